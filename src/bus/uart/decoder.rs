//! The words of each UART wire, gathered into frames and checked.

use super::entries;
use super::rate::{Edges, rate_of};
use super::receiver::{Received, Receiver};
use super::spec::{BAUD_RATE, BIT, BIT_ORDER, BREAK, DEFAULT_BAUD_RATE, Direction, Framing, GAP, KIND, RX, TX};
use crate::bus::frame::{Frame, Word};
use crate::bus::kind::{BitOrder, Wire};
use crate::bus::protocol::{Decoder, Protocol};
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::bus::spec::BusSpec;
use crate::bus::stopwatch::{measure, measure_open};
use crate::bus::wiring::Wiring;
use crate::capture::{Levels, Step};
use crate::common_rules;
use crate::error::Result;
use crate::finding::Finding;
use crate::units::{Seconds, Span, Tick, Ticks};

/// An idle time of this many words ends a frame, as in Modbus.
const PAUSE_WORDS: f64 = 3.5;
/// The rate is checked on this many of a wire's first edges.
const EDGES_FOR_THE_RATE: usize = 1000;
/// A receiver takes each bit in its middle, which needs this many samples in a bit.
const FEWEST_SAMPLES: f64 = 3.0;

const WORDS_TO_GET_IN_STEP: u64 = 24;

impl Frame {
    /// UART: about the idle time before this frame that would have ended the frame before it.
    pub fn pause(&self) -> Ticks {
        let word = self.words.first().map_or(0, |word| word.span.length().0);
        Ticks((word as f64 * PAUSE_WORDS) as i64)
    }
}

/// One wire.
#[derive(Clone)]
struct Line {
    direction: Direction,
    mask: u64,
    inverted: bool,
    baud_rate: u32,
    /// In ticks.
    bit: f64,
    framing: Framing,
    scale: Scale,
    pause: Ticks,
    receiver: Receiver,
    /// It is open while it holds a word.
    frame: Frame,
    last_edge: Tick,
    last_word_end: Option<Tick>,
    /// The errors in the first words, until the wire has been idle for a word or the receiver has surely found the
    /// start bits. The first falling edge of a capture need not be one.
    early_errors: Option<Vec<Finding>>,
    /// Kept until the rate is checked.
    first_edges: Option<Vec<Tick>>,
    first_falls: bool,
    words: u64,
    unframed_words: u64,
}

struct Uart {
    lines: Vec<Line>,
}

pub fn new(spec: &BusSpec, wiring: Wiring, scale: Scale) -> Result<Decoder> {
    let baud_rate = spec.options.get(&BAUD_RATE).unwrap_or(DEFAULT_BAUD_RATE);
    let bit = scale.timebase_for("the uart bus")?.ticks_in(Seconds(1.0 / f64::from(baud_rate)));
    let framing = Framing::of(&spec.options);
    let line = |direction: Direction| Line {
        direction,
        mask: wiring.mask(direction.wire),
        inverted: spec.options.get(direction.invert) == Some(true),
        baud_rate,
        bit,
        framing,
        scale,
        pause: Ticks((PAUSE_WORDS * framing.length() * bit) as i64),
        receiver: Receiver::new(framing, bit, scale),
        frame: Frame::new(KIND, framing.data_bits, spec.options.get(&BIT_ORDER).unwrap_or(BitOrder::LsbFirst)),
        last_edge: Tick(0),
        last_word_end: None,
        early_errors: Some(Vec::new()),
        first_edges: Some(Vec::new()),
        first_falls: true,
        words: 0,
        unframed_words: 0,
    };
    let lines = [RX, TX].into_iter().filter(|direction| wiring.has(direction.wire)).map(line).collect();
    Ok(Decoder::of(Uart { lines }, wiring))
}

impl Line {
    fn name(&self) -> String {
        self.direction.key.to_uppercase()
    }

    #[inline(always)]
    fn edge<S: Output>(&mut self, tick: Tick, sink: &mut S) {
        let pulse = Span::new(std::mem::replace(&mut self.last_edge, tick), tick);
        let word_start = self.receiver.busy_since();
        if let Some(received) = self.receiver.edge(tick) {
            self.take(received, sink);
        }
        if self.receiver.busy_since() == Some(tick) {
            self.start_bit(pulse, sink);
        } else if S::TIMED && word_start.is_some() && (pulse.length().0 as f64 / self.bit).round() == 1.0 {
            sink.interval(BIT, pulse);
        }
        if let Some(edges) = &mut self.first_edges {
            edges.push(tick);
            if edges.len() == EDGES_FOR_THE_RATE {
                self.check_rate(sink);
            }
        }
    }

    /// A word starts at the end of the high pulse `idle`.
    #[inline]
    fn start_bit<S: Output>(&mut self, idle: Span, sink: &mut S) {
        self.end_frame_if_paused(idle.end, sink);
        if self.early_errors.is_some()
            && (self.words >= WORDS_TO_GET_IN_STEP
                || idle.length().0 as f64 >= self.bit * (self.framing.length() - 1.0))
        {
            self.settle_early_errors(sink);
        }
        let Some(previous_end) = self.last_word_end else { return };
        measure(sink, GAP, Some(previous_end.min(idle.end)), idle.end);
        let missing = (previous_end - idle.end).0 as f64 - self.scale.doubt;
        if self.framing.stop_half_bits > 2 && missing > self.bit * 0.45 {
            let message = format!(
                "The stop bits on {} are shorter than stop_bits= says. Check that option, and the sender's setting.",
                self.name()
            );
            self.report(Finding::error(entries::FRAMING_ERROR, idle, message), sink);
        }
    }

    #[cold]
    fn report<S: Output>(&mut self, finding: Finding, sink: &mut S) {
        match &mut self.early_errors {
            Some(errors) => errors.push(finding),
            None => sink.finding(finding),
        }
    }

    /// The first errors are no errors if another start bit in the first word gives none.
    #[cold]
    fn settle_early_errors<S: Output>(&mut self, sink: &mut S) {
        let Some(errors) = self.early_errors.take().filter(|errors| !errors.is_empty()) else { return };
        let ticks = self.first_edges.as_deref().unwrap_or_default();
        let is_clean_from = |first: usize| {
            let mut receiver = Receiver::new(self.framing, self.bit, self.scale);
            let is_sound = |it| matches!(it, Received::Word { has_stop_bit: true, has_right_parity: true, .. });
            let sound: Vec<bool> =
                ticks[first..].iter().filter_map(|tick| receiver.edge(*tick)).map(is_sound).collect();
            !sound.is_empty() && !sound.contains(&false)
        };
        let in_first_word = |edge: &usize| ((ticks[*edge] - ticks[0]).0 as f64) < self.bit * self.framing.length();
        let later_falls = (usize::from(!self.first_falls) + 2..ticks.len()).step_by(2);
        let began_inside_a_word = later_falls.take_while(in_first_word).any(is_clean_from);
        if !began_inside_a_word {
            return errors.into_iter().for_each(|error| sink.finding(error));
        }
        let message = format!(
            "The capture begins inside a word on {}, so the first words are out of step. Start the capture earlier.",
            self.name()
        );
        sink.finding(Finding::warning(entries::FRAMING_ERROR, errors[0].span, message));
    }

    #[inline]
    fn take<S: Output>(&mut self, received: Received, sink: &mut S) {
        match received {
            Received::Word { span, value, has_right_parity, has_stop_bit } => {
                if !has_stop_bit || !has_right_parity {
                    self.bad_word(span, has_stop_bit, sink);
                }
                self.push(span, value, sink);
            }
            Received::Break(span) => {
                self.end_frame(sink);
                sink.interval(BREAK, span);
                self.unframed_words += 1;
                self.push(span, 0, sink);
                self.frame.marks.is_break = true;
                self.end_frame(sink);
            }
            Received::FalseStart(span) => {
                let message = format!(
                    "A pulse on {} is too short for a start bit, so it was ignored. Look for noise, or check baudrate=.",
                    self.name()
                );
                sink.finding(Finding::warning(common_rules::GLITCH, span, message));
            }
        }
    }

    #[cold]
    fn bad_word<S: Output>(&mut self, span: Span, has_stop_bit: bool, sink: &mut S) {
        let name = self.name();
        let finding = if has_stop_bit {
            let message = format!(
                "A word on {name} has the wrong parity bit. Check parity= and data_bits=, then look for noise."
            );
            Finding::error(entries::PARITY_ERROR, span, message)
        } else {
            self.unframed_words += 1;
            let message = format!(
                "A word on {name} has a low stop bit. Check baudrate=, data_bits= and parity=, then look for noise."
            );
            Finding::error(entries::FRAMING_ERROR, span, message)
        };
        self.report(finding, sink);
    }

    #[inline]
    fn push<S: Output>(&mut self, span: Span, sent: u16, sink: &mut S) {
        let frame = &mut self.frame;
        if frame.words.is_empty() && !frame.continued {
            frame.restart(span.start);
        }
        let value = match frame.bit_order {
            BitOrder::LsbFirst => sent,
            BitOrder::MsbFirst => sent.reverse_bits() >> (16 - frame.word_bits),
        };
        let wire = if self.direction.wire == Wire::Miso { &mut frame.miso } else { &mut frame.data };
        if frame.word_bits > 8 {
            wire.push((value >> 8) as u8);
        }
        wire.push(value as u8);
        frame.words.push(Word::new(span));
        frame.span.end = span.end;
        self.last_word_end = Some(span.end);
        self.words += 1;
        if value == u16::from(b'\n') && frame.word_bits >= 7 {
            self.end_frame(sink);
        } else if frame.is_full() {
            frame.split(span.end, |part| sink.frame(part));
        }
    }

    #[inline]
    fn end_frame_if_paused<S: Output>(&mut self, now: Tick, sink: &mut S) {
        if now - self.frame.span.end >= self.pause {
            self.end_frame(sink);
        }
    }

    fn end_frame<S: Output>(&mut self, sink: &mut S) {
        if !self.frame.words.is_empty() {
            sink.frame(&self.frame);
        }
        self.frame.restart(self.frame.span.end);
    }

    fn wait_until<S: Output>(&mut self, now: Tick, sink: &mut S) {
        if let Some(received) = self.receiver.wait_until(now) {
            self.take(received, sink);
        }
        self.end_frame_if_paused(self.receiver.busy_since().unwrap_or(now), sink);
    }

    #[cold]
    fn check_rate<S: Output>(&mut self, sink: &mut S) {
        const FEWEST_EDGES: usize = 12;
        self.settle_early_errors(sink);
        let Some(ticks) = self.first_edges.take().filter(|ticks| !ticks.is_empty()) else { return };
        let span = Span::new(ticks[0], ticks[ticks.len() - 1]);
        if self.bit < self.scale.period * FEWEST_SAMPLES {
            let message = format!(
                "A bit on {} lasts under {FEWEST_SAMPLES} samples, so words may be wrong. Record at a higher rate.",
                self.name()
            );
            sink.finding(Finding::warning(common_rules::UNDERSAMPLED, span, message));
        }
        let edges = Edges { ticks: &ticks, first_falls: self.first_falls };
        let Some(shown) = edges.bit_time(self.scale).filter(|_| ticks.len() >= FEWEST_EDGES) else { return };
        // Words such as F0h have no single bit, and show half the rate although the stated one fits them.
        let fits = edges.share_on_grid(self.bit, self.scale) >= 0.9 && self.unframed_words * 10 <= self.words;
        let multiple = shown / self.bit;
        let differs = (multiple - if fits { multiple.round().max(1.0) } else { 1.0 }).abs() > 0.04 * multiple;
        if let Some(rate) =
            rate_of(shown, self.scale).filter(|_| differs && edges.share_on_grid(shown, self.scale) >= 0.9)
        {
            let message = format!(
                "{} runs at {} baud, but --bus says {}. Give baudrate={1}, or correct the sender's clock divider.",
                self.name(),
                rate.baud,
                self.baud_rate
            );
            sink.finding(Finding::error(entries::BAUD_MISMATCH, span, message));
        }
    }

    fn report_pending<S: Output>(&self, now: Tick, sink: &mut S) {
        if self.receiver.busy_since().is_some() {
            return;
        }
        measure_open(sink, GAP, self.last_word_end.filter(|last| *last < now), now);
        // The first words are judged together, so a line under way may still explain their errors.
        if self.first_edges.is_some() && now - self.last_edge >= self.pause {
            self.clone().check_rate(sink);
        }
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        self.wait_until(end, sink);
        let was_busy = self.receiver.busy_since().is_some();
        match self.receiver.finish(end) {
            Some(Received::Break(span)) => measure_open(sink, BREAK, Some(span.start), end),
            Some(received) => self.take(received, sink),
            None => measure_open(sink, GAP, self.last_word_end.filter(|last| !was_busy && *last < end), end),
        }
        self.check_rate(sink);
        self.frame.unfinished = was_busy && self.frame.span.end < end;
        self.frame.span.end = self.frame.span.end.min(end);
        self.end_frame(sink);
    }

    fn open_since(&self) -> Option<Tick> {
        (!self.frame.words.is_empty()).then_some(self.frame.span.start).or(self.receiver.busy_since())
    }
}

impl Protocol for Uart {
    fn begin(&mut self, first: Step) {
        for line in &mut self.lines {
            line.first_falls = (first.levels.0 & line.mask != 0) != line.inverted;
            line.receiver.begin(line.first_falls);
            line.last_edge = first.tick;
            line.frame.restart(first.tick);
        }
    }

    #[inline(always)]
    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        let changed = before.0 ^ step.levels.0;
        // The quiet wire goes first, so that frames come in the order of their ends.
        if let [rx, tx] = &mut self.lines[..] {
            [rx, tx]
                .into_iter()
                .filter(|line| changed & line.mask == 0)
                .for_each(|line| line.wait_until(step.tick, sink));
        }
        self.lines.iter_mut().filter(|line| changed & line.mask != 0).for_each(|line| line.edge(step.tick, sink));
    }

    fn wait_until<S: Output>(&mut self, now: Tick, sink: &mut S) {
        self.lines.iter_mut().for_each(|line| line.wait_until(now, sink));
    }

    fn report_pending<S: Output>(&self, now: Tick, sink: &mut S) {
        self.lines.iter().for_each(|line| line.report_pending(now, sink));
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        self.lines.sort_by_key(|line| line.last_edge);
        self.lines.iter_mut().for_each(|line| line.finish(end, sink));
    }

    fn open_since(&self) -> Option<Tick> {
        self.lines.iter().filter_map(Line::open_since).min()
    }
}
