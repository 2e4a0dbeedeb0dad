//! Runs the real binary on a pipe that stays open.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::{Duration, Instant};

use super::{Bench, Run};

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub struct Live {
    child: Child,
    stdin: Option<ChildStdin>,
    stdout: Receiver<String>,
    stderr: Receiver<String>,
}

fn lines_of(output: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, lines) = channel();
    thread::spawn(move || BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
    lines
}

#[track_caller]
pub fn wait_for(what: &str, mut has_happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !has_happened() {
        assert!(started.elapsed() < PATIENCE, "waited in vain for {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

impl Live {
    pub fn start(mut command: Command) -> Live {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let stdout = lines_of(child.stdout.take().unwrap());
        let stderr = lines_of(child.stderr.take().unwrap());
        Live { stdin: child.stdin.take(), child, stdout, stderr }
    }

    /// The program may end before it has read everything.
    pub fn send(&mut self, bytes: &[u8]) {
        let _ = self.stdin.as_mut().unwrap().write_all(bytes);
    }

    pub fn close(&mut self) {
        self.stdin = None;
    }

    #[track_caller]
    pub fn next_line(&self) -> String {
        let line = self.stdout.recv_timeout(PATIENCE);
        line.unwrap_or_else(|_| panic!("no line came: {:?}", self.stderr.try_iter().collect::<Vec<_>>()))
    }

    #[track_caller]
    pub fn wait_for_message(&self, text: &str) {
        while !self.stderr.recv_timeout(PATIENCE).expect(text).contains(text) {}
    }

    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh").args(["-c", &format!("kill -{name} {}", self.child.id())]).status().unwrap().success()
        );
    }

    /// Waits for the program to end by itself. The status is -1 after a signal.
    #[track_caller]
    pub fn ended(mut self) -> Run {
        wait_for("the program's end", || self.child.try_wait().unwrap().is_some());
        let rest = |lines: &Receiver<String>| lines.iter().map(|line| line + "\n").collect();
        Run {
            status: self.child.wait().unwrap().code().unwrap_or(-1),
            stdout: rest(&self.stdout),
            stderr: rest(&self.stderr),
        }
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Bench {
    pub fn live(&self, line: &str) -> Live {
        Live::start(self.command(line))
    }

    /// A script's samples as text, in the format that `name` ends in.
    pub fn text_of(&self, name: &str, script: &str) -> String {
        self.synth(name, script);
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A script's samples, one byte each, with its first wire in the lowest bit.
    pub fn samples_of(&self, script: &str) -> Vec<u8> {
        let table = self.text_of("samples.csv", script);
        let rows = table.lines().filter(|line| line.starts_with(['0', '1']));
        rows.map(|row| row.rsplit(',').fold(0, |sample, level| sample << 1 | u8::from(level == "1"))).collect()
    }
}
