//! Reads the weights and the questions off the auxiliary atoms of a ground program.

use indexmap::IndexMap;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Annotations, Language, Lit, Model, Program, Var, VarInfo, VarKind, Weight};
use stablec_text::{InputError, parse_number};

use super::rewrite::{PREFIX, Rewriter};
use crate::gringo::Joined;
use crate::lexical;

/// An auxiliary atom, taken apart.
struct Mark<'a> {
    statement: usize,
    role: &'a str,
    arguments: Vec<&'a str>,
    var: Var,
}

impl<'a> Mark<'a> {
    fn of(name: &'a str, var: Var) -> Option<Self> {
        let (predicate, _) = name.strip_prefix(PREFIX)?.split_once('(')?;
        let role = predicate.trim_end_matches(|c: char| c.is_ascii_digit());
        let (statement, arguments) = (predicate[role.len()..].parse().ok()?, arguments(name));
        let arity = match role {
            "body" => 1,
            "choice" => 4,
            _ => 2,
        };
        (arguments.len() == arity).then_some(Self { statement, role, arguments, var })
    }
}

/// The arguments of a term as gringo prints it, or the items of a tuple.
fn arguments(term: &str) -> Vec<&str> {
    let (mut found, mut depth, mut start, mut at) = (Vec::new(), 0, 0, 0);
    while let Some(&byte) = term.as_bytes().get(at) {
        if depth == 1 && matches!(byte, b',' | b')') {
            found.extend(Some(&term[start..at]).filter(|argument| !argument.is_empty()));
        }
        if byte == b'(' && depth == 0 || byte == b',' && depth == 1 {
            start = at + 1;
        }
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        at += if byte == b'"' { lexical::quoted(&term.as_bytes()[at..]).unwrap_or(1) } else { 1 };
    }
    found
}

/// The value of an integer, of a string, or of a pair of them that stands for a fraction.
fn number(term: &str) -> Result<BigRational, String> {
    let parts = if term.starts_with('(') { arguments(term) } else { vec![term] };
    let text = parts.iter().map(|part| part.trim_matches('"')).collect::<Vec<_>>().join("/");
    parse_number(&text).map_err(|cause| format!("{text} is not a number: {cause}"))
}

/// The model of the user's program, from that of the rewritten one.
pub(super) fn annotate(
    ground: &Model,
    rewriter: &Rewriter,
    joined: &Joined<'_>,
) -> Result<Model, InputError> {
    let names = ground.program.vars().zip(&ground.annotations.vars);
    let mut marks: Vec<Mark<'_>> =
        names.filter_map(|(var, info)| Mark::of(info.name.as_ref()?, var)).collect();
    marks.retain(|mark| mark.statement < rewriter.origins.len());
    marks.sort_by_key(|mark| mark.statement);
    let mut choices: IndexMap<(usize, &str), Vec<&Mark<'_>>> = IndexMap::new();
    for mark in marks.iter().filter(|mark| mark.role == "choice") {
        choices.entry((mark.statement, mark.arguments[1])).or_default().push(mark);
    }
    let placed = |statement: usize| {
        let origin = &rewriter.origins[statement];
        move |cause: String| joined.error_in(origin.file, origin.span.clone(), &cause)
    };

    let facts = choices.values().filter(|outcomes| outcomes.len() == 1).map(|only| only[0].var);
    let mut builder = Builder::new(ground, &facts.collect());
    for (number, (&(statement, _), outcomes)) in (1..).zip(&mut choices) {
        outcomes.sort_by_key(|mark| mark.arguments[0].parse::<usize>().ok());
        builder.add_choice(number, outcomes).map_err(placed(statement))?;
    }
    for mark in &marks {
        if mark.role == "query" {
            builder.add_query(mark.arguments[0], mark.arguments[1]);
        } else if mark.role == "choice" && rewriter.origins[mark.statement].is_marked {
            builder.add_query(&format!("((1,{}),)", mark.arguments[2]), "()");
        }
        let added = match mark.role {
            "weight" | "odds" => builder.add_penalty(mark),
            "evidence" => builder.add_evidence(mark),
            _ => Ok(()),
        };
        added.map_err(placed(mark.statement))?;
    }
    if !rewriter.has_query && builder.annotations.queries.is_empty() {
        let is_shown = |name: &str| {
            let predicate = name.split('(').next().unwrap_or_default();
            let signature = format!("{predicate}/{}", arguments(name).len());
            rewriter.shown.as_ref().is_none_or(|shown| shown.contains(&signature))
        };
        let atoms = ground.annotations.queries.iter();
        let atoms = atoms.filter(|(name, _)| !name.starts_with(PREFIX) && is_shown(name));
        builder.annotations.queries =
            atoms.map(|(name, lit)| (name.clone(), builder.moved(*lit))).collect();
    }
    let mut seen = FxHashSet::default();
    builder.annotations.queries.retain(|(text, _)| seen.insert(text.clone()));
    Ok(Model::new(builder.program, builder.annotations))
}

struct Builder {
    program: Program,
    annotations: Annotations,
    /// The new variable of each old one.
    vars: Vec<Var>,
    atoms: FxHashMap<String, Var>,
}

impl Builder {
    /// Copies the program. An atom whose only rule is one of these choices becomes that choice.
    fn new(ground: &Model, facts: &FxHashSet<Var>) -> Self {
        let (old, infos) = (&ground.program, &ground.annotations.vars);
        let name =
            |var: Var| infos[var.index()].name.clone().filter(|name| !name.starts_with(PREFIX));
        let mut rule_counts = vec![0; old.var_count()];
        old.rules().for_each(|rule| rule_counts[rule.head.index()] += 1);
        let mut choice_of = FxHashMap::default();
        for rule in old.rules().filter(|rule| rule_counts[rule.head.index()] == 1) {
            if let [only] = rule.body
                && only.is_positive()
                && facts.contains(&only.var())
            {
                choice_of.insert(rule.head, only.var());
            }
        }

        let mut annotations = Annotations::default();
        annotations.language = Language::Asp;
        let vars = vec![Var::default(); old.var_count()];
        let mut this =
            Self { program: Program::new(), annotations, vars, atoms: FxHashMap::default() };
        for var in old.vars().filter(|var| !choice_of.contains_key(var)) {
            this.vars[var.index()] = this.add_var(old.kind(var));
        }
        for var in old.vars() {
            let new = this.vars[choice_of.get(&var).unwrap_or(&var).index()];
            this.vars[var.index()] = new;
            name(var).into_iter().for_each(|name| this.name(new, name));
        }
        for rule in old.rules().filter(|rule| !choice_of.contains_key(&rule.head)) {
            let body: Vec<Lit> = rule.body.iter().map(|&lit| this.moved(lit)).collect();
            this.program.add_rule(this.vars[rule.head.index()], body);
        }
        for clause in old.clauses().iter() {
            let clause: Vec<Lit> = clause.iter().map(|&lit| this.moved(lit)).collect();
            this.program.add_clause(clause);
        }
        this
    }

    fn moved(&self, lit: Lit) -> Lit {
        self.vars[lit.var().index()].lit(lit.is_positive())
    }

    fn add_var(&mut self, kind: VarKind) -> Var {
        self.annotations.vars.push(VarInfo::default());
        self.program.add_var(kind)
    }

    /// Gives a variable a name, unless it has one or the name is taken.
    fn name(&mut self, var: Var, name: String) {
        if *self.atoms.entry(name.clone()).or_insert(var) == var {
            self.annotations.vars[var.index()].name.get_or_insert(name);
        }
    }

    fn add_choice(&mut self, number: usize, outcomes: &[&Mark<'_>]) -> Result<(), String> {
        let (mut rest, mut group) = (BigRational::one(), Vec::new());
        for (position, mark) in outcomes.iter().enumerate() {
            let (head, positive) = (mark.arguments[2], self::number(mark.arguments[3])?);
            if positive.is_negative() || positive > BigRational::one() {
                return Err(format!("the probability of {head} is not between 0 and 1"));
            }
            rest -= &positive;
            let negative = if outcomes.len() == 1 { rest.clone() } else { BigRational::one() };
            let var = self.vars[mark.var.index()];
            self.name(var, format!("choice({number},{position},{head})"));
            let info = &mut self.annotations.vars[var.index()];
            (info.weight, info.head) = (Some(Weight { positive, negative }), Some(head.into()));
            group.push(var);
        }
        if rest.is_negative() {
            let sum = (BigRational::one() - rest).to_f64().unwrap_or(f64::NAN);
            return Err(format!(
                "the probabilities of this disjunction add up to {sum}, which is over 1"
            ));
        }
        if group.len() > 1 {
            if !rest.is_zero() {
                let none = self.add_var(VarKind::Standard);
                self.name(none, format!("choice({number},{},none)", group.len()));
                self.annotations.vars[none.index()].weight =
                    Some(Weight { positive: rest, negative: BigRational::one() });
                group.push(none);
            }
            self.program.add_group(group);
        }
        Ok(())
    }

    /// A model that breaks a soft rule of weight `w` weighs `exp(-w)` as much as one that does not.
    fn add_penalty(&mut self, mark: &Mark<'_>) -> Result<(), String> {
        let weight = number(mark.arguments[1])?;
        let positive = match mark.role {
            "odds" => weight
                .is_positive()
                .then(|| weight.recip())
                .ok_or("`&log` needs a number above 0")?,
            _ => {
                let factor = weight
                    .to_f64()
                    .map(|weight| (-weight).exp())
                    .filter(|factor| factor.is_normal());
                factor
                    .and_then(BigRational::from_float)
                    .ok_or("a weight must be between -708 and 708")?
            }
        };
        self.annotations.vars[self.vars[mark.var.index()].index()].weight =
            Some(Weight { positive, negative: BigRational::one() });
        Ok(())
    }

    /// The literals of a tuple of signs and atoms, and how to print them.
    fn literals(&mut self, tuple: &str) -> (Vec<Lit>, String) {
        let (mut lits, mut texts) = (Vec::new(), Vec::new());
        for pair in arguments(tuple) {
            let [sign, atom] = arguments(pair)[..] else { continue };
            // An atom that gringo has not met is false.
            let var =
                self.atoms.get(atom).copied().unwrap_or_else(|| self.add_var(VarKind::Founded));
            self.name(var, atom.into());
            lits.push(var.lit(sign == "1"));
            texts.push([if sign == "1" { "" } else { "not " }, atom].concat());
        }
        (lits, texts.join(", "))
    }

    fn define(&mut self, body: &[Lit]) -> Var {
        let atom = self.add_var(VarKind::Founded);
        self.program.add_rule(atom, body.iter().copied());
        atom
    }

    fn conjunction(&mut self, lits: &[Lit]) -> Lit {
        if let [only] = lits { *only } else { self.define(lits).positive() }
    }

    fn add_evidence(&mut self, mark: &Mark<'_>) -> Result<(), String> {
        let value = mark.arguments[1];
        let holds: bool =
            value.parse().map_err(|_| format!("evidence is true or false, not {value}"))?;
        let (lits, _) = self.literals(mark.arguments[0]);
        self.annotations
            .evidence
            .extend(lits.into_iter().map(|lit| if holds { lit } else { !lit }));
        Ok(())
    }

    fn add_query(&mut self, asked: &str, given: &str) {
        let ((asked, text), (given, condition)) = (self.literals(asked), self.literals(given));
        let query = if given.is_empty() {
            (text, self.conjunction(&asked))
        } else {
            let (both, given) =
                (self.define(&[asked, given.clone()].concat()), self.conjunction(&given));
            self.annotations.conditions.push((both, given));
            (format!("{text} | {condition}"), both.positive())
        };
        self.annotations.queries.push(query);
    }
}
