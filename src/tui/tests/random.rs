//! Any keys, any mouse and any size, with a fixed seed.

use std::time::Duration;

use crossterm::event::MouseButton::{Left, Right};
use crossterm::event::MouseEventKind::{Down, Drag, ScrollDown, ScrollUp, Up};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rstest::rstest;

use super::*;

const KEYS: &str = "↑↓←→⏎↑↓←→⏎⎋⇱⇲⇞⇟\t1234567z?cCHL+++--0eE][nNab <>.,pFxrv";
const ANSWERS: [&str; 13] = [
    "s界\t←⌫↓\t:\t↑↑⏎",
    "w←界⌫⏎",
    "/?? .. 0 [⏎",
    "/[?? ??]⏎",
    "/0⏎",
    "/界=1⏎",
    "f1⏎",
    "fnone⏎",
    "f⏎",
    "t1ms⏎",
    "t-1s⏎",
    "t1e300s⏎",
    "t+-9223372036854775808⏎",
];

#[rstest]
fn nothing_makes_it_panic_or_lose_the_cursor(
    #[values(MATRIX, SLOPE, DIGITS, STRIP, TWO_BUSES, NO_CHIP, SILENT, LOGGING, DIMMERS, NO_BUS)] scene: Scene,
    #[values((Palette::TrueColour, true), (Palette::Plain, true), (Palette::Indexed, false))] variant: (Palette, bool),
) {
    // A bus with no clock cannot be decoded without a sample rate.
    let mut view =
        View::with(pipeline(scene, variant.1 || [STRIP, LOGGING, DIMMERS].contains(&scene)), (80, 24), variant.0);
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[scene.0.len() as u8 ^ variant.0 as u8; 32]);
    let mut below = |end: usize| random.next_u32() as usize % end;
    for _ in 0..120 {
        let size = view.terminal.size().unwrap();
        match below(20) {
            0 => _ = view.send(Event::Resize(below(12) as u16, below(8) as u16)),
            1 | 2 => _ = view.send(Event::Resize(below(200) as u16, below(50) as u16)),
            3..=7 => {
                let kind = [Down(Left), Down(Right), Drag(Left), Up(Left), ScrollUp, ScrollDown][below(6)];
                view.mouse(
                    kind,
                    (below(usize::from(size.width) + 2) as u16, below(usize::from(size.height) + 2) as u16),
                );
            }
            8 => _ = view.keys(ANSWERS[below(ANSWERS.len())]),
            9 => view.app.play(Duration::from_millis(below(100) as u64)),
            _ => _ = view.keys(&KEYS.chars().nth(below(KEYS.chars().count())).unwrap().to_string()),
        }
        assert!(view.app.cursor >= view.app.recording.span().start);
        assert!(view.app.entry().is_none_or(|frame| frame.span.start <= view.app.cursor));
    }
}
