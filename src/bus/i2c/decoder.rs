//! I2C: START and STOP in every state, 7- and 10-bit addresses, acknowledges.

use super::glitch::{EarlyDataWatch, Filtered, RuntWatch, longest_filtered};
use super::spec::{BUS_FREE, SEVEN_BIT_PREFIXES, SKEW, START_HOLD, START_SETUP, STOP_SETUP, WORD_EDGES};
use super::stalls::{Progress, StallWatch, Wires};
use crate::bus::clock_pattern::ClockPatterns;
use crate::bus::clock_watch::ClockWatch;
use crate::bus::frame::{Frame, I2cAddress, I2cHead, Word};
use crate::bus::interval::{Interval, Regime};
use crate::bus::kind::{BitOrder, BusKind, Wire};
use crate::bus::protocol::{Decoder, Protocol};
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::bus::spec::BusSpec;
use crate::bus::stopwatch::{HoldEdge, SelectWatch, Stopwatch, measure, measure_open};
use crate::bus::wiring::Wiring;
use crate::bus::word_edges::{CLOCK, DATA, WordEdges, plane_lanes};
use crate::bus::word_finder::WordFinder;
use crate::capture::{Block, Levels, Place, PlaneLanes, Step};
use crate::error::Result;
use crate::units::{Span, Tick, Ticks};

const TEN_BIT_PREFIX: u8 = 0b11110;

/// An SDA edge while SCL is high.
#[derive(Clone, Copy)]
struct Condition {
    edge: Span,
    stop: bool,
}

struct I2c {
    wiring: Wiring,
    /// The levels of the latest step.
    levels: Levels,
    skew: Ticks,
    frame: Frame,
    open: bool,
    /// Clocks of the current word so far, 0 to 8.
    clocks: u32,
    bits: u8,
    word_start: Tick,
    deselected: bool,
    /// The 10-bit address that a read after a repeated START refers to.
    ten_bit: Option<u16>,
    seven_bit_prefixes: u32,
    /// Waits to see whether SCL falls within the skew.
    doubtful: Option<Condition>,
    /// Since SCL last moved.
    last_condition: Option<Tick>,
    started: Option<Tick>,
    stopped: Option<Tick>,
    stopwatch: Stopwatch,
    select_watch: SelectWatch,
    clock_watch: ClockWatch,
    runts: RuntWatch,
    early_data: EarlyDataWatch,
    stalls: StallWatch,
    /// There has been a START.
    has_started: bool,
}

pub fn new(spec: &BusSpec, wiring: Wiring, scale: Scale) -> Result<Decoder> {
    let i2c = I2c::new(spec, wiring, scale)?;
    Ok(match longest_filtered(&spec.options, scale)? {
        Some(longest) => Decoder::of(Filtered::new(i2c, wiring, longest, scale), wiring),
        None => Decoder::of(i2c, wiring),
    })
}

impl I2c {
    fn new(spec: &BusSpec, wiring: Wiring, scale: Scale) -> Result<I2c> {
        let skew = match spec.options.get(&SKEW) {
            Some(skew) if skew.0 > 0.0 => Ticks(scale.timebase_for("skew=")?.ticks_in(skew) as i64),
            _ => Ticks(0),
        };
        let mut frame = Frame::new(BusKind::I2C, 8, BitOrder::MsbFirst);
        frame.marks.has_ack_clocks = true;
        Ok(I2c {
            wiring,
            levels: Levels(0),
            skew,
            frame,
            open: false,
            clocks: 0,
            bits: 0,
            word_start: Tick(0),
            deselected: false,
            ten_bit: None,
            seven_bit_prefixes: spec.options.get(&SEVEN_BIT_PREFIXES).unwrap_or(0),
            doubtful: None,
            last_condition: None,
            started: None,
            stopped: None,
            stopwatch: Stopwatch::default(),
            select_watch: SelectWatch::default(),
            clock_watch: ClockWatch::new(scale),
            runts: RuntWatch::new(scale),
            early_data: EarlyDataWatch::new(scale),
            stalls: StallWatch::new(scale),
            has_started: false,
        })
    }

    fn wires(&self, levels: Levels) -> Wires {
        Wires { scl_high: self.wiring.is_high(Wire::Clock, levels), sda_high: self.wiring.is_high(Wire::Data, levels) }
    }

    fn progress(&self) -> Progress {
        let whole_words = self.frame.words.iter().rposition(|word| word.ack.is_some()).map_or(0, |last| last + 1);
        let clocks = whole_words as u64 * 9 + u64::from(self.clocks) + u64::from(self.frame.continued);
        Progress { clocks, pulse: self.runts.shortest_recent_pulse() }
    }

    #[inline(never)]
    fn condition<S: Output>(&mut self, Condition { edge, stop }: Condition, sink: &mut S) {
        if let Some(previous) = self.last_condition.replace(edge.end) {
            self.runts.data_pulse(Span::new(previous, edge.end), sink);
        }
        self.early_data.condition(edge.end, stop || (self.open && self.clocks != 1));
        let was_open = self.open;
        if was_open {
            measure(sink, if stop { STOP_SETUP } else { START_SETUP }, self.stopwatch.last_rise(), edge.start);
            let clocks = self.progress().clocks;
            self.drop_setup_clock(stop);
            self.frame.marks.stopped = stop;
            self.close(edge.end, clocks, sink);
        }
        if was_open || !stop {
            self.slope(Wire::Data, stop, edge, sink);
        }
        if stop {
            self.ten_bit = None;
            self.stopped = was_open.then_some(edge.end);
            if !self.wiring.is_high(Wire::Select, self.levels) {
                sink.set_regime(Regime::Normal);
            }
        } else {
            measure(sink, BUS_FREE, self.stopped.take(), edge.start);
            self.start(edge.end, was_open);
        }
    }

    fn start(&mut self, tick: Tick, repeated: bool) {
        self.frame.restart(tick);
        self.frame.repeated = repeated;
        self.open = true;
        self.has_started = true;
        self.clocks = 0;
        self.deselected = false;
        self.started = Some(tick);
        self.stopwatch = Stopwatch::default();
    }

    /// The clock during which SDA made a START or STOP carried no bit.
    fn drop_setup_clock(&mut self, stop: bool) {
        // A chip that acknowledges holds SDA low, so a STOP in that very clock shows that the controller held it.
        let is_read =
            self.frame.head.map_or(self.frame.data.first().is_some_and(|byte| byte & 1 == 1), |head| head.read);
        let chip_answers = !is_read || (self.frame.words.len() == 1 && !self.frame.continued);
        if let (0, true, Some(word)) = (self.clocks, stop && chip_answers, self.frame.words.last_mut()) {
            word.ack = None;
        }
        if self.clocks == 8 {
            self.frame.words.pop();
            self.frame.data.pop();
        }
        self.clocks = self.clocks.saturating_sub(1);
        self.bits >>= 1;
    }

    /// `clocks` counts the rising clock edges since the START.
    fn close<S: Output>(&mut self, end: Tick, clocks: u64, sink: &mut S) {
        self.frame.set_stray(self.bits, self.clocks % 8);
        self.frame.span.end = end;
        self.read_address();
        self.stalls.frame_ended(&self.frame, clocks, sink);
        sink.frame(&self.frame);
        self.open = false;
    }

    fn read_address(&mut self) {
        let Frame { data, words, head: head @ None, .. } = &mut self.frame else { return };
        let Some(&first) = data.first() else { return };
        let read = first & 1 == 1;
        let high_bits = u16::from(first >> 1 & 0b11);
        let one_word = |address| I2cHead { address, read, ack: words[0].ack, words: 1 };
        let is_prefix = first >> 3 == TEN_BIT_PREFIX && self.seven_bit_prefixes >> high_bits & 1 == 0;
        let found = match (is_prefix, read, data.get(1), self.ten_bit) {
            (true, false, Some(&low), _) => {
                let ack = words[1].ack.map(|second| second && words[0].ack == Some(true));
                I2cHead { address: I2cAddress::Ten(high_bits << 8 | u16::from(low)), read, ack, words: 2 }
            }
            (true, true, _, Some(carried)) if carried >> 8 == high_bits => one_word(I2cAddress::Ten(carried)),
            _ => one_word(I2cAddress::Seven(first >> 1)),
        };
        self.ten_bit = if let I2cAddress::Ten(address) = found.address { Some(address) } else { None };
        *head = Some(found);
    }

    #[inline(always)]
    fn take_bit<S: Output>(&mut self, step: Step, sink: &mut S) {
        let high = self.wiring.is_high(Wire::Data, step.levels);
        self.deselected |= self.wiring.is_high(Wire::Select, step.levels);
        if self.clocks == 0 {
            self.word_start = step.tick;
        }
        let span = Span::new(self.word_start, step.tick);
        if self.clocks < 8 {
            self.clocks += 1;
            self.bits = self.bits << 1 | u8::from(high);
            if self.clocks == 8 {
                self.push_byte(self.bits, Word::new(span));
            }
        } else {
            self.take_acknowledge(span, step.levels, sink);
        }
    }

    #[inline(always)]
    fn push_byte(&mut self, byte: u8, word: Word) {
        self.frame.data.push(byte);
        self.frame.words.push(Word { deselected: self.deselected, ..word });
    }

    /// The ninth clock finds the wires at `levels`, and ends a word that has lasted for `span`.
    #[inline(always)]
    fn take_acknowledge<S: Output>(&mut self, span: Span, levels: Levels, sink: &mut S) {
        let Some(word) = self.frame.words.last_mut() else { return };
        let is_refused = self.wiring.is_high(Wire::Data, levels);
        *word = Word { span, ack: Some(!is_refused), answer: self.wiring.level(Wire::Answer, levels), ..*word };
        self.clocks = 0;
        sink.word_clock(span, 8);
        if S::TIMED && is_refused && self.is_after_controller_code() {
            sink.set_regime(Regime::HighSpeed);
        }
        self.split_if_full(span.end, sink);
    }

    #[inline(always)]
    fn split_if_full<S: Output>(&mut self, tick: Tick, sink: &mut S) {
        if self.frame.is_full() {
            self.read_address();
            self.frame.split(tick, |part| sink.frame(part));
        }
    }

    /// SCL is high inside a frame, and the next rising edge takes the first bit of a byte.
    #[inline(always)]
    fn is_between_words(&self) -> bool {
        self.clocks == 0 && self.open && self.doubtful.is_none() && self.wiring.is_high(Wire::Clock, self.levels)
    }

    /// Takes the words in which no START, STOP or stall plays a part.
    #[inline(always)]
    fn take_words<S: Output>(&mut self, place: &mut Place, patterns: &mut ClockPatterns, sink: &mut S) -> bool {
        let conditions = |block: &Block| block.changes[DATA] & block.levels[CLOCK] & !block.changes[CLOCK];
        let start = *place;
        let mut words = WordFinder::after(start, true, conditions, patterns);
        while let Some(word) = words.next_word() {
            if !self.is_plain(&word) {
                break;
            }
            self.take_word(&word, sink);
            place.move_to(word.end);
        }
        if place.is_at(start) {
            return false;
        }
        self.levels = place.step().levels;
        if S::TIMED {
            self.stopwatch.data_between([start, *place], true, HoldEdge::Other, sink);
        }
        true
    }

    /// The data is timed after the last plain word, so a word that can change the regime is not plain.
    #[inline(always)]
    fn is_plain(&self, word: &WordEdges<WORD_EDGES>) -> bool {
        let is_controller_code =
            self.frame.data.is_empty() && I2cAddress::Seven((word.data >> 2) as u8).is_controller_code();
        !is_controller_code && !self.stalls.may_stall_before(word.sampling(8))
    }

    #[inline(always)]
    fn take_word<S: Output>(&mut self, word: &WordEdges<WORD_EDGES>, sink: &mut S) {
        self.stalls.moved(word.sampling(8));
        if self.last_condition.take().is_some() {
            self.early_data.clock_fell(word.tick(0), self.runts.last_edge());
        }
        if S::TIMED {
            measure(sink, START_HOLD, self.started.take(), word.tick(0));
            self.stopwatch.word_clock(word, true, sink);
        }
        self.runts.word(word, sink);
        self.clock_watch.word(word, sink);
        let span = Span::new(word.sampling(0), word.sampling(8));
        self.push_byte((word.data >> 1) as u8, Word { ack: Some(word.data & 1 == 0), ..Word::new(span) });
        sink.word_clock(span, 8);
        self.split_if_full(span.end, sink);
    }

    /// Judges the time from the last edges to `end`.
    fn report_rest<S: Output>(&self, end: Tick, sink: &mut S) {
        let progress = self.open.then(|| self.progress());
        if self.has_started {
            self.stalls.finish(end, self.wires(self.levels), progress, sink);
        }
        measure_open(sink, BUS_FREE, self.stopped, end);
        // Wires that sink with no clock may be a board that was switched off, which has no clock pulse to judge.
        if progress.is_some_and(|progress| progress.clocks > 0) {
            self.stopwatch.finish(end, sink);
        }
    }

    fn is_after_controller_code(&self) -> bool {
        matches!(self.frame.data[..], [first] if !self.frame.continued && I2cAddress::Seven(first >> 1).is_controller_code())
    }

    /// Settles an SDA change that waited for the skew. Returns whether it was data.
    #[inline(never)]
    fn settle<S: Output>(&mut self, doubtful: Condition, before: Levels, step: Step, sink: &mut S) -> bool {
        let moved = |wire| self.wiring.moves(wire, before, step);
        let in_reach = step.tick - doubtful.edge.end <= self.skew;
        if in_reach && moved(Wire::Clock) {
            self.doubtful = None;
            self.frame.marks.skew_decided = true;
            return true;
        }
        if !in_reach || moved(Wire::Data) {
            self.doubtful = None;
            self.condition(doubtful, sink);
        }
        false
    }

    #[inline(always)]
    fn slope<S: Output>(&self, wire: Wire, rising: bool, edge: Span, sink: &mut S) {
        if S::SLOPED && self.wiring.is_analog(wire) {
            sink.interval(if rising { Interval::RISE } else { Interval::FALL }, edge);
        }
    }

    /// Measures one step inside a frame. Data that moves with SCL moved after a fall and before a rise.
    #[inline(always)]
    fn time<S: Output>(&mut self, data: Option<Span>, before: Levels, step: Step, sink: &mut S) {
        let clock = self.wiring.edge::<S>(Wire::Clock, before, step);
        let clock_high = self.wiring.is_high(Wire::Clock, step.levels);
        if let Some(edge) = clock {
            self.slope(Wire::Clock, clock_high, edge, sink);
            self.stopwatch.clock(clock_high, edge, sink);
            if !clock_high {
                measure(sink, START_HOLD, self.started.take(), edge.start);
                self.stopwatch.hold(edge);
            }
        }
        if let Some(edge) = data {
            self.slope(Wire::Data, self.wiring.is_high(Wire::Data, step.levels), edge, sink);
            self.stopwatch.data(edge, sink);
        }
        if let (Some(edge), true) = (clock, clock_high) {
            self.stopwatch.sample(edge, sink);
        }
        if let Some(edge) = self.wiring.edge::<S>(Wire::Answer, before, step) {
            self.stopwatch.answer(edge, sink);
        }
    }
}

impl Protocol for I2c {
    fn begin(&mut self, first: Step) {
        self.levels = first.levels;
        self.stalls.moved(first.tick);
    }

    #[inline(always)]
    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        self.wiring.follow_slopes::<S>(before, step);
        let clock = self.wiring.edge::<S>(Wire::Clock, before, step);
        let clock_high = self.wiring.is_high(Wire::Clock, step.levels);
        let mut data = self.wiring.edge::<S>(Wire::Data, before, step);
        if let Some(doubtful) = self.doubtful
            && self.settle(doubtful, before, step, sink)
        {
            data = data.or(Some(Span::at(step.tick)));
        }
        self.levels = step.levels;
        if (clock.is_some() || data.is_some())
            && let (Some(rest), true) = (self.stalls.moved(step.tick), self.open)
        {
            self.stalls.rested(rest, self.wires(before), self.progress());
        }
        if let Some(edge) = data.take_if(|_| clock_high && clock.is_none()) {
            let condition = Condition { edge, stop: self.wiring.is_high(Wire::Data, step.levels) };
            if self.skew > Ticks(0) { self.doubtful = Some(condition) } else { self.condition(condition, sink) }
        }
        let rise = clock.filter(|_| clock_high);
        if S::TIMED && self.wiring.has(Wire::Select) {
            let high = self.wiring.is_high(Wire::Select, step.levels);
            let edge = self.wiring.edge::<S>(Wire::Select, before, step);
            self.select_watch.gate(high, edge, rise.filter(|_| self.open), sink);
        }
        if clock.is_some() && self.last_condition.take().is_some() {
            self.early_data.clock_fell(step.tick, self.runts.last_edge());
        }
        if !self.open {
            return;
        }
        if S::TIMED {
            self.time(data, before, step, sink);
        }
        if clock.is_some() {
            self.runts.clock_edge(step.tick, sink);
            self.clock_watch.edge(step.tick, sink);
        }
        if rise.is_some() {
            self.take_bit(step, sink);
        }
    }

    fn plane_lanes(&self) -> Option<PlaneLanes> {
        plane_lanes(&self.wiring).filter(|_| !self.wiring.has(Wire::Select))
    }

    #[inline(always)]
    fn take_plain_words<S: Output>(&mut self, place: &mut Place, patterns: &mut ClockPatterns, sink: &mut S) -> bool {
        self.is_between_words() && self.take_words(place, patterns, sink)
    }

    fn wait_until<S: Output>(&mut self, now: Tick, sink: &mut S) {
        if let Some(doubtful) = self.doubtful.take_if(|doubtful| now - doubtful.edge.end > self.skew) {
            self.condition(doubtful, sink);
        }
    }

    fn report_pending<S: Output>(&self, now: Tick, sink: &mut S) {
        self.report_rest(now, sink);
        self.early_data.finish(sink);
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        if let Some(doubtful) = self.doubtful.take() {
            self.condition(doubtful, sink);
        }
        self.report_rest(end, sink);
        if self.open {
            self.frame.unfinished = true;
            self.close(end, self.progress().clocks, sink);
        }
        self.early_data.finish(sink);
    }

    fn open_since(&self) -> Option<Tick> {
        self.open.then_some(self.frame.span.start).or(self.doubtful.map(|condition| condition.edge.end))
    }
}
