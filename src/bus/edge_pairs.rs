//! The intervals between two kinds of edge in 64 samples, found and judged all at once.

use crate::units::{Span, Tick, Ticks};

/// Each interval runs from the latest start to the first end that follows it. Bit n stands for the sample n.
#[derive(Clone, Copy)]
pub struct EdgePairs {
    /// The time of sample 0.
    pub origin: Tick,
    pub starts: u64,
    /// The edges that can end an interval.
    pub ends: u64,
    /// An end follows a start only if it comes so many samples later, which is 0 or 1.
    pub delay: u32,
}

impl EdgePairs {
    #[inline(always)]
    fn tick(self, sample: u32) -> Tick {
        Tick(self.origin.0 + i64::from(sample))
    }

    /// The first sample at which each start can be ended.
    #[inline(always)]
    fn delayed_starts(self) -> u64 {
        self.starts << self.delay
    }

    /// The ends that have a start of their own. A carry runs from each start up to the next end.
    #[inline(always)]
    fn paired_ends(self) -> u64 {
        let starts = self.delayed_starts();
        ((!self.ends).wrapping_add(starts & !self.ends) | starts) & self.ends
    }

    /// The first end, if it follows no start here. It belongs to a start in earlier samples.
    #[inline(always)]
    pub fn early_end(self) -> Option<Tick> {
        let first = self.ends.trailing_zeros();
        (first < self.delayed_starts().trailing_zeros()).then(|| self.tick(first))
    }

    /// The last start, if no end here follows it.
    #[inline(always)]
    pub fn open_start(self) -> Option<Tick> {
        let last = self.starts.checked_ilog2()?;
        (self.ends >> last >> self.delay == 0).then(|| self.tick(last))
    }

    #[inline(always)]
    pub fn count(self) -> u64 {
        self.paired_ends().count_ones().into()
    }

    /// Whether every interval is at least `least` long, and shorter than `beyond`.
    #[inline(always)]
    pub fn are_within(self, least: Ticks, beyond: Ticks) -> bool {
        self.paired_ends() & (self.closer_than(least) | !self.closer_than(beyond)) == 0
    }

    /// The samples at which an interval would be shorter than `length`.
    #[inline(always)]
    fn closer_than(self, length: Ticks) -> u64 {
        let width = length.0.saturating_sub(self.delay.into());
        match width {
            ..=0 => 0,
            64.. => u64::MAX,
            _ => widened(self.delayed_starts(), width as u32),
        }
    }

    pub fn spans(self) -> impl Iterator<Item = Span> {
        let mut ends = self.paired_ends();
        std::iter::from_fn(move || {
            let end = (ends != 0).then(|| ends.trailing_zeros())?;
            ends &= ends - 1;
            let length = (self.delayed_starts() << (u64::BITS - 1 - end)).leading_zeros() + self.delay;
            Some(Span::new(self.tick(end - length), self.tick(end)))
        })
    }
}

/// Each bit becomes the lowest of a run of `width` bits.
#[inline(always)]
fn widened(mut bits: u64, width: u32) -> u64 {
    let mut reached = 1;
    while 2 * reached < width {
        bits |= bits << reached;
        reached *= 2;
    }
    bits | bits << (width - reached)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// The intervals, the early end and the open start, found one sample at a time.
    fn walk(pairs: EdgePairs) -> (Vec<Span>, Option<Tick>, Option<Tick>) {
        let mut spans = Vec::new();
        let mut early_end = None;
        let mut start = None;
        for sample in 0..u64::BITS {
            let tick = pairs.tick(sample);
            let starts_here = (pairs.starts >> sample & 1 == 1).then_some(tick);
            if pairs.delay == 0 {
                start = starts_here.or(start);
            }
            if pairs.ends >> sample & 1 == 1 {
                match start.take() {
                    Some(start) => spans.push(Span::new(start, tick)),
                    None if spans.is_empty() => early_end = early_end.or(Some(tick)),
                    None => {}
                }
            }
            if pairs.delay == 1 {
                start = starts_here.or(start);
            }
        }
        (spans, early_end, start)
    }

    fn edges() -> impl Strategy<Value = u64> {
        prop::collection::vec(any::<u64>(), 1..7).prop_map(|words| words.iter().fold(u64::MAX, |all, word| all & word))
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(18), cases: 2000, failure_persistence: None, ..Config::default() })]

        #[test]
        fn the_pairs_are_those_of_a_walk_through_the_samples(starts in edges(), ends in edges(), delay in 0..2u32) {
            let pairs = EdgePairs { origin: Tick(1000), starts, ends, delay };
            let (spans, early_end, open_start) = walk(pairs);
            prop_assert_eq!(&Vec::from_iter(pairs.spans()), &spans);
            prop_assert_eq!((pairs.count(), pairs.early_end(), pairs.open_start()), (spans.len() as u64, early_end, open_start));
            let lengths = || spans.iter().map(|span| span.length().0);
            if let Some((shortest, longest)) = lengths().min().zip(lengths().max()) {
                prop_assert!(pairs.are_within(Ticks(shortest), Ticks(longest + 1)));
                prop_assert!(!pairs.are_within(Ticks(shortest + 1), Ticks(i64::MAX)));
                prop_assert!(!pairs.are_within(Ticks(0), Ticks(longest)));
            }
        }
    }
}
