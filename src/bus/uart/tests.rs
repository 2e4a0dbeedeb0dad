use rstest::rstest;

use crate::bus::testing::{Decoded, decode};

/// One character a bit, eight samples each, after an idle word. The levels are written from the UART word format.
fn receive(options: &str, bits: &str) -> Decoded {
    let bits = format!("111111111111{bits}11");
    let levels: String = bits.chars().filter(|bit| *bit != ' ').flat_map(|bit| [bit; 8]).collect();
    decode(&format!("uart:baudrate=1000{options}"), 8e3, &[("tx", &levels)])
}

fn words(decoded: &Decoded) -> Vec<u8> {
    decoded.frames.iter().flat_map(|frame| frame.data.clone()).collect()
}

fn rules(decoded: &Decoded) -> Vec<&str> {
    decoded.findings.iter().map(|finding| &*finding.rule).collect()
}

#[rstest]
#[case::low_bit_first("", "0 10000010 1", &[0x41])]
#[case::high_bit_first(":bit_order=msb-first", "0 10000010 1", &[0x82])]
#[case::back_to_back("", "0 11111111 1 0 00000000 1", &[0xFF, 0x00])]
#[case::five_bits(":data_bits=5", "0 10011 1 0 00001 1", &[0x19, 0x10])]
#[case::nine_bits(":data_bits=9", "0 100000001 1", &[0x01, 0x01])]
#[case::even_parity(":data_bits=7:parity=even", "0 1000001 0 1", &[0x41])]
#[case::odd_parity(":parity=odd", "0 10000010 1 1", &[0x41])]
#[case::two_stop_bits(":stop_bits=2", "0 10000010 11 0 01000010 11", &[0x41, 0x42])]
fn reads_each_framing(#[case] options: &str, #[case] bits: &str, #[case] expected: &[u8]) {
    let decoded = receive(options, bits);
    assert_eq!((words(&decoded), rules(&decoded)), (expected.to_vec(), vec![]));
}

#[rstest]
#[case::low_stop_bit("", "0 10000010 0 1", "framing-error")]
#[case::wrong_parity(":parity=even", "0 10000010 1 1", "parity-error")]
#[case::one_stop_bit_of_two(":stop_bits=2", "0 10000010 1 0 01000010 11", "framing-error")]
fn a_bad_word_is_kept_and_reported(#[case] options: &str, #[case] bits: &str, #[case] rule: &str) {
    let decoded = receive(options, bits);
    assert_eq!((words(&decoded)[0], rules(&decoded)), (0x41, vec![rule]));
}

#[test]
fn a_break_is_a_frame_of_its_own_and_no_error() {
    let decoded = receive("", "0 10000010 1 0000000000000 1 0 10101010 1");
    let frames: Vec<String> = decoded.frames.iter().map(|frame| frame.summary()).collect();
    assert_eq!(frames, ["tx \"A\"", "tx break", "tx \"U\""]);
    assert!(decoded.findings.is_empty());
}

#[test]
fn a_line_end_or_a_pause_ends_a_frame() {
    let [letter, line_end] = ["0 10000010 1", "0 01010000 1"];
    let decoded = receive("", &format!("{letter} {line_end} {letter} 111 {letter} {} {letter}", "1".repeat(40)));
    assert_eq!(decoded.frames.iter().map(|frame| frame.data.len()).collect::<Vec<_>>(), [2, 2, 1]);
}

#[test]
fn an_inverted_wire_rests_low() {
    let levels: String = "000 1 01111101 0 00".chars().filter(|bit| *bit != ' ').flat_map(|bit| [bit; 8]).collect();
    assert_eq!(decode("uart:baudrate=1000:invert_rx=yes", 8e3, &[("rx", &levels)]).frames[0].miso, [0x41]);
}

#[test]
fn a_capture_that_begins_inside_a_word_has_no_error() {
    let bits = format!("1 000 1 {}", "0 10000010 1 ".repeat(3));
    let levels: String = bits.chars().filter(|bit| *bit != ' ').flat_map(|bit| [bit; 8]).collect();
    let decoded = decode("uart:baudrate=1000", 8e3, &[("tx", &levels)]);
    assert!(decoded.findings.iter().all(|finding| finding.severity == crate::Severity::Warning));
}

#[test]
fn control_characters_in_a_log_do_not_reach_the_terminal() {
    assert_eq!(receive("", "0 11011000 1 0 10000010 1").frames[0].summary(), "tx \"\\u{1b}A\"");
}
