//! Published drivers, unmodified.

use busglow::Bench;
use embedded_hal::delay::DelayNs;
use max7219::MAX7219;
use max7219::connectors::Connector;
use pwm_pca9685::{Address, Channel, Pca9685, ProgrammableAddress};
use smart_leds_trait::{RGB8, SmartLedsWrite};
use ssd1306::prelude::*;
use ssd1306::{I2CDisplayInterface, Ssd1306};

use crate::{assert_clean, faults};

#[test]
fn pwm_pca9685_dims_sleeps_and_restarts() -> Result<(), busglow::Error> {
    let bench = Bench::new(["pca9685"])?;
    let mut driver = Pca9685::new(bench.i2c(), Address::default()).unwrap();
    driver.set_prescale(100).unwrap();
    driver.enable().unwrap();
    driver.set_channel_on_off(Channel::C3, 1024, 2048).unwrap();
    bench.expect("PRE_SCALE = 100")?;
    bench.expect("led 0,3 = 5mA")?;
    bench.expect("total = 5mA at end")?;

    driver.enable_restart_and_disable().unwrap();
    bench.delay().delay_ms(100);
    bench.expect("led 0,3 is dark")?;
    driver.restart(&mut bench.delay()).unwrap();
    bench.expect("led 0,3 = 5mA")?;
    assert_clean(&bench);
    Ok(())
}

/// The driver is wrong. SUBADR1 holds the address in bits 7 to 1, and the driver writes it to bits 6 to 0.
#[test]
fn pwm_pca9685_misplaces_a_subaddress() {
    let bench = Bench::new(["pca9685"]).unwrap();
    let mut driver = Pca9685::new(bench.i2c(), Address::default()).unwrap();
    driver.set_programmable_address(ProgrammableAddress::Subaddress1, 0x55).unwrap();
    driver.enable_programmable_address(ProgrammableAddress::Subaddress1).unwrap();
    assert_eq!(faults(&bench), ["error reserved-bits"]);
    assert!(bench.i2c().write(0x55, &[]).is_err());
    assert!(bench.i2c().write(0x55 >> 1, &[]).is_ok());
}

#[test]
fn a_dark_pca9685_channel_is_blamed_on_its_full_off_bit() {
    let bench = Bench::new(["pca9685"]).unwrap();
    let mut driver = Pca9685::new(bench.i2c(), Address::default()).unwrap();
    driver.enable().unwrap();
    driver.set_channel_full_on(Channel::C1, 0).unwrap();
    let error = bench.expect("led 0,1 is lit").unwrap_err().to_string();
    assert!(error.contains("LED1_FULL_OFF has been 1") && !error.contains("SLEEP"), "{error}");
}

#[test]
fn pwm_pca9685_reports_a_nack() {
    let bench = Bench::new(["pca9685:address=0x41"]).unwrap();
    let mut driver = Pca9685::new(bench.i2c(), Address::default()).unwrap();
    assert!(matches!(driver.enable(), Err(pwm_pca9685::Error::I2C(_))));
}

fn show_a_diagonal(bench: &Bench, mut driver: MAX7219<impl Connector>) {
    driver.power_on().unwrap();
    driver.write_raw(0, &[1, 2, 4, 8, 16, 32, 64, 128]).unwrap();
    let chips = bench.leds().unwrap();
    let lit = |row: &Vec<busglow::Milliamps>| row.iter().filter(|current| current.0 > 0.0).count();
    let counts: Vec<Vec<usize>> = chips.iter().map(|chip| chip.currents.iter().map(lit).collect()).collect();
    assert_eq!(counts, [[0; 8], [1; 8]], "the first word of a frame travels to the far chip");
    assert_clean(bench);
}

#[test]
fn max7219_drives_a_chain_in_each_of_its_three_ways() {
    let [first, second, third] = [(); 3].map(|()| Bench::new(["max7219:chain=2"]).unwrap());
    show_a_diagonal(&first, MAX7219::from_spi(2, first.spi()).unwrap());
    show_a_diagonal(&second, MAX7219::from_spi_cs(2, second.spi(), second.pin("cs").unwrap()).unwrap());
    let [data, select, clock] = ["mosi", "cs", "clk"].map(|name| third.pin(name).unwrap());
    show_a_diagonal(&third, MAX7219::from_pins(2, data, select, clock).unwrap());
}

const COLOURS: [RGB8; 2] = [RGB8::new(255, 0, 0), RGB8::new(0, 51, 255)];

/// The currents of [`COLOURS`] as red, green and blue, at 20 mA for full scale.
fn assert_shows_the_colours(bench: &Bench) {
    let currents = bench.leds().unwrap()[0].currents.concat();
    let rounded: Vec<f64> = currents.iter().map(|current| (current.0 * 100.0).round() / 100.0).collect();
    assert_eq!(rounded, [20.0, 0.0, 0.0, 0.0, 4.0, 20.0]);
    assert_clean(bench);
}

#[rstest::rstest]
fn ws2812_spi_lights_a_strip(#[values("ws2812", "ws2812:revision=b", "sk6812")] chip: &str) {
    let bench = Bench::new([chip]).unwrap();
    let mut driver = ws2812_spi::Ws2812::new(bench.spi_bus());
    driver.write([RGB8::new(1, 2, 3); 2]).unwrap();
    driver.write(COLOURS).unwrap();
    assert_shows_the_colours(&bench);
}

/// Three bits then take 1 µs, which is the longest pulse that the chip allows.
#[test]
fn ws2812_spi_is_not_too_slow_at_3_mhz() {
    let bench = Bench::new(["ws2812"]).unwrap();
    ws2812_spi::Ws2812::new(bench.spi_bus().with_clock_hz(3_000_000)).write(COLOURS).unwrap();
    assert!(bench.check().unwrap().passed, "{:?}", faults(&bench));
}

/// The driver is wrong. Its end frame has 32 clocks, and 144 pixels need 72.
#[test]
fn apa102_spi_leaves_the_end_of_a_long_strip_behind() {
    let bench = Bench::new(["strip:chip=apa102:pixels=144"]).unwrap();
    apa102_spi::Apa102::new(bench.spi_bus()).write([COLOURS[0]; 144]).unwrap();
    bench.expect("pixel 141 is red").unwrap();
    bench.expect("pixel 142 is dark").unwrap();
    assert_eq!(faults(&bench), ["warning short-end-frame"]);
}

#[test]
fn apa102_spi_lights_a_strip() {
    let bench = Bench::new(["apa102"]).unwrap();
    let mut driver = apa102_spi::Apa102::new(bench.spi_bus());
    driver.write(COLOURS).unwrap();
    assert_shows_the_colours(&bench);
    driver.write([RGB8::new(1, 2, 3); 2]).unwrap();
    driver.write(COLOURS).unwrap();
    assert_shows_the_colours(&bench);
}

#[test]
fn max7219_writes_a_number_on_a_board() {
    let bench = Bench::new(["max7219-7seg"]).unwrap();
    let mut driver = MAX7219::from_spi(1, bench.spi()).unwrap();
    driver.power_on().unwrap();
    driver.write_str(0, b"12345678", 0).unwrap();
    assert_eq!(bench.boards().unwrap()[0].text.as_deref(), Some("12345678"));
    bench.expect("text = \"12345678\"").unwrap();
    assert_clean(&bench);
}

/// The driver is wrong. It switches the Code B decoder off again, but the chip decodes when it shows a digit, and not
/// when the digit is written.
#[test]
fn max7219_garbles_its_bcd_digits() {
    let bench = Bench::new(["max7219-7seg"]).unwrap();
    let mut driver = MAX7219::from_spi(1, bench.spi()).unwrap();
    driver.power_on().unwrap();
    driver.write_bcd(0, b"12345678").unwrap();
    assert!(bench.expect("text = \"12345678\"").is_err());
    driver.set_decode_mode(0, max7219::DecodeMode::CodeBDigits7_0).unwrap();
    bench.expect("text = \"12345678\"").unwrap();
}

#[test]
fn drive_74hc595_shifts_with_pins() {
    let bench = Bench::new(["74hc595"]).unwrap();
    let [enable, data, clear, clock, latch] = ["oe", "mosi", "nc", "clk", "latch"].map(|name| bench.pin(name).unwrap());
    let mut driver = drive_74hc595::ShiftRegister::new(enable, data, clear, clock, latch);
    driver.begin();
    driver.load(0x85);
    bench.expect("picture\n#.#....#").unwrap();
    driver.shift_one();
    bench.expect("picture\n##.#....").unwrap();
    driver.disable_output();
    bench.expect("picture\n........").unwrap();
    assert_clean(&bench);
}

fn draw_two_pixels(bench: &Bench, interface: impl WriteOnlyDataCommand) {
    let mut driver = Ssd1306::new(interface, DisplaySize128x32, DisplayRotation::Rotate0).into_buffered_graphics_mode();
    driver.reset(&mut bench.pin("res").unwrap(), &mut bench.delay()).unwrap();
    driver.init().unwrap();
    driver.set_pixel(3, 2, true);
    driver.flush().unwrap();
    driver.set_pixel(127, 31, true);
    driver.flush().unwrap();

    let pixels = &bench.boards().unwrap()[0].pixels;
    let places = (0..32).flat_map(|y| (0..128).map(move |x| (x, y)));
    assert_eq!(places.filter(|(x, y)| pixels[*y][*x] != [0; 3]).collect::<Vec<_>>(), [(3, 2), (127, 31)]);
    assert_clean(bench);
}

#[test]
fn ssd1306_draws_on_i2c() {
    let bench = Bench::new(["ssd1306-128x32"]).unwrap();
    draw_two_pixels(&bench, I2CDisplayInterface::new(bench.i2c()));
}

#[test]
fn ssd1306_draws_on_spi() {
    let bench = Bench::new(["ssd1306-128x32"]).unwrap();
    draw_two_pixels(&bench, SPIInterface::new(bench.spi(), bench.pin("dc").unwrap()));
}
