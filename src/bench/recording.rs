//! The wires of a bench, its virtual time, and every edge so far.

use crate::analysis::{Depth, Pipeline, Setup};
use crate::capture::{Capture, Clip, Lane, Levels, Step};
use crate::error::{Error, Result};
use crate::units::{Seconds, Tick, Ticks};

/// A tick is a nanosecond, the unit of `DelayNs`.
pub const TICKS_PER_SECOND: u64 = 1_000_000_000;
/// The wires rest this long after power-on, so that the first frame has a clear start on every bus.
const FIRST_TICK: Tick = Tick(1_000_000);
/// A write to a pin is this far from the edges before and after it. A driver's own delay counts towards it, so pulses
/// that the driver times keep their length.
const PIN_WRITE_SPACING: Ticks = Ticks(200);
const MOST_STEPS: usize = 24_000_000;

/// A wire that may not have been used yet.
#[derive(Clone, Debug, PartialEq)]
pub struct Net {
    pub name: String,
    pub starts_high: bool,
}

pub struct Recording {
    /// The name on each lane, with the time of its latest edge.
    wires: Vec<(String, Tick)>,
    starting_levels: Levels,
    /// These hold the difference from the starting levels, so that a wire can be added at any time.
    steps: Vec<Step>,
    now: Tick,
    /// When the latest write to a pin is over. It may lie after `now`.
    pin_write_end: Tick,
    /// Edges have been dropped.
    is_full: bool,
}

/// The one pipeline, on signals that a bench made.
pub fn start_pipeline(clip: Clip, setup: &Setup, depth: Depth) -> Result<Pipeline> {
    Pipeline::start(Capture::from_clip(clip, "bench".to_owned()), setup, depth)
}

/// Rounded up to whole ticks.
pub fn ticks_in(length: Seconds) -> Ticks {
    Ticks(((length.0 * TICKS_PER_SECOND as f64 - 1e-6).ceil() as i64).min(Tick::LIMIT / 16))
}

impl Recording {
    pub fn new() -> Recording {
        let steps = vec![Step::default()];
        Recording {
            wires: Vec::new(),
            starting_levels: Levels(0),
            steps,
            now: FIRST_TICK,
            pin_write_end: FIRST_TICK,
            is_full: false,
        }
    }

    pub fn now(&self) -> Tick {
        self.now
    }

    pub fn elapsed(&self) -> Seconds {
        Seconds(self.now.0 as f64 / TICKS_PER_SECOND as f64)
    }

    pub fn wait(&mut self, length: Ticks) {
        self.now = self.now + length;
    }

    /// Waits until the latest edge of a wire lies `length` in the past.
    pub fn wait_after_edge(&mut self, lane: Lane, length: Ticks) {
        self.now = self.now.max(self.wires[usize::from(lane.0)].1 + length);
    }

    /// Call before a transfer.
    pub fn finish_pin_write(&mut self) {
        self.now = self.now.max(self.pin_write_end);
    }

    /// Waits until a pin may be written.
    pub fn wait_for_pin_write(&mut self) {
        self.now = self.now.max(self.pin_write_end).max(self.latest().tick + PIN_WRITE_SPACING);
    }

    /// Call when a pin has been written, whether or not its level changed.
    pub fn note_pin_write(&mut self) {
        self.pin_write_end = self.now + PIN_WRITE_SPACING;
    }

    /// The time that the last two edges of a clock took, from the edge before them.
    pub fn latest_period(&self, clock: &Net) -> Option<Ticks> {
        let lane = self.find(clock)?;
        let is_edge = |pair: &&[Step]| pair[0].levels.is_high(lane) != pair[1].levels.is_high(lane);
        let mut edges = self.steps.windows(2).rev().filter(is_edge).map(|pair| pair[1].tick);
        Some(edges.next()? - edges.nth(1)?)
    }

    pub fn find(&self, net: &Net) -> Option<Lane> {
        self.wires.iter().position(|(name, _)| *name == net.name).map(|lane| Lane(lane as u8))
    }

    /// Adds the wire if it is new.
    pub fn lane(&mut self, net: &Net) -> Result<Lane> {
        if let Some(lane) = self.find(net) {
            return Ok(lane);
        }
        if self.wires.len() == Lane::COUNT {
            return Err(Error::new(format!("a bench has at most {} wires", Lane::COUNT)));
        }
        let lane = Lane(self.wires.len() as u8);
        self.wires.push((net.name.clone(), Tick(0)));
        self.starting_levels.0 |= u64::from(net.starts_high) << lane.0;
        Ok(lane)
    }

    pub fn levels(&self) -> Levels {
        self.absolute(self.latest()).levels
    }

    pub fn is_high(&self, lane: Lane) -> bool {
        self.levels().is_high(lane)
    }

    pub fn has_edges(&self, net: &Net) -> bool {
        self.find(net).is_some_and(|lane| self.wires[usize::from(lane.0)].1 > Tick(0))
    }

    pub fn set(&mut self, lane: Lane, high: bool) {
        if self.is_high(lane) == high {
            return;
        }
        if self.steps.len() >= MOST_STEPS {
            self.is_full = true;
            return;
        }
        let step = Step { tick: self.now, levels: Levels(self.latest().levels.0 ^ lane.mask().0) };
        self.steps.pop_if(|latest| latest.tick == step.tick);
        self.steps.push(step);
        self.wires[usize::from(lane.0)].1 = self.now;
    }

    pub fn ensure_whole(&self) -> Result<()> {
        if self.is_full {
            let error = Error::new("the bench has recorded 24 million edges, and has no room for more");
            return Err(error.help("send less, or start a new bench"));
        }
        Ok(())
    }

    /// The steps from `start` on that can no longer change. The last one says how far time has come.
    pub fn steps_since(&self, start: Tick) -> Vec<Step> {
        let position = |tick: Tick| self.steps.partition_point(|step| step.tick < tick);
        let end = position(self.now);
        let mut steps: Vec<Step> = self.steps[position(start)..end].iter().map(|step| self.absolute(*step)).collect();
        let latest = Step { tick: Tick(self.now.0 - 1), ..self.absolute(self.steps[end - 1]) };
        if latest.tick >= start && steps.last() != Some(&latest) {
            steps.push(latest);
        }
        steps
    }

    /// Everything from power-on until now, and then a `rest` with no edge.
    pub fn clip(&self, rest: Ticks) -> Result<Clip> {
        self.ensure_whole()?;
        let mut steps = self.steps_since(Tick(0));
        steps.push(Step { tick: self.now, ..self.absolute(self.latest()) });
        let end = self.pin_write_end.max(self.now + rest);
        if end > self.now {
            steps.push(Step { tick: end, levels: self.levels() });
        }
        Ok(self.clip_of(steps))
    }

    /// The wires at power-on.
    pub fn first_sample(&self) -> Clip {
        self.clip_of(vec![self.absolute(self.steps[0])])
    }

    fn clip_of(&self, steps: Vec<Step>) -> Clip {
        let wires = self.wires.iter().map(|(name, _)| name.clone()).collect();
        Clip { rate: Some(TICKS_PER_SECOND), wires, steps, writer: "busglow bench" }
    }

    fn latest(&self) -> Step {
        self.steps[self.steps.len() - 1]
    }

    fn absolute(&self, step: Step) -> Step {
        Step { levels: Levels(step.levels.0 ^ self.starting_levels.0), ..step }
    }
}
