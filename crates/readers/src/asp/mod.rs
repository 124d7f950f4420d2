//! Answer set programs: three parsers fill one [`program::AspProgram`], which is then translated.

mod acyclicity;
mod aspif;
mod head_cycles;
mod inline;
mod loop_formulas;
mod loops;
mod program;
mod sat;
mod simplify;
mod smodels;
mod sums;
mod text;
mod translate;

pub use aspif::read_aspif;
pub(crate) use aspif::read_last_step;
pub use smodels::read_smodels;
pub(crate) use text::parse_ground_asp;
pub use text::read_ground_asp;
