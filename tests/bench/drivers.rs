//! Published drivers, unmodified.

use busglow::Bench;
use embedded_hal::delay::DelayNs;
use max7219::MAX7219;
use max7219::connectors::Connector;
use pwm_pca9685::{Address, Channel, Pca9685};
use smart_leds_trait::{RGB8, SmartLedsWrite};
use ssd1306::prelude::*;
use ssd1306::{I2CDisplayInterface, Ssd1306};

use crate::assert_clean;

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
