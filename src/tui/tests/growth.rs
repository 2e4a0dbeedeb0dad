//! A recording that grows while it is shown, and one that is decoded again.

use super::*;
use crate::tui::recording::{Growth, Verdicts};
use crate::tui::session::decode_again;
use crate::units::Ticks;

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

/// Lets the recording grow as a stream's does, and calls `look` after each batch.
fn follow(scene: Scene, budget: usize, keys: &str, mut look: impl FnMut(&mut View)) -> View {
    struct Both<'a>(&'a mut Recording, Growth);
    impl crate::analysis::Observer for Both<'_> {
        fn steps(&mut self, steps: &[Step]) {
            self.0.edges.extend(steps);
        }

        fn event(&mut self, event: &crate::analysis::Event) {
            self.1.event(event);
        }
    }
    let mut pipeline = open(scene);
    let mut view = View::showing(Recording::new(pipeline.plan()), (80, 24), Palette::Plain);
    view.keys(keys);
    let mut show = |view: &mut View, growth: Growth, verdicts| {
        view.app.recording.add(&growth);
        view.app.recording.set_verdicts(verdicts);
        let indexed = view.app.recording.index_within(budget);
        view.app.take_in_growth(indexed);
        look(view);
    };
    let mut both = Both(&mut view.app.recording, Growth::default());
    while pipeline.advance(&mut both).unwrap() {
        let growth = both.1;
        show(&mut view, growth, Verdicts::so_far(&mut pipeline).unwrap());
        both = Both(&mut view.app.recording, Growth::default());
    }
    let outcome = pipeline.finish(&mut both).unwrap();
    let growth = both.1;
    view.app.recording.edges.end_with(outcome.ending.clone());
    show(&mut view, growth, Verdicts::at_end(outcome));
    view
}

#[test]
fn dropping_history_changes_nothing_in_the_part_that_is_kept() {
    const BUDGET: usize = 2_000_000;
    let mut view =
        follow(BUSY, BUDGET, "fvalue=31⏎", |view| assert!(view.keys("1⇲").app.recording.bytes() <= BUDGET));
    let whole = View::with(open(BUSY), (80, 24), Palette::Plain);
    let [kept, all] = [&view, &whole].map(|view| &view.app.recording);
    let dropped = all.frame_count() - kept.frame_count();
    assert!((500..1400).contains(&dropped), "{dropped}");
    for position in 0..kept.frame_count() {
        let [own, other] = [kept.frame(position), all.frame(position + dropped)];
        assert_eq!((own.span, own.data, own.number()), (other.span, other.data, other.number()));
        // The LEDs were switched on by the very first frame.
        assert_eq!(kept.states().at(0, own.span.start), all.states().at(0, own.span.start));
    }
    let counts = |recording: &Recording| Vec::from_iter(recording.marks.listed().map(|kind| kind.finding.count));
    assert_eq!(counts(kept), counts(all));
    let rows = 0..view.app.listed_frames().0;
    let matches = rows.map(|row| kept.frame(view.app.frame_in_row(row)).number().frame);
    assert!(matches.eq((dropped as u64 + 1..=1501).filter(|number| number % 32 == 1)));
    assert!(kept.span().start > all.span().start + Ticks(1));
    view.keys("⎋").find("OLDEST DROPPED");
    view.keys("4⇱↓⏎").find("history that was dropped");
}

#[test]
fn a_growing_recording_can_be_shown_and_ends_as_one_read_whole() {
    let mut counts = Vec::new();
    let mut view = follow(BUSY, usize::MAX, "fvalue=31⏎", |view| counts.push(view.keys("1⇲").app.listed_frames().0));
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
    let again = decode_again(&first.edges, &setup, &mut |_| true).unwrap();
    assert_eq!((first.frame_count(), again.frame_count()), (2, 3));

    let mut again = View::showing(again, (184, 50), Palette::Indexed);
    let mut direct = View::with(super::pipeline(TWO_BUSES, true), (184, 50), Palette::Indexed);
    for keys in ["", "⇲", "6", "70"] {
        assert_eq!(again.keys(keys).text(), direct.keys(keys).text());
    }
}

#[test]
fn decoding_again_keeps_every_batch_and_the_timing() {
    let first = Recording::read(open(BUSY), MEMORY_BUDGET, &mut |_| true).unwrap();
    let mut again =
        View::showing(decode_again(&first.edges, &render(BUSY).1, &mut |_| true).unwrap(), (132, 43), Palette::Plain);
    let mut first = View::showing(first, (132, 43), Palette::Plain);
    assert_eq!(again.app.recording.frame_count(), 1502);
    for keys in ["⇲", "5", "6", "70"] {
        assert_eq!(again.keys(keys).text(), first.keys(keys).text());
    }
}
