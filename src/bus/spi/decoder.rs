//! The SPI state machine, which CE-D8 uses too.

pub mod continuous;

use std::collections::VecDeque;

use super::shifter::Shifter;
use super::spec::{ALWAYS_SHIFTS, BIT_ORDER, CPOL, CS_POLARITY, WORD_SIZE, samples_rising};
use super::watches::{Cadence, IdleWatch, OverrunWatch, PhaseWatch, SpikeWatch};
use crate::bus::clock_pattern::ClockPatterns;
use crate::bus::clock_watch::ClockWatch;
use crate::bus::frame::{Frame, Word};
use crate::bus::interval::Interval;
use crate::bus::kind::{BitOrder, Polarity, Wire};
use crate::bus::protocol::{Decoder, Protocol};
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::bus::spec::BusSpec;
use crate::bus::stopwatch::{HoldEdge, SelectWatch, Stopwatch, measure, measure_open};
use crate::bus::wiring::Wiring;
use crate::bus::word_edges::{SELECT, WordEdges, plane_lanes};
use crate::bus::word_finder::WordFinder;
use crate::capture::{Block, Levels, Place, PlaneLanes, Step};
use crate::error::Result;
use crate::units::{Span, Tick, Ticks};

/// With no select, a wait of this many clock periods ends a frame.
const PAUSE_PERIODS: i64 = 10;
/// The steps kept for a select pulse that may follow: enough for the longest chain of shift registers.
const MOST_UNSELECTED: usize = 1 << 16;
/// The clock edges of a byte.
const BYTE_EDGES: usize = 16;

struct Spi {
    wiring: Wiring,
    samples_rising: bool,
    select_high: bool,
    frame: Frame,
    selected: bool,
    /// The frame's first sampling edge, once it has had one.
    first_sample: Option<Tick>,
    bits: u32,
    mosi: Shifter,
    miso: Shifter,
    word_start: Tick,
    cadence: Cadence,
    /// The period at the end of the latest frame that had one.
    known_period: Ticks,
    /// Neither a select nor `frame_end` makes the frames.
    splits_at_pauses: bool,
    /// Without a select: the period that pauses are measured by, and whether the latest wait was a pause.
    burst_period: Option<Ticks>,
    paused: bool,
    /// Without a select: time has ended the latest burst, and the next has not begun.
    is_between_bursts: bool,
    /// The frame's select edge, and whether the clock was high then.
    select_edge: Option<(Span, bool)>,
    deselected_at: Option<Tick>,
    /// The latest frame ended inside a word.
    was_cut: bool,
    data_moved: bool,
    /// For a chip that always shifts: the steps since the latest frame, each with the levels before it.
    unselected: Option<VecDeque<(Levels, Step)>>,
    stopwatch: Stopwatch,
    select_watch: SelectWatch,
    clock_watch: ClockWatch,
    phase: PhaseWatch,
    overrun: OverrunWatch,
    spikes: SpikeWatch,
    idle: IdleWatch,
}

pub fn new(spec: &BusSpec, wiring: Wiring, scale: Scale) -> Result<Decoder> {
    Ok(Decoder::of(state_machine(spec, wiring, scale), wiring))
}

fn state_machine(spec: &BusSpec, wiring: Wiring, scale: Scale) -> Spi {
    let options = &spec.options;
    let word_bits = options.get(&WORD_SIZE).unwrap_or(8);
    Spi {
        wiring,
        samples_rising: samples_rising(options),
        select_high: options.get(&CS_POLARITY) == Some(Polarity::ActiveHigh),
        frame: Frame::new(spec.kind, word_bits, options.get(&BIT_ORDER).unwrap_or(BitOrder::MsbFirst)),
        selected: false,
        first_sample: None,
        bits: 0,
        mosi: Shifter::default(),
        miso: Shifter::default(),
        word_start: Tick(0),
        cadence: Cadence::default(),
        known_period: Ticks(0),
        splits_at_pauses: !wiring.has(Wire::Select),
        burst_period: None,
        paused: false,
        is_between_bursts: false,
        select_edge: None,
        deselected_at: None,
        was_cut: false,
        data_moved: false,
        unselected: (options.get(&ALWAYS_SHIFTS) == Some(true)).then(VecDeque::new),
        stopwatch: Stopwatch::default(),
        select_watch: SelectWatch::default(),
        clock_watch: ClockWatch::new(scale),
        phase: PhaseWatch::new(scale),
        overrun: OverrunWatch::default(),
        spikes: SpikeWatch::new(scale),
        idle: IdleWatch::new(options.get(&CPOL)),
    }
}

impl Spi {
    fn select<S: Output>(&mut self, edge: Span, before: Levels, sink: &mut S) {
        self.spikes.select_edge(edge.end, self.known_period, self.was_cut, sink);
        self.frame.restart(edge.end);
        self.selected = true;
        self.first_sample = None;
        self.cadence.period = Ticks(0);
        self.select_edge = Some((edge, self.wiring.is_high(Wire::Clock, before)));
        self.stopwatch = Stopwatch::default();
        self.select_watch.select(edge);
    }

    fn deselect<S: Output>(&mut self, edge: Span, sink: &mut S) {
        if self.first_sample.is_none() {
            self.shift_unselected_bits(sink);
        }
        self.unselected.iter_mut().for_each(VecDeque::clear);
        self.select_watch.deselect(edge, sink);
        self.selected = false;
        self.known_period = if self.cadence.period > Ticks(0) { self.cadence.period } else { self.known_period };
        self.spikes.select_edge(edge.end, self.known_period, false, sink);
        self.was_cut = self.bits > 0;
        if let Some(first_sample) = self.first_sample {
            self.deselected_at = (!self.frame.alignment_unknown).then_some(edge.end);
            if !self.frame.alignment_unknown {
                self.overrun.deselected(edge.end, self.cadence, first_sample);
            }
            self.close(edge.end, sink);
        }
    }

    /// A select pulse with no clock makes a frame of the bits that came before it.
    #[cold]
    fn shift_unselected_bits<S: Output>(&mut self, sink: &mut S) {
        let Some(steps) = self.unselected.as_mut().map(std::mem::take) else { return };
        let Some((_, first)) = steps.front() else { return };
        self.frame.restart(first.tick);
        self.frame.alignment_unknown = steps.len() == MOST_UNSELECTED;
        self.select_edge = None;
        self.select_watch = SelectWatch::default();
        steps.into_iter().for_each(|(before, step)| self.shift(before, step, sink));
    }

    #[inline(never)]
    fn unselected_step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        let moved = |wire| self.wiring.moves(wire, before, step);
        self.data_moved |= moved(Wire::Data);
        if moved(Wire::Clock) && self.has_sampled(step.levels) {
            self.overrun.unselected_sample(step.tick, sink);
        }
        if let Some(steps) = self.unselected.as_mut().filter(|steps| moved(Wire::Clock) || !steps.is_empty()) {
            if steps.len() == MOST_UNSELECTED {
                steps.pop_front();
            }
            steps.push_back((before, step));
        }
    }

    fn deliver<S: Output>(&mut self, end: Tick, sink: &mut S) {
        self.frame.span.end = end;
        self.frame.marks.data_follows_clock = self.phase.take_verdict(self.cadence);
        self.frame.marks.data_never_moved = !self.data_moved;
        sink.frame(&self.frame);
    }

    fn close<S: Output>(&mut self, end: Tick, sink: &mut S) {
        let shifter = if self.wiring.has(Wire::Data) { &self.mosi } else { &self.miso };
        self.frame.stray.extend((0..self.bits).map(|position| shifter.sent(position, self.bits)));
        self.deliver(end, sink);
        self.bits = 0;
        self.mosi.clear();
        self.miso.clear();
    }

    /// Without a select: ends the burst if the clock rested before `tick`. A half-sent word moves on to the next.
    fn split_at_pause<S: Output>(&mut self, tick: Tick, sink: &mut S) {
        let wait = tick - self.cadence.last_sample;
        let pause = self.burst_period.is_some_and(|period| wait.0 > period.0.saturating_mul(PAUSE_PERIODS));
        // Two long waits in a row are a slower clock.
        if !pause || self.paused {
            self.burst_period = Some(wait);
        }
        self.paused = pause;
        if std::mem::take(&mut self.is_between_bursts) {
            self.frame.restart(tick);
        }
        if let Some(last) = self.frame.words.last().filter(|_| pause) {
            self.deliver(last.span.end, sink);
            self.frame.restart(if self.bits == 0 { tick } else { self.word_start });
        }
    }

    #[inline(never)]
    fn first_bit<S: Output>(&mut self, tick: Tick, sink: &mut S) {
        self.first_sample = Some(tick);
        self.cadence.last_sample = tick;
        if !self.wiring.has(Wire::Select) {
            self.frame.restart(tick);
        } else if let Some((select, clock_was_high)) = self.select_edge {
            measure(sink, Interval::SELECT_GAP, self.deselected_at, select.start);
            if tick > select.end {
                self.idle.frame(select.end, clock_was_high);
            }
        }
    }

    #[inline(always)]
    fn take_bit<S: Output>(&mut self, step: Step, sink: &mut S) {
        if self.first_sample.is_none() {
            self.first_bit(step.tick, sink);
        } else if self.splits_at_pauses {
            self.split_at_pause(step.tick, sink);
        }
        self.cadence = self.cadence.after_sample(step.tick);
        if self.bits == 0 {
            self.word_start = step.tick;
        }
        self.mosi.push(self.wiring.is_high(Wire::Data, step.levels), self.bits);
        self.miso.push(self.wiring.is_high(Wire::Miso, step.levels), self.bits);
        self.bits += 1;
        if self.bits == self.frame.word_bits {
            self.end_word(step, sink);
        }
    }

    fn end_word<S: Output>(&mut self, step: Step, sink: &mut S) {
        let bits = std::mem::take(&mut self.bits);
        let span = Span::new(self.word_start, step.tick);
        for (wire, shifter, out) in
            [(Wire::Data, &mut self.mosi, &mut self.frame.data), (Wire::Miso, &mut self.miso, &mut self.frame.miso)]
        {
            if self.wiring.has(wire) { shifter.take_word(bits, self.frame.bit_order, out) } else { shifter.clear() }
        }
        self.push_word(Word { answer: self.wiring.level(Wire::Answer, step.levels), ..Word::new(span) }, sink);
    }

    /// Ends a word whose bytes are in the frame already.
    #[inline(always)]
    fn push_word<S: Output>(&mut self, word: Word, sink: &mut S) {
        let bits = self.frame.word_bits;
        let span = word.span;
        self.frame.words.push(word);
        if S::TIMED && bits > 2 {
            sink.word_clock(span, bits - 1);
        }
        if self.frame.is_full() {
            self.frame.marks.data_never_moved = !self.data_moved;
            self.frame.split(span.end, |part| sink.frame(part));
        }
    }

    /// Measures the clock and the data in a step that belongs to a frame.
    #[inline(always)]
    fn time<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        if let Some(edge) = self.wiring.edge::<S>(Wire::Data, before, step) {
            self.stopwatch.data(edge, sink);
        }
        let Some(edge) = self.wiring.edge::<S>(Wire::Clock, before, step) else { return };
        self.stopwatch.clock(self.wiring.is_high(Wire::Clock, step.levels), edge, sink);
        if self.has_sampled(step.levels) {
            self.stopwatch.sample(edge, sink);
            self.stopwatch.hold(edge);
            self.select_watch.sample(edge, sink);
        }
    }

    /// Whether the clock is at the level that follows its sampling edge.
    #[inline(always)]
    fn has_sampled(&self, levels: Levels) -> bool {
        self.wiring.is_high(Wire::Clock, levels) == self.samples_rising
    }

    /// The clock and the data in a step that belongs to a frame.
    #[inline(always)]
    fn shift<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        if S::TIMED {
            self.time(before, step, sink);
        }
        if self.wiring.moves(Wire::Clock, before, step) {
            self.clock_watch.edge(step.tick, sink);
            if self.has_sampled(step.levels) {
                self.take_bit(step, sink);
            }
        }
        if self.wiring.moves(Wire::Data, before, step) {
            self.data_moved = true;
            self.phase.data_changed(step.tick, self.cadence, self.has_sampled(step.levels));
        }
    }

    /// The cadence once so many `bits` of a word are taken.
    #[inline(always)]
    fn cadence_after(&self, word: &WordEdges<BYTE_EDGES>, bits: usize) -> Cadence {
        match bits {
            0 => self.cadence,
            1 => self.cadence.after_sample(word.sampling(0)),
            _ => self.cadence.after_sample(word.sampling(bits - 2)).after_sample(word.sampling(bits - 1)),
        }
    }

    /// Shows the data changes of one word to the phase watch, until it has seen enough.
    #[inline(always)]
    fn watch_phase(&mut self, word: &WordEdges<BYTE_EDGES>) {
        let mut next = word.first_edge();
        for change in word.data_changes() {
            // The place of a change within its bit is costly to find, and does not matter on a fast clock.
            let is_in_a_fast_bit = change >= word.sampling(1) && self.phase.is_too_fast(word.pulses().longest);
            next = if is_in_a_fast_bit { BYTE_EDGES } else { word.edge_after(change, next) };
            let cadence = self.cadence_after(word, next / 2);
            self.data_moved = true;
            self.phase.data_changed(change, cadence, next.is_multiple_of(2));
            if self.phase.is_settled() {
                break;
            }
        }
    }

    /// As [`Spi::time`] for each clock edge of a word, apart from the data.
    #[inline(always)]
    fn time_word<S: Output>(&mut self, word: &WordEdges<BYTE_EDGES>, sink: &mut S) {
        self.stopwatch.word_clock(word, self.samples_rising, sink);
        self.select_watch.sample(Span::at(word.sampling(0)), sink);
        self.select_watch.sample(Span::at(word.sampling(7)), sink);
    }

    /// Takes the bytes during which only the clock and the data wires move.
    #[inline(always)]
    fn take_bytes<S: Output>(&mut self, place: &mut Place, patterns: &mut ClockPatterns, sink: &mut S) -> bool {
        let select_edges = |block: &Block| block.changes[SELECT];
        let start = *place;
        let mut bytes = WordFinder::after(start, self.samples_rising, select_edges, patterns);
        while let Some(word) = bytes.next_word() {
            self.take_byte(&word, sink);
            place.move_to(word.end);
        }
        if place.is_at(start) {
            return false;
        }
        if S::TIMED {
            self.stopwatch.data_between([start, *place], self.samples_rising, HoldEdge::Sampling, sink);
        }
        true
    }

    #[inline(always)]
    fn take_byte<S: Output>(&mut self, word: &WordEdges<BYTE_EDGES>, sink: &mut S) {
        let span = Span::new(word.sampling(0), word.sampling(7));
        if self.first_sample.is_none() {
            self.first_bit(span.start, sink);
        }
        if S::TIMED {
            self.time_word(word, sink);
        }
        if !self.phase.is_settled() {
            self.watch_phase(word);
        }
        self.clock_watch.word(word, sink);
        self.cadence = self.cadence_after(word, 8);
        let is_reversed = self.frame.bit_order == BitOrder::LsbFirst;
        let byte = |bits: u32| if is_reversed { reversed(bits as u8) } else { bits as u8 };
        if self.wiring.has(Wire::Data) {
            self.frame.data.push(byte(word.data));
        }
        if self.wiring.has(Wire::Miso) {
            self.frame.miso.push(byte(word.miso));
        }
        self.push_word(Word::new(span), sink);
    }
}

/// This stays out of line, or the compiler would reverse every byte and then choose.
#[inline(never)]
fn reversed(byte: u8) -> u8 {
    byte.reverse_bits()
}

impl Protocol for Spi {
    fn begin(&mut self, first: Step) {
        self.selected = self.wiring.level(Wire::Select, first.levels).is_none_or(|high| high == self.select_high);
        self.frame.restart(first.tick);
        self.frame.alignment_unknown = self.selected;
    }

    #[inline(always)]
    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        self.wiring.follow_slopes::<S>(before, step);
        let mut select = self.wiring.edge::<S>(Wire::Select, before, step);
        if !self.selected {
            let Some(edge) = select.take() else { return self.unselected_step(before, step, sink) };
            self.select(edge, before, sink);
        }
        self.shift(before, step, sink);
        if let Some(edge) = select {
            self.deselect(edge, sink);
        } else if let (true, Some(edge)) = (S::TIMED, self.wiring.edge::<S>(Wire::Answer, before, step)) {
            self.stopwatch.answer(edge, sink);
        }
    }

    /// Without a select, any bit can end a frame.
    fn plane_lanes(&self) -> Option<PlaneLanes> {
        plane_lanes(&self.wiring).filter(|_| self.frame.word_bits == 8 && self.wiring.has(Wire::Select))
    }

    #[inline(always)]
    fn take_plain_words<S: Output>(&mut self, place: &mut Place, patterns: &mut ClockPatterns, sink: &mut S) -> bool {
        let next_select_edge = (place.block().changes[SELECT] & place.later_samples()) >> place.sample;
        let has_room = next_select_edge.trailing_zeros() as usize >= BYTE_EDGES;
        self.bits == 0 && self.selected && has_room && self.take_bytes(place, patterns, sink)
    }

    fn wait_until<S: Output>(&mut self, now: Tick, sink: &mut S) {
        let wait = now - self.cadence.last_sample;
        let is_pause = self.burst_period.is_some_and(|period| wait.0 > period.0.saturating_mul(PAUSE_PERIODS));
        if let Some(last) = self.frame.words.last().filter(|_| is_pause && self.bits == 0) {
            self.deliver(last.span.end, sink);
            self.frame.restart(now);
            self.is_between_bursts = true;
        }
    }

    fn report_pending<S: Output>(&self, now: Tick, sink: &mut S) {
        if !self.selected {
            measure_open(sink, Interval::SELECT_GAP, self.deselected_at, now);
        } else if self.wiring.has(Wire::Select) {
            self.select_watch.finish(now, sink);
            if self.first_sample.is_some() {
                self.stopwatch.finish(now, sink);
            }
        }
        self.idle.finish(sink);
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        let has_select = self.wiring.has(Wire::Select);
        if !self.selected {
            measure_open(sink, Interval::SELECT_GAP, self.deselected_at, end);
        } else if has_select {
            self.select_watch.finish(end, sink);
        }
        if self.selected && self.first_sample.is_some() && !self.is_between_bursts {
            self.frame.unfinished = has_select || self.bits > 0;
            if self.frame.unfinished {
                self.stopwatch.finish(end, sink);
            }
            self.close(if has_select { end } else { self.cadence.last_sample }, sink);
        }
        self.idle.finish(sink);
    }

    fn open_since(&self) -> Option<Tick> {
        let waiting = self.unselected.as_ref().and_then(VecDeque::front).map(|(_, step)| step.tick);
        waiting.or((self.selected && !self.is_between_bursts).then_some(self.frame.span.start))
    }
}
