//! Voltages and their thresholds.

use std::fmt::Write;

use super::*;
use crate::tui::recording::Voltages;

/// An I2C write as an oscilloscope sees it: 3.3 V, slow rises and quick falls.
fn scope_view(size: (u16, u16)) -> View {
    let (waveform, setup) = render(("samplerate 10MHz\nbus i2c clock=100kHz\naddress 0x48\nwrite 0x5A", &[]));
    let logic = Pipeline::start(waveform.into_capture(), &setup, Depth::Everything).unwrap();
    let edges = Recording::read(logic, MEMORY_BUDGET, &mut |_| true).unwrap().edges;
    let mut text = "Time (s),SCL (V),SDA (V)\n".to_owned();
    let mut volts = [3.3; 2];
    for sample in 0..edges.span().end.0 {
        for (volts, trace) in volts.iter_mut().zip(&edges.traces) {
            let is_high = trace.is_high_after(trace.edges_before(crate::units::Tick(sample)));
            *volts += if is_high { (3.3 - *volts) * 0.2 } else { -*volts * 0.7 };
        }
        writeln!(text, "{:.7},{:.3},{:.3}", sample as f64 * 1e-7, volts[0], volts[1]).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scope.csv");
    std::fs::write(&path, text).unwrap();
    let mut capture = Capture::open(&path, &setup.open).unwrap();
    let voltages = Voltages::read(&mut capture).unwrap();
    let pipeline = Pipeline::start(capture, &setup, Depth::Everything).unwrap();
    let mut recording = Recording::read(pipeline, MEMORY_BUDGET, &mut |_| true).unwrap();
    recording.voltages = voltages.into();
    View::showing(recording, size, Palette::Indexed)
}

#[test]
fn voltages_are_drawn_with_their_thresholds() {
    let mut view = scope_view((80, 24));
    // 30 % and 70 % of 3.3 V.
    view.keys("7⇱").find("SCL 3.30 V, thresholds 0.99 V and 2.31 V");
    insta::assert_snapshot!(view.keys("zt40us⏎++").text());
    let has_dots = |view: &View| view.text().contains(|letter| ('⠁'..='⣿').contains(&letter));
    assert!(has_dots(&view) && !has_dots(view.keys("v")));
}

#[test]
fn voltages_are_drawn_at_any_size_and_zoom() {
    let mut view = scope_view((80, 24));
    for (width, height) in [(1, 1), (9, 5), (40, 8), (60, 18), (200, 60)] {
        view.send(Event::Resize(width, height)).keys("70--⇲++++++++++++⇱Hz");
    }
    view.find("2.31 V");
}
