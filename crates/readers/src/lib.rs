//! Readers of DIMACS CNF, answer set programs and networks, and telling formats apart.
//!
//! Each reader gives a [`Model`] whose stable models are the input's models or answer sets, one
//! to one.
//!
//! ```
//! use stablec_readers::{Format, detect, read_ground_asp};
//! use stablec_text::{Source, TextReader};
//!
//! let text = "{rain}.  wet :- rain.";
//! assert_eq!(detect(&mut TextReader::new("input", text.as_bytes())?)?, Format::Asp);
//! let parsed = read_ground_asp(&[Source::new("input", text)])?;
//! assert_eq!(parsed.model.annotations.queries.len(), 2);
//! # Ok::<(), stablec_text::InputError>(())
//! ```

mod asp;
mod detect;
mod dimacs;
mod gringo;
mod lexical;
mod network;
mod probabilistic;
mod words;

use stablec_core::Model;
use stablec_text::InputError;

pub use asp::{read_aspif, read_ground_asp, read_smodels};
pub use detect::{Format, detect, detect_language};
pub use dimacs::{read_dimacs, read_plain_dimacs, read_projected_dimacs};
pub use gringo::{AspError, read_asp, read_asp_within};
pub use network::{NetworkEncoding, read_network, read_network_tables};
pub use probabilistic::{Dialect, dialect, read_probabilistic_asp};

/// A model, and what its reader passed over.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parsed {
    /// The model.
    pub model: Model,
    /// To be shown to the user.
    pub warnings: Vec<InputError>,
}
