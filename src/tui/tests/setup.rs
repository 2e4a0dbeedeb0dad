//! The setup form, and what the view asks of its session.

use rstest::rstest;

use super::*;
use crate::tui::state::{Field, Request};

#[rstest]
#[case("sua\t:\t=\t⏎", Field::Bus, &["uart:rx=LED"])]
#[case("si2c:scl=\t\t:\t=LED⏎", Field::Bus, &["i2c:scl=PWM:sda=LED"])]
#[case("si2c:scl=LED:sda=PWM⇱→→→→→→→→→\t⏎", Field::Bus, &["i2c:scl=PWM:sda=PWM"])]
#[case("sspi↓uart⏎", Field::Bus, &["spi", "uart"])]
#[case("s↓7219\t:cha\t=4⏎", Field::Chip, &["max7219:chain=4"])]
#[case("s↑blinkt\t⏎", Field::Board, &["pimoroni-blinkt"])]
fn tab_completes_names_keys_and_channels(#[case] keys: &str, #[case] field: Field, #[case] values: &[&str]) {
    let mut view = View::of(NO_BUS);
    let [Request::Decode(choices)] = &view.keys(keys).app.requests[..] else { panic!("nothing was asked for") };
    assert_eq!(choices.of(field), values);
}

#[test]
fn the_marked_range_is_what_is_exported() {
    let mut view = View::of(MATRIX);
    view.keys("t2ms⏎at1ms⏎bw").find("Save the marked 1 ms as: stream-1.sr");
    let marked = view.app.marked().unwrap().0;
    assert_eq!(view.keys("⌫⌫vcd⏎").app.requests, [Request::Export("stream-1.vcd".into(), marked)]);
    view.keys("⎋aw").find("The marked range holds no samples");
}

#[test]
fn another_recording_is_shown_at_the_same_time_even_at_another_rate() {
    let script = |rate: &str| -> Scene { (format!("samplerate {rate}\n{}", RAILS.0).leak(), RAILS.1) };
    let mut view = View::of(script("4MHz"));
    view.keys("freg=2⏎t200us⏎a4");
    view.app.replace_recording(View::of(script("10MHz")).app.recording);
    assert_eq!((view.app.cursor.0, view.app.markers[0].unwrap().0), (2000, 2000));
    view.keys("+").find("filter reg=2");
    assert_eq!(view.app.focus(), crate::tui::state::Panel::Registers);
}
