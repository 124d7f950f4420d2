//! Shows that two conditions of the ground program hold in no world together.
//!
//! A node holds only if one of its rules fires. So two nodes exclude each other if each rule of the one
//! has a condition that excludes one in each rule of the other. That covers the cases of a decision,
//! and by induction the states of a Markov chain. The search is bounded, and may miss a pair.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use super::decisions::Answers;
use super::graph::{Condition, Node, Role};
use super::tables::TableId;

/// Through how many atoms that only pass on a condition it is followed. It also ends that on a loop.
const MAX_HOPS: usize = 8;
/// How many rules deep the search goes below the pairs that it has shown before.
const MAX_DEPTH: usize = 3;
/// The pairs that it may look at without success, and in all.
const PATIENCE: usize = 200;
const MAX_LOOKS: usize = 20_000;
/// No more conditions than this are compared in pairs.
const MAX_RIVALS: usize = 256;

#[derive(Default)]
pub(super) struct Exclusions {
    /// The pairs that have been shown to exclude each other.
    pairs: FxHashSet<[Condition; 2]>,
    /// How many pairs have been looked at in all.
    pub(super) looks: usize,
    /// The tables that have been [examined](super::decisions).
    pub(super) tables: FxHashMap<TableId, Answers>,
}

impl Engine<'_, '_> {
    /// What a condition only passes on, or else itself. All below it must be complete.
    pub(super) fn essence(&self, mut condition: Condition) -> Condition {
        for _ in 0..MAX_HOPS {
            let node = self.representative(condition.node());
            let mut bodies = self.bodies(node);
            let only = bodies.next().filter(|_| bodies.next().is_none()).and_then(|mut parts| {
                parts.next().filter(|part| part.is_positive() && parts.next().is_none())
            });
            match only.filter(|_| !self.graph[node].role.is_exclusive()) {
                Some(only) => condition = condition.on(only.node()),
                None => return condition.on(node),
            }
        }
        condition
    }

    /// The conditions of each rule that are not certain. A certain node has no rules to go by.
    pub(super) fn bodies(
        &self,
        node: Node,
    ) -> impl Iterator<Item = impl Iterator<Item = Condition> + Clone> {
        let is_open =
            |part: &Condition| !(part.is_positive() && self.graph[part.node()].is_certain);
        let rules = self.graph.rules(node).take_while(move |_| !self.graph[node].is_certain);
        rules.map(move |(_, body)| body.iter().copied().filter(is_open))
    }

    /// Whether `new` is known to exclude each of `others`, which exclude each other.
    pub(super) fn excludes_all(&mut self, new: Condition, others: &[Condition]) -> bool {
        let mut known = std::mem::take(&mut self.exclusions);
        let excludes = |&other: &Condition| {
            let (limit, end) = (known.looks + PATIENCE, known.looks + MAX_LOOKS);
            let mut search = Search { engine: self, known: &mut known, limit, end };
            search.exclude([new, other], if others.len() < MAX_RIVALS { MAX_DEPTH } else { 0 })
        };
        let result = others.iter().rev().all(excludes);
        self.exclusions = known;
        result
    }
}

struct Search<'s, 'a, 'b> {
    engine: &'s Engine<'a, 'b>,
    known: &'s mut Exclusions,
    /// The number of looks at which it gives up. Each success moves it on, up to `end`.
    limit: usize,
    end: usize,
}

impl<'s, 'a, 'b> Search<'s, 'a, 'b> {
    fn exclude(&mut self, pair: [Condition; 2], depth: usize) -> bool {
        self.known.looks += 1;
        if self.are_rivals(pair) {
            return true;
        }
        let mut pair = pair.map(|condition| self.engine.essence(condition));
        pair.sort_unstable();
        let [first, second] = pair;
        let [role, other_role] = pair.map(|condition| self.engine.graph[condition.node()].role);
        if first.node() == second.node() {
            return first != second;
        } else if role.is_exclusive() && role == other_role {
            return first.is_positive() && second.is_positive();
        } else if self.known.pairs.contains(&pair) || self.are_rivals(pair) {
            return true;
        } else if depth == 0 {
            return false;
        }
        for one in self.ways(first) {
            for other in self.ways(second) {
                if !self.have_conflict([&one, &other], depth) {
                    return false;
                }
                self.limit = self.end.min(self.known.looks + PATIENCE);
            }
        }
        self.known.pairs.insert(pair);
        true
    }

    /// Whether these are two answers of a table of which a world has at most one.
    fn are_rivals(&self, pair: [Condition; 2]) -> bool {
        let [Some(table), Some(other)] = pair.map(|condition| self.engine.table_of(condition))
        else {
            return false;
        };
        table == other && pair[0] != pair[1] && self.known.tables.get(&table) > Some(&Answers::Any)
    }

    /// For each way in which a condition can hold: itself, and then what else holds.
    fn ways(&self, condition: Condition) -> impl Iterator<Item = Vec<Condition>> + use<'s, 'a, 'b> {
        let (engine, node) = (self.engine, condition.node());
        let is_derived = condition.is_positive()
            && !matches!(engine.graph[node].role, Role::Outcome(_) | Role::Value(_));
        let mut bodies = engine.bodies(node).take_while(move |_| is_derived).peekable();
        let alone = bodies.peek().is_none().then(|| vec![condition]);
        bodies.map(move |body| [condition].into_iter().chain(body).collect()).chain(alone)
    }

    /// The plainest conflicts are looked for first.
    fn have_conflict(&mut self, [one, other]: [&[Condition]; 2], depth: usize) -> bool {
        let pairs = one.iter().flat_map(|&first| other.iter().map(move |&second| [first, second]));
        let tries =
            (0..depth).flat_map(|depth| pairs.clone().skip(1).map(move |pair| (pair, depth)));
        for (pair, depth) in tries {
            if self.known.looks >= self.limit {
                break;
            } else if self.exclude(pair, depth) {
                return true;
            }
        }
        false
    }
}
