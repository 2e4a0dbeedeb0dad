//! The two MAX7219 recordings of real hardware from sigrok-dumps, in the folder that `BUSGLOW_RECORDINGS` names.
//! The expected values follow from the bytes that sigrok-cli decodes and from the datasheet.

mod common;

use std::path::Path;

use common::{Bench, assert_near};
use rstest::rstest;
use serde_json::Value;

const ONE: (&str, &str) = ("spi-max7219-max7219.sr", "max7219");
const FOUR: (&str, &str) = ("spi-max7219-max7219_4x_cascaded_chips.sr", "max7219:chain=4");

fn run(command: &str, (file, device): (&str, &str)) -> Value {
    let (bench, folder) = (Bench::new(), std::env::var("BUSGLOW_RECORDINGS").expect("BUSGLOW_RECORDINGS"));
    bench.write(file, std::fs::read(Path::new(&folder).join(file)).unwrap());
    bench.run(&format!("{command} {file} -f json --device {device}")).json()
}

/// Each chip's rows as bytes, having checked that every lit LED carries `milliamps`.
fn pictures(replay: &Value, milliamps: f64) -> Vec<Vec<u8>> {
    let row = |leds: &Vec<f64>| {
        leds.iter().filter(|led| **led > 0.0).for_each(|led| assert_near(*led, milliamps, 1e-3));
        leds.iter().fold(0, |byte, led| byte << 1 | u8::from(*led > 0.0))
    };
    let rows = |chip: &Value| serde_json::from_value::<Vec<Vec<f64>>>(chip["leds"].clone()).unwrap();
    replay["devices"].as_array().unwrap().iter().map(|chip| rows(chip).iter().map(row).collect()).collect()
}

#[test]
#[ignore = "needs the recordings"]
fn one_chip_shows_its_digits() {
    // 5, 1, blank, 3, 2, E, 0, 1 in code B. The E is what the frame of 24 bits leaves behind.
    let digits = [0x5B, 0x30, 0x00, 0x79, 0x6D, 0x4F, 0x7E, 0x30];
    assert_eq!(pictures(&run("replay", ONE), 40.0 * 9.0 / 32.0 / 8.0), [digits]);
}

#[test]
#[ignore = "needs the recordings"]
fn a_chain_shows_one_dot_on_each_chip() {
    let dot = |chip: usize| (0..8).map(|row| u8::from(row == chip) << chip).collect::<Vec<_>>();
    assert_eq!(pictures(&run("replay --at 1s", FOUR), 40.0 * 15.0 / 32.0 / 8.0), [0, 1, 2, 3].map(dot));
    assert_eq!(pictures(&run("replay", FOUR), 0.0), [[0; 8]; 4]);
}

#[rstest]
#[case(ONE, [8, 24])]
#[case(FOUR, [48, 80])]
#[ignore = "needs the recordings"]
fn the_short_and_the_long_frame_are_reported(#[case] recording: (&str, &str), #[case] lengths: [u32; 2]) {
    let report = run("check", recording)["captures"][0].take();
    let findings = report["findings"].as_array().unwrap().iter();
    let messages: Vec<String> = findings
        .filter(|finding| finding["rule"] == "bad-frame-length")
        .map(|finding| finding["message"].as_str().unwrap().split(',').next().unwrap().to_owned())
        .collect();
    assert_eq!(messages, lengths.map(|bits| format!("The frame has {bits} bits")));
    assert_eq!(report["verdict"], "fail");
}
