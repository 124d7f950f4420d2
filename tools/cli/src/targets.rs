//! The files that verbs write.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use stablec::Error;
use stablec::text::AtomicFile;

use crate::failure::Failure;
use crate::output::quoted;
use crate::session::{Session, is_standard_stream};
use crate::watch;

/// With `--json`, says which files were written.
pub(crate) fn report_files(session: &mut Session, paths: &[PathBuf]) -> Result<(), Failure> {
    if session.json && !paths.iter().any(|path| is_standard_stream(path)) {
        let names: Vec<String> = paths.iter().map(|path| quoted(&path.to_string_lossy())).collect();
        writeln!(session.out, "{{\"files\":[{}]}}", names.join(","))?;
    }
    Ok(())
}

/// Refuses, before any long work, a target that is an input or whose folder does not exist.
pub(crate) fn check_target(target: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    let is_input = |real: PathBuf| {
        inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real))
    };
    let lacks_folder = |folder: &Path| !folder.as_os_str().is_empty() && !folder.is_dir();
    let cause = if target.is_file() && target.canonicalize().is_ok_and(is_input) {
        "it is an input"
    } else if target.parent().is_some_and(lacks_folder) {
        "its folder does not exist"
    } else {
        return Ok(());
    };
    Err(Error::writing(target)(io::Error::other(cause)).into())
}

/// Writes a file whole or not at all; `-` is standard output.
pub(crate) fn write_file(
    session: &mut Session,
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    watch::announce_quietly("writing the output");
    if is_standard_stream(path) {
        return Ok(write(&mut session.out)?);
    }
    watch::guard_files();
    let written =
        AtomicFile::create(path).and_then(|mut file| write(&mut file).and_then(|()| file.commit()));
    Ok(written.map_err(Error::writing(path))?)
}
