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

const LIBRARIES: [(&str, &str); 5] = [
    ("lists", include_str!("../../library/lists.pl")),
    ("apply", include_str!("../../library/apply.pl")),
    ("cut", include_str!("../../library/cut.pl")),
    ("control", include_str!("../../library/control.pl")),
    ("builtin", ""),
];

const LIBRARIES_LEFT_OUT: [&str; 9] =
    ["aggregate", "aproblog", "assert", "collect", "db", "nlp4plp", "record", "scope", "string"];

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

struct Loader<'a> {
    database: Database<'a>,
    requests: VecDeque<Request>,
    /// The files read, each with its module if it is one.
    loaded: FxHashMap<PathBuf, Option<usize>>,
    modules: Vec<Module>,
}

impl<'a> Database<'a> {
    /// Reads the sources as one program.
    pub(crate) fn load(sources: &'a [Source]) -> Result<Self, InputError> {
        let mut loader = Loader {
            database: Self::new(),
            requests: VecDeque::new(),
            loaded: FxHashMap::default(),
            modules: Vec::new(),
        };
        let mut modules = Vec::new();
        for source in sources {
            let module = loader.read(Cow::Borrowed(source), true)?;
            if let Some(module) = module {
                loader.modules[module].imports.push(Import { selection: None, origin: None });
            }
            modules.push(module);
        }
        if !loader.requests.is_empty() {
            let paths = sources.iter().map(|source| identity(Path::new(source.name())));
            loader.loaded.extend(paths.zip(modules));
        }
        while let Some(request) = loader.requests.pop_front() {
            loader.follow(request)?;
        }
        // Modules come last, as a program's own definitions win over what it imports.
        let mut database = loader.database;
        for module in loader.modules {
            database.add_module(module)?;
        }
        database.apply_negative_heads();
        Ok(database)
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

impl<'a> Loader<'a> {
    /// Adds a file's statements or, if it is a module, puts them aside and returns its number.
    fn read(
        &mut self,
        source: Cow<'a, Source>,
        is_users: bool,
    ) -> Result<Option<usize>, InputError> {
        let mut parser = Parser::new(&source, &mut self.database.terms);
        let sentences = std::iter::from_fn(|| parser.sentence().transpose());
        let sentences: Vec<Sentence> = sentences.collect::<Result<_, _>>()?;
        let file = self.database.files.len() as u32;
        self.database.files.push(source);
        self.database.statements.reserve(sentences.len());
        self.database.clauses.reserve(sentences.len());

        let mut module: Option<Module> = None;
        for (position, Sentence { term, offset }) in sentences.into_iter().enumerate() {
            let origin = is_users.then_some(Origin { file, offset });
            match (self.database.terms.split(term, Symbol::IF), &mut module) {
                (Some([body]), _) => match self.database.terms.parts(body) {
                    Some(("module", &[name, exports])) if position == 0 => {
                        module = Some(Module::new(name, exports, origin));
                    }
                    Some(("module", [_, _])) => {
                        let cause = "module/2 must be the first statement of its file";
                        return Err(self.database.error(origin, body, cause));
                    }
                    _ => self.directive(body, origin),
                },
                (None, Some(module)) => module.sentences.push((term, origin)),
                (None, None) => self.database.add_sentence(term, origin)?,
            }
        }
        Ok(module.map(|module| {
            self.modules.push(module);
            self.modules.len() - 1
        }))
    }

    fn directive(&mut self, body: Term, origin: Option<Origin>) {
        let terms = &mut self.database.terms;
        let mut others = Vec::new();
        for goal in terms.operands(body, Symbol::AND) {
            let (files, selection) = match terms.parts(goal) {
                Some(("consult" | "use_module", &[files])) => (files, None),
                Some(("use_module", &[files, selection])) => (files, Some(selection)),
                Some((".", [_, _])) => (goal, None),
                Some(("unknown", &[action])) => {
                    self.database.unknown_fails = matches!(terms.parts(action), Some(("fail", [])));
                    continue;
                }
                _ => {
                    others.push(goal);
                    continue;
                }
            };
            let (mut files, last) = terms.elements(files);
            files.extend((last != Term::NIL).then_some(last));
            self.requests.extend(files.into_iter().map(|file| Request { file, selection, origin }));
        }
        if !others.is_empty() {
            self.database.directives.push((terms.conjunction(&others), origin));
        }
    }

    fn follow(&mut self, Request { file, selection, origin }: Request) -> Result<(), InputError> {
        let found = self.find(file, origin);
        let (path, library) = found.map_err(|cause| self.database.error(origin, file, cause))?;
        let key = if library.is_some() { path.clone() } else { identity(&path) };
        let module = match self.loaded.get(&key) {
            Some(&module) => module,
            None => {
                let source = match library {
                    Some(text) => Source::new(path.display().to_string(), text),
                    None => Source::read(&path)?,
                };
                let module = self.read(Cow::Owned(source), library.is_none())?;
                *self.loaded.entry(key).or_insert(module)
            }
        };
        if let Some(module) = module {
            self.modules[module].imports.push(Import { selection, origin });
        }
        Ok(())
    }

    /// The path of a file; for a library, its name and text.
    fn find(
        &self,
        file: Term,
        origin: Option<Origin>,
    ) -> Result<(PathBuf, Option<&'static str>), String> {
        let terms = &self.database.terms;
        let text = |term| brief(terms, term).trim_matches(['\'', '"']).to_owned();
        if let Some(("library", &[name])) = terms.parts(file) {
            let name = text(name);
            let name = name.strip_suffix(".pl").unwrap_or(&name);
            let title = format!("library({name})");
            return match LIBRARIES.iter().find(|library| library.0 == name) {
                Some(&(_, text)) => Ok((title.into(), Some(text))),
                None if name.ends_with(".py") || LIBRARIES_LEFT_OUT.contains(&name) => {
                    Err(unsupported(title))
                }
                None => Err(format!("there is no {title}")),
            };
        }
        let name = terms.parts(file).filter(|(_, args)| args.is_empty());
        let name = name.map_or_else(|| text(file), |(name, _)| name.to_owned());
        let asker = origin.map_or("", |origin| self.database.files[origin.file as usize].name());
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
