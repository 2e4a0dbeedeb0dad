//! The real binary in a pseudo-terminal.
#![cfg(unix)]

use std::io::{Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rstest::rstest;
use vt100::{Color, MouseProtocolMode};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);
const HEARTBEAT: &str = "exec $BUSGLOW view captures/heartbeat.sr";

/// Runs a line of shell in a terminal of 80 × 24.
fn spawn(line: &str, controlling: bool) -> (Box<dyn MasterPty + Send>, Box<dyn Child + Send + Sync>) {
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

fn exit_code(child: &mut dyn Child) -> u32 {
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

fn cells(count: u16) -> std::num::NonZeroU16 {
    count.try_into().unwrap()
}

struct Session {
    master: Box<dyn MasterPty + Send>,
    child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    terminal: vt100::Parser,
}

impl Session {
    fn start(line: &str) -> Session {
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

    fn send(&mut self, keys: &str) -> &mut Session {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    fn expect(&mut self, text: &str) -> &mut Session {
        let deadline = Instant::now() + PATIENCE;
        while !self.terminal.screen().contents().contains(text) {
            match self.output.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(bytes) => self.terminal.process(&bytes),
                Err(_) => panic!("no `{text}` in\n{}", self.terminal.screen().contents()),
            }
        }
        self
    }

    /// Returns the exit code, having checked that the terminal is as a new one is.
    fn end(&mut self) -> u32 {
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

#[rstest]
fn it_opens_on_lit_leds_and_quits(#[values("q", "\x03", "/abc\x03", "?q")] keys: &str) {
    let mut session = Session::start(HEARTBEAT);
    assert_eq!(session.expect("● ● ● ●").send(keys).end(), 0);
}

#[rstest]
fn a_signal_restores_the_terminal(#[values("TERM", "HUP", "INT")] signal: &str) {
    let mut session = Session::start(HEARTBEAT);
    let kill = format!("kill -{signal} {}", session.expect("? help").child.process_id().unwrap());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert_eq!(session.end(), 0);
}

#[test]
fn an_error_is_left_on_the_ordinary_screen() {
    let mut session = Session::start("exec $BUSGLOW view captures/heartbeat.sr --bus i2c:scl=CLOCK:sda=SDA");
    assert_eq!(session.end(), 2);
    session.expect("no channel `CLOCK`");
}

#[test]
fn keys_the_mouse_playback_and_a_resize_all_arrive() {
    let mut session = Session::start(&format!("{HEARTBEAT} --at 1.5s"));
    session.expect("1.5 s").send("\x1b[H\x1b[B").expect("0 → 1   oscillator on");
    session.send("\x1b[<0;40;2M\x1b[<0;40;2m").expect("tHD;STA");
    session.send("1>>>>< ").expect("▶ 10×").expect("paused 10×");
    session.terminal.screen_mut().set_size(cells(43), cells(132));
    session.master.resize(PtySize { rows: 43, cols: 132, ..PtySize::default() }).unwrap();
    assert_eq!(session.expect("76 of 76").expect("margin").send("q").end(), 0);
}

#[test]
fn a_capture_may_come_from_a_pipe() {
    let mut session = Session::start("cat captures/heartbeat.sr | $BUSGLOW view - --device bu16501ks2");
    assert_eq!(session.expect("● ● ● ●").send("6").expect("tHD;STA").send("q").end(), 0);
}

#[test]
fn loading_an_endless_capture_can_be_stopped() {
    let endless =
        "(echo SCL,SDA; yes '1,1\n1,0\n0,0\n1,0') | $BUSGLOW view - --samplerate 1MHz --bus i2c:scl=SCL:sda=SDA";
    let mut session = Session::start(endless);
    assert_eq!(session.expect("read so far").send("\x1b").expect("PARTIAL").send("q").end(), 0);
}

#[test]
fn a_stalled_pipe_does_not_hold_up_escape() {
    let stalled = "(echo SCL,SDA; yes '1,1\n1,0\n0,0\n1,0' | head -n 200000; while kill -0 $$; do sleep 1; done)";
    let mut session =
        Session::start(&format!("{stalled} | $BUSGLOW view - --samplerate 1MHz --bus i2c:scl=SCL:sda=SDA"));
    session.expect("read so far");
    // Long enough for the rows to run out.
    thread::sleep(Duration::from_secs(1));
    session.send("\x1b").expect("PARTIAL");
}

#[test]
fn the_first_pass_over_voltages_is_shown_and_escape_quits_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scope.csv.gz");
    let gzip = |text: &str| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    // 200 million rows, which no machine reads before the key comes.
    let rows = gzip(&"0.02,3.31\n3.29,0.01\n".repeat(50_000)).repeat(2000);
    std::fs::write(&path, [gzip("SCL (V),SDA (V)\n"), rows].concat()).unwrap();
    let mut session = Session::start(&format!("exec $BUSGLOW view '{}' --samplerate 1MHz", path.display()));
    assert_eq!(session.expect("Finding the logic levels").expect(" %").send("\x1b").end(), 0);
}

#[rstest]
#[case("", (true, false))]
#[case("COLORTERM=truecolor", (true, true))]
#[case("NO_COLOR=1 COLORTERM=truecolor", (false, false))]
fn the_environment_chooses_the_colours(#[case] variables: &str, #[case] indexed_and_true: (bool, bool)) {
    let mut session = Session::start(&format!("{variables} {HEARTBEAT}"));
    let screen = session.expect("? help").terminal.screen();
    let inks: Vec<Color> = (0..24 * 80).map(|at| screen.cell(at / 80, at % 80).unwrap().fgcolor()).collect();
    let found =
        (inks.iter().any(|ink| matches!(ink, Color::Idx(_))), inks.iter().any(|ink| matches!(ink, Color::Rgb(..))));
    assert_eq!(found, indexed_and_true);
}

#[cfg(target_os = "linux")]
#[test]
fn no_thread_wakes_while_it_is_idle() {
    let mut session = Session::start(HEARTBEAT);
    let threads = format!("/proc/{}/task", session.expect("? help").child.process_id().unwrap());
    let activity = || {
        thread::sleep(Duration::from_millis(400));
        let of_thread = |entry: std::fs::DirEntry| std::fs::read_to_string(entry.path().join("status")).ok();
        let statuses: String = std::fs::read_dir(&threads).unwrap().flatten().filter_map(of_thread).collect();
        statuses.lines().filter(|line| line.contains("ctxt_switches") || line.starts_with("State")).collect::<String>()
    };
    // Threads that helped with loading may take a moment to fall asleep.
    assert!(
        (0..20).map(|_| [activity(), activity()]).any(|[first, second]| first == second && !first.contains("running"))
    );
}

/// With no controlling terminal there is no SIGHUP.
#[cfg(target_os = "linux")]
#[rstest]
fn it_ends_when_the_terminal_goes_away(#[values(true, false)] controlling: bool) {
    let (master, mut child) = spawn(HEARTBEAT, controlling);
    let mut reader = master.try_clone_reader().unwrap();
    let mut seen = String::new();
    let mut chunk = [0; 4096];
    while !seen.contains("help") {
        let length = reader.read(&mut chunk).unwrap();
        assert!(length > 0, "{seen}");
        seen += &String::from_utf8_lossy(&chunk[..length]);
    }
    drop((reader, master));
    assert_eq!(exit_code(&mut *child), 0);
}
