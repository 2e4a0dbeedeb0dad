//! Boards in the view.

use super::*;
use crate::board::Board;
use crate::emulator::LedId;

const OLED: &str = "bus i2c\naddress 0x3C\nwrite 0 0x8D 0x14 0x20 0 0xA1 0xC8 0xAF\n\
                    write 0x40 repeat 8 as page { repeat 128 as x { (x // 16 == page ? 0xFF : x % 16 == 0) } }";
const CLOCK: &str = "bus tm1637\nwrite 0x40\nwrite 0xC0 0x06 0xDB 0x4F 0x66\nwrite 0x8F";
const CHAIN: &str = "bus spi miso=none\nwrite { 0x0C 1 } * 2\nwrite { 0x0B 7 } * 2\nwrite 0 0 8 0x01";

fn view(script: &'static str, board: &str) -> View {
    let (waveform, mut setup) = render((script, &[]));
    setup.declare(Vec::new(), vec![Board::parse(board, Path::new("")).unwrap()]);
    let pipeline = Pipeline::start(waveform.into_capture(), &setup, Depth::Everything).unwrap();
    View::with(pipeline, (80, 24), Palette::Indexed)
}

#[rstest::rstest]
#[case("oled", OLED, "ssd1306-128x64", "")]
#[case("oled_reduced", OLED, "ssd1306-128x64", "7")]
#[case("clock", CLOCK, "tm1637-4digit", "2")]
fn at_80_by_24(#[case] name: &str, #[case] script: &'static str, #[case] board: &str, #[case] keys: &str) {
    insta::assert_snapshot!(name, view(script, board).keys(keys).text());
}

#[test]
fn the_selection_moves_by_pixels_from_chip_to_chip() {
    let mut view = view(CHAIN, "max7219-matrix:width=16");
    assert!(view.keys("2").text().contains("Pixel 7,0 is lit"));
    assert!(view.keys("l↓").text().contains("Pixel 8,1 is dark"));
    assert_eq!((view.app.chip, view.app.led), (1, LedId { row: 0, column: 6 }));
}
