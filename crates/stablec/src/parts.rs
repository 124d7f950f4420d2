//! Joining the circuits of a split compilation.

use std::collections::BTreeMap;

use stablec_core::Var;
use stablec_format::Part;

use crate::error::invalid;
use crate::{Circuit, Error, Options, Problem};

impl Problem {
    /// Like [`compile`](Self::compile), but the circuit branches on these variables before any
    /// other. Each of their assignments is compiled on its own, so they must be few.
    pub fn compile_deciding(&self, first: &[Var], options: &Options) -> Result<Circuit, Error> {
        if first.is_empty() {
            return self.compile(options);
        }
        let mut cubes = vec![Vec::new()];
        for var in first {
            let both =
                |cube: &Vec<_>| [true, false].map(|value| [&cube[..], &[var.lit(value)]].concat());
            cubes = cubes.iter().flat_map(both).collect();
        }
        let parts = self.jobs(cubes)?.into_iter().map(|job| job.compile(options));
        Circuit::merge(&parts.collect::<Result<Vec<_>, _>>()?)
    }
}

impl Circuit {
    /// The circuit of a whole model, from those of all its jobs in any order.
    pub fn merge(parts: &[Self]) -> Result<Self, Error> {
        let Some(first) = parts.first() else { return invalid("there is no circuit to merge") };
        let split = first.part()?;
        let mut ordered = BTreeMap::new();
        for circuit in parts {
            let part = circuit.part()?;
            if (&part.split, part.count) != (&split.split, split.count)
                || circuit.metadata().annotations != first.metadata().annotations
            {
                let (this, that) = (circuit.name(), first.name());
                return invalid(format!("{this} and {that} do not come from the same split"));
            }
            if let Some(twin) = ordered.insert(part.index, circuit) {
                return invalid(format!(
                    "{} and {} are the same part",
                    twin.name(),
                    circuit.name()
                ));
            }
        }
        if ordered.len() < split.count {
            let missing = (0..split.count).filter(|index| !ordered.contains_key(index));
            let listed: Vec<String> =
                missing.take(10).map(|index| (index + 1).to_string()).collect();
            let (absent, count, listed) =
                (split.count - ordered.len(), split.count, listed.join(", "));
            let more = if absent > 10 { ", ..." } else { "" };
            return invalid(format!(
                "missing {absent} of the split's {count} parts: {listed}{more}"
            ));
        }
        let merged = stablec_core::Circuit::merged(ordered.values().map(|part| part.nodes()));
        let Some(merged) = merged else { return invalid("the parts differ in their variables") };
        let mut metadata = first.metadata().clone();
        (metadata.part, metadata.cube, metadata.search) = (None, Vec::new(), None);
        Ok(Self::new(merged, metadata))
    }

    fn part(&self) -> Result<&Part, Error> {
        self.metadata().part.as_ref().ok_or_else(|| {
            let name = self.name();
            Error::Invalid(format!("{name} is not a part of a split, or its .json file is missing"))
        })
    }

    /// Refuses one part of a split, whose answers would pass for those of the whole model.
    pub(crate) fn require_whole(&self) -> Result<(), Error> {
        match &self.metadata().part {
            Some(Part { index, count, .. }) if *count > 1 => invalid(format!(
                "{} is only part {} of {count} of a split; give all parts together, or merge them",
                self.name(),
                index + 1
            )),
            _ => Ok(()),
        }
    }
}
