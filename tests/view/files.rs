//! Changing the setup, saving it, reloading and exporting.

use std::fs;

use crate::common::{Bench, assert_near};
use crate::terminal::Session;

const CLEAR: &str = "\x15";
const DOWN: &str = "\x1b[B";
const BACKLIGHT: &str =
    "bus i2c; address 0x76; write 0x01 0x11; wait 1ms; write 0x02 0x0F; wait 1ms; write 0x02 0x01; wait 1ms";

fn text_of(bench: &Bench, name: &str) -> String {
    fs::read_to_string(bench.path(name)).unwrap()
}

#[test]
fn a_chip_is_chosen_and_saved_beside_what_the_settings_held() {
    let bench = Bench::with(BACKLIGHT);
    let held = "# Rev B\nversion = 1\nlimits = ['fSCL <= 400kHz'] # from the schematic\n";
    fs::write(bench.path("a.toml"), held).unwrap();
    let mut session = Session::start_in(&bench, "exec $BUSGLOW view a.vcd");
    session.expect("? help").send("s").expect("i2c:scl=SCL:sda=SDA").send(&format!("{DOWN}{DOWN}bd60\t\r"));
    session.expect("The new setup is in use").expect("lit,").send("S").expect("a.toml").send("\r");
    assert_eq!(session.expect("The settings were saved in a.toml.").send("q").end(), 0);
    let added = "version = 1\nbus = \"i2c:scl=SCL:sda=SDA\"\ndevice = \"bd6085gul\"\n";
    assert_eq!(text_of(&bench, "a.toml"), held.replace("version = 1\n", added));
    bench.run("replay a.vcd").exits(0).prints("bd6085gul");
}

#[test]
fn a_capture_with_no_bus_opens_and_a_mistake_in_the_form_can_be_mended() {
    let bench = Bench::with("pin A 1; pin B 1; wait 1ms; pin A 0; wait 78us; pin A 1; wait 1ms");
    let mut session = Session::start_in(&bench, "exec $BUSGLOW view a.vcd --device bd6085gul");
    session.expect("No bus was recognised").send(&format!("suart:baudrate=115200:tx=C{DOWN}{DOWN}{CLEAR}\r"));
    session.expect("no channel `C`").send("\x7fA\r").expect("The new setup is in use").expect("1 of 1");
    assert_eq!(session.send("q").end(), 0);
}

#[test]
fn a_board_takes_the_place_of_a_chip() {
    let bench = Bench::with("bus spi miso=none; write 0x0F 0; write 0x09 0xFF; write 0x0B 7; write 1 2; write 0x0C 1");
    fs::write(bench.path("a.toml"), "version = 1\ndevice = 'max7219'\nstrict = true\n").unwrap();
    let mut session = Session::start_in(&bench, "exec $BUSGLOW view a.vcd");
    session.expect("lit,").send(&format!("s{DOWN}{DOWN}{CLEAR}{DOWN}{DOWN}max7219-7seg\r"));
    session.expect("The new setup is in use").send("S\r").expect("were saved");
    let saved = text_of(&bench, "a.toml");
    assert!(
        saved.contains("board = \"max7219-7seg\"\n") && saved.contains("strict = true") && !saved.contains("device")
    );
}

#[test]
fn saving_refuses_a_file_that_holds_something_else_or_would_not_load() {
    let bench = Bench::with(BACKLIGHT);
    let capture = text_of(&bench, "a.vcd");
    let mut session = Session::start_in(&bench, "exec $BUSGLOW view a.vcd");
    session.expect("? help").send(&format!("S{CLEAR}a.vcd\r")).expect("were not saved");
    session.send(&format!("w{CLEAR}a.vcd\r")).expect("exists already");
    assert_eq!(text_of(&bench, "a.vcd"), capture);
    let other = "version = 1\nallow = ['no-such-rule']\n";
    fs::write(bench.path("other.toml"), other).unwrap();
    session.send(&format!("S{CLEAR}other.toml\r")).expect("would no longer load");
    assert_eq!(text_of(&bench, "other.toml"), other);
}

#[test]
fn it_reloads_when_the_capture_or_its_settings_change() {
    let bench = Bench::with(BACKLIGHT);
    let mut session = Session::start_in(&bench, "exec $BUSGLOW view a.vcd");
    session.expect("1 of 3").send(DOWN).expect("2 of 3");
    bench.synth("a.vcd", &format!("{BACKLIGHT}; write 0x02 0x03; write 0x02 0x04"));
    session.expect("2 of 5").expect("read again");
    fs::write(bench.path("a.toml"), "version = 1\ndevice = 'bd6085gul'\n").unwrap();
    session.expect("lit,");
    fs::write(bench.path("a.vcd"), "").unwrap();
    session.expect("OUTDATED").expect_listed(5);
    bench.synth("a.vcd", BACKLIGHT);
    session.expect_screen("the mended file", |screen| screen.contains("read again") && !screen.contains("OUTDATED"));
    session.expect_selected(2);
}

#[test]
fn the_marked_range_is_saved_as_a_capture() {
    let bench = Bench::with(BACKLIGHT);
    let mut session = Session::start_in(&bench, "exec $BUSGLOW view a.vcd");
    session
        .expect("? help")
        .send("t0.7ms\rat1.9ms\rbw")
        .expect("the marked 1.2 ms")
        .send("\r")
        .expect("Saved 1.2 ms in a-1.sr");
    let frames = bench.run("decode a-1.sr --format jsonl --bus i2c:scl=SCL:sda=SDA").exits(0).lines();
    assert_eq!(Vec::from_iter(frames.iter().map(|frame| frame["data"].to_string())), ["[2,15]"]);
}

#[test]
fn no_samples_are_made_up_for_a_file_that_shrinks_while_the_name_is_typed() {
    let bench = Bench::with(&format!("{BACKLIGHT}; write 2 3; wait 1s"));
    let mut session = Session::start_in(&bench, "exec $BUSGLOW view a.vcd");
    session.expect("1 of 4").send("w").expect("Save all");
    bench.synth("a.vcd", BACKLIGHT);
    session.expect("1 of 3").send("\r").expect("Saved");
    let duration = |name: &str| bench.run(&format!("info {name} -f json")).json()["duration"].as_f64().unwrap();
    assert_near(duration("a-1.sr"), duration("a.vcd"), 1e-6);
}

#[test]
fn the_thresholds_follow_the_wires_that_are_chosen() {
    let bench = Bench::new();
    let high = |sample: u32, period: u32, volts: f64| if sample / period % 2 == 1 { volts } else { 0.0 };
    let row = |sample| format!("{},{},{}\n", high(sample, 50, 3.0), high(sample, 170, 3.0), high(sample, 230, 4.0));
    fs::write(bench.path("scope.csv"), "A (V),B (V),C (V)\n".to_owned() + &String::from_iter((0..4000).map(row)))
        .unwrap();
    let mut session =
        Session::start_in(&bench, "exec $BUSGLOW view scope.csv --samplerate 10MHz --bus i2c:scl=A:sda=B");
    // The highest wire of the bus gives VDD, and the thresholds are 30 % and 70 % of that.
    session.expect("thresholds 0.90 V and 2.10 V").send("s\x7fC\r").expect("thresholds 1.20 V and 2.80 V");
    session.send("s\x1b[A1.5V\r").expect("threshold 1.50 V");
}
