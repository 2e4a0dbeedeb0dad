//! A pseudo-terminal whose screen a test can read.

use std::io::{Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use vt100::MouseProtocolMode;

use crate::common::Bench;

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Runs a line of shell in a terminal of 80 × 24.
pub fn spawn(line: &str, controlling: bool) -> (Box<dyn MasterPty + Send>, Box<dyn Child + Send + Sync>) {
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::new("sh");
    command.args(["-c", line]);
    command.cwd(env!("CARGO_MANIFEST_DIR"));
    command.set_controlling_tty(controlling);
    for (name, value) in
        [("BUSGLOW", env!("CARGO_BIN_EXE_busglow")), ("TERM", "xterm-256color"), ("COLORTERM", ""), ("NO_COLOR", "")]
    {
        command.env(name, value);
    }
    (pty.master, pty.slave.spawn_command(command).unwrap())
}

pub fn exit_code(child: &mut dyn Child) -> u32 {
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        if let Some(status) = child.try_wait().unwrap() {
            return status.exit_code();
        }
        thread::sleep(Duration::from_millis(10));
    }
    child.kill().unwrap();
    panic!("it did not exit");
}

pub fn cells(count: u16) -> std::num::NonZeroU16 {
    count.try_into().unwrap()
}

pub struct Session {
    pub master: Box<dyn MasterPty + Send>,
    pub child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    pub terminal: vt100::Parser,
}

impl Session {
    pub fn start(line: &str) -> Session {
        let (master, child) = spawn(line, true);
        let (sender, output) = mpsc::channel();
        let mut reader = master.try_clone_reader().unwrap();
        let mut chunk = [0; 4096];
        thread::spawn(move || {
            while reader
                .read(&mut chunk)
                .is_ok_and(|length| length > 0 && sender.send(chunk[..length].to_vec()).is_ok())
            {}
        });
        Session {
            keyboard: master.take_writer().unwrap(),
            master,
            child,
            output,
            terminal: vt100::Parser::new(cells(24), cells(80), 0),
        }
    }

    /// In the bench's folder.
    pub fn start_in(bench: &Bench, line: &str) -> Session {
        Session::start(&format!("cd '{}' && {line}", bench.path("").display()))
    }

    pub fn send(&mut self, keys: &str) -> &mut Session {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    pub fn expect(&mut self, text: &str) -> &mut Session {
        self.expect_screen(text, |screen| screen.contains(text))
    }

    /// Until the frame list shows the frame with this number, after `pointer`.
    #[track_caller]
    fn expect_frame_after(&mut self, pointer: &str, number: u32) -> &mut Session {
        let is_frame = |row: &str| row.trim_start_matches([' ', '!', '✗']).starts_with(&format!("{number} "));
        let what = format!("{pointer}frame {number}");
        self.expect_screen(&what, |screen| {
            screen.lines().skip(2).filter_map(|row| row.strip_prefix(pointer)).any(is_frame)
        })
    }

    #[track_caller]
    pub fn expect_listed(&mut self, frame: u32) -> &mut Session {
        self.expect_frame_after(" ", frame)
    }

    #[track_caller]
    pub fn expect_selected(&mut self, frame: u32) -> &mut Session {
        self.expect_frame_after("▸", frame)
    }

    /// Reads what is drawn until the screen satisfies `test`.
    #[track_caller]
    pub fn expect_screen(&mut self, what: &str, test: impl Fn(&str) -> bool) -> &mut Session {
        let deadline = Instant::now() + PATIENCE;
        while !test(&self.terminal.screen().rows(0, u16::MAX).collect::<Vec<_>>().join("\n")) {
            match self.output.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(bytes) if Instant::now() < deadline => self.terminal.process(&bytes),
                _ => panic!("no `{what}` in\n{}", self.terminal.screen().contents()),
            }
        }
        self
    }

    /// Returns how many bytes were drawn meanwhile.
    pub fn watch_for(&mut self, time: Duration) -> usize {
        thread::sleep(time);
        self.output.try_iter().inspect(|bytes| self.terminal.process(bytes)).map(|bytes| bytes.len()).sum()
    }

    /// Returns the exit code, having checked that the terminal is as a new one is.
    pub fn end(&mut self) -> u32 {
        let code = exit_code(&mut *self.child);
        self.output.iter().for_each(|bytes| self.terminal.process(&bytes));
        let screen = self.terminal.screen();
        assert!(!screen.alternate_screen() && !screen.hide_cursor());
        assert_eq!(screen.mouse_protocol_mode(), MouseProtocolMode::None);
        assert_eq!(
            self.master.get_termios(),
            native_pty_system().openpty(PtySize::default()).unwrap().master.get_termios()
        );
        code
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            let _ = self.child.kill();
        }
    }
}
