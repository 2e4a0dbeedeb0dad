//! The contract of the `I2c` trait, and the answers of the chips.

use busglow::Bench;
use busglow::bench::I2cError;
use embedded_hal::delay::DelayNs;
use embedded_hal::i2c::NoAcknowledgeSource::{Address, Data};
use embedded_hal::i2c::Operation::{Read, Write};
use embedded_hal::i2c::{Error, ErrorKind, NoAcknowledgeSource};
use rstest::rstest;

use crate::{assert_clean, described, faults, frames};

fn refusal(result: Result<(), I2cError>) -> Option<NoAcknowledgeSource> {
    match result.err()?.kind() {
        ErrorKind::NoAcknowledge(source) => Some(source),
        other => panic!("{other}"),
    }
}

fn read<const N: usize>(bench: &Bench, address: u8, register: u8) -> [u8; N] {
    let mut bytes = [0; N];
    bench.i2c().write_read(address, &[register], &mut bytes).unwrap();
    bytes
}

#[test]
fn reads_give_the_datasheets_power_on_values() {
    let bench = Bench::new(["pca9685"]).unwrap();
    for (register, value) in [(0, 0x11), (1, 0x04), (2, 0xE2), (5, 0xE0), (9, 0x10), (0xFD, 0), (0xFE, 0x1E)] {
        assert_eq!(read(&bench, 0x40, register), [value], "{register:02X}h");
    }
    assert_clean(&bench);
}

#[test]
fn a_read_follows_the_chips_pointer() {
    let bench = Bench::new(["pca9685"]).unwrap();
    assert_eq!(read(&bench, 0x40, 1), [0x04, 0x04], "without auto-increment");
    bench.i2c().write(0x40, &[0, 0x31]).unwrap();
    assert_eq!(read(&bench, 0x40, 0x45), [0x10, 0x31, 0x04], "the pointer wraps after 45h");
    let mut next = [0];
    bench.i2c().read(0x40, &mut next).unwrap();
    assert_eq!(next, [0xE2]);
    assert_clean(&bench);
}

#[test]
fn adjacent_operations_make_one_frame() {
    let bench = Bench::new(["bd6085gul"]).unwrap();
    let mut i2c = bench.i2c();
    i2c.transaction(0x76, &mut [Write(&[0x02]), Write(&[]), Write(&[7, 8]), Write(&[9])]).unwrap();
    let (mut first, mut second) = ([0], [0; 2]);
    let mut operations = [Write(&[0x02]), Read(&mut first), Read(&mut second), Read(&mut []), Write(&[0x02, 1])];
    i2c.transaction(0x76, &mut operations).unwrap();
    i2c.transaction(0x76, &mut []).unwrap();

    assert_eq!((first, second), ([7], [8, 9]));
    let seen: Vec<(bool, Vec<u8>)> = frames(&bench).into_iter().map(|frame| (frame.read, frame.data)).collect();
    assert_eq!(seen, [(false, vec![2, 7, 8, 9]), (false, vec![2]), (true, vec![7, 8, 9]), (false, vec![2, 1])]);
    // The check would report a read that ends with an ACK, or that goes on after a NACK.
    assert_clean(&bench);
}

#[test]
fn a_scan_finds_only_the_chips() {
    let bench = Bench::new(["pca9685:address=0x41", "bd6085gul", "max7219"]).unwrap();
    let found: Vec<u8> = (0x08..0x78).filter(|address| refusal(bench.i2c().write(*address, &[])).is_none()).collect();
    assert_eq!(found, [0x41, 0x70, 0x76], "0x70 is the PCA9685's All Call address");
    let error = bench.i2c().read(0x40, &mut [0]).unwrap_err();
    assert_eq!(error.to_string(), "no chip acknowledged 0x40. The bench has pca9685 at 0x41, bd6085gul at 0x76");
}

#[test]
fn an_address_that_is_too_large_is_not_sent() {
    let bench = Bench::new(["pca9685"]).unwrap();
    let error = bench.i2c().write(0x80, &[0]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Other);
    assert!(error.to_string().ends_with("give 0x40"), "{error}");
    assert_eq!(bench.i2c().write(0x400_u16, &[0]).unwrap_err().kind(), ErrorKind::Other);
    assert!(frames(&bench).is_empty());
}

#[test]
fn ten_bit_addresses_and_wide_registers() {
    fn driver(i2c: &mut impl embedded_hal::i2c::I2c<u16>) -> [u8; 4] {
        let mut bytes = [0; 4];
        i2c.write(0x2A5, &[0x01, 0x12, 0x34]).unwrap();
        i2c.write_read(0x2A5, &[0x00], &mut bytes[..2]).unwrap();
        i2c.read(0x2A5, &mut bytes[2..]).unwrap();
        bytes
    }
    let (bench, _folder) = described(
        "[bus.i2c]\naddress = 0x2A5\nreadable = true\nlimits = ['fSCL <= 10kHz']\n[pointer]\nvalue_bytes = 2\n\
         [[register]]\nname = 'value'\naddress = 0\ncount = 2\nreset = 0xBEEF\nfields.VALUE.bits = '15:0'",
    );
    assert_eq!(driver(&mut bench.i2c()), [0xBE, 0xEF, 0x12, 0x34]);
    assert_clean(&bench);
    assert_eq!(refusal(bench.i2c().write(0x25, &[0])), Some(Address));
    assert_eq!(refusal(Bench::new(["pca9685"]).unwrap().i2c().write(0x40_u16, &[0])), Some(Address));
}

#[rstest]
#[case(0, Some(Address), "IMLED = 0", "ISLED = 0")]
#[case(1, Some(Data), "IMLED = 0", "ISLED = 0")]
#[case(2, Some(Data), "IMLED = 0", "ISLED = 0")]
#[case(3, Some(Data), "IMLED = 5", "ISLED = 0")]
#[case(4, None, "IMLED = 5", "ISLED = 6")]
fn an_injected_nack_ends_the_write(
    #[case] after: usize,
    #[case] source: Option<NoAcknowledgeSource>,
    #[case] first: &str,
    #[case] second: &str,
) {
    let bench = Bench::new(["bd6085gul"]).unwrap();
    bench.inject_nack(after);
    assert_eq!(refusal(bench.i2c().write(0x76, &[0x02, 5, 6])), source);
    bench.expect(first).unwrap();
    bench.expect(second).unwrap();
    assert_eq!(bench.check().unwrap().passed, source.is_none());
}

#[test]
fn each_injected_nack_comes_once() {
    let bench = Bench::new(["bd6085gul"]).unwrap();
    bench.inject_nack(0);
    bench.inject_nack(1);
    let results = [(); 3].map(|()| refusal(bench.i2c().write(0x76, &[0x02, 5])));
    assert_eq!(results, [Some(Address), Some(Address), None]);
    assert_eq!(faults(&bench), ["warning nack"]);
}

#[test]
fn a_general_call_resets_the_pca9685() {
    let bench = Bench::new(["pca9685"]).unwrap();
    bench.i2c().write(0x40, &[0, 0x20]).unwrap();
    assert_eq!(refusal(bench.i2c().write(0x70, &[0])), Some(Address), "All Call has been switched off");
    assert_eq!(refusal(bench.i2c().write(0, &[0x04])), Some(Data));
    bench.i2c().write(0, &[0x06]).unwrap();
    assert_eq!(read(&bench, 0x40, 0), [0x11]);
}

#[test]
fn restart_reads_1_after_a_sleep_that_halted_the_outputs() {
    let bench = Bench::new(["pca9685"]).unwrap();
    for write in [[0x00, 0x01], [0x09, 0x08], [0x00, 0x11]] {
        bench.i2c().write(0x40, &write).unwrap();
        bench.delay().delay_ms(5);
    }
    assert_eq!(read(&bench, 0x40, 0), [0x91]);
}

#[test]
fn a_multiplexer_connects_one_twin_at_a_time() {
    let bench = Bench::new(["bd6085gul:mux=0x71.0:name=a", "bd6085gul:mux=0x71.1:name=b"]).unwrap();
    let mut i2c = bench.i2c();
    assert_eq!(refusal(i2c.write(0x76, &[])), Some(Address));
    for (ports, value) in [(1, 5), (2, 9)] {
        i2c.write(0x71, &[ports]).unwrap();
        i2c.write(0x76, &[0x02, value]).unwrap();
    }
    i2c.write(0x71, &[1]).unwrap();
    assert_eq!(read(&bench, 0x76, 0x02), [5]);
    let mut ports = [0];
    i2c.read(0x71, &mut ports).unwrap();
    assert_eq!(ports, [1]);
    bench.expect("b: IMLED = 9").unwrap();
}

#[rstest]
#[case(100_000, true)]
#[case(400_000, true)]
#[case(410_000, false)]
#[case(u32::MAX, false)]
fn the_clock_is_held_to_the_chips_limits(#[case] hertz: u32, #[case] passes: bool) {
    let bench = Bench::new(["bd6085gul"]).unwrap();
    let mut i2c = bench.i2c().with_clock_hz(hertz);
    i2c.write(0x76, &[0x02, 5]).unwrap();
    i2c.write_read(0x76, &[0x02], &mut [0]).unwrap();
    assert_eq!(bench.check().unwrap().passed, passes, "{:?}", faults(&bench));
}

#[test]
fn a_stored_description_works_out_what_a_field_reads() {
    let bench = Bench::new(["tests/stored/v1-bench/status.toml"]).unwrap();
    bench.i2c().write(0x30, &[0, 100, 0x82]).unwrap();
    assert_eq!(read(&bench, 0x30, 1), [0x02]);
    bench.i2c().write(0x30, &[0, 101]).unwrap();
    assert_eq!(read(&bench, 0x30, 1), [0x82]);
    assert_clean(&bench);
}

#[test]
fn the_is31fl3731_reads_back_a_frame() {
    let bench = Bench::new(["is31fl3731"]).unwrap();
    bench.i2c().write(0x74, &[0x23, 0x81, 7, 8]).unwrap();
    assert_eq!(read(&bench, 0x74, 0x23), [0x81, 7, 8]);
    assert_clean(&bench);
}
