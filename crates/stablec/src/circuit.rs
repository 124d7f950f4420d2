//! A circuit together with its metadata, in memory and in files.

use std::any::Any;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use stablec_core::{Annotations, CircuitBuilder, Language, Lit, Node, NodeId, Var, VarInfo};
use stablec_evaluator::Evaluator;
use stablec_format::{CircuitFile, Format, Metadata};
use stablec_text::{Source, TextReader};

use crate::atoms::{Atoms, Index, name_of};
use crate::error::invalid;
use crate::probabilities::reweigh;
use crate::roots::Roots;
use crate::{Error, Input, Question};

/// A compiled model, or a circuit from another compiler.
///
/// Questions take `&mut self` because they reuse working memory. A clone shares the nodes, so
/// each thread can have its own.
#[derive(Clone)]
pub struct Circuit {
    pub(crate) evaluator: Evaluator,
    pub(crate) metadata: Arc<Metadata>,
    pub(crate) roots: Arc<Roots>,
    index: Index,
    /// The annotated weights, in the arithmetic of the last question.
    pub(crate) weights: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) sums_to_one: Option<bool>,
    /// Whether it is known to pass the quick test for a d-DNNF.
    pub(crate) trusted: bool,
    origin: Option<Origin>,
}

/// The file that a circuit was read from.
#[derive(Clone)]
struct Origin {
    name: String,
    bytes: u64,
    format: Format,
    has_metadata: bool,
    warnings: Vec<String>,
}

impl Circuit {
    /// Joins nodes and their metadata. Panics if they differ in their number of variables.
    pub fn new(nodes: stablec_core::Circuit, metadata: Metadata) -> Self {
        assert_eq!(nodes.var_count(), metadata.annotations.vars.len());
        let roots = Arc::new(Roots::new(&nodes, &metadata.roots));
        let (evaluator, metadata) = (Evaluator::new(nodes), Arc::new(metadata));
        let index = Index::default();
        Self {
            evaluator,
            metadata,
            roots,
            index,
            weights: None,
            sums_to_one: None,
            trusted: true,
            origin: None,
        }
    }

    /// Reads a circuit file, and the metadata beside it if there is any. `variables` is the number
    /// of variables of a d4 circuit.
    pub fn load(path: &Path, variables: Option<usize>) -> Result<Self, Error> {
        Ok(Self::of_file(path.display().to_string(), stablec_format::load(path, variables)?))
    }

    pub(crate) fn read(
        input: &Input,
        reader: TextReader<'_>,
        variables: Option<usize>,
    ) -> Result<Self, Error> {
        let name = reader.name().to_owned();
        let file = stablec_format::read(reader, None, variables)?;
        let file = if let Input::Path(path) = input { file.attach_beside(path)? } else { file };
        Ok(Self::of_file(name, file))
    }

    fn of_file(name: String, file: CircuitFile) -> Self {
        let count = file.circuit.var_count();
        let guess =
            format!("{name}: taking the {count} variables that it shows; --variables sets them");
        let warnings = Vec::from_iter(file.variables_guessed.then_some(guess));
        let has_metadata = file.metadata.is_some();
        let metadata = file.metadata.unwrap_or_else(|| {
            let mut annotations = Annotations::default();
            annotations.vars = vec![VarInfo::default(); count];
            Metadata::new(annotations)
        });
        let origin =
            Some(Origin { name, bytes: file.bytes, format: file.format, has_metadata, warnings });
        Self { origin, trusted: has_metadata, ..Self::new(file.circuit, metadata) }
    }

    /// The same circuit, smooth: what ProbLog's reader needs, and what `compile` writes.
    #[must_use]
    pub fn smoothed(mut self) -> Self {
        if let std::borrow::Cow::Owned(smooth) = self.nodes().smoothed() {
            self.evaluator = Evaluator::new(smooth);
        }
        self
    }

    /// The same circuit with a leaf for every literal, used or not, as Dsharp's smooth ones have.
    #[must_use]
    pub fn with_all_leaves(mut self) -> Self {
        let (old, mut builder) = (self.nodes(), CircuitBuilder::new());
        let mut missing = vec![true; 2 * old.var_count()];
        for node in old.nodes() {
            if let Node::Literal(lit) = node {
                missing[lit.code()] = false;
            }
        }
        let codes = (0..missing.len()).filter(|&code| missing[code]);
        codes.for_each(|code| _ = builder.push(Node::Literal(Lit::from_code(code))));
        let (added, mut children) = (builder.node_count(), Vec::new());
        for (index, node) in old.nodes().enumerate() {
            let given = old.children(NodeId::from_index(index)).iter();
            children.splice(.., given.map(|child| NodeId::from_index(child.index() + added)));
            builder.push(match node {
                Node::Literal(_) => node,
                Node::And(_) => Node::And(&children),
                Node::Or(var, _) => Node::Or(var, &children),
            });
        }
        let nodes = builder.finish(old.var_count()).with_groups(old.groups().clone());
        self.evaluator = Evaluator::new(nodes);
        self
    }

    /// Writes the circuit as it is, and its metadata beside it, each whole or not at all. Returns
    /// the size of the circuit file. For ProbLog, save a [`smoothed`](Self::smoothed) one.
    pub fn save(&self, path: &Path, format: Format) -> Result<u64, Error> {
        // A foreign circuit gains a metadata file only if that has something to say.
        let annotations = self.annotations();
        let is_plain = self.origin.as_ref().is_some_and(|origin| !origin.has_metadata)
            && format == Format::C2d
            && annotations.queries.is_empty()
            && annotations.evidence.is_empty()
            && !self.has_weights();
        let metadata = (!is_plain).then_some(self.metadata());
        let written = stablec_format::save(path, self.nodes(), format, metadata);
        Ok(written.map_err(Error::writing(path))?.bytes)
    }

    /// Writes the circuit alone, and returns its size.
    pub fn write(&self, format: Format, output: impl Write) -> io::Result<u64> {
        Ok(stablec_format::write(self.nodes(), format, output)?.bytes)
    }

    /// The circuit file, a zero byte, and the metadata file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let written =
            stablec_format::write(self.nodes(), Format::C2d, &mut bytes).and_then(|text| {
                bytes.push(0);
                self.metadata.write(self.nodes(), text.checksum, &mut bytes)
            });
        written.expect("writing to memory does not fail");
        bytes
    }

    /// The inverse of [`to_bytes`](Self::to_bytes).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        const NAME: &str = "the stored circuit";
        let Some(zero) = bytes.iter().rposition(|&byte| byte == 0) else {
            return invalid("these bytes are not a stored circuit");
        };
        let file = stablec_format::read(TextReader::new(NAME, &bytes[..zero])?, None, None)?;
        Ok(Self::of_file(NAME.into(), file.attach(&Source::decode(NAME, &bytes[zero + 1..])?)?))
    }

    /// Makes the queries, evidence and probabilities of `question` the circuit's own.
    pub fn adopt(&mut self, question: &Question) -> Result<(), Error> {
        if *question == Question::default() {
            return Ok(());
        }
        self.require_droppable(question)?;
        let asks = question.all || !question.queries.is_empty();
        let queries = asks.then(|| self.asked(question)).transpose()?;
        let evidence = self.observed(question)?;
        let weights = reweigh(self.atoms(), self.nodes().groups(), &question.weights)?;
        weights.iter().try_for_each(|&(var, _)| self.require_shared(var))?;
        let annotations = &mut Arc::make_mut(&mut self.metadata).annotations;
        annotations.queries = queries.unwrap_or(std::mem::take(&mut annotations.queries));
        annotations.evidence = evidence;
        for (var, weight) in weights {
            annotations.vars[var.index()].weight = Some(weight);
        }
        self.weights = None;
        Ok(())
    }

    /// The nodes.
    pub fn nodes(&self) -> &stablec_core::Circuit {
        self.evaluator.circuit()
    }

    /// The evaluator, for questions that are put in terms of variables or of another semiring.
    pub fn evaluator(&mut self) -> &mut Evaluator {
        &mut self.evaluator
    }

    /// Everything that the nodes do not say.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The names, weights, queries and evidence.
    pub fn annotations(&self) -> &Annotations {
        &self.metadata.annotations
    }

    /// Whether any variable has a weight, or the whole has one.
    pub fn has_weights(&self) -> bool {
        let annotations = self.annotations();
        annotations.vars.iter().filter(|info| info.weight.is_some()).count()
            > self.metadata.roots.len()
            || annotations.multiplier.is_some() && annotations.count_multiplier().is_none()
    }

    /// What to call each variable in a world. Auxiliary variables have no label, nor have the atoms
    /// that an answer set program does not show.
    pub fn labels(&self) -> Vec<Option<String>> {
        labels(self.annotations(), false)
    }

    /// The file that it was read from, or else a description.
    pub fn name(&self) -> &str {
        self.origin.as_ref().map_or("the circuit", |origin| &origin.name)
    }

    /// The size of the text that it was read from.
    pub fn file_bytes(&self) -> Option<u64> {
        self.origin.as_ref().map(|origin| origin.bytes)
    }

    /// The format that it was read from.
    pub fn file_format(&self) -> Option<Format> {
        self.origin.as_ref().map(|origin| origin.format)
    }

    /// What the user should know about the file.
    pub fn warnings(&self) -> &[String] {
        self.origin.as_ref().map_or(&[], |origin| &origin.warnings)
    }

    pub(crate) fn atoms(&self) -> Atoms<'_> {
        Atoms { annotations: self.annotations(), index: &self.index, compiled: true }
    }
}

/// See [`Circuit::labels`].
pub(crate) fn labels(annotations: &Annotations, shows_all: bool) -> Vec<Option<String>> {
    let mut shown =
        vec![shows_all || annotations.language != Language::Asp; annotations.vars.len()];
    annotations.queries.iter().for_each(|(_, lit)| shown[lit.var().index()] = true);
    let label = |(index, shown)| name_of(annotations, Var::from_index(index)).filter(|_| shown);
    shown.into_iter().enumerate().map(label).collect()
}
