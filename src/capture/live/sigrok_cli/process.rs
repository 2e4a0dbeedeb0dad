//! Starts sigrok-cli, and says why it has ended.

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::io::ErrorKind;
use std::process::{ChildStdout, Command, ExitStatus};
use std::time::{Duration, Instant};

use super::request::Request;
use crate::capture::live::child::ChildProcess;
use crate::error::{Error, Result};

const MESSAGES_KEPT: usize = 3;
/// How long a program that has closed its output gets to explain itself and to exit.
const LAST_WORDS: Duration = Duration::from_secs(1);
pub const POLL: Duration = Duration::from_millis(5);

pub struct SigrokCli {
    child: ChildProcess,
    last_messages: VecDeque<String>,
}

impl SigrokCli {
    pub fn start(request: &Request, more: &[&OsStr]) -> Result<(SigrokCli, ChildStdout)> {
        let mut command = Command::new("sigrok-cli");
        command.args(request.arguments()).args(more);
        let (child, stdout) = ChildProcess::start(command).map_err(|error| match error.kind() {
            ErrorKind::NotFound => Error::new("sigrok-cli is not installed, or is not on the PATH")
                .help("busglow needs it to read an analyzer. Install the package sigrok-cli"),
            _ => Error::new(format!("sigrok-cli cannot be started: {}", Error::from(error))),
        })?;
        Ok((SigrokCli { child, last_messages: VecDeque::new() }, stdout))
    }

    /// `None` while it runs.
    pub fn status(&self) -> Option<ExitStatus> {
        self.child.status()
    }

    /// The next line that it prints, if one comes within `wait`.
    pub fn message(&mut self, wait: Duration) -> Option<&str> {
        let message = self.child.message(wait)?;
        if self.last_messages.len() == MESSAGES_KEPT {
            self.last_messages.pop_front();
        }
        self.last_messages.push_back(message);
        self.last_messages.back().map(String::as_str)
    }

    /// Its exit status and its last messages, to follow the words "sigrok-cli stopped".
    pub fn describe_end(&mut self) -> String {
        let started = Instant::now();
        while self.status().is_none() && started.elapsed() < LAST_WORDS {
            std::thread::sleep(POLL);
        }
        while started.elapsed() < 2 * LAST_WORDS && self.message(LAST_WORDS / 4).is_some() {}
        let status = self.status().map(|status| format!(" ({status})")).unwrap_or_default();
        let messages = self.last_messages.make_contiguous().join(" ");
        if messages.trim().is_empty() { status } else { format!("{status}: {}", messages.trim()) }
    }
}
