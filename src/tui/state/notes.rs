//! What the user should know about how the capture was read.

use crate::analysis::Plan;
use crate::emulator::ensure_leds_fit;
use crate::shell::shell_option;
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
    let notes = cut_note(recording).into_iter().chain(no_bus_note(&recording.plan)).chain(recording.plan.notes());
    notes.chain(oversized_chips(recording)).chain(recording.suggestion()).chain(unresolved).collect()
}

/// The one thing that the user most needs to hear.
pub fn notice(recording: &Recording) -> Option<String> {
    let plan = &recording.plan;
    let unsure = plan.detection.chosen.iter().find(|chosen| !chosen.is_sure());
    let doubt = unsure.map(|chosen| plan.detection_note(chosen));
    let first_note = plan.notes().into_iter().next();
    cut_note(recording).or(no_bus_note(plan)).or(doubt).or(recording.suggestion()).or(first_note)
}

fn no_bus_note(plan: &Plan) -> Option<String> {
    let advice = match plan.detection.alternatives.first() {
        Some(weak) => format!("A weak candidate is {}", shell_option("--bus", &weak.spelling(&plan.header))),
        None => "Name one with --bus.".to_owned(),
    };
    plan.buses.is_empty().then(|| format!("No bus was recognised. {advice}"))
}
