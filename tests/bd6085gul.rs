//! The BD6085GUL against its datasheet's tables and rules.

mod common;

use common::Bench;
use rstest::rstest;

const RESET: &str = "bus i2c; address 0x76; write 0 1";
const CHIP: &str = "--device bd6085gul";

/// The values after each of the script's rounds, which last 10 ms.
fn rounds(bench: &Bench, count: usize) -> impl Iterator<Item = serde_json::Value> {
    (0..count).map(|round| bench.chip(&format!("{CHIP} --at {}us", 5000 + round * 10_300)))
}

#[test]
fn the_current_table() {
    let table = [
        0.9375, 1.875, 2.8125, 3.75, 4.6875, 5.625, 6.5625, 7.5, 8.4375, 9.375, 10.3125, 11.25, 12.1875, 13.125,
        14.0625, 15.0, 15.9375, 16.875, 17.8125, 18.75, 19.6875, 20.625, 21.5625, 22.5, 23.4375, 24.375, 25.3125,
        26.25, 27.1875, 28.125, 29.0625, 30.0,
    ];
    let bench = Bench::with(&format!(
        "{RESET}; write 0 0x10 7; repeat 32 as i {{; write 2 i i (i + 32) clock=160kHz; wait 10ms; }}"
    ));
    for (chip, current) in rounds(&bench, 32).zip(table) {
        let leds: Vec<f64> = serde_json::from_value(chip["leds"][0].clone()).unwrap();
        [(0, 1.0), (4, 1.0), (6, 4.0)]
            .into_iter()
            .for_each(|(led, flash)| common::assert_near(leds[led], current * flash, 1e-9));
    }
}

#[test]
fn the_ldo_table() {
    let table = [1.2, 1.3, 1.5, 1.6, 1.8, 2.2, 2.4, 2.5, 2.6, 2.7, 2.8, 2.9, 3.0, 3.1, 3.2, 3.3];
    let bench =
        Bench::with(&format!("{RESET}; write 1 0x78; repeat 16 as i {{; write 5 (i * 17) (i * 17); wait 10ms; }}"));
    for (chip, volts) in rounds(&bench, 16).zip(table) {
        assert_eq!(chip["rails"], serde_json::json!({"LDO1": volts, "LDO2": volts, "LDO3": volts, "LDO4": volts}));
    }
    let initial = Bench::with(&format!("{RESET}; write 1 0x70")).chip(CHIP);
    assert_eq!(initial["rails"], serde_json::json!({"LDO1": 0.0, "LDO2": 2.5, "LDO3": 1.8, "LDO4": 2.8}));
}

#[test]
fn the_grouping_table() {
    let table = ["MMMMFFF", "MMMMSFF", "MMMMSSF", "MMMMS-F", "MMMMMSF", "MMMMMFF", "MMMMMMF", "MMMMMMF"];
    for (setting, groups) in table.into_iter().enumerate() {
        let leds = Bench::with(&format!("{RESET}; write 0 {} 7 7 15 31", setting << 4)).leds(CHIP);
        let group = |current: &f64| ['-', 'M', 'S', '?', 'F'][(current / 7.5).round() as usize];
        assert_eq!(leds[0].iter().map(group).collect::<String>(), groups);
    }
}

#[rstest]
#[case("read 5 -> 0x74 0xA4 0x00", &[])]
#[case("write 4 9; read -> 0x74", &[])]
#[case("read 5 -> 0x75", &["error readback-mismatch"])]
#[case("read 2 -> 0xE0", &[])]
#[case("read 5 -> 0x74 last=ack", &["error read-ends-with-ack"])]
#[case("read 7 -> 0", &["error unassigned-address"])]
#[case("write 1 1; write 0 0x10", &["error group-change-while-lit"])]
#[case("write 0 0x10 9; write 0 1", &["warning reset-with-ldo-on"])]
fn rules(#[case] traffic: &str, #[case] faults: &[&str]) {
    assert_eq!(Bench::with(&format!("{RESET}; {traffic}")).faults(&format!("{CHIP} --timing i2c-fast-plus")), faults);
}

#[test]
fn a_late_capture_learns_from_reads_that_it_can_place() {
    let bench = Bench::with("bus i2c; address 0x76; read -> 0x55; read 0 -> 0 1 15");
    assert_eq!((bench.faults(CHIP).len(), bench.leds(CHIP)[0][0]), (0, 15.0));
    bench.run(&format!("decode a.vcd {CHIP}")).prints("read ??h = 55h [the pointer is not known]");
}

#[rstest]
#[case::whole("write 2 10 20 30", &["warning nack"])]
#[case::in_parts("write 2 10; write 3 20 30", &["warning nack"])]
#[case::only_its_first_value("write 2 10", &["error nack", "warning nack"])]
fn a_refused_burst_must_be_sent_again_in_full(#[case] retry: &str, #[case] faults: &[&str]) {
    assert_eq!(Bench::with(&format!("{RESET}; write 2 10 20 30 nack=0; {retry}")).faults(CHIP), faults);
}

#[test]
fn a_rail_is_compared_only_with_a_voltage() {
    Bench::with(RESET)
        .run(&format!("check a.vcd {CHIP} --expect LDO1<5s"))
        .exits(1)
        .prints("compare it with a voltage");
}

const TWO_BUSES: &str =
    "--bus i2c:scl=A:sda=B --device bd6085gul:name=a --bus i2c:scl=C:sda=D --device bd6085gul:name=b";

#[test]
fn an_init_script_finds_its_buses_by_their_wires() {
    let (a, b) = ("bus i2c scl=A sda=B name=a; address 0x76", "bus i2c scl=C sda=D name=b; address 0x76");
    let bench = Bench::with(&format!("{a}; write 2 3; {b}; write 2 3"));
    bench.write("init.synth", format!("{b}; write 1 1; {a}; write 1 0").replace(';', "\n"));
    bench
        .run(&format!("check a.vcd {TWO_BUSES} --preload init.synth --expect a:MLEDEN=0 --expect b:MLEDEN=1"))
        .exits(0)
        .prints("2 expectations met");
}

#[test]
fn writes_on_two_buses_are_ordered_by_time_and_not_by_the_ends_of_their_frames() {
    let bench = Bench::new();
    let samples = |script: &str| {
        bench.synth("one.csv", &format!("samplerate 1MHz; bus i2c clock=100kHz; address 0x76; {script}"));
        let text = std::fs::read_to_string(bench.path("one.csv")).unwrap();
        text.lines().filter(|row| row.starts_with(['0', '1'])).map(str::to_owned).collect::<Vec<_>>()
    };
    let (long, short) = (samples("write 1 1 0 0 0 0 0; wait 1ms"), samples("wait 200us; write 1 1; wait 2ms"));
    let rows: String = long.iter().zip(short).map(|(a, b)| format!("{a},{b}\n")).collect();
    bench.write("a.csv", format!("A,B,C,D\n{rows}"));
    let check = |claim: &str| bench.run(&format!("check a.csv --samplerate 1MHz {TWO_BUSES} --expect '{claim}'"));
    check("a: MLEDEN = 1 then b: MLEDEN = 1").exits(0);
    check("b: MLEDEN = 1 then a: MLEDEN = 1").exits(1).prints("takes effect after it");
    check("never b: MLEDEN = 1 while a: MLEDEN = 1").exits(1).prints("1 such write");
}

#[rstest]
#[case::main_group_of_four("write 1 1", &[])]
#[case::main_group_of_five("write 0 0x50; write 1 1", &["error unfitted-led"])]
#[case::flash_group_of_three("write 1 4", &["error unfitted-led"])]
#[case::flash_group_of_one("write 0 0x30; write 1 4", &[])]
fn a_group_must_have_only_fitted_leds(#[case] traffic: &str, #[case] faults: &[&str]) {
    let bench = Bench::with(&format!("{RESET}; {traffic}"));
    let options = format!("{CHIP}:fitted_led=1-4,7");
    assert_eq!(bench.faults(&options), faults);
    assert_eq!(bench.leds(&options)[0][4..6], [0.0; 2]);
}
