//! Compiles each formula that is met, and its negation, on an explicit stack.

use stablec_core::{Lit, NodeId, SearchStats, Var};

use super::formulas::{Formula, Formulas};
use super::ranks::ranks;
use crate::Progress;
use crate::assemble::{Dag, FALSE, TRUE};
use crate::maps::VarMap;
use crate::orders::post_order;
use crate::problem::{Problem, Query};
use crate::race::{Meter, Obstacle, Outcome, Work};
use crate::tuning::expand::{CHILD, SETUP, STEP};

/// `problem` and `queries` come from [`Problem::apart_from_queries`].
pub(crate) async fn expand(
    problem: &Problem,
    queries: &[Query],
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    meter.pay(SETUP * problem.size() as Work).await;
    let mut expansion = Expansion::new(problem, queries, &meter);
    let (models, definitions) = expansion.translate().await?;
    let mut roots = Vec::new();
    for query in queries {
        let mut halves = [FALSE; 2];
        for (half, is_false) in halves.iter_mut().zip([true, false]) {
            let value = definitions[query.var].negated_if(is_false);
            let formula = expansion.formulas.and(&mut vec![models, value]);
            *half = expansion.compile(formula, 0.5 / queries.len() as f64).await?;
        }
        roots.push(halves);
    }
    let root = match queries {
        [] => expansion.compile(models, 1.0).await?,
        _ => expansion.dag.root_for_each(queries, &roots),
    };
    let mut stats = SearchStats::default();
    stats.engine = "expand".to_owned();
    stats.variables = expansion.units.len() as u64;
    stats.clauses = (problem.program.rules().len() + problem.program.clauses().len()) as u64;
    stats.decisions = expansion.steps;
    Ok(expansion.dag.finish(root, stats))
}

/// How a conjunction comes from smaller formulas.
enum Step {
    /// It is the conjunction of these, which share no unit.
    Split(Vec<Formula>),
    /// It is one of these for each outcome of a unit.
    Cases(Vec<(Formula, Lit)>),
}

struct Expansion<'a> {
    problem: &'a Problem,
    meter: &'a Meter,
    formulas: Formulas<'a>,
    /// The choices, and the atoms that the circuit holds, by their bits.
    units: Vec<Var>,
    /// The set of units that no path may leave out, as bits. It is empty if there is none, which spares
    /// all tracking of the units that a formula has lost.
    required: Vec<u64>,
    dag: Dag<'a>,
    /// For each node, the circuits of its negation and of itself, over its own units.
    circuits: Vec<Option<[NodeId; 2]>>,
    steps: u64,
    done: f64,
}

impl<'a> Expansion<'a> {
    fn new(problem: &'a Problem, queries: &[Query], meter: &'a Meter) -> Self {
        let mut units = post_order(problem);
        units.retain(|&var| !problem.is_founded(var) || !problem.is_hidden(var));
        let formulas = Formulas::new(problem, &units, &ranks(problem, queries));
        let mut dag = Dag::new(problem);
        let mut required = Vec::new();
        for (bit, _) in units.iter().enumerate().filter(|&(_, &unit)| dag.free(unit) != TRUE) {
            required.resize(bit / 64 + 1, 0);
            required[bit / 64] |= 1 << (bit % 64);
        }
        let mut circuits = vec![None; formulas.node_count()];
        circuits[formulas.truth.node()] = Some([FALSE, TRUE]);
        Self { problem, meter, formulas, units, required, dag, circuits, steps: 0, done: 0.0 }
    }

    async fn pay(&mut self) -> Result<(), Obstacle> {
        self.meter.spend(std::mem::take(&mut self.formulas.work));
        if self.meter.left() == 0 {
            let bytes = self.formulas.bytes() + self.dag.bytes() + size_of_val(&self.circuits[..]);
            self.meter.report(Progress {
                states: self.steps,
                bytes,
                done: self.done,
                ..Progress::default()
            });
            self.meter.pay(0).await;
        }
        if self.formulas.is_full() || self.dag.is_full() {
            Err(Obstacle::Positions)
        } else {
            Ok(())
        }
    }

    /// The formula of the models, and that of each variable.
    async fn translate(&mut self) -> Result<(Formula, VarMap<Formula>), Obstacle> {
        let (problem, program) = (self.problem, &self.problem.program);
        let mut definitions: VarMap<Formula> =
            program.vars().map(|var| var.positive().into()).collect();
        let (mut constraints, mut conjuncts) = (Vec::new(), Vec::new());
        for &atom in problem.strata().items().iter().filter(|&&var| problem.is_founded(var)) {
            let mut failures = Vec::new();
            for body in problem.bodies(atom) {
                conjuncts.clear();
                conjuncts.extend(
                    body.iter().map(|lit| definitions[lit.var()].negated_if(!lit.is_positive())),
                );
                failures.push(!self.formulas.and(&mut conjuncts));
            }
            // An atom holds unless all its bodies fail.
            definitions[atom] = !self.formulas.and(&mut failures);
            // If the circuit holds the atom, it is a unit too, and must equal its definition.
            for value in [true, false].into_iter().filter(|_| !problem.is_hidden(atom)) {
                let mut mismatch =
                    vec![atom.lit(value).into(), definitions[atom].negated_if(value)];
                constraints.push(!self.formulas.and(&mut mismatch));
            }
            self.pay().await?;
        }
        for clause in program.clauses().iter() {
            conjuncts.clear();
            conjuncts.extend(
                clause.iter().map(|lit| definitions[lit.var()].negated_if(lit.is_positive())),
            );
            constraints.push(!self.formulas.and(&mut conjuncts));
            self.pay().await?;
        }
        Ok((self.formulas.and(&mut constraints), definitions))
    }

    /// The circuit of a formula, over all units. It is `share` of the whole, which each formula
    /// divides among those below it by their numbers of units.
    async fn compile(&mut self, root: Formula, share: f64) -> Result<NodeId, Obstacle> {
        // A formula is met twice: first to find its step, and with that step once its parts are compiled.
        let mut stack: Vec<(Formula, Option<Step>, f64)> = vec![(root, None, share)];
        while let Some((formula, step, share)) = stack.pop() {
            self.circuits.resize(self.formulas.node_count(), None);
            if self.circuits[formula.node()].is_some() {
                self.done += share;
                continue;
            }
            self.circuits[formula.node()] = Some(match step {
                Some(Step::Split(parts)) => self.conjoin(formula, &parts),
                Some(Step::Cases(cases)) => self.disjoin(formula, cases),
                None => {
                    let step = self.step(formula).await?;
                    let below: Vec<Formula> = match &step {
                        Step::Split(parts) => parts.clone(),
                        Step::Cases(cases) => cases.iter().map(|case| case.0).collect(),
                    };
                    let size = |&part: &Formula| {
                        let units = self.formulas.support(part).map(|(_, word)| word.count_ones());
                        f64::from(1 + units.sum::<u32>())
                    };
                    let each = share / below.iter().map(size).sum::<f64>();
                    stack.push((formula, Some(step), 0.0));
                    stack.extend(below.iter().map(|part| (*part, None, each * size(part))));
                    continue;
                }
            });
        }
        // The units that the formula does not mention are free.
        let absent = |position| !self.formulas.word(root, position);
        let absent: Vec<_> =
            (0..self.required.len()).map(|position| (position, absent(position))).collect();
        let factors = [self.free(&absent), self.circuit(root)];
        Ok(self.dag.and(&factors))
    }

    fn circuit(&self, formula: Formula) -> NodeId {
        self.circuits[formula.node()].expect("it has been compiled")
            [usize::from(formula.is_positive())]
    }

    /// How to take the formula's node apart. A split is preferred, as it needs no cases.
    async fn step(&mut self, formula: Formula) -> Result<Step, Obstacle> {
        let formula = formula.negated_if(!formula.is_positive());
        self.steps += 1;
        self.formulas.work += STEP;
        self.pay().await?;
        let mut unit = self.formulas.top(formula);
        let is_var = self.formulas.as_var(formula).is_some();
        if !is_var {
            let children = self.formulas.children(formula).to_vec();
            let parts = self.formulas.independent(&children);
            if parts.len() > 1 {
                return Ok(Step::Split(parts));
            }
            let conjuncts = self.formulas.flattened(formula);
            if conjuncts.len() > children.len() {
                // Even if this gives one part, that is a flatter formula, so the expansion gets on.
                return Ok(Step::Split(self.formulas.independent(&conjuncts)));
            }
            // A conjunct that is a literal leaves just one case, or one fewer.
            let literal = conjuncts.iter().find_map(|&conjunct| self.formulas.as_var(conjunct));
            unit = literal.map_or(unit, |var| self.problem.unit(var));
        }
        let mut cases = Vec::new();
        for taken in self.problem.outcomes(unit) {
            cases.push((self.formulas.given(formula, taken), taken));
            self.pay().await?;
        }
        Ok(Step::Cases(cases))
    }

    /// The negation is that the first part fails, or that it holds and one of the rest fails.
    fn conjoin(&mut self, whole: Formula, parts: &[Formula]) -> [NodeId; 2] {
        self.formulas.work += 4 * CHILD * parts.len() as Work;
        // The circuits, over the parts so far, of "one fails", of "all hold", and of no condition at all.
        let (mut fails, mut holds, mut anything) = (FALSE, TRUE, TRUE);
        for &part in parts {
            let [no, yes] = [!part, part].map(|formula| self.circuit(formula));
            let cases = [self.dag.and(&[no, anything]), self.dag.and(&[yes, fails])];
            fails = self.dag.choice(None, cases);
            holds = self.dag.and(&[yes, holds]);
            let units: Vec<_> =
                self.formulas.support(part).filter(|_| !self.required.is_empty()).collect();
            let free = self.free(&units);
            anything = self.dag.and(&[free, anything]);
        }
        // Conjuncts that contradict each other have gone, and taken their units with them.
        let lost = self.lost(whole, parts);
        [fails, holds].map(|circuit| self.dag.and(&[lost, circuit]))
    }

    /// The circuits of the negation and of the formula. Outcomes that leave the same formula make one case.
    fn disjoin(&mut self, whole: Formula, mut cases: Vec<(Formula, Lit)>) -> [NodeId; 2] {
        self.formulas.work += 4 * CHILD * cases.len() as Work;
        let unit = self.problem.unit(cases[0].1.var());
        let decided = self.dag.image(unit).filter(|_| cases.len() == 2);
        cases.sort_unstable();
        let mut disjuncts = [Vec::new(), Vec::new()];
        for alike in cases.chunk_by(|a, b| a.0 == b.0) {
            let leaves: Vec<NodeId> =
                alike.iter().map(|&(_, taken)| self.dag.leaf(taken)).collect();
            let (taken, rest) = (self.dag.or(&leaves), alike[0].0);
            let lost = self.lost(whole, &[rest, unit.positive().into()]);
            for (disjuncts, formula) in disjuncts.iter_mut().zip([!rest, rest]) {
                let circuit = self.circuit(formula);
                disjuncts.extend(
                    (circuit != FALSE).then(|| self.dag.fresh_and_of([taken, lost, circuit])),
                );
            }
        }
        disjuncts.map(|disjuncts| self.dag.fresh_or(decided, &disjuncts))
    }

    /// The node that leaves free the units that `whole` has and none of `parts` does.
    fn lost(&mut self, whole: Formula, parts: &[Formula]) -> NodeId {
        if self.required.is_empty() {
            return TRUE;
        }
        let mut words: Vec<(usize, u64)> = self.formulas.support(whole).collect();
        for (position, word) in parts.iter().flat_map(|&part| self.formulas.support(part)) {
            let at = words.partition_point(|own| own.0 < position);
            words[at].1 &= !word;
        }
        self.free(&words)
    }

    /// The node that leaves a set of units free, given as words with their positions.
    fn free(&mut self, words: &[(usize, u64)]) -> NodeId {
        let mut nodes = Vec::new();
        for &(position, word) in words {
            let mut word = word & self.required.get(position).copied().unwrap_or(0);
            while word != 0 {
                nodes.push(
                    self.dag.free(self.units[64 * position + word.trailing_zeros() as usize]),
                );
                word &= word - 1;
            }
        }
        self.formulas.work += words.len() as Work + 4 * CHILD * nodes.len() as Work;
        self.dag.and(&nodes)
    }
}
