//! The TM1637 and the SSD1306, a chip with a lock, and chips that were running before the capture.

mod common;

use common::{Bench, assert_near};
use rstest::rstest;

/// The lit LEDs as (column, row), row by row.
fn lit(bench: &Bench, options: &str) -> Vec<(usize, usize)> {
    let rows = bench.leds(options).into_iter().enumerate();
    let of_row = |(y, row): (usize, Vec<f64>)| (0..row.len()).filter(move |x| row[*x] > 0.0).map(move |x| (x, y));
    rows.flat_map(of_row).collect()
}

const TM1637: &str = "-b tm1637:clk=CLK:dio=DIO -d tm1637";

#[rstest]
#[case("write 0x40; write 0xC1 0x06 0x80", vec![(2, 1), (3, 1), (0, 2)])]
#[case("write 0x44; write 0xC5 0x01 0x40", vec![(7, 5)])]
fn tm1637_addresses(#[case] script: &str, #[case] segments: Vec<(usize, usize)>, #[values("yes", "no")] ack: &str) {
    let bench = Bench::with(&format!("bus tm1637 ack={ack}; {script}; write 0x8F; read 0x42 -> 0xFF"));
    assert_eq!(lit(&bench, TM1637), segments);
    assert_eq!(bench.faults(TM1637), if ack == "no" { vec!["warning nack"] } else { vec![] });
    bench.run(&format!("decode a.vcd {TM1637}")).prints("read 42h KEY=255 (no key)");
}

#[test]
fn a_tm1637_is_assumed_on_its_bus_and_reads_from_the_left() {
    let bench = Bench::with("bus tm1637; write 0x40; write 0xC0 0x06 0xDB 0x4F 0x66; write 0x8F");
    bench.run("replay a.vcd").exits(0).prints("reading \"12.34");
}

#[test]
fn tm1637_duties_are_the_datasheets() {
    for (command, sixteenths) in (0x88..).zip([1.0, 2.0, 4.0, 10.0, 11.0, 12.0, 13.0, 14.0]) {
        let bench = Bench::with(&format!("bus tm1637; write 0xC0 1; write {command}"));
        assert_near(bench.leds(TM1637)[0][1], 30.0 * sixteenths / 16.0 / 6.0, 1e-9);
    }
}

#[rstest]
#[case("write 0x40 0xC0 1", "error bad-frame-length")]
#[case("write 0x12", "error unassigned-address")]
#[case("write 0x40; write 0xC4 1 2 3", "warning address-out-of-range")]
#[case("write 0x48", "warning test-mode")]
#[case("write 0x40 clock=800kHz", "fail fSCL")]
fn tm1637_faults(#[case] script: &str, #[case] fault: &str) {
    assert_eq!(Bench::with(&format!("bus tm1637; {script}")).faults(TM1637), [fault]);
}

const OLED: &str = "bus i2c; address 0x3C; write 0 0x8D 0x14 0xA1 0xC8 0xAF";

#[rstest]
#[case::page_mode("write 0 0xB2 0x0F 0x17; write 0x40 1 2", vec![(127, 16), (0, 17)])]
#[case::horizontal("write 0 0x20 0 0x21 5 6 0x22 1 2; write 0x40 0 1 1 0 2", vec![(6, 8), (5, 9), (5, 16)])]
#[case::vertical("write 0 0x20 1 0x21 5 6 0x22 1 2; write 0x40 0 1 1", vec![(6, 8), (5, 16)])]
#[case::arguments_in_later_frames("write 0x80 0x21; write 0x80 9; write 0x80 9 0xC0 4", vec![(9, 2)])]
#[case::scroll_arguments_are_no_commands("write 0 0x26 0 0xAE 0xAE 0xAE 0 0xFF; write 0x40 1", vec![(0, 0)])]
#[case::c0h_flips_at_once("write 0x40 1; write 0 0xC0", vec![(0, 63)])]
#[case::a0h_mirrors_later_data("write 0x40 1; write 0 0xA0; write 0x40 1", vec![(0, 0), (126, 0)])]
#[case::start_line("write 0x40 1; write 0 0x48", vec![(0, 56)])]
// The datasheet's table of offsets: in normal scan with an offset of 8, COM56 shows row 0.
#[case::offset("write 0x40 1; write 0 0xC0 0xD3 8", vec![(0, 63 - 56)])]
#[case::display_off("write 0x40 1; write 0 0xAE", vec![])]
fn ssd1306_pixels(#[case] script: &str, #[case] pixels: Vec<(usize, usize)>) {
    assert_eq!(lit(&Bench::with(&format!("{OLED}; {script}")), "-d ssd1306"), pixels);
}

#[rstest]
#[case("write 0 0xA7", 128 * 32 - 1)]
#[case("write 0 0xA5", 128 * 32)]
fn ssd1306_inverts_and_lights_everything(#[case] script: &str, #[case] count: usize) {
    assert_eq!(lit(&Bench::with(&format!("{OLED}; write 0x40 1; {script}")), "-d ssd1306:height=32").len(), count);
}

#[test]
fn a_reset_switches_an_ssd1306_off_and_keeps_its_memory() {
    let reset = "pin RES 0; wait 10us; pin RES 1; wait 10us";
    let bench = Bench::with(&format!("pin RES 1; {OLED}; write 0x40 1; {reset}; wait 10ms; write 0 0xC8 0xAF"));
    assert_eq!(lit(&bench, "-d ssd1306:res=RES --at 5ms"), []);
    assert_eq!(lit(&bench, "-d ssd1306:res=RES"), [(0, 0)]);
}

#[rstest]
fn ssd1306_on_spi_follows_its_dc_pin(#[values("CS", "none")] select: &str) {
    let script = format!("pin DC 0; bus spi miso=none cs={select}; write 0xA1 0xC8 0xAF 0xB1; pin DC 1; write 0 0x80");
    let bench = Bench::with(&script);
    let bus = format!("-b spi:clk=SCK:mosi=MOSI{}", if select == "CS" { ":cs=CS" } else { "" });
    assert_eq!(lit(&bench, &format!("{bus} -d ssd1306:dc=DC")), [(1, 15)]);
    bench.run(&format!("replay a.vcd {bus} -d ssd1306")).exits(2).says(":dc=CHANNEL");
}

#[rstest]
#[case("write 0 0x8D 0x10; wait 20ms", "warning charge-pump-off")]
#[case("write 0 0x20 3", "error invalid-addressing-mode")]
#[case("write 0 0xA8 7", "error too-few-rows")]
#[case("write 0 0x2F; write 0x40 1", "warning write-while-scrolling")]
#[case("write 0xAE", "warning reserved-bits")]
#[case("write 0 0x33", "error unassigned-address")]
#[case("write 0 0xA6 nack=0", "error nack")]
fn ssd1306_faults(#[case] script: &str, #[case] fault: &str) {
    assert_eq!(Bench::with(&format!("{OLED}; {script}")).faults("-d ssd1306"), [fault]);
}

#[test]
fn a_users_own_matrix_locks_itself_after_each_change_of_page() {
    let bench = Bench::with(include_str!("stored/v1-chips/is31fl3733.synth"));
    bench.write("is.toml", include_str!("stored/v1-chips/is31fl3733.toml"));
    assert_eq!(lit(&bench, "-d is.toml"), [(2, 1), (3, 1)]);
    assert_near(bench.leds("-d is.toml")[1][2], 42.0 * 0.5 * 0.5 / 12.75, 1e-9);
    assert_eq!(bench.chip("-d is.toml")["assumed_leds"], 0);
    assert_eq!(bench.faults("-d is.toml"), ["error page-locked"]);
}

#[rstest]
#[case("0xAE", 0)]
#[case("0x01", 1)]
fn only_its_reset_code_resets_a_chip(#[case] code: &str, #[case] count: usize) {
    let bench = Bench::with(&format!("bus i2c; address 0x30; write 0 1; write 0x3F {code}"));
    let description = "version = 1\nname = 'mine'\nbus.i2c.address = 0x30
register = [{ name = 'on', address = 0, fields.ON.bits = 0 }, { name = 'r', address = 0x3F, reset_code = 0xAE }]
leds = { rows = 1, columns = 1, full = 1, factors = [{ name = 'on', value = 'ON' }] }";
    bench.write("mine.toml", description);
    assert_eq!(lit(&bench, "-d mine.toml").len(), count);
    assert_eq!(bench.faults("-d mine.toml").is_empty(), count == 0);
}

#[rstest]
#[case("ssd1306", "bus i2c; address 0x3C; write 0 0x21 0 127 0x22 0 7; write 0x40 0 * 128 1 0 * 895", (0, 8))]
#[case("tm1637 -b tm1637:clk=CLK:dio=DIO", "bus tm1637; write 0xC2 1", (1, 2))]
#[case("max7219", "bus spi; write 3 0x80", (0, 2))]
#[case("ht16k33", "bus i2c; address 0x70; write 2 4", (2, 1))]
#[case("is31fl3731", "bus i2c; address 0x74; write 0x25 9", (1, 0))]
#[case("pca9685", "bus i2c; address 0x40; write 0x0A 0 0 0 1", (1, 0))]
#[case("bu16501ks2", "bus i2c; address 0x74; write 0x7F 1; write 1 0x0F", (0, 0))]
#[case("bu26507gul", "bus i2c; address 0x74; write 0x7F 1; write 1 0x0F 0 * 29", (0, 0))]
fn a_chip_that_was_running_can_be_preloaded(#[case] chip: &str, #[case] script: &str, #[case] led: (usize, usize)) {
    let bench = Bench::with(script);
    assert_eq!(lit(&bench, &format!("-d {chip}")), []);
    bench.run(&format!("replay a.vcd -d {chip}")).prints("give --preload running");
    let options = format!("-d {chip} --preload running");
    assert_eq!(lit(&bench, &options), [led]);
    let why = bench.run(&format!("replay a.vcd {options} --why {},{}", led.1, led.0));
    why.prints("on assumed values").prints("--preload running gave ");
}

#[test]
fn running_is_not_suggested_for_a_chip_that_was_switched_off() {
    let bench = Bench::with("bus spi; write 0x0C 0; write 1 0x80");
    assert!(
        !bench
            .run("replay a.vcd -d max7219")
            .exits(0)
            .prints("The chip is shut down")
            .stdout
            .contains("--preload running")
    );
    assert_eq!(lit(&bench, "-d max7219 --preload running"), []);
}

/// Servo drivers write 121 for 50 Hz. One count then lasts 122 / 25 MHz, so 307 counts are 1498.16 µs.
#[test]
fn a_pca9685_shows_its_pulse_in_microseconds() {
    let pulse = "write 0x06 0 0 0x33 0x01";
    let bench = Bench::with(&format!("bus i2c; address 0x40; write 0 0x10; write 0xFE 121; write 0 0x20; {pulse}"));
    bench.run("decode a.vcd -d pca9685").prints("duty, 1498.2 µs)");
    bench.run("replay a.vcd -d pca9685").prints("LED0: high for 1498.2 µs every 19.99 ms\n");
    let bench = Bench::with(&format!("bus i2c; address 0x40; write 0 0x20; {pulse}"));
    bench.run("replay a.vcd -d pca9685").prints("380.7 µs every 5.079 ms, at the assumed prescaler");
}

#[test]
fn an_address_is_listed_in_hex_and_a_height_in_decimal() {
    let reference = Bench::new().run("devices ssd1306").exits(0);
    reference.prints("address=0x3C").prints("(from 0x3C to 0x3D)").prints("height=64").prints("(from 16 to 64)");
}
