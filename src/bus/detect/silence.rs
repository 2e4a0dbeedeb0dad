//! Why a bus gave no frame.

use super::candidate::Support;
use super::choice::{Wanted, detect};
use super::evidence::Evidence;
use crate::bus::kind::Wire;
use crate::bus::spec::BusSpec;

/// `moved` tells which wires changed anywhere in the capture, and `evidence` holds their first edges.
pub fn explain_silence(evidence: &Evidence, spec: &BusSpec, moved: impl Fn(Wire) -> bool) -> String {
    let needed = spec.kind.descriptor().needed_wires.iter().filter(|wires| !wires.iter().any(|wire| moved(*wire)));
    let still: String = needed.flat_map(|wires| *wires).filter_map(|wire| still_wire(evidence, spec, *wire)).collect();
    if !still.is_empty() {
        return still + "Check the probes, the pull-ups, and the channels in --bus.";
    }
    let data = spec.channel(Wire::Data).and_then(|channel| evidence.activity(channel));
    if data.is_some_and(|data| data.edges.len() == 1) && spec.channel(Wire::Select).is_none() {
        return format!(
            "{} changes only once. Check its probe and its pull-up.",
            spec.kind.key(Wire::Data).to_uppercase()
        );
    }
    let detection = detect(evidence, Wanted::Any);
    let found = detection.chosen.iter().find(|found| found.support >= Support::Signals && found.spec != *spec);
    match found.map(|found| &found.spec) {
        Some(found) if found.kind == spec.kind && found.channel(Wire::Clock) == spec.channel(Wire::Data) => {
            let [clock, data] = [Wire::Clock, Wire::Data].map(|wire| spec.kind.key(wire).to_uppercase());
            format!("{clock} and {data} look swapped. Exchange them in --bus.")
        }
        Some(found) if found.kind == spec.kind => {
            format!("The signals do not fit these options. Try --bus {}.", found.spelling(evidence.header))
        }
        Some(found) => format!(
            "The traffic looks like {}. Try --bus {}, or leave --bus out.",
            found.kind.name(),
            found.spelling(evidence.header)
        ),
        None => (spec.kind.descriptor().silence)(spec),
    }
}

fn still_wire(evidence: &Evidence, spec: &BusSpec, wire: Wire) -> Option<String> {
    let activity = evidence.activity(spec.channel(wire)?)?;
    let key = spec.kind.key(wire).to_uppercase();
    let name = &evidence.header.channel(activity.channel).name;
    let subject = if name.eq_ignore_ascii_case(&key) { "it".to_owned() } else { format!("channel {name}") };
    Some(format!("{key} never changes: {subject} stays {}. ", if activity.starts_high { "high" } else { "low" }))
}
