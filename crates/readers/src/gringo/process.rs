//! Runs a grounder, which ends when we do.

use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// This many bytes of output count as one more line, so that ever longer lines meet the limit too.
const BYTES_PER_LINE: usize = 100;
const MAX_MESSAGE_BYTES: u64 = 1 << 20;

pub(super) struct Printed {
    pub status: ExitStatus,
    pub output: Vec<u8>,
    pub messages: String,
}

pub(super) enum Ending {
    Finished(Printed),
    TooLarge,
    Stopped,
}

/// Gives it `input`, and lets it print `limit` lines for as long as `watch` agrees.
pub(super) fn run(
    command: &mut Command,
    input: &str,
    limit: usize,
    watch: &mut dyn FnMut(u32) -> ControlFlow<()>,
) -> io::Result<Ending> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let keeper = Keeper::of(command);
    let mut child = command.spawn()?;
    let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    let (Some(mut stdin), Some(stdout), Some(mut stderr)) = pipes else {
        unreachable!("all three streams are piped")
    };
    let (input, (sender, receiver)) = (input.to_owned(), mpsc::channel());
    // A grounder that stops reading says why on its standard error.
    thread::spawn(move || stdin.write_all(input.as_bytes()));
    thread::spawn(move || sender.send(read_within(stdout, limit)));
    let messages = thread::spawn(move || {
        let mut bytes = Vec::new();
        stderr.by_ref().take(MAX_MESSAGE_BYTES).read_to_end(&mut bytes)?;
        io::copy(&mut stderr, &mut io::sink()).map(|_| bytes)
    });
    let output = loop {
        let ending = match receiver.recv_timeout(Duration::from_millis(5)) {
            Err(RecvTimeoutError::Timeout) if watch(child.id()).is_continue() => continue,
            Ok(Ok(Some(output))) => break output,
            Ok(outcome) => outcome.map(|_| Ending::TooLarge),
            Err(_) => Ok(Ending::Stopped),
        };
        child.kill().and_then(|()| child.wait())?;
        return ending;
    };
    let status = child.wait()?;
    drop(keeper);
    let messages = messages.join().expect("reading a pipe does not panic")?;
    let messages = String::from_utf8_lossy(&messages).replace("\r\n", "\n");
    Ok(Ending::Finished(Printed { status, output, messages }))
}

/// `None` if there is more than the limit.
fn read_within(mut pipe: impl Read, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let (mut bytes, mut lines) = (Vec::new(), 0);
    while lines + bytes.len() / BYTES_PER_LINE <= limit {
        let start = bytes.len();
        if pipe.by_ref().take(64 << 10).read_to_end(&mut bytes)? == 0 {
            return Ok(Some(bytes));
        }
        lines += memchr::memchr_iter(b'\n', &bytes[start..]).count();
    }
    Ok(None)
}

/// A shell that leads the grounder's process group, and kills that group once its input closes.
///
/// Only we hold that pipe, so it closes however we end, even by SIGKILL. Unlike a signal on the
/// parent's death, this works on every Unix and reaches a grounder behind a wrapper script.
struct Keeper(Child);

impl Keeper {
    #[cfg(unix)]
    fn of(grounder: &mut Command) -> Option<Self> {
        use std::os::unix::process::CommandExt;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read line; kill -s KILL 0"]).process_group(0);
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let keeper = Self(shell.spawn().ok()?);
        grounder.process_group(keeper.0.id().cast_signed());
        Some(keeper)
    }

    #[cfg(not(unix))]
    fn of(_grounder: &mut Command) -> Option<Self> {
        None
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        // A line serves as well as the end of the input, which a forked copy of us could hold up.
        _ = self.0.stdin.take().map(|mut pipe| pipe.write_all(b"\n"));
        _ = self.0.wait();
    }
}
