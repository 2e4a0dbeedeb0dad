//! The user's limits that a capture can never measure, whatever its traffic.

use crate::analysis::Plan;
use crate::bus::{Interval, Wire};
use crate::timing::{Parameter, UserLimit};

#[derive(Clone, Debug)]
pub struct UnmeasurableLimit {
    pub parameter: String,
    /// Why, and what would mend it.
    pub reason: String,
}

/// `None` if the bus can show the parameter.
pub(super) fn obstacle(plan: &Plan, position: usize, parameter: &Parameter) -> Option<String> {
    let bus = &plan.buses[position];
    let needs_wire = |wire: Wire| {
        let (_, key) = bus.kind.wires().iter().find(|(known, _)| *known == wire)?;
        (!plan.has_wire(position, wire))
            .then(|| format!("the bus has no {} wire, so add {key}=CHANNEL to --bus", key.to_uppercase()))
    };
    match parameter.intervals[0] {
        Interval::RISE | Interval::FALL => {
            let has_slopes = |channel| plan.header.channel(channel).analog.is_some_and(|levels| levels.at_30_and_70);
            let reason = "it needs an analog capture that is read at 30 % and 70 % of VDD";
            (!bus.wires.iter().any(|(_, channel)| has_slopes(*channel))).then(|| reason.to_owned())
        }
        Interval::SELECT_SETUP | Interval::SELECT_HOLD | Interval::SELECT_GAP => needs_wire(Wire::Select),
        Interval::ANSWER_DELAY => needs_wire(Wire::Answer),
        Interval::DATA_SETUP | Interval::DATA_HOLD => needs_wire(Wire::Data),
        _ => None,
    }
}

/// A limit counts as measured if one of the buses can show it.
pub fn unmeasurable_limits(plan: &Plan, limits: &[UserLimit]) -> Vec<UnmeasurableLimit> {
    let mut found: Vec<UnmeasurableLimit> = Vec::new();
    for limit in limits {
        let obstacles =
            plan.buses.iter().enumerate().filter_map(|(position, bus)| {
                Some(obstacle(plan, position, limit.for_bus(position, bus.kind)?.parameter))
            });
        let Some(reasons) = obstacles.collect::<Option<Vec<String>>>() else { continue };
        if found.iter().all(|earlier| earlier.parameter != limit.name) {
            let reason =
                reasons.into_iter().next().unwrap_or_else(|| "no bus of this capture has that parameter".to_owned());
            found.push(UnmeasurableLimit { parameter: limit.name.clone(), reason });
        }
    }
    found
}
