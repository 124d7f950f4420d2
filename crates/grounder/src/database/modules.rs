//! Modules. What a module defines and nobody imports gets a private name.

use rustc_hash::FxHashMap;
use stablec_text::InputError;

use super::{Database, Origin, Visibility};
use crate::builtins::Builtin;
use crate::syntax::brief;
use crate::terms::{Symbol, Term};

type Signature = (Symbol, u32);

/// One `use_module` of a module.
pub(super) struct Import {
    /// A list of `name/arity` and `name/arity as other`, or `except` of a list.
    pub(super) selection: Option<Term>,
    pub(super) origin: Option<Origin>,
}

pub(super) struct Module {
    name: Term,
    exports: Term,
    origin: Option<Origin>,
    pub(super) sentences: Vec<(Term, Option<Origin>)>,
    pub(super) imports: Vec<Import>,
    /// The name that each of its predicates goes by.
    names: FxHashMap<Signature, Symbol>,
}

impl Module {
    pub(super) fn new(name: Term, exports: Term, origin: Option<Origin>) -> Self {
        Self {
            name,
            exports,
            origin,
            sentences: Vec::new(),
            imports: Vec::new(),
            names: FxHashMap::default(),
        }
    }
}

impl Database<'_> {
    /// Adds the sentences and the imports that a module has waiting.
    pub(super) fn add_module(&mut self, module: &mut Module) -> Result<(), InputError> {
        if module.sentences.is_empty() && module.imports.is_empty() {
            return Ok(());
        }
        let mut imported = self.imported(module)?;
        module.imports.clear();
        imported.retain(|&((_, arity), name)| {
            let id = self.declare(name, arity);
            !self.predicate(id).is_defined
        });
        let prefix = brief(&self.terms, module.name).replace('\'', "");
        let (sentences, names) = (std::mem::take(&mut module.sentences), &mut module.names);
        if !sentences.is_empty() {
            names.extend(imported.iter().copied().filter(|&((own, _), name)| own == name));
        }
        for &(sentence, _) in &sentences {
            for head in self.terms.operands(self.heads_and_body(sentence).0, Symbol::OR) {
                let head = self.terms.split(head, Symbol::ANNOTATED).map_or(head, |[_, head]| head);
                let signature = self.terms.functor(self.terms.negated(head).unwrap_or(head));
                let Some((name, arity)) =
                    signature.filter(|signature| !names.contains_key(signature))
                else {
                    continue;
                };
                let private = format!("{prefix}:{}", self.terms.symbols.name(name));
                let private = self.terms.symbols.intern(&private);
                let id = self.declare(private, arity);
                self.predicate_mut(id).visibility = Visibility::Hidden;
                names.insert((name, arity), private);
            }
        }
        for &(sentence, origin) in &sentences {
            let sentence = self.rename_goals(sentence, names);
            self.add_sentence(sentence, origin)?;
        }
        for (own, name) in imported {
            let Some(&private) = names.get(&own).filter(|&&private| private != name) else {
                continue;
            };
            let (private, public) = (self.declare(private, own.1), self.declare(name, own.1));
            self.share(public, self.predicate(private).clauses.clone());
        }
        Ok(())
    }

    /// Each imported predicate, with the name that it is imported under.
    fn imported(&mut self, module: &Module) -> Result<Vec<(Signature, Symbol)>, InputError> {
        let exports = self.signatures(module.exports, module.origin)?;
        let mut imported = Vec::new();
        for &Import { selection, origin } in &module.imports {
            let Some(selection) = selection else {
                imported.extend(&exports);
                continue;
            };
            if let Some(("except", &[list])) = self.terms.parts(selection) {
                let left_out = self.signatures(list, origin)?;
                imported.extend(exports.iter().filter(|export| !left_out.contains(export)));
                continue;
            }
            for (own @ (name, arity), new_name) in self.signatures(selection, origin)? {
                if !exports.iter().any(|export| export.0 == own) {
                    let (module, text) =
                        (brief(&self.terms, module.name), self.terms.symbols.name(name));
                    let cause = format!("the module {module} does not export {text}/{arity}");
                    return Err(self.error(origin, Term::atom(name), cause));
                }
                imported.push((own, new_name));
            }
        }
        Ok(imported)
    }

    fn signatures(
        &mut self,
        list: Term,
        origin: Option<Origin>,
    ) -> Result<Vec<(Signature, Symbol)>, InputError> {
        let terms = &self.terms;
        let read = |item: Term| {
            let (item, new_name) = match terms.parts(item)? {
                ("as", &[item, new_name]) => (item, Some(terms.functor(new_name)?.0)),
                _ => (item, None),
            };
            let [name, arity] = terms.split(item, Symbol::SLASH)?;
            let (name, arity) = (terms.functor(name)?.0, terms.as_integer(arity)?);
            Some(((name, u32::try_from(arity).ok()?), new_name.unwrap_or(name)))
        };
        let (items, end) = terms.elements(list);
        let signatures =
            items.into_iter().map(read).collect::<Option<_>>().filter(|_| end == Term::NIL);
        signatures
            .ok_or_else(|| self.error(origin, list, "expected a list such as [member/2, append/3]"))
    }

    /// Renames the heads and goals of a sentence, and leaves their arguments alone.
    fn rename_goals(&mut self, sentence: Term, names: &FxHashMap<Signature, Symbol>) -> Term {
        // Each entry is a term, and whether its goals have been renamed and stand on `done`.
        let (mut tasks, mut done) = (vec![(sentence, false)], Vec::new());
        while let Some((term, is_ready)) = tasks.pop() {
            let Some((name, arity)) = self.terms.functor(term) else {
                done.push(term);
                continue;
            };
            let goals = match (name, arity, Builtin::named(self.terms.symbols.name(name), arity)) {
                _ if names.contains_key(&(name, arity)) => 0..0,
                (Symbol::IF | Symbol::ARROW, 2, _) => 0..2,
                (.., Some(Builtin::Connective | Builtin::Not | Builtin::Forall)) => {
                    0..arity as usize
                }
                (Symbol::ANNOTATED, 2, _) | (_, 3, Some(Builtin::Collect(_))) => 1..2,
                (_, 1, Some(Builtin::Call | Builtin::Collect(_)))
                | (.., Some(Builtin::Subquery)) => 0..1,
                _ => 0..0,
            };
            let mut args = self.terms.args(term).to_vec();
            if is_ready || goals.is_empty() {
                let start = done.len() - goals.len();
                args.splice(goals, done.drain(start..));
                done.push(self.terms.make(*names.get(&(name, arity)).unwrap_or(&name), &args));
            } else {
                tasks.push((term, true));
                tasks.extend(args[goals].iter().rev().map(|&goal| (goal, false)));
            }
        }
        done[0]
    }
}
