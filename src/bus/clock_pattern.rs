//! When the clock edges of a word come. A fast clock repeats a few patterns, so each is measured only once.

use std::cell::OnceCell;

use crate::units::Ticks;

/// An I2C byte with its acknowledge is the longest word.
const MOST_EDGES: usize = 18;
const SLOT_BITS: u32 = 8;
/// An interval that ends at this edge, or at a later one, lies wholly in its word.
pub const FIRST_INNER_EDGE: usize = 3;

#[derive(Clone, Copy, Default)]
pub struct Extremes {
    pub shortest: Ticks,
    pub longest: Ticks,
}

impl Extremes {
    #[inline(always)]
    fn of(lengths: impl Iterator<Item = Ticks>) -> Extremes {
        let mut extremes = Extremes { shortest: Ticks(i64::MAX), longest: Ticks(0) };
        // Unlike `fold`, a loop is sure to be inlined and unrolled.
        for length in lengths {
            extremes = extremes.with(length);
        }
        extremes
    }

    #[inline(always)]
    fn with(self, length: Ticks) -> Extremes {
        Extremes { shortest: self.shortest.min(length), longest: self.longest.max(length) }
    }
}

/// The intervals that end at the even edges of a word, or at the odd ones, from [`FIRST_INNER_EDGE`] on.
#[derive(Clone, Copy)]
pub struct InnerIntervals {
    pub pulses: Extremes,
    pub periods: Extremes,
}

#[derive(Clone, Default)]
pub struct ClockPattern {
    /// The time of each edge, counted from the first one. It is valid from `first` on.
    pub offsets: [Ticks; MOST_EDGES],
    /// The number of the first edge. It is 1 if the word begins with a sampling edge, and 0 otherwise.
    pub first: usize,
    /// The times between two edges.
    pub pulses: Extremes,
    /// Only timing needs these.
    inner: OnceCell<[InnerIntervals; 2]>,
}

impl ClockPattern {
    /// Call it once the offsets of a word of `N` edges are set.
    #[inline(always)]
    fn measure<const N: usize>(&mut self) {
        let first_pulse = self.length(self.first + 1, 1);
        self.pulses = Extremes::of((2..N).map(|edge| self.length(edge, 1))).with(first_pulse);
        self.inner.take();
    }

    /// The time that so many `pulses` take, up to `edge`.
    #[inline(always)]
    fn length(&self, edge: usize, pulses: usize) -> Ticks {
        Ticks(self.offsets[edge].0 - self.offsets[edge - pulses].0)
    }

    /// Those that end at the even edges, and those that end at the odd ones.
    #[inline(always)]
    pub fn inner_intervals<const N: usize>(&self) -> &[InnerIntervals; 2] {
        self.inner
            .get_or_init(|| [self.every_second::<N>(FIRST_INNER_EDGE + 1), self.every_second::<N>(FIRST_INNER_EDGE)])
    }

    /// The intervals that end at every second edge from `first` on.
    #[inline(always)]
    fn every_second<const N: usize>(&self, first: usize) -> InnerIntervals {
        let lengths = |pulses| (0..(N - first).div_ceil(2)).map(move |bit| self.length(first + 2 * bit, pulses));
        InnerIntervals { pulses: Extremes::of(lengths(1)), periods: Extremes::of(lengths(2)) }
    }

    /// The `levels` at the sampling edges, the latest in bit 0. Bit n of `levels` is the sample n after the first edge.
    #[inline(always)]
    pub fn sample<const N: usize>(&self, levels: u64) -> u32 {
        // A wire often rests low, and an absent MISO always does.
        if levels == 0 {
            return 0;
        }
        (0..N / 2).fold(0, |word, bit| 2 * word + (levels.wrapping_shr(self.offsets[2 * bit + 1].0 as u32) & 1) as u32)
    }

    fn of<const N: usize>(mut edges: u64) -> ClockPattern {
        let mut pattern = ClockPattern { first: N - edges.count_ones() as usize, ..ClockPattern::default() };
        for offset in &mut pattern.offsets[pattern.first..N] {
            *offset = Ticks(edges.trailing_zeros().into());
            edges &= edges - 1;
        }
        pattern.measure::<N>();
        pattern
    }
}

/// The patterns that one bus has shown lately.
#[derive(Default)]
pub struct ClockPatterns {
    /// Empty until it is needed, since detection makes many decoders that never get planes.
    slots: Vec<(u64, ClockPattern)>,
    /// For each number of the first edge: that of the latest word that was too long for a slot.
    long: [ClockPattern; 2],
}

impl ClockPatterns {
    /// Bit n of `edges` is set for an edge n samples after the first. There are `N` edges, or one less.
    #[inline(always)]
    pub fn of<const N: usize>(&mut self, edges: u64) -> &ClockPattern {
        /// 2^64 divided by the golden ratio, which spreads similar keys well.
        const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;
        let slot = ((edges ^ edges >> 17).wrapping_mul(SPREAD) >> (u64::BITS - SLOT_BITS)) as usize;
        if self.slots.get(slot).is_none_or(|(known, _)| *known != edges) {
            self.learn::<N>(slot, edges);
        }
        &self.slots[slot].1
    }

    /// The `offsets` count from the edge `first`. A steady clock gives the same ones again and again.
    #[inline(always)]
    pub fn of_long_word<const N: usize>(&mut self, offsets: &[Ticks; N], first: usize) -> &ClockPattern {
        let pattern = &mut self.long[first];
        let differences = offsets.iter().zip(&pattern.offsets).fold(0, |all, (new, old)| all | new.0 ^ old.0);
        if differences != 0 {
            pattern.offsets[..N].copy_from_slice(offsets);
            pattern.first = first;
            pattern.measure::<N>();
        }
        pattern
    }

    #[cold]
    #[inline(never)]
    fn learn<const N: usize>(&mut self, slot: usize, edges: u64) {
        self.slots.resize_with(1 << SLOT_BITS, Default::default);
        self.slots[slot] = (edges, ClockPattern::of::<N>(edges));
    }
}
