//! `watch` on real pipes, and in a real terminal.

mod common;

use common::{Bench, assert_near};
use rstest::rstest;

const I2C: &str = "samplerate 4MHz; bus i2c; address 0x48; pin LED 0; wait 20ms; write 1 2; wait 20ms";
const WATCH: &str = "watch - --input binary --samplerate 4MHz";
const WIRES: &str = "--bus i2c:scl=0:sda=1";
const STUCK: &str = "write 1 stop=no; pin SCL 0; wait 130ms";

#[rstest]
#[case::stuck("bus-stuck", STUCK, "")]
#[case::stuck_is_an_error("error", STUCK, "")]
#[case::refusal("nack", "write 1 nack=0", "")]
#[case::denied("error", "write 1 2 nack=1", "--deny nack")]
#[case::never_retried("error", "write 0 1 nack=2; wait 1100ms", "-d pca9685:address=0x48")]
#[case::short_low("tLOW", "timing low=750ns; write 1", "--timing i2c-fast")]
#[case::timing_is_an_error("error", "timing low=750ns; write 1", "--timing i2c-fast")]
#[case::open_interval("tLOW", "write 1 stop=no; pin SCL 0; wait 30ms", "--limit 'tLOW <= 5ms'")]
#[case::pattern("'write 0x48 [07 ..]'", "write 7 8 9", "")]
fn it_fires_while_the_stream_runs(#[case] until: &str, #[case] fault: &str, #[case] options: &str) {
    let bench = Bench::new();
    let samples = bench.samples_of(&format!("{I2C}; {fault}; wait 1ms"));
    let mut live = bench.live(&format!("{WATCH} {WIRES} --until {until} {options} -f json"));
    live.send(&samples);
    let report = live.ended().exits(1).json();
    assert_eq!(report["outcome"], "fired");
    assert_near(report["trigger"]["time"].as_f64().unwrap(), 0.0405, 0.0005);
}

#[rstest]
#[case("address-scan", "bus i2c; repeat 9 as i {; address (8 + i); write nack=0; }; wait 120ms", "i2c:scl=0:sda=1")]
#[case("idle-high", "bus ws2812; wait 1ms; write 1 2 3; pin DIN 1", "ws2812:din=0")]
#[case(
    "baud-mismatch",
    "bus uart rx=none baudrate=57600; wait 1ms; write \"hello, world\"",
    "uart:tx=0:baudrate=115200"
)]
#[case("'tx \"panic\"'", "bus uart rx=none; wait 1ms; write \"ok\\npanic\\n\"", "uart:tx=0:baudrate=115200")]
fn it_fires_on_other_buses(#[case] until: &str, #[case] script: &str, #[case] bus: &str) {
    let bench = Bench::new();
    let mut live = bench.live(&format!("watch - --input binary --samplerate 10MHz --bus {bus} --until {until}"));
    live.send(&bench.samples_of(&format!("{script}; wait 5ms")));
    live.ended().exits(1).prints("FIRED");
}

#[rstest]
fn the_file_holds_the_time_around_the_trigger(#[values("hit.sr", "hit.vcd", "hit.csv")] name: &str) {
    let bench = Bench::new();
    let script = format!("{I2C}; write 3; wait 1ms; write 7; pin LED 1; wait 2ms; write 4; wait 9ms; write 5");
    let mut live = bench.live(&format!("{WATCH} --until 'write 0x48 [07]' --before 5ms --after 3ms -o {name} {WIRES}"));
    live.send(&bench.samples_of(&script));
    live.ended().exits(1).prints("the trigger is at 5 ms in it");
    let frames = bench.run(&format!("decode {name} -f jsonl")).exits(0).lines();
    assert_eq!(frames.iter().map(|frame| frame["data"][0].as_u64().unwrap()).collect::<Vec<_>>(), [3, 7, 4]);
    assert_near(frames[1]["start"].as_f64().unwrap(), 0.005, 1e-9);
    let info = bench.run(&format!("info {name} -f json")).json();
    assert_near(info["duration"].as_f64().unwrap() - frames[1]["end"].as_f64().unwrap(), 0.003, 1e-9);
    assert_eq!((info["samplerate"].as_f64(), info["channels"][2]["edges"].as_u64()), (Some(4e6), Some(1)));
}

#[rstest]
#[case::finding("nack")]
#[case::pattern("'write 0x50 [07]'")]
fn it_fires_on_a_bus_that_wakes_later(#[case] until: &str) {
    let bench = Bench::new();
    let two_wires =
        |script: &str| bench.samples_of(&format!("samplerate 4MHz; bus i2c; wait 5ms; {script}; wait 20ms"));
    let first = two_wires("address 0x48; write 1 2; write 3 4").into_iter().map(|sample| sample | 0b1100);
    let second = two_wires("address 0x50; write 5 6; write 7 nack=1").into_iter().map(|sample| sample << 2 | 0b11);
    let mut live = bench.live(&format!("{WATCH} --until {until} --before 2ms -o hit.sr"));
    live.send(&Vec::from_iter(first));
    live.wait_for_message("detected");
    live.send(&Vec::from_iter(second));
    live.ended().exits(1).says("another bus has begun").prints("4 frames");
    bench.run("decode hit.sr").exits(0).prints("0x50 W 05 06").prints("0x50 W 07");
}

#[rstest]
#[case::refused_by_a_chip("nack -d pca9685:address=0x48", "warning")]
#[case::denied("error --deny nack", "error")]
fn the_summary_has_the_finding_that_fired_once(#[case] until: &str, #[case] severity: &str) {
    let bench = Bench::with("bus i2c; address 0x48; write 0 1 nack=2; wait 1ms; write 0 1; wait 1ms");
    let report = bench.run(&format!("watch a.vcd -f json --until {until}")).exits(1).json();
    let findings = report["findings"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(findings.iter().map(|finding| [&finding["rule"], &finding["severity"]])),
        [["nack", severity]]
    );
}

/// The stall would have ended, so only a look in the middle of it can find the bus stuck.
#[test]
fn a_file_fires_as_a_stream_does_and_the_saved_file_shows_the_fault() {
    let bench = Bench::with(&format!("{I2C}; write 1 stop=no; pin SCL 0; wait 3s; write 2"));
    bench.run("watch a.vcd --until bus-stuck --before 50ms -o hit.sr").exits(1).prints("error bus-stuck at 40.");
    bench.run("check hit.sr").exits(1).prints("bus-stuck");
    assert!(bench.run("info hit.sr -f json").json()["duration"].as_f64().unwrap() < 0.17);
}

#[rstest]
#[case::healthy("write 1", "error")]
#[case::retried("write 0 1 nack=2; wait 300ms; write 0 1; wait 2s", "error -d pca9685:address=0x48")]
#[case::short_stall("write 1 stop=no; pin SCL 0; wait 90ms; write 2", "bus-stuck")]
#[case::waived("timing low=750ns; write 1", "error --timing i2c-fast --allow tLOW,fSCL,tSU;DAT")]
fn it_saves_nothing_if_the_stream_ends_first(#[case] traffic: &str, #[case] until: &str) {
    let bench = Bench::with(&format!("{I2C}; {traffic}; wait 1ms"));
    bench.run(&format!("watch a.vcd -o hit.sr --until {until}")).exits(0).prints("Not fired");
    assert!(!bench.path("hit.sr").exists());
}

#[test]
fn a_stream_that_falls_silent_before_its_time_says_so() {
    let bench = Bench::new();
    let samples = bench.samples_of(I2C);
    let mut live = bench.live(&format!("{WATCH} {WIRES} --until nack --for 500ms"));
    live.send(&samples);
    live.ended().exits(0).says("of the 500 ms that --for asks for");
}

#[test]
fn a_damaged_stream_is_no_pass() {
    let bench = Bench::new();
    let damaged = bench.text_of("a.vcd", I2C) + "#1 0!\n";
    bench.feed("watch - --until nack", damaged.into_bytes()).exits(2).prints("No result").says("time runs backwards");
}

#[rstest]
#[case("bus-stuk", "is not a rule")]
#[case("'wirte 0x74'", "`write 0x74`")]
#[case("'write 0x48 [0G]'", "0G")]
#[case("parity-error", "can never fire: it is for uart")]
#[case("tBREAK", "can never fire")]
#[case("reserved-bits", "--device")]
#[case("'mosi [9F]'", "can never fire")]
#[case("nack -o hit.png", ".sr, .vcd or .csv")]
#[case("nack -o no/such/folder.sr", "no/such/folder.sr")]
fn a_mistake_is_refused_before_any_sample(#[case] until: &str, #[case] cause: &str) {
    Bench::new().live(&format!("{WATCH} {WIRES} --until {until}")).ended().exits(2).says(cause);
}

#[rstest]
#[case("parity-error", "it is for uart")]
#[case("tr", "analog")]
#[case("tSU;DAT --timing i2c-fast", "one sample")]
fn what_the_detected_bus_cannot_show_is_refused(#[case] until: &str, #[case] cause: &str) {
    Bench::with(I2C).run(&format!("watch a.vcd --until {until}")).exits(2).says("can never fire").says(cause);
}

#[cfg(unix)]
#[test]
fn a_terminal_shows_the_status_and_ctrl_c_prints_the_summary() {
    use std::io::{Read, Write};
    use std::sync::{Arc, Mutex};

    use common::live::wait_for;
    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    let bench = Bench::new();
    bench.write("samples", bench.samples_of(&format!("{I2C}; write 1 2 nack=1; wait 1ms")));
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::new("sh");
    let producer = "(trap '' INT; cat samples; while [ -e samples ]; do sleep 0.1; done)";
    let watcher = format!("{{ trap : INT; $BUSGLOW {WATCH} --until bus-stuck; echo \"exit $?\"; rm samples; }}");
    command.args(["-c", &format!("trap : INT; {producer} | {watcher}")]);
    command.cwd(bench.path(""));
    command.env("BUSGLOW", env!("CARGO_BIN_EXE_busglow"));
    command.env("TERM", "xterm");
    let mut shell = pty.slave.spawn_command(command).unwrap();
    let size = |cells: u16| cells.try_into().unwrap();
    let terminal = Arc::new(Mutex::new(vt100::Parser::new(size(24), size(80), 0)));
    let mut output = pty.master.try_clone_reader().unwrap();
    let fed = Arc::clone(&terminal);
    std::thread::spawn(move || {
        let mut chunk = [0; 4096];
        while let Ok(length @ 1..) = output.read(&mut chunk) {
            fed.lock().unwrap().process(&chunk[..length]);
        }
    });
    let screen = || terminal.lock().unwrap().screen().contents();
    wait_for("the status line", || screen().contains("ms watched, 2 frames, 1 finding; waiting for bus-stuck"));
    let mut keyboard = pty.master.take_writer().unwrap();
    keyboard.write_all(b"\x03").unwrap();
    wait_for("the exit", || screen().contains("exit 0"));
    shell.wait().unwrap();
    assert!(screen().contains("2 frames, 1 finding.") && screen().contains("warning nack"), "{}", screen());
    assert!(!screen().contains("waiting for"), "{}", screen());
}
