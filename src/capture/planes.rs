//! The samples of a few lanes as bit planes: 64 samples of one lane in a word.
//!
//! On a busy bus, making a step of each edge and moving it to the decoders' thread takes most of the time. Planes are a
//! tenth of that size, and a decoder finds a whole byte in them with a few operations.

use std::hint::select_unpredictable;

use super::{Levels, Step};
use crate::units::Tick;

pub const PLANES: usize = 4;

/// The lane of each plane. An unused plane has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PlaneLanes(pub [Levels; PLANES]);

impl PlaneLanes {
    pub fn all(self) -> Levels {
        Levels(self.0.iter().fold(0, |all, lane| all | lane.0))
    }
}

/// Up to 64 samples. Bit n of a word stands for the sample at `start` + n.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub start: Tick,
    pub levels: [u64; PLANES],
    /// The samples that differ from the one before.
    pub changes: [u64; PLANES],
}

impl Block {
    #[inline(always)]
    pub fn tick(&self, sample: u32) -> Tick {
        Tick(self.start.0 + i64::from(sample))
    }

    #[inline(always)]
    pub fn is_high(&self, plane: usize, sample: u32) -> bool {
        self.levels[plane] >> sample & 1 == 1
    }

    #[inline(always)]
    fn any_changes(&self) -> u64 {
        self.changes.iter().fold(0, |any, changes| any | changes)
    }
}

/// The blocks in which a plane changes. Every other wanted lane rests meanwhile.
#[derive(Debug, Default)]
pub struct Planes {
    pub lanes: PlaneLanes,
    /// The levels of the other lanes.
    pub resting: Levels,
    pub blocks: Vec<Block>,
}

impl Planes {
    /// The place of the first change.
    pub fn first(&self) -> Option<Place<'_>> {
        let sample = self.blocks.first()?.any_changes().trailing_zeros();
        Some(Place { planes: self, index: 0, sample })
    }

    /// The place of the last change.
    pub fn last(&self) -> Option<Place<'_>> {
        let sample = self.blocks.last()?.any_changes().checked_ilog2()?;
        Some(Place { planes: self, index: self.blocks.len() - 1, sample })
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> {
        std::iter::successors(self.first(), |place| place.next_of(Block::any_changes)).map(|place| place.step())
    }
}

/// One sample of some planes.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub planes: &'a Planes,
    /// The position of its block.
    pub index: usize,
    pub sample: u32,
}

impl<'a> Place<'a> {
    #[inline(always)]
    pub fn block(&self) -> &'a Block {
        &self.planes.blocks[self.index]
    }

    #[inline(always)]
    pub fn is_at(&self, other: Place) -> bool {
        (self.index, self.sample) == (other.index, other.sample)
    }

    /// Moves to where `other` is, in the same planes.
    #[inline(always)]
    pub fn move_to(&mut self, other: Place) {
        self.index = other.index;
        self.sample = other.sample;
    }

    /// The samples of its block that come after it.
    #[inline(always)]
    pub fn later_samples(&self) -> u64 {
        !1 << self.sample
    }

    /// Each block from this place to `end`, with its samples that come after this place and not after `end`.
    #[inline(always)]
    pub fn blocks_up_to(self, end: Place) -> impl Iterator<Item = (&'a Block, u64)> + use<'a> {
        let mut samples = self.later_samples();
        let last = end.index - self.index;
        let up_to_end = !end.later_samples();
        self.planes.blocks[self.index..end.index + 1].iter().enumerate().map(move |(position, block)| {
            (block, std::mem::replace(&mut samples, u64::MAX) & if position == last { up_to_end } else { u64::MAX })
        })
    }

    #[inline(always)]
    pub fn step(&self) -> Step {
        let block = self.block();
        let lane_if_high =
            |plane: usize| select_unpredictable(block.is_high(plane, self.sample), self.planes.lanes.0[plane].0, 0);
        let levels = (0..PLANES).fold(self.planes.resting.0, |levels, plane| levels | lane_if_high(plane));
        Step { tick: block.tick(self.sample), levels: Levels(levels) }
    }

    /// The next sample that `changes` gives for its block.
    #[inline(always)]
    pub fn next_of(&self, changes: impl Fn(&Block) -> u64) -> Option<Place<'a>> {
        let mut index = self.index;
        let mut later = changes(self.block()) & self.later_samples();
        while later == 0 {
            index += 1;
            later = changes(self.planes.blocks.get(index)?);
        }
        Some(Place { index, sample: later.trailing_zeros(), ..*self })
    }
}
