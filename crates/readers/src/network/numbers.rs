//! The numbers of a network. They are kept as spelled, since exact values are slow and seldom needed.

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use stablec_core::Real;
use stablec_text::{InputError, parse_number};

use super::tokens::Tokens;

/// A position among the [`Numbers`]. Tables repeat few numbers many times.
pub(super) type Entry = u32;

#[derive(Default)]
pub(super) struct Numbers<'a> {
    spellings: Vec<&'a str>,
    /// Zero only where the number is.
    pub rounded: Vec<Real>,
    entries: FxHashMap<&'a str, Entry>,
}

impl<'a> Numbers<'a> {
    /// The number that `token`, which was just taken, spells.
    pub(super) fn entry(
        &mut self,
        token: &'a str,
        tokens: &Tokens<'_>,
    ) -> Result<Entry, InputError> {
        if let Some(&entry) = self.entries.get(token) {
            return Ok(entry);
        }
        let is_plain = token.len() < 50 && token.starts_with(|first: char| first.is_ascii_digit());
        let rounded = match token.parse::<f64>().ok().filter(|value| is_plain && value.is_normal())
        {
            Some(value) => value.into(),
            None => match parse_number(token) {
                Err(_) if token.is_empty() => return Err(tokens.expected("a number")),
                Err(cause) => return Err(tokens.error(cause)),
                Ok(number) if number.is_negative() => {
                    return Err(tokens.error("an entry is negative"));
                }
                Ok(number) => Real::from(&number),
            },
        };
        let entry = self.spellings.len() as Entry;
        self.spellings.push(token);
        self.rounded.push(rounded);
        self.entries.insert(token, entry);
        Ok(entry)
    }

    pub(super) fn rounded_sum(&self, row: &[Entry]) -> Real {
        row.iter().map(|&entry| self.rounded[entry as usize]).sum()
    }
}

/// The exact values of the numbers that are asked for, and of their shares in rows.
pub(super) struct Exact<'n> {
    spellings: &'n [&'n str],
    values: Vec<Option<BigRational>>,
    scaled: FxHashMap<Vec<Entry>, Vec<Entry>>,
}

impl<'n> Exact<'n> {
    pub(super) fn new(numbers: &'n Numbers<'_>) -> Self {
        let values = vec![None; numbers.spellings.len()];
        Self { spellings: &numbers.spellings, values, scaled: FxHashMap::default() }
    }

    pub(super) fn value(&mut self, entry: Entry) -> &BigRational {
        let parse =
            || parse_number(self.spellings[entry as usize]).expect("it was read as a number");
        self.values[entry as usize].get_or_insert_with(parse)
    }

    pub(super) fn sum(&mut self, row: &[Entry]) -> BigRational {
        let terms = row.iter().map(|&entry| self.value(entry).clone());
        terms.filter(|term| !term.is_zero()).sum()
    }

    /// The row divided by its sum, which is not zero.
    pub(super) fn scaled(&mut self, row: &[Entry]) -> Vec<Entry> {
        if let Some(known) = self.scaled.get(row) {
            return known.clone();
        }
        let (mut scaled, total) = (row.to_vec(), self.sum(row));
        for entry in scaled.iter_mut().filter(|_| !total.is_one()) {
            if !self.value(*entry).is_zero() {
                let share = self.value(*entry) / &total;
                *entry = self.values.len() as Entry;
                self.values.push(Some(share));
            }
        }
        self.scaled.insert(row.to_vec(), scaled.clone());
        scaled
    }
}
