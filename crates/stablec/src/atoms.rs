//! From the atoms that users type to variables, and back.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use stablec_core::{Annotations, Language, Lit, Var};
use stablec_grounder::{Pattern, spell};

use crate::error::invalid;
use crate::{Error, Real, network};

/// How many candidates a message lists.
const MAX_LISTED: usize = 20;

/// What one name stands for.
#[derive(Clone, Default)]
pub(crate) struct Entry {
    /// The literal that holds when the atom does, if it is kept.
    pub lit: Option<Lit>,
    /// The random choices that can derive the atom.
    pub choices: Vec<Var>,
}

/// The table of names, built on first use: most runs look nothing up.
#[derive(Clone, Default)]
pub(crate) struct Index(OnceLock<FxHashMap<String, Entry>>);

/// The atoms of a model or a circuit.
#[derive(Clone, Copy)]
pub(crate) struct Atoms<'a> {
    pub annotations: &'a Annotations,
    pub index: &'a Index,
    /// Whether atoms of the model may be missing.
    pub compiled: bool,
}

/// A variable's name. In a CNF, a variable without one goes by its number.
pub(crate) fn name_of(annotations: &Annotations, var: Var) -> Option<String> {
    let number = || (annotations.language == Language::Cnf).then(|| var.to_dimacs().to_string());
    annotations.vars[var.index()].name.clone().or_else(number)
}

/// What a message calls a variable.
pub(crate) fn name_or_number(annotations: &Annotations, var: Var) -> String {
    name_of(annotations, var).unwrap_or_else(|| format!("#{}", var.to_dimacs()))
}

/// Every variable that has a name, as a query.
pub(crate) fn all_atoms(annotations: &Annotations) -> Vec<(String, Lit)> {
    let vars = (0..annotations.vars.len()).map(Var::from_index);
    vars.filter_map(|var| Some((name_of(annotations, var)?, var.positive()))).collect()
}

impl<'a> Atoms<'a> {
    fn table(&self) -> &'a FxHashMap<String, Entry> {
        self.index.0.get_or_init(|| {
            let mut table = FxHashMap::<String, Entry>::default();
            for (index, info) in self.annotations.vars.iter().enumerate() {
                let var = Var::from_index(index);
                if let Some(name) = &info.name {
                    table.entry(name.clone()).or_default().lit = Some(var.positive());
                }
                let head = info.head.as_ref().filter(|&head| info.name.as_ref() != Some(head));
                for atom in info.name.iter().chain(head).filter(|_| info.weight.is_some()) {
                    table.entry(atom.clone()).or_default().choices.push(var);
                }
            }
            for (text, lit) in &self.annotations.queries {
                table.entry(text.clone()).or_default().lit.get_or_insert(*lit);
            }
            table
        })
    }

    /// The entry for an atom however it is spaced and quoted, with its proper spelling.
    pub(crate) fn entry(&self, text: &str) -> Option<(&'a String, &'a Entry)> {
        let find = |name: &str| self.table().get_key_value(name);
        find(text.trim()).or_else(|| match self.annotations.language {
            Language::ProbLog => find(&spell(text).ok()?),
            _ => find(&without_blanks(text)),
        })
    }

    /// The literal for an atom or a negated one, with the text to print it by.
    pub(crate) fn find(&self, text: &str) -> Option<(String, Lit)> {
        self.find_atom(text).or_else(|| {
            let dash = (self.annotations.language == Language::Cnf).then_some("-");
            let mut signs = ["\\+", "not "].into_iter().chain(dash);
            let (sign, atom) =
                signs.find_map(|sign| Some((sign, text.trim().strip_prefix(sign)?)))?;
            self.find_atom(atom).map(|(name, lit)| (format!("{sign}{name}"), !lit))
        })
    }

    fn find_atom(&self, text: &str) -> Option<(String, Lit)> {
        if let Some((name, Entry { lit: Some(lit), .. })) = self.entry(text) {
            let is_respelled =
                self.annotations.language == Language::ProbLog && name != text.trim();
            let typed = is_respelled.then(|| spell_with_quotes(text)).flatten();
            return Some((typed.unwrap_or_else(|| name.clone()), *lit));
        }
        // Projection renumbers the variables, so there a number is good only as a name.
        let is_renumbered = self.compiled && self.annotations.projection.is_some();
        let lit = Lit::from_dimacs(text.trim().parse::<u32>().ok()?.into())?;
        let is_variable = self.annotations.language == Language::Cnf
            && !is_renumbered
            && lit.var().index() < self.annotations.vars.len();
        is_variable.then(|| (lit.to_dimacs().to_string(), lit))
    }

    /// Like [`find`](Self::find), for an atom that must be there.
    pub(crate) fn literal(&self, text: &str) -> Result<(String, Lit), Error> {
        self.find(text).ok_or_else(|| self.unknown(text))
    }

    /// The literal that `text` is, or else the atoms that it matches as a pattern: at least one.
    pub(crate) fn matching(&self, text: &str) -> Result<Vec<(String, Lit)>, Error> {
        if let Some(found) = self.find(text) {
            return Ok(vec![found]);
        }
        let mut found = Vec::new();
        if self.annotations.language.is_network() {
            found = network::states(self.annotations, text);
        } else if let Some(mut pattern) =
            Pattern::new(text).ok().filter(|pattern| !pattern.is_ground())
        {
            // A misspelt feature name such as `Loging` is not a variable that matches everything.
            if self.annotations.language != Language::Cnf || text.contains('(') {
                found = all_atoms(self.annotations);
                found.retain(|(name, _)| pattern.matches(name));
            }
        }
        if found.is_empty() { Err(self.unknown(text)) } else { Ok(found) }
    }

    pub(crate) fn unknown(&self, text: &str) -> Error {
        if self.annotations.language.is_network() {
            return network::unknown(*self, text);
        }
        let (count, is_cnf) =
            (self.annotations.vars.len(), self.annotations.language == Language::Cnf);
        Error::Invalid(match self.compiled {
            false if is_cnf => {
                format!("{text} is not a variable's name, or a number from 1 to {count}")
            }
            false => format!(
                "{text} is not a ground atom of the program, or is not shown, so not even --keep finds it"
            ),
            true if is_cnf && self.annotations.projection.is_none() => format!(
                "{text} is not a variable's name, or a number from 1 to {count}; a circuit's .json \
                 file names the atoms that were kept by default or by --keep"
            ),
            true => format!("{text} is not kept in the circuit; compile with --keep '{text}'"),
        })
    }

    /// The only random choice that can derive an atom.
    pub(crate) fn sole_choice(&self, name: &str) -> Option<Var> {
        self.table()
            .get(name)
            .filter(|entry| entry.choices.len() == 1)
            .map(|entry| entry.choices[0])
    }

    /// The variable whose probability `text` means.
    pub(crate) fn choice(&self, text: &str) -> Result<Var, Error> {
        if self.annotations.language.is_network() {
            return network::prior(*self, text);
        }
        let has_choices = self.entry(text).is_some_and(|(_, entry)| !entry.choices.is_empty());
        if self.annotations.language != Language::ProbLog && !has_choices {
            return Ok(self.find_atom(text).ok_or_else(|| self.unknown(text))?.1.var());
        }
        let Some((name, entry)) = self.entry(text) else { return Err(self.unknown(text)) };
        let itself = entry.lit.map(Lit::var).filter(|var| entry.choices.contains(var));
        match (itself, &entry.choices[..]) {
            (Some(choice), _) | (None, &[choice]) => Ok(choice),
            (None, []) => {
                invalid(format!("{name} has no probability: no random choice derives it"))
            }
            (None, choices) => {
                let describe = |choice: &Var| {
                    let info = &self.annotations.vars[choice.index()];
                    let now = info.weight.as_ref().map(|weight| Real::from(&weight.positive));
                    let name = info.name.as_deref().unwrap_or("a choice without a name");
                    format!("{name} (now {})", now.unwrap_or_default())
                };
                let listed: Vec<_> = choices.iter().map(describe).take(MAX_LISTED).collect();
                let (count, listed) = (choices.len(), listed.join(", "));
                invalid(format!("{count} random choices can derive {name}; name one: {listed}"))
            }
        }
    }
}

/// As ProbLog names the answer to a query: with its usual spacing, but with the query's own quotes.
fn spell_with_quotes(text: &str) -> Option<String> {
    // No plain word has this private character, so `spell` keeps the quotes around it.
    const MARK: &str = "\u{f8ff}";
    let pieces = text.split('\'').enumerate();
    let marked = pieces.map(|(position, piece)| [piece, ["", MARK][position % 2]].concat());
    Some(spell(&marked.collect::<Vec<_>>().join("'")).ok()?.replace(MARK, ""))
}

/// As gringo prints a term: with blanks only inside strings.
fn without_blanks(text: &str) -> String {
    let (mut quoted, mut escaped) = (false, false);
    let is_kept = |&c: &char| {
        quoted ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        quoted || !c.is_whitespace()
    };
    text.chars().filter(is_kept).collect()
}
