//! The kinds of interval that decoders measure, and the count of those that need no closer look.

use super::clock_pattern::Extremes;
use super::edge_pairs::EdgePairs;
use crate::units::{Span, Ticks};

/// A kind of interval between two edges. It has a meaning only together with its bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval(u8);

impl Interval {
    pub const PERIOD: Interval = Interval(0);
    pub const LOW: Interval = Interval(1);
    pub const HIGH: Interval = Interval(2);
    pub const DATA_SETUP: Interval = Interval(3);
    pub const DATA_HOLD: Interval = Interval(4);
    pub const SELECT_SETUP: Interval = Interval(5);
    pub const SELECT_HOLD: Interval = Interval(6);
    pub const SELECT_GAP: Interval = Interval(7);
    pub const ANSWER_DELAY: Interval = Interval(8);
    pub const RISE: Interval = Interval(9);
    pub const FALL: Interval = Interval(10);
    pub const COUNT: usize = 16;

    /// One of the intervals that only one bus has, numbered from 0 in that bus's folder.
    pub(super) const fn own(number: u8) -> Interval {
        let index = Interval::FALL.0 + 1 + number;
        assert!((index as usize) < Interval::COUNT);
        Interval(index)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) % Interval::COUNT
    }
}

/// A stretch of traffic that has limits of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Regime {
    #[default]
    Normal,
    /// I2C from an Hs-mode controller code to the STOP.
    HighSpeed,
    /// A captured CE is high, so the traffic is for another device.
    Deselected,
}

impl Regime {
    pub const ALL: [Regime; 3] = [Regime::Normal, Regime::HighSpeed, Regime::Deselected];
}

/// The lengths that are no new extreme and break no limit.
#[derive(Clone, Copy, Default)]
pub struct UsualLengths {
    least: i64,
    breadth: u64,
}

impl UsualLengths {
    pub fn between(least: Ticks, most: Ticks) -> UsualLengths {
        UsualLengths { least: least.0, breadth: if least <= most { most.0.abs_diff(least.0) + 1 } else { 0 } }
    }

    #[inline(always)]
    fn holds(self, length: Ticks) -> bool {
        (length.0.wrapping_sub(self.least) as u64) < self.breadth
    }
}

/// Counts the intervals of usual lengths, so that an edge like the earlier ones costs one comparison.
#[derive(Clone, Default)]
pub struct IntervalCounter {
    usual: [(UsualLengths, u64); Interval::COUNT],
    /// Some lengths, each with how many clock periods were at least that long. The median clock is found from these.
    pub long_periods: Option<[(Ticks, u64); 3]>,
    /// The word with the fastest clock, and its number of periods.
    pub fastest_word: Option<(Span, u32)>,
}

impl IntervalCounter {
    /// Returns false, and leaves the instance to the caller, if its length is not usual.
    #[inline(always)]
    pub fn count_if_usual(&mut self, interval: Interval, length: Ticks) -> bool {
        if let (Interval::PERIOD, Some(classes)) = (interval, &mut self.long_periods) {
            classes.iter_mut().for_each(|(shortest, count)| *count += u64::from(length >= *shortest));
        }
        let (usual, count) = &mut self.usual[interval.index()];
        let is_usual = usual.holds(length);
        if is_usual {
            *count += 1;
        }
        is_usual
    }

    /// Counts `number` lengths if all within their `extremes` are alike to it. Otherwise it counts none, and returns
    /// false.
    #[inline(always)]
    pub fn count_all_if_usual(&mut self, interval: Interval, number: u64, extremes: Extremes) -> bool {
        let (usual, count) = &mut self.usual[interval.index()];
        if !(usual.holds(extremes.shortest) && usual.holds(extremes.longest)) {
            return false;
        }
        if let (Interval::PERIOD, Some(classes)) = (interval, &mut self.long_periods) {
            if classes.iter().any(|(least, _)| extremes.shortest < *least && *least <= extremes.longest) {
                return false;
            }
            classes.iter_mut().for_each(|(least, count)| *count += number * u64::from(extremes.shortest >= *least));
        }
        *count += number;
        true
    }

    /// Counts the `pairs` if every one is usual. Otherwise it counts none, and returns false. They are no periods.
    #[inline(always)]
    pub fn count_pairs_if_usual(&mut self, interval: Interval, pairs: EdgePairs) -> bool {
        let (usual, count) = &mut self.usual[interval.index()];
        let are_usual = pairs.are_within(Ticks(usual.least), Ticks(usual.least.saturating_add_unsigned(usual.breadth)));
        if are_usual {
            *count += pairs.count();
        }
        are_usual
    }

    pub fn set_usual(&mut self, interval: Interval, lengths: UsualLengths) {
        self.usual[interval.index()].0 = lengths;
    }

    pub fn count(&self, interval: Interval) -> u64 {
        self.usual[interval.index()].1
    }

    /// `periods` clock periods of one word took `span` together.
    #[inline]
    pub fn word_clock(&mut self, span: Span, periods: u32) {
        if self.fastest_word.is_none_or(|(fastest, _)| span.length() < fastest.length()) {
            self.fastest_word = Some((span, periods));
        }
    }
}

/// A counter for each regime.
#[derive(Default)]
pub struct IntervalCounters {
    /// The counter of `regime`. It stands apart so that the decoders reach it with no indexing.
    pub(super) current: IntervalCounter,
    pub(super) regime: Regime,
    others: [IntervalCounter; Regime::ALL.len()],
}

impl IntervalCounters {
    pub fn new(counter_for: impl FnMut(Regime) -> IntervalCounter) -> IntervalCounters {
        let others = Regime::ALL.map(counter_for);
        IntervalCounters { current: others[Regime::Normal as usize].clone(), regime: Regime::Normal, others }
    }

    pub fn of(&self, regime: Regime) -> &IntervalCounter {
        if regime == self.regime { &self.current } else { &self.others[regime as usize] }
    }

    #[inline]
    pub(super) fn switch_to(&mut self, regime: Regime) {
        if regime != self.regime {
            std::mem::swap(&mut self.current, &mut self.others[self.regime as usize]);
            std::mem::swap(&mut self.current, &mut self.others[regime as usize]);
            self.regime = regime;
        }
    }
}
