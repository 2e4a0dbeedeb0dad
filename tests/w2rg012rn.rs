//! The W2RG012RN against its datasheet's tables, on each of its buses.

mod common;

use common::{Bench, assert_near};
use rstest::rstest;

const CHIP: &str = "--device w2rg012rn";

/// Table 7: the duty in percent of gradations 0, 15, 31, … 255, for 24 × 1, 24 × 2, 24 × 4 and 16 × 8.
const TABLE_7: [[f64; 4]; 17] = [
    [0.0, 0.0, 0.0, 0.0],
    [0.37, 0.18, 0.09, 0.05],
    [0.76, 0.38, 0.19, 0.09],
    [1.15, 0.57, 0.29, 0.14],
    [1.54, 0.77, 0.38, 0.19],
    [2.29, 1.15, 0.57, 0.29],
    [3.08, 1.54, 0.77, 0.38],
    [4.59, 2.29, 1.15, 0.57],
    [6.15, 3.08, 1.54, 0.77],
    [9.18, 4.59, 2.29, 1.15],
    [12.30, 6.15, 3.08, 1.54],
    [18.36, 9.18, 4.59, 2.29],
    [24.61, 12.30, 6.15, 3.08],
    [36.72, 18.36, 9.18, 4.59],
    [49.22, 24.61, 12.30, 6.15],
    [73.44, 36.72, 18.36, 9.18],
    [98.44, 49.22, 24.61, 12.30],
];

/// A script's first lines for `bus`, and the `--bus` that reads it. `wires` are further ones, as `key=NAME`.
fn on(bus: &str, wires: &[&str]) -> (String, String) {
    let (extra, address) = if bus == "i2c" { (" ack=no", 0x20) } else { ("", 0) };
    let wires = [wires, if bus == "ce-d8" && !wires.contains(&"ce=CE") { &["ce=CE"] } else { &[] }].concat();
    let script = format!("samplerate 100MHz; bus {bus}{extra} {}; address {address}", wires.join(" "));
    (script, format!("--bus {} {CHIP}", [&[bus, "scl=SCL", "sda=SDA"], &wires[..]].concat().join(":")))
}

#[rstest]
#[case::eight_bits("sp-d8", "0 0 repeat 16 as i { (16 * i + 15) }", 0)]
#[case::seven_bits("sp-d7", "0 0 repeat 16 as i { (8 * i + 7) }", 0)]
#[case::four_bits("ce-d8", "0x80 0x00 0x12 0x34 0x56 0x78 0x9A 0xBC 0xDE 0xF0", 1)]
#[case::on_i2c("i2c", "0 0 repeat 16 as i { (16 * i + 15) }", 0)]
fn all_of_table_7(#[case] bus: &str, #[case] words: &str, #[case] row_that_is_dark: usize) {
    let (script, options) = on(bus, &[]);
    let bench = Bench::with(&format!("{script}; write {words}"));
    for (column, matrix) in ["24x1", "24x2", "24x4", "16x8"].into_iter().enumerate() {
        let leds = bench.leds(&format!("{options}:matrix={matrix}")).concat();
        for (row, duties) in TABLE_7.iter().enumerate() {
            assert_near(leds[row] / 20.0 * 100.0, if row == row_that_is_dark { 0.0 } else { duties[column] }, 0.0051);
        }
    }
}

#[test]
fn the_application_examples_currents() {
    let (script, options) = on("i2c", &[]);
    let leds = Bench::with(&format!("{script}; write 0x7F 255"))
        .leds(&format!("{options}:matrix=24x4:rext_r=43k:rext_g=33k:rext_b=62k"));
    [14.9, 19.4, 10.3]
        .into_iter()
        .enumerate()
        .for_each(|(colour, current)| assert_near(leds[3][21 + colour] / 0.9844, current, 0.05));
}

#[rstest]
fn the_answer_is_checked_on_sdo(#[values("i2c", "sp-d8", "sp-d7", "ce-d8")] bus: &str) {
    let (script, options) = on(bus, &["sdo=SDO"]);
    let faults = |traffic: &str| Bench::with(&format!("{script}; {traffic}")).faults(&options);
    assert_eq!(faults("write 0 1 2"), [""; 0]);
    assert_eq!(faults("write 0 1 2 nack=2"), ["error nack"]);
    assert_eq!(faults("write 0 1 2 nack=2; write 0 1 2"), ["warning nack"]);
    assert_eq!(faults("write 0 1 2 sdo_delay=120ns"), ["fail tSDO"]);
}

#[rstest]
fn a_high_ce_deselects(#[values("i2c", "sp-d8", "sp-d7")] bus: &str) {
    let (script, options) = on(bus, &["ce=CE"]);
    let leds = Bench::with(&format!("{script}; write 0 100; write 1 100 select=no")).leds(&options);
    assert_eq!((leds[0][0] > 0.0, leds[0][1]), (true, 0.0));
}

#[test]
fn any_pulse_on_rst_resets_and_a_write_during_one_is_lost() {
    let (script, options) = on("sp-d8", &[]);
    let bench = Bench::with(&format!(
        "{script}; pin R 1; write 0 9; pin R 0; wait 20ns; pin R 1; write 1 9; wait 1ms; pin R 0; write 2 9; pin R 1"
    ));
    let lit = |at: &str| {
        bench.leds(&format!("{options}:rst=R {at}"))[0][..3].iter().map(|current| *current > 0.0).collect::<Vec<_>>()
    };
    assert_eq!((lit("--at 500us"), lit("")), (vec![false, true, false], vec![false; 3]));
    assert_eq!(bench.faults(&format!("{options}:rst=R")), ["error write-in-reset"]);
}

#[rstest]
#[case("write 23 1 2", &["error address-out-of-range"])]
#[case("write 0x97 0x10", &[])]
#[case("write 0x97 0x10 0", &["error address-out-of-range"])]
#[case("write 0x78 0x10", &["error reserved-bits"])]
#[case("write 0 1 2 bits=29", &["error incomplete-word"])]
#[case("address 1; write 0 1", &["error device-silent"])]
fn rules(#[case] traffic: &str, #[case] faults: &[&str]) {
    let (script, options) = on("ce-d8", &[]);
    assert_eq!(Bench::with(&format!("{script}; {traffic}")).faults(&options), faults);
}

#[test]
fn fifteen_chips_take_their_own_frames_and_the_broadcast() {
    let bench = Bench::with("bus sp-d8; repeat 15 as i {; address i; write i 255; }; address 15; write 0x78 0b0110");
    let chips: String = (0..15).map(|adr| format!(" {CHIP}:adr={adr}")).collect();
    let replay = bench.run(&format!("replay a.vcd -f json{chips}")).exits(0).json();
    for adr in 0..15 {
        let chip = &replay["devices"][adr];
        assert_eq!(chip["leds"][0][adr], chip["total"]);
        assert_near(chip["total"].as_f64().unwrap(), 20.0 * 0.9844 * 0.75 * 0.5, 0.001);
    }
}

#[test]
fn options_outside_the_datasheet_are_said_to_be() {
    let bench = Bench::with("bus sp-d8; address 15; write 0 1");
    bench
        .run(&format!("check a.vcd {CHIP}:adr=15:rext_g=20k"))
        .exits(0)
        .prints("adr=15 is outside")
        .prints("starts at 32k");
}

#[test]
fn a_write_to_every_led_is_a_write_to_each() {
    let bench = Bench::with("bus sp-d8; address 0; write 0x7F 255; write 0x7F 0");
    for claim in ["never LED5 = 255", "never gradation > 100"] {
        let options = format!("--bus sp-d8 {CHIP} --expect '{claim}'");
        bench.run(&format!("check a.vcd {options}")).exits(1).prints("1 such write");
    }
}

#[test]
fn a_value_refused_on_sdo_needs_a_retry_of_its_own() {
    let faults = |retry: &str| {
        let script = format!("samplerate 100MHz; bus i2c sdo=SDO; address 0x20; write 0 10 20 30 nack=4; {retry}");
        Bench::with(&script).faults(&format!("--bus i2c:scl=SCL:sda=SDA:sdo=SDO {CHIP}"))
    };
    assert_eq!([faults("write 0 10"), faults("write 2 30")], [["error nack"], ["warning nack"]]);
}

#[test]
fn diff_sees_traffic_for_a_chip_that_was_not_assumed() {
    let script = |address, value| {
        format!("bus sp-d8; address 0; repeat 700 {{; write 0 1*24; }}; address {address}; write 0 {value}")
    };
    let bench = Bench::with(&script(1, 10));
    bench.synth("b.vcd", &script(1, 99));
    bench.run("diff a.vcd b.vcd --bus sp-d8").exits(1).prints("42 00 63");
    assert_eq!(bench.faults("--bus sp-d8"), ["warning unclaimed-frame"]);
    bench.synth("a.vcd", "bus sp-d8; address 0; write 0 10");
    bench.synth("b.vcd", "bus sp-d8; address 1; write 0 10");
    bench.run("diff a.vcd b.vcd --bus sp-d8").exits(1).prints("at 0x20").prints("at 0x21");
}

/// Two chips on one clock and one data wire. `first` and `second` are the wires that each has for itself.
fn two_chips(bus: &str, [first, second]: [&str; 2], traffic: &str) -> (Bench, String) {
    let extra = if bus == "i2c" { " ack=no" } else { "" };
    let script =
        format!("samplerate 100MHz; bus {bus}{extra} name=a {first}; bus {bus}{extra} name=b {second}; {traffic}");
    (Bench::with(&script), format!("--bus {bus}:scl=SCL:sda=SDA"))
}

/// The outputs that are lit, of each chip.
fn lit_outputs(bench: &Bench, options: &str) -> Vec<Vec<usize>> {
    let replay = bench.run(&format!("replay a.vcd -f json {options}")).exits(0).json();
    let lit = |chip: &serde_json::Value| (0..24).filter(|output| chip["leds"][0][output] != 0.0).collect();
    replay["devices"].as_array().unwrap().iter().map(lit).collect()
}

#[rstest]
fn chips_with_their_own_ce_share_an_address(#[values("i2c", "sp-d8", "sp-d7", "ce-d8")] bus: &str) {
    let address = if bus == "i2c" { 0x20 } else { 0 };
    let traffic = format!("use a; address {address}; write 1 9; use b; address {address}; write 2 9");
    let (bench, bus) = two_chips(bus, ["ce=CE0", "ce=CE1"], &traffic);
    let options = format!("{bus} {CHIP}:ce=CE0 {CHIP}:ce=CE1");
    assert_eq!(bench.faults(&options), [""; 0]);
    assert_eq!(lit_outputs(&bench, &options), [[1], [2]]);
    assert_eq!(bench.run(&format!("decode a.vcd -f jsonl {options}")).lines().len(), 2);
    assert_eq!(bench.faults(&format!("{bus} {CHIP}:ce=CE1")), [""; 0]);
}

#[rstest]
fn each_chip_answers_on_its_own_sdo(#[values("i2c", "sp-d8", "sp-d7")] bus: &str) {
    let first = if bus == "i2c" { 0x20 } else { 0 };
    let run = |second_frame: &str| {
        let traffic = format!("use a; address {first}; write 1 9; wait 9us; {second_frame}");
        let (bench, bus) = two_chips(bus, ["sdo=S0", "sdo=S1"], &traffic.replace("NEXT", &(first + 1).to_string()));
        let options = format!("{bus} {CHIP}:sdo=S0 {CHIP}:adr=1:sdo=S1");
        (bench.faults(&options).join(", "), lit_outputs(&bench, &options).concat())
    };
    assert_eq!(run("use b; address NEXT; write 2 9"), (String::new(), vec![1, 2]));
    assert_eq!(run("address NEXT; write 2 9"), ("error nack".to_owned(), vec![1]));
    assert_eq!(run("use b; address NEXT; write 2 9 sdo_delay=150ns"), ("fail tSDO".to_owned(), vec![1, 2]));
}

#[rstest]
fn traffic_under_a_high_ce_is_not_held_to_the_chips_limits(#[values("i2c", "sp-d8", "sp-d7")] bus: &str) {
    let (script, shared_ce) = on(bus, &["ce=CE"]);
    let own_ce = format!("--bus {bus}:scl=SCL:sda=SDA {CHIP}:ce=CE");
    for options in [shared_ce, own_ce] {
        let faults = |select| {
            Bench::with(&format!("{script}; write 0 1; wait 9us; write 0 2 clock=8MHz {select}")).faults(&options)
        };
        assert_eq!(faults("select=no"), [""; 0], "{options}");
        assert!(faults("").contains(&"fail fSCL".to_owned()), "{options}");
    }
}

#[test]
fn words_after_ce_rises_are_lost() {
    let (script, options) = on("sp-d8", &["ce=CE"]);
    // The start and four words take 45 clocks of 1 µs.
    let bench = Bench::with(&format!("{script}; wait 20us; glitch CE 12us after=48us; write 0 9 9 9 9"));
    assert_eq!(bench.faults(&options), ["error deselected-in-frame", "fail tCE_HD", "fail tCE_SU"]);
    assert_eq!(lit_outputs(&bench, &options), [[0, 1]]);
}

#[test]
fn an_output_that_is_not_fitted_stays_dark() {
    let (script, options) = on("sp-d8", &[]);
    let bench = Bench::with(&format!("{script}; write 0x7F 255"));
    assert_eq!(lit_outputs(&bench, &format!("{options}:fitted_out=0-1,23")), [[0, 1, 23]]);
}
