//! The BU16501KS2 and BU26507GUL against their datasheets' figures and rules.

mod common;

use common::{Bench, assert_near};
use rstest::rstest;

const I2C: &str = "bus i2c clock=380kHz; address 0x74";
const SPI: &str = "samplerate 100MHz; bus spi cs_polarity=active-high miso=none";
const BIG: &str = "--device bu16501ks2";
const SMALL: &str = "--device bu26507gul";
/// Resets a BU16501KS2 and lights LED 0,0 with code 12.
const LIGHT_BIG: &str = "write 0 1; write 1 8; write 0x11 0xFF; write 0x7F 1; write 1 0x0C; write 0x7F 0; write 0x30 1";
/// Resets a BU26507GUL and darkens both patterns.
const BLANK_SMALL: &str =
    "write 0 1; write 1 8; write 0x11 0x3F; write 0x7F 1; write 1 0*30; write 0x7F 5; write 1 0*30";

fn lit(leds: &[Vec<f64>]) -> Vec<(usize, usize)> {
    let lit_in = |(row, currents): (usize, &Vec<f64>)| {
        (0..currents.len()).filter(|column| currents[*column] > 0.0).map(|column| (row, column)).collect::<Vec<_>>()
    };
    leds.iter().enumerate().flat_map(lit_in).collect()
}

#[rstest]
fn the_worked_example_gives_1_016_ma(#[values(I2C, SPI)] bus: &str) {
    let bench = Bench::with(&format!("{bus}; {LIGHT_BIG}; write 0x20 32; write 0x2D 4"));
    assert_near(bench.leds(BIG)[0][0], 1.016, 0.0005);
    bench.run(&format!("decode a.vcd {BIG}")).prints("20h PWMSET=32 (50.8 %)").prints("ILED00SET=12 (16 mA)");
    assert_eq!(bench.faults(BIG), [""; 0]);
}

#[test]
fn the_sixteen_codes_give_the_listed_currents() {
    let table = [0.0, 1.33, 2.67, 4.0, 5.33, 6.67, 8.0, 9.33, 10.67, 12.0, 13.33, 14.67, 16.0, 17.33, 18.67, 20.0];
    let bench =
        Bench::with(&format!("{I2C}; {LIGHT_BIG}; write 0x7F 1; write 1 0x10 0x32 0x54 0x76 0x98 0xBA 0xDC 0xFE"));
    let leds = bench.leds(BIG);
    table
        .into_iter()
        .enumerate()
        .for_each(|(code, current)| assert_near(leds[code % 8][code / 8] * 8.0, current, 0.005));
    assert_near(bench.leds(&format!("{BIG}:riset=47k"))[7][1] * 8.0, 42.5, 0.06);
}

#[rstest]
#[case("write 1 0", "error osc-off-while-lit")]
#[case("write 0x21 1", "error clock-change-while-running")]
#[case("write 0x30 0; write 1 0; write 0x21 3", "warning clock-in-and-out")]
#[case("write 0x30 0; write 1 0; write 0x7F 1; write 2 1", "error pattern-write-without-clock")]
#[case("write 0x20 0x40", "error reserved-bits")]
#[case("write 0x7F 1; write 0 1", "error unassigned-address")]
#[case("read 0x20 -> 0", "error read-not-supported")]
#[case("write 0x20 1 nack=2; write 0x20 2", "error nack")]
#[case("write 0x20 1 nack=2; write 0x20 1", "warning nack")]
#[case("write 0x20 1 bits=21", "error incomplete-word")]
fn each_rule_fires_alone(#[case] mistake: &str, #[case] fault: &str) {
    assert_eq!(Bench::with(&format!("{I2C}; {LIGHT_BIG}; {mistake}")).faults(BIG), [fault]);
}

#[test]
fn a_frame_of_24_bits_has_no_effect() {
    let bench = Bench::with(&format!("{SPI}; {LIGHT_BIG}; write 0x30 0 0"));
    assert_eq!((bench.faults(BIG), lit(&bench.leds(BIG))), (vec!["error bad-frame-length".to_owned()], vec![(0, 0)]));
}

#[test]
fn a_late_capture_warns_until_its_state_is_preloaded() {
    let bench = Bench::with(&format!("{I2C}; write 0x7F 1; write 1 0x0F"));
    assert_eq!(bench.faults(BIG), ["warning pattern-write-without-clock"]);
    assert_eq!(bench.faults(&format!("{BIG} --preload power-on")), ["error pattern-write-without-clock"]);
    bench.synth("boot.sr", &format!("{I2C}; {LIGHT_BIG}"));
    for earlier in ["boot.sr", "boot.sr.synth"] {
        let options = format!("{BIG} --preload {earlier}");
        assert_eq!((bench.faults(&options).len(), bench.leds(&options)[0][0]), (0, 2.5));
    }
}

#[rstest]
#[case("4us", 1, &["warning short-reset"])]
#[case("5us", 0, &[])]
fn resetb_needs_5_us(#[case] pulse: &str, #[case] still_lit: usize, #[case] faults: &[&str]) {
    let bench = Bench::with(&format!("{I2C}; pin R 1; {LIGHT_BIG}; pin R 0; wait {pulse}; pin R 1; wait 1us"));
    let options = format!("{BIG}:resetb=R");
    assert_eq!(lit(&bench.leds(&options)).len(), still_lit);
    assert_eq!(bench.faults(&options), faults);
}

#[test]
fn a_reset_pulse_inside_a_write_loses_it() {
    let bench = Bench::with(&format!("{I2C}; pin R 1; {LIGHT_BIG}; glitch R 1us after=30us; write 0x30 0"));
    let options = format!("{BIG}:resetb=R");
    assert_eq!(bench.faults(&options), ["error write-in-reset", "warning short-reset"]);
    assert_eq!(lit(&bench.leds(&options)), [(0, 0)]);
}

#[test]
fn a_dark_led_says_since_when() {
    let bench = Bench::with(&format!("{I2C}; {LIGHT_BIG}; wait 10ms; write 0x30 0"));
    bench
        .run(&format!("replay a.vcd {BIG}"))
        .prints("LED 0,0 (SW1 LED1): dark\n    The LEDs have not been started. START was set to 0 at 10.")
        .prints("Its peak was 2 mA");
}

#[test]
fn a_selected_clkio_must_tick() {
    let setup =
        "write 0 1; write 0x21 1; pin K clock=1MHz; write 0x11 1; write 0x7F 1; write 1 15; write 0x7F 0; write 0x30 1";
    let bench = Bench::with(&format!("{I2C}; pin K 0; {setup}; wait 1ms; pin K 0; wait 1ms"));
    let options = format!("{BIG}:clkio=K");
    assert_eq!((bench.faults(&options).len(), bench.leds(&format!("{options} --at 1ms"))[0][0]), (0, 2.5));
    bench.run(&format!("replay a.vcd {options}")).prints("No clock is running").prints("CLKIO has been stopped since");
    let early = Bench::with(&format!("{I2C}; pin K clock=1MHz; write 0 1; write 0x21 1"));
    assert_eq!(early.faults(&options), ["error clock-change-while-running"]);
    assert_eq!(early.faults(&format!("{BIG}:clkio=1MHz")), [""; 0]);
}

#[rstest]
#[case("", "", &["fail tcsw"])]
#[case("write 0x21 1", ":clkio=2MHz", &[])]
#[case("write 0x21 1", ":clkio=1MHz", &["fail tcsw"])]
#[case("write 0x21 1", "", &["warning short-gap"])]
fn the_gap_after_a_pattern_write_follows_the_clock(#[case] select: &str, #[case] clock: &str, #[case] faults: &[&str]) {
    let bench =
        Bench::with(&format!("{SPI} gap=1.5us; write 0 1; {select}; write 1 8; write 0x7F 1; write 1 1; write 2 1"));
    assert_eq!(bench.faults(&format!("{BIG}{clock}")), faults);
}

/// One dot at row 2, column 2 of pattern A, and one at 0,0 of pattern B.
fn scrolling(setting: u8, before: &str) -> Bench {
    let dots = "write 1 15; write 0x7F 1; write 13 15; write 0x7F 0";
    let blank = BLANK_SMALL.replace("write 1 8", &format!("{before}; write 1 8"));
    Bench::with(&format!("{I2C}; {blank}; {dots}; write 0x2F {setting}; write 0x2D 1; write 0x30 1"))
}

#[rstest]
#[case::left(0b0001, &[(0, 5), (2, 1)])]
#[case::right(0b0010, &[(2, 3)])]
#[case::down(0b0100, &[(3, 2)])]
#[case::up(0b1000, &[(1, 2), (4, 0)])]
#[case::down_right(0b0110, &[(3, 3)])]
#[case::down_left(0b0101, &[(1, 5), (3, 1)])]
#[case::up_right(0b1010, &[(1, 3), (4, 1)])]
#[case::left_and_up_win(0b1111, &[(1, 1)])]
fn one_scroll_step(#[case] directions: u8, #[case] dots: &[(usize, usize)]) {
    assert_eq!(lit(&scrolling(directions, "").leds(&format!("{SMALL} --at 150ms"))), dots);
}

#[rstest]
#[case::slowest(0x72, "", "", 800.0)]
#[case::fastest(0x82, "", "", 11.9)]
#[case::fast_7(0xF2, "", "", 95.2)]
#[case::at_2_4_mhz(0x02, "write 0x21 1", ":clkio=2.4MHz", 50.0)]
#[case::captured_600_khz(0x02, "write 0x21 1; pin K clock=600kHz", ":clkio=K", 200.0)]
fn a_scroll_cycle_has_twelve_steps_of_the_listed_time(
    #[case] setting: u8,
    #[case] before: &str,
    #[case] clock: &str,
    #[case] step: f64,
) {
    let bench = scrolling(setting, before);
    let after = |steps: f64| lit(&bench.leds(&format!("{SMALL}{clock} --at {}ms", 2.6 + step * steps)));
    assert_eq!((after(11.8), after(12.2)), (vec![(0, 5), (2, 1)], vec![(2, 2)]));
}

#[test]
fn sclrst_returns_to_step_0() {
    let script = format!(
        "{I2C}; {BLANK_SMALL}; write 0x7F 1; write 13 15; write 0x7F 0; write 0x2F 2; write 0x2D 1; write 0x30 1"
    );
    let bench = Bench::with(&format!("{script}; wait 250ms; write 0x2E 1"));
    let at = |time: &str| lit(&bench.leds(&format!("{SMALL} --at {time}")));
    assert_eq!([at("240ms"), at("300ms"), at("400ms")], [[(2, 4)], [(2, 2)], [(2, 3)]]);
}

/// A dot of 4 mA with a period of 2 s and a delay of 1.
#[rstest]
#[case(0, [0.0, 2.0, 4.0, 2.0, 0.0])]
#[case(1, [0.0, 4.0, 4.0, 0.0, 0.0])]
#[case(2, [0.0, 0.0, 1.0, 3.0, 3.0])]
fn slope_shapes(#[case] slp: u8, #[case] currents: [f64; 5]) {
    let mode = slp << 3 | 2;
    let bench = Bench::with(&format!(
        "{I2C}; {BLANK_SMALL}; write 0x7F 1; write 1 0x9F; write 0x7F 0; write 0x2D {mode}; write 0x30 1"
    ));
    for (step, current) in currents.into_iter().enumerate() {
        assert_near(bench.leds(&format!("{SMALL} --at {}ms", 252 + 500 * step))[0][0], current, 0.02);
    }
    assert_near(bench.chip(&format!("{SMALL} --at 10s"))["peak_total"].as_f64().unwrap(), 4.0, 0.05);
}

#[rstest]
#[case("write 0x2D 8", "error slope-change-while-lit")]
#[case("write 0x2F 0x80", "error scroll-speed-change-while-lit")]
#[case("write 0x2D 5", "error scroll-with-pwm-or-slope")]
fn animation_rules(#[case] mistake: &str, #[case] fault: &str) {
    assert_eq!(Bench::with(&format!("{I2C}; write 0 1; write 1 8; write 0x30 1; {mistake}")).faults(SMALL), [fault]);
}

#[rstest]
#[case::mode_1("cs_polarity=active-high cpha=1", &["error bus-mismatch", "fail tss"])]
#[case::active_low("cs_polarity=active-low", &["error bus-mismatch", "error device-silent", "error no-traffic"])]
fn a_bus_that_the_chip_cannot_read_is_an_error(#[case] mode: &str, #[case] faults: &[&str]) {
    let bench = Bench::with(&format!("samplerate 100MHz; bus spi {mode}; {LIGHT_BIG}"));
    let bus = format!("--bus spi:clk=SCK:mosi=MOSI:cs=CS:{}", mode.replace(' ', ":"));
    assert_eq!(bench.faults(&format!("{bus} {BIG}")), ["error bus-mismatch"]);
    // With no --bus, the wires are read as the chip reads them.
    assert_eq!(bench.faults(BIG), faults);
}

#[test]
fn a_select_that_is_stuck_active_is_an_error() {
    let bench = Bench::with(&format!("{SPI}; pin STUCK 1; {LIGHT_BIG}"));
    assert_eq!(bench.faults(&format!("--bus spi:clk=SCK:mosi=MOSI:cs=STUCK {BIG}")), ["error bad-frame-length"]);
}

#[rstest]
#[case::bus_recovery("write 0x20 1 0xFF nack=2 bits=35; write 0x20 1", "warning nack")]
#[case::another_register("write 0x20 nack=1; write 0x11 1", "error nack")]
#[case::the_same_register("write 0x20 nack=1; write 0x20 1", "warning nack")]
#[case::another_map("write 0x30 0 nack=2; write 0x7F 1; write 0x30 0", "error nack")]
fn what_counts_as_a_retry(#[case] traffic: &str, #[case] fault: &str) {
    assert_eq!(Bench::with(&format!("{I2C}; {LIGHT_BIG}; {traffic}")).faults(BIG), [fault]);
}

#[test]
fn a_short_gap_only_warns_while_the_clock_source_is_assumed() {
    let bench = Bench::with(&format!("{SPI} gap=1.5us; write 1 8; write 0x7F 1; write 1 1; write 2 1"));
    assert_eq!(bench.faults(BIG), ["warning short-gap"]);
    assert_eq!(bench.faults(&format!("{BIG} --preload power-on")), ["fail tcsw"]);
    assert_eq!(bench.faults(&format!("{BIG} --preload power-on --limit tcsw>=1us")), [""; 0]);
}

#[test]
fn a_start_written_in_the_pattern_map_is_pointed_out() {
    let bench = Bench::with(&format!("{I2C}; {}", LIGHT_BIG.replace("write 0x7F 0; ", "")));
    bench
        .run(&format!("replay a.vcd {BIG}"))
        .prints("The write to 30h at ")
        .prints("because it came while another register map was selected.\n    Select the register's map first.");
}

#[test]
fn a_sync_channel_is_used_only_when_named_and_then_shows_in_a_diff() {
    let script = format!("{I2C}; pin SYNC 0; {LIGHT_BIG}; write 0x21 4");
    let bench = Bench::with(&format!("{script}; pin SYNC 1; wait 1us"));
    bench.synth("b.vcd", &script);
    bench.run(&format!("replay a.vcd {BIG}")).says("add :sync=SYNC to --device");
    bench.run(&format!("diff b.vcd a.vcd {BIG}:sync=SYNC")).exits(1).prints("0 LEDs lit");
}

#[test]
fn a_new_scroll_direction_goes_on_from_where_the_picture_is() {
    let dot = "write 0x7F 1; write 21 15; write 0x7F 0";
    let steps = "write 0x2F 1; write 0x2D 1; write 0x30 1; wait 250ms; write 0x2F 2; wait 100ms; write 0x2F 0";
    let bench = Bench::with(&format!("{I2C}; {BLANK_SMALL}; {dot}; {steps}"));
    let dots = [240, 280, 330, 900].map(|ms| lit(&bench.leds(&format!("{SMALL} --at {ms}ms"))));
    assert_eq!(dots, [2, 2, 3, 3].map(|column| vec![(0, column)]));
}

#[test]
fn a_gap_is_held_to_the_external_clock_however_that_wanders() {
    let round = |rate| {
        format!("pin CLKIO 0; wait 100us; pin CLKIO clock={rate}kHz; wait 1ms; write 1 1 gap=20us; write 2 1 gap=20us")
    };
    let wander = (300..420).step_by(3).map(round).collect::<Vec<_>>().join(";");
    let script = format!("{SPI}; write 0 1; write 0x21 1; write 0x7F 1; {wander}; write 1 2 gap=1us; write 2 2");
    assert_eq!(Bench::with(&script).faults(&format!("{BIG}:clkio=CLKIO")), ["fail tcsw"]);
}

#[test]
fn an_external_clock_runs_from_its_first_edge() {
    let script = format!(
        "{SPI}; write 0 1; write 0x21 1; write 0x7F 1; pin CLKIO clock=37.5kHz; wait 30us; write 1 15; wait 1ms"
    );
    assert_eq!(Bench::with(&script).faults(&format!("{BIG}:clkio=CLKIO")), [""; 0]);
}

#[test]
fn a_barely_sampled_external_clock_is_a_warning() {
    let script = "samplerate 2MHz; bus i2c clock=90kHz; address 0x74; write 0 1; pin CLKIO clock=800kHz; wait 1ms";
    assert_eq!(Bench::with(script).faults(&format!("{SMALL}:clkio=CLKIO")), ["warning undersampled"]);
}

#[test]
fn a_frame_refused_in_reset_names_the_pin() {
    let script =
        format!("{I2C}; pin RESETB 0; wait 20us; write 1 8 nack=0 bits=9; pin RESETB 1; wait 1ms; write 0x11 1");
    assert_eq!(
        Bench::with(&script).faults(&format!("{BIG}:resetb=RESETB")),
        ["warning nack", "warning write-in-reset"]
    );
}

#[rstest]
#[case::a_blip_is_no_clock("pin K 1; wait 1us; pin K 0; wait 20us", &["error pattern-write-without-clock"])]
#[case::stopped("pin K clock=100kHz; wait 1ms; pin K 0; wait 20us", &["error pattern-write-without-clock"])]
#[case::slowed("pin K clock=1MHz; wait 1ms; pin K clock=100kHz", &[])]
fn a_pattern_write_needs_the_clock_as_it_is_then(#[case] clock: &str, #[case] faults: &[&str]) {
    let setup = "pin K 0; write 0 1; write 0x21 1; write 0x7F 1";
    let bench = Bench::with(&format!("{SPI}; {setup}; {clock}; write 1 15; wait 50us; pin K clock=1MHz; wait 1ms"));
    assert_eq!(bench.faults(&format!("{BIG}:clkio=K")), faults);
}

#[rstest]
#[case("1.2MHz", "300kHz", &["fail tcsw"])]
#[case("300kHz", "1.2MHz", &[])]
fn the_gap_follows_a_clock_that_changes_its_rate(#[case] first: &str, #[case] then: &str, #[case] faults: &[&str]) {
    let clock = format!("pin K clock={first}; wait 2ms; pin K clock={then}; wait 60us");
    let script = format!("{SPI}; pin K 0; write 0 1; write 0x21 1; write 0x7F 1; {clock}; write 1 1; write 2 1");
    assert_eq!(Bench::with(&script).faults(&format!("{BIG}:clkio=K")), faults);
}

#[rstest]
#[case(0x02, "clock=1MHz", &[])]
#[case(0x42, "clock=350kHz", &[])]
#[case(0x82, "clock=150kHz", &[])]
#[case(0xC2, "clock=31kHz", &[])]
#[case(0x42, "clock=1.2MHz", &["warning clock-output-rate"])]
#[case(0x02, "0", &["warning clock-output-rate"])]
fn the_clock_output_has_the_rate_of_clksel(
    #[values(BIG, SMALL)] chip: &str,
    #[case] setting: u8,
    #[case] clkio: &str,
    #[case] faults: &[&str],
) {
    let bench =
        Bench::with(&format!("{I2C}; pin K 0; write 0 1; write 0x21 {setting}; write 1 8; pin K {clkio}; wait 2ms"));
    assert_eq!(bench.faults(&format!("{chip}:clkio=K")), faults);
}

#[rstest]
#[case(I2C, 0, true)]
#[case(I2C, 1, false)]
#[case(SPI, 0, false)]
#[case(SPI, 1, true)]
fn ifmode_selects_the_bus(#[case] bus: &str, #[case] level: u8, #[case] is_taken: bool) {
    let bench = Bench::with(&format!("{bus}; pin M {level}; {LIGHT_BIG}"));
    let options = format!("{BIG}:ifmode=M");
    assert_eq!(bench.faults(&options), Vec::from_iter((!is_taken).then_some("error bus-mismatch")));
    assert_eq!(bench.leds(&options)[0][0] > 0.0, is_taken);
}

#[test]
fn a_captured_ce_selects_the_i2c_address() {
    let bench = Bench::with(&format!("{I2C}; pin E 1; address 0x75; {LIGHT_BIG}"));
    assert_eq!(lit(&bench.leds(&format!("{BIG}:ce=E"))), [(0, 0)]);
}

#[rstest]
#[case(BIG, "write 0x11 0x0F; write 0x7F 1; write 14 0x01", false)]
#[case(BIG, "write 0x11 0x1F", true)]
#[case(BIG, "write 0x12 0x80", true)]
#[case(BIG, "write 0x7F 1; write 14 0x10", true)]
#[case(BIG, "write 0x7F 1; write 17 0x01", true)]
#[case(SMALL, "write 0x11 0x0F; write 0x7F 5; write 18 15 0 0 0", false)]
#[case(SMALL, "write 0x11 0x20", true)]
#[case(SMALL, "write 0x7F 5; write 19 1", true)]
fn only_fitted_leds_may_be_set(#[case] chip: &str, #[case] traffic: &str, #[case] is_broken: bool) {
    let bench = Bench::with(&format!("{I2C}; write 0 1; write 1 8; {traffic}"));
    let faults = bench.faults(&format!("{chip}:fitted_led=1-4:fitted_sw=1-3"));
    assert_eq!(faults, Vec::from_iter(is_broken.then_some("error unfitted-led")));
}

#[test]
fn a_dot_that_is_not_fitted_stays_dark() {
    let bench = Bench::with(&format!("{I2C}; write 0 1; write 1 8; write 0x11 1; write 0x30 1"));
    assert_eq!(lit(&bench.leds(&format!("{SMALL}:fitted_sw=1,3"))), [(0, 0), (2, 0)]);
}
