//! The clock edges of one word, gathered at once so that a decoder can take the word without a branch for each step.

use crate::capture::{Levels, Step};
use crate::units::Ticks;

/// A word with more steps than this is decoded step by step. Noise therefore cannot make the search long.
const MOST_STEPS: usize = 64;

/// The next `N` or fewer clock edges of a bus.
pub struct WordEdges<const N: usize> {
    /// Filled from `first` to the end.
    edges: [Step; N],
    first: usize,
    /// The number of steps up to the last edge.
    pub steps: usize,
}

impl<const N: usize> WordEdges<N> {
    /// Finds `count` edges of the `clock` lane in `steps`, which follow the levels `before`.
    ///
    /// `interrupts` gets the lanes that a step changes, and the step's levels. The result is `None` if it holds for any
    /// step up to the last edge, or if the steps end too soon.
    #[inline(always)]
    pub fn find(
        count: usize,
        clock: u64,
        before: Levels,
        steps: &[Step],
        interrupts: impl Fn(u64, Levels) -> bool,
    ) -> Option<Self> {
        let first = N - count;
        let mut edges = [Step::default(); N];
        let mut next = first;
        let mut before = before.0;
        for (position, step) in steps.iter().take(MOST_STEPS).enumerate() {
            let changed = before ^ step.levels.0;
            if interrupts(changed, step.levels) {
                return None;
            }
            // A step that is no clock edge is overwritten by the next one.
            *edges.get_mut(next)? = *step;
            next += usize::from(changed & clock != 0);
            before = step.levels.0;
            if next == N {
                return Some(WordEdges { edges, first, steps: position + 1 });
            }
        }
        None
    }

    #[inline(always)]
    pub fn all(&self) -> &[Step] {
        &self.edges[self.first..]
    }

    /// The edges that take the data: the last one, and every second one before it.
    #[inline(always)]
    pub fn sampling(&self, bit: usize) -> Step {
        self.edges[2 * bit + 1]
    }

    /// The levels of a `data` lane at the first eight sampling edges, the earliest in the highest bit.
    #[inline(always)]
    pub fn byte(&self, data: u64) -> u8 {
        (0..8).fold(0, |byte, bit| byte << 1 | u8::from(self.sampling(bit).levels.0 & data != 0))
    }

    /// The shortest and the longest clock pulse between the edges.
    #[inline(always)]
    pub fn pulses(&self) -> Pulses {
        let widths = self.all().windows(2).map(|pair| pair[1].tick - pair[0].tick);
        widths.fold(Pulses { shortest: Ticks(i64::MAX), longest: Ticks(0) }, Pulses::with)
    }
}

#[derive(Clone, Copy)]
pub struct Pulses {
    pub shortest: Ticks,
    pub longest: Ticks,
}

impl Pulses {
    #[inline(always)]
    pub fn with(self, width: Ticks) -> Pulses {
        Pulses { shortest: Ticks(self.shortest.0.min(width.0)), longest: Ticks(self.longest.0.max(width.0)) }
    }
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
    use crate::units::Tick;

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
