//! Why an LED is dark, or what makes its current.

use super::picture::{aimed_at, led, reading, shape};
use super::read_trace::ReadTrace;
use super::{Led, LedId};
use crate::bus::Scale;
use crate::device::{Device, Formula, Leds, SlotId, Source, State};
use crate::text::sentence;
use crate::units::{Tick, si, significant};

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

/// One line of an explanation, and the sources that it rests on.
type Reason = (String, Vec<Source>);

/// Each need that is not met, and each factor that is 0, in whole sentences.
fn reasons_to_be_dark(leds: &Leds, reads: &ReadTrace) -> Vec<Reason> {
    let scope = &reads.scope;
    let reason = |cause: Option<String>, formula: &Formula| {
        let sources = reads.sources(formula);
        let mut sentences: Vec<String> =
            cause.iter().map(|cause| sentence(cause)).chain(reads.sentences(&sources)).collect();
        if sentences.is_empty() {
            sentences.push(format!("The condition `{}` does not hold.", formula.text));
        }
        (sentences.join(" "), sources)
    };
    let unmet = leds.needs.iter().filter(|need| !scope.holds(&need.when));
    let needs = unmet.map(|need| reason(need.otherwise.as_ref().map(|text| text.fill(scope)), &need.when));
    let factors = leds.factors.iter().filter_map(|factor| {
        let cause = match scope.eval(&factor.value).number {
            0.0 => format!("Its {} is 0", factor.name),
            value if value > 0.0 && value.is_finite() => return None,
            value => format!("Its {} is {value}, which is a mistake in the description", factor.name),
        };
        Some(reason(Some(cause), &factor.value))
    });
    needs.chain(factors).collect()
}

/// The current as a product, with a line for each factor.
fn factors_of_current(leds: &Leds, reads: &ReadTrace) -> Vec<Reason> {
    let lines = leds.factors.iter().enumerate().map(|(position, factor)| {
        let value = reads.scope.eval(&factor.value).number;
        let shown = factor.unit.map_or_else(|| significant(value, 4), |unit| si(value, unit, 4));
        let sources = reads.sources(&factor.value);
        let values =
            Some(reads.values(&sources)).filter(|values| !values.is_empty()).map(|values| format!(": {values}"));
        let sign = if position == 0 { "=" } else { "×" };
        (format!("{sign} {shown}, {}{}", factor.name, values.unwrap_or_default()), sources)
    });
    lines.collect()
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
        let reasons = if led.is_lit() { factors_of_current(leds, &reads) } else { reasons_to_be_dark(leds, &reads) };
        let (lines, mut sources): (Vec<String>, Vec<Vec<Source>>) = reasons.into_iter().unzip();
        if led.is_lit() {
            sources.extend(leds.needs.iter().map(|need| reads.sources(&need.when)));
        }
        let last_change = reads.last_change(&sources.concat());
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
        let distance_from_lit = |id: &LedId| {
            let reads = ReadTrace { device, scope: aimed_at(&device.scope(state, now), *id), scale };
            let formulas =
                leds.needs.iter().map(|need| &need.when).chain(leds.factors.iter().map(|factor| &factor.value));
            let unmet: Vec<&Formula> = formulas.filter(|formula| !reads.scope.holds(formula)).collect();
            let is_lost = |source: &Source| matches!(source, Source::Slot(slot) if state.slot(*slot).lost.is_some());
            let lost = unmet.iter().filter(|formula| reads.sources(formula).iter().any(is_lost)).count();
            (unmet.len() - lost, unmet.len())
        };
        Explanation::of(device, state, now, dark.min_by_key(distance_from_lit)?, scale)
    }

    /// The reasons for a terminal. A long one is broken between its sentences.
    pub fn short_lines(&self) -> Vec<String> {
        const WIDEST: usize = 90;
        let mut lines: Vec<String> = Vec::new();
        for reason in &self.lines {
            let first = lines.len();
            for sentence in reason.split_inclusive(". ") {
                match lines[first..].last_mut().filter(|line| line.len() + sentence.len() <= WIDEST) {
                    Some(line) => *line += sentence,
                    None => lines.push(sentence.to_owned()),
                }
            }
        }
        lines.iter().map(|line| line.trim_end().to_owned()).collect()
    }

    /// Such as `LED 2,5 (SW3 LED6)`.
    fn led_name(&self) -> String {
        if self.label.is_empty() { format!("LED {}", self.id) } else { format!("LED {} ({})", self.id, self.label) }
    }

    /// The LED's current, or why it is dark. The last sentence has no full stop.
    pub fn statement(&self) -> String {
        if self.led.is_lit() {
            return format!("{} draws {}", self.led_name(), self.led.current);
        }
        format!("{} is dark. {}", self.led_name(), self.lines.join(" ")).trim_end_matches(['.', ' ']).to_owned()
    }

    /// Such as `LED 2,5 (SW3 LED6): 1.016 mA`.
    pub fn headline(&self) -> String {
        let state = if self.led.is_lit() { self.led.current.to_string() } else { "dark".to_owned() };
        let reading = self.reading.as_ref().map(|reading| format!(", {reading}")).unwrap_or_default();
        format!("{}: {state}{reading}{}", self.led_name(), if self.led.assumed { ", on assumed values" } else { "" })
    }
}
