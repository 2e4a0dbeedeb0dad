//! The clock edges of one word, as they lie in bit planes.

use super::clock_pattern::{ClockPattern, Extremes};
use super::kind::Wire;
use super::wiring::Wiring;
use crate::capture::{Levels, Place, PlaneLanes};
use crate::units::{Span, Tick};

/// The position of each wire's plane.
pub const CLOCK: usize = 0;
pub const DATA: usize = 1;
pub const MISO: usize = 2;
pub const SELECT: usize = 3;

/// The planes of a bus's wires, unless it has another wire or an analog one.
pub fn plane_lanes(wiring: &Wiring) -> Option<PlaneLanes> {
    let lanes = PlaneLanes([Wire::Clock, Wire::Data, Wire::Miso, Wire::Select].map(|wire| Levels(wiring.mask(wire))));
    (lanes.all() == wiring.lanes()).then_some(lanes)
}

/// The `N` clock edges of a word, or all but the first of them. Each odd edge takes the data.
pub struct WordEdges<'a, const N: usize> {
    /// The place before the word.
    pub start: Place<'a>,
    /// The place of its last edge.
    pub end: Place<'a>,
    /// What the pattern's offsets count from.
    pub origin: Tick,
    pub pattern: &'a ClockPattern,
    /// The levels at the sampling edges, the latest in bit 0.
    pub data: u32,
    pub miso: u32,
}

impl<'a, const N: usize> WordEdges<'a, N> {
    /// When the data wire changes, up to the last edge.
    #[inline(always)]
    pub fn data_changes(&self) -> impl Iterator<Item = Tick> {
        let mut blocks = self.start.planes.blocks[self.start.index + 1..self.end.index + 1].iter();
        let mut block = self.start.block();
        let mut changes = block.changes[DATA] & self.start.later_samples();
        let all = std::iter::from_fn(move || {
            while changes == 0 {
                block = blocks.next()?;
                changes = block.changes[DATA];
            }
            let tick = block.tick(changes.trailing_zeros());
            changes &= changes - 1;
            Some(tick)
        });
        all.take_while(|tick| *tick <= self.tick(N - 1))
    }

    /// The time of an edge, counted as if the word had all `N`.
    #[inline(always)]
    pub fn tick(&self, edge: usize) -> Tick {
        Tick(self.origin.0 + self.pattern.offsets[edge].0)
    }

    /// The time of the edge that takes a bit.
    #[inline(always)]
    pub fn sampling(&self, bit: usize) -> Tick {
        self.tick(2 * bit + 1)
    }

    /// The number of its first edge, which is 0 or 1.
    #[inline(always)]
    pub fn first_edge(&self) -> usize {
        self.pattern.first
    }

    /// The number of the first edge after `tick`, or `N`. It is known to be `least` or more.
    #[inline(always)]
    pub fn edge_after(&self, tick: Tick, least: usize) -> usize {
        (least..N).find(|edge| self.tick(*edge) > tick).unwrap_or(N)
    }

    /// The times of all its edges.
    #[inline(always)]
    pub fn ticks(&self) -> impl Iterator<Item = Tick> + use<'a, N> {
        let origin = self.origin;
        self.pattern.offsets[self.pattern.first..N].iter().map(move |offset| Tick(origin.0 + offset.0))
    }

    /// The times that so many `pulses` take, up to every second edge from `first` on.
    #[inline(always)]
    pub fn spans(&self, first: usize, pulses: usize) -> impl ExactSizeIterator<Item = Span> + use<'a, N> {
        let WordEdges { origin, pattern, .. } = *self;
        let tick = move |edge: usize| origin + pattern.offsets[edge];
        (0..(N - first).div_ceil(2)).map(move |bit| Span::new(tick(first + 2 * bit - pulses), tick(first + 2 * bit)))
    }

    #[inline(always)]
    pub fn pulses(&self) -> Extremes {
        self.pattern.pulses
    }
}
