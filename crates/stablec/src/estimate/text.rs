//! An estimate as people read it. Ends are rounded outwards, and no estimate looks like an exact number.

use std::cmp::Ordering;
use std::fmt;

use super::{Estimate, QueryEstimate};
use crate::Real;

/// The most that `query` prints too.
const MOST_DIGITS: usize = 12;

/// `value` to this many significant digits: the nearest, or else one that is no `Less` or no `Greater`.
fn rounded(value: f64, digits: usize, never: Option<Ordering>) -> Real {
    let text = format!("{value:.*e}", digits - 1).replace('.', "");
    let (mantissa, exponent) = text.split_once('e').expect("the format has an exponent");
    let [mantissa, exponent] =
        [mantissa, exponent].map(|part| part.parse::<i64>().expect("both are integers"));
    let number = |mantissa: i64| {
        format!("{mantissa}e{}", exponent + 1 - digits as i64)
            .parse::<f64>()
            .expect("it is a number")
    };
    match number(mantissa).partial_cmp(&value) {
        Some(side) if Some(side) == never => number(mantissa - side as i64).into(),
        _ => number(mantissa).into(),
    }
}

/// Enough significant digits to show two of the width.
fn digits([low, high]: [f64; 2]) -> usize {
    let shared = (high.log10().floor() - (high - low).log10().floor()).max(0.0);
    (shared as usize).saturating_add(2).min(MOST_DIGITS)
}

fn range(ends: [f64; 2]) -> String {
    let end = |value, never| rounded(value, digits(ends), Some(never));
    format!("{} to {}", end(ends[0], Ordering::Greater), end(ends[1], Ordering::Less))
}

fn cells(query: &QueryEstimate, is_exact: bool) -> Vec<String> {
    let (atom, bounds) =
        (format!("{}:", query.atom), format!("certainly {}", range([query.lower, query.upper])));
    let short = |number: Real, digits| {
        number.to_f64_exactly().map_or(number, |value| rounded(value, digits, None))
    };
    match query.probability {
        Some(probability) if is_exact => vec![atom, short(probability, MOST_DIGITS).to_string()],
        Some(estimate) => {
            let about = format!("about {}", short(estimate, digits(query.interval)));
            vec![atom, about, format!("99% in {}", range(query.interval)), bounds]
        }
        None => vec![atom, "no estimate".into(), String::new(), bounds],
    }
}

impl Estimate {
    /// What the user should know before trusting the numbers.
    pub fn warning(&self) -> Option<String> {
        let lacking = self.queries.iter().filter(|query| query.probability.is_none()).count();
        let doubt = if self.evidence_is_possible { "" } else { "; the evidence may be impossible" };
        match lacking {
            _ if self.exact => None,
            _ if self.worlds == 0 => {
                Some("no world was sampled in the time, so there are only bounds".into())
            }
            0 if self.evidence_is_possible => None,
            0 => Some(format!(
                "no sample met a part of the evidence that the queries are independent of{doubt}"
            )),
            _ if lacking == self.queries.len() => {
                Some(format!("no sample met the evidence, so there are only bounds{doubt}"))
            }
            _ => Some(format!(
                "no sample met the evidence that bears on {lacking} of the queries, so these have only bounds{doubt}"
            )),
        }
    }
}

/// A precision, as in `{:.10}`, is the most queries to show.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.queries.iter().take(f.precision().unwrap_or(usize::MAX));
        let rows: Vec<Vec<String>> = shown.map(|query| cells(query, self.exact)).collect();
        let width = |column: usize| {
            rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
        };
        let widths = [0, 1, 2, 3].map(|column| width(column).unwrap_or(0).min(60));
        for row in &rows {
            let padded = row
                .iter()
                .zip(widths)
                .filter(|&(_, width)| width > 0)
                .map(|(cell, width)| format!("{cell:width$}"));
            let line = padded.collect::<Vec<_>>().join(if self.exact { " " } else { "  " });
            writeln!(f, "{}", line.trim_end())?;
        }
        if rows.len() < self.queries.len() {
            writeln!(f, "% and {} more", self.queries.len() - rows.len())?;
        }
        match self.exact {
            true => write!(f, "% exact"),
            false => write!(f, "% not exact: {} worlds were sampled", self.worlds),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::range;

    #[test]
    fn ends_are_rounded_outwards() {
        assert_eq!(range([0.0, 1.0]), "0 to 1");
        assert_eq!(range([0.0, 0.0]), "0 to 0");
        assert_eq!(range([0.123_49, 0.125_01]), "0.1234 to 0.1251");
        assert_eq!(range([0.999_999_91, 0.999_999_999_9]), "0.99999991 to 1");
        assert_eq!(range([0.099_99, 0.5]), "0.09 to 0.5");
        assert_eq!(range([2.004_01e-6, 2.004_29e-6]), "2.00401e-6 to 2.00429e-6");
    }
}
