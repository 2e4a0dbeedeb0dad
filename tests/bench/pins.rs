//! Chips that need a latch, a pause, or nothing but pins.

use busglow::Bench;
use busglow::bench::Pin;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin};
use embedded_hal::spi::{SpiBus, SpiDevice};

use crate::{assert_clean, described};

fn pulse(pin: &mut Pin) {
    pin.set_high().unwrap();
    pin.set_low().unwrap();
}

#[test]
fn an_spi_device_pulses_the_latch() {
    let bench = Bench::new(["74hc595"]).unwrap();
    for (byte, picture) in [(0x81, "#......#"), (0x06, ".##.....")] {
        bench.spi().write(&[byte]).unwrap();
        bench.expect(&format!("picture\n{picture}")).unwrap();
    }
    assert_clean(&bench);
}

#[test]
fn a_latch_that_is_taken_is_left_to_the_driver() {
    let bench = Bench::new(["tlc5947"]).unwrap();
    let mut latch = bench.pin("latch").unwrap();
    let mut frame = [0; 36];
    frame[34] = 0x08;
    bench.spi().write(&frame).unwrap();
    bench.expect("led 0,0 is dark").unwrap();
    pulse(&mut latch);
    bench.expect("led 0,0 = 7.5mA").unwrap();
    assert_clean(&bench);
}

#[test]
fn a_shift_register_shares_the_bus_with_other_chips() {
    let bench = Bench::new(["74hc595", "max7219"]).unwrap();
    bench.spi_for("max7219").unwrap().write(&[0x0A, 3]).unwrap();
    bench.spi_bus().write(&[0x01]).unwrap();
    pulse(&mut bench.pin("latch").unwrap());
    bench.spi_for("max7219").unwrap().write(&[0x0A, 4]).unwrap();
    bench.expect("74hc595: picture\n#.......").unwrap();
    bench.expect("max7219: 0Ah = 4").unwrap();
    assert!(bench.check().unwrap().passed);
}

#[test]
fn a_ws2801_needs_a_pause_between_frames() {
    let bench = Bench::new(["ws2801:pixels=1"]).unwrap();
    bench.spi_bus().write(&[255, 0, 51]).unwrap();
    bench.expect("led 0,0 = 20mA").unwrap();
    bench.spi_bus().write(&[0, 0, 0]).unwrap();
    bench.expect("led 0,0 = 20mA").unwrap();
    bench.delay().delay_us(500);
    bench.spi_bus().write(&[0, 0, 51]).unwrap();
    bench.expect("led 0,0 is dark").unwrap();
    bench.expect("led 0,2 = 4mA").unwrap();
    assert_clean(&bench);
}

#[rstest::rstest]
fn a_chip_that_counts_its_pause_in_clocks_shows_its_last_word(#[values(100, 5_000_000)] hertz: u32) {
    let (bench, _folder) = described(
        "[bus.spi]\n[shift]\nword = 'value'\nlatch = '8 clocks'\n\
         [[register]]\nname = 'value'\nfields.VALUE.bits = '7:0'",
    );
    bench.spi_bus().with_clock_hz(hertz).write(&[0x5A]).unwrap();
    bench.expect("VALUE = 0x5A").unwrap();
}

/// The pulses are the nominal ones of the WS2812B's datasheet.
#[test]
fn pulses_that_a_driver_times_keep_their_length() {
    let bench = Bench::new(["strip:pixels=1"]).unwrap();
    let mut data = bench.pin("din").unwrap();
    for is_one in (0..24).rev().map(|bit| 0x33_FF_00 >> bit & 1 == 1) {
        let (high, low) = if is_one { (800, 450) } else { (400, 850) };
        data.set_high().unwrap();
        bench.delay().delay_ns(high);
        data.set_low().unwrap();
        bench.delay().delay_ns(low);
    }
    assert_eq!(bench.now().0, 1.030e-3);
    bench.expect("pixel 0 = #FF3300").unwrap();
    assert_clean(&bench);
}

/// Returns whether each byte was acknowledged.
fn send_to_tm1637(bench: &Bench, bytes: &[u8]) -> Vec<bool> {
    let [mut clock, mut data] = ["clk", "dio"].map(|name| bench.pin(name).unwrap());
    let set = |pin: &mut Pin, high: bool| {
        pin.set_state(high.into()).unwrap();
        bench.delay().delay_us(2);
    };
    set(&mut data, false);
    let mut acknowledges = Vec::new();
    for byte in bytes {
        for level in (0..8).map(|bit| byte >> bit & 1 == 1).chain([true]) {
            set(&mut clock, false);
            set(&mut data, level);
            set(&mut clock, true);
        }
        acknowledges.push(data.is_low().unwrap());
    }
    set(&mut clock, false);
    set(&mut data, false);
    set(&mut clock, true);
    set(&mut data, true);
    acknowledges
}

#[test]
fn a_tm1637_acknowledges_on_its_data_pin() {
    let bench = Bench::new(["tm1637-4digit"]).unwrap();
    for frame in [&[0x40][..], &[0xC0, 0x06, 0xDB, 0x4F, 0x66], &[0x8F]] {
        assert_eq!(send_to_tm1637(&bench, frame), vec![true; frame.len()]);
    }
    assert_eq!(bench.boards().unwrap()[0].text.as_deref(), Some("12:34"));
    assert_clean(&bench);
    bench.inject_nack(1);
    assert_eq!(send_to_tm1637(&bench, &[0xC0, 0x06]), [true, false]);
}

#[test]
fn an_unknown_pin_is_explained() {
    let error = Bench::new(["bd6085gul"]).unwrap().pin("reset").unwrap_err().to_string();
    assert!(error.contains("no pin `reset`") && error.contains("did you mean `resetb`?"), "{error}");
}
