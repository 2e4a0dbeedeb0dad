//! The four chips that have full datasheets, on each of their buses and with their pins.

use busglow::Bench;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal::spi::{SpiBus, SpiDevice};
use rstest::rstest;

use crate::{assert_clean, faults};

/// Oscillator on, column 0 on, dot 0,0 at full brightness, start.
const LIGHT_ONE_DOT: [[u8; 2]; 7] =
    [[0x01, 0x08], [0x11, 0x01], [0x7F, 0x01], [0x01, 0x0F], [0x02, 0x00], [0x7F, 0x00], [0x30, 0x01]];

fn pulse_low(bench: &Bench, pin: &str, microseconds: u32) {
    let mut pin = bench.pin(pin).unwrap();
    pin.set_low().unwrap();
    bench.delay().delay_us(microseconds);
    pin.set_high().unwrap();
}

/// 2 V over 100 kΩ gives 20 mA, which the scan shares among the rows.
#[rstest]
fn a_rohm_matrix_lights_on_each_bus(
    #[values(("bu16501ks2", "2.5mA"), ("bu26507gul", "4mA"))] chip: (&str, &str),
    #[values("i2c", "device", "bus", "pins")] way: &str,
) {
    let bench = Bench::new([chip.0]).unwrap();
    let (mut i2c, mut device, mut bus) = (bench.i2c(), bench.spi(), bench.spi_bus());
    let [mut select, mut clock, mut data] = ["ce", "clk", "mosi"].map(|name| bench.pin(name).unwrap());
    pulse_low(&bench, "resetb", 5);
    for write in LIGHT_ONE_DOT {
        match way {
            "i2c" => i2c.write(0x74, &write).unwrap(),
            "device" => device.write(&write).unwrap(),
            "bus" => {
                select.set_high().unwrap();
                bus.write(&write).unwrap();
            }
            _ => {
                select.set_high().unwrap();
                for bit in (0..16).rev() {
                    data.set_state((u16::from_be_bytes(write) >> bit & 1 == 1).into()).unwrap();
                    clock.set_high().unwrap();
                    clock.set_low().unwrap();
                }
            }
        }
        select.set_low().unwrap();
    }
    bench.expect(&format!("led 0,0 = {}", chip.1)).unwrap();
    assert_clean(&bench);

    pulse_low(&bench, "resetb", 4);
    bench.expect("led 0,0 is lit").unwrap();
    assert_eq!(faults(&bench), ["warning short-reset"]);
    pulse_low(&bench, "resetb", 5);
    bench.expect("led 0,0 is dark").unwrap();
}

#[test]
fn the_gap_follows_a_slow_external_clock() {
    let bench = Bench::new(["bu16501ks2:clkio=40kHz"]).unwrap();
    let writes = [[0x21, 0x01]].into_iter().chain(LIGHT_ONE_DOT.into_iter().skip(1));
    writes.for_each(|write| bench.spi().write(&write).unwrap());
    bench.expect("led 0,0 is lit").unwrap();
    assert_clean(&bench);
}

#[test]
fn pins_choose_the_address_and_the_interface() {
    let bench = Bench::new(["bu26507gul"]).unwrap();
    bench.pin("ce").unwrap().set_high().unwrap();
    assert!(bench.i2c().write(0x74, &[]).is_err());
    bench.i2c().write(0x75, &[0x01, 0x08]).unwrap();
    bench.pin("ifmode").unwrap().set_high().unwrap();
    assert!(bench.i2c().write(0x75, &[]).is_err());
    assert!(bench.spi().write(&[0, 0]).unwrap_err().to_string().contains("has had I2C traffic"));
}

#[test]
fn a_pin_that_is_taken_late_does_not_change_the_past() {
    let bench = Bench::new(["bu16501ks2"]).unwrap();
    LIGHT_ONE_DOT.iter().for_each(|write| bench.spi().write(write).unwrap());
    let _pins = ["ifmode", "resetb", "sync", "ce"].map(|name| bench.pin(name).unwrap());
    bench.expect("led 0,0 is lit").unwrap();
    assert_clean(&bench);
}

#[test]
fn a_read_of_a_write_only_chip_fails_the_check() {
    let bench = Bench::new(["bu16501ks2"]).unwrap();
    let mut value = [0];
    bench.i2c().write_read(0x74, &[0x01], &mut value).unwrap();
    assert_eq!(value, [0xFF]);
    assert_eq!(faults(&bench), ["error read-not-supported"]);
}

#[test]
fn the_bd6085gul_reads_back_and_obeys_a_shared_reset() {
    let bench = Bench::new(["bd6085gul:resetb=RESET", "bu16501ks2:resetb=RESET"]).unwrap();
    let mut i2c = bench.i2c();
    let mut values = [0; 2];
    i2c.write(0x76, &[0x01, 0x01, 0x0F]).unwrap();
    i2c.write(0x74, &[0x01, 0x08]).unwrap();
    i2c.write_read(0x76, &[0x01], &mut values).unwrap();
    assert_eq!(values, [0x01, 0x0F]);
    bench.expect("bd6085gul: led 0,0 = 15mA").unwrap();
    assert_clean(&bench);

    pulse_low(&bench, "RESET", 10);
    i2c.write_read(0x76, &[0x01], &mut values).unwrap();
    assert_eq!(values, [0, 0]);
    bench.expect("bu16501ks2: OSCEN = 0").unwrap();

    bench.pin("resetb").unwrap().set_low().unwrap();
    assert!(i2c.write(0x76, &[0x01, 0x01]).is_err());
    assert!(faults(&bench).iter().any(|fault| fault.ends_with("write-in-reset")));
}

/// Bits with spaces between them, filled up to whole bytes with 1s.
fn packed(bits: &str) -> Vec<u8> {
    let bits = bits.replace(' ', "");
    let bytes = bits.as_bytes().chunks(8).map(|byte| format!("{:1<8}", str::from_utf8(byte).unwrap()));
    bytes.map(|byte| u8::from_str_radix(&byte, 2).unwrap()).collect()
}

/// Table 7 of the datasheet gives the top value a duty of 98.44 %, of 20 mA.
#[rstest]
#[case::ce_d8("", "01000000 00000010 11111111")]
#[case::sp_d8(":bus=sp-d8", "111111111 0 01000000 0 00000010 0 11111111 11")]
#[case::sp_d7(":bus=sp-d7", "11111111 0 0100000 0 0000010 0 1111111 1")]
fn the_w2rg012rn_lights_on_its_serial_buses(#[case] option: &str, #[case] bits: &str, #[values(0, 1, 2)] way: u8) {
    let bench = Bench::new([format!("w2rg012rn{option}")]).unwrap();
    let mut select = bench.pin(if way == 1 || option.is_empty() { "ce" } else { "nc" }).unwrap();
    if way == 0 {
        bench.spi().write(&packed(bits)).unwrap();
    } else {
        select.set_low().unwrap();
        bench.spi_bus().write(&packed(bits)).unwrap();
        select.set_high().unwrap();
    }
    bench.expect("led 0,2 = 19.688mA").unwrap();
    assert_clean(&bench);
    pulse_low(&bench, "rst", 1);
    bench.expect("led 0,2 is dark").unwrap();
}

#[test]
fn w2rg012rns_share_one_spi_device() {
    let bench = Bench::new(["w2rg012rn", "w2rg012rn:adr=1"]).unwrap();
    bench.spi().write(&[0x40, 0, 255]).unwrap();
    bench.spi().write(&[0x42, 1, 255]).unwrap();
    ["0: led 0,0 is lit", "0: led 0,1 is dark", "1: led 0,1 is lit"]
        .iter()
        .for_each(|text| bench.expect(text).unwrap());
    assert_clean(&bench);
}

#[test]
fn the_w2rg012rn_takes_i2c_without_acknowledging() {
    let bench = Bench::new(["w2rg012rn:adr=3"]).unwrap();
    bench.i2c().write(0x23, &[0x02, 255]).unwrap();
    assert_clean(&bench);
    bench.pin("ce").unwrap().set_high().unwrap();
    assert!(bench.i2c().write(0x23, &[0x02, 0]).is_err());
    bench.expect("led 0,2 = 19.688mA").unwrap();
}
