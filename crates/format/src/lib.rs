//! Circuit files: the c2d format, which Dsharp writes too, the d4 format, and stablec's metadata.
//!
//! [`read`] and [`write()`] stream one circuit. [`load`] and [`save`] handle a circuit file together
//! with the [`Metadata`] file beside it, which holds names, weights, queries and evidence.
//!
//! ```
//! use stablec_format::{Format, read, write};
//! use stablec_text::TextReader;
//!
//! let d4 = "o 1 0\nt 2 0\n1 2 -1 0\n1 2 1 2 0\n";
//! let file = read(TextReader::new("example", d4.as_bytes())?, None, Some(2))?;
//! assert_eq!(file.format, Format::D4);
//!
//! let mut c2d = Vec::new();
//! write(&file.circuit, Format::C2d, &mut c2d)?;
//! assert_eq!(c2d, b"nnf 5 4 2\nL -1\nL 1\nL 2\nA 2 1 2\nO 1 2 0 3\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod c2d;
mod checksum;
mod d4_reader;
mod d4_writer;
mod limits;
mod metadata;
mod pair;
mod scanner;
mod schema;
mod sharing;
mod sink;
mod stream;

pub use checksum::Checksum;
pub use metadata::{FORMAT_VERSION, Metadata, Part};
pub use pair::{load, metadata_path, save};
pub use sharing::{Events, Sharing};
pub use stream::{CircuitFile, Format, Written, read, write};
