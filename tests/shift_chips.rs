//! Shift registers and strips with a clock. The byte sequences are those of the datasheets and of published drivers.

mod common;

use common::{Bench, assert_near};
use rstest::rstest;

const SPI: &str = "bus spi miso=none cs=none; wait 1ms";
const BUS: &str = "-b spi:clk=SCK:mosi=MOSI";
const LATCH: &str = "pin LAT 1; wait 2us; pin LAT 0; wait 10us";

fn bench(script: &str) -> Bench {
    Bench::with(&format!("{SPI}; {script}; wait 1ms"))
}

fn latched(script: &str) -> Bench {
    Bench::with(&format!("pin LAT 0; {SPI}; {}", script.replace("LATCH", LATCH)))
}

/// Each chip's LEDs, as shares of its full current.
fn duties(bench: &Bench, device: &str) -> Vec<Vec<f64>> {
    let replay = bench.run(&format!("replay a.vcd -f json {BUS} -d {device}")).exits(0).json();
    let of_chip = |chip: &serde_json::Value| {
        let share = |led: &serde_json::Value| led.as_f64().unwrap() / chip["full_scale"].as_f64().unwrap();
        chip["leds"][0].as_array().unwrap().iter().map(|led| (share(led) * 1e6).round() / 1e6).collect()
    };
    replay["devices"].as_array().unwrap().iter().map(of_chip).collect()
}

fn faults(bench: &Bench, device: &str) -> Vec<String> {
    bench.faults(&format!("{BUS} -d {device}"))
}

#[test]
fn an_apa102_takes_brightness_then_blue_green_and_red() {
    let bench = bench("write 0 * 4 0xFF 0 51 255 0xE0 9 9 9 0xF0 255 0 0 0xFF");
    let leds = &duties(&bench, "apa102:pixels=3")[0];
    assert_eq!(leds[..8], [1.0, 0.2, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    assert_near(leds[8], 16.0 / 31.0, 1e-6);
    assert!(faults(&bench, "apa102:pixels=3").is_empty());
}

#[rstest]
#[case::the_36_clocks_of_blinkt("write 0 * 5 bits=36")]
#[case::just_enough_clocks("write 0 bits=4")]
#[case::a_byte_of_ones_as_dotstar_sends("write 0xFF")]
#[case::the_four_bytes_of_the_datasheet("write 0xFF * 4")]
fn an_end_frame_is_no_pixel_and_no_fault(#[case] end: &str, #[values("apa102", "apa102:pixels=8")] device: &str) {
    let picture = |colour| format!("write 0 * 4; write {{ 0xFF {colour} }} * 8; {end}; wait 1ms");
    let bench = bench(&format!("{}; {}", picture("255 255 255"), picture("0 255 0")));
    assert_eq!(duties(&bench, device)[0], [0.0, 1.0, 0.0].repeat(8));
    assert!(faults(&bench, device).is_empty());
}

/// The datasheet's end frame of 32 clocks is known to be too short for a strip of 144 pixels.
#[test]
fn a_short_end_frame_names_the_pixels_that_lag() {
    let bench = bench("write 0 * 4 { 0xFF 0 0 255 } * 144 0xFF * 4; wait 1ms; write 0 * 4");
    let check = bench.run(&format!("check a.vcd {BUS} -d apa102:pixels=144")).exits(0).prints("PASS");
    assert!(!check.stdout.contains("short-end-frame"), "the clocks of a start frame also push the data along");
    let bench = self::bench("repeat 2 { write 0 * 4 { 0xFF 0 0 255 } * 144 0xFF * 4; wait 1ms; }");
    let check = bench.run(&format!("check a.vcd {BUS} -d apa102:pixels=144"));
    check.prints("short-end-frame").prints("Pixels 142 to 143").prints("Send 9 bytes");
    let first = &duties(&bench, "apa102:pixels=144 --at 6.5ms")[0];
    assert_eq!([first[141 * 3], first[142 * 3], first[143 * 3]], [1.0, 0.0, 0.0]);
}

#[rstest]
#[case("write 0 * 3 0xFF 1 2 3 0xFF", "error no-start-frame")]
#[case("write 0 * 4 0xFF 1 2 3 0xFF * 4 0 * 3 0xFF 1 2 3", "warning no-start-frame")]
#[case("write 0 * 4 0x9F 1 2 3 0xFF", "error bad-pixel-header")]
fn apa102_faults(#[case] script: &str, #[case] fault: &str) {
    assert_eq!(faults(&bench(script), "apa102:pixels=1"), [fault]);
}

#[rstest]
#[case("write 0 * 4 { 0xFF 1 2 3 } * 4 0xFF", true)]
#[case("write 0 * 4 0xFF * 32", false)]
#[case::a_ws2801_picture("write 0 * 6 { 255 0 255 } * 6 { 0 255 0 } * 3", false)]
#[case("write 3 0 * 4 { 0x81 0x42 0x17 } * 12", false)]
fn an_apa102_is_suggested_only_for_its_own_words(#[case] script: &str, #[case] is_suggested: bool) {
    let run = bench(script).run(&format!("decode a.vcd {BUS}"));
    assert_eq!(run.stderr.contains("would fit --device apa102"), is_suggested, "{}", run.stderr);
    assert_eq!(run.stderr.contains("would fit"), is_suggested, "{}", run.stderr);
}

#[rstest]
#[case("400us", [1.0, 0.0, 0.0, 0.0, 0.0, 1.0])]
#[case("600us", [0.0, 0.0, 1.0, 0.0, 0.0, 0.0])]
fn a_ws2801_latches_after_500_us(#[case] pause: &str, #[case] leds: [f64; 6]) {
    let bench = bench(&format!("write 255 0 0; wait {pause}; write 0 0 255"));
    assert_eq!(duties(&bench, "ws2801:pixels=2")[0], leds);
    assert_eq!(faults(&bench, "ws2801:pixels=2") == ["warning split-frame"], pause == "600us");
}

#[test]
fn a_ws2801_changes_at_the_latch_and_ignores_spare_bytes() {
    let bench = bench("write 255 0 51 7 7");
    assert_eq!(duties(&bench, "ws2801 --at 1.5ms")[0], [0.0; 3]);
    assert_eq!(duties(&bench, "ws2801 --at 1.56ms")[0], [1.0, 0.0, 0.2]);
    assert!(faults(&bench, "ws2801").is_empty());
}

#[test]
fn a_ws2801_does_not_latch_while_the_clock_rests_high() {
    let bench = Bench::with("bus spi miso=none cs=none cpol=1 cpha=1; wait 1ms; write 1 2 3; wait 1ms");
    assert_eq!(faults(&bench, "ws2801"), ["warning clock-idle-level"]);
    assert_eq!(duties(&bench, "ws2801")[0], [0.0; 3]);
}

#[test]
fn a_tlc5947_takes_out23_first_and_holds_until_the_latch() {
    let bench = latched("write 0x80 0x04 0x00 0 * 31 0x0F 0xFF; LATCH; write 0xFF * 36");
    let leds = &duties(&bench, "tlc5947:latch=LAT")[0];
    assert_eq!([leds[23], leds[22], leds[1]], [0.5, 0.25, 0.0]);
    assert_near(leds[0], 4095.0 / 4096.0, 1e-6);
    assert!(faults(&bench, "tlc5947:latch=LAT").is_empty());
}

#[test]
fn a_74hc595_chain_takes_any_number_of_bits() {
    let bench = latched("write 0x80 0x03; LATCH; pin LAT 1; write 0xA0 bits=3; pin LAT 0; wait 2us; LATCH");
    let chips = duties(&bench, "74hc595:latch=LAT:chain=2");
    assert_eq!(chips, [[1.0, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0], [0.0; 8]]);
    assert_eq!(duties(&bench, "74hc595:latch=LAT:chain=2 --at 1.03ms")[1][7], 1.0);
    assert!(faults(&bench, "74hc595:latch=LAT:chain=2").is_empty());
}

#[test]
fn two_shift_registers_share_a_clock_and_have_a_latch_each() {
    let other = "pin OTHER 1; wait 2us; pin OTHER 0";
    let bench = latched(&format!("write 0x01; LATCH; write 0x80; {other}; wait 10us"));
    let devices = "74hc595:latch=LAT -d 74hc595:latch=OTHER";
    let chips = duties(&bench, devices);
    assert_eq!([chips[0][0], chips[0][7], chips[1][0], chips[1][7]], [1.0, 0.0, 0.0, 1.0]);
    assert!(faults(&bench, devices).is_empty());
}

#[test]
fn a_bus_that_ends_frames_in_another_way_is_refused() {
    let bench = latched("write 0x01; LATCH");
    bench.run(&format!("check a.vcd {BUS}:frame_end=1ms -d 74hc595:latch=LAT")).exits(2).says("frame_end");
}

#[test]
fn a_strip_needs_no_select_to_be_detected() {
    let run = bench("write 0 * 4 { 0xFF 1 2 3 } * 4 0xFF").run("replay a.vcd -d apa102");
    run.exits(0).says("detected --bus spi:clk=SCK:mosi=MOSI");
}

#[test]
fn bits_from_before_the_capture_are_assumed() {
    let bench = latched("write 0xE0 bits=3; LATCH");
    assert_eq!(bench.chip(&format!("{BUS} -d 74hc595:latch=LAT"))["assumed_leds"], 5);
}

#[test]
fn a_latch_that_is_missing_does_not_pass() {
    let bench = latched("write 0x5A");
    assert_eq!(faults(&bench, "74hc595:latch=LAT"), ["error no-latch"]);
    bench.run(&format!("replay a.vcd {BUS} -d 74hc595")).exits(2).says(":latch=CHANNEL");
}

#[test]
fn a_users_own_shift_register_has_a_header_and_wide_fields() {
    let bench = Bench::with(include_str!("stored/v1-chips/tlc59711.synth"));
    bench.write("tlc.toml", include_str!("stored/v1-chips/tlc59711.toml"));
    let chips = duties(&bench, "tlc.toml:chain=2");
    assert_eq!([chips[0][11], chips[0][0], chips[1][0], chips[1][11]], [0.25, 0.0, 0.75, 0.0]);
    assert_eq!(faults(&bench, "tlc.toml:chain=2"), ["error wrong-command"]);
    bench.run(&format!("check a.vcd {BUS} -d tlc.toml")).prints("give chain=2");
}

#[rstest]
#[case("greyscale[11:0]", "greyscale", "as in greyscale[11:0]")]
#[case("greyscale[11:0]", "greyscale[12:0]", "instances 0 to 11")]
#[case("\"control\", ", "", "must be listed in `word`")]
#[case("8 clocks", "pin", "role = \"latch\"")]
#[case("8 clocks", "soon", "a pause such as")]
#[case("width = 16", "width = 17", "1 to 16 bits")]
fn a_mistake_in_a_word_is_shown_against_its_line(#[case] from: &str, #[case] to: &str, #[case] message: &str) {
    let bench = Bench::new();
    bench.write("tlc.toml", include_str!("stored/v1-chips/tlc59711.toml").replace(from, to));
    bench.run("devices tlc.toml").exits(2).says("tlc.toml: line ").says(message);
}
