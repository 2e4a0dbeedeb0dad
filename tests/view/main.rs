//! The real binary in a pseudo-terminal.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
mod files;
mod streams;
mod terminal;

use std::io::{Read, Write};
use std::time::Duration;

use portable_pty::PtySize;
use rstest::rstest;
use terminal::{Session, cells, exit_code, spawn};
use vt100::Color;

const HEARTBEAT: &str = "exec $BUSGLOW view captures/heartbeat.sr";

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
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
    // Playback starts so slowly that the busiest machine still draws it.
    session.send("1<<<<<< ").expect("▶ 1/10000×").send(">>>>>>>>>").expect("paused 10×");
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
fn loading_a_very_long_file_can_be_stopped() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.csv.gz");
    // 400 million rows, which no machine reads before the key comes.
    std::fs::write(&path, [gzip("SCL,SDA\n"), gzip(&"1,1\n1,0\n0,0\n1,0\n".repeat(50_000)).repeat(2000)].concat())
        .unwrap();
    let line = format!("exec $BUSGLOW view '{}' --samplerate 1MHz --bus i2c:scl=SCL:sda=SDA", path.display());
    assert_eq!(Session::start(&line).expect("read so far").send("\x1b").expect("PARTIAL").send("q").end(), 0);
}

#[test]
fn the_first_pass_over_voltages_is_shown_and_escape_quits_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scope.csv.gz");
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
fn while_it_is_idle_it_draws_nothing_and_wakes_only_to_look_at_the_file() {
    let mut session = Session::start(HEARTBEAT);
    let threads = format!("/proc/{}/task", session.expect("? help").child.process_id().unwrap());
    let wakings = || {
        let of_thread = |entry: std::fs::DirEntry| std::fs::read_to_string(entry.path().join("status")).ok();
        let statuses: String = std::fs::read_dir(&threads).unwrap().flatten().filter_map(of_thread).collect();
        let counts = statuses.lines().filter_map(|line| line.strip_prefix("voluntary_ctxt_switches:"));
        counts.map(|count| count.trim().parse::<i64>().unwrap()).sum::<i64>()
    };
    let mut is_idle = || {
        let before = wakings();
        session.watch_for(Duration::from_secs(1)) == 0 && (1..=4).contains(&(wakings() - before))
    };
    // Threads that helped with loading may take a moment to fall asleep.
    assert!((0..20).any(|_| is_idle()));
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
