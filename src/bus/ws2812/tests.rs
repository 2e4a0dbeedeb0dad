use super::spec::{LATCH, ONE_HIGH};
use crate::bus::testing::decode;

#[test]
fn a_latch_ends_a_frame_and_the_last_byte_survives_the_end_of_the_capture() {
    let pulses = |bits: &str| bits.replace('0', "hhhhllllllll").replace('1', "hhhhhhhhllll");
    let latch = "l".repeat(600);
    let din = [&latch, &pulses("10000001"), &latch, &pulses("01111110")].map(String::as_str).concat();
    let decoded = decode("ws2812", 10e6, &[("din", &din.replace('h', "1").replace('l', "0"))]);
    let frames: Vec<_> = decoded.frames.iter().map(|frame| (frame.data.clone(), frame.unfinished)).collect();
    assert_eq!(frames, [(vec![0x81], false), (vec![0x7E], true)]);
    assert_eq!(decoded.lengths(LATCH), [604]);
    assert_eq!(decoded.lengths(ONE_HIGH), [8; 8]);
}
