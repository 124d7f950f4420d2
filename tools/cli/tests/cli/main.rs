//! The command as users run it, on the files in `fixtures/cli`.

mod batches;
mod estimates;
mod files;
mod learning;
mod levels;
mod limits;
mod problog;
mod questions;
mod roots;
mod saved_forms;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

/// A scratch folder with a copy of the fixtures.
struct Folder(tempfile::TempDir);

struct Run {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/cli");
        for entry in fixtures.read_dir().unwrap().map(Result::unwrap) {
            std::fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn file_count(&self) -> usize {
        self.0.path().read_dir().unwrap().count()
    }

    /// Words are split at blanks. The PATH is empty, so no grounder is found.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_stablec"));
        command.args(line.split(' ')).current_dir(&self.0).env("PATH", self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn pipe(&self, input: &str, line: &str) -> Run {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        self.pipe("", line).ok()
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    fn fails(&self, line: &str, status: i32, cause: &str) {
        self.pipe("", line).fails(status, cause);
    }
}

impl Run {
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.err);
        self.out
    }

    /// The first line of the message must give the cause.
    #[track_caller]
    fn fails(&self, status: i32, cause: &str) {
        assert_eq!(self.status, Some(status), "{}", self.err);
        assert!(self.err.lines().next().is_some_and(|line| line.contains(cause)), "{}", self.err);
    }
}
