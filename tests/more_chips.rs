//! MAX7219, WS2812, SK6812, PCA9685, HT16K33 and IS31FL3731, against the figures in their descriptions' sources.

mod common;

use common::Bench;
use rstest::rstest;
use serde_json::Value;

const MAX7219: &str = "bus spi; write 0x0C 1; write 0x0B 7; write 0x0A 15";
const STRIP: &str = "samplerate 100MHz; bus ws2812";
const PCA9685: &str = "bus i2c; address 0x40; write 0x00 0x21; write 0x01 0x04";
const HT16K33: &str = "bus i2c; address 0x70; write 0x21; write 0x81";
/// Frames 1 to 3 each light one LED of the top row fully: the first, the second and the third.
const IS31FL3731: &str = "bus i2c; address 0x74; repeat 3 as f {; write 0xFD f; write 0 0xFF; write (0x24 + f) 255; }; \
                          write 0xFD 0x0B; write 0x0A 1";

/// Runs `command` on the capture that `script` makes. `; ` parts the script's lines.
fn run(command: &str, script: &str, device: &str) -> Value {
    let bus = match script {
        _ if script.contains("bus spi") => "spi:clk=SCK:mosi=MOSI:cs=CS",
        _ if script.contains("bus i2c") => "i2c:scl=SCL:sda=SDA",
        _ => "ws2812:din=DIN",
    };
    Bench::with(script).run(&format!("{command} a.vcd --format json --bus {bus} --device {device}")).json()
}

/// Each lit LED as (row, column, microamps). The chips of a chain stand side by side.
fn lit(script: &str, device: &str) -> Vec<(usize, usize, i64)> {
    let mut found = Vec::new();
    for (chip, device) in run("replay", script, device)["devices"].as_array().unwrap().iter().enumerate() {
        let leds: Vec<Vec<f64>> = serde_json::from_value(device["leds"].clone()).unwrap();
        for (row, currents) in leds.iter().enumerate() {
            let shining = currents.iter().enumerate().filter(|(_, current)| **current > 0.0);
            found.extend(
                shining.map(|(column, current)| (row, chip * currents.len() + column, (current * 1e3).round() as i64)),
            );
        }
    }
    found
}

/// The rules that fired and the timing parameters that failed.
fn faults(script: &str, device: &str) -> Vec<String> {
    let report = &run("check", script, device)["captures"][0];
    let rules = report["findings"].as_array().unwrap().iter().map(|finding| &finding["rule"]);
    let failed = report["timing"].as_array().unwrap().iter().filter(|row| row["verdict"] == "fail");
    rules.chain(failed.map(|row| &row["parameter"])).map(|name| name.as_str().unwrap().to_owned()).collect()
}

/// The datasheet's Table 5.
#[rstest]
#[case(0x00, ["ABCDEF", "BC", "ABDEG", "ABCDG", "BCFG", "ACDFG", "ACDEFG", "ABC"])]
#[case(0x08, ["ABCDEFG", "ABCDFG", "G", "ADEFG", "BCEFG", "DEF", "ABEFG", ""])]
#[case(0xF8, [".ABCDEFG", ".ABCDFG", ".G", ".ADEFG", ".BCEFG", ".DEF", ".ABEFG", "."])]
fn max7219_decodes_code_b(#[case] first: u8, #[case] expected: [&str; 8]) {
    let script = format!("{MAX7219}; write 9 0xFF; repeat 8 as i {{; write (1 + i) ({first} + i); }}");
    let mut digits = [const { String::new() }; 8];
    for (row, column, _) in lit(&script, "max7219") {
        digits[row].push(char::from(b".ABCDEFG"[column]));
    }
    assert_eq!(digits, expected);
}

#[rstest]
#[case::highest_intensity_is_31_of_32("write 1 0x80", "", &[(0, 0, 4844)])]
#[case::lowest_intensity_is_1_of_32("write 8 1; write 0x0A 0", "", &[(7, 7, 156)])]
#[case::fewer_digits_are_brighter("write 1 1; write 5 1; write 0x0B 3", ":peak=20mA", &[(0, 7, 4844)])]
#[case::high_address_bits_are_ignored("write 0xF1 0x80", "", &[(0, 0, 4844)])]
#[case::shutdown("write 1 0xFF; write 0x0C 0", "", &[])]
#[case::a_long_frame_latches_its_end("write 1 2 0x40", "", &[(1, 1, 4844)])]
#[case::a_short_frame_latches_the_byte_before("write 0 3; write 0x20", "", &[(2, 2, 4844)])]
#[case::the_first_word_goes_farthest("write {0x0B 0} * 2; write {0x0C 1} * 2; write 1 1 0 0", ":chain=2", &[(0, 15, 38750)])]
fn max7219_lights(#[case] script: &str, #[case] options: &str, #[case] expected: &[(usize, usize, i64)]) {
    let script = format!("{MAX7219}; write 0 0; {script}");
    assert_eq!(lit(&script, &format!("max7219{options}")), expected);
}

#[test]
fn max7219_test_mode_overrides_shutdown_and_scan_limit() {
    let leds = lit("bus spi; write 0x0C 0; write 0x0F 1", "max7219");
    assert!(leds.len() == 64 && leds.iter().all(|led| led.2 == 4844));
}

#[rstest]
#[case("write 255 0 0 0 51 0", "ws2812", &[(0, 1, 20000), (0, 3, 4000)])]
#[case("write 255 0 0", "ws2812:order=rgb:full=12mA", &[(0, 0, 12000)])]
#[case("write 0 0 0 0 0 255; write 0 0 0", "ws2812", &[(0, 5, 20000)])]
#[case("write 0 * 6 0 255 0 0 0 0", "ws2812:width=2:wiring=zigzag", &[(1, 3, 20000)])]
#[case("write 255 0 0 0 0 51", "sk6812", &[(0, 1, 20000), (0, 5, 4000)])]
#[case("write 0 0 0 255 0 51 0 0", "sk6812:order=grbw", &[(0, 3, 20000), (0, 4, 4000)])]
#[case("write 255 0 0 0 t1h=480ns", "sk6812:order=rgbw", &[(0, 0, 20000)])]
fn strips_light(#[case] script: &str, #[case] device: &str, #[case] expected: &[(usize, usize, i64)]) {
    assert_eq!(lit(&format!("{STRIP}; {script}"), device), expected);
}

#[rstest]
#[case("t0h=350ns t0l=800ns t1h=700ns t1l=600ns latch=60us", "ws2812:revision=original", &[])]
#[case("t0h=400ns t1h=800ns latch=60us", "ws2812:revision=b", &[])]
#[case("t0h=400ns t1h=800ns latch=60us", "ws2812:revision=b-late", &["T0H", "tRES"])]
#[case("t0h=400ns t1h=900ns", "ws2812:revision=original", &["T1H", "T1L"])]
#[case("t0h=400ns t1h=900ns", "ws2812", &[])]
#[case("t0h=150ns t0l=900ns", "ws2812", &["T0H"])]
#[case("t0h=300ns t0l=900ns t1h=600ns t1l=600ns latch=90us", "sk6812", &[])]
#[case("t1h=800ns t1l=600ns latch=60us", "sk6812:revision=first", &["T1H", "tRES"])]
#[case("t1h=900ns t1l=300ns", "sk6812", &[])]
#[case("t1h=1100ns t1l=150ns", "sk6812", &["T1H", "T1L"])]
#[case("t1h=550ns t1l=650ns", "sk6812:revision=later", &["T1H"])]
fn strips_are_held_to_their_revision(#[case] timing: &str, #[case] device: &str, #[case] expected: &[&str]) {
    assert_eq!(faults(&format!("{STRIP} {timing}; write 1 2 3; write 4 5 6"), device), expected);
}

#[rstest]
#[case::a_fifth("write 0x06 0x99 0x01 0xCC 0x04", "", &[(0, 0, 3999)])]
#[case::off_before_on("write 0x42 0x00 0x0C 0x00 0x04", "", &[(0, 15, 10000)])]
#[case::full_on("write 0x0A 0 0x10 0 0", "", &[(0, 1, 20000)])]
#[case::full_off_wins("write 0x0A 0 0x10 0 0x10", "", &[])]
#[case::all_outputs_at_once("write 0xFA 0 0 0 8; write 0x06 { 0 0 0 0x10 } * 15", "", &[(0, 15, 10000)])]
#[case::inverted_and_sunk("write 1 0x10; write 0x09 4", ":lit=low", &[(0, 0, 5000)])]
#[case::no_auto_increment("write 0 0; write 0x06 0 0 0 8", "", &[])]
#[case::the_pointer_wraps_to_mode1("write 0x45 8 0x30", "", &[])]
#[case::all_call("address 0x70; write 0x09 8", "", &[(0, 0, 10000)])]
#[case::all_call_off("write 0 0x20; address 0x70; write 0x09 8", "", &[])]
#[case::subaddress("write 2 0xA0; write 0 0x28; address 0x50; write 0x09 8", "", &[(0, 0, 10000)])]
#[case::software_reset("write 0x09 8; address 0; write 6", "", &[])]
#[case::halted_after_sleep("write 0x09 8; write 0 0x30; write 0 0x20; wait 1ms", "", &[])]
#[case::restarted("write 0x09 8; write 0 0x30; write 0 0x20; wait 1ms; write 0 0xA0", "", &[(0, 0, 10000)])]
#[case::restarted_by_a_write("write 0x09 8; write 0 0x30; write 0 0x20; write 0x0A 0", "", &[(0, 0, 10000)])]
#[case::loaded_while_asleep("write 0 0x30; write 0x09 8; write 1 4; write 0 0x20", "", &[(0, 0, 10000)])]
#[case::output_enable("write 0x09 8; pin OE 1", ":oe=OE", &[])]
fn pca9685_lights(#[case] script: &str, #[case] options: &str, #[case] expected: &[(usize, usize, i64)]) {
    assert_eq!(lit(&format!("{PCA9685}; {script}"), &format!("pca9685{options}")), expected);
}

#[test]
fn pca9685_bursts_advance_in_a_late_capture() {
    let script = "bus i2c; address 0x40; write 0x06 0 0 0 8; write 0 0x20";
    assert_eq!(lit(script, "pca9685"), [(0, 0, 10000)]);
}

#[rstest]
#[case::full_at_power_on("write 0x00 1", "0s", &[(0, 0, 2500)])]
#[case::dimmed("write 0x0F 0x80; write 0xE3", "0s", &[(7, 15, 625)])]
#[case::the_pointer_wraps("write 0x0F 0 2", "0s", &[(0, 1, 2500)])]
#[case::standby("write 0x00 1; write 0x20", "0s", &[])]
#[case::display_off("write 0x00 1; write 0x80", "0s", &[])]
#[case::interrupt_pin("write 0x01 0xC0; write 0xA1", "0s", &[(0, 14, 2500)])]
#[case::two_hertz_dark("write 0x00 1; write 0x83", "300ms", &[])]
#[case::two_hertz_lit("write 0x00 1; write 0x83", "600ms", &[(0, 0, 2500)])]
#[case::half_a_hertz_lit("write 0x00 1; write 0x87", "900ms", &[(0, 0, 2500)])]
#[case::half_a_hertz_dark("write 0x00 1; write 0x87", "1.1s", &[])]
fn ht16k33_lights(#[case] script: &str, #[case] later: &str, #[case] expected: &[(usize, usize, i64)]) {
    assert_eq!(lit(&format!("{HT16K33}; {script}; wait {later}"), "ht16k33"), expected);
}

#[rstest]
#[case::first_frame("", &[(0, 0, 3188)])]
#[case::chosen_frame("write 1 2", &[(0, 2, 3188)])]
#[case::shutdown("write 0x0A 0", &[])]
#[case::last_led("write 0xFD 0; write 0 0; write 0x11 0x80; write 0xB2 9 128", &[(8, 15, 1600)])]
#[case::pwm_of_frame_1("write 1 2; write 5 0x20", &[(0, 0, 3188)])]
#[case::second_frame_after_110ms("write 2 3 10; write 0 0x08; wait 115ms", &[(0, 1, 3188)])]
#[case::loops("write 2 3 10; write 0 0x08; wait 335ms", &[(0, 0, 3188)])]
#[case::delay_0_is_704ms("write 2 3 0; write 0 0x09; wait 700ms", &[(0, 1, 3188)])]
#[case::blink_dark("write 5 0x09; write 0xFD 0; write 0x12 1; wait 140ms", &[])]
#[case::blink_lit("write 5 0x09; write 0xFD 0; write 0x12 1; wait 280ms", &[(0, 0, 3188)])]
fn is31fl3731_lights(#[case] script: &str, #[case] expected: &[(usize, usize, i64)]) {
    assert_eq!(lit(&format!("{IS31FL3731}; {script}"), "is31fl3731"), expected);
}

#[rstest]
#[case(MAX7219, "write 0x0B", "max7219", &["bad-frame-length"])]
#[case(MAX7219, "write 0x0D 0", "max7219", &["unassigned-address"])]
#[case("samplerate 100MHz; bus spi clock=16MHz", "write 1 1", "max7219", &["fSCL"])]
#[case(STRIP, "write 1 2 3", "sk6812:order=grbw", &["bad-frame-length"])]
#[case(PCA9685, "write 0xFE 121; read 0xFE -> 30", "pca9685", &["prescale-while-awake"])]
#[case(PCA9685, "write 0 0x10; write 0xFE 2", "pca9685", &["prescale-too-small"])]
#[case(PCA9685, "write 9 8; write 0 0x10; write 0 0; write 0 0x80", "pca9685", &["restart-too-soon"])]
#[case(PCA9685, "write 9 8; write 0 0x10; read 0 -> 0x90; write 0 0; wait 500us; write 0 0x80", "pca9685", &[])]
#[case(PCA9685, "write 9 8; address 0; write 6; address 0x40; write 0 0x80; read 0xFE -> 0x1E", "pca9685", &[])]
#[case(PCA9685, "write 0xFF 1", "pca9685", &["unassigned-address"])]
#[case(HT16K33, "read 0x40 -> 1 2 3 4 5 6; read 0x60 -> 255; read 0x40 -> 0", "ht16k33", &[])]
#[case(IS31FL3731, "write 0 0 * 13; read 0xFD -> 0x0B; read 7 -> 0x12", "is31fl3731", &[])]
#[case(IS31FL3731, "write 0xFD 8", "is31fl3731", &["no-such-page"])]
fn rules_fire_only_when_broken(
    #[case] setup: &str,
    #[case] script: &str,
    #[case] device: &str,
    #[case] expected: &[&str],
) {
    assert_eq!(faults(&format!("{setup}; {script}"), device), expected);
}
