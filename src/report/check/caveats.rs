//! What one capture cannot prove, in words for the reader of a report.

use crate::capture::Sampling;
use crate::gate::{CaptureCheck, Details};
use crate::text::list;
use crate::timing::Verdict;
use crate::units::Seconds;

fn parameters_with(check: &CaptureCheck, verdict: Verdict) -> Option<String> {
    let rows = check.outcome.timing.iter().flat_map(|report| &report.rows).filter(|row| row.verdict == verdict);
    let mut names: Vec<&str> = rows.map(|row| row.limit.parameter.name).collect();
    names.dedup();
    (!names.is_empty()).then(|| list(names))
}

fn of_the_instrument(check: &CaptureCheck) -> Vec<String> {
    let sampling = check.outcome.ending.sampling;
    if sampling == Sampling::Exact {
        return vec![
            "The capture is from a simulation. It says nothing about voltages or about a real board.".to_owned(),
        ];
    }
    let mut caveats = Vec::new();
    let mut wires = check.plan.buses.iter().flat_map(|bus| &bus.wires);
    if wires.any(|(_, channel)| check.plan.header.channel(*channel).analog.is_none()) {
        caveats.push(
            "A logic analyzer sees one threshold, but the limits are defined at 30 % and 70 % of the supply. \
             Slow edges make the real intervals shorter than these. The capture shows no voltages and no rise times."
                .to_owned(),
        );
    }
    caveats.extend(sampling.rate().map(|rate| {
        format!("The samples are {} apart. A shorter pulse can lie between two of them unseen.", Seconds(1.0 / rate.0))
    }));
    caveats
        .push("The capture shows the signals at the probe, which can differ from those at a chip's pins.".to_owned());
    caveats
}

fn of_the_limits(check: &CaptureCheck) -> Vec<String> {
    let unresolved = parameters_with(check, Verdict::Unresolved)
        .map(|names| format!("The capture cannot tell whether these keep their limits: {names}."));
    let unseen = parameters_with(check, Verdict::NotSeen)
        .map(|names| format!("The capture holds no instance of these, so they were not tested: {names}."));
    let unmeasurable =
        check.unmeasurable.iter().map(|limit| format!("{} cannot be measured: {}.", limit.parameter, limit.reason));
    let unlimited = check.outcome.timing.iter().enumerate().filter(|(_, report)| report.rows.is_empty());
    let unlimited = unlimited.map(|(bus, _)| {
        format!(
            "No timing limit applies to the {} bus, so its timing was not judged.",
            check.plan.buses[bus].kind.name()
        )
    });
    unresolved.into_iter().chain(unseen).chain(unmeasurable).chain(unlimited).collect()
}

fn of_the_chips(details: &Details) -> Vec<String> {
    let mut caveats = Vec::new();
    for chip in details.chips.iter().flatten() {
        let name = &chip.device.description.name;
        let is_assumed = chip.picture.leds.iter().any(|led| led.assumed);
        let unseen =
            format!("The capture does not show every register of the {name}, so its power-on values are assumed.");
        let assumptions =
            chip.picture.assumptions.iter().map(|assumption| format!("Assumed for the {name}: {assumption}"));
        for caveat in is_assumed.then_some(unseen).into_iter().chain(assumptions) {
            if !caveats.contains(&caveat) {
                caveats.push(caveat);
            }
        }
    }
    caveats
}

pub fn caveats(check: &CaptureCheck, details: Option<&Details>) -> Vec<String> {
    let doubts = check.plan.detection.chosen.iter().filter(|chosen| !chosen.doubts.is_empty()).map(|chosen| {
        format!("The {} bus was detected, with doubts: {}.", chosen.spec.kind.name(), chosen.doubts.join("; "))
    });
    let scope = "A pass holds for the recorded instances only, on this board and at this temperature.".to_owned();
    [
        of_the_limits(check),
        doubts.collect(),
        of_the_instrument(check),
        details.map(of_the_chips).unwrap_or_default(),
        vec![scope],
    ]
    .concat()
}
