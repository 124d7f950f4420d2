//! A circuit file and the metadata file beside it, replaced as one.
//!
//! Two files cannot be renamed at once. So the new metadata first gets a name that ends in the new
//! circuit's checksum, then the circuit is renamed, and then the metadata gets its usual name.
//! Invariant: whichever circuit is in place, its metadata is under one of these two names.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use stablec_core::Circuit;
use stablec_text::{AtomicFile, InputError, Source, TextReader};

use crate::metadata::parse;
use crate::{Checksum, CircuitFile, Format, Metadata, Written, read, write};

/// Where the metadata of the circuit at `path` goes: `OUT.nnf.json` for `OUT.nnf`.
pub fn metadata_path(path: &Path) -> PathBuf {
    path.with_added_extension("json")
}

fn staged_path(path: &Path, checksum: Checksum) -> PathBuf {
    metadata_path(path).with_added_extension(checksum.to_string())
}

/// Writes a circuit and its metadata. After a failure or a kill, the earlier pair or the new one
/// loads in full.
///
/// Without metadata, an earlier metadata file is removed. A pipe or a device gets the circuit alone.
pub fn save(
    path: &Path,
    circuit: &Circuit,
    format: Format,
    metadata: Option<&Metadata>,
) -> io::Result<Written> {
    let mut file = AtomicFile::create(path)?;
    let written = write(circuit, format, &mut file)?;
    let usual = metadata_path(path);
    if file.is_direct() {
        file.commit()?;
    } else if usual.is_dir() {
        return Err(io::Error::other(format!("{} is a directory", usual.display())));
    } else if let Some(metadata) = metadata {
        let staged = staged_path(path, written.checksum);
        let mut beside = AtomicFile::create(&staged)?;
        metadata.write(circuit, written.checksum, &mut beside)?;
        AtomicFile::commit_all([beside, file])?;
        fs::rename(staged, usual)?;
    } else {
        file.commit()?;
        if usual.exists() {
            fs::remove_file(usual)?;
        }
    }
    Ok(written)
}

/// [Reads](read) the circuit at `path`, with its metadata if there is any.
pub fn load(path: &Path, variables: Option<usize>) -> Result<CircuitFile, InputError> {
    read(TextReader::open(path)?, None, variables)?.attach_beside(path)
}

impl CircuitFile {
    /// [Attaches](Self::attach) the metadata that lies beside `path`, if there is any.
    pub fn attach_beside(self, path: &Path) -> Result<Self, InputError> {
        let mut places = vec![metadata_path(path)];
        if let Some(extension) =
            path.extension().filter(|&extension| extension == "gz" || extension == "xz")
        {
            let plain = metadata_path(&path.with_extension(""));
            places.extend([plain.with_added_extension(extension), plain]);
        }
        if path.is_symlink() {
            places.extend(fs::canonicalize(path).map(|target| metadata_path(&target)));
        }
        let usual = places
            .iter()
            .find(|place| place.exists())
            .map(|place| Source::read(place))
            .transpose()?;
        let document = usual.as_ref().map(|source| (parse(source), source.name()));
        let fits =
            matches!(&document, Some((Ok(document), _)) if document.belongs_to(self.checksum));
        let staged = staged_path(path, self.checksum);
        match document {
            _ if !fits && staged.exists() => self.attach(&Source::read(&staged)?),
            Some((document, name)) => self.attach_document(document?, name),
            None => Ok(self),
        }
    }
}
