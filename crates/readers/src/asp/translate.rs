//! From an answer set program to standard variables, normal rules and clauses.
//!
//! A choice atom on no positive loop becomes a standard variable, tied to its rules by the clauses
//! of its completion. One on a positive loop stays founded and gets a standard twin, which clauses
//! keep equal to it, and which stands in for it under negation. So choices add no loop through
//! negation, and every new variable is determined by the answer set.

use stablec_core::{Annotations, Language, Lit, Model, Program, Sum, Var, VarInfo, VarKind};
use stablec_text::{InputError, Source};

use super::head_cycles;
use super::inline::inline;
use super::loops::looped_choices;
use super::program::{AspProgram, Body, Head, Rule};
use super::simplify::simplify;
use super::sums::{self, TooLarge};
use crate::Parsed;

impl AspProgram {
    /// The model of a program that was parsed from `sources`.
    pub(crate) fn translate(mut self, sources: &[Source]) -> Result<Parsed, InputError> {
        self.close();
        let values = simplify(&mut self);
        inline(&mut self);
        head_cycles::replace(&mut self, &values, sources)?;
        let Translation { program, vars, .. } = Translation::of(&self, &looped_choices(&self))
            .map_err(|cause| InputError::in_file(sources[0].name(), cause))?;

        let var = |atom: &Var| vars[atom.index()].plain;
        let mut annotations = Annotations::default();
        annotations.language = Language::Asp;
        annotations.vars = vec![VarInfo::default(); program.var_count()];
        let query = |atom: &Var| Some((self.names[atom.index()].clone()?, var(atom).positive()));
        annotations.queries = self.shown.iter().filter_map(query).collect();
        annotations.projection = self.projection.map(|atoms| {
            let mut projection: Vec<Var> = atoms.iter().map(var).collect();
            projection.sort_unstable();
            projection.dedup();
            projection
        });
        for (name, vars) in self.names.into_iter().zip(&vars).filter(|(name, _)| name.is_some()) {
            annotations.vars[vars.plain.index()].name = name;
        }
        Ok(Parsed { model: Model::new(program, annotations), warnings: self.warnings })
    }
}

/// The variables of one atom, which differ only for a choice on a loop.
#[derive(Clone, Copy, Default)]
struct Vars {
    plain: Var,
    twin: Var,
}

struct Translation {
    program: Program,
    /// Meaningful for the atoms that are visible or stand in a rule.
    vars: Vec<Vars>,
}

impl Translation {
    fn of(asp: &AspProgram, looped: &[bool]) -> Result<Self, TooLarge> {
        let definitions = asp.definitions();
        let rules_of = |atom: usize| definitions[atom].iter().map(|&at| &asp.rules[at]);
        let mut this = Self { program: Program::new(), vars: vec![Vars::default(); looped.len()] };
        let mut standard = Vec::new();
        for (atom, visible) in asp.visible().into_iter().enumerate() {
            if !visible && definitions[atom].is_empty() {
                continue;
            }
            let is_standard = !looped[atom] && rules_of(atom).any(|rule| rule.head.is_choice());
            let kind = if is_standard { VarKind::Standard } else { VarKind::Founded };
            let plain = this.program.add_var(kind);
            let twin = if looped[atom] { this.add_twin(plain) } else { plain };
            this.vars[atom] = Vars { plain, twin };
            standard.extend(is_standard.then_some(atom));
        }

        let mut sums = Vec::new();
        for Rule { head, body } in &asp.rules {
            debug_assert!(body.lits().all(|lit| !definitions[lit.var().index()].is_empty()));
            let lits = this.lits(body);
            let Some(atom) = head.atom() else {
                this.program.add_clause(lits.into_iter().map(|lit| !lit));
                continue;
            };
            let Vars { plain, twin } = this.vars[atom.index()];
            match (this.program.kind(plain), head) {
                (VarKind::Standard, Head::Derive(_)) => {
                    let fails = lits.into_iter().map(|lit| !lit);
                    this.program.add_clause(fails.chain([plain.positive()]));
                }
                (VarKind::Standard, _) => {}
                (VarKind::Founded, Head::Derive(_)) if body.is_conjunction() => {
                    this.program.add_rule(plain, lits);
                }
                (VarKind::Founded, Head::Derive(_)) => {
                    let terms = lits.into_iter().zip(body.terms.iter().map(|term| term.1));
                    debug_assert_eq!(definitions[atom.index()].len(), 1, "a sum has its own atom");
                    sums.push(Sum { head: plain, terms: terms.collect(), bound: body.bound });
                }
                (VarKind::Founded, _) => {
                    this.program.add_rule(plain, lits.into_iter().chain([twin.positive()]));
                }
            }
        }
        for atom in standard {
            let supports = rules_of(atom).map(|rule| this.lits(&rule.body)).collect();
            this.require_support(this.vars[atom].plain, supports);
        }
        sums::define(&mut this.program, &sums)?;
        this.program.note_sums(sums);
        Ok(this)
    }

    fn lits(&self, body: &Body) -> Vec<Lit> {
        let translate = |lit: Lit| {
            let Vars { plain, twin } = self.vars[lit.var().index()];
            if lit.is_positive() { plain.positive() } else { twin.negative() }
        };
        body.lits().map(translate).collect()
    }

    fn add_twin(&mut self, var: Var) -> Var {
        let twin = self.program.add_var(VarKind::Standard);
        self.program.add_clause([var.negative(), twin.positive()]);
        self.program.add_clause([var.positive(), twin.negative()]);
        twin
    }

    /// Lets `var` hold only when one of these conjunctions does.
    fn require_support(&mut self, var: Var, supports: Vec<Vec<Lit>>) {
        if let [support] = &supports[..] {
            support.iter().for_each(|&lit| self.program.add_clause([var.negative(), lit]));
        } else if !supports.iter().any(Vec::is_empty) {
            let mut clause = vec![var.negative()];
            for support in supports {
                if let [lit] = support[..] {
                    clause.push(lit);
                } else {
                    let body = self.program.add_var(VarKind::Founded);
                    self.program.add_rule(body, support);
                    clause.push(body.positive());
                }
            }
            self.program.add_clause(clause);
        }
    }
}
