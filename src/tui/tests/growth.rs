//! A recording that grows while it is shown, and one that is decoded again.

use super::*;

/// It takes several batches, and its last frame has a finding.
const BUSY: Scene = (
    "bus i2c clock=1MHz\naddress 0x76\nwrite 0x01 0x11\nrepeat 1500 as i {\nwrite 0x02 (i % 32)\n}\nwrite 0x02 1 nack=1",
    &["bd6085gul"],
);

/// The same edges as a file, so that they come in batches.
fn open(scene: Scene) -> Pipeline {
    let (waveform, setup) = render(scene);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("growing.sr");
    waveform.save(&path, &[]).unwrap();
    Pipeline::open(&path, &setup, Depth::Everything).unwrap()
}

#[test]
fn a_growing_recording_can_be_shown_and_ends_as_one_read_whole() {
    let mut pipeline = open(BUSY);
    let mut view = View::showing(Recording::new(pipeline.plan()), (80, 24), Palette::Plain);
    view.keys("fvalue=31⏎");
    let mut counts = Vec::new();
    while pipeline.advance(&mut view.app.recording).unwrap() {
        let changed = view.app.recording.index();
        view.app.take_in_growth(changed);
        counts.push(view.keys("1⇲").app.listed_frames().0);
    }
    let changed = view.app.recording.finish(pipeline).unwrap();
    view.app.take_in_growth(changed);
    counts.dedup();
    assert!(counts.len() > 2 && counts.is_sorted(), "{counts:?}");

    let mut whole = View::with(open(BUSY), (80, 24), Palette::Plain);
    whole.keys("fvalue=31⏎");
    for keys in ["5z", "6", "1⇱⇲"] {
        assert_eq!(view.keys("t0⏎").keys(keys).text(), whole.keys("t0⏎").keys(keys).text());
    }
    assert_eq!(view.app.listed_frames().0, 1500 / 32);
}

#[test]
fn another_bus_is_decoded_from_the_edges_that_are_held() {
    let (waveform, setup) = render(TWO_BUSES);
    // With the second bus alone, its wires take other lanes than they do in `setup`.
    let second_bus = Setup { buses: setup.buses[1..].to_vec(), ..Setup::default() };
    let pipeline = Pipeline::start(waveform.into_capture(), &second_bus, Depth::Everything).unwrap();
    let first = Recording::read(pipeline, MEMORY_BUDGET, &mut |_| true).unwrap();
    let again = first.decode_again(&setup).unwrap();
    assert_eq!((first.frame_count(), again.frame_count()), (2, 3));
    assert!(std::sync::Arc::ptr_eq(&first.edges, &again.edges));

    let mut again = View::showing(again, (184, 50), Palette::Indexed);
    let mut direct = View::with(super::pipeline(TWO_BUSES, true), (184, 50), Palette::Indexed);
    for keys in ["", "⇲", "6", "70"] {
        assert_eq!(again.keys(keys).text(), direct.keys(keys).text());
    }
}

#[test]
fn decoding_again_keeps_every_batch_and_the_timing() {
    let first = Recording::read(open(BUSY), MEMORY_BUDGET, &mut |_| true).unwrap();
    let mut again = View::showing(first.decode_again(&render(BUSY).1).unwrap(), (132, 43), Palette::Plain);
    let mut first = View::showing(first, (132, 43), Palette::Plain);
    assert_eq!(again.app.recording.frame_count(), 1502);
    for keys in ["⇲", "5", "6", "70"] {
        assert_eq!(again.keys(keys).text(), first.keys(keys).text());
    }
}
