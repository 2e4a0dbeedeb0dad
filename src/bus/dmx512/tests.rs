use super::spec::{BREAK, MARK_AFTER_BREAK, NINE_BITS};
use crate::bus::testing::{Decoded, decode};

/// One character a bit of 4 µs, sampled at 1 MHz.
fn receive(bits: &str) -> Decoded {
    let levels: String = bits.chars().filter(|bit| *bit != ' ').flat_map(|bit| [bit; 4]).collect();
    decode("dmx512", 1e6, &[("dmx", &levels)])
}

const ZERO: &str = "0 00000000 11 ";

fn packet(slots: &str) -> String {
    format!("1 {} 111 {ZERO} {slots}", "0".repeat(25))
}

#[test]
fn a_packet_runs_from_its_break_to_the_next() {
    let decoded = receive(&format!("11 {ZERO}{}{}", packet("0 11111111 11 0 00000001 11"), packet(ZERO)));
    let frames: Vec<_> = decoded.frames.iter().map(|frame| (frame.data.clone(), frame.unfinished)).collect();
    assert_eq!(frames, [(vec![0, 0xFF, 0x80], false), (vec![0, 0], true)]);
    assert_eq!(decoded.lengths(BREAK), [100, 100]);
    assert_eq!(decoded.lengths(MARK_AFTER_BREAK), [12, 12]);
    assert_eq!(decoded.lengths(NINE_BITS), [36; 3]);
    assert!(decoded.findings.is_empty());
}

#[test]
fn the_513th_word_ends_a_packet_and_one_more_is_an_error() {
    let decoded = receive(&packet(&ZERO.repeat(514)));
    assert_eq!((decoded.frames.len(), decoded.frames[0].data.len(), decoded.frames[0].unfinished), (1, 513, false));
    assert_eq!(decoded.findings.iter().map(|finding| &*finding.rule).collect::<Vec<_>>(), ["bad-frame-length"]);
}

#[test]
fn a_slot_needs_two_stop_bits() {
    let decoded = receive(&packet("0 11110000 1 0 11110000 11"));
    assert!(decoded.findings[0].message.contains("one stop bit"));
}
