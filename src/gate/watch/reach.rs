//! Refuses an `--until` that can never fire. A night spent waiting for it would look like a night without faults.

use super::until::Until;
use crate::analysis::{Plan, Setup};
use crate::bus::{BUSES, BusKind, Interval, Parameter};
use crate::device::Description;
use crate::error::{Error, Result};
use crate::gate::glossary::{is_common_rule, is_rule_of};
use crate::gate::policy::has_rule;
use crate::gate::unmeasurable::obstacle;
use crate::text::list;
use crate::timing::{Row, TimingReport};

/// The built-in rules that any bus can break, with no chip on it.
const OF_ANY_BUS: [&str; 6] =
    ["damaged-capture", "glitch", "incomplete-word", "no-traffic", "undersampled", "unknown-level"];
/// The built-in rules that one bus can break with no chip on it. The others need a chip.
const OF_ONE_BUS: [(&str, BusKind); 4] = [
    ("bus-mismatch", BusKind::SPI),
    ("late-data", BusKind::I2C),
    ("nack", BusKind::I2C),
    ("read-ends-with-ack", BusKind::I2C),
];
/// These rules judge a stream as a whole.
pub const AT_THE_END: [&str; 2] = ["device-silent", "no-traffic"];

/// What is known to be on the wires. `None` is what detection has yet to tell.
struct Known<'a> {
    buses: Option<Vec<BusKind>>,
    chips: Option<Vec<&'a Description>>,
}

impl Until {
    /// Judges by the options alone, before any sample has come.
    pub fn ensure_possible_with(&self, setup: &Setup, is_endless: bool) -> Result<()> {
        if is_endless && matches!(self, Until::Rule(rule) if AT_THE_END.contains(&rule.as_str())) {
            return Err(self.never("the rule is judged when the stream ends", "end it with --for"));
        }
        let buses: Vec<BusKind> = setup.buses.iter().map(|bus| bus.kind).collect();
        let has_every_chip = !buses.is_empty() && buses.iter().all(|bus| !bus.descriptor().implies_chip);
        let chips = setup.devices.iter().map(|device| &*device.description).collect();
        self.ensure_possible(&Known {
            chips: has_every_chip.then_some(chips),
            buses: (!buses.is_empty()).then_some(buses),
        })
    }

    /// `timing` has each bus's limits.
    pub(super) fn ensure_possible_in(&self, plan: &Plan, timing: &[TimingReport]) -> Result<()> {
        self.ensure_possible(&Known {
            buses: Some(plan.buses.iter().map(|bus| bus.kind).collect()),
            chips: Some(plan.devices.iter().map(|device| &*device.description).collect()),
        })?;
        let Until::Parameter(name) = self else { return Ok(()) };
        let obstacles = timing.iter().enumerate().filter_map(|(bus, report)| {
            Some(timing_obstacle(plan, bus, Parameter::find(plan.buses[bus].kind, name).ok()?, report))
        });
        let first = obstacles.collect::<Option<Vec<_>>>().and_then(|on_every_bus| on_every_bus.into_iter().next());
        first.map_or(Ok(()), |(cause, help)| Err(self.never(&cause, &help)))
    }

    fn ensure_possible(&self, known: &Known) -> Result<()> {
        let Some(buses) = &known.buses else { return Ok(()) };
        let owners: Vec<BusKind> = match self {
            Until::Error => return Ok(()),
            Until::Rule(rule) if OF_ANY_BUS.contains(&rule.as_str()) => return Ok(()),
            Until::Rule(rule) if known.may_have_chip_with(rule) => return Ok(()),
            Until::Rule(rule) => buses_with(rule),
            Until::Parameter(name) => BusKind::all().filter(|bus| Parameter::find(*bus, name).is_ok()).collect(),
            Until::Pattern(pattern) => vec![pattern.bus_kind()],
        };
        if owners.iter().any(|owner| buses.contains(owner)) {
            Ok(())
        } else if owners.is_empty() {
            Err(self.never("no declared chip has this rule", "declare the chip with --device"))
        } else {
            let [needed, given] = [&owners, buses].map(|kinds| list(kinds.iter().map(|kind| kind.name())));
            Err(self.never(&format!("it is for {needed}, and the stream has only {given}"), "name the bus with --bus"))
        }
    }

    fn never(&self, cause: &str, help: &str) -> Error {
        Error::new(format!("--until `{self}` can never fire: {cause}")).help(help)
    }
}

impl Known<'_> {
    fn may_have_chip_with(&self, rule: &str) -> bool {
        let is_of_bus_only = !is_common_rule(rule) && BUSES.iter().any(|bus| is_rule_of(bus, rule));
        let has_it = |chip: &&Description| is_common_rule(rule) || has_rule(chip, rule);
        self.chips.as_ref().map_or(!is_of_bus_only, |chips| chips.iter().any(has_it))
    }
}

fn buses_with(rule: &str) -> Vec<BusKind> {
    let own = BUSES.iter().filter(|bus| is_rule_of(bus, rule)).map(|bus| bus.kind);
    own.chain(OF_ONE_BUS.iter().filter(|(name, _)| *name == rule).map(|(_, bus)| *bus)).collect()
}

/// Why `parameter` cannot fail on this bus, and what would mend that.
fn timing_obstacle(plan: &Plan, bus: usize, parameter: &Parameter, report: &TimingReport) -> Option<(String, String)> {
    if let Some(cause) = obstacle(plan, bus, parameter) {
        return Some((cause, "record the signals that it needs".to_owned()));
    }
    // These limits get a row only with their first instance.
    let comes_later = match parameter.intervals {
        [Interval::RISE | Interval::FALL] => true,
        intervals => intervals.contains(&Interval::SELECT_GAP) && plan.devices_on(bus).next().is_some(),
    };
    let rows: Vec<&Row> = report.rows.iter().filter(|row| row.limit.parameter == parameter).collect();
    let is_too_fine = |row: &&Row| {
        let limit = plan.scale.timebase.map_or(0.0, |timebase| timebase.ticks_in(parameter.length_of(row.limit.value)));
        // A rate is also judged over whole words, which narrows the doubt.
        row.limit.wants_long() && limit <= plan.scale.doubt && parameter.intervals != [Interval::PERIOD]
    };
    if comes_later {
        None
    } else if rows.iter().all(|row| row.limit.value == 0.0) {
        Some(("it has no limit that can fail".to_owned(), format!("give one with --limit '{} >= …'", parameter.name)))
    } else {
        let cause = "its limit is no longer than one sample".to_owned();
        rows.iter().all(is_too_fine).then(|| (cause, "record at a higher --samplerate".to_owned()))
    }
}
