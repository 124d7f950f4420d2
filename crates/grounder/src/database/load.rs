//! Reads files into the database, following `consult` and `use_module`.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use stablec_text::{InputError, Source};

use super::modules::{Import, Module};
use super::{Database, Origin};
use crate::error::unsupported;
use crate::syntax::{Parser, Sentence, brief};
use crate::terms::{Symbol, Term};

const LIBRARIES: [(&str, &str); 9] = [
    ("lists", include_str!("../../library/lists.pl")),
    ("apply", include_str!("../../library/apply.pl")),
    ("cut", include_str!("../../library/cut.pl")),
    ("control", include_str!("../../library/control.pl")),
    ("aggregate", include_str!("../../library/aggregate.pl")),
    ("collect", include_str!("../../library/collect.pl")),
    ("string", include_str!("../../library/string.pl")),
    // What these have is built in.
    ("assert", ""),
    ("builtin", ""),
];

/// A program may import these, but not use them.
const LIBRARIES_LEFT_OUT: [&str; 5] = ["aproblog", "db", "nlp4plp", "record", "scope"];

/// The library that defines a predicate of this name, for a hint.
pub(super) fn library_with(signature: &str) -> Option<&'static str> {
    let exports = |text: &'static str| text.split_once("]).").map_or("", |(exports, _)| exports);
    let has = |text| exports(text).split([' ', ',', '[', '\n']).any(|word| word == signature);
    LIBRARIES.iter().find(|(_, text)| has(text)).map(|&(name, _)| name)
}

/// A file that a directive asks for.
struct Request {
    file: Term,
    /// What to import, if the directive says.
    selection: Option<Term>,
    origin: Option<Origin>,
}

#[derive(Default)]
pub(super) struct Loader {
    requests: VecDeque<Request>,
    /// The sources, until a request makes their paths matter.
    given: Vec<(PathBuf, Option<usize>)>,
    /// The files read, each with its module if it is one.
    loaded: FxHashMap<PathBuf, Option<usize>>,
    modules: Vec<Module>,
    /// A library that is imported but left out, and where: `scope`, if it is among them.
    pub(super) left_out: Option<(String, Option<Origin>, Term)>,
}

impl<'a> Database<'a> {
    /// Reads the sources as one program.
    pub(crate) fn load(sources: &'a [Source]) -> Result<Self, InputError> {
        let mut database = Self::new();
        for source in sources {
            let module = database.read(Cow::Borrowed(source), true)?;
            if let Some(module) = module {
                database.loader.modules[module]
                    .imports
                    .push(Import { selection: None, origin: None });
            }
            database.loader.given.push((source.name().into(), module));
        }
        database.finish_loading()?;
        Ok(database)
    }

    /// Reads the files that have been asked for.
    pub(super) fn finish_loading(&mut self) -> Result<(), InputError> {
        while let Some(request) = self.loader.requests.pop_front() {
            let given = self.loader.given.drain(..);
            self.loader.loaded.extend(given.map(|(path, module)| (identity(&path), module)));
            self.follow(request)?;
        }
        // Modules come last, as a program's own definitions win over what it imports.
        let mut modules = std::mem::take(&mut self.loader.modules);
        modules.iter_mut().try_for_each(|module| self.add_module(module))?;
        self.loader.modules = modules;
        self.apply_negative_heads();
        // This library has no predicate of its own: it gives atoms with a scope more meanings.
        match self.loader.left_out.clone() {
            Some((name, origin, file)) if name == "scope" && self.is_declared(":", 2) => {
                Err(self.error(origin, file, unsupported("library(scope)")))
            }
            _ => Ok(()),
        }
    }

    /// Reads an atom of the options. Messages call it `name`.
    pub(crate) fn read_typed(
        &mut self,
        name: &str,
        text: &str,
    ) -> Result<(Term, Origin), InputError> {
        let source = Source::new(name, text);
        let term = Parser::new(&source, &mut self.terms).only_term()?;
        self.files.push(Cow::Owned(source));
        Ok((term, Origin { file: self.files.len() as u32 - 1, offset: 0 }))
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

impl<'a> Database<'a> {
    /// Adds a file's statements or, if it is a module, puts them aside and returns its number.
    fn read(
        &mut self,
        source: Cow<'a, Source>,
        is_users: bool,
    ) -> Result<Option<usize>, InputError> {
        let mut parser = Parser::new(&source, &mut self.terms);
        let sentences = std::iter::from_fn(|| parser.sentence().transpose());
        let sentences: Vec<Sentence> = sentences.collect::<Result<_, _>>()?;
        let file = self.files.len() as u32;
        self.files.push(source);
        self.statements.reserve(sentences.len());
        self.clauses.reserve(sentences.len());

        let is_lpad = is_users && self.is_lpad(&sentences);
        if is_lpad {
            self.is_for_cplint = true;
            // SWI-Prolog loads these unasked.
            for name in ["lists", "apply"] {
                let (library, name) = (self.terms.symbols.intern("library"), self.terms.atom(name));
                let file = self.terms.make(library, &[name]);
                self.loader.requests.push_back(Request { file, selection: None, origin: None });
            }
        }
        let mut module: Option<Module> = None;
        for (position, Sentence { term, offset }) in sentences.into_iter().enumerate() {
            let Some(term) = (if is_lpad { self.translate_lpad(term) } else { Some(term) }) else {
                continue;
            };
            let origin = is_users.then_some(Origin { file, offset });
            match (self.terms.split(term, Symbol::IF), &mut module) {
                (Some([body]), _) => match self.terms.parts(body) {
                    Some(("module", &[name, exports])) if position == 0 => {
                        module = Some(Module::new(name, exports, origin));
                    }
                    Some(("module", [_, _])) => {
                        let cause = "module/2 must be the first statement of its file";
                        return Err(self.error(origin, body, cause));
                    }
                    _ => self.directive(body, origin),
                },
                (None, Some(module)) => module.sentences.push((term, origin)),
                (None, None) => self.add_sentence(term, origin)?,
            }
        }
        Ok(module.map(|module| {
            self.loader.modules.push(module);
            self.loader.modules.len() - 1
        }))
    }

    /// Obeys the goals at the start of a directive that load files, and keeps the others to run.
    fn directive(&mut self, body: Term, origin: Option<Origin>) {
        let goals = self.terms.operands(body, Symbol::AND);
        let done = goals.iter().take_while(|&&goal| self.request(goal, origin)).count();
        if done < goals.len() {
            self.directives.push((self.terms.conjunction(&goals[done..]), origin));
        }
    }

    /// Obeys a goal if it is `consult`, `use_module` or `unknown`, and says whether it is.
    pub(super) fn request(&mut self, goal: Term, origin: Option<Origin>) -> bool {
        let terms = &self.terms;
        let (files, selection) = match terms.parts(goal) {
            Some(("consult" | "use_module", &[files])) => (files, None),
            Some(("use_module", &[files, selection])) => (files, Some(selection)),
            Some((".", [_, _])) => (goal, None),
            Some(("unknown", &[action])) => {
                self.unknown_fails = matches!(terms.parts(action), Some(("fail", [])));
                return true;
            }
            _ => return false,
        };
        let (mut files, last) = terms.elements(files);
        files.extend((last != Term::NIL).then_some(last));
        self.loader.requests.extend(files.into_iter().map(|file| Request {
            file,
            selection,
            origin,
        }));
        true
    }

    /// The name in `library(name)`.
    fn library_name(&self, file: Term) -> Option<String> {
        let ("library", &[name]) = self.terms.parts(file)? else { return None };
        let name = brief(&self.terms, name);
        Some(name.trim_matches(['\'', '"']).trim_end_matches(".pl").into())
    }

    fn follow(&mut self, Request { file, selection, origin }: Request) -> Result<(), InputError> {
        if let Some(name) = self.library_name(file)
            && LIBRARIES_LEFT_OUT.contains(&name.as_str())
        {
            if name == "scope" || self.loader.left_out.is_none() {
                self.loader.left_out = Some((name, origin, file));
            }
            return Ok(());
        }
        let found = self.find(file, origin);
        let (path, library) = found.map_err(|cause| self.error(origin, file, cause))?;
        let key = if library.is_some() { path.clone() } else { identity(&path) };
        let module = match self.loader.loaded.get(&key) {
            Some(&module) => module,
            None => {
                let source = match library {
                    Some(text) => Source::new(path.display().to_string(), text),
                    None => Source::read(&path)?,
                };
                let module = self.read(Cow::Owned(source), library.is_none())?;
                *self.loader.loaded.entry(key).or_insert(module)
            }
        };
        if let Some(module) = module {
            self.loader.modules[module].imports.push(Import { selection, origin });
        }
        Ok(())
    }

    /// The path of a file; for a library, its name and text.
    fn find(
        &self,
        file: Term,
        origin: Option<Origin>,
    ) -> Result<(PathBuf, Option<&'static str>), String> {
        let terms = &self.terms;
        let text = |term| brief(terms, term).trim_matches(['\'', '"']).to_owned();
        if let Some(name) = self.library_name(file) {
            let title = format!("library({name})");
            return match LIBRARIES.iter().find(|library| library.0 == name) {
                Some(&(_, text)) => Ok((title.into(), Some(text))),
                None if name.ends_with(".py") => Err(unsupported(title)),
                None => Err(format!("there is no {title}")),
            };
        }
        let name = terms.parts(file).filter(|(_, args)| args.is_empty());
        let name = name.map_or_else(|| text(file), |(name, _)| name.to_owned());
        let asker = origin.map_or("", |origin| self.files[origin.file as usize].name());
        let directory = Path::new(asker).parent().unwrap_or(Path::new(""));
        let mut paths =
            ["", ".pl", ".py"].iter().map(|ending| directory.join(name.clone() + ending));
        match paths.find(|path| path.is_file()) {
            _ if name.ends_with(".py") => Err(unsupported(format!("the Python module {name}"))),
            Some(path) if path.extension().is_some_and(|ending| ending == "py") => {
                Err(unsupported(format!("the Python module {name}.py")))
            }
            Some(path) => Ok((path, None)),
            None => Err(format!("there is no file {}", directory.join(name).display())),
        }
    }
}
