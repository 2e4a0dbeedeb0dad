//! Names the intervals between edges that the clocked buses have in common.
//!
//! An interval runs from the end of one edge to the beginning of the next, which on an analog capture puts it at the
//! 30 % and 70 % levels.

use super::clock_pattern::FIRST_INNER_EDGE;
use super::edge_pairs::EdgePairs;
use super::interval::{Interval, Regime};
use super::sink::Output;
use super::word_edges::{CLOCK, DATA, WordEdges};
use crate::capture::Place;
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

    /// Measures the intervals that end among `pairs`. This is the start that waits for its end, before and after.
    #[inline(always)]
    fn measure_pairs<S: Output>(&mut self, interval: Interval, pairs: EdgePairs, sink: &mut S) {
        if pairs.ends != 0 {
            let waiting = self.take();
            if let Some(end) = pairs.early_end() {
                measure(sink, interval, waiting, end);
            }
            sink.pairs(interval, pairs);
        }
        *self = pairs.open_start().map_or(*self, Seen);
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
        self.clock(samples_rising, Span::at(word.tick(1)), sink);
        self.clock(!samples_rising, Span::at(word.tick(2)), sink);
        if samples_rising {
            measure_inner_intervals::<N, true, S>(word, sink);
        } else {
            measure_inner_intervals::<N, false, S>(word, sink);
        }
        self.rose = Seen(word.tick(if samples_rising { N - 1 } else { N - 2 }));
        self.fell = Seen(word.tick(if samples_rising { N - 2 } else { N - 1 }));
        self.answer_from = self.fell;
    }

    /// As [`Stopwatch::data`], [`Stopwatch::sample`] and [`Stopwatch::hold`] for each change after `start`, up to `end`.
    #[inline(always)]
    pub fn data_between<S: Output>(
        &mut self,
        [start, end]: [Place; 2],
        samples_rising: bool,
        hold: HoldEdge,
        sink: &mut S,
    ) {
        for (block, samples) in start.blocks_up_to(end) {
            let origin = block.start;
            let data = block.changes[DATA] & samples;
            let clock = block.changes[CLOCK] & samples;
            let sampling = clock & if samples_rising { block.levels[CLOCK] } else { !block.levels[CLOCK] };
            let setups = EdgePairs { origin, starts: data, ends: sampling, delay: 0 };
            let holds = match hold {
                HoldEdge::Sampling => EdgePairs { origin, starts: sampling, ends: data, delay: 1 },
                HoldEdge::Other => EdgePairs { origin, starts: clock ^ sampling, ends: data, delay: 0 },
            };
            self.data_changed.measure_pairs(Interval::DATA_SETUP, setups, sink);
            self.hold_from.measure_pairs(Interval::DATA_HOLD, holds, sink);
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

/// The clock's pulses and periods that end at [`FIRST_INNER_EDGE`] or later.
#[inline(always)]
fn measure_inner_intervals<const N: usize, const SAMPLES_RISING: bool, S: Output>(word: &WordEdges<N>, sink: &mut S) {
    let [even, odd] = word.pattern.inner_intervals::<N>();
    let sampling = (FIRST_INNER_EDGE, odd);
    let other = (FIRST_INNER_EDGE + 1, even);
    let ((first_rise, rises), (first_fall, falls)) = if SAMPLES_RISING { (sampling, other) } else { (other, sampling) };
    sink.intervals(Interval::HIGH, word.spans(first_fall, 1), falls.pulses);
    sink.intervals(Interval::LOW, word.spans(first_rise, 1), rises.pulses);
    sink.intervals(Interval::PERIOD, word.spans(first_rise, 2), rises.periods);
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
