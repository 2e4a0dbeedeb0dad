//! Whole screens, as snapshots.

use ratatui::style::Color;
use rstest::rstest;

use super::*;
use crate::capture::Progress;
use crate::tui::session::Stage;

#[rstest]
#[case("opening", MATRIX, "")]
#[case("old_to_new", MATRIX, "⇲↑")]
#[case("whole_capture", MATRIX, "70")]
#[case("led_reasons", MATRIX, "⇲2")]
#[case("registers", MATRIX, "⇲↑4")]
#[case("glitch", MATRIX, "5⇲⏎")]
#[case("timing", MATRIX, "6⏎")]
#[case("filter", MATRIX, "freg=20h⏎")]
#[case("prompt", MATRIX, "/")]
#[case("setup", MATRIX, "s")]
#[case("help", MATRIX, "?")]
#[case("dark_chip", DARK, "")]
#[case("rails", RAILS, "")]
#[case("digits", DIGITS, "")]
#[case("strip", STRIP, "")]
#[case("no_chip", NO_CHIP, "↓")]
#[case("log_text", LOGGING, "↓↓↓")]
#[case("start_and_stop", LOGGING, "↓↓⏎")]
#[case("slot_levels", DIMMERS, "")]
#[case("stuck_bus", STUCK, "5")]
#[case("no_bus", NO_BUS, "")]
#[case("no_traffic", SILENT, "")]
fn at_80_by_24(#[case] name: &str, #[case] scene: Scene, #[case] keys: &str) {
    insta::assert_snapshot!(name, View::of(scene).keys(keys).text());
}

#[rstest]
#[case("wide", MATRIX, (132, 43), Palette::TrueColour)]
#[case("two_buses", TWO_BUSES, (184, 50), Palette::Indexed)]
#[case("no_colour", MATRIX, (80, 24), Palette::Plain)]
#[case("tiny", MATRIX, (40, 8), Palette::Indexed)]
fn on_other_terminals(#[case] name: &str, #[case] scene: Scene, #[case] size: (u16, u16), #[case] palette: Palette) {
    insta::assert_snapshot!(name, View::with(pipeline(scene, true), size, palette).text());
}

#[test]
fn without_a_sample_rate() {
    insta::assert_snapshot!(View::with(pipeline(MATRIX, false), (80, 24), Palette::Indexed).keys("6 ").text());
}

#[test]
fn loading() {
    let mut view = View::of(SILENT);
    let progress = Progress { done: 3, total: Some(4) };
    view.terminal
        .draw(|frame| panels::loading(frame, Path::new("a/boot.sr"), Stage::Reading, progress, view.app.theme))
        .unwrap();
    insta::assert_snapshot!(view.text().trim_matches('\n'));
}

#[rstest]
#[case(Palette::Plain, (false, false))]
#[case(Palette::Indexed, (true, false))]
#[case(Palette::TrueColour, (true, true))]
fn colours_stay_within_the_palette(#[case] palette: Palette, #[case] indexed_and_true: (bool, bool)) {
    let mut view = View::with(pipeline(MATRIX, true), (132, 43), palette);
    let mut colours = Vec::new();
    for keys in ["", "2", "5⏎", "6⏎", "?"] {
        colours.extend(view.keys(keys).terminal.backend().buffer().content.iter().flat_map(|cell| [cell.fg, cell.bg]));
    }
    let any = |test: fn(&Color) -> bool| colours.iter().any(test);
    assert_eq!(
        (any(|colour| matches!(colour, Color::Indexed(_))), any(|colour| matches!(colour, Color::Rgb(..)))),
        indexed_and_true
    );
}
