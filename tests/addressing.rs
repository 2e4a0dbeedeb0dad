//! Which chip a frame reaches: broadcasts, multiplexers, wrong addresses, and suggestions for a bus with no chip.

mod common;

use common::Bench;
use rstest::rstest;

const I2C: &str = "--bus i2c:scl=SCL:sda=SDA";
const TWINS: &str = "--device pca9685:mux=0x71.0 --device pca9685:mux=0x71.1";
/// Wakes a PCA9685 and gives LED0 a duty of a quarter.
const LIGHT: &str = "address 0x40; write 0 0x20; write 6 0 0 0 4";

fn faults(traffic: &str, devices: &str) -> Vec<String> {
    Bench::with(&format!("bus i2c; {traffic}")).faults(&format!("{I2C} {devices}"))
}

/// The current of each chip's LED0.
fn first_leds(traffic: &str, devices: &str) -> Vec<f64> {
    let replay =
        Bench::with(&format!("bus i2c; {traffic}")).run(&format!("replay a.vcd -f json {I2C} {devices}")).json();
    replay["devices"].as_array().unwrap().iter().map(|chip| chip["leds"][0][0].as_f64().unwrap()).collect()
}

#[rstest]
#[case::assumed("address 0x70; write 0x50 1", &["warning unassigned-address"])]
#[case::known("address 0x40; write 0 0x21; address 0x70; write 0x50 1", &["error unassigned-address"])]
#[case::off("address 0x40; write 0 0x20; address 0x70; write 0x50 1", &[])]
#[case::read_back("address 0x40; write 6 1; address 0x70; write 6 2; address 0x40; read 6 -> 1", &[])]
#[case::refused("address 0x40; write 6 1; address 0x70; write 6 2 nack=2", &["warning nack"])]
fn all_call_proves_an_error_only_once_it_is_known_to_be_on(#[case] traffic: &str, #[case] expected: &[&str]) {
    assert_eq!(faults(traffic, "--device pca9685"), expected);
}

#[rstest]
#[case::one_port("address 0x71; write 2", [0.0, 5.0])]
#[case::both_ports("address 0x71; write 3", [5.0, 5.0])]
#[case::last_byte("address 0x71; write 2 1", [5.0, 0.0])]
#[case::read("address 0x71; read -> 1", [5.0, 0.0])]
#[case::not_shown("address 0x50; write 0", [5.0, 5.0])]
#[case::refused("address 0x71; write 1; write 2 nack=0", [5.0, 0.0])]
fn a_multiplexer_passes_frames_to_its_open_ports(#[case] select: &str, #[case] currents: [f64; 2]) {
    assert_eq!(first_leds(&format!("{select}; {LIGHT}"), TWINS), currents);
}

#[rstest]
#[case::never_shown(LIGHT, &["warning device-silent"])]
#[case::never_opened("address 0x40; write 0 1 nack=0", &["error device-silent", "warning nack"])]
fn a_multiplexer_that_is_never_written_is_reported(#[case] traffic: &str, #[case] expected: &[&str]) {
    assert_eq!(faults(traffic, "--device pca9685:mux=0x71.0"), expected);
}

#[rstest]
#[case::one_address(LIGHT, "-d pca9685 -d pca9685", &["warning address-clash"])]
#[case::all_call("address 0x40; write 0 0x21; address 0x70; write 0x21", "-d pca9685 -d ht16k33", &["warning address-clash"])]
#[case::all_call_assumed("address 0x70; write 0x21", "-d ht16k33 -d pca9685", &["warning address-clash"])]
#[case::all_call_off("address 0x40; write 0 0x20; address 0x70; write 0x21", "-d pca9685 -d ht16k33", &[])]
#[case::all_call_for_both("address 0x70; write 0 0x21", "-d pca9685 -d pca9685:address=0x41", &[])]
#[case::one_port(&format!("address 0x71; write 1; {LIGHT}"), TWINS, &["error device-silent"])]
#[case::both_ports(&format!("address 0x71; write 3; {LIGHT}"), TWINS, &["warning address-clash"])]
fn two_chips_that_answer_one_frame_clash(#[case] traffic: &str, #[case] devices: &str, #[case] expected: &[&str]) {
    assert_eq!(faults(traffic, devices), expected);
}

#[rstest]
fn a_declared_chip_has_a_seven_bit_address_where_ten_bit_ones_begin(#[values(0x78, 0x7B)] address: u8) {
    let traffic = format!("address {address}; write 0 0x20; write 6 0 0 0 4; read 9 -> 4");
    let device = format!("--device pca9685:address={address}");
    assert_eq!((faults(&traffic, &device), first_leds(&traffic, &device)), (vec![], vec![5.0]));
    let bench = Bench::with(&format!("bus i2c; {traffic}"));
    let first_address =
        |device| bench.run(&format!("decode a.vcd -f jsonl {I2C} {device}")).lines()[0]["address"].take();
    assert_eq!(first_address(&*device), address);
    assert_eq!(first_address(""), u16::from(address & 3) << 8);
}

#[test]
fn a_port_switches_only_at_the_stop() {
    let traffic =
        format!("address 0x71; write 3; {LIGHT}; address 0x71; write 1; write 2 stop=no; address 0x40; write 9 8");
    assert_eq!(first_leds(&traffic, TWINS), [10.0, 5.0]);
}

#[rstest]
#[case("address 0x41; write 0 1", "pca9685", "If the chip is at 0x41, give address=0x41")]
#[case("address 0x20; write 0 1 nack=0", "pca9685", "takes the 8-bit form, so pass it 0x80")]
#[case("address 0x68; write 0 1 nack=0", "bu16501ks2", "passes the 8-bit form 0xE8")]
#[case("address 0x3C; write 0 1", "pca9685:address=0x78", "give busglow the 7-bit address 0x3C")]
#[case("address 0x11; write 0 1; address 0x12; write 0 1", "bd6085gul", "addressed 0x11, 0x12 instead")]
#[case("address 0x71; write 1; address 0x40; write 0 1", "pca9685:mux=0x71.3", "Write 08h to the multiplexer")]
fn a_silent_chip_is_explained(#[case] traffic: &str, #[case] device: &str, #[case] advice: &str) {
    let bench = Bench::with(&format!("bus i2c; {traffic}"));
    bench.run(&format!("check a.vcd -f json {I2C} --device {device}")).exits(1).prints("device-silent").prints(advice);
}

#[rstest]
#[case("bu16501ks2:address=0xE8", "Give address=0x74")]
#[case("pca9685:mux=0x71.8", "a port from 0 to 7")]
#[case("pca9685:address=0x71:mux=0x71.0", "the address of pca9685 itself")]
fn a_wrong_address_option_is_refused(#[case] device: &str, #[case] message: &str) {
    Bench::with("bus i2c; address 0x74; write 0 1")
        .run(&format!("check a.vcd {I2C} -d {device}"))
        .exits(2)
        .says(message);
}

#[rstest]
#[case("write 0 0; write 6 0 0 0 4", &["warning burst-without-increment"])]
#[case("write 0 0; write 6 7 7 7", &[])]
#[case("write 0 0; write 0 0x20 4", &[])]
#[case("write 6 0 0 0 4", &[])]
fn a_burst_needs_auto_increment(#[case] traffic: &str, #[case] expected: &[&str]) {
    assert_eq!(faults(&format!("address 0x40; {traffic}"), "--device pca9685"), expected);
}

#[rstest]
#[case::after_a_scan(&format!("bus i2c; repeat 112 as a {{; address (8 + a); write nack=0; }}; {LIGHT}"), &["pca9685"])]
#[case::beside_a_busy_chip(&format!("bus i2c; address 0x10; repeat 99 {{; write 1 2; }}; {LIGHT}"), &["pca9685"])]
#[case::eeprom_page("bus i2c; address 0x50; write 0 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15", &[])]
#[case::eeprom_bytes("bus i2c; address 0x50; repeat 128 as i {; write i i; }", &[])]
#[case::clock("bus i2c; address 0x68; repeat 9 {; read 0 -> 0x30 0x35 0x22 0x02 0x10 0x04 0x13; }", &[])]
#[case::port_expander("bus i2c; address 0x20; write 0 0 0; write 0x12 1 2; write 0x12 3 4", &[])]
#[case::flash_status_poll("bus spi; repeat 20 {; write 5 0; }", &[])]
#[case::display("bus spi; write 0x0C 1; write 0x0B 7; write 0x0A 15; write 1 0x55", &["max7219"])]
fn a_chip_is_suggested_for_its_registers_and_not_its_address(#[case] script: &str, #[case] expected: &[&str]) {
    let info = Bench::with(script).run("info a.vcd -f json").exits(0).json();
    assert_eq!(info["suggested_devices"], serde_json::json!(expected));
}
