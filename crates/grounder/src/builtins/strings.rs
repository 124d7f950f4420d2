//! What `library(string)` is made of.

use super::inspection::Outcome;
use crate::syntax::{Printer, Spelling};
use crate::terms::{Kind, Number, Term, Terms};

/// The longest atom that joining makes, in bytes.
const MAX_LENGTH: usize = 1 << 20;

/// The text of an atom or a string.
fn text(terms: &Terms, term: Term) -> Result<&str, &'static str> {
    match term.kind() {
        Kind::Atom(name) | Kind::String(name) => Ok(terms.symbols.name(name)),
        _ => Err("an atom or a string"),
    }
}

/// `'$join'(Separator, Parts, Whole)`.
pub(super) fn join(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    const TOO_LONG: &str = "parts of at most 1048576 bytes in all";
    let separator = text(terms, args[0])?;
    let (parts, Term::NIL) = terms.elements(args[1]) else { return Err("a whole list") };
    if !args[1].is_ground() {
        return Err("a list without variables");
    }
    let (mut whole, mut printer) = (String::new(), Printer::default());
    for (position, &part) in parts.iter().enumerate() {
        let part = match text(terms, part) {
            Ok(text) => text,
            Err(_) => {
                printer.print(terms, part, Spelling::AsWritten, MAX_LENGTH).ok_or(TOO_LONG)?
            }
        };
        whole.extend([if position == 0 { "" } else { separator }, part]);
        if whole.len() > MAX_LENGTH {
            return Err(TOO_LONG);
        }
    }
    Ok(Some([args[2], terms.atom(&whole)]))
}

/// `'$letters'(Text, Letters)`.
pub(super) fn letters(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    let text = text(terms, args[0])?.to_owned();
    let letters: Vec<Term> =
        text.chars().map(|letter| terms.atom(letter.encode_utf8(&mut [0; 4]))).collect();
    Ok(Some([args[1], terms.list(&letters, Term::NIL)]))
}

/// `'$integer'(Text, Integer)`.
pub(super) fn integer(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    let digits = Some(text(terms, args[0])?.trim()).filter(|digits| digits.len() <= 10_000);
    let value = digits.and_then(|digits| digits.parse().ok()).ok_or("the text of an integer")?;
    Ok(Some([args[1], terms.number(Number::from_big(value))]))
}
