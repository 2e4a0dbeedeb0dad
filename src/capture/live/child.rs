//! Child processes that never outlive busglow.

use std::io::{self, BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::interrupt::prepare_to_clean_up;

const LONGEST_MESSAGE_BYTES: u64 = 400;
const QUEUED_MESSAGES: usize = 1024;

/// Each child is started and listed under this lock, so an interrupt misses none. `None` once the program is ending.
static CHILDREN: Mutex<Option<Vec<Child>>> = Mutex::new(Some(Vec::new()));

fn children() -> MutexGuard<'static, Option<Vec<Child>>> {
    CHILDREN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends every child, and refuses to start another. Call it before the program ends: threads are not unwound then.
pub fn stop_children() {
    children().take().into_iter().flatten().for_each(kill);
}

fn kill(mut child: Child) {
    // Both fail only for a child that is already gone.
    let _ = child.kill();
    let _ = child.wait();
}

/// A process that is ended when this is dropped.
pub struct ChildProcess {
    id: u32,
    /// The lines of its stderr.
    messages: Receiver<String>,
}

impl ChildProcess {
    pub fn start(mut command: Command) -> io::Result<(ChildProcess, ChildStdout)> {
        // sigrok-cli stops when its stdin ends or has a key for it, so it gets a pipe that stays open and empty.
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // Ctrl-C is for busglow. If it also reached the child, the child would seem to have died.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        prepare_to_clean_up();
        let mut children = children();
        let listed = children.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        let mut child = command.spawn()?;
        let id = child.id();
        let outputs = child.stdout.take().zip(child.stderr.take());
        listed.push(child);
        let (stdout, stderr) = outputs.ok_or(io::ErrorKind::BrokenPipe)?;
        Ok((ChildProcess { id, messages: read_messages(stderr)? }, stdout))
    }

    /// `None` while it runs.
    pub fn status(&self) -> Option<ExitStatus> {
        children().as_mut()?.iter_mut().find(|child| child.id() == self.id)?.try_wait().ok()?
    }

    /// The next line of its stderr, if one comes within `wait`.
    pub fn message(&self, wait: Duration) -> Option<String> {
        if wait.is_zero() { self.messages.try_recv().ok() } else { self.messages.recv_timeout(wait).ok() }
    }
}

impl Drop for ChildProcess {
    fn drop(&mut self) {
        if let Some(children) = children().as_mut() {
            children.extract_if(.., |child| child.id() == self.id).for_each(kill);
        }
    }
}

fn read_messages(stderr: ChildStderr) -> io::Result<Receiver<String>> {
    let (outbox, messages) = sync_channel(QUEUED_MESSAGES);
    std::thread::Builder::new().name("child stderr".into()).spawn(move || {
        let mut stderr = BufReader::new(stderr);
        let mut line = Vec::new();
        while matches!(stderr.by_ref().take(LONGEST_MESSAGE_BYTES).read_until(b'\n', &mut line), Ok(1..)) {
            if outbox.send(String::from_utf8_lossy(line.trim_ascii()).into_owned()).is_err() {
                return;
            }
            line.clear();
        }
    })?;
    Ok(messages)
}
