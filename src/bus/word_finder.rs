//! Finds whole words in bit planes, so that a decoder need not run its state machine for each edge.

use super::clock_pattern::ClockPatterns;
use super::word_edges::{CLOCK, DATA, MISO, WordEdges};
use crate::capture::{Block, PLANES, Place};
use crate::units::{Tick, Ticks};

/// A word that spans more blocks than this is decoded step by step. Noise therefore cannot make the search long.
const MOST_BLOCKS: usize = 64;

/// The 64 samples from a place on, one in each bit.
#[derive(Clone, Copy)]
struct Window<'a> {
    start: Place<'a>,
    /// The clock edges after `start` that no word has taken yet, up to the first upset. With none, the window is spent.
    edges: u64,
    /// Where the clock is at the level that follows a sampling edge.
    has_sampled: u64,
    data: u64,
    miso: u64,
    is_upset: bool,
}

impl<'a> Window<'a> {
    #[inline(always)]
    fn at(start: Place<'a>, samples_rising: bool, upsets: impl Fn(&Block) -> u64) -> Self {
        const ABSENT: &Block = &Block { start: Tick(0), levels: [0; PLANES], changes: [0; PLANES] };
        let block = start.block();
        let next = start.planes.blocks.get(start.index + 1).filter(|next| next.start == block.tick(u64::BITS));
        let next = next.unwrap_or(ABSENT);
        let joined = |own: u64, of_next: u64| own >> start.sample | of_next << 1 << (u64::BITS - 1 - start.sample);
        let levels = |plane: usize| joined(block.levels[plane], next.levels[plane]);
        let upset = joined(upsets(block), upsets(next)) & !1;
        let before_upset = upset.wrapping_sub(1) & !upset;
        Window {
            start,
            edges: joined(block.changes[CLOCK], next.changes[CLOCK]) & !1 & before_upset,
            has_sampled: if samples_rising { levels(CLOCK) } else { !levels(CLOCK) },
            data: levels(DATA),
            miso: levels(MISO),
            is_upset: upset != 0,
        }
    }

    /// The sample at which the next word of so many `bits` ends.
    #[inline(always)]
    fn end_of_word(&self, bits: usize) -> Option<u32> {
        if self.edges == 0 {
            return None;
        }
        let later = (1..bits).fold(self.edges & self.has_sampled, |later, _| later & later.wrapping_sub(1));
        (later != 0).then(|| later.trailing_zeros())
    }
}

/// Goes from one clock edge to the next, up to the first sample that `upsets` gives for a block.
struct Search<'a, U> {
    upsets: U,
    /// Ends with the last block that may be searched.
    blocks: &'a [Block],
    index: usize,
    block: &'a Block,
    /// The edges of `block` that are still to come.
    edges: u64,
}

impl<'a, U: Fn(&Block) -> u64> Search<'a, U> {
    #[inline(always)]
    fn after(place: Place<'a>, upsets: U) -> Self {
        let blocks = &place.planes.blocks;
        let blocks = &blocks[..blocks.len().min(place.index + MOST_BLOCKS)];
        let mut search = Search { upsets, blocks, index: place.index, block: place.block(), edges: 0 };
        search.take_edges(place.later_samples());
        search
    }

    #[inline(always)]
    fn take_edges(&mut self, samples: u64) {
        self.edges = self.block.changes[CLOCK] & samples;
        let upsets = (self.upsets)(self.block) & samples;
        if upsets != 0 {
            self.edges &= (1 << upsets.trailing_zeros()) - 1;
            self.blocks = &[];
        }
    }

    /// The next edge's sample in `block`.
    #[inline(always)]
    fn next_edge(&mut self) -> Option<u32> {
        while self.edges == 0 {
            self.index += 1;
            self.block = self.blocks.get(self.index)?;
            self.take_edges(u64::MAX);
        }
        let sample = self.edges.trailing_zeros();
        self.edges &= self.edges - 1;
        Some(sample)
    }
}

/// Gives one word of `N` clock edges after another. It stops where the planes end, or before a word in which `upsets`
/// gives a sample.
pub struct WordFinder<'a, U, const N: usize> {
    /// The end of the latest word.
    place: Place<'a>,
    window: Window<'a>,
    samples_rising: bool,
    upsets: U,
    patterns: &'a mut ClockPatterns,
}

impl<'a, U: Fn(&Block) -> u64 + Copy, const N: usize> WordFinder<'a, U, N> {
    #[inline(always)]
    pub fn after(place: Place<'a>, samples_rising: bool, upsets: U, patterns: &'a mut ClockPatterns) -> Self {
        WordFinder { place, window: Window::at(place, samples_rising, upsets), samples_rising, upsets, patterns }
    }

    /// The word lacks its first edge if the clock is ready for a sampling edge already.
    ///
    /// Each decoder has its own loop over this. A shared loop with a callback slows `check` on busy SPI by 5 % or more.
    #[inline(always)]
    pub fn next_word(&mut self) -> Option<WordEdges<'_, N>> {
        let mut last = self.window.end_of_word(N / 2);
        if last.is_none() && !self.window.is_upset {
            self.window = Window::at(self.place, self.samples_rising, self.upsets);
            last = self.window.end_of_word(N / 2);
        }
        match last {
            Some(last) => Some(self.take_from_window(last)),
            None if self.window.is_upset => None,
            None => self.take_long_word(),
        }
    }

    #[inline(always)]
    fn take_from_window(&mut self, last: u32) -> WordEdges<'_, N> {
        let window = &mut self.window;
        let samples = u64::MAX >> (u64::BITS - 1 - last);
        let edges = window.edges & samples;
        let lead = edges.trailing_zeros();
        // Looking for a word that will hardly fit costs more than a fresh window saves.
        let may_hold_another = window.is_upset || last + (last - lead) < u64::BITS;
        window.edges = if may_hold_another { window.edges ^ edges } else { 0 };
        let pattern = self.patterns.of::<N>(edges >> lead);
        let start = self.place;
        let end = window.start.sample + last;
        self.place.index = window.start.index + (end / u64::BITS) as usize;
        self.place.sample = end % u64::BITS;
        WordEdges {
            start,
            end: self.place,
            origin: window.start.block().tick(window.start.sample + lead),
            pattern,
            data: pattern.sample::<N>((window.data & samples) >> lead),
            miso: pattern.sample::<N>((window.miso & samples) >> lead),
        }
    }

    /// For a word that no window holds.
    #[inline(always)]
    fn take_long_word(&mut self) -> Option<WordEdges<'_, N>> {
        let start = self.place;
        let mut search = Search::after(start, self.upsets);
        let first = usize::from(start.block().is_high(CLOCK, start.sample) != self.samples_rising);
        let mut sample = search.next_edge()?;
        let origin = search.block.tick(sample);
        let mut offsets = [Ticks(0); N];
        let mut data = 0;
        let mut miso = 0;
        for bit in 0..N / 2 {
            if bit > 0 {
                sample = search.next_edge()?;
                offsets[2 * bit] = search.block.tick(sample) - origin;
            }
            if 2 * bit >= first {
                sample = search.next_edge()?;
                offsets[2 * bit + 1] = search.block.tick(sample) - origin;
            }
            data = 2 * data + u32::from(search.block.is_high(DATA, sample));
            miso = 2 * miso + u32::from(search.block.is_high(MISO, sample));
        }
        let pattern = self.patterns.of_long_word(&offsets, first);
        self.place = Place { index: search.index, sample, ..start };
        self.window.edges = 0;
        Some(WordEdges { start, end: self.place, origin, pattern, data, miso })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use crate::bus::testing::{Feed, Keep, decode_samples};

    /// For each change, the lanes that flip and the samples before it. Lane 0 is a clock, lane 1 is data, and lane 2 is
    /// rare.
    fn flips() -> impl Strategy<Value = Vec<(u8, usize)>> {
        let lanes = prop_oneof![60 => Just(0b1), 15 => Just(0b11), 6 => Just(0b10), 1 => 0..8u8, 8 => Just(0b1000)];
        let wait = prop_oneof![400 => 8..12usize, 8 => 1..3usize, 4 => 20..200usize, 1 => Just(30_000)];
        prop::collection::vec((lanes, wait), 1..1500)
    }

    /// Samples in which data mostly moves while the clock is low, as it does on a real bus.
    fn samples(flips: &[(u8, usize)], divisor: usize) -> Vec<u8> {
        let mut levels = 0b011;
        let mut samples = Vec::new();
        for (lanes, wait) in flips {
            samples.resize(samples.len() + (wait / divisor).max(1), levels);
            let is_held_back = *lanes == 0b10 && levels & 1 == 1 && wait % 4 != 0;
            levels ^= if is_held_back { 0 } else { *lanes };
        }
        samples
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(18), cases: 40, failure_persistence: None, ..Config::default() })]

        #[test]
        fn planes_decode_as_their_steps_do(flips in flips(), divisor in prop::sample::select(vec![1, 3, 5])) {
            let samples = samples(&flips, divisor);
            for (bus, wires) in [
                ("i2c", &["scl", "sda"][..]),
                ("i2c:skew=2us", &["scl", "sda"]),
                ("spi", &["clk", "mosi", "cs", "miso"]),
                ("spi:cpha=1:bitorder=lsb-first:shift=always", &["clk", "mosi", "cs"]),
                ("ce-d8", &["scl", "sda", "ce"]),
            ] {
                for keep in [Keep::EveryInterval, Keep::NewExtremes] {
                    let decode = |feed| decode_samples(bus, 1e6, wires, &samples, feed, keep);
                    prop_assert_eq!(decode(Feed::Planes), decode(Feed::Steps), "{}", bus);
                }
            }
        }
    }
}
