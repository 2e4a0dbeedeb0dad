//! What the user should know about how the capture was read.

use crate::emulator::ensure_leds_fit;
use crate::text::counted;
use crate::timing::Verdict;
use crate::tui::recording::{Cut, Recording};

fn cut_note(recording: &Recording) -> Option<String> {
    let end = recording.plan.scale.show_time(recording.span().end);
    Some(match recording.cut? {
        Cut::Cancelled => format!("loading was stopped at {end}; nothing later is shown or judged"),
        Cut::OutOfRoom => format!("too long to hold: loaded up to {end}; `busglow decode` and `check` read all of it"),
    })
}

fn oversized_chips(recording: &Recording) -> impl Iterator<Item = String> {
    let chips = recording.plan.devices.iter().zip(&recording.histories);
    let errors =
        chips.filter_map(|(device, history)| ensure_leds_fit(device, history.latest(), recording.span().end).err());
    errors.map(|error| error.one_line())
}

pub fn notes(recording: &Recording) -> Vec<String> {
    let rows = recording.timing().iter().flat_map(|report| &report.rows);
    let unresolved = rows.filter(|row| row.verdict == Verdict::Unresolved).count() as u64;
    let unresolved =
        (unresolved > 0).then(|| format!("the sample rate cannot settle {}; see Timing", counted(unresolved, "limit")));
    let notes = cut_note(recording).into_iter().chain(recording.plan.notes());
    notes.chain(oversized_chips(recording)).chain(recording.suggestion()).chain(unresolved).collect()
}

/// The one thing that the user most needs to hear.
pub fn notice(recording: &Recording) -> Option<String> {
    let notes = recording.plan.notes();
    let is_sure = recording.plan.detection.chosen.iter().all(|chosen| chosen.is_sure());
    let doubt = notes.iter().find(|note| !is_sure && note.starts_with("unsure")).cloned();
    cut_note(recording).or(doubt).or(recording.suggestion()).or(notes.into_iter().next())
}
