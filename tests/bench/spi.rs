//! The contracts of `SpiDevice` and `SpiBus`, and benches with several SPI chips.

use busglow::Bench;
use embedded_hal::digital::{OutputPin, StatefulOutputPin};
use embedded_hal::spi::Operation::{DelayNs, Read, Transfer, TransferInPlace, Write};
use embedded_hal::spi::{SpiBus, SpiDevice};

use crate::{assert_clean, described, faults, frames};

/// Mode 1, and slower than the bench's usual clock.
const READABLE: &str = "[bus.spi]\nframe = 'RAAAAAAA DDDDDDDD'\nburst = true\nreadable = true\nsamples = 'falling'\n\
    limits = ['fSCL <= 200kHz', 'tcss >= 4us', 'tcsw >= 50us']\n\
    [[register]]\nname = 'value'\naddress = 0\ncount = 4\nreset = 0xA5\nfields.VALUE.bits = '7:0'";

#[test]
fn every_operation_stays_inside_one_select() {
    let (bench, _folder) = described(READABLE);
    let mut spi = bench.spi();
    spi.transaction(&mut [Write(&[0x01]), DelayNs(1_000_000), Write(&[0x11, 0x22])]).unwrap();
    assert!(bench.now().0 > 2e-3);

    let (mut first, mut second, mut third) = ([0], [0; 2], [0x77]);
    let mut operations =
        [Write(&[0x80]), Read(&mut first), Transfer(&mut second, &[0x55]), TransferInPlace(&mut third)];
    spi.transaction(&mut operations).unwrap();
    assert_eq!((first, second, third), ([0xA5], [0x11, 0x22], [0xA5]));
    let mut short = [9];
    spi.transfer(&mut short, &[0x03, 0x33]).unwrap();
    assert_eq!(short, [0]);

    let sent: Vec<Vec<u8>> = frames(&bench).into_iter().map(|frame| frame.data).collect();
    assert_eq!(sent, [&[0x01, 0x11, 0x22][..], &[0x80, 0, 0x55, 0, 0x77], &[0x03, 0x33]]);
    assert_clean(&bench);
}

#[test]
fn a_bus_reads_while_a_pin_selects() {
    let (bench, _folder) = described(READABLE);
    let (mut bus, mut select) = (bench.spi_bus(), bench.pin("cs").unwrap());
    assert!(select.is_set_high().unwrap());
    for _ in 0..2 {
        let mut value = [0];
        select.set_low().unwrap();
        bus.write(&[0x82]).unwrap();
        bus.read(&mut value).unwrap();
        bus.flush().unwrap();
        select.set_high().unwrap();
        assert_eq!(value, [0xA5]);
    }
    assert_clean(&bench);
}

#[test]
fn a_forgotten_select_fails_the_check() {
    let bench = Bench::new(["max7219"]).unwrap();
    bench.spi_bus().write(&[0x0F, 0x01]).unwrap();
    bench.expect("led 0,0 is dark").unwrap();
    assert!(!bench.check().unwrap().passed);
}

#[test]
fn a_clock_that_is_too_fast_fails_the_check() {
    let bench = Bench::new(["max7219"]).unwrap();
    bench.spi().with_clock_hz(12_000_000).write(&[0x0F, 0x01]).unwrap();
    assert_eq!(faults(&bench), ["fail fSCL"]);
}

#[test]
fn chips_share_the_bus_and_have_their_own_selects() {
    let bench = Bench::new(["max7219:name=left", "max7219:name=right", "pca9685"]).unwrap();
    assert!(bench.spi().write(&[0x0F, 1]).unwrap_err().to_string().contains("spi_for()"));
    assert!(bench.pin("cs").unwrap_err().to_string().contains("several chips"));
    assert!(bench.spi_for("pca9685").unwrap_err().to_string().contains("no SPI interface"));

    bench.spi_for("left").unwrap().write(&[0x0A, 3]).unwrap();
    bench.i2c().write(0x40, &[0, 1]).unwrap();
    let mut select = bench.pin("right:cs").unwrap();
    select.set_low().unwrap();
    bench.spi_bus().write(&[0x0A, 7]).unwrap();
    select.set_high().unwrap();

    ["left: 0Ah = 3", "right: 0Ah = 7", "pca9685: SLEEP = 0"].into_iter().for_each(|text| bench.expect(text).unwrap());
    assert_clean(&bench);
}

#[test]
fn a_bench_with_no_spi_chip_says_so() {
    let error = Bench::new(["pca9685"]).unwrap().spi().write(&[0]).unwrap_err();
    assert_eq!(error.to_string(), "the bench has no SPI chip; it has pca9685");
}
