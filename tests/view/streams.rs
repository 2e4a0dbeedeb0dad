//! Streams through real pipes, which the test feeds when it chooses.

use std::fs::{self, File};
use std::io::Write;
use std::process::Command;
use std::thread;
use std::time::Duration;

use crate::common::Bench;
use crate::terminal::Session;

const BUS: &str = "--bus i2c:scl=0:sda=1";
/// Turns on the first row of a BU16501KS2.
const LIGHT_UP: &str = "address 0x74; write 0x00 0x01; write 0x01 0x08; write 0x11 0xFF 0xFF; write 0x20 63; \
                        write 0x30 0x01; write 0x7F 0x01; write 0x01 0xFF; write 0x7F 0x00";
/// Both wires of the bus are high, and so are two that a second bus can use.
const IDLE: u8 = 0b1111;
const LIT: &str = "2 of 128 lit";

struct Analyzer {
    bench: Bench,
    pipe: File,
}

impl Analyzer {
    /// The view reads bare samples at 2 MHz, with SCL in bit 0 and SDA in bit 1.
    fn start(options: &str) -> (Analyzer, Session) {
        let bench = Bench::new();
        assert!(Command::new("mkfifo").arg(bench.path("pipe")).status().unwrap().success());
        let line = format!("exec $BUSGLOW view - --input binary --samplerate 2MHz {options} < pipe");
        let session = Session::start_in(&bench, &line);
        let pipe = File::options().write(true).open(bench.path("pipe")).unwrap();
        let mut analyzer = Analyzer { bench, pipe };
        // The view may have refused its options already.
        let _ = analyzer.pipe.write_all(&[IDLE; 2000]);
        (analyzer, session)
    }

    fn samples_of(&self, script: &str) -> Vec<u8> {
        self.bench.synth("part.csv", &format!("samplerate 2MHz; bus i2c clock=100kHz; {script}; wait 1ms"));
        let rows = fs::read_to_string(self.bench.path("part.csv")).unwrap();
        let sample = |row: &str| match *row.as_bytes() {
            [scl @ (b'0' | b'1'), b',', sda] => Some(0b1100 | (scl & 1) | ((sda & 1) << 1)),
            _ => None,
        };
        rows.lines().filter_map(sample).collect()
    }

    fn send(&mut self, script: &str) {
        let samples = self.samples_of(script);
        self.pipe.write_all(&samples).unwrap();
    }

    /// 10,000 frames for another chip, which take more than 3 MB of history.
    fn send_much(&mut self) {
        let samples = self.samples_of("address 0x50; repeat 100 as i {; write i 0x55 0xAA; }");
        (0..100).for_each(|_| self.pipe.write_all(&samples).unwrap());
    }
}

#[test]
fn it_follows_pauses_follows_again_and_saves() {
    let (mut analyzer, mut session) = Analyzer::start(&format!("{BUS} --device bu16501ks2"));
    session.expect("● live").expect("0 of 128 lit");
    analyzer.send(LIGHT_UP);
    session.expect(LIT).expect_selected(8).send(" ").expect("paused");
    analyzer.send("address 0x74; write 0x30 0x00");
    session
        .expect_listed(9)
        .expect_selected(8)
        .expect(LIT)
        .send("g")
        .expect_selected(1)
        .send(" ")
        .expect_selected(9)
        .expect("● live");
    session.send("w").expect("Save all").send("\r").expect("in stream-1.sr");
    assert_eq!(analyzer.bench.run(&format!("decode stream-1.sr --format jsonl {BUS}")).lines().len(), 9);
    drop(analyzer.pipe);
    assert_eq!(session.expect("The stream has ended").send("q").end(), 0);
}

#[test]
fn it_opens_before_a_bus_is_known_and_a_chip_can_be_chosen_later() {
    let (mut analyzer, mut session) = Analyzer::start("");
    session.expect("still looking for a bus");
    analyzer.send(LIGHT_UP);
    session.expect_selected(8).send("s\x1b[B\x1b[Bbu16501ks2\r").expect(LIT);
    analyzer.send("address 0x74; write 0x20 1");
    session.expect_selected(9).send("S\r").expect("saved in stream.toml");
    let saved = fs::read_to_string(analyzer.bench.path("stream.toml")).unwrap();
    assert!(saved.contains("device = \"bu16501ks2\"") && saved.contains("bus = \"i2c:"), "{saved}");
    assert_eq!(session.send("x").expect("stream ended").send("q").end(), 0);
}

#[test]
fn a_bus_that_wakes_later_joins_the_view() {
    let (mut analyzer, mut session) = Analyzer::start("--device bu16501ks2");
    analyzer.send(LIGHT_UP);
    session.expect_selected(8).expect(LIT);
    let second = analyzer.samples_of("address 0x50; write 0xC4 0xDE; write 7 0xBE; wait 20ms");
    analyzer.pipe.write_all(&Vec::from_iter(second.iter().map(|sample| (sample << 2 | 0b11) & IDLE))).unwrap();
    session
        .expect("another bus has begun")
        .expect(LIT)
        .send("1z")
        .expect("0x50 W C4 DE")
        .expect("i2c#1 START 0x50 W 07 BE");
}

/// The clock has more edges than detection looks at.
#[test]
fn a_bus_is_found_after_a_long_time_with_only_a_clock() {
    let (mut analyzer, mut session) = Analyzer::start("--device bu16501ks2");
    let feeder = thread::spawn(move || {
        analyzer.pipe.write_all(&[IDLE | 0x10, IDLE].repeat(600_000)).unwrap();
        analyzer.send(&format!("{LIGHT_UP}; wait 20ms"));
        analyzer
    });
    session.expect(LIT).expect_selected(8);
    drop(feeder.join());
}

#[test]
fn all_is_saved_although_the_stream_grows_while_the_name_is_typed() {
    let (mut analyzer, mut session) = Analyzer::start(BUS);
    analyzer.send(LIGHT_UP);
    session.expect_selected(8).send("w").expect("Save all");
    analyzer.send("address 0x74; write 0x30 0x00");
    session.expect_listed(9).expect("Save all");
}

#[test]
fn the_leds_and_the_findings_outlast_the_history() {
    let (mut analyzer, mut session) = Analyzer::start(&format!("{BUS} --device bu16501ks2 --history 1"));
    analyzer.send(&format!("{LIGHT_UP}; write 0x20 63 clock=500kHz; address 0x51; write 1 nack=0"));
    session.expect(LIT);
    let feeder = thread::spawn(move || {
        analyzer.send_much();
        analyzer.send("address 0x74; write 0x20 32");
        analyzer
    });
    session.expect("OLDEST DROPPED").expect_selected(10011).expect("PWMSET=32").expect(LIT);
    session.send("5z").expect("nack").expect("fSCL").expect("was dropped").send("\r").expect("That happened in");
    drop(feeder.join());
}

#[test]
fn nothing_is_dropped_from_under_a_user_who_has_paused() {
    let (mut analyzer, mut session) = Analyzer::start(&format!("{BUS} --device bu16501ks2 --history 1"));
    analyzer.send(LIGHT_UP);
    session.expect_selected(8).send("g").expect_selected(1);
    analyzer.send_much();
    analyzer.send("address 0x74; write 0x20 32");
    session.expect("holds still").send("j").expect("oscillator on");
    session.send(" ").expect_selected(10009).expect(LIT).expect("OLDEST DROPPED");
    // A chip that is chosen now has missed the writes that lit it, and the view says so.
    session.send("s\r").expect("earliest writes").expect("0 of 128 lit");
}

#[test]
fn a_stuck_bus_is_shown_while_the_stream_runs() {
    let (mut analyzer, mut session) = Analyzer::start(BUS);
    analyzer.send("address 0x48; write 1 2; write 1 stop=no; pin SDA 0");
    session.expect("? help").send("5");
    let feeder = thread::spawn(move || {
        while analyzer.pipe.write_all(&[0; 20_000]).is_ok() {
            thread::sleep(Duration::from_millis(10));
        }
    });
    assert_eq!(session.expect("bus-stuck").expect("● live").send("q").end(), 0);
    feeder.join().unwrap();
}

#[test]
fn keys_are_answered_while_text_comes_as_fast_as_it_can() {
    let endless = "(echo SCL,SDA; yes '1,1\n1,0\n0,0\n1,0')";
    let line = format!("{endless} | $BUSGLOW view - --samplerate 1MHz --bus i2c:scl=SCL:sda=SDA --history 2");
    let mut session = Session::start(&line);
    assert_eq!(session.expect("OLDEST DROPPED").send("x").expect("stream ended").send("q").end(), 0);
}

#[test]
fn it_pauses_when_the_stream_reaches_the_time_that_was_asked_for() {
    let (mut analyzer, mut session) = Analyzer::start(&format!("{BUS} --at 2ms"));
    session.expect("● live");
    analyzer.send(LIGHT_UP);
    session.expect("paused, stream runs").expect(" 2 ms");
}

#[test]
fn a_wrong_channel_ends_the_command() {
    let (_analyzer, mut session) = Analyzer::start("--bus i2c:scl=CLOCK:sda=1");
    assert_eq!(session.end(), 2);
    session.expect("no channel `CLOCK`");
}
