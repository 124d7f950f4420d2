//! The model of how many states a sparse table has. Sizes are in bits, which are logarithms of states.
//!
//! A table has a state for each combination of values and each way in which its atoms on loops can
//! support each other. The latter is bounded both by the atoms and by the choices inside.
//! `scripts/benchmark.py fit` holds the same formula, and fits its coefficients to the tables of a run.

use std::fmt;

/// The figures of a boundary from which the size of its table is estimated.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shape {
    /// The bits of the values.
    pub(super) values: f32,
    /// The atoms on loops: all, those that can pass support in, and those that can pass it out.
    pub(super) atoms: f32,
    pub(super) rows: f32,
    pub(super) columns: f32,
    /// The pairs of a row and another column between which a path of rules lies inside.
    pub(super) paths: f32,
    /// The columns to which such a path leads from outside the loop.
    pub(super) sourced: f32,
    /// The bits of the choices that are wholly inside, and how many probes are inside.
    pub(super) choices: f32,
    pub(super) probes: f32,
    /// The number of values that each guessed atom may have, summed over those that are wholly inside.
    pub(super) guesses: f32,
    /// Whether a rule inside derives an atom on a loop from outside the loop.
    pub(super) has_source: bool,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { values, atoms, rows, columns, paths, sourced, choices, probes, .. } = self;
        write!(f, "{values:.2} {atoms} {rows:.2} {columns:.2} {paths} {sourced} {choices:.2} ")?;
        write!(f, "{probes} {} {}", self.guesses, u8::from(self.has_source))
    }
}

/// The coefficients for one kind of loop.
#[derive(Clone, Copy)]
pub(crate) struct SizeModel {
    pub name: &'static str,
    /// The bits of support for each row or column, for each pair of those, for each path, and for each
    /// column that is sourced.
    pub support: [f32; 4],
    /// The bound on those bits: for each bit of the choices, and for each atom.
    pub bound: [f32; 2],
    /// Probes add this share of the logarithm of their number, but no more than this for each row.
    pub probes: [f32; 2],
    /// The same for anchors. An anchor singles out the atoms that it is linked with: it is a source, or the
    /// debt or the ban that a guessed atom leaves behind.
    pub anchors: [f32; 2],
    /// How many anchors a guessed value counts for. Where all atoms are guessed, their values say it all.
    pub guess: f32,
}

impl SizeModel {
    /// Whether it is for links that run one way, where the paths between the atoms matter.
    pub(super) fn is_directed(&self) -> bool {
        self.support[2..] != [0.0; 2]
    }

    /// Whether the paths must be found, which takes time.
    pub(super) fn needs_paths(&self) -> bool {
        self.is_directed() || log::log_enabled!(target: "table", log::Level::Trace)
    }

    /// The bits of a table without its probes, and those that they add.
    #[inline]
    pub(super) fn bits(&self, shape: &Shape) -> (f32, f32) {
        let Shape { values, atoms, rows, columns, paths, sourced, choices, probes, .. } = *shape;
        let terms = [rows + columns, rows * columns, paths, sourced];
        let support =
            terms.iter().zip(self.support).map(|(term, bits)| term * bits).sum::<f32>().max(0.0);
        let bound = self.bound[0] * choices + self.bound[1] * atoms + values + 0.01;
        // A soft minimum suits the annealing.
        let plain = values + support * bound / (support * support + bound * bound).sqrt();
        // Each probe may give a state a twin with a debt, and each anchor a twin in which other atoms are
        // singled out. There are only so many of either.
        let twins = |count: f32, [share, most]: [f32; 2]| match count * share > 0.0 {
            true => (share * (1.0 + count).log2()).min(most * rows),
            false => 0.0,
        };
        let anchors = f32::from(shape.has_source) + self.guess * shape.guesses;
        (plain + twins(anchors, self.anchors), twins(probes, self.probes))
    }
}
