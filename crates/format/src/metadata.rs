//! What a circuit file cannot hold.

use std::io::{self, BufWriter, Write};

use serde::{Deserialize, Serialize};
use stablec_core::{Annotations, Circuit, Lit, SearchStats, Var};
use stablec_text::{InputError, Source};

use crate::schema::Document;
use crate::{Checksum, CircuitFile, Sharing};

/// The version of the metadata file of a circuit with one root.
pub const FORMAT_VERSION: u64 = 1;
/// The version for a circuit with several roots, which a reader of the first would misread.
pub(crate) const VERSION_WITH_ROOTS: u64 = 2;
/// The same for a circuit with a [`Sharing`], or with queries that have conditions of their own.
pub(crate) const VERSION_WITH_SHARING: u64 = 3;

/// The content of an `.nnf.json` file, over the circuit's own variables.
///
/// The file also holds the circuit's groups and checksum.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Metadata {
    /// Names, weights, queries and evidence.
    pub annotations: Annotations,
    /// The program's variable for each of the circuit's, if known. It lets a check against the
    /// model tell unnamed variables apart.
    pub program_variables: Option<Vec<Var>>,
    /// The evidence that was built into the circuit, and can no longer be changed.
    pub fixed_evidence: Vec<Lit>,
    /// For one job of a split compilation: the literals that select its share of the models.
    pub cube: Vec<Lit>,
    /// For one job of a split compilation: which.
    pub part: Option<Part>,
    /// Whether the models are projections of the stable models, rather than one to one with them.
    pub projected: bool,
    /// If there are several roots: the variable that selects each, with the variables that it alone
    /// holds. The selectors come in groups, and the variables of a root that is not selected are false.
    pub roots: Vec<(Var, Vec<Var>)>,
    /// How a world's weight goes to its stable models, if not all of it to each.
    pub sharing: Option<Sharing>,
    /// What the compilation cost, if known.
    pub search: Option<SearchStats>,
}

/// A circuit's place among the parts of a split compilation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Part {
    /// What all parts of one split have in common, and no others.
    pub split: String,
    /// Which part this is, counted from 0.
    pub index: usize,
    /// How many parts there are.
    pub count: usize,
}

impl Part {
    /// Part `index` of `count`.
    pub fn new(split: impl Into<String>, index: usize, count: usize) -> Self {
        Self { split: split.into(), index, count }
    }
}

impl Metadata {
    /// Metadata of annotations alone.
    pub fn new(annotations: Annotations) -> Self {
        Self { annotations, ..Self::default() }
    }

    /// Writes the metadata of `circuit`, whose text has this checksum. `output` needs no buffer.
    pub fn write(
        &self,
        circuit: &Circuit,
        checksum: Checksum,
        output: impl Write,
    ) -> io::Result<()> {
        assert_eq!(self.annotations.vars.len(), circuit.var_count(), "metadata of another circuit");
        let mut output = BufWriter::new(output);
        serde_json::to_writer(&mut output, &Document::new(self, circuit.groups(), checksum))?;
        output.write_all(b"\n")?;
        output.flush()
    }
}

impl CircuitFile {
    /// Reads a metadata file, which must belong to this circuit, and gives the circuit its groups
    /// and its true number of variables.
    pub fn attach(self, source: &Source) -> Result<Self, InputError> {
        let document = parse(source)?;
        self.attach_document(document, source.name())
    }

    pub(crate) fn attach_document(
        mut self,
        document: Document<'_>,
        name: &str,
    ) -> Result<Self, InputError> {
        let error = |cause: String| InputError::in_file(name, cause);
        if !document.belongs_to(self.checksum) {
            return Err(error(
                "this metadata belongs to another circuit, or the circuit is damaged: the checksums differ\n\
                 compile again, or remove this file to use the circuit without names and weights"
                    .into(),
            ));
        }
        let (metadata, groups) = document.resolve().map_err(error)?;
        let (listed, known) = (metadata.annotations.vars.len(), self.circuit.var_count());
        if listed < known || listed > known && !self.variables_guessed {
            return Err(error(format!("it lists {listed} variables, but the circuit has {known}")));
        }
        self.circuit = self.circuit.widened_to(listed).with_groups(groups);
        self.variables_guessed = false;
        self.metadata = Some(metadata);
        Ok(self)
    }
}

pub(crate) fn parse(source: &Source) -> Result<Document<'_>, InputError> {
    #[derive(Deserialize)]
    struct Version {
        format_version: u64,
    }

    // A later version may have any other shape, so its number is the better explanation.
    let document = serde_json::from_str::<Document<'_>>(source.text());
    let version = match &document {
        Ok(document) => Ok(document.format_version),
        Err(_) => serde_json::from_str::<Version>(source.text()).map(|only| only.format_version),
    };
    if let Ok(version) = version
        && !(1..=VERSION_WITH_SHARING).contains(&version)
    {
        let cause =
            format!("this release reads format_version 1 to {VERSION_WITH_SHARING}, not {version}");
        return Err(InputError::in_file(source.name(), cause));
    }
    document.map_err(|cause| {
        InputError::at_line(
            source.name(),
            cause.line().max(1),
            format!("damaged metadata: {cause}"),
        )
    })
}
