//! When the clock edges of a word come. A fast clock repeats a few patterns, so each is measured only once.

use crate::units::Ticks;

/// An I2C byte with its acknowledge is the longest word.
const MOST_EDGES: usize = 18;
const SLOT_BITS: u32 = 8;

/// The shortest and the longest time between two edges.
#[derive(Clone, Copy, Default)]
pub struct Pulses {
    pub shortest: Ticks,
    pub longest: Ticks,
}

#[derive(Clone, Copy, Default)]
pub struct ClockPattern {
    /// The time of each edge, counted from a moment up to the first one. It is valid from `first` on.
    pub offsets: [Ticks; MOST_EDGES],
    /// The number of the first edge. It is 1 if the word begins with a sampling edge, and 0 otherwise.
    pub first: usize,
    pub pulses: Pulses,
}

impl ClockPattern {
    /// Call it once the offsets of a word of `N` edges are set.
    pub fn measure<const N: usize>(&mut self) {
        let widths = self.offsets[self.first..N].windows(2).map(|pair| Ticks(pair[1].0 - pair[0].0));
        let none = Pulses { shortest: Ticks(i64::MAX), longest: Ticks(0) };
        self.pulses = widths.fold(none, |pulses, width| Pulses {
            shortest: pulses.shortest.min(width),
            longest: pulses.longest.max(width),
        });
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
    /// For a word that is too long to be looked up.
    pub long: ClockPattern,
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

    #[cold]
    #[inline(never)]
    fn learn<const N: usize>(&mut self, slot: usize, edges: u64) {
        self.slots.resize(1 << SLOT_BITS, Default::default());
        self.slots[slot] = (edges, ClockPattern::of::<N>(edges));
    }
}
