//! Gives the relevant nodes their variables, names and weights.

use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashSet;
use stablec_core::{Annotations, Language, Lit, Model, Program, Var, VarInfo, VarKind, Weight};

use super::rules::Rules;
use crate::Error;
use crate::database::{Clause, Visibility};
use crate::engine::{Condition, Engine, Node, Role};
use crate::questions::Questions;
use crate::syntax::{Printer, Spelling};
use crate::terms::Term;

/// The longest name of an atom that nobody asks about. Without a bound, the names along a
/// recursion over a list would be quadratic in its length.
const MAX_NAME: usize = 400;
/// The longest name of an atom that is asked about.
const MAX_ASKED_NAME: usize = 1 << 26;

struct Assembler<'a, 'b, 'c> {
    engine: &'a mut Engine<'b, 'c>,
    questions: &'a Questions,
    program: Program,
    infos: Vec<VarInfo>,
    vars: Vec<Option<Var>>,
    /// For each choice that is the whole definition of an atom, that atom's node.
    atoms_of_choices: Vec<Option<Node>>,
    /// How the names of the other choices start, and how many there are.
    choice_name: String,
    choice_count: usize,
    printer: Printer,
}

/// The model, and the variables of the kept atoms.
pub(super) fn assemble(
    engine: &mut Engine,
    questions: &Questions,
    rules: &Rules,
) -> Result<(Model, Vec<Var>), Error> {
    let mut choice_name = String::from("choice");
    while engine.database.is_declared(&choice_name, 3) {
        choice_name.push('_');
    }
    let mut assembler = Assembler {
        questions,
        program: Program::new(),
        infos: Vec::with_capacity(rules.nodes().len()),
        vars: vec![None; rules.node_limit()],
        atoms_of_choices: vec![None; engine.graph.choices.len()],
        choice_name,
        choice_count: 0,
        printer: Printer::default(),
        engine,
    };
    // The constraints become clauses, and need no variables.
    let nodes = || {
        rules
            .nodes()
            .iter()
            .copied()
            .filter(|node| questions.constraints.binary_search(node).is_err())
    };
    let facts: Vec<(Node, Node)> =
        nodes().filter_map(|node| Some((node, assembler.as_fact(node, rules)?))).collect();
    let mut is_fact = vec![false; rules.node_limit()];
    facts.iter().for_each(|(node, _)| is_fact[node.index()] = true);
    for node in nodes().filter(|node| !is_fact[node.index()]) {
        assembler.add_node(node)?;
    }
    for (node, outcome) in facts {
        assembler.vars[node.index()] = assembler.vars[outcome.index()];
    }
    let Assembler { mut program, infos, vars, mut printer, .. } = assembler;
    let var = |node: Node| vars[node.index()].expect("a relevant node has a variable");
    let lit = |condition: &Condition| -> Lit { var(condition.node()).lit(condition.is_positive()) };
    for node in nodes().filter(|node| !is_fact[node.index()]) {
        rules.of(node).for_each(|body| program.add_rule(var(node), body.iter().map(lit)));
    }
    for body in questions.constraints.iter().flat_map(|&node| rules.of(node)) {
        program.add_clause(body.iter().map(|condition| !lit(condition)));
    }

    let mut annotations = Annotations::default();
    (annotations.language, annotations.vars) = (Language::ProbLog, infos);
    annotations.evidence = questions.evidence.iter().map(lit).collect();
    let utilities = questions.utilities.iter();
    annotations.utilities = utilities.map(|(when, value)| (lit(when), value.clone())).collect();
    let terms = &engine.database.terms;
    for ((_, sign, quoting), (shown, condition)) in &questions.queries {
        let text = printer.print_answer(terms, *shown, quoting);
        annotations.queries.push(([if *sign { "" } else { "\\+" }, text].concat(), lit(condition)));
    }
    if terms.symbols.has_two_spellings {
        let mut seen = FxHashSet::default();
        annotations.queries.retain(|(text, _)| seen.insert(text.clone()));
    }
    let mut kept: Vec<Var> = questions.kept.iter().map(|&node| var(node)).collect();
    kept.sort_unstable();
    kept.dedup();
    Ok((Model::new(program, annotations), kept))
}

impl Assembler<'_, '_, '_> {
    fn bears_name(&self, node: Node) -> bool {
        let atom = self.engine.graph[node].term;
        match atom.is_callable().then(|| self.questions.named.get(atom)).flatten() {
            Some(bearer) => bearer == node,
            None => self.engine.visibility(node) == Visibility::Named,
        }
    }

    /// The outcome that an atom is, if its whole definition is one probabilistic fact.
    fn as_fact(&mut self, node: Node, rules: &Rules) -> Option<Node> {
        let outcome = rules.alias(node)?;
        let Role::Outcome(index) = self.engine.graph[outcome].role else { return None };
        let choice = self.engine.graph.choices[index as usize];
        let clauses = self.engine.database.statements[choice.statement as usize].clauses.clone();
        if clauses.len() > 1 || !self.bears_name(node) {
            return None;
        }
        let head = self.engine.database.clauses[clauses.start as usize].head;
        (self.engine.database.terms.instantiate(head, choice.instance)
            == self.engine.graph[node].term)
            .then(|| {
                self.atoms_of_choices[index as usize] = Some(node);
                outcome
            })
    }

    /// The name of an atom, unless it is too long or has an uncertain list.
    fn name(&mut self, atom: Term) -> Result<Option<String>, Error> {
        let is_asked = self.questions.named.get(atom).is_some();
        let (terms, limit) =
            (&self.engine.database.terms, if is_asked { MAX_ASKED_NAME } else { MAX_NAME });
        let is_hopeless = terms.size(atom) as usize > limit || terms.has_uncertain(atom);
        match (!is_hopeless)
            .then(|| self.printer.print(terms, atom, Spelling::Canonical, limit))
            .flatten()
        {
            None if is_asked => {
                let cause =
                    format!("the atom {} is too large to print", self.engine.database.show(atom));
                let origin = self.engine.database.origin_of_question(atom);
                Err(self.engine.refuse_at(Some((origin, atom)), cause))
            }
            name => Ok(name.map(str::to_owned)),
        }
    }

    fn add_var(&mut self, name: Option<String>, choice: Option<(Weight, Option<String>)>) -> Var {
        let kind = if choice.is_some() { VarKind::Standard } else { VarKind::Founded };
        let mut info = VarInfo::default();
        info.name = name;
        (info.weight, info.head) =
            choice.map_or((None, None), |(weight, head)| (Some(weight), head));
        self.infos.push(info);
        self.program.add_var(kind)
    }

    fn add_node(&mut self, node: Node) -> Result<(), Error> {
        self.engine.poll()?;
        match self.engine.graph[node].role {
            _ if self.vars[node.index()].is_some() => {}
            Role::Outcome(index) => self.add_choice(index as usize)?,
            _ => {
                let name = if self.bears_name(node) {
                    self.name(self.engine.graph[node].term)?
                } else {
                    None
                };
                self.vars[node.index()] = Some(self.add_var(name, None));
            }
        }
        Ok(())
    }

    fn add_choice(&mut self, index: usize) -> Result<(), Error> {
        let choice = self.engine.graph.choices[index];
        let statement = &self.engine.database.statements[choice.statement as usize];
        let (first, has_body) = (statement.clauses.start, statement.body != Term::TRUE);
        let clauses: Vec<Clause> =
            statement.clauses.clone().map(|id| self.engine.database.clauses[id as usize]).collect();
        if self.questions.decides && self.engine.is_decision(choice.statement) {
            return self.add_decision(index, &clauses);
        }
        let mut probabilities =
            self.engine.distribution_at(choice, Var::from_index(self.infos.len()))?;
        let rest = probabilities.pop().expect("the probability of no head");

        let is_atom =
            self.atoms_of_choices[index].is_some() || self.engine.database.is_plain_fact(first);
        let is_group = clauses.len() > 1 || rest.is_zero() && has_body && !is_atom;
        let (mut outcomes, mut rest) = (Vec::new(), Some(rest));
        for ((position, clause), positive) in (0..).zip(&clauses).zip(probabilities) {
            let atom = self.engine.database.terms.instantiate(clause.head, choice.instance);
            let (head, is_whole) = self.head_name(atom)?;
            let name =
                if is_atom && is_whole { head.clone() } else { self.outcome_name(position, &head) };
            let negative = rest.take_if(|_| !is_group).unwrap_or_else(BigRational::one);
            let var = self.add_var(Some(name), Some((Weight { positive, negative }, Some(head))));
            self.vars[choice.outcome(position).index()] = Some(var);
            outcomes.extend(is_group.then_some(var));
        }
        if let Some(positive) = rest.filter(|rest| !rest.is_zero()) {
            let name = self.outcome_name(clauses.len() as u32, "none");
            outcomes.push(self.add_var(
                Some(name),
                Some((Weight { positive, negative: BigRational::one() }, None)),
            ));
        }
        if is_group {
            self.program.add_group(outcomes);
        }
        Ok(())
    }

    /// Of several heads, exactly one is decided on.
    fn add_decision(&mut self, index: usize, clauses: &[Clause]) -> Result<(), Error> {
        let (choice, mut outcomes) = (self.engine.graph.choices[index], Vec::new());
        for (position, clause) in (0..).zip(clauses) {
            let atom = self.engine.database.terms.instantiate(clause.head, choice.instance);
            let (head, mut info) = (self.head_name(atom)?.0, VarInfo::default());
            (info.name, info.head) = (Some(self.outcome_name(position, &head)), Some(head));
            self.infos.push(info);
            outcomes.push(self.program.add_var(VarKind::Standard));
            self.vars[choice.outcome(position).index()] = outcomes.last().copied();
        }
        if outcomes.len() > 1 {
            self.program.add_group(outcomes);
        }
        Ok(())
    }

    /// The text of a head, and whether that is all of it.
    fn head_name(&mut self, atom: Term) -> Result<(String, bool), Error> {
        let (sign, atom) = self.engine.database.as_written(atom);
        if let Some(name) = self.name(atom)? {
            return Ok((if sign.is_empty() { name } else { [sign, &name].concat() }, true));
        }
        let terms = &mut self.engine.database.terms;
        let (functor, dots) = (terms.functor(atom).expect("a head").0, terms.atom("..."));
        let outline = terms.make(functor, &[dots]);
        let text =
            self.printer.print(terms, outline, Spelling::Canonical, usize::MAX).unwrap_or("");
        Ok(([sign, text].concat(), false))
    }

    fn outcome_name(&mut self, position: u32, head: &str) -> String {
        self.choice_count += usize::from(position == 0);
        let mut digits = itoa::Buffer::new();
        let mut name = String::with_capacity(self.choice_name.len() + head.len() + 16);
        name.extend([&self.choice_name, "(", digits.format(self.choice_count), ","]);
        name.extend([digits.format(position), ","]);
        match head.strip_prefix("\\+") {
            Some(atom) => name.extend(["\\+(", atom, "))"]),
            None => name.extend([head, ")"]),
        }
        name
    }
}
