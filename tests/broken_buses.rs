//! Each way in which a bus can be broken gives its finding, and the sound bus beside it gives none.

mod common;

use common::Bench;
use rstest::rstest;
use serde_json::{Value, json};

const I2C: &str = "--bus i2c:scl=SCL:sda=SDA";
const SPI: &str = "--bus spi:clk=SCK:mosi=MOSI:cs=CS";
const SOUND_I2C: &str = "bus i2c clock=90kHz; address 0x48; write 1 2; read 3 -> 4 5";
const MAX7219_WRITES: &str = "write 0x0C 1; write 0x0B 7; write 0x01 0x55; write 0x02 0x33";

fn message(report: &Value, rule: &str) -> String {
    let findings = report["findings"].as_array().unwrap();
    let found = findings.iter().find(|finding| finding["rule"] == rule);
    found.unwrap_or_else(|| panic!("no {rule} in {findings:#?}"))["message"].as_str().unwrap().to_owned()
}

/// Statements that draw I2C bit by bit: `S`, `P`, `0` and `1`.
fn drawn(traffic: &str) -> String {
    let step =
        |sda: u8, then: &str| format!("pin SCL 0; wait 2us; pin SDA {sda}; wait 4us; pin SCL 1; wait 6us; {then}");
    let symbols = traffic.chars().filter_map(|symbol| match symbol {
        'S' => Some("wait 6us; pin SDA 0; wait 6us; ".to_owned()),
        'P' => Some(step(0, "pin SDA 1; wait 20us; ")),
        '0' | '1' => Some(step(u8::from(symbol == '1'), "")),
        _ => None,
    });
    symbols.collect()
}

fn after_sound_i2c(script: &str) -> Bench {
    Bench::with(&format!("{SOUND_I2C}; wait 50us; {script}"))
}

#[rstest]
#[case::sda_held(&format!("{} wait 120ms", drawn("S 10010001 0 00")), "error bus-stuck", "SDA stays low")]
#[case::scl_held(&format!("{} pin SCL 0; wait 120ms", drawn("S 10010001 0 01")), "error bus-stuck", "SCL stays low")]
#[case::power_off("pin SDA 0; wait 20us; pin SCL 0; wait 120ms", "warning bus-held", "switched off")]
#[case::recovery(&format!("{} wait 40ms; {}", drawn("S 10010001 0 0"), drawn("0000000 1 P")), "warning bus-held", "recovery clocks and a STOP")]
#[case::long_stretch("write 1 2 stretch=30ms stretch_at=1", "warning bus-held", "SCL")]
#[case::last_byte_acknowledged("read -> 1 2 last=ack", "warning read-ends-with-ack", "0x48")]
#[case::reads_on(&drawn("S 10010001 0 01010101 1 11111111 1 P"), "warning read-after-nack", "not data")]
#[case::start_and_stop("pin SDA 0; wait 20us; pin SDA 1; wait 20us", "warning empty-frame", "no address")]
fn a_broken_i2c_bus(#[case] script: &str, #[case] fault: &str, #[case] says: &str) {
    let bench = after_sound_i2c(script);
    let rule = fault.split_once(' ').unwrap().1;
    assert_eq!(bench.faults(I2C), [fault]);
    assert!(message(&bench.report(I2C), rule).contains(says), "{}", message(&bench.report(I2C), rule));
    // Detection must not lose the bus to its fault, and `decode` must show the finding too.
    let decoded = bench.run("decode a.vcd").exits(0);
    assert!((decoded.stdout + &decoded.stderr).contains(fault));
}

#[rstest]
#[case::short_stretch("write 1 2 stretch=20ms stretch_at=1")]
#[case::capture_ends_in_a_frame(&format!("{} wait 20ms", drawn("S 10010001 0 00")))]
#[case::idle_for_long("wait 2s")]
fn a_sound_i2c_bus(#[case] script: &str) {
    assert_eq!(after_sound_i2c(script).faults(I2C), [""; 0]);
}

#[test]
fn an_interval_that_outlasts_the_capture_fails_a_maximum_that_it_has_passed() {
    let bench = after_sound_i2c(&format!("{} pin SCL 0; wait 20ms", drawn("S 10010001 0 01")));
    assert_eq!(bench.faults(&format!("{I2C} --limit tLOW<=10ms")), ["fail tLOW"]);
    assert_eq!(bench.faults(&format!("{I2C} --limit tLOW<=30ms")), [""; 0]);
}

#[test]
fn wires_named_scl_and_sda_that_make_no_frame_are_broken_i2c() {
    let bench =
        Bench::with("pin SDA 0; pin SCL 1; repeat 3 {; wait 1ms; pin SCL clock=100kHz; wait 80us; pin SCL 1; }");
    assert!(message(&bench.report(""), "no-traffic").contains("SDA never changes"));
}

#[test]
fn a_scan_is_one_finding_that_names_who_answered() {
    let probe = |address: u8| format!("address {address}; write{}; ", if address == 0x3C { "" } else { " nack=0" });
    let bench = Bench::with(&format!("bus i2c clock=90kHz; {}", (8..0x78).map(probe).collect::<String>()));
    let report = bench.report("");
    assert_eq!(report["findings"].as_array().unwrap().len(), 1);
    assert!(message(&report, "address-scan").contains("112 addresses. These answered: 0x3C."));
    bench.run("info a.vcd").prints("111 others");
}

#[rstest]
#[case("write 1 2", "answered later")]
#[case("wait 1ms", "No device acknowledged")]
fn polling_is_one_finding(#[case] then: &str, #[case] says: &str) {
    let report = after_sound_i2c(&format!("repeat 20 {{; write nack=0; }}; {then}")).report(I2C);
    assert_eq!((report["findings"].as_array().unwrap().len(), &report["findings"][0]["count"]), (1, &json!(20)));
    assert!(message(&report, "nack").contains(says));
}

#[rstest]
#[case::within_the_limits("3MHz", &[])]
#[case::too_fast_even_for_it("3.6MHz", &["fail fSCL"])]
fn hs_mode_lasts_from_its_controller_code_to_the_stop(#[case] clock: &str, #[case] faults: &[&str]) {
    let fast = format!("address 0x48; write 1 2 clock={clock} start_setup=200ns start_hold=200ns stop_setup=200ns");
    let script = format!("samplerate 500MHz; bus i2c clock=380kHz; address 4; write nack=0 stop=no; {fast}; wait 9us");
    assert_eq!(Bench::with(&format!("{script}; write 3 4")).faults(I2C), faults);
    let after_the_stop = Bench::with(&format!("{script}; write 3 4 clock=2MHz"));
    assert_eq!(
        after_the_stop.faults(&format!("{I2C} --timing i2c-fast")),
        ["fail fSCL", "fail tHD;STA", "fail tHIGH", "fail tLOW", "fail tSU;STO"]
    );
}

#[test]
fn data_that_moves_just_before_the_clock_falls_is_mended_by_skew() {
    let bit = |level: u32| format!("wait 5us; pin SCL 1; wait 4900ns; pin D {level}; wait 100ns; pin SCL 0; ");
    // Each level is set at the end of the clock before its own.
    let frame: String = [0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0].map(bit).concat();
    let whole =
        format!("pin D 0; wait 5us; pin SCL 0; wait 1us; pin D 1; {frame} wait 5us; pin SCL 1; wait 5us; pin D 1");
    let bench = Bench::with(&format!("pin SCL 1; pin D 1; repeat 3 {{; wait 50us; {whole}; }}; wait 50us"));
    assert!(message(&bench.report("--bus i2c:scl=SCL:sda=D"), "early-data").contains("skew=100ns"));
    bench
        .run("decode a.vcd")
        .says("skew=200ns")
        .prints("START 0x48 W A5 STOP (an SDA change was read as data because of skew=)");
}

#[test]
fn frames_and_transactions_are_numbered_and_their_ends_marked() {
    let bench = Bench::with(SOUND_I2C);
    let text = bench.run("decode a.vcd").prints("#1 T1 i2c START 0x48 W 01 02 STOP\n");
    text.prints("#2 T2 i2c START 0x48 W 03\n").prints("#3 T2 i2c repeated START 0x48 R 04 05 NACK STOP\n");
    let last = bench.run("decode a.vcd -f jsonl").lines().remove(2);
    assert_eq!(json!([last["frame"], last["transaction"], last["stop"]]), json!([3, 2, true]));
    bench.run("decode a.vcd -f csv").prints(",3,2,repeated START,STOP\n");
}

#[test]
fn info_counts_each_address() {
    let info = after_sound_i2c("address 0x50; write 1 2 3 nack=2").run("info a.vcd -f json").json();
    let counts = |at: usize| ["name", "frames", "bytes", "refusals"].map(|key| &info["buses"][0]["traffic"][at][key]);
    assert_eq!(json!([counts(0), counts(1)]), json!([["0x48", 3, 5, 0], ["0x50", 1, 3, 1]]));
}

#[rstest]
#[case::late_data("", "--device max7219", &["error bus-mismatch"])]
#[case::given_wires(SPI, "--device max7219", &["error bus-mismatch"])]
#[case::no_chip(SPI, "", &["warning bus-mismatch"])]
#[case::read_in_its_own_mode("", "", &[])]
fn spi_in_mode_1(#[case] bus: &str, #[case] chip: &str, #[case] faults: &[&str]) {
    let script = "samplerate 50MHz; bus spi cpha=1 data_hold=540ns; repeat 4 {; write 0x05 0x55; }";
    let mut found = Bench::with(script).faults(&format!("{bus} {chip}"));
    found.retain(|fault| fault.ends_with("bus-mismatch"));
    assert_eq!(found, faults);
}

#[test]
fn a_data_wire_that_never_moves_fails_strict() {
    let bench = Bench::with("bus spi; repeat 4 {; write 0 0; }");
    assert_eq!(bench.faults(&format!("{SPI} --device max7219")), ["warning data-stuck"]);
    bench.run(&format!("check a.vcd {SPI} --device max7219 --strict")).exits(1).prints("error      data-stuck");
    assert_eq!(bench.faults(SPI), [""; 0]);
}

#[test]
fn a_max7219_latches_the_bits_before_a_load_pulse() {
    let pulsed = MAX7219_WRITES.replace(';', "; wait 2us; pin CS 0; wait 1us; pin CS 1;");
    let bench =
        Bench::with(&format!("pin CS 1; bus spi cs=none; {pulsed}; wait 2us; pin CS 0; wait 1us; pin CS 1; wait 9us"));
    let usual = Bench::with(&format!("bus spi; {MAX7219_WRITES}"));
    for bus in [SPI, ""] {
        let options = format!("{bus} --device max7219");
        assert_eq!((bench.faults(&options), bench.leds(&options)), (vec![], usual.leds(&options)));
    }
}

#[rstest]
#[case::early_deselect("pin CS 0; glitch CS 30us after=16700ns; write 1 2 3; wait 30us; pin CS 1", &["warning clock-after-deselect"])]
#[case::another_devices_traffic("pin CS 0; write 1 2; wait 1us; pin CS 1; wait 9us; write 3 4", &[])]
#[case::spike("pin CS 0; glitch CS 20ns after=8700ns; write 1 2; wait 2us; pin CS 1", &["warning glitch"])]
fn a_select_driven_by_hand(#[case] script: &str, #[case] faults: &[&str]) {
    let bench =
        Bench::with(&format!("samplerate 100MHz; pin CS 1; bus spi cs=none gap=10ns; wait 40us; {script}; wait 9us"));
    let mut found = bench.faults(SPI);
    found.retain(|fault| !fault.ends_with("incomplete-word"));
    assert_eq!(found, faults);
}

#[test]
fn two_selects_in_one_transfer() {
    let bench = Bench::with("pin B 1; bus spi cs=A; write 1 2; wait 9us; pin B 0; write 3 4; pin B 1; wait 9us");
    let buses = "--bus spi:clk=SCK:mosi=MOSI:cs=A --bus spi:clk=SCK:mosi=MOSI:cs=B";
    assert!(message(&bench.report(buses), "select-overlap").starts_with("A and B are both active"));
}

#[rstest]
#[case(":cpol=0:cpha=0", &["warning clock-idle-level"])]
#[case(":cpol=1:cpha=1", &[])]
fn a_given_cpol_is_held_against_the_clock(#[case] mode: &str, #[case] faults: &[&str]) {
    assert_eq!(Bench::with("bus spi cpol=1 cpha=1; write 1 2; write 3 4").faults(&format!("{SPI}{mode}")), faults);
}

#[rstest]
#[case::by_kind("'spi: fSCL <= 4MHz'", &["fail fSCL on 0"])]
#[case::by_position("'1: fSCL <= 500kHz'", &["fail fSCL on 0", "fail fSCL on 1"])]
#[case::meant_for_spi("'fSCL <= 4MHz'", &["fail fSCL on 0"])]
#[case::meant_for_i2c("'i2c: fSCL <= 4MHz'", &[])]
fn a_limit_never_loosens_another_bus(#[case] limit: &str, #[case] failures: &[&str]) {
    let bench = Bench::with(
        "samplerate 100MHz; bus i2c clock=420kHz low=1.4us high=980ns; address 8; write 1; bus spi; write 2",
    );
    let report = bench.report(&format!("{I2C} {SPI} --timing i2c-fast --limit {limit}"));
    let failed = report["timing"].as_array().unwrap().iter().filter(|row| row["verdict"] == "fail");
    let failed = failed.map(|row| format!("fail {} on {}", row["parameter"].as_str().unwrap(), row["bus_index"]));
    assert_eq!(failed.collect::<Vec<_>>(), failures);
}

#[test]
fn a_limit_for_a_bus_that_is_not_there_stops_the_check() {
    Bench::with(SOUND_I2C)
        .run("check a.vcd --limit '1: fSCL <= 1MHz'")
        .exits(2)
        .says("is for bus 1, but the capture has no such bus");
}

fn strip(script: &str) -> Bench {
    Bench::with(&format!("samplerate 24MHz; {script}"))
}

#[rstest]
#[case::split("write 1*6 latch=90us; write 2*6", ":pixels=4", &["warning split-frame"])]
#[case::split_before_any_whole_frame("write 1*3 latch=90us; write 2*9; wait 9ms; write 3*12", "", &["warning split-frame"])]
#[case::only_the_first_pixels("write 1*12; wait 9ms; write 2*6; wait 9ms; write 3*6", ":pixels=4", &[])]
#[case::back_to_back("write 1*12; write 2*12; write 3*12", "", &[])]
#[case::left_high("write 1*12; pin DIN 1; wait 1ms", "", &["warning idle-high"])]
fn a_strips_frames(#[case] script: &str, #[case] options: &str, #[case] faults: &[&str]) {
    let bench = strip(&format!("bus ws2812; wait 1ms; {script}"));
    assert_eq!(bench.faults(&format!("--bus ws2812:din=DIN --device ws2812{options}")), faults);
}

#[test]
fn an_inverted_strip_names_the_option_and_is_detected() {
    let bit = |low: u32| format!("pin D0 0; wait {low}ns; pin D0 1; wait {}ns; ", 1250 - low);
    let pixel = format!("repeat 3 {{; {}}}", [750, 350, 350, 350, 350, 350, 350, 750].map(bit).concat());
    let bench = strip(&format!("pin D0 1; repeat 2 {{; wait 1ms; {pixel}; }}; wait 1ms"));
    bench.run("check a.vcd --bus ws2812:din=D0").prints("add invert=yes");
    bench.run("decode a.vcd").says("invert=yes").prints("ws2812 81 81 81\n");
}

#[rstest]
#[case::short_ones("t0h=250ns t1h=500ns")]
#[case::long_zeros("t0h=625ns t1h=900ns")]
#[case::half_speed("clock=400kHz t0h=600ns t1h=1200ns")]
fn a_strips_threshold_lies_between_its_two_widths(
    #[case] timing: &str,
    #[values("", "--bus ws2812:din=D0")] bus: &str,
) {
    let bench = strip(&format!("bus ws2812 din=D0 {timing}; wait 1ms; write 0x12 0xA5 0xF0"));
    bench.run(&format!("decode a.vcd {bus}")).prints("ws2812 12 A5 F0\n");
}

#[test]
fn zeros_that_an_sk6812_reads_as_ones_are_blamed_on_their_high_time() {
    let bench = strip("bus ws2812 t0h=500ns t1h=750ns; wait 1ms; write 0x12 0xA5 0xF0");
    assert_eq!(bench.faults("--bus ws2812:din=DIN --device sk6812"), ["fail T0H"]);
}

#[rstest]
#[case("4MHz", "t0h=400ns t1h=650ns", true)]
#[case("4MHz", "t0h=400ns t1h=850ns", false)]
fn samples_that_cannot_keep_the_widths_apart(#[case] rate: &str, #[case] timing: &str, #[case] is_reported: bool) {
    let bench = Bench::with(&format!("samplerate {rate}; bus ws2812 clock=790kHz {timing}; wait 1ms; write 0x5A*12"));
    assert_eq!(bench.faults("--bus ws2812:din=DIN").contains(&"warning undersampled".to_owned()), is_reported);
}

#[rstest]
#[case("60us", &["fail tRES"], [1, 1, 1])]
#[case("90us", &[], [2, 2, 2])]
fn replay_agrees_with_check_on_a_short_latch(#[case] gap: &str, #[case] faults: &[&str], #[case] shown: [u8; 3]) {
    let bench = strip(&format!("bus ws2812 t0h=300ns t1h=625ns; wait 1ms; write 1*3 latch={gap}; write 2*3"));
    let options = "--device sk6812:full=255mA";
    assert_eq!(bench.faults(options), faults);
    assert_eq!(bench.leds(options)[0].iter().map(|current| current.round() as u8).collect::<Vec<_>>(), shown);
}

#[rstest]
#[case(":baudrate=57600", "38400 baud")]
#[case(":baudrate=76800", "38400 baud")]
#[case(":baudrate=19200", "38400 baud")]
fn a_wrong_baud_rate_gives_the_right_one(#[case] rate: &str, #[case] says: &str) {
    let bench = Bench::with("bus uart baudrate=38400; wait 1ms; write \"Hello, world\"");
    assert!(message(&bench.report(&format!("--bus uart:tx=TX{rate}")), "baud-mismatch").contains(says));
}

#[test]
fn words_with_no_single_bit_are_no_baud_mismatch() {
    assert_eq!(Bench::with("bus uart; wait 1ms; write 0xFE*20").faults("--bus uart:tx=TX:baudrate=115200"), [""; 0]);
}

#[rstest]
#[case("", &[])]
#[case("break=80us", &["fail tBREAK"])]
#[case("mark=8us", &["fail tMAB"])]
#[case("clock=243kHz", &["fail tBIT"])]
#[case("clock=257kHz", &["fail tBIT"])]
fn dmx512_is_held_to_a_transmitters_limits(#[case] timing: &str, #[case] faults: &[&str]) {
    let bench = Bench::with(&format!("bus dmx512 {timing}; repeat 3 {{; write 0 repeat 24 as i {{ (i * 9) }}; }}"));
    assert_eq!(bench.faults(""), faults);
}
