//! Times the loading of a circuit and the questions on it, for `scripts/benchmark.py evaluator`.
//!
//! `time_evaluator CIRCUIT` prints one JSON object of seconds and answers.

use std::error::Error;
use std::hint::black_box;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;
use stablec_core::{Lists, Lit, Var};
use stablec_evaluator::{Change, Evaluator, Real, Weights};

/// Each measurement is repeated for about this long, and the best time counts.
const PATIENCE: Duration = Duration::from_millis(700);

fn timed<T>(mut work: impl FnMut() -> T) -> (f64, T) {
    let (began, mut best) = (Instant::now(), f64::MAX);
    loop {
        let start = Instant::now();
        let result = black_box(work());
        best = best.min(start.elapsed().as_secs_f64());
        if began.elapsed() > PATIENCE {
            return (best, result);
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: time_evaluator CIRCUIT")?);
    let (load, file) = timed(|| stablec_format::load(&path, None));
    let file = file?;
    let annotations = file.metadata.ok_or("the circuit has no metadata")?.annotations;
    let circuit = Arc::new(file.circuit);
    let vars = || (0..circuit.var_count()).map(Var::from_index);

    // Counts start from a new evaluator, so they include whatever it has to prepare.
    let (counting, count) = timed(|| Evaluator::new(circuit.clone()).count(&[]));
    let (counting_each, (_, counts)) =
        timed(|| Evaluator::new(circuit.clone()).count_per_variable(&[]));

    let mut evaluator = Evaluator::new(circuit.clone());
    let weights = Weights::<Real>::of(&annotations);
    let (all, mut marginals) = (vars().map(Var::positive).collect::<Vec<_>>(), Vec::new());
    let (all_marginals, total) = timed(|| evaluator.marginals(&weights, &all, &mut marginals));
    total?;

    // Each row changes four probabilities, and asks the model's queries.
    let facts: Vec<Var> =
        vars().filter(|var| annotations.vars[var.index()].weight.is_some()).collect();
    let asked: Vec<Lit> = annotations.queries.iter().map(|&(_, lit)| lit).collect();
    let row_count = (200_000_000 / circuit.edge_count()).clamp(128, 4096).next_multiple_of(32);
    let changes = |step: usize| {
        let (var, p) = (facts[step * 7 % facts.len()], (1 + step % 89) as f64 / 100.0);
        [Change::Set(var.positive(), p.into()), Change::Set(var.negative(), (1.0 - p).into())]
    };
    let rows: Lists<_> =
        (0..row_count).map(|row| (4 * row..4 * row + 4).flat_map(changes)).collect();
    let (batch, answers) = timed(|| evaluator.batch(&weights, &rows, &asked));
    let (mut last, mut single_answer) = (weights.clone(), Vec::new());
    rows[row_count - 1].iter().for_each(|&change| last.apply(change));
    let (single, total) = timed(|| evaluator.marginals(&last, &asked, &mut single_answer));
    assert_eq!(answers.rows().last(), Some(Ok((total?, &single_answer[..]))));

    let report = json!({
        "edges": circuit.edge_count(),
        "bytes": file.bytes,
        "seconds": {
            "load": load,
            "count": counting,
            "counts": counting_each,
            "marginals": all_marginals,
            "single": single,
            "batch_row": batch / row_count as f64,
        },
        "count": count.to_string(),
        "counts": counts.iter().map(ToString::to_string).collect::<Vec<_>>(),
        "marginals": marginals.iter().map(|value| value.to_f64()).collect::<Vec<_>>(),
    });
    println!("{report}");
    Ok(())
}
