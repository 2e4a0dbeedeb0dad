//! `diff`: what counts as a difference, and how it is told.

mod common;

use common::Bench;
use rstest::rstest;
use serde_json::Value;

const I2C: &str = "-b i2c:scl=SCL:sda=SDA";

/// Also checks that swapping the captures only swaps the sides.
#[track_caller]
fn diff(old: &str, new: &str, options: &str) -> Value {
    let bench = Bench::new();
    bench.synth("old.vcd", old);
    bench.synth("new.vcd", new);
    let forward = bench.run(&format!("diff old.vcd new.vcd -f json {options}")).json();
    let mut backward = bench.run(&format!("diff new.vcd old.vcd -f json {options}")).json();
    let swap = |object: &mut Value| {
        let old = object["old"].take();
        object["old"] = std::mem::replace(&mut object["new"], old);
    };
    swap(&mut backward);
    for list in ["traffic", "state"] {
        backward[list].as_array_mut().unwrap().iter_mut().for_each(swap);
    }
    assert_eq!(forward, backward);
    forward
}

/// The only difference in the traffic; a side that is missing is empty.
#[track_caller]
fn only_difference(diff: &Value) -> [&str; 2] {
    assert_eq!(diff["differences"], 1, "{diff:#}");
    ["old", "new"].map(|side| diff["traffic"][0][side]["text"].as_str().unwrap_or_default())
}

#[test]
fn an_access_is_explained_by_the_state_at_its_moment() {
    // The output turns on at count 1024 only while OFF is written, so 2048 is a quarter of 4096 and 3072 a half.
    let script = |off| format!("bus i2c; address 0x40; write 7 4; write 9 {off}; write 7 0; write 9 1");
    let diff = diff(&script(8), &script(12), &format!("{I2C} -d pca9685 --preload power-on"));
    let [old, new] = only_difference(&diff);
    assert!(old.contains("(25 % duty") && new.contains("(50 % duty"), "{old}\n{new}");
}

#[rstest]
#[case("address 0; write 6", "pca9685")]
#[case("pin RESETB 0; wait 20us; pin RESETB 1", "bu16501ks2:resetb=RESETB")]
fn a_reset_is_a_difference(#[case] reset: &str, #[case] chip: &str) {
    let address = if chip == "pca9685" { 0x40 } else { 0x74 };
    let script = |reset| {
        format!("pin RESETB 1; bus i2c; address {address}; write 0x20 1; {reset}; address {address}; write 0x20 1")
    };
    assert_eq!(
        only_difference(&diff(&script(reset), &script(""), &format!("{I2C} -d {chip}"))),
        ["the chip is reset", ""]
    );
}

#[rstest]
fn a_repeated_start_differs_from_stop_and_start(#[values("", "-d pca9685")] chip: &str) {
    let script = |stop| format!("bus i2c; address 0x40; write 0 stop={stop}; read -> 0x11");
    let diff = diff(&script("no"), &script("yes"), &format!("{I2C} {chip}"));
    let [old, new] = only_difference(&diff);
    assert!(old.contains("repeated START") && !new.contains("repeated START"), "{old}\n{new}");
}

#[rstest]
#[case("clock=2MHz", None)]
#[case("cpha=1", Some("mode 1"))]
#[case("cpol=1 cpha=1", Some("mode 3"))]
fn another_spi_mode_is_a_difference(#[case] options: &str, #[case] mode: Option<&str>) {
    let script =
        |options| format!("samplerate 50MHz; bus spi miso=none {options}; repeat 20 as i {{; write 0x9F i 0x5A; }}");
    let diff = diff(&script(""), &script(options), "");
    match mode {
        None => assert_eq!(diff["verdict"], "same"),
        Some(mode) => {
            assert!(matches!(only_difference(&diff), [old, new] if old.contains("mode 0") && new.contains(mode)))
        }
    }
}

#[test]
fn a_frame_that_the_chip_cannot_take_is_a_difference() {
    let script = |extra| format!("bus i2c; address 0x74; write 0x20 1; {extra}");
    let diff = diff(&script(""), &script("write 0x20 2 bits=22"), &format!("{I2C} -d bu16501ks2"));
    assert!(only_difference(&diff)[1].ends_with("[incomplete-word]"));
}

#[test]
fn frames_for_undeclared_chips_are_counted() {
    let script = |value| format!("bus i2c; address 0x74; write 0x20 1; address 0x50; write {value}");
    let diff = diff(&script(1), &script(2), &format!("{I2C} -d bu16501ks2"));
    assert_eq!((&diff["verdict"], &diff["ignored_frames"]), (&"same".into(), &2.into()));
}

#[test]
fn captures_that_imply_other_chips_differ() {
    let script = |address| format!("bus sp-d8; address 0; write 0 9; address {address}; write 0 7");
    let diff = diff(&script(1), &script(2), "-b sp-d8:scl=SCL:sda=SDA");
    let subjects: Vec<&Value> = diff["traffic"].as_array().unwrap().iter().map(|entry| &entry["subject"]).collect();
    assert_eq!(subjects, ["w2rg012rn at 0x21", "w2rg012rn at 0x22"]);
    assert_eq!(diff["equal"], 1);
}

#[test]
fn thousands_of_inserted_accesses_are_exactly_those() {
    // Two insertions, whose values also occur in what stays.
    let script = |inserted: [u32; 2]| {
        let block =
            |count, step| format!("repeat {count} as i {{; write 1 repeat 50 as j {{ ((i * {step} + j) % 7) }}; }}");
        let blocks = [block(20, 1), block(inserted[0], 2), block(20, 3), block(inserted[1], 5), block(20, 4)];
        format!("samplerate 4MHz; bus i2c clock=350kHz; address 0x74; write 0x7F 1; {}", blocks.join(";"))
    };
    let diff = diff(&script([0, 0]), &script([70, 30]), &format!("{I2C} -d bu16501ks2"));
    assert_eq!((&diff["differences"], &diff["equal"]), (&5000.into(), &3001.into()));
    assert!(diff["traffic"].as_array().unwrap().iter().all(|entry| entry["old"].is_null()));
}

#[test]
fn captures_longer_than_the_window_are_lined_up_again_and_again() {
    // The 255 chips that are never written narrow the window to 2,000 accesses.
    let chips: String = (0..255).map(|_| " -d bd6085gul").collect();
    let script = |changed| {
        let write = format!("write 1 repeat 50 as j {{ ((i * 3 + j + (j == 9) * (i % 40 == 5) * {changed}) & 255) }}");
        format!("samplerate 4MHz; bus i2c clock=350kHz; address 0x74; write 0x7F 1; repeat 160 as i {{; {write}; }}")
    };
    let diff = diff(&script(0), &script(100), &format!("{I2C} -d bu16501ks2{chips}"));
    assert_eq!((&diff["differences"], &diff["equal"]), (&4.into(), &7997.into()));
}

#[test]
fn a_uart_is_compared_word_by_word_whatever_its_pauses_and_speed() {
    let whole = "bus uart; write 65 66 67 68 10; write 79 75 10";
    let paused = "bus uart baudrate=57600; write 65 66; wait 5ms; write 67 68 10; write 79 75 10";
    let options = "-b uart:tx=TX";
    assert_eq!(diff(whole, paused, options)["verdict"], "same");
    let diff = diff(whole, &whole.replace("79 75", "69 82 82"), options);
    assert_eq!((&diff["differences"], diff["traffic"].as_array().unwrap().len()), (&3.into(), 1));
    let new = &diff["traffic"][0]["new"];
    assert!(new["text"].as_str().unwrap().contains("ERR") && new["frame"] == 2, "{new}");
}
