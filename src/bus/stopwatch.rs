//! Names the intervals between edges that the clocked buses have in common.
//!
//! An interval runs from the end of one edge to the beginning of the next, which on an analog capture puts it at the
//! 30 % and 70 % levels.

use std::ops::Range;

use super::interval::{Interval, Regime};
use super::sink::Output;
use super::word_edges::WordEdges;
use crate::units::{Span, Tick};

/// The bits at the end of a word whose clock is measured all at once.
const LATER_BITS: usize = 6;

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

/// The clock edge of each bit after which the data must be held.
#[derive(Clone, Copy, PartialEq)]
pub enum HoldEdge {
    /// Data that moves in the same step has moved before it.
    Sampling,
    /// Data that moves in the same step has moved after it.
    Other,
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

    /// As [`Stopwatch::clock`] for each edge of a word.
    #[inline(always)]
    pub fn word_clock<const N: usize, S: Output>(&mut self, word: &WordEdges<N>, samples_rising: bool, sink: &mut S) {
        // The intervals that end at the first edges may begin before the word.
        if word.first_edge() == 0 {
            self.clock(!samples_rising, Span::at(word.tick(0)), sink);
        }
        for edge in 1..N - 2 * LATER_BITS {
            self.clock(samples_rising == (edge % 2 == 1), Span::at(word.tick(edge)), sink);
        }
        if samples_rising {
            measure_later_bits::<N, true, S>(word, sink);
        } else {
            measure_later_bits::<N, false, S>(word, sink);
        }
        self.rose = Seen(word.tick(if samples_rising { N - 1 } else { N - 2 }));
        self.fell = Seen(word.tick(if samples_rising { N - 2 } else { N - 1 }));
        self.answer_from = self.fell;
    }

    /// As [`Stopwatch::data`], [`Stopwatch::sample`] and [`Stopwatch::hold`] for each change in a word.
    #[inline(always)]
    pub fn word_data<const N: usize, S: Output>(&mut self, word: &WordEdges<N>, hold: HoldEdge, sink: &mut S) {
        let mut passed = word.first_edge();
        for change in word.data_changes() {
            let mut next = word.edge_after(Tick(change.0 - 1), passed);
            if hold == HoldEdge::Other && next.is_multiple_of(2) && word.tick(next) == change {
                next += 1;
            }
            self.pass_edges(word, passed..next, hold, sink);
            self.data(Span::at(change), sink);
            passed = next;
        }
        self.pass_edges(word, passed..N, hold, sink);
    }

    /// The data rests during these `edges`, so only the first that samples and the last that holds matter.
    #[inline(always)]
    fn pass_edges<const N: usize, S: Output>(
        &mut self,
        word: &WordEdges<N>,
        edges: Range<usize>,
        hold: HoldEdge,
        sink: &mut S,
    ) {
        let first_sampling = edges.start | 1;
        if edges.contains(&first_sampling) {
            self.sample(Span::at(word.tick(first_sampling)), sink);
        }
        let last_holding = edges.rev().take(2).find(|edge| (edge % 2 == 1) == (hold == HoldEdge::Sampling));
        if let Some(edge) = last_holding {
            self.hold(Span::at(word.tick(edge)));
        }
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

/// The clock's pulses and periods that end in the last bits of a word.
#[inline(always)]
fn measure_later_bits<const N: usize, const SAMPLES_RISING: bool, S: Output>(word: &WordEdges<N>, sink: &mut S) {
    let (after_sampling, before_sampling) =
        if SAMPLES_RISING { (Interval::HIGH, Interval::LOW) } else { (Interval::LOW, Interval::HIGH) };
    let ending_at = |edge_of_bit: usize, pulses: usize| {
        move |bit: usize| {
            let edge = N - 2 * LATER_BITS + 2 * bit + edge_of_bit;
            Span::new(word.tick(edge - pulses), word.tick(edge))
        }
    };
    sink.intervals::<LATER_BITS>(after_sampling, ending_at(0, 1));
    sink.intervals::<LATER_BITS>(before_sampling, ending_at(1, 1));
    sink.intervals::<LATER_BITS>(Interval::PERIOD, ending_at(usize::from(SAMPLES_RISING), 2));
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
