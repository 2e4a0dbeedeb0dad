//! The clock edges of one word, gathered at once so that a decoder can take the word without a branch for each step.

use crate::capture::{Levels, Step};
use crate::units::{Tick, Ticks};

/// A word with more steps than this is decoded step by step. Noise therefore cannot make the search long.
const MOST_STEPS: usize = 64;
/// Room for the edges of any word. As a power of two, it lets a remainder stand in for a check of the index.
const SLOTS: usize = 32;

/// The next `N` clock edges of a bus, or all but the first of them. The last edge takes the data.
pub struct WordEdges<'a, const N: usize> {
    window: &'a [Step; MOST_STEPS],
    /// For each edge from `first` on, the position of its step.
    positions: [u8; SLOTS],
    first: usize,
}

impl<'a, const N: usize> WordEdges<'a, N> {
    /// Finds the edges of the `clock` lane in `steps`, which follow the levels `before`. A word `lacks_first_edge` if
    /// the clock is ready for a sampling edge already.
    ///
    /// `upsets` gets the levels before and after a step. The result is `None` if it gives one of the `guarded` lanes
    /// for a step up to the last edge, or if few steps are left.
    #[inline(always)]
    pub fn find(
        clock: u64,
        lacks_first_edge: bool,
        before: Levels,
        steps: &'a [Step],
        guarded: u64,
        upsets: impl Fn(u64, u64) -> u64,
    ) -> Option<Self> {
        let window: &[Step; MOST_STEPS] = steps.first_chunk()?;
        // The end of a frame mostly shows at once.
        if (upsets(before.0, window[0].levels.0) | upsets(window[0].levels.0, window[1].levels.0)) & guarded != 0 {
            return None;
        }
        let first = usize::from(lacks_first_edge);
        let mut positions = [0; SLOTS];
        let mut next = first;
        let mut before = before.0;
        let mut upset = 0;
        let mut take = |position: usize| {
            let now = window[position].levels.0;
            upset |= upsets(before, now);
            // The next step overwrites one that is no clock edge.
            positions[next % SLOTS] = position as u8;
            next += usize::from((before ^ now) & clock != 0);
            before = now;
            next == N
        };
        // Fewer steps than this cannot hold the word, so they need no test for its end.
        for position in 0..N - 2 {
            take(position);
        }
        let is_whole = (N - 2..MOST_STEPS).any(take);
        (is_whole && upset & guarded == 0).then_some(WordEdges { window, positions, first })
    }

    #[inline(always)]
    fn position(&self, edge: usize) -> usize {
        usize::from(self.positions[edge % SLOTS]) % MOST_STEPS
    }

    /// The steps up to the last edge.
    #[inline(always)]
    pub fn steps(&self) -> &'a [Step] {
        &self.window[..=self.position(N - 1)]
    }

    /// The time of an edge, counted as if the word had all `N`.
    #[inline(always)]
    pub fn tick(&self, edge: usize) -> Tick {
        self.window[self.position(edge)].tick
    }

    /// The times of all its edges.
    #[inline(always)]
    pub fn ticks(&self) -> impl ExactSizeIterator<Item = Tick> + DoubleEndedIterator {
        (self.first..N).map(|edge| self.tick(edge))
    }

    /// The edge that takes a bit.
    #[inline(always)]
    pub fn sampling(&self, bit: usize) -> Step {
        self.window[self.position(2 * bit + 1)]
    }

    /// How many bits have been taken once the step at `position` has come.
    #[inline(always)]
    pub fn bits_until(&self, position: usize) -> usize {
        (0..N / 2).filter(|bit| self.position(2 * bit + 1) <= position).count()
    }

    /// The levels of a `data` lane at the first eight sampling edges, the earliest in the highest bit.
    #[inline(always)]
    pub fn byte(&self, data: u64) -> u8 {
        // Any lane fits, since a rotation loses no bit.
        let mut gathered = 0u64;
        for bit in 0..8 {
            gathered = gathered.rotate_left(1) | self.sampling(bit).levels.0 & data;
        }
        gathered.rotate_right(data.trailing_zeros()) as u8
    }

    /// The shortest and the longest clock pulse between the edges.
    #[inline(always)]
    pub fn pulses(&self) -> Pulses {
        let width = |edge: usize| self.tick(edge).0 - self.tick(edge - 1).0;
        let mut shortest = width(self.first + 1);
        let mut longest = shortest;
        for edge in 2..N {
            shortest = shortest.min(width(edge));
            longest = longest.max(width(edge));
        }
        Pulses { shortest: Ticks(shortest), longest: Ticks(longest) }
    }
}

#[derive(Clone, Copy)]
pub struct Pulses {
    pub shortest: Ticks,
    pub longest: Ticks,
}

/// Each step with the levels before it.
#[inline(always)]
pub fn with_levels_before(before: Levels, steps: &[Step]) -> impl Iterator<Item = (Levels, Step)> {
    steps.iter().scan(before, |before, step| Some((std::mem::replace(before, step.levels), *step)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::bus::testing::decode_steps;

    /// For each step, the lanes that flip and the ticks before it. Lane 0 is a clock, lane 1 is data, and lane 2 is rare.
    fn flips() -> impl Strategy<Value = Vec<(u64, i64)>> {
        let lanes = prop_oneof![60 => Just(0b1), 15 => Just(0b11), 6 => Just(0b10), 1 => 0..8u64, 8 => (1..4u64).prop_map(|far| far << 3)];
        let wait = prop_oneof![200 => 8..12i64, 4 => 1..3i64, 2 => 20..200i64, 1 => Just(30_000)];
        prop::collection::vec((lanes, wait), 1..1500)
    }

    /// Steps in which data mostly moves while the clock is low, as it does on a real bus.
    fn steps(flips: &[(u64, i64)], divisor: i64) -> Vec<Step> {
        let mut step = Step { tick: Tick(0), levels: Levels(0b011) };
        let mut steps = vec![step];
        for (lanes, wait) in flips {
            let is_held_back = *lanes == 0b10 && step.levels.0 & 1 == 1 && wait % 4 != 0;
            step.tick.0 += (wait / divisor).max(1);
            step.levels.0 ^= if is_held_back { 0 } else { *lanes };
            steps.push(step);
        }
        steps
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(18), cases: 60, failure_persistence: None, ..Config::default() })]

        /// A decoder that gets one step at a time never sees a whole word.
        #[test]
        fn whole_words_decode_as_their_steps_do(flips in flips(), divisor in prop::sample::select(vec![1, 1, 5])) {
            let steps = steps(&flips, divisor);
            for (bus, wires) in [
                ("i2c", &["scl", "sda"][..]),
                ("i2c:skew=2us", &["scl", "sda"]),
                ("spi", &["clk", "mosi", "cs", "miso"]),
                ("spi:cpha=1:bitorder=lsb-first:shift=always", &["clk", "mosi", "cs"]),
                ("ce-d8", &["scl", "sda", "ce", "sdo"]),
            ] {
                let decode = |batch| decode_steps(bus, 1e6, wires, &steps, batch);
                prop_assert_eq!(decode(700), decode(1), "{}", bus);
            }
        }
    }
}
