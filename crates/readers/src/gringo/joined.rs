//! Several files and all that they include, as the one text that the grounder gets.
//!
//! The grounder reads a pipe, so that every file passes through our decoder. It would then look
//! for all includes in one place, so they are resolved here, by clingo's rules: a file is read once;
//! it is sought in the working directory, beside the file that names it, and along `CLINGOPATH`; it
//! continues the program part that it is included in; and after it, the part is `base`.

use std::borrow::Cow;
use std::env;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use stablec_text::{InputError, Source};

use super::directives::{self, Directive};
use crate::probabilistic::Rewriter;

/// The errors here only keep a place, to be given a cause when one is needed.
#[derive(Default)]
pub(crate) struct Joined<'a> {
    pub text: String,
    pub incmode: Option<InputError>,
    /// The first script, and the one that defines a main function.
    pub script: Option<InputError>,
    pub main: Option<InputError>,
    /// A warning for each part that only a main function would ground.
    pub parts: Vec<InputError>,
    /// For a program with probabilities.
    pub rewriter: Option<Rewriter>,
    files: Vec<Cow<'a, Source>>,
    /// The files that are on disk, by their canonical paths.
    known: FxHashMap<PathBuf, usize>,
    pieces: Vec<Piece>,
    /// The lines of `text`, all of which are complete.
    lines: usize,
}

/// A stretch of one file. It starts a line of the joined text, and keeps its columns.
struct Piece {
    first_line: usize,
    file: usize,
    bytes: Range<usize>,
    /// Whether it is one statement, for which a line of others stands.
    is_rewritten: bool,
}

/// An `#include` statement, with its file unless there is nothing to read.
struct Inclusion {
    included: Option<usize>,
    span: Range<usize>,
}

impl<'a> Joined<'a> {
    pub(crate) fn of(
        sources: &'a [Source],
        rewriter: Option<Rewriter>,
    ) -> Result<Self, InputError> {
        let mut this = Self { rewriter, ..Self::default() };
        for source in sources {
            let path = Path::new(source.name()).canonicalize().ok();
            let twin = path.and_then(|path| this.register(path));
            // A text in memory may have the name of a file.
            if twin.is_none_or(|twin| this.files[twin].text() != source.text()) {
                this.files.push(Cow::Borrowed(source));
            }
        }
        // The files that are open, each with the byte to go on from.
        let mut open: Vec<_> = (0..this.files.len()).rev().map(|file| (file, 0)).collect();
        while let Some((file, start)) = open.pop() {
            let Some(Inclusion { included, span }) = this.next_include(file, start)? else {
                this.append(file, start..this.files[file].text().len())?;
                if !open.is_empty() {
                    this.text.push_str("#program base.\n");
                    this.lines += 1;
                }
                continue;
            };
            this.append(file, start..span.start)?;
            open.push((file, span.end));
            open.extend(included.map(|included| (included, 0)));
        }
        Ok(this)
    }

    /// What to call the program as a whole.
    pub(crate) fn name(&self) -> &str {
        self.files.first().map_or("", |file| file.name())
    }

    /// Takes note of the other directives on the way.
    fn next_include(
        &mut self,
        file: usize,
        mut at: usize,
    ) -> Result<Option<Inclusion>, InputError> {
        while let Some((directive, span)) = directives::next(&self.files[file], at)? {
            at = span.end;
            let place = |cause: &str| InputError::at(&self.files[file], span.clone(), cause);
            match directive {
                Directive::Include(name) => {
                    let path = find(&name, self.files[file].name());
                    let path = path.ok_or_else(|| place(&format!("there is no file {name}")))?;
                    return Ok(Some(Inclusion { included: self.load(&path)?, span }));
                }
                Directive::Incmode => {
                    self.incmode = Some(place(""));
                    return Ok(Some(Inclusion { included: None, span }));
                }
                Directive::Part(name) => self.parts.push(place(&format!(
                    "the part `{name}` is left out, as clingo leaves it out without incmode or a \
                     main function"
                ))),
                Directive::Script { defines_main } => {
                    self.script.get_or_insert_with(|| place(""));
                    self.main = defines_main.then(|| place("")).or(self.main.take());
                }
            }
        }
        Ok(None)
    }

    /// The earlier file at this canonical path. If there is none, the next file is the one.
    fn register(&mut self, path: PathBuf) -> Option<usize> {
        let next = self.files.len();
        Some(*self.known.entry(path).or_insert(next)).filter(|&file| file != next)
    }

    /// `None` if it has been read before.
    fn load(&mut self, path: &Path) -> Result<Option<usize>, InputError> {
        let canonical = path.canonicalize().unwrap_or_else(|_| path.into());
        if self.register(canonical).is_some() {
            return Ok(None);
        }
        self.files.push(Cow::Owned(Source::read(path)?));
        Ok(Some(self.files.len() - 1))
    }

    fn append(&mut self, file: usize, bytes: Range<usize>) -> Result<(), InputError> {
        let text = self.files[file].text();
        let line_start = text[..bytes.start].rfind('\n').map_or(0, |end| end + 1);
        let rewrite =
            |rewriter: &mut Rewriter| rewriter.rewrite(&self.files[file], file, bytes.clone());
        let rewritten = self.rewriter.as_mut().map(rewrite).transpose()?;
        let piece = rewritten.as_ref().map_or(&text[bytes.clone()], |rewritten| &rewritten.kept);
        self.text.extend([&" ".repeat(bytes.start - line_start), piece, "\n"]);
        let (first_line, bytes) = (self.lines + 1, line_start..bytes.end);
        self.pieces.push(Piece { first_line, file, bytes, is_rewritten: false });
        self.lines += memchr::memchr_iter(b'\n', piece.as_bytes()).count() + 1;
        for (line, bytes) in rewritten.into_iter().flat_map(|rewritten| rewritten.lines) {
            self.text.extend([&line, "\n"]);
            self.lines += 1;
            self.pieces.push(Piece { first_line: self.lines, file, bytes, is_rewritten: true });
        }
        Ok(())
    }

    pub(crate) fn error_in(&self, file: usize, bytes: Range<usize>, cause: &str) -> InputError {
        InputError::at(&self.files[file], bytes, cause)
    }

    /// An error at these one-based columns, in bytes, of a one-based line of the joined text.
    pub(crate) fn error_at(
        &self,
        line: usize,
        columns: Range<usize>,
        cause: &str,
    ) -> Option<InputError> {
        let after = self.pieces.partition_point(|piece| piece.first_line <= line);
        let Piece { first_line, file, bytes, is_rewritten } = &self.pieces[after.checked_sub(1)?];
        if *is_rewritten {
            return Some(self.error_in(*file, bytes.clone(), cause));
        }
        let source = &self.files[*file];
        let ends = source.text()[bytes.clone()].match_indices('\n').map(|(end, _)| end + 1);
        let start = match [0].into_iter().chain(ends).nth(line - first_line) {
            Some(offset) => (bytes.start + offset).saturating_add(columns.start.saturating_sub(1)),
            // The file ended in the middle of a statement.
            None => bytes.end,
        };
        Some(InputError::at(source, start..start.saturating_add(columns.len()), cause))
    }
}

fn find(name: &str, includer: &str) -> Option<PathBuf> {
    let beside = Path::new(includer).parent().map(Path::to_owned);
    let search_path = env::var_os("CLINGOPATH").unwrap_or_default();
    let folders = [PathBuf::new()].into_iter().chain(beside).chain(env::split_paths(&search_path));
    folders.map(|folder| folder.join(name)).find(|path| path.exists() && !path.is_dir())
}
