//! The stream that every reader gives: the levels of chosen channels, at each moment when one of them changes.

use super::{ChannelId, Sampling};
use crate::error::Error;
use crate::units::{Seconds, Span, Tick, Ticks, Timebase};

/// What one lane of a stream carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probe {
    /// The logic level. An analog channel turns high above its upper threshold and low below its lower one.
    Level(ChannelId),
    /// High while an analog channel lies between its thresholds, so an edge's beginning can be timed.
    Between(ChannelId),
}

/// A position in [`Levels`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lane(pub u8);

impl Lane {
    pub const COUNT: usize = 64;

    pub fn mask(self) -> Levels {
        Levels(1 << self.0)
    }

    /// The lanes that carry `probe` in a stream of `probes`.
    pub(super) fn carrying(probe: Probe, probes: &[Probe]) -> Levels {
        Levels(probes.iter().zip(0..).filter(|(other, _)| **other == probe).map(|(_, lane)| Lane(lane).mask().0).sum())
    }
}

/// One bit per lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels(pub u64);

impl Levels {
    pub fn is_high(self, lane: Lane) -> bool {
        self.0 >> lane.0 & 1 == 1
    }
}

/// The levels from `tick` until the next step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step {
    pub tick: Tick,
    pub levels: Levels,
}

/// How far a reader has come, in any unit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub done: u64,
    pub total: Option<u64>,
}

/// Hears how far a pass over a file has come.
pub type OnProgress<'a> = &'a mut dyn FnMut(Progress);

/// The ticks by which noise can move the four threshold crossings of an analog channel's edges, at the slowest edges.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Crossings {
    pub rise_start: f64,
    pub rise_end: f64,
    pub fall_start: f64,
    pub fall_end: f64,
}

impl Crossings {
    /// The larger of each.
    pub fn max(self, other: Crossings) -> Crossings {
        Crossings {
            rise_start: self.rise_start.max(other.rise_start),
            rise_end: self.rise_end.max(other.rise_end),
            fall_start: self.fall_start.max(other.fall_start),
            fall_end: self.fall_end.max(other.fall_end),
        }
    }
}

/// What the edges of one analog channel were like.
#[derive(Clone, Copy, Debug)]
pub struct AnalogEdges {
    pub channel: ChannelId,
    pub crossings: Crossings,
    /// High pulses that passed the middle but not the upper threshold, and so gave no edge.
    pub runts: u64,
}

/// What is known only once the whole file is read.
#[derive(Clone, Debug)]
pub struct Ending {
    /// The first sample to the last.
    pub span: Span,
    /// The header's, unless later timestamps showed an inferred grid to be too coarse.
    pub sampling: Sampling,
    /// The coarsest last digit of any edge's time.
    pub digit: Ticks,
    /// Where the file is cut off, damaged or lacks data. `check` never passes unless this is empty.
    pub damage: Vec<Error>,
    /// Lanes that lost their level to a simulator's `x`, each with the first time that another lane moved meanwhile.
    pub unknown: Vec<(Lane, Tick)>,
    pub analog: Vec<AnalogEdges>,
}

impl Ending {
    pub fn new(span: Span, sampling: Sampling, damage: Vec<Error>) -> Ending {
        Ending { span, sampling, digit: Ticks(1), damage, unknown: Vec::new(), analog: Vec::new() }
    }

    /// The rounding of the times, where it is coarser than the sampling.
    pub fn coarse_digit(&self, timebase: Option<Timebase>) -> Option<Seconds> {
        let is_coarse = self.digit.0 as f64 > self.sampling.period(timebase).max(1.0);
        timebase.filter(|_| is_coarse).map(|timebase| timebase.length(self.digit))
    }

    /// With the file named in each piece of damage, and each told once.
    pub(super) fn of_file(mut self, source: &str) -> Ending {
        self.damage = self.damage.into_iter().map(|error| error.in_file(source)).collect();
        self.damage.dedup_by_key(|error| error.to_string());
        self
    }
}
