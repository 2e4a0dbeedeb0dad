//! A chip's total LED current through a capture, and its peak. Only the LEDs that a change touches are worked out again.

use std::cell::RefCell;
use std::sync::Arc;

use super::capacity::ensure_leds_fit;
use super::picture::{Led, LedId, aimed_at, led, reads_running_timer, shape};
use crate::bus::Scale;
use crate::device::{Cause, Change, ChangeKind, Device, Scope, Source, State};
use crate::error::{Error, Result};
use crate::units::{Milliamps, Seconds, Tick, Ticks};

/// An animation is looked at this often between two changes, and at most this many times.
const ANIMATION_STEP: Seconds = Seconds(10e-3);
const MOST_ANIMATION_STEPS: i64 = 1500;
/// A field that more LEDs than this read counts as read by all.
const FEW_READERS: usize = 16;

/// The total is kept in parts of this many LEDs, so that a write to a large display adds up only its own part again.
const LEDS_PER_SUBTOTAL: usize = 128;

#[derive(Clone, Copy)]
struct Subtotal {
    current: Milliamps,
    assumed: bool,
}

impl Subtotal {
    fn of(leds: &[Led]) -> Subtotal {
        let current = Milliamps(leds.iter().fold(0.0, |total, led| total + led.current.0));
        Subtotal { current, assumed: leds.iter().any(|led| led.assumed) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peak {
    pub total: Milliamps,
    pub tick: Tick,
}

pub struct TotalMeter {
    device: Arc<Device>,
    state: State,
    animation_step: Option<Ticks>,
    /// The time of the changes that `leds` does not show yet.
    now: Option<Tick>,
    shape: (usize, usize),
    leds: Vec<Led>,
    subtotals: Vec<Subtotal>,
    /// For each slot, LEDs that have read it; one more than `FEW_READERS` stands for all.
    readers: Vec<Vec<u32>>,
    stale: Vec<u32>,
    all_stale: bool,
    animated: bool,
    trace: RefCell<Vec<Source>>,
    peak: Option<Peak>,
    assumed: bool,
    /// The chip has had more LEDs than are emulated.
    overflow: Option<Error>,
}

impl TotalMeter {
    pub fn new(device: Arc<Device>, state: State, scale: Scale) -> TotalMeter {
        TotalMeter {
            animation_step: scale.timebase.map(|timebase| Ticks(timebase.ticks_in(ANIMATION_STEP).ceil() as i64)),
            readers: vec![Vec::new(); state.slot_count()],
            device,
            state,
            now: None,
            shape: (0, 0),
            leds: Vec::new(),
            subtotals: Vec::new(),
            stale: Vec::new(),
            all_stale: true,
            animated: false,
            trace: RefCell::default(),
            peak: None,
            assumed: false,
            overflow: None,
        }
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// The highest total so far.
    pub fn peak(&self) -> Option<Peak> {
        self.peak
    }

    /// Whether some LED's current has rested on an assumed value at any time since the last reset.
    pub fn assumed(&self) -> bool {
        self.assumed
    }

    /// Fails if the peak leaves out some LEDs.
    pub fn ensure_complete(&self) -> Result<()> {
        self.overflow.clone().map_or(Ok(()), Err)
    }

    /// Marks the first sample, from which a preloaded state counts. Later calls do nothing.
    pub fn begin(&mut self, start: Tick) {
        self.now.get_or_insert(start);
    }

    pub fn apply(&mut self, change: &Change) {
        if self.now.is_some_and(|now| now < change.tick) {
            self.advance(change.tick + Ticks(-1));
        }
        self.now = self.now.max(Some(change.tick));
        self.state.apply(change);
        self.assumed &= !matches!(change.kind, ChangeKind::Set { cause: Cause::Reset, known: true, .. });
        match change.kind {
            ChangeKind::Set { slots, .. }
                if slots.count == 1 && self.readers[slots.first.0 as usize].len() <= FEW_READERS =>
            {
                self.stale.extend(&self.readers[slots.first.0 as usize]);
            }
            ChangeKind::Lose { .. } => {}
            _ => self.all_stale = true,
        }
    }

    /// Takes in the changes so far, and any animation from then to `until`.
    pub fn advance(&mut self, until: Tick) {
        let from = self.now.unwrap_or(until);
        self.measure(from);
        if let Some(step) = self.animation_step.filter(|_| self.animated) {
            for steps in 1..=((until - from).0 / step.0.max(1)).min(MOST_ANIMATION_STEPS) {
                self.measure(from + Ticks(steps * step.0));
            }
            self.measure(until.max(from));
        }
        self.now = Some(until.max(from));
    }

    fn measure(&mut self, now: Tick) {
        if self.device.description.leds.is_none() {
            return;
        }
        if self.overflow.is_none() {
            self.overflow = ensure_leds_fit(&self.device, &self.state, now).err();
        }
        self.update_leds(now);
        let total = self.total();
        self.assumed = self.assumed || self.subtotals.iter().any(|part| part.assumed);
        if self.peak.is_none_or(|peak| total.0 > peak.total.0 * (1.0 + 1e-12)) {
            self.peak = Some(Peak { total, tick: now });
        }
    }

    fn total(&self) -> Milliamps {
        Milliamps(self.subtotals.iter().fold(0.0, |total, part| total + part.current.0))
    }

    fn update_leds(&mut self, now: Tick) {
        let Some(leds) = &self.device.description.leds else { return };
        let scope = Scope { trace: Some(&self.trace), ..self.device.scope(&self.state, now) };
        let shape = shape(leds, &scope);
        let (rows, columns) = shape;
        if std::mem::take(&mut self.all_stale) || self.animated || shape != self.shape {
            self.shape = shape;
            self.animated = false;
            self.leds.resize(rows * columns, Led { current: Milliamps(0.0), assumed: false });
            self.subtotals.resize(self.leds.len().div_ceil(LEDS_PER_SUBTOTAL), Subtotal::of(&[]));
            self.stale = (0..self.leds.len() as u32).collect();
            self.readers.iter_mut().for_each(Vec::clear);
        }
        for &position in &self.stale {
            self.trace.borrow_mut().clear();
            let id = LedId { row: position as usize / columns, column: position as usize % columns };
            self.leds[position as usize] = led(leds, &aimed_at(&scope, id));
            self.animated |= reads_running_timer(&self.trace.borrow(), &self.state);
            add_reader(&mut self.readers, &self.trace.borrow(), position);
        }
        self.stale.dedup_by_key(|position| *position as usize / LEDS_PER_SUBTOTAL);
        for part in self.stale.drain(..).map(|position| position as usize / LEDS_PER_SUBTOTAL) {
            self.subtotals[part] = Subtotal::of(self.leds.chunks(LEDS_PER_SUBTOTAL).nth(part).unwrap_or_default());
        }
    }
}

fn add_reader(readers: &mut [Vec<u32>], sources: &[Source], led: u32) {
    for source in sources {
        if let Source::Slot(slot) = source
            && let readers = &mut readers[slot.0 as usize]
            && readers.len() <= FEW_READERS
            && !readers.contains(&led)
        {
            readers.push(led);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed, TestRunner};

    use super::*;
    use crate::device::{DeviceRequest, SlotId, built_in};
    use crate::emulator::Picture;
    use crate::synth::Script;

    /// Sets one instance of the field that `choice` picks; the first instances are the likeliest to be shown.
    fn write(device: &Device, choice: usize, value: u16) -> ChangeKind {
        let fields = &device.description.map.fields;
        let field = &fields[choice % fields.len()];
        let mut slots = field.slots;
        slots.first = SlotId(slots.first.0 + (choice / fields.len()) as u32 % slots.count.min(200));
        slots.count = 1;
        ChangeKind::Set { slots, value: field.extract(value), known: true, cause: Cause::Write }
    }

    fn random_change(device: &Device, (choice, value): (usize, u16)) -> ChangeKind {
        match device.description.timers.len() {
            _ if choice % 37 == 0 => ChangeKind::Extent(u32::from(value % 200)),
            timers @ 1.. if choice % 31 == 0 => {
                let per_tick = f64::from(value % 2) * 1e-3;
                ChangeKind::Timer { timer: (choice % timers) as u16, base: 0.0, per_tick, step: None, offset: 0 }
            }
            _ => write(device, choice, value),
        }
    }

    #[test]
    fn agrees_with_the_picture_after_every_change() {
        let capture = Script::parse("pin A 1\nwait 1ms").unwrap().render().unwrap().into_capture();
        let scale = Scale::of(capture.header());
        for description in built_in().unwrap().into_iter().filter(|description| description.leds.is_some()) {
            let kind = description.buses[0].kind;
            let device = DeviceRequest::new(description).attach(0, kind, capture.header()).unwrap().remove(0);
            let device = Arc::new(device);
            // Most chips are dark unless several bits are set at once.
            let value = prop_oneof![1 => any::<u16>(), 1 => Just(u16::MAX)];
            let config =
                Config { rng_seed: RngSeed::Fixed(1), cases: 6, failure_persistence: None, ..Config::default() };
            let was_lit = std::cell::Cell::new(false);
            let agree = |changes: Vec<(usize, u16)>| {
                let mut meter = TotalMeter::new(device.clone(), device.power_on(), scale);
                let mut highest: f64 = 0.0;
                for (step, change) in (0..).zip(changes) {
                    let tick = Tick(step);
                    meter.apply(&Change { tick, device: 0, kind: random_change(&device, change) });
                    meter.advance(tick);
                    let expected = Picture::of(&device, meter.state(), tick).total();
                    prop_assert!((meter.total().0 - expected.0).abs() <= expected.0 * 1e-9, "{}", device.label);
                    highest = highest.max(expected.0);
                }
                prop_assert!((meter.peak().unwrap().total.0 - highest).abs() <= highest * 1e-9, "{}", device.label);
                was_lit.set(was_lit.get() || highest > 0.0);
                Ok(())
            };
            TestRunner::new(config).run(&vec((0..1_000_000usize, value), 300), agree).unwrap();
            assert!(was_lit.get(), "{} was never lit", device.label);
        }
    }
}
