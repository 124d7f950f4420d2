//! Statistics as text, side by side.

use stablec_core::SearchStats;

use crate::Stats;

/// A row's title, and its cell for a circuit if that is known.
type Row = (&'static str, fn(&Stats) -> Option<String>);

const ROWS: &[Row] = &[
    ("variables", |stats| Some(grouped(stats.variables))),
    ("  that occur", |stats| Some(grouped(stats.used_variables))),
    ("nodes", |stats| Some(grouped(stats.nodes))),
    ("  and", |stats| Some(grouped(stats.and_nodes))),
    ("  or", |stats| Some(grouped(stats.or_nodes))),
    ("  literal", |stats| Some(grouped(stats.literal_nodes))),
    ("edges", |stats| Some(grouped(stats.edges))),
    ("bytes", |stats| stats.bytes.map(grouped)),
    ("depth", |stats| Some(grouped(stats.depth))),
    ("smooth", |stats| Some(if stats.smooth { "yes" } else { "no" }.into())),
    ("mean fan-in", |stats| Some(format!("{:.2}", stats.mean_fan_in))),
    ("largest fan-in", |stats| Some(grouped(stats.max_fan_in))),
    ("shared nodes", |stats| Some(grouped(stats.shared_nodes))),
    ("parents per node", |stats| Some(format!("{:.2}", stats.sharing))),
    ("search", |stats| searched(stats, |search| search.engine.escape_debug().to_string())),
    ("  seconds", |stats| searched(stats, |search| format!("{:.3}", search.seconds))),
    ("  variables", |stats| searched(stats, |search| grouped(search.variables))),
    ("  clauses", |stats| searched(stats, |search| grouped(search.clauses))),
    ("  states", |stats| searched(stats, |search| grouped(search.states))),
    ("  decisions", |stats| searched(stats, |search| grouped(search.decisions))),
    ("  backtrack level", |stats| {
        searched(stats, |search| format!("{:.2}", search.average_backtrack_level))
    }),
    ("  loops", |stats| searched(stats, |search| grouped(search.loops))),
    ("  conflicts", |stats| searched(stats, |search| grouped(search.conflicts))),
    ("  cache hits", |stats| searched(stats, |search| grouped(search.cache_hits))),
];

fn searched(stats: &Stats, cell: fn(&SearchStats) -> String) -> Option<String> {
    stats.search.as_ref().map(cell)
}

/// A whole number with commas between its thousands.
fn grouped(number: impl ToString) -> String {
    let mut text = number.to_string();
    for position in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(position, ',');
    }
    text
}

/// A table with a column for each named circuit. A row that no circuit has is left out.
pub fn table(circuits: &[(impl AsRef<str>, Stats)]) -> String {
    let mut rows = vec![("", circuits.iter().map(|(name, _)| name.as_ref().to_owned()).collect())];
    for (title, cell) in ROWS {
        let cells = circuits.iter().map(|(_, stats)| cell(stats));
        if cells.clone().any(|cell| cell.is_some()) {
            rows.push((title, cells.map(|cell| cell.unwrap_or("-".into())).collect::<Vec<_>>()));
        }
    }
    let margin = rows.iter().map(|(title, _)| title.len()).max().unwrap_or_default();
    let width = |column: usize| rows.iter().map(|(_, cells)| cells[column].chars().count()).max();
    let widths: Vec<usize> = (0..circuits.len()).filter_map(width).collect();
    let mut text = String::new();
    for (title, cells) in &rows {
        text += &format!("{title:margin$}");
        for (cell, &width) in cells.iter().zip(&widths) {
            text += &format!("  {cell:>width$}");
        }
        text.push('\n');
    }
    text
}
