//! The wires of a script, with every change at its exact time, until they are sampled.

use std::ops::{Add, Sub};

use super::token::{Mistake, Outcome, Token};
use crate::capture::{Lane, Levels, Step};
use crate::units::{Hertz, Seconds, Tick};

const PICOSECONDS: i64 = 1_000_000_000_000;
const CHANGE_LIMIT: usize = 24_000_000;

/// A moment or a length, in picoseconds. Sums saturate, and [`Time::checked`] refuses long before they do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(i64);

impl Time {
    pub const ZERO: Time = Time(0);
    const DAY: Time = Time(86_400 * PICOSECONDS);

    pub const fn nanoseconds(count: i64) -> Time {
        Time(count * 1000)
    }

    pub fn of(length: Seconds) -> Outcome<Time> {
        Time((length.0 * PICOSECONDS as f64).round() as i64).checked()
    }

    pub fn times(self, count: i64) -> Time {
        Time(self.0.saturating_mul(count))
    }

    pub fn percent(self, share: i64) -> Time {
        Time(self.times(share).0 / 100)
    }

    pub fn seconds(self) -> Seconds {
        Seconds(self.0 as f64 / PICOSECONDS as f64)
    }

    fn checked(self) -> Outcome<Time> {
        if self > Time::DAY { Err(Mistake::new("a capture cannot last more than 24 hours")) } else { Ok(self) }
    }
}

impl Add for Time {
    type Output = Time;

    fn add(self, other: Time) -> Time {
        Time(self.0.saturating_add(other.0))
    }
}

impl Sub for Time {
    type Output = Time;

    fn sub(self, other: Time) -> Time {
        Time(self.0.saturating_sub(other.0))
    }
}

#[derive(Clone, Copy)]
struct Change {
    time: Time,
    wire: Lane,
    /// `None` begins or ends a glitch, which inverts whatever the wire carries.
    level: Option<bool>,
}

struct Wire {
    name: String,
    /// After the last change asked for.
    level: bool,
    /// The start and the period of a free-running clock, which is drawn when it stops.
    clock: Option<(Time, Time)>,
}

pub struct Signals {
    /// Samples a second.
    rate: u64,
    wires: Vec<Wire>,
    starting_levels: Levels,
    changes: Vec<Change>,
    now: Time,
    /// The capture goes on at least until here.
    end: Time,
}

impl Signals {
    pub fn new() -> Signals {
        Signals {
            rate: 10_000_000,
            wires: Vec::new(),
            starting_levels: Levels(0),
            changes: Vec::new(),
            now: Time::ZERO,
            end: Time::ZERO,
        }
    }

    pub fn rate(&self) -> u64 {
        self.rate
    }

    pub fn set_rate(&mut self, rate: Hertz) -> Outcome {
        if self.now > Time::ZERO || !self.changes.is_empty() || self.wires.iter().any(|wire| wire.clock.is_some()) {
            return Err(Mistake::new("`samplerate` must come before anything happens on the wires"));
        }
        self.rate = rate.0.round() as u64;
        Ok(())
    }

    pub fn sample_period(&self) -> Time {
        Time((PICOSECONDS as u64).div_ceil(self.rate) as i64)
    }

    /// Refuses a pulse or a pause that could fall between two samples.
    pub fn visible(&self, what: &str, length: Time) -> Outcome<Time> {
        if length + Time(1) < self.sample_period() {
            let cause = format!(
                "{what} is {}, which is shorter than one sample at {}",
                length.seconds(),
                Hertz(self.rate as f64)
            );
            return Err(Mistake::new(cause).help("raise `samplerate`"));
        }
        Ok(length)
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn advance_to(&mut self, time: Time) -> Outcome {
        self.now = self.now.max(time.checked()?);
        Ok(())
    }

    pub fn record_until(&mut self, time: Time) -> Outcome {
        self.end = self.end.max(time.checked()?);
        Ok(())
    }

    pub fn name(&self, wire: Lane) -> &str {
        &self.wires[usize::from(wire.0)].name
    }

    pub fn names(&self) -> Vec<String> {
        self.wires.iter().map(|wire| wire.name.clone()).collect()
    }

    pub fn find(&self, name: &Token) -> Option<Lane> {
        self.wires.iter().position(|wire| name.is(&wire.name)).map(|index| Lane(index as u8))
    }

    /// The wire of this name. A new one has had `level` since the capture began.
    pub fn wire(&mut self, name: &Token, level: bool) -> Outcome<Lane> {
        if let Some(wire) = self.find(name) {
            return Ok(wire);
        }
        if self.wires.len() == Lane::COUNT {
            return Err(name.mistake(format!("a script can have {} wires at most", Lane::COUNT)));
        }
        let wire = Lane(self.wires.len() as u8);
        self.wires.push(Wire { name: name.text.clone(), level, clock: None });
        self.starting_levels.0 |= u64::from(level) << wire.0;
        Ok(wire)
    }

    /// Drives a wire. Each wire's changes come in the order of time; different wires' need not.
    pub fn set(&mut self, wire: Lane, time: Time, level: bool) -> Outcome {
        if std::mem::replace(&mut self.wires[usize::from(wire.0)].level, level) == level {
            return Ok(());
        }
        self.push(Change { time, wire, level: Some(level) })
    }

    pub fn glitch(&mut self, wire: Lane, start: Time, width: Time) -> Outcome {
        [start, start + width].into_iter().try_for_each(|time| self.push(Change { time, wire, level: None }))
    }

    fn push(&mut self, change: Change) -> Outcome {
        self.make_room(1)?;
        self.changes.push(change);
        self.record_until(change.time + self.sample_period())
    }

    fn make_room(&self, changes: usize) -> Outcome {
        if changes > CHANGE_LIMIT - self.changes.len() {
            let help = "lower the count of a `repeat`, or stop a free-running clock sooner";
            return Err(Mistake::new("the capture would have more than 24 million edges").help(help));
        }
        Ok(())
    }

    /// From now on the wire is low for half a period, then high for half a period.
    pub fn start_clock(&mut self, wire: Lane, period: Time) -> Outcome {
        self.visible("half of this clock's period", period.percent(50))?;
        self.stop_clock(wire)?;
        self.wires[usize::from(wire.0)].clock = Some((self.now, period));
        Ok(())
    }

    pub fn stop_clock(&mut self, wire: Lane) -> Outcome {
        let Some((start, period)) = self.wires[usize::from(wire.0)].clock.take() else { return Ok(()) };
        let halves = ((self.now - start).0 * 2 + period.0 - 1) / period.0;
        self.make_room(halves as usize)?;
        (0..halves).try_for_each(|half| self.set(wire, start + Time(period.0 * half / 2), half % 2 == 1))
    }

    /// What an analyzer records: each change shows in the first sample taken at or after it.
    pub fn sample(mut self) -> Outcome<Vec<Step>> {
        self.advance_to(self.end)?;
        (0..self.wires.len()).try_for_each(|index| self.stop_clock(Lane(index as u8)))?;
        let tick =
            |time: Time| Tick((time.0.max(0) as u128 * u128::from(self.rate)).div_ceil(PICOSECONDS as u128) as i64);
        self.changes.sort_by_key(|change| change.time);

        let mut steps = vec![Step { tick: Tick(0), levels: self.starting_levels }];
        let mut driven = self.starting_levels.0;
        let mut inverted = 0;
        for &Change { time, wire, level } in &self.changes {
            match level {
                Some(true) => driven |= wire.mask().0,
                Some(false) => driven &= !wire.mask().0,
                None => inverted ^= wire.mask().0,
            }
            let step = Step { tick: tick(time), levels: Levels(driven ^ inverted) };
            steps.pop_if(|last| last.tick == step.tick);
            steps.push(step);
        }
        steps.dedup_by_key(|step| step.levels);
        let last = Step { tick: tick(self.now).max(Tick(1)), levels: Levels(driven) };
        steps.pop_if(|step| step.tick == last.tick);
        steps.push(last);
        Ok(steps)
    }
}
