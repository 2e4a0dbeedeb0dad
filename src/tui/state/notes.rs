//! What the user should know about how the capture was read.

use super::origin::Origin;
use crate::analysis::Plan;
use crate::emulator::ensure_leds_fit;
use crate::text::counted;
use crate::timing::Verdict;
use crate::tui::recording::{Cut, Recording};

fn cut_note(recording: &Recording) -> Option<String> {
    let end = recording.plan.scale.show_time(recording.span().end);
    Some(match recording.cut? {
        Cut::Cancelled => format!("You stopped the loading at {end}. The view shows and checks nothing after that."),
        Cut::OutOfRoom => {
            format!("The capture is too long for the view, which stopped at {end}. `busglow check` reads all of it.")
        }
    })
}

fn dropped_note(recording: &Recording) -> Option<String> {
    let start = recording.plan.scale.show_time(recording.span().start);
    let rest = match recording.missed_the_start {
        true => "This setup was chosen after some was dropped, so the chips have not seen the earliest writes.",
        false => "The LEDs, the registers and the counts of findings still include it.",
    };
    recording.edges.has_dropped.then(|| format!("The history before {start} was dropped to save memory. {rest}"))
}

fn oversized_chips(recording: &Recording) -> impl Iterator<Item = String> {
    let chips = recording.plan.devices.iter().zip(&recording.histories);
    let errors =
        chips.filter_map(|(device, history)| ensure_leds_fit(device, history.latest(), recording.span().end).err());
    errors.map(|error| error.one_line())
}

fn unresolved_note(recording: &Recording) -> Option<String> {
    let rows = recording.timing().iter().flat_map(|report| &report.rows);
    let count = rows.filter(|row| row.verdict == Verdict::Unresolved).count() as u64;
    (count > 0)
        .then(|| format!("The capture is not exact enough to judge {}. Press 6 for Timing.", counted(count, "limit")))
}

fn voltage_notes(recording: &Recording, origin: &Origin) -> impl Iterator<Item = String> {
    let thinned = "The capture has very many analog samples. The traces show the extremes of each short stretch.";
    let fixed = "The capture came from a pipe, so its thresholds stay the same if you change the bus.";
    let is_fixed = !origin.is_stored && recording.plan.header.channels.iter().any(|channel| channel.analog.is_some());
    [recording.voltages.is_thinned().then_some(thinned), is_fixed.then_some(fixed)]
        .into_iter()
        .flatten()
        .map(Into::into)
}

fn no_bus_note(plan: &Plan, origin: &Origin) -> Option<String> {
    if !plan.buses.is_empty() {
        return None;
    }
    let is_detecting = origin.stream.as_ref().is_some_and(|stream| stream.is_detecting);
    let fact = if is_detecting { "busglow is still looking for a bus." } else { "No bus was recognised." };
    let weak = plan.detection.alternatives.first().map(|weak| weak.spelling(&plan.header));
    let weak = weak.map(|weak| format!(" You could try {weak}.")).unwrap_or_default();
    Some(format!("{fact} Press s to choose one.{weak}"))
}

fn failures(origin: &Origin) -> impl Iterator<Item = String> {
    origin.stream.iter().filter_map(|stream| stream.failure.clone()).chain(origin.reload_failure.clone())
}

pub fn notes(recording: &Recording, origin: &Origin) -> Vec<String> {
    let mut notes: Vec<String> = failures(origin).collect();
    notes.extend([cut_note(recording), dropped_note(recording)].into_iter().flatten());
    notes.extend(no_bus_note(&recording.plan, origin));
    notes.extend(recording.plan.notes());
    notes.extend(oversized_chips(recording).chain(voltage_notes(recording, origin)));
    notes.extend(recording.suggestion().into_iter().chain(unresolved_note(recording)));
    notes
}

/// The one thing that the user most needs to hear.
pub fn notice(recording: &Recording, origin: &Origin) -> Option<String> {
    let plan = &recording.plan;
    let unsure = plan.detection.chosen.iter().find(|chosen| !chosen.is_sure());
    let doubt = unsure.map(|chosen| plan.detection_note(chosen));
    let detected =
        plan.detection.chosen.first().map(|chosen| format!("Detected {}", chosen.spec.spelling(&plan.header)));
    let first_note = plan.header.notes.first().cloned().or(detected).or_else(|| plan.notes().into_iter().next());
    let missing_part = cut_note(recording).or(dropped_note(recording).filter(|_| recording.missed_the_start));
    let problem = failures(origin).next().or(missing_part).or(no_bus_note(plan, origin));
    problem.or(doubt).or(recording.suggestion()).or(first_note)
}
