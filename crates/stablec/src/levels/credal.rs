//! Credal semantics: the least and the greatest probability over all ways to divide each world's
//! weight among its stable models (Cozman and Mauá 2017).
//!
//! With `q` for a query and `e` for the evidence, the least gives `q ∧ e` only the worlds in which all
//! models have it, and `¬q ∧ e` those in which some model has it. The greatest does the reverse.

use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_compiler::Compiled;
use stablec_compiler::levels::Possibilities;
use stablec_core::{
    Annotations, CircuitBuilder, Lists, Lit, Node, NodeId, SearchStats, Var, VarInfo,
};
use stablec_evaluator::{Evaluator, Weights};
use stablec_format::{Events, Metadata, Sharing};

use super::inconsistency::impossible_condition;
use super::{CANCELLED, choices};
use crate::atoms::{name_of, name_or_number};
use crate::error::invalid;
use crate::{
    BigRational, BigUint, Circuit, Error, Number, Options, Problem, Purpose, Question, Real,
};

/// The result of [`Circuit::bounds`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds<N> {
    /// Each query with its lower probability given the evidence.
    pub lower: Vec<(String, N)>,
    /// The same queries with their upper probabilities.
    pub upper: Vec<(String, N)>,
}

impl Problem {
    pub(crate) fn compile_credal(&self, options: &Options) -> Result<Circuit, Error> {
        let (start, choices, settings) =
            (Instant::now(), choices(&self.model)?, options.for_compiler());
        let possible = Possibilities::new(&self.model.program, &choices, &settings);
        let conditions = possible.consistent(is_valid).map_err(|stop| self.refusal(stop))?;
        if options.purpose == Purpose::Query && !conditions.is_empty() {
            // No other probabilities will come, so the error need not wait for the queries.
            let mut bare =
                self.credal_circuit(&possible, &choices, conditions.clone(), Vec::new(), start)?;
            bare.bounds::<Real>(&Question::default())?;
        }
        self.credal_circuit(&possible, &choices, conditions, self.credal_queries(), start)
    }

    /// `conditions` are the sets that a world must be in to have a model.
    fn credal_circuit(
        &self,
        possible: &Possibilities<'_>,
        choices: &[Var],
        conditions: Vec<Compiled>,
        asked: Vec<(String, Lit)>,
        start: Instant,
    ) -> Result<Circuit, Error> {
        let given = &self.model.annotations;
        let inside = |var: &Var| choices.binary_search(var).ok();
        // Evidence on a choice only selects worlds, so it stays open to change.
        let (open, built_in): (Vec<Lit>, Vec<Lit>) =
            given.evidence.iter().partition(|lit| inside(&lit.var()).is_some());
        let mut events = Events::default();
        let depends = |set: &Compiled| set.variables.iter().filter_map(inside).collect();
        events.consistent = (1..).zip(conditions.iter().map(depends)).collect();
        let stated =
            |lit: &Lit| format!("{}={}", name_or_number(given, lit.var()), lit.is_positive());
        events.evidence = built_in.iter().map(stated).collect();
        let (mut sets, mut known) = (conditions, FxHashMap::default());
        for (text, lit) in asked {
            let own = given.conditions.iter().filter(|&&(both, _)| both == lit.var());
            let evidence: Vec<Lit> =
                built_in.iter().copied().chain(own.map(|&(_, lit)| lit)).collect();
            let with = |lit: Lit| evidence.iter().chain([&lit]).map(|&lit| vec![lit]).collect();
            let without = |lit: Lit| vec![evidence.iter().chain([&lit]).map(|&lit| !lit).collect()];
            let mut selectors = [0; 4];
            let properties: [Vec<Vec<Lit>>; 4] =
                [with(lit), with(!lit), without(lit), without(!lit)];
            for (selector, clauses) in selectors.iter_mut().zip(properties) {
                *selector = *known.entry(clauses.clone()).or_insert(sets.len() + 1);
                if *selector > sets.len() {
                    let set = possible.satisfying(&clauses.into_iter().collect());
                    sets.push(set.map_err(|stop| self.refusal(stop))?);
                }
            }
            // The complement of the first set is known to be 0 without any arithmetic.
            for selector in &mut selectors[2..] {
                let circuit = &sets[*selector - 1].circuit;
                if circuit.node(circuit.root()) == Node::And(&[]) {
                    *selector = 0;
                }
            }
            events.atoms.push((text, selectors));
        }

        let moved = |var: &Var| inside(var).map(Var::from_index);
        let selector = |position: usize| Var::from_index(choices.len() + position);
        let mut annotations = Annotations::default();
        annotations.language = given.language;
        let info = |&var: &Var| {
            let mut info = given.vars[var.index()].clone();
            info.name = name_of(given, var);
            info
        };
        annotations.vars = choices.iter().map(info).collect();
        let mut names: FxHashSet<String> =
            annotations.vars.iter().filter_map(|info| info.name.clone()).collect();
        annotations.vars.resize(choices.len() + sets.len() + 1, VarInfo::default());
        // An atom goes by the selector of its first set, so that questions can name it as usual.
        let mut literals = FxHashMap::default();
        for (text, [with, ..]) in &events.atoms {
            literals.insert(text, selector(*with).positive());
            if names.insert(text.clone()) {
                annotations.vars[selector(*with).index()].name.get_or_insert(text.clone());
            }
        }
        let queries =
            given.queries.iter().filter_map(|(text, _)| Some((text.clone(), *literals.get(text)?)));
        annotations.queries = queries.collect();
        annotations.evidence =
            open.iter().filter_map(|lit| Some(moved(&lit.var())?.lit(lit.is_positive()))).collect();

        let groups = self.model.program.groups().iter().filter(|group| moved(&group[0]).is_some());
        let mut groups: Lists<Var> = groups.map(|group| group.iter().filter_map(moved)).collect();
        groups.push((0..=sets.len()).map(selector));
        let mut search = SearchStats::default();
        search.engine = "projections".to_owned();
        search.decisions = sets.iter().map(|set| set.search.decisions).sum();
        let nodes = mixture(sets, choices).with_groups(groups);
        search.seconds = start.elapsed().as_secs_f64();
        let mut metadata = Metadata::new(annotations);
        (metadata.sharing, metadata.search) = (Some(Sharing::Credal(events)), Some(search));
        Ok(Circuit::new(nodes, metadata))
    }

    /// The queries, and the other atoms that are kept to be asked about.
    fn credal_queries(&self) -> Vec<(String, Lit)> {
        let given = &self.model.annotations;
        let kept = if self.ask_all { &self.task.keep } else { &self.separable };
        let kept = kept.iter().filter_map(|&var| Some((name_of(given, var)?, var.positive())));
        let mut seen = FxHashSet::default();
        given
            .queries
            .iter()
            .cloned()
            .chain(kept)
            .filter(|(text, _)| seen.insert(text.clone()))
            .collect()
    }
}

/// Whether a circuit holds in every world.
fn is_valid(circuit: &stablec_core::Circuit) -> bool {
    let groups = circuit.groups();
    let outcomes: BigUint = groups.iter().map(|group| BigUint::from(group.len())).product();
    Evaluator::new(circuit.clone()).count(&[])
        == outcomes << (circuit.var_count() - groups.items().len())
}

/// The circuit that is true under its first selector, and one of the sets under each further one.
fn mixture(sets: Vec<Compiled>, choices: &[Var]) -> stablec_core::Circuit {
    let mut builder = CircuitBuilder::new();
    let mut roots = vec![builder.push(Node::And(&[]))];
    for Compiled { circuit, variables, .. } in sets {
        let position = |var: Var| choices.binary_search(&variables[var.index()]);
        let moved = |var| Var::from_index(position(var).expect("a set depends only on choices"));
        let (first, mut children) = (builder.node_count(), Vec::new());
        for (index, node) in circuit.nodes().enumerate() {
            let own = circuit.children(NodeId::from_index(index)).iter();
            children.splice(.., own.map(|child| NodeId::from_index(first + child.index())));
            builder.push(match node {
                Node::Literal(lit) => Node::Literal(moved(lit.var()).lit(lit.is_positive())),
                Node::And(_) => Node::And(&children),
                Node::Or(var, _) => Node::Or(var.map(moved), &children),
            });
        }
        roots.push(NodeId::from_index(builder.node_count() - 1));
    }
    // A list of decisions, from the last selector up. Each denies the later ones by one shared node.
    let (mut rest, mut denied) = (None, roots[0]);
    for (position, &root) in roots.iter().enumerate().rev() {
        let selector = Var::from_index(choices.len() + position);
        let [yes, no] = [true, false].map(|value| builder.push(Node::Literal(selector.lit(value))));
        let taken = builder.push(Node::And(&[yes, denied, root]));
        rest = Some(rest.map_or(taken, |rest| {
            let passed = builder.push(Node::And(&[no, rest]));
            builder.push(Node::Or(Some(selector), &[taken, passed]))
        }));
        denied = builder.push(Node::And(&[no, denied]));
    }
    builder.finish_at(rest.expect("there is a first selector"), choices.len() + roots.len())
}

impl Circuit {
    /// The lower and the upper probability of each query given the evidence, for a circuit that was
    /// compiled under [`Semantics::Credal`](crate::Semantics::Credal).
    ///
    /// A world of positive probability without a stable model is an [`Error::Impossible`].
    pub fn bounds<N: Number>(&mut self, question: &Question) -> Result<Bounds<N>, Error> {
        let metadata = self.metadata.clone();
        let Some(Sharing::Credal(events)) = &metadata.sharing else {
            return invalid(format!("{} was not compiled under credal semantics", self.name()));
        };
        let asked = self.credal_atoms(events, question)?;
        self.require_consistent(events, question)?;
        let mut masses = self.masses::<N>(question)?;
        let complements =
            asked.iter().flat_map(|(_, selectors)| &selectors[2..]).filter(|&&set| set > 0);
        if complements.map(|&set| masses[set][1].to_real().to_f64()).any(|rest| rest < CANCELLED) {
            let exact = self.masses::<BigRational>(question)?;
            masses = exact.iter().map(|pair| pair.each_ref().map(N::from_rational)).collect();
        }
        let mut bounds = Bounds { lower: Vec::new(), upper: Vec::new() };
        for (text, [with, against, not_with, not_against]) in asked {
            let [may_hold, may_fail] = [with, against].map(|set| &masses[set][0]);
            let [must_hold, must_fail] = [not_with, not_against].map(|set| &masses[set][1]);
            let (lower, upper) = match [may_hold, may_fail].map(|mass| *mass == N::zero()) {
                [true, true] if text.contains(" | ") => return Err(impossible_condition(&text)),
                [true, true] => return Err(impossible_evidence()),
                [true, false] => (N::zero(), N::zero()),
                [false, true] => (N::one(), N::one()),
                [false, false] => {
                    let share = |part: &N, other: &N| part.clone() / part.plus(other);
                    (share(must_hold, may_fail), share(may_hold, must_fail))
                }
            };
            bounds.lower.push((text.clone(), lower));
            bounds.upper.push((text, upper));
        }
        Ok(bounds)
    }

    fn selectors(&self) -> &[Var] {
        let groups = self.nodes().groups();
        &groups[groups.len() - 1]
    }

    /// Refuses to observe or weigh an atom of a credal circuit that is no choice.
    pub(crate) fn require_choice(&self, var: Var) -> Result<(), Error> {
        if !self.is_credal() || var < self.selectors()[0] {
            return Ok(());
        }
        let atom = name_or_number(self.annotations(), var);
        invalid(format!(
            "{atom} is no random choice, and a credal circuit can change only those; to observe it, \
             compile with it as evidence"
        ))
    }

    fn events(&self) -> Option<&Events> {
        let Some(Sharing::Credal(events)) = &self.metadata.sharing else { return None };
        Some(events)
    }

    /// Refuses to drop the evidence that is built into a credal circuit.
    pub(crate) fn require_droppable(&self, question: &Question) -> Result<(), Error> {
        match self.events().and_then(|events| events.evidence.first()) {
            Some(evidence) if question.no_evidence => invalid(format!(
                "the evidence {evidence} is built into the credal circuit; to drop it, compile without it"
            )),
            _ => Ok(()),
        }
    }

    /// What a question asks about. Of a credal circuit, "all" is the atoms that it has sets for.
    pub(crate) fn asked(&self, question: &Question) -> Result<Vec<(String, Lit)>, Error> {
        let mut asked = question.asked(self.atoms())?;
        if let Some(events) = self.events().filter(|_| question.all) {
            let known: FxHashSet<&String> = events.atoms.iter().map(|(text, _)| text).collect();
            asked.retain(|(text, lit)| known.contains(text) || !lit.is_positive());
        }
        Ok(asked)
    }

    fn credal_atoms(
        &self,
        events: &Events,
        question: &Question,
    ) -> Result<Vec<(String, [usize; 4])>, Error> {
        self.require_droppable(question)?;
        let by_text: FxHashMap<&str, [usize; 4]> =
            events.atoms.iter().map(|(text, selectors)| (&text[..], *selectors)).collect();
        let find = |(text, _): (String, Lit)| {
            let negated =
                ["\\+", "not "].iter().find_map(|sign| by_text.get(text.strip_prefix(sign)?));
            match by_text.get(&text[..]).copied().or(negated.map(|&[a, b, c, d]| [b, a, d, c])) {
                Some(selectors) => Ok((text, selectors)),
                None => {
                    invalid(format!("{text} is not kept in the circuit; compile with -q '{text}'"))
                }
            }
        };
        self.asked(question)?.into_iter().map(find).collect()
    }

    /// The probability of each set and of its complement, given the evidence on choices.
    fn masses<N: Number>(&mut self, question: &Question) -> Result<Vec<[N; 2]>, Error> {
        let (weights, _) = self.weights_of_choices::<N>(question)?;
        self.masses_under(&weights).ok_or_else(impossible_evidence)
    }

    pub(super) fn masses_under<N: Number>(&mut self, weights: &Weights<N>) -> Option<Vec<[N; 2]>> {
        let asked: Vec<Lit> = self.selectors().iter().map(|var| var.positive()).collect();
        let mut shares = Vec::new();
        self.evaluator.marginals(weights, &asked, &mut shares).ok()?;
        let all = Some(shares[0].clone()).filter(|all| *all != N::zero())?;
        let masses = shares.into_iter().map(|share| share / all.clone());
        Some(masses.map(|mass| [mass.clone(), N::one() - mass]).collect())
    }
}

fn impossible_evidence() -> Error {
    Error::Impossible(stablec_evaluator::Error::Impossible.to_string())
}
