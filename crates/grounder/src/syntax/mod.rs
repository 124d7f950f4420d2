//! ProbLog's syntax, read and written.

mod lexer;
mod operators;
mod parser;
mod printer;

pub(crate) use parser::{Parser, Sentence, locate, outline, quoting, variable_name};
pub(crate) use printer::{Printer, Quoting, Spelling, brief};
