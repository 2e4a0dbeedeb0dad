//! The DMX512 state machine.

use super::entries;
use super::spec::{BIT_TIME, BREAK, BREAK_TO_BREAK, FRAMING, INVERT, KIND, MARK_AFTER_BREAK, MOST_WORDS, NINE_BITS};
use crate::bus::frame::{Frame, Word};
use crate::bus::kind::{BitOrder, Wire};
use crate::bus::protocol::{Decoder, Protocol};
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::bus::spec::BusSpec;
use crate::bus::stopwatch::{measure, measure_open};
use crate::bus::uart::{Received, Receiver};
use crate::bus::wiring::Wiring;
use crate::capture::{Levels, Step};
use crate::common_rules;
use crate::error::Result;
use crate::finding::Finding;
use crate::units::{Span, Tick, Ticks};

#[derive(Clone, Copy, PartialEq)]
enum Packet {
    /// No break has been seen.
    Unknown,
    Open,
    /// It has had its 513 words.
    Full,
    /// A word too many has been reported.
    Overlong,
}

struct Dmx512 {
    wiring: Wiring,
    scale: Scale,
    inverted: bool,
    /// In ticks.
    bit: f64,
    receiver: Receiver,
    frame: Frame,
    packet: Packet,
    /// The last falling edge. A wire that is low at the first sample has none.
    fell: Option<Tick>,
    first_sample: Tick,
    last_break: Option<Span>,
    /// The end of a break that no start bit has followed yet.
    mark_since: Option<Tick>,
    undersampled: bool,
}

pub fn new(spec: &BusSpec, wiring: Wiring, scale: Scale) -> Result<Decoder> {
    let bit = scale.timebase_for("the dmx512 bus")?.ticks_in(BIT_TIME);
    let dmx = Dmx512 {
        wiring,
        scale,
        inverted: spec.options.get(&INVERT) == Some(true),
        bit,
        receiver: Receiver::new(FRAMING, bit, scale),
        frame: Frame::new(KIND, 8, BitOrder::LsbFirst),
        packet: Packet::Unknown,
        fell: None,
        first_sample: Tick(0),
        last_break: None,
        mark_since: None,
        undersampled: bit < scale.period * 3.0,
    };
    Ok(Decoder::of(dmx, wiring))
}

impl Dmx512 {
    #[inline]
    fn take<S: Output>(&mut self, received: Received, sink: &mut S) {
        match received {
            Received::Word { span, value, has_stop_bit, .. } => self.word(span, value as u8, has_stop_bit, sink),
            // A break can also begin inside a word, so breaks are found from the edges.
            Received::Break(_) => {}
            Received::FalseStart(span) if self.packet == Packet::Open => {
                let message = "A pulse on DMX is too short for a start bit, so it was ignored. Check the termination.";
                sink.finding(Finding::warning(common_rules::GLITCH, span, message.to_owned()));
            }
            Received::FalseStart(_) => {}
        }
    }

    #[inline]
    fn word<S: Output>(&mut self, span: Span, value: u8, has_stop_bit: bool, sink: &mut S) {
        match self.packet {
            Packet::Unknown | Packet::Overlong => {}
            Packet::Full => {
                self.packet = Packet::Overlong;
                let message = "More than 512 slots follow a break on DMX, and receivers ignore the rest. \
                               Send a break before each packet, and check that it is long enough.";
                sink.finding(Finding::error(entries::BAD_FRAME_LENGTH, span, message.to_owned()));
            }
            Packet::Open => {
                if !has_stop_bit {
                    sink.finding(framing_error(span));
                }
                self.frame.data.push(value);
                self.frame.words.push(Word::new(span));
                self.frame.span.end = span.end;
                if self.frame.words.len() == MOST_WORDS {
                    self.packet = Packet::Full;
                    sink.frame(&self.frame);
                }
            }
        }
    }

    /// The wire rises after the low time `low`.
    #[inline(always)]
    fn rise<S: Output>(&mut self, low: Span, sink: &mut S) {
        let bits = |length: Ticks| length.0 as f64 / self.bit;
        if bits(low.length()) > FRAMING.length() {
            return self.start_packet(low, sink);
        }
        if let (true, Some(start), Packet::Open) = (S::TIMED, self.receiver.busy_since(), self.packet) {
            // A start code of 0 is known to be nine bits, however far off the rate is.
            let is_start_code = self.frame.words.is_empty() && low.start == start;
            let expected = if is_start_code { 8.1..10.5 } else { 8.5..9.5 };
            if expected.contains(&bits(low.end - start)) {
                sink.interval(NINE_BITS, Span::new(start, low.end));
            }
        }
    }

    #[inline(never)]
    fn start_packet<S: Output>(&mut self, low: Span, sink: &mut S) {
        if self.packet == Packet::Open {
            self.frame.span.end = self.frame.span.end.min(low.start);
            sink.frame(&self.frame);
        }
        if std::mem::take(&mut self.undersampled) {
            let message = "A bit on DMX lasts under 3 samples, so slots may be wrong. Record at 2 MHz or more.";
            sink.finding(Finding::warning(common_rules::UNDERSAMPLED, low, message.to_owned()));
        }
        if self.fell.is_some() {
            sink.interval(BREAK, low);
            measure(sink, BREAK_TO_BREAK, self.last_break.replace(low).map(|last| last.start), low.start);
        }
        self.frame.restart(low.start);
        self.frame.span.end = low.end;
        self.packet = Packet::Open;
        self.mark_since = Some(low.end);
    }

    /// A start bit comes at `tick`.
    #[inline]
    fn start_bit<S: Output>(&mut self, tick: Tick, sink: &mut S) {
        measure(sink, MARK_AFTER_BREAK, self.mark_since.take(), tick);
        let previous = self.frame.words.last().filter(|_| self.packet == Packet::Open);
        if let Some(word) = previous.filter(|word| (word.span.end - tick).0 as f64 - self.scale.doubt > self.bit * 0.6)
        {
            let message = "A slot on DMX has one stop bit, but DMX512 needs two. Set the sender's UART to 8N2.";
            sink.finding(Finding::error(entries::FRAMING_ERROR, word.span, message.to_owned()));
        }
    }
}

#[cold]
fn framing_error(span: Span) -> Finding {
    let message = "A slot on DMX has a low stop bit. Check that the sender runs at 250 kbit/s with 8N2, \
                   and that the probe is on DMX+.";
    Finding::error(entries::FRAMING_ERROR, span, message.to_owned())
}

impl Protocol for Dmx512 {
    fn begin(&mut self, first: Step) {
        self.first_sample = first.tick;
        self.receiver.begin(self.wiring.is_high(Wire::Data, first.levels) != self.inverted);
    }

    #[inline(always)]
    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        if self.wiring.edge::<S>(Wire::Data, before, step).is_none() {
            return;
        }
        if let Some(received) = self.receiver.wait_until(step.tick) {
            self.take(received, sink);
        }
        if !self.receiver.is_high() {
            self.rise(Span::new(self.fell.unwrap_or(self.first_sample), step.tick), sink);
        }
        if let Some(received) = self.receiver.edge(step.tick) {
            self.take(received, sink);
        }
        if !self.receiver.is_high() {
            self.fell = Some(step.tick);
        }
        if self.receiver.busy_since() == Some(step.tick) {
            self.start_bit(step.tick, sink);
        }
    }

    fn wait_until<S: Output>(&mut self, now: Tick, sink: &mut S) {
        if let Some(received) = self.receiver.wait_until(now) {
            self.take(received, sink);
        }
    }

    fn report_pending<S: Output>(&self, now: Tick, sink: &mut S) {
        if self.receiver.is_high() {
            measure_open(sink, MARK_AFTER_BREAK, self.mark_since, now);
            measure_open(sink, BREAK_TO_BREAK, self.last_break.map(|last| last.start), now);
        } else if matches!(self.receiver.clone().finish(now), Some(Received::Break(_))) {
            measure_open(sink, BREAK, self.fell, now);
        }
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        let last = self.receiver.finish(end);
        let ends_in_a_break = matches!(last, Some(Received::Break(_)));
        // A low that the capture cuts short may be the beginning of a break.
        if let Some(received) = last.filter(|_| self.receiver.is_high()) {
            self.take(received, sink);
        }
        measure_open(sink, BREAK, self.fell.filter(|_| ends_in_a_break), end);
        measure_open(sink, MARK_AFTER_BREAK, self.mark_since, end);
        measure_open(sink, BREAK_TO_BREAK, self.last_break.map(|last| last.start).filter(|_| !ends_in_a_break), end);
        if self.packet == Packet::Open {
            self.frame.unfinished = !ends_in_a_break;
            self.frame.span.end = self.frame.span.end.min(end);
            sink.frame(&self.frame);
        }
    }

    fn open_since(&self) -> Option<Tick> {
        let low_since = (!self.receiver.is_high()).then(|| self.fell.unwrap_or(self.first_sample));
        (self.packet == Packet::Open).then_some(self.frame.span.start).or(low_since)
    }
}
