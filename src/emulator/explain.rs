//! Why an LED is dark, or what makes its current.

use std::cell::RefCell;

use super::picture::{aimed_at, led, reading, shape};
use super::{Led, LedId};
use crate::bus::Scale;
use crate::device::{Cause, Device, Formula, Loss, PinRole, Scope, SlotId, Source, State};
use crate::units::{Hertz, Tick, si, significant};

#[derive(Clone, Debug, PartialEq)]
pub struct Explanation {
    pub id: LedId,
    /// The datasheet's name for the LED, or empty.
    pub label: String,
    pub led: Led,
    /// What the output does besides its current.
    pub reading: Option<String>,
    /// Dark: each reason. Lit: each factor of the current.
    pub lines: Vec<String>,
    /// The latest change to anything that the lines mention, or to what lets a lit LED shine.
    pub last_change: Option<Tick>,
    /// The field that changed then, unless it was a pin.
    pub last_changed: Option<SlotId>,
}

/// Finds what the expressions of one LED read, and puts it in words.
struct ReadTrace<'a> {
    device: &'a Device,
    scope: Scope<'a>,
    scale: Scale,
}

impl ReadTrace<'_> {
    /// What `formula` reads, once each.
    fn sources(&self, formula: &Formula) -> Vec<Source> {
        let trace = RefCell::new(Vec::new());
        let mut sources = Vec::new();
        Scope { trace: Some(&trace), ..self.scope }.eval(formula);
        for source in trace.take() {
            if !sources.contains(&source) {
                sources.push(source);
            }
        }
        sources
    }

    fn last_change(&self, sources: &[Source]) -> Option<(Tick, Option<SlotId>)> {
        let since = |source: &Source| match *source {
            Source::Slot(id) => {
                let slot = self.scope.state.slot(id);
                slot.lost.map(|(tick, _)| tick).or(slot.since.map(|(tick, _)| tick)).map(|tick| (tick, Some(id)))
            }
            Source::Pin(pin) => Some((self.scope.state.pin(pin)?.since?, None)),
            Source::Timer(_) | Source::Extent => None,
        };
        sources.iter().filter_map(since).max()
    }

    fn slot(&self, id: SlotId, with_time: bool) -> String {
        let slot = self.scope.state.slot(id);
        let name = self.device.slot_name(id, self.scope.state);
        let history = match slot.since.map(|(tick, cause)| (self.scale.show_time(tick), cause)) {
            _ if slot.is_from_running => " (assumed by --preload running)".to_owned(),
            _ if !slot.known => " (assumed)".to_owned(),
            _ if !with_time => String::new(),
            None => " from before the capture".to_owned(),
            Some((time, Cause::Write)) => format!(" since {time}"),
            Some((time, Cause::Read)) => format!(" as read at {time}"),
            Some((time, Cause::Reset)) => format!(" since the reset at {time}"),
            Some((time, Cause::Clear)) => format!(" since it was cleared at {time}"),
        };
        let fact = format!("{name} is {}{history}", slot.value);
        let Some((tick, loss)) = slot.lost else { return fact };
        let map = &self.device.description.map;
        let (field, index) = map.field_at(id);
        let register = map.register(field.register);
        let address = register.address_of(index).filter(|_| loss == Loss::OtherMap);
        let register = address.map_or_else(|| register.name.clone(), |address| format!("{address:02X}h"));
        format!("{register} written at {} {}, so {fact}", self.scale.show_time(tick), self.device.loss_reason(loss))
    }

    fn facts(&self, sources: &[Source], with_times: bool) -> String {
        let fact = |source: &Source| match *source {
            Source::Slot(slot) => Some(self.slot(slot, with_times)),
            Source::Pin(position) => {
                let spec = &self.device.description.pins[position];
                let pin = self.scope.state.pin(position)?;
                let level = match (spec.role, pin.value != 0.0) {
                    (PinRole::Clock, true) => format!("at {}", Hertz(pin.value)),
                    (PinRole::Clock, false) => "not ticking".to_owned(),
                    (_, high) => if high { "high" } else { "low" }.to_owned(),
                };
                let since =
                    pin.since.filter(|_| with_times).map(|tick| format!(" since {}", self.scale.show_time(tick)));
                Some(format!("{} is {level}{}", spec.name.to_uppercase(), since.unwrap_or_default()))
            }
            Source::Timer(timer) => {
                let value = significant(self.scope.state.timer(timer).at(self.scope.now), 4);
                Some(format!("{} is {value}", self.device.description.timers[timer].name.replace('_', " ")))
            }
            Source::Extent => None,
        };
        sources.iter().filter_map(fact).collect::<Vec<_>>().join(", ")
    }
}

fn join(headline: &str, facts: &str) -> String {
    [headline, facts].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": ")
}

impl Explanation {
    /// `None` if the chip has no such LED.
    pub fn of(device: &Device, state: &State, now: Tick, id: LedId, scale: Scale) -> Option<Explanation> {
        let leds = device.description.leds.as_ref()?;
        let scope = aimed_at(&device.scope(state, now), id);
        let (rows, columns) = shape(leds, &scope);
        if id.row >= rows || id.column >= columns {
            return None;
        }
        let reads = ReadTrace { device, scope, scale };
        let led = led(leds, &scope);
        let mut lines = Vec::new();
        let mut last_change = None;
        for need in leds.needs.iter().filter(|need| led.is_lit() || !scope.holds(&need.when)) {
            let sources = reads.sources(&need.when);
            last_change = last_change.max(reads.last_change(&sources));
            if !led.is_lit() {
                let fallback =
                    if sources.is_empty() { format!("{} does not hold", need.when.text) } else { String::new() };
                lines.push(join(
                    &need.otherwise.as_ref().map_or(fallback, |text| text.fill(&scope)),
                    &reads.facts(&sources, true),
                ));
            }
        }
        for factor in &leds.factors {
            let value = scope.eval(&factor.value).number;
            let sources = reads.sources(&factor.value);
            if led.is_lit() || !(value > 0.0 && value.is_finite()) {
                last_change = last_change.max(reads.last_change(&sources));
                let shown = factor.unit.map_or_else(|| significant(value, 4), |unit| si(value, unit, 4));
                let headline = match (led.is_lit(), lines.is_empty()) {
                    (true, first) => format!("{} {shown}, {}", if first { "=" } else { "×" }, factor.name),
                    (false, _) if value == 0.0 => format!("{} is 0", factor.name),
                    (false, _) => format!("{} is {value}, a mistake in the description", factor.name),
                };
                lines.push(join(&headline, &reads.facts(&sources, !led.is_lit())));
            }
        }
        let label = leds.label.as_ref().map(|label| label.fill(&scope)).unwrap_or_default();
        let (last_change, last_changed) = last_change.unzip();
        let reading = reading(leds, &scope);
        Some(Explanation { id, label, led, reading, lines, last_change, last_changed: last_changed.flatten() })
    }

    /// Of some dark LEDs, the one that came nearest to shining. That is one whose write was lost, or else one with
    /// the fewest reasons.
    pub fn of_nearest_to_lit(
        device: &Device,
        state: &State,
        now: Tick,
        dark: impl Iterator<Item = LedId>,
        scale: Scale,
    ) -> Option<Explanation> {
        let leds = device.description.leds.as_ref()?;
        let reasons_to_be_dark = |id: &LedId| {
            let reads = ReadTrace { device, scope: aimed_at(&device.scope(state, now), *id), scale };
            let formulas =
                leds.needs.iter().map(|need| &need.when).chain(leds.factors.iter().map(|factor| &factor.value));
            let unmet: Vec<&Formula> = formulas.filter(|formula| !reads.scope.holds(formula)).collect();
            let is_lost = |source: &Source| matches!(source, Source::Slot(slot) if state.slot(*slot).lost.is_some());
            let lost = unmet.iter().filter(|formula| reads.sources(formula).iter().any(is_lost)).count();
            (unmet.len() - lost, unmet.len())
        };
        Explanation::of(device, state, now, dark.min_by_key(reasons_to_be_dark)?, scale)
    }

    /// Such as `LED 2,5 (SW3 LED6): 1.016 mA`.
    pub fn headline(&self) -> String {
        let label = if self.label.is_empty() { String::new() } else { format!(" ({})", self.label) };
        let state = if self.led.is_lit() { self.led.current.to_string() } else { "dark".to_owned() };
        let reading = self.reading.as_ref().map(|reading| format!(", {reading}")).unwrap_or_default();
        format!("LED {}{label}: {state}{reading}{}", self.id, if self.led.assumed { ", on assumed values" } else { "" })
    }
}
