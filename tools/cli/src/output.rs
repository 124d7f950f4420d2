//! How numbers and names are written, as text and as JSON.

use std::fmt::Display;
use std::io::{self, Write};

use stablec::{BigRational, Number, Real};

pub(crate) const NO_QUERY: &str = "nothing is asked: the model has no query; name an atom with -q";

/// A number of an answer.
pub(crate) trait Printed: Number {
    /// For people.
    fn text(&self) -> String;
    fn json(&self) -> String;
}

impl Printed for Real {
    /// Twelve digits, which hides the rounding errors of the last ones.
    fn text(&self) -> String {
        let rounded = self.to_f64_exactly().and_then(|value| format!("{value:.11e}").parse().ok());
        rounded.filter(|value: &f64| value.is_finite()).map_or(*self, Real::from).to_string()
    }

    fn json(&self) -> String {
        self.to_string()
    }
}

impl Printed for BigRational {
    fn text(&self) -> String {
        self.to_string()
    }

    fn json(&self) -> String {
        format!("\"{self}\"")
    }
}

/// The decimal logarithm as a JSON value; negative weights can leave it undefined.
pub(crate) fn log10(number: &impl Number) -> String {
    serde_json::Value::from(number.to_real().log10()).to_string()
}

pub(crate) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// A JSON object whose values are JSON already.
pub(crate) fn object<K: AsRef<str>, V: Display>(
    members: impl IntoIterator<Item = (K, V)>,
) -> String {
    let member = |(key, value): (K, V)| format!("{}:{value}", quoted(key.as_ref()));
    format!("{{{}}}", members.into_iter().map(member).collect::<Vec<_>>().join(","))
}

/// The same object, of numbers.
pub(crate) fn numbers<N: Printed>(members: &[(String, N)]) -> String {
    object(members.iter().map(|(name, number)| (name, number.json())))
}

/// Lines of `name: number`, with the numbers aligned.
pub(crate) fn list<N: Printed>(out: &mut impl Write, rows: &[(String, N)]) -> io::Result<()> {
    table(out, &rows.iter().map(|(name, number)| (&name[..], number.text())).collect::<Vec<_>>())
}

/// Lines of `name: value`, with the values aligned.
pub(crate) fn table(out: &mut impl Write, rows: &[(&str, String)]) -> io::Result<()> {
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(60);
    rows.iter().try_for_each(|(name, value)| {
        let padding = width.saturating_sub(name.chars().count());
        writeln!(out, "{name}: {:padding$}{value}", "")
    })
}

/// A CSV cell that a spreadsheet shows as text, and never runs as a formula.
pub(crate) fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', ';', '"', '\t', '\r', '\n']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

pub(crate) fn stats_json(stats: &stablec::inspect::Stats) -> String {
    serde_json::to_string(stats).expect("statistics are plain data")
}
