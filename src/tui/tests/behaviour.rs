//! What the keys and the mouse do.

use std::time::Duration;

use crossterm::event::MouseButton::{Left, Right};
use crossterm::event::MouseEventKind::{Down, Drag, ScrollUp, Up};
use rstest::rstest;

use super::*;
use crate::analysis::Replay;
use crate::emulator::LedId;
use crate::tui::recording::Cut;
use crate::tui::state::Panel;
use crate::units::{Seconds, Tick, Ticks};

/// 3000 writes, which take several checkpoints and several batches.
const LONG: Scene =
    ("bus i2c clock=1MHz\naddress 0x76\nwrite 0x01 0x11\nrepeat 3000 as i {\nwrite 0x02 (i % 32)\n}", &["bd6085gul"]);

impl View {
    fn seconds(&self) -> f64 {
        self.app.recording.plan.scale.time(self.app.cursor).unwrap().0
    }

    fn first_led(&self) -> f64 {
        self.app.chips[0].picture.leds[0].current.0
    }
}

#[test]
fn the_leds_are_those_of_replay_wherever_the_cursor_jumps() {
    let mut view = View::of(LONG);
    for milliseconds in [70.0, 3.0, 45.5, 45.4, 0.0, 500.0] {
        let pipeline = pipeline(LONG, true);
        let mut replay = Replay::new(pipeline.plan(), Some(Seconds(milliseconds / 1e3))).unwrap();
        let outcome = pipeline.run(&mut replay).unwrap();
        view.keys(&format!("t{milliseconds}ms⏎"));
        assert_eq!(view.app.chips[0].state, replay.chips(outcome.ending.span).unwrap()[0].state);
    }
}

#[test]
fn a_glitch_and_a_violation_stay_marked_at_every_zoom() {
    for (keys, sign) in [("5⇲⏎⎋70", '!'), ("6⏎⎋70", '✗')] {
        let mut view = View::of(MATRIX);
        view.keys(keys);
        for _ in 0..20 {
            let (_, ruler) = view.find("▼");
            let marks = view.text().lines().nth(usize::from(ruler) + 1).unwrap().to_owned();
            assert!(marks.contains(sign), "{}", view.text());
            view.keys("+");
        }
        assert_eq!(view.app.viewport.ticks_per_column(), 0.125);
    }
}

#[test]
fn labels_shorten_before_they_vanish() {
    let mut view = View::of(MATRIX);
    view.keys("⇲↑7z+");
    for label in ["20h PWMSET=32 (50.8 %)", " PWMSET=32 ", " PWMSET=32 ", " 20h", "20"] {
        let line = view.text().lines().find(|line| line.starts_with(" chip")).unwrap().to_owned() + " ";
        assert!(line.contains(label), "no `{label}` in `{line}`");
        view.keys("-");
    }
}

#[test]
fn markers_measure_a_clock_period() {
    View::of(MATRIX).keys("⇱EEEEEEaeeb").find("A to B 3.125 µs (320 kHz)");
}

#[test]
fn enter_on_an_led_walks_back_through_the_writes_that_changed_it() {
    let mut view = View::of(MATRIX);
    view.keys("⇲2⇱⏎").find("20h PWMSET=32");
    assert_eq!(view.app.frame, Some(9));
    view.keys("⏎");
    assert_eq!((view.app.frame, view.app.access), (Some(7), Some(0)));
    // A strip takes all its values at once, and the one for this LED is picked out.
    assert_eq!(View::of(STRIP).keys("2⇱→→→→⏎").app.access, Some(3));
}

#[rstest]
#[case("pwmset", &[4, 9, 10])]
#[case("PWMSET=32", &[9, 10])]
#[case("reg=0x7F", &[6, 8])]
#[case("reg=7Fh value=1", &[6])]
#[case("reg=0x12 value=0xFF", &[2])]
#[case("reg=0x01 value=0x48", &[])]
#[case("addr=0x74 value=63", &[4])]
#[case("addr=0x75", &[])]
#[case("tlow", &[10])]
#[case("20 20", &[9, 10])]
#[case("01 08", &[1])]
#[case("08 01", &[])]
#[case("[48 00 00 8F]", &[7])]
#[case("0x48 ?? ?? 8Fh", &[7])]
#[case("[48 ?? 8F]", &[])]
#[case("[FF .. 04 ..]", &[7])]
#[case("[04 .. FF]", &[])]
#[case("[7F01]", &[6])]
#[case("[E8]", &[])]
#[case("[7F] value=0", &[8])]
fn a_filter_keeps_the_frames_that_match(#[case] query: &str, #[case] frames: &[usize]) {
    let mut view = View::of(MATRIX);
    view.keys(&format!("f{query}⏎"));
    assert_eq!(Vec::from_iter((0..view.app.listed_frames().0).map(|row| view.app.frame_in_row(row))), frames);
}

#[test]
fn a_search_goes_both_ways_and_wraps_around() {
    let mut view = View::of(MATRIX);
    let visited = ["⇱/pwmset⏎", "n", "n", "n", "N"].map(|keys| view.keys(keys).app.frame.unwrap());
    assert_eq!(visited, [4, 9, 10, 4, 10]);
    view.keys("/nothing⏎").find("No frame matches `nothing`.");
    view.keys("/PWMSET=x⏎").find("needs a number");
    assert_eq!(View::of(NO_CHIP).keys("/value=0x6F⏎").app.frame, Some(1));
    assert_eq!(View::of(STRIP).keys("/G99=99⏎").app.access, Some(297));
}

#[test]
fn a_search_for_bytes_goes_to_the_first_of_them_on_either_wire() {
    let mut view = View::of(NO_CHIP);
    view.keys("/6C 6C 6F⏎");
    assert_eq!((view.app.frame, view.app.cursor), (Some(1), view.app.recording.frame(1).words[6].span.start));
    view.keys("/[6C 6G]⏎").find("`6g` is not a byte");
    assert!(View::of(LOGGING).keys("f\"the sensor\"⏎").app.listed_frames().0 == 1);
    assert!(View::of(LOGGING).keys("f\"sensor the\"⏎").app.listed_frames().0 == 0);
}

#[test]
fn the_next_finding_visits_every_instance_and_comes_round() {
    let mut view = View::of(MATRIX);
    let expected: Vec<Tick> = view.app.recording.marks.all.iter().map(|mark| mark.span.start).collect();
    view.keys("⇱");
    assert_eq!(Vec::from_iter(expected.iter().map(|_| view.keys("]").app.cursor)), expected);
    assert_eq!(view.keys("]").app.cursor, expected[0]);
    assert_eq!(Some(&view.keys("[").app.cursor), expected.last());
}

#[test]
fn going_to_a_time() {
    let mut view = View::of(MATRIX);
    assert_eq!(view.keys("t2ms⏎").seconds(), 0.002);
    assert_eq!(view.keys("t+-0.5ms⏎").seconds(), 0.0015);
    view.keys("tsoon⏎").find("`soon` is not a time");
    view.keys("t9s⏎").find("past the end");
}

#[test]
fn playback_keeps_its_speed_and_stops_at_the_end_of_a_still_picture() {
    let mut view = View::of(MATRIX);
    view.keys("t0⏎<<<<< ").app.play(Duration::from_secs(2));
    assert_eq!(view.seconds(), 0.002);
    view.app.play(Duration::from_secs(60));
    assert_eq!((view.app.cursor, view.app.is_busy()), (view.app.recording.span().end, false));
}

#[test]
fn a_slope_plays_and_steps_past_the_end() {
    let mut view = View::of(SLOPE);
    view.keys("⇲ ").app.play(Duration::from_millis(125));
    let halfway = view.keys(" ").first_led();
    assert!(view.app.cursor > view.app.recording.span().end);
    // The rise takes 250 ms, and a step 25 ms.
    assert!((view.keys(".....").first_led() / halfway - 2.0).abs() < 0.01);
    assert_eq!(view.keys(",,,,,").first_led(), halfway);
}

#[test]
fn steps_go_frame_by_frame_in_both_directions() {
    let mut view = View::of(MATRIX);
    assert_eq!(["⇱", ".", ".", ","].map(|keys| view.keys(keys).app.frame.unwrap()), [0, 1, 2, 1]);
}

#[test]
fn the_mouse_selects_pans_measures_and_zooms() {
    let mut view = View::of(MATRIX);
    let led = view.find("●");
    let tab = view.find("6 Timing");
    view.mouse(Down(Left), (led.0 + 4, led.1 + 1));
    assert_eq!((view.app.focus(), view.app.led), (Panel::Leds, LedId { row: 1, column: 2 }));
    assert_eq!(view.mouse(Down(Left), tab).app.focus(), Panel::Timing);

    let row = view.keys("1⇲↑").find(" SCL").1;
    view.mouse(Down(Left), (30, row)).mouse(Up(Left), (30, row));
    assert_eq!(view.find("▼").0, 30);
    view.mouse(Down(Left), (50, row)).mouse(Drag(Left), (60, row)).mouse(Up(Left), (60, row));
    assert_eq!(view.find("▼").0, 40);
    view.mouse(Down(Right), (20, row)).mouse(Drag(Right), (70, row)).mouse(Up(Right), (70, row));
    assert_eq!((view.find("A──").0, view.find("─B").0 + 1), (20, 70));
    let before = view.app.viewport.ticks_per_column();
    assert_eq!(view.mouse(ScrollUp, (40, row)).app.viewport.ticks_per_column(), before / 2.0);
}

#[rstest]
#[case(10_000, true, Cut::OutOfRoom, "too long for the view")]
#[case(MEMORY_BUDGET, false, Cut::Cancelled, "You stopped the loading")]
fn a_part_of_a_capture_says_that_it_is_one(
    #[case] budget: usize,
    #[case] go_on: bool,
    #[case] cut: Cut,
    #[case] notice: &str,
) {
    let (waveform, setup) = render(LONG);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.sr");
    waveform.save(&path, &[]).unwrap();
    let recording = Recording::read(Pipeline::open(&path, &setup, Depth::Everything).unwrap(), budget, &mut |at| {
        go_on || at.done == 0
    })
    .unwrap();
    assert_eq!(recording.cut, Some(cut));
    assert!((1..3000).contains(&recording.frame_count()) && recording.span().length() > Ticks(0));
    let view = View::showing(recording, (80, 24), Palette::Plain);
    assert_eq!((view.find("PARTIAL").1, view.find(notice).1 >= 22), (0, true));
}

#[test]
fn a_row_counts_the_slots_that_do_not_fit_in_it() {
    View::of(("bus dmx512\nwrite 0 7 * 512", &[])).find("start code 00, 512 slots: 07");
}
