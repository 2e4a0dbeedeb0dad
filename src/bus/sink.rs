//! Where a decoder's frames, findings and intervals go.

use super::clock_pattern::Extremes;
use super::edge_pairs::EdgePairs;
use super::frame::Frame;
use super::interval::{Interval, IntervalCounters, Regime, UsualLengths};
use crate::finding::Finding;
use crate::units::Span;

/// Receives what a decoder finds.
pub trait BusSink {
    fn frame(&mut self, frame: &Frame);

    fn finding(&mut self, finding: Finding);

    /// An interval of a length that is not usual yet. Returns the lengths that are only counted from now on.
    fn interval(&mut self, _regime: Regime, _interval: Interval, _span: Span) -> UsualLengths {
        UsualLengths::default()
    }

    /// An interval that has not ended when the capture does.
    fn open_interval(&mut self, _regime: Regime, _interval: Interval, _span: Span) {}
}

/// A sink as the decoders see it. They are compiled once for each type, so they measure no more than is needed.
pub trait Output {
    /// False compiles the measuring out of the decoders.
    const TIMED: bool;
    /// False compiles out the timing of analog edges from their beginnings.
    const SLOPED: bool;

    fn frame(&mut self, frame: &Frame);

    fn finding(&mut self, finding: Finding);

    fn interval(&mut self, _interval: Interval, _span: Span) {}

    /// As [`Output::interval`] for each of the `spans`, whose lengths have these `extremes`.
    fn intervals(&mut self, _interval: Interval, _spans: impl ExactSizeIterator<Item = Span>, _extremes: Extremes) {}

    /// As [`Output::interval`] for each of the `pairs`.
    fn pairs(&mut self, _interval: Interval, _pairs: EdgePairs) {}

    fn open_interval(&mut self, _interval: Interval, _span: Span) {}

    /// `periods` clock periods of one word took `span` together.
    fn word_clock(&mut self, _span: Span, _periods: u32) {}

    /// The intervals from now on belong to `regime`.
    fn set_regime(&mut self, _regime: Regime) {}
}

pub struct Untimed<'a>(pub &'a mut dyn BusSink);

impl Output for Untimed<'_> {
    const TIMED: bool = false;
    const SLOPED: bool = false;

    fn frame(&mut self, frame: &Frame) {
        self.0.frame(frame);
    }

    fn finding(&mut self, finding: Finding) {
        self.0.finding(finding);
    }
}

pub struct Timed<'a, const SLOPED: bool> {
    pub sink: &'a mut dyn BusSink,
    pub counters: &'a mut IntervalCounters,
}

impl<const SLOPED: bool> Timed<'_, SLOPED> {
    #[inline(never)]
    fn unusual(&mut self, interval: Interval, span: Span) {
        let usual = self.sink.interval(self.counters.regime, interval, span);
        self.counters.current.set_usual(interval, usual);
    }

    #[inline(never)]
    fn one_by_one(&mut self, interval: Interval, spans: impl Iterator<Item = Span>) {
        spans.for_each(|span| self.interval(interval, span));
    }
}

impl<const SLOPED: bool> Output for Timed<'_, SLOPED> {
    const TIMED: bool = true;
    const SLOPED: bool = SLOPED;

    fn frame(&mut self, frame: &Frame) {
        self.sink.frame(frame);
    }

    fn finding(&mut self, finding: Finding) {
        self.sink.finding(finding);
    }

    #[inline(always)]
    fn interval(&mut self, interval: Interval, span: Span) {
        if !self.counters.current.count_if_usual(interval, span.length()) {
            self.unusual(interval, span);
        }
    }

    #[inline(always)]
    fn intervals(&mut self, interval: Interval, spans: impl ExactSizeIterator<Item = Span>, extremes: Extremes) {
        if !self.counters.current.count_all_if_usual(interval, spans.len() as u64, extremes) {
            self.one_by_one(interval, spans);
        }
    }

    #[inline(always)]
    fn pairs(&mut self, interval: Interval, pairs: EdgePairs) {
        if !self.counters.current.count_pairs_if_usual(interval, pairs) {
            self.one_by_one(interval, pairs.spans());
        }
    }

    fn open_interval(&mut self, interval: Interval, span: Span) {
        self.sink.open_interval(self.counters.regime, interval, span);
    }

    #[inline]
    fn word_clock(&mut self, span: Span, periods: u32) {
        self.counters.current.word_clock(span, periods);
    }

    #[inline]
    fn set_regime(&mut self, regime: Regime) {
        self.counters.switch_to(regime);
    }
}
