//! The summaries against a plain search for paths, on random graphs that are joined in random trees.

use rand::{Rng, SeedableRng};

use super::{MOST_DEBTS, Rejection, SlotRoles, Slots, Summary, Support, each};
use crate::tests::Random;

/// A factor, by the atoms that it touches. Each atom has the slot of its own number.
#[derive(Clone, Copy, Debug)]
enum Factor {
    /// It is an edge or a source if it fires.
    Rule { premise: Option<usize>, head: usize, fires: bool },
    /// Demands a value of an atom that is not guessed. It counts as reading the atom.
    Probe { atom: usize, value: bool },
    /// Reads an atom, and derives nothing.
    Reader(usize),
}

#[derive(Debug)]
struct Case {
    factors: Vec<Factor>,
    guessed: Slots,
    guessed_false: Slots,
}

impl Case {
    fn draw(rng: &mut Random) -> Self {
        let atoms = rng.random_range(2..=8);
        let (density, share_guessed) = (rng.random_range(0.3..1.0), rng.random());
        let mut factors = Vec::new();
        for _ in 0..rng.random_range(atoms..3 * atoms) {
            let [premise, head] = [(); 2].map(|()| rng.random_range(0..atoms));
            let premise = Some(premise).filter(|&premise| premise != head);
            factors.push(Factor::Rule { premise, head, fires: rng.random_bool(density) });
        }
        // As in a plan, every atom has a rule and a reader.
        for atom in 0..atoms {
            if !factors.iter().any(|factor| factor.heads() == 1 << atom) {
                factors.push(Factor::Rule { premise: None, head: atom, fires: false });
            }
            if !factors.iter().any(|factor| factor.uses() == 1 << atom) {
                factors.push(Factor::Reader(atom));
            }
        }
        let guessed =
            (0..atoms).map(|atom| Slots::from(rng.random_bool(share_guessed)) << atom).sum();
        let mut case = Self { factors, guessed, guessed_false: 0 };
        // Right but for one atom at most, since a guess at random is nearly always refuted early.
        let claimed =
            case.justified() ^ Slots::from(rng.random::<bool>()) << rng.random_range(0..atoms);
        case.guessed_false = guessed & !claimed;
        for atom in (0..atoms).filter(|&atom| guessed >> atom & 1 == 0 && rng.random_bool(0.3)) {
            case.factors.push(Factor::Probe { atom, value: claimed >> atom & 1 == 1 });
        }
        case
    }

    /// The least model of the rules that fire.
    fn justified(&self) -> Slots {
        let mut justified = 0;
        for _ in 0..Slots::BITS {
            for factor in &self.factors {
                if matches!(factor, Factor::Rule { fires: true, .. })
                    && factor.uses() & !justified == 0
                {
                    justified |= factor.heads();
                }
            }
        }
        justified
    }

    fn is_stable(&self) -> bool {
        let justified = self.justified();
        let is_met = |factor: &Factor| match *factor {
            Factor::Probe { atom, value } => (justified >> atom & 1 == 1) == value,
            _ => true,
        };
        self.guessed & !justified == self.guessed_false && self.factors.iter().all(is_met)
    }

    /// The union of some slots over a set of the factors.
    fn over(&self, set: u64, slots: fn(&Factor) -> Slots) -> Slots {
        let members = self.factors.iter().enumerate().filter(|(at, _)| set >> at & 1 == 1);
        members.fold(0, |all, (_, factor)| all | slots(factor))
    }

    /// The roles where two sets of factors meet. The second is empty at a leaf.
    fn roles(&self, [left, right]: [u64; 2]) -> SlotRoles {
        let boundary =
            |set: u64| self.over(set, Factor::touches) & self.over(!set, Factor::touches);
        let read_outside =
            |set: u64| self.over(set, Factor::touches) & self.over(!set, Factor::uses);
        let (present, shared, was_read) = match right {
            0 => (self.over(left, Factor::touches), Slots::MAX, self.over(left, Factor::uses)),
            _ => (
                boundary(left) | boundary(right),
                boundary(left) & boundary(right),
                self.over(!left, Factor::uses)
                    & self.over(!right, Factor::uses)
                    & (read_outside(left) | read_outside(right)),
            ),
        };
        let open_out = present & self.over(!(left | right), Factor::uses);
        SlotRoles {
            shared: present & shared,
            guessed: present & self.guessed,
            open_in: present & self.over(!(left | right), Factor::heads),
            open_out,
            leaving: self.guessed & was_read & !open_out,
        }
    }

    /// The summary of the root.
    fn sweep(&self, rng: &mut Random) -> Result<Support, Rejection> {
        let mut subtrees = Vec::new();
        for (at, factor) in self.factors.iter().enumerate() {
            let forbidden = factor.touches() & self.guessed_false;
            let own = match *factor {
                Factor::Rule { premise, head, fires } => {
                    Support::of_rule(fires.then_some((premise, head)), forbidden)
                }
                Factor::Probe { atom, value } => Support::of_probe(1 << atom, value),
                Factor::Reader(_) => Support::of_rule(None, forbidden),
            };
            subtrees.push((1u64 << at, own.join(&Support::default(), &self.roles([1 << at, 0]))?));
        }
        while subtrees.len() > 1 {
            let [left, right] =
                [(); 2].map(|()| subtrees.swap_remove(rng.random_range(0..subtrees.len())));
            let roles = self.roles([left.0, right.0]);
            let mut joined = left.1.join(&right.1, &roles)?;
            let envelope = left.1.envelope(&right.1, &roles).words();
            assert!(joined.words().iter().zip(envelope).all(|(word, room)| word & !room == 0));
            let outside = !(left.0 | right.0);
            if self.over(outside, Factor::touches) & self.guessed == 0
                && self.over(outside, Factor::probes) == 0
                && rng.random()
            {
                joined.narrow();
            }
            if self.over(outside, Factor::sources) == 0 && rng.random() {
                joined.starve()?;
            }
            subtrees.push((!outside, joined));
        }
        Ok(subtrees[0].1)
    }
}

impl Factor {
    fn heads(&self) -> Slots {
        if let Self::Rule { head, .. } = self { 1 << head } else { 0 }
    }

    fn uses(&self) -> Slots {
        match *self {
            Self::Rule { premise, .. } => premise.map_or(0, |premise| 1 << premise),
            Self::Probe { atom, .. } | Self::Reader(atom) => 1 << atom,
        }
    }

    fn sources(&self) -> Slots {
        if let Self::Rule { premise: None, head, fires: true } = self { 1 << head } else { 0 }
    }

    fn probes(&self) -> Slots {
        if let Self::Probe { atom, .. } = self { 1 << atom } else { 0 }
    }

    fn touches(&self) -> Slots {
        self.heads() | self.uses()
    }
}

#[test]
fn a_guess_reaches_the_root_exactly_if_it_is_stable() {
    let mut verdicts = [0, 0];
    for seed in 0..20_000 {
        let mut rng = Random::seed_from_u64(seed);
        let case = Case::draw(&mut rng);
        match case.sweep(&mut rng) {
            Ok(root) => assert!(case.is_stable() && root == Support::default(), "{seed}: {case:?}"),
            Err(Rejection::Impossible) => assert!(!case.is_stable(), "{seed}: {case:?}"),
            Err(Rejection::Overflow) => unreachable!("eight atoms leave at most eight debts"),
        }
        verdicts[usize::from(case.is_stable())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 4000), "{verdicts:?}");
}

#[test]
fn one_debt_too_many_is_an_overflow_and_not_a_contradiction() {
    let roles = SlotRoles { open_in: Slots::MAX, ..SlotRoles::default() };
    let owe = |so_far: Support, debt| so_far.join(&Support::of_probe(debt, true), &roles);
    let mut pairs = (0..MOST_DEBTS).map(|slot| 0b11 << slot);
    let Ok(full) = pairs.try_fold(Support::default(), owe) else { panic!("these fit") };
    assert!(matches!(owe(full, 1 << 15), Err(Rejection::Overflow)));
    // A superset of a debt takes no room, and a subset of two frees some.
    assert!(owe(full, 0b111).is_ok_and(|same| same == full));
    let Ok(fewer) = owe(full, 0b10) else { panic!("it replaces two") };
    assert_eq!(fewer.debts.iter().filter(|&&debt| each(debt).count() > 0).count(), MOST_DEBTS - 1);
}
