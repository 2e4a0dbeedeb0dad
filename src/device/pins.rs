//! A chip's captured pins, turned from edges into events: levels, and the rate of a clock.

use std::collections::VecDeque;

use super::clock::{ClockMeter, NewPeriod};
use super::description::{PinRole, PinSpec};
use super::instance::{Device, PinSource};
use crate::bus::Scale;
use crate::capture::{Levels, Probe, Step};
use crate::units::{Tick, Ticks};

#[derive(Clone, Copy)]
pub struct PinEvent {
    pub tick: Tick,
    pub pin: usize,
    /// A level, or a clock's rate in hertz.
    pub value: f64,
    /// It is the level at the first sample, not an edge.
    pub initial: bool,
}

struct WatchedPin {
    pin: usize,
    mask: u64,
    level: Option<bool>,
    clock: Option<ClockMeter>,
}

pub struct PinWatch {
    watched: Vec<WatchedPin>,
    scale: Scale,
    first_sample: Option<Tick>,
    /// In order of time.
    pub events: VecDeque<PinEvent>,
}

impl PinWatch {
    pub fn new(device: &Device, probes: &[Probe], scale: Scale) -> PinWatch {
        let watch = |(pin, (source, spec)): (usize, (&PinSource, &PinSpec))| {
            let PinSource::Channel(channel) = source else { return None };
            let lane = probes.iter().position(|probe| *probe == Probe::Level(*channel))?;
            let clock = (spec.role == PinRole::Clock).then(|| ClockMeter::new(scale.doubt));
            // A decoder reads the pins that are wires of the bus.
            spec.role.wire().is_none().then_some(WatchedPin { pin, mask: 1 << lane, level: None, clock })
        };
        let watched = device.pins.iter().zip(&device.description.pins).enumerate().filter_map(watch).collect();
        PinWatch { watched, scale, first_sample: None, events: VecDeque::new() }
    }

    pub fn lanes(&self) -> Levels {
        Levels(self.watched.iter().fold(0, |all, watched| all | watched.mask))
    }

    /// Takes the steps up to `now`.
    pub fn feed(&mut self, steps: &[Step], now: Tick) {
        let first_sample = *self.first_sample.get_or_insert(steps.first().map_or(now, |step| step.tick));
        let mut fresh = Vec::new();
        for watched in &mut self.watched {
            fresh.append(&mut watched.feed(steps, now, first_sample, self.scale));
        }
        let Some(earliest) = fresh.iter().map(|event| event.tick).min() else { return };
        // A clock's start is noticed two periods late, so it may lie before events that already wait.
        let sorted = self.events.partition_point(|event| event.tick <= earliest);
        fresh.splice(..0, self.events.drain(sorted..));
        fresh.sort_by_key(|event| event.tick);
        self.events.extend(fresh);
    }
}

impl WatchedPin {
    fn feed(&mut self, steps: &[Step], now: Tick, first_sample: Tick, scale: Scale) -> Vec<PinEvent> {
        let pin = self.pin;
        let event = |tick, value| PinEvent { tick, pin, value, initial: false };
        let mut events: Vec<PinEvent> = Vec::new();
        for step in steps {
            let high = step.levels.0 & self.mask != 0;
            match (self.level.replace(high), &mut self.clock) {
                (Some(before), _) if before == high => {}
                (before, None) => events.push(PinEvent { initial: before.is_none(), ..event(step.tick, high.into()) }),
                (Some(false), Some(clock)) => {
                    events.extend(clock.stop(step.tick).map(|tick| event(tick, 0.0)));
                    if let Some(period) = clock.rise(step.tick) {
                        let since = start_of(period, first_sample, scale);
                        // A clock that only slowed down has not stopped after all.
                        events.truncate(events.partition_point(|event| event.tick < since));
                        events.push(event(since, rate_of(period, scale)));
                    }
                }
                _ => {}
            }
        }
        events.extend(self.clock.as_mut().and_then(|clock| clock.stop(now)).map(|tick| event(tick, 0.0)));
        events
    }
}

/// A clock that first rises within a period of the first sample was running before the capture.
fn start_of(period: NewPeriod, first_sample: Tick, scale: Scale) -> Tick {
    if (period.since - first_sample).0 as f64 <= period.ticks + scale.doubt { first_sample } else { period.since }
}

fn rate_of(period: NewPeriod, scale: Scale) -> f64 {
    1.0 / (period.ticks * scale.timebase.map_or(1.0, |timebase| timebase.length(Ticks(1)).0))
}
