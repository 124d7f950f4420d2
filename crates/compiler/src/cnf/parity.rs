//! Recovers parity constraints from their clauses, and solves them by Gaussian elimination.

use std::collections::BTreeMap;

use stablec_core::{Lists, Lit, Var};

use super::{Formula, Role};
use crate::maps::VarMap;
use crate::race::{Meter, Work};
use crate::tuning::cnf::{LARGEST_MATRIX, LONGEST_PARITY};

/// Variables whose sum is odd or even, and the positions of the clauses that say so.
struct Parity {
    vars: Vec<Var>,
    is_odd: bool,
    clauses: Vec<usize>,
}

impl Formula {
    fn parities(&self) -> Vec<Parity> {
        // Few clauses share their variables with enough others, and a sum over those finds them.
        let hash = |clause: &[Lit]| {
            clause.iter().fold(0u64, |hash, lit| {
                (hash.rotate_left(23) ^ lit.var().index() as u64)
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
            })
        };
        let fitting = self
            .clauses
            .iter()
            .enumerate()
            .filter(|(_, clause)| (3..=LONGEST_PARITY).contains(&clause.len()));
        let mut hashes: Vec<(u64, usize)> =
            fitting.map(|(at, clause)| (hash(clause), at)).collect();
        hashes.sort_unstable();
        let mut sets: BTreeMap<(Vec<Var>, bool), Vec<usize>> = BTreeMap::new();
        for &(_, at) in hashes.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() >= 4).flatten() {
            // A clause excludes the one assignment that makes its negative literals' variables true.
            let is_odd = self.clauses[at].iter().filter(|lit| !lit.is_positive()).count() % 2 == 0;
            sets.entry((self.clauses[at].iter().map(|lit| lit.var()).collect(), is_odd))
                .or_default()
                .push(at);
        }
        let complete =
            sets.into_iter().filter(|((vars, _), clauses)| clauses.len() == 1 << (vars.len() - 1));
        complete.map(|((vars, is_odd), clauses)| Parity { vars, is_odd, clauses }).collect()
    }

    /// Adds the units and equivalences that the parities imply. If the variables that are in no other
    /// clause can be eliminated without leaving a long parity, it does that too. It must be tidy, and
    /// still is if the result is false.
    pub(super) async fn solve_parities(&mut self, meter: &Meter) -> bool {
        meter.pay(10 * self.size() as Work).await;
        let parities = self.parities();
        let mut is_of_parity = vec![false; self.clauses.len()];
        parities.iter().flat_map(|parity| &parity.clauses).for_each(|&at| is_of_parity[at] = true);
        let others =
            self.clauses.iter().zip(&is_of_parity).filter(|(_, is_of_parity)| !**is_of_parity);
        let mut others: Lists<Lit> = others.map(|(clause, _)| clause.iter().copied()).collect();
        let mut must_stay: VarMap<bool> = self
            .vars()
            .map(|var| self.weights[var.positive()] != self.weights[var.negative()])
            .collect();
        others.items().iter().for_each(|lit| must_stay[lit.var()] = true);
        let mut columns: Vec<Var> =
            parities.iter().flat_map(|parity| parity.vars.iter().copied()).collect();
        // A counted variable may go only if no hidden one follows it, as it is then defined.
        if columns.iter().any(|&var| must_stay[var] && self.roles[var] != Role::Counted) {
            columns.iter().for_each(|&var| must_stay[var] |= self.roles[var] == Role::Counted);
        }
        columns.sort_unstable_by_key(|&var| (must_stay[var], self.roles[var], var));
        columns.dedup();
        if parities.len() < 2 || parities.len() * columns.len() > LARGEST_MATRIX {
            return false;
        }
        let mut column_of = VarMap::new(self.var_count, 0);
        columns.iter().enumerate().for_each(|(at, &var)| column_of[var] = at);
        let row = |parity: &Parity| {
            let mut row = vec![0u64; columns.len() / 64 + 1];
            let ones = parity
                .vars
                .iter()
                .map(|&var| column_of[var])
                .chain(parity.is_odd.then_some(columns.len()));
            ones.for_each(|column| row[column / 64] |= 1 << (column % 64));
            row
        };
        let mut rows: Vec<Vec<u64>> = parities.iter().map(row).collect();
        reduce_rows(&mut rows, columns.len(), meter).await;

        let (mut pivots, mut can_replace, before) = (Vec::new(), true, self.clauses.len());
        for row in &rows {
            let ones = (0..columns.len()).filter(|&column| has(row, column));
            let vars: Vec<Var> =
                ones.take(LONGEST_PARITY + 1).map(|column| columns[column]).collect();
            let is_odd = has(row, columns.len());
            if vars.len() <= 2 {
                add_parity(&mut self.clauses, &vars, is_odd);
            }
            match vars.first() {
                Some(&pivot) if !must_stay[pivot] => pivots.push(pivot),
                _ if vars.len() <= LONGEST_PARITY => add_parity(&mut others, &vars, is_odd),
                _ => can_replace = false,
            }
        }
        if can_replace && others.items().len() < self.clauses.items().len() && !pivots.is_empty() {
            self.clauses = others;
            for pivot in pivots {
                if self.roles[pivot] == Role::Counted {
                    self.mark_defined(pivot);
                }
            }
            return true;
        }
        self.clauses.len() > before
    }
}

fn has(row: &[u64], column: usize) -> bool {
    row[column / 64] >> (column % 64) & 1 == 1
}

/// To the reduced echelon form.
async fn reduce_rows(rows: &mut [Vec<u64>], columns: usize, meter: &Meter) {
    let mut rank = 0;
    for column in 0..columns {
        let Some(found) = (rank..rows.len()).find(|&at| has(&rows[at], column)) else { continue };
        rows.swap(rank, found);
        let (pivot, mut work) = (rows[rank].clone(), 3 * rows.len());
        for (_, row) in
            rows.iter_mut().enumerate().filter(|(at, row)| *at != rank && has(row, column))
        {
            row.iter_mut().zip(&pivot).for_each(|(word, other)| *word ^= other);
            work += pivot.len();
        }
        rank += 1;
        meter.pay(work as Work).await;
    }
}

fn add_parity(clauses: &mut Lists<Lit>, vars: &[Var], is_odd: bool) {
    for excluded in
        (0u32..1 << vars.len()).filter(|values| (values.count_ones() % 2 == 1) != is_odd)
    {
        clauses.push(vars.iter().enumerate().map(|(at, var)| var.lit(excluded >> at & 1 == 0)));
    }
}
