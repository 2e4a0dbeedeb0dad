//! Names the intervals between edges that the clocked buses have in common.
//!
//! An interval runs from the end of one edge to the beginning of the next, which on an analog capture puts it at the
//! 30 % and 70 % levels.

use super::interval::{Interval, Regime};
use super::sink::Output;
use crate::units::{Span, Tick};

/// Reports the interval from `from`, if that edge was seen, to `to`.
#[inline(always)]
pub fn measure<S: Output>(sink: &mut S, interval: Interval, from: Option<Tick>, to: Tick) {
    if let (true, Some(from)) = (S::TIMED, from) {
        sink.interval(interval, Span::new(from, to));
    }
}

/// Reports an interval that began at `from`, if that edge was seen, and has not ended at the `end` of the capture.
pub fn measure_open<S: Output>(sink: &mut S, interval: Interval, from: Option<Tick>, end: Tick) {
    if let (true, Some(from)) = (S::TIMED, from) {
        sink.open_interval(interval, Span::new(from, end));
    }
}

/// An optional moment in one word, which halves the stores made for every edge.
#[derive(Clone, Copy)]
struct Seen(Tick);

impl Default for Seen {
    fn default() -> Seen {
        Seen(Tick(i64::MIN))
    }
}

impl Seen {
    #[inline(always)]
    fn get(self) -> Option<Tick> {
        (self.0 != Seen::default().0).then_some(self.0)
    }

    #[inline(always)]
    fn take(&mut self) -> Option<Tick> {
        std::mem::take(self).get()
    }
}

/// The clock, data and answer edges inside one frame. A new frame takes a new stopwatch.
#[derive(Clone, Copy, Default)]
pub struct Stopwatch {
    rose: Seen,
    fell: Seen,
    data_changed: Seen,
    hold_from: Seen,
    answer_from: Seen,
}

impl Stopwatch {
    pub fn last_rise(&self) -> Option<Tick> {
        self.rose.get()
    }

    #[inline(always)]
    pub fn clock<S: Output>(&mut self, rising: bool, edge: Span, sink: &mut S) {
        if rising {
            measure(sink, Interval::LOW, self.fell.get(), edge.start);
            measure(sink, Interval::PERIOD, self.rose.get(), edge.end);
            self.rose = Seen(edge.end);
        } else {
            measure(sink, Interval::HIGH, self.rose.get(), edge.start);
            self.fell = Seen(edge.end);
            self.answer_from = Seen(edge.end);
        }
    }

    /// The clock edge that takes the data.
    #[inline(always)]
    pub fn sample<S: Output>(&mut self, edge: Span, sink: &mut S) {
        measure(sink, Interval::DATA_SETUP, self.data_changed.take(), edge.start);
    }

    /// The clock edge after which the data must be held.
    #[inline(always)]
    pub fn hold(&mut self, edge: Span) {
        self.hold_from = Seen(edge.end);
    }

    #[inline(always)]
    pub fn data<S: Output>(&mut self, edge: Span, sink: &mut S) {
        measure(sink, Interval::DATA_HOLD, self.hold_from.take(), edge.start);
        self.data_changed = Seen(edge.end);
    }

    #[inline(always)]
    pub fn answer<S: Output>(&mut self, edge: Span, sink: &mut S) {
        measure(sink, Interval::ANSWER_DELAY, self.answer_from.take(), edge.end);
    }

    /// Reports the clock pulse and the period that are still open at the `end` of the capture.
    pub fn finish<S: Output>(&self, end: Tick, sink: &mut S) {
        let is_high = self.rose.get() > self.fell.get();
        let pulse = if is_high { (Interval::HIGH, self.rose) } else { (Interval::LOW, self.fell) };
        for (interval, since) in [pulse, (Interval::PERIOD, self.rose)] {
            measure_open(sink, interval, since.get(), end);
        }
    }
}

/// Setup and hold of a select wire around the sampling edges of its active time.
#[derive(Clone, Copy, Default)]
pub struct SelectWatch {
    selected_at: Seen,
    sampled_at: Seen,
}

impl SelectWatch {
    pub fn select(&mut self, edge: Span) {
        *self = SelectWatch { selected_at: Seen(edge.end), sampled_at: Seen::default() };
    }

    #[inline(always)]
    pub fn sample<S: Output>(&mut self, edge: Span, sink: &mut S) {
        measure(sink, Interval::SELECT_SETUP, self.selected_at.take(), edge.start);
        self.sampled_at = Seen(edge.end);
    }

    pub fn deselect<S: Output>(&mut self, edge: Span, sink: &mut S) {
        measure(sink, Interval::SELECT_HOLD, self.sampled_at.get(), edge.start);
        *self = SelectWatch::default();
    }

    /// Reports the setup or the hold that is still open at the `end` of the capture.
    pub fn finish<S: Output>(&self, end: Tick, sink: &mut S) {
        measure_open(sink, Interval::SELECT_SETUP, self.selected_at.get(), end);
        measure_open(sink, Interval::SELECT_HOLD, self.sampled_at.get(), end);
    }

    /// For an active-low CE that gates a bus without framing it. `rise` is a rising clock edge in the same step.
    pub fn gate<S: Output>(&mut self, high: bool, edge: Option<Span>, rise: Option<Span>, sink: &mut S) {
        if let (Some(edge), false) = (edge, high) {
            sink.set_regime(Regime::Normal);
            self.select(edge);
        }
        if let Some(rise) = rise.filter(|_| !high || edge.is_some()) {
            self.sample(rise, sink);
        }
        if let (Some(edge), true) = (edge, high) {
            self.deselect(edge, sink);
        }
        if high {
            sink.set_regime(Regime::Deselected);
        }
    }
}
