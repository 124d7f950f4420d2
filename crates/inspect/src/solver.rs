//! Finds stable models without any code of the compiler.
//!
//! A SAT solver proposes models of the program's completion. Each is tested against the definition:
//! its founded atoms must be the least model of the reduct. One that fails gives a loop formula
//! (Lin and Zhao), which every stable model satisfies, and the search goes on.

use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};
use stablec_core::{Circuit, Lists, Lit, Node, Program, Var, VarKind};

type SatLit = batsat::Lit;

/// What a loop formula counts as, since it slows every later step.
const CONFLICTS_PER_LOOP: usize = 50;
/// How many loop formulas and spent switches a solver carries from one question to the next.
const MAX_LEFTOVERS: usize = 128;

/// The conflicts left to the current search.
struct Allowance(usize);

impl Callbacks for Allowance {
    fn on_new_clause(&mut self, _: &[SatLit], kind: ClauseKind) {
        self.0 = self.0.saturating_sub(usize::from(kind == ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

/// The end of a search.
pub(crate) enum Outcome {
    /// A stable model, as the value of each variable.
    Found(Vec<bool>),
    Impossible,
    GaveUp,
}

pub(crate) struct Solver<'a> {
    program: &'a Program,
    fixed: &'a [Lit],
    seed: u64,
    leftovers: usize,
    sat: batsat::Solver<Allowance>,
    /// By variable.
    atoms: Vec<SatLit>,
    /// By rule: whether its body holds.
    bodies: Vec<SatLit>,
    /// By variable: the rules that wait for it to be derived, once for each occurrence.
    waiting: Lists<u32>,
}

impl<'a> Solver<'a> {
    /// A solver for the stable models in which `fixed` holds. It branches at random.
    pub(crate) fn new(program: &'a Program, fixed: &'a [Lit], seed: u64) -> Self {
        let random_seed = (seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) % 1_000_000_007 + 1) as f64;
        let options =
            SolverOpts { rnd_pol: true, rnd_init_act: true, random_seed, ..Default::default() };
        let mut sat = batsat::Solver::new(options, Allowance(0));
        let atoms = program.vars().map(|_| SatLit::new(sat.new_var_default(), true)).collect();
        let waits: Vec<(usize, u32)> = (program.rules().zip(0..))
            .flat_map(|(rule, number)| {
                premises(program, rule.body).map(move |var| (var.index(), number))
            })
            .collect();
        let waiting = Lists::grouped(program.var_count(), waits.iter().copied());
        let mut solver =
            Self { program, fixed, seed, leftovers: 0, sat, atoms, bodies: Vec::new(), waiting };
        solver.add_completion();
        for group in program.groups().iter() {
            solver.add_exactly_one(group);
        }
        for clause in program.clauses().iter().chain(fixed.chunks(1)) {
            solver.add(solver.translated(clause));
        }
        solver
    }

    /// Starts afresh, with the next seed, if earlier questions have left too much behind.
    pub(crate) fn tidy(&mut self) {
        if self.leftovers > MAX_LEFTOVERS {
            *self = Self::new(self.program, self.fixed, self.seed.wrapping_add(1));
        }
    }

    /// From now on, finds only what the circuit rejects. `variables` are the program's for its own.
    pub(crate) fn exclude(&mut self, circuit: &Circuit, variables: &[Var]) {
        // A node's literal is forced to hold if the node does, and the root's must not.
        let mut holds: Vec<SatLit> = Vec::with_capacity(circuit.node_count());
        for node in circuit.nodes() {
            let own = match node {
                Node::Literal(lit) => {
                    self.literal(variables[lit.var().index()].lit(lit.is_positive()))
                }
                _ => self.auxiliary(),
            };
            match node {
                Node::Literal(_) => {}
                Node::And(children) => {
                    self.add(
                        children.iter().map(|child| !holds[child.index()]).chain([own]).collect(),
                    );
                }
                Node::Or(_, children) => {
                    children.iter().for_each(|child| self.add(vec![!holds[child.index()], own]));
                }
            }
            holds.push(own);
        }
        self.add(vec![!holds[circuit.root().index()]]);
    }

    /// Looks for a stable model in which `assumed` holds, within this many conflicts.
    pub(crate) fn solve(&mut self, assumed: &[Lit], conflicts: usize) -> Outcome {
        self.search(&self.translated(assumed), conflicts)
    }

    /// Looks for a stable model in which `assumed` holds, other than `known`.
    pub(crate) fn solve_again(
        &mut self,
        assumed: &[Lit],
        known: &[bool],
        conflicts: usize,
    ) -> Outcome {
        let mut differences: Vec<_> =
            self.atoms.iter().zip(known).map(|(&atom, &value)| atom ^ value).collect();
        let mut assumed = self.translated(assumed);
        let switch = self.auxiliary();
        differences.push(!switch);
        assumed.push(switch);
        self.add(differences);
        let outcome = self.search(&assumed, conflicts);
        self.add(vec![!switch]);
        self.leftovers += 1;
        outcome
    }

    fn search(&mut self, assumed: &[SatLit], conflicts: usize) -> Outcome {
        self.sat.cb_mut().0 = conflicts;
        let mut narrowed = assumed.to_vec();
        while !self.sat.cb().stop() {
            let result = self.sat.solve_limited(&narrowed);
            if result == lbool::FALSE && narrowed.len() == assumed.len() {
                return Outcome::Impossible;
            }
            narrowed.truncate(assumed.len());
            if result == lbool::TRUE {
                let values: Vec<bool> = self
                    .atoms
                    .iter()
                    .map(|&atom| self.sat.value_lit(atom) == lbool::TRUE)
                    .collect();
                let underived = self.underived(&values);
                if !underived.iter().zip(&values).any(|(&underived, &value)| underived && value) {
                    return Outcome::Found(values);
                }
                self.add_loop_formula(&underived);
                self.sat.cb_mut().0 = self.sat.cb().0.saturating_sub(CONFLICTS_PER_LOOP);
                // With the same choices, only a few more loops can stand in the way.
                let standard =
                    self.program.vars().filter(|&var| self.program.kind(var) == VarKind::Standard);
                narrowed.extend(standard.map(|var| self.literal(var.lit(values[var.index()]))));
            }
        }
        Outcome::GaveUp
    }

    /// By variable: whether it is founded, and not in the least model of the reduct.
    fn underived(&self, values: &[bool]) -> Vec<bool> {
        let program = self.program;
        let mut underived: Vec<bool> =
            program.vars().map(|var| program.kind(var) == VarKind::Founded).collect();
        let applies = |rule: usize| {
            program.rule(rule).body.iter().all(|lit| values[lit.var().index()] == lit.is_positive())
        };
        let mut missing: Vec<usize> =
            program.rules().map(|rule| premises(program, rule.body).count()).collect();
        let mut ready: Vec<usize> = (0..missing.len()).filter(|&rule| missing[rule] == 0).collect();
        while let Some(rule) = ready.pop() {
            let head = program.rule(rule).head.index();
            if applies(rule) && std::mem::take(&mut underived[head]) {
                for &next in &self.waiting[head] {
                    missing[next as usize] -= 1;
                    ready.extend((missing[next as usize] == 0).then_some(next as usize));
                }
            }
        }
        underived
    }

    /// An atom of the set needs a rule that derives one of them from outside the set.
    fn add_loop_formula(&mut self, set: &[bool]) {
        let program = self.program;
        let supported = self.auxiliary();
        self.leftovers += 1;
        let mut supports = vec![!supported];
        for (rule, &body) in program.rules().zip(&self.bodies) {
            if set[rule.head.index()] && !premises(program, rule.body).any(|var| set[var.index()]) {
                supports.push(body);
            }
        }
        self.add(supports);
        for var in program.vars().filter(|var| set[var.index()]) {
            self.add(vec![self.literal(var.negative()), supported]);
        }
    }

    fn add_completion(&mut self) {
        let program = self.program;
        let mut supports: Vec<Vec<SatLit>> = self.atoms.iter().map(|&atom| vec![!atom]).collect();
        for rule in program.rules() {
            let (body, conjuncts) = (self.auxiliary(), self.translated(rule.body));
            conjuncts.iter().for_each(|&conjunct| self.add(vec![!body, conjunct]));
            self.add(conjuncts.iter().map(|&conjunct| !conjunct).chain([body]).collect());
            self.add(vec![!body, self.atoms[rule.head.index()]]);
            supports[rule.head.index()].push(body);
            self.bodies.push(body);
        }
        for (var, clause) in program.vars().zip(supports) {
            if program.kind(var) == VarKind::Founded {
                self.add(clause);
            }
        }
    }

    fn add_exactly_one(&mut self, group: &[Var]) {
        let outcomes: Vec<SatLit> = group.iter().map(|var| self.atoms[var.index()]).collect();
        let mut earlier = outcomes[0];
        for &outcome in &outcomes[1..] {
            let so_far = self.auxiliary();
            for clause in [[!earlier, !outcome], [!earlier, so_far], [!outcome, so_far]] {
                self.add(clause.into());
            }
            earlier = so_far;
        }
        self.add(outcomes);
    }

    /// A variable that is never branched on. Where it stays unassigned, false will do.
    fn auxiliary(&mut self) -> SatLit {
        SatLit::new(self.sat.new_var(lbool::UNDEF, false), true)
    }

    fn literal(&self, lit: Lit) -> SatLit {
        self.atoms[lit.var().index()] ^ !lit.is_positive()
    }

    fn translated(&self, lits: &[Lit]) -> Vec<SatLit> {
        lits.iter().map(|&lit| self.literal(lit)).collect()
    }

    fn add(&mut self, mut clause: Vec<SatLit>) {
        self.sat.add_clause_reuse(&mut clause);
    }
}

/// The atoms of a body that must be derived before its rule applies.
fn premises<'a>(program: &'a Program, body: &'a [Lit]) -> impl Iterator<Item = Var> + 'a {
    let positive = body.iter().filter(|lit| lit.is_positive()).map(|lit| lit.var());
    positive.filter(|&var| program.kind(var) == VarKind::Founded)
}
