use rstest::rstest;

use super::spec::{BUS_FREE, START_HOLD, START_SETUP, STOP_SETUP};
use crate::bus::testing::{Decoded, decode, i2c};
use crate::bus::{I2cAddress, Interval};

fn shown(decoded: &Decoded) -> Vec<String> {
    let sign = |ack| match ack {
        Some(true) => "+",
        Some(false) => "-",
        None => "?",
    };
    let frames = decoded.frames.iter().map(|frame| {
        let head =
            frame.head.map(|head| format!("{}{}{}", head.address, if head.read { "R" } else { "W" }, sign(head.ack)));
        let words = frame.data.iter().zip(&frame.words).skip(frame.payload_start());
        let data: String = words.map(|(byte, word)| format!(" {byte:02X}{}", sign(word.ack))).collect();
        let stray: String = frame.stray.iter().map(|bit| if *bit { '1' } else { '0' }).collect();
        format!("{}{data} {stray}", head.unwrap_or_default()).trim().to_owned()
    });
    frames.collect()
}

#[rstest]
#[case::write("S 11101000 0 00100000 0 P", &["0x74W+ 20+"])]
#[case::repeated_start("S 10100000 0 S 10100001 0 11111111 1 P", &["0x50W+", "0x50R+ FF-"])]
#[case::stop_inside_the_address("S 101 P S 10100000 1 P", &["101", "0x50W-"])]
#[case::seven_bits_and_the_stop_clock("S 10100000 0 1111111 P", &["0x50W+ 1111111"])]
#[case::the_stop_clock_is_no_acknowledge("S 10100000 0 00000001 P", &["0x50W+ 01?"])]
#[case::ten_bit_write_then_read("S 11110010 0 00111010 0 S 11110011 0 01010101 1 P", &["0x13AW+", "0x13AR+ 55-"])]
#[case::ten_bit_ends_at_stop("S 11110010 0 00111010 0 P S 11110011 1 P", &["0x13AW+", "0x79R-"])]
#[case::scan_of_a_ten_bit_prefix("S 11110010 1 P", &["0x79W-"])]
#[case::starts_and_ends_mid_frame("0110 P S 10100000 0 11001100", &["0x50W+ CC?"])]
fn decodes(#[case] traffic: &str, #[case] frames: &[&str]) {
    assert_eq!(shown(&i2c("", traffic)), frames);
}

#[test]
fn data_that_moves_with_the_falling_clock_is_no_stop() {
    let decoded = decode("i2c", 1e6, &[("scl", "1100110011"), ("sda", "1011110000")]);
    assert_eq!(shown(&decoded), ["10"]);
    assert_eq!(decoded.lengths(Interval::DATA_HOLD), [0, 0]);
}

#[test]
fn skew_makes_an_early_change_data() {
    let wires = [("scl", "111110001111000111"), ("sda", "100000000001111111")];
    assert!(!decode("i2c", 1e6, &wires).frames[0].unfinished);
    assert_eq!(shown(&decode("i2c:skew=1us", 1e6, &wires)), ["01"]);
}

#[rstest]
#[case::surely_shorter("i2c", 100e6, "1", 1)]
#[case::perhaps_50_ns("i2c", 25e6, "11", 0)]
#[case::filter_off("i2c:glitch=0", 100e6, "11", 0)]
fn filters_spikes(#[case] bus: &str, #[case] rate: f64, #[case] bits: &str, #[case] glitches: usize) {
    let wires =
        [("scl", "111111111111000000001000000001111111111"), ("sda", "111111000000000111111111111111111111111")];
    let decoded = decode(bus, rate, &wires);
    assert_eq!((shown(&decoded), decoded.findings.len()), (vec![bits.to_owned()], glitches));
}

#[test]
fn a_runt_that_survives_the_filter_names_the_option() {
    let clock = format!("{}{}", "0".repeat(20), "1".repeat(20));
    let scl = format!("1111{clock}{clock}00000000010000000000{}{clock}", "1".repeat(20));
    let decoded = decode("i2c", 10e6, &[("scl", &scl), ("sda", "110")]);
    assert_eq!(decoded.findings.len(), 1);
    assert!(decoded.findings[0].message.contains("glitch=200ns"), "{}", decoded.findings[0].message);
}

#[test]
fn two_samples_a_period_is_undersampled() {
    let decoded = decode("i2c", 1e6, &[("scl", "1101010101010101"), ("sda", "10")]);
    assert_eq!(decoded.findings.iter().map(|finding| &*finding.rule).collect::<Vec<_>>(), ["undersampled"]);
}

#[test]
fn measures_each_interval_between_the_right_edges() {
    let wires = [("scl", "11110000011111111100001111111111111"), ("sda", "10000011111111000000000000111111100")];
    let decoded = decode("i2c", 1e6, &wires);
    let expected: [(Interval, &[i64]); 8] = [
        (START_HOLD, &[3, 4]),
        (Interval::LOW, &[5, 4]),
        (Interval::DATA_HOLD, &[2]),
        (Interval::DATA_SETUP, &[3]),
        (START_SETUP, &[5]),
        (STOP_SETUP, &[4]),
        (BUS_FREE, &[7]),
        (Interval::PERIOD, &[]),
    ];
    for (interval, lengths) in expected {
        assert_eq!(decoded.lengths(interval), lengths, "{interval:?}");
    }
}

#[test]
fn reserved_addresses_are_named() {
    assert_eq!(I2cAddress::Seven(0).reserved_for(false), Some("general call"));
    assert_eq!(I2cAddress::Ten(0).reserved_for(false), None);
}
