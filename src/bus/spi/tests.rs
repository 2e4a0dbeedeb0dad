use rstest::rstest;

use crate::bus::testing::{clocked, decode};
use crate::bus::{Interval, Wire};

#[rstest]
#[case("cpol=0:cpha=0", 0b10)]
#[case("cpol=1:cpha=1", 0b10)]
#[case("cpol=0:cpha=1", 0b01)]
#[case("cpol=1:cpha=0", 0b01)]
#[case("bitorder=lsb-first", 0b01)]
fn each_mode_samples_its_own_edge(#[case] mode: &str, #[case] word: u8) {
    let wires = [("clk", "00011001100"), ("mosi", "00110000110"), ("cs", "100000000001")];
    assert_eq!(decode(&format!("spi:wordsize=2:{mode}"), 1e6, &wires).frames[0].data, [word]);
}

#[rstest]
#[case("wordsize=9", "1 00000011 101", &[0x01, 0x03], 3)]
#[case("wordsize=9:bitorder=lsb-first", "11 0000001", &[0x01, 0x03], 0)]
#[case("wordsize=72", &format!("10000001{}00000011", "0".repeat(56)), &[0x81, 0, 0, 0, 0, 0, 0, 0, 3], 0)]
fn words_of_any_size(#[case] options: &str, #[case] bits: &str, #[case] data: &[u8], #[case] stray: usize) {
    let (clk, mosi) = clocked(bits);
    let frame = &decode(&format!("spi:{options}"), 1e6, &[("clk", &clk), ("mosi", &mosi)]).frames[0];
    assert_eq!((&frame.data[..], frame.stray.len()), (data, stray));
    let sent = (0..frame.bit_count() as usize).map(|position| frame.bits(Wire::Data, position, 1).to_string());
    assert_eq!(sent.collect::<String>(), bits.replace(' ', ""));
    assert_eq!(format!("{:08b}", frame.bits(Wire::Data, 0, 8)), bits.replace(' ', "")[..8]);
}

#[test]
fn clocks_in_the_samples_of_select_and_deselect_count() {
    let wires = [("clk", "0100100"), ("mosi", "1"), ("cs", "0111000")];
    let decoded = decode("spi:wordsize=2:cs_polarity=active-high", 1e6, &wires);
    assert_eq!(decoded.frames[0].data, [0b11]);
    assert_eq!((decoded.lengths(Interval::SELECT_SETUP), decoded.lengths(Interval::SELECT_HOLD)), (vec![0], vec![0]));
}

#[test]
fn an_empty_select_is_no_frame_and_an_early_one_has_unknown_alignment() {
    let decoded = decode("spi", 1e6, &[("clk", "0100000"), ("mosi", "1"), ("cs", "0001101")]);
    assert_eq!(decoded.frames.len(), 1);
    assert!(decoded.frames[0].alignment_unknown && !decoded.frames[0].ends_inside_a_word());
}

#[test]
fn a_pause_splits_frames_but_keeps_the_bit_count() {
    let (clk, mosi) = clocked(&format!("1010 01{}10 1111", ".".repeat(20)));
    let decoded = decode("spi:wordsize=4", 1e6, &[("clk", &clk), ("mosi", &mosi)]);
    let frames: Vec<_> = decoded.frames.iter().map(|frame| frame.data.clone()).collect();
    assert_eq!(frames, [vec![0b1010], vec![0b0110, 0b1111]]);
}

#[test]
fn a_very_long_frame_comes_in_parts_with_no_word_lost() {
    let (clk, mosi) = clocked(&"1".repeat((1 << 16) + 5));
    let decoded = decode("spi:wordsize=1", 1e6, &[("clk", &clk), ("mosi", &mosi)]);
    let parts: Vec<_> = decoded.frames.iter().map(|part| (part.words.len(), part.continues, part.continued)).collect();
    assert_eq!(parts, [(1 << 16, true, false), (5, false, true)]);
}
