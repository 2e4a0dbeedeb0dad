//! SP-D8 and SP-D7: a run of 1s starts a frame, and a separator bit stands before each word.

use std::collections::VecDeque;

use super::entries;
use crate::bus::clock_watch::ClockWatch;
use crate::bus::frame::{Frame, Word};
use crate::bus::interval::Interval;
use crate::bus::kind::{BitOrder, BusKind, Wire};
use crate::bus::protocol::{Decoder, Protocol};
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::bus::spec::BusSpec;
use crate::bus::stopwatch::{SelectWatch, Stopwatch};
use crate::bus::wiring::Wiring;
use crate::capture::{Levels, Step};
use crate::error::Result;
use crate::finding::Finding;
use crate::units::{Span, Tick};

/// The latest intervals outside a frame, kept because they may turn out to belong to a start signal.
#[derive(Default)]
struct Recent(VecDeque<(Interval, Span)>);

impl Output for Recent {
    const TIMED: bool = true;
    const SLOPED: bool = true;

    fn frame(&mut self, _: &Frame) {}

    fn finding(&mut self, _: Finding) {}

    fn interval(&mut self, interval: Interval, span: Span) {
        const ENOUGH_FOR_A_START: usize = 64;
        if self.0.len() == ENOUGH_FOR_A_START {
            self.0.pop_front();
        }
        self.0.push_back((interval, span));
    }
}

struct Separated {
    wiring: Wiring,
    frame: Frame,
    open: bool,
    /// Bits of the current word so far; a full count means that a separator comes next.
    clocks: u32,
    bits: u8,
    word_start: Tick,
    deselected: bool,
    /// The latest 1s in a row, as many as a start needs, each with whether CE was high.
    ones: VecDeque<(Tick, bool)>,
    /// SP-D8: the clocks still to come of the stop signal and its padding.
    padding: usize,
    recent: Recent,
    stopwatch: Stopwatch,
    select_watch: SelectWatch,
    clock_watch: ClockWatch,
}

pub fn new(spec: &BusSpec, wiring: Wiring, scale: Scale) -> Result<Decoder> {
    Ok(Decoder::of(Separated::new(spec, wiring, scale), wiring))
}

impl Separated {
    fn new(spec: &BusSpec, wiring: Wiring, scale: Scale) -> Separated {
        let mut frame = Frame::new(spec.kind, if spec.kind == BusKind::SP_D7 { 7 } else { 8 }, BitOrder::MsbFirst);
        frame.span = Span::at(Tick(-Tick::LIMIT));
        Separated {
            wiring,
            frame,
            open: false,
            clocks: 0,
            bits: 0,
            word_start: Tick(0),
            deselected: false,
            ones: VecDeque::new(),
            padding: 0,
            recent: Recent::default(),
            stopwatch: Stopwatch::default(),
            select_watch: SelectWatch::default(),
            clock_watch: ClockWatch::new(scale),
        }
    }

    fn take_bit<S: Output>(&mut self, step: Step, sink: &mut S) {
        let high = self.wiring.is_high(Wire::Data, step.levels);
        let deselected = self.wiring.is_high(Wire::Select, step.levels);
        let whole_run = self.ones.len() > self.frame.word_bits as usize;
        if self.open {
            self.deselected |= deselected;
            self.frame_bit(high, step, sink);
        } else if !high && whole_run {
            self.start(deselected, sink);
        } else if self.padding > 0 {
            self.padding_bit(high || deselected, step.tick, sink);
        }
        if !high {
            return self.ones.clear();
        }
        if whole_run {
            self.ones.pop_front();
        }
        self.ones.push_back((step.tick, deselected));
    }

    /// A run this long always ends an open frame at a separator first, so only an idle bus can start.
    fn start<S: Output>(&mut self, deselected: bool, sink: &mut S) {
        let start = self.ones[0].0.max(self.frame.span.end);
        self.frame.restart(start);
        self.deselected = deselected || self.ones.iter().any(|(_, deselected)| *deselected);
        self.open = true;
        self.clocks = 0;
        for (interval, span) in self.recent.0.drain(..).filter(|(_, span)| span.start >= start) {
            sink.interval(interval, span);
        }
    }

    fn padding_bit<S: Output>(&mut self, is_right: bool, tick: Tick, sink: &mut S) {
        self.padding = if is_right { self.padding - 1 } else { 0 };
        if !is_right {
            let message = "SDA is 0 in the stop signal, or in the padding that fills its byte. Send these bits as 1s.";
            sink.finding(Finding::warning(entries::BAD_PADDING, Span::at(tick), message.to_owned()));
        }
    }

    fn frame_bit<S: Output>(&mut self, high: bool, step: Step, sink: &mut S) {
        let word_bits = self.frame.word_bits;
        if self.clocks == word_bits {
            self.clocks = 0;
            if let Some(word) = self.frame.words.last_mut() {
                word.answer = self.wiring.level(Wire::Answer, step.levels);
            }
            if high {
                self.open = false;
                self.frame.span.end = step.tick;
                self.padding = padding_after(&self.frame);
                sink.frame(&self.frame);
            } else if self.frame.is_full() {
                self.frame.split(step.tick, |part| sink.frame(part));
            }
            return;
        }
        if self.clocks == 0 {
            self.word_start = step.tick;
            self.bits = 0;
        }
        self.clocks += 1;
        self.bits = self.bits << 1 | u8::from(high);
        if self.clocks == word_bits {
            let span = Span::new(self.word_start, step.tick);
            self.frame.data.push(self.bits);
            self.frame.words.push(Word { deselected: self.deselected, ..Word::new(span) });
            sink.word_clock(span, word_bits - 1);
        }
    }
}

/// An SP-D8 frame ends with a second 1, and with further 1s up to a whole number of bytes.
fn padding_after(frame: &Frame) -> usize {
    let is_for_this_chip = frame.words.last().is_some_and(|word| !word.deselected);
    if frame.kind != BusKind::SP_D8 || frame.continued || !is_for_this_chip {
        return 0;
    }
    // The start and each word take nine clocks, and the 1 that ended the frame took one.
    let clocks = 9 * (frame.words.len() + 1) + 1;
    (clocks + 1).next_multiple_of(8) - clocks
}

fn time<S: Output>(stopwatch: &mut Stopwatch, wiring: &Wiring, before: Levels, step: Step, sink: &mut S) {
    if let Some(edge) = wiring.edge::<S>(Wire::Data, before, step) {
        stopwatch.data(edge, sink);
    }
    if let Some(edge) = wiring.edge::<S>(Wire::Clock, before, step) {
        let rising = wiring.is_high(Wire::Clock, step.levels);
        stopwatch.clock(rising, edge, sink);
        if rising {
            stopwatch.sample(edge, sink);
            stopwatch.hold(edge);
        }
    }
    if let Some(edge) = wiring.edge::<S>(Wire::Answer, before, step) {
        stopwatch.answer(edge, sink);
    }
}

impl Protocol for Separated {
    fn begin(&mut self, _first: Step) {}

    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        self.wiring.follow_slopes::<S>(before, step);
        let rise =
            self.wiring.edge::<S>(Wire::Clock, before, step).filter(|_| self.wiring.is_high(Wire::Clock, step.levels));
        if S::TIMED {
            if self.wiring.edge::<S>(Wire::Select, before, step).is_some() {
                // What was measured for another device is not this chip's.
                self.stopwatch = Stopwatch::default();
                self.recent.0.clear();
            }
            match self.open {
                true => time(&mut self.stopwatch, &self.wiring, before, step, sink),
                false => time(&mut self.stopwatch, &self.wiring, before, step, &mut self.recent),
            }
            if let Some(high) = self.wiring.level(Wire::Select, step.levels) {
                self.select_watch.gate(high, self.wiring.edge::<S>(Wire::Select, before, step), rise, sink);
            }
        }
        if self.wiring.edge::<S>(Wire::Clock, before, step).is_some() {
            self.clock_watch.edge(step.tick, sink);
        }
        if rise.is_some() {
            self.take_bit(step, sink);
        }
    }

    fn report_pending<S: Output>(&self, now: Tick, sink: &mut S) {
        if self.open {
            self.stopwatch.finish(now, sink);
        }
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        if self.open {
            self.frame.set_stray(self.bits, self.clocks % self.frame.word_bits);
            self.frame.span.end = end;
            self.frame.unfinished = true;
            self.stopwatch.finish(end, sink);
            sink.frame(&self.frame);
        }
    }

    fn open_since(&self) -> Option<Tick> {
        if self.open { Some(self.frame.span.start) } else { self.ones.front().map(|(tick, _)| *tick) }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use crate::bus::testing::{clocked, decode};

    #[rstest]
    #[case::ones("11 111 0", 0)]
    #[case::last_is_zero("11 110", 1)]
    #[case::zeros("10 000", 1)]
    fn padding_to_a_whole_byte_is_ones(#[case] end: &str, #[case] findings: usize) {
        let (scl, sda) = clocked(&format!("111111111 0 01000000 0 00000100 {end}"));
        let decoded = decode("sp-d8", 1e6, &[("scl", &scl), ("sda", &sda)]);
        assert_eq!(decoded.findings.iter().filter(|finding| finding.rule == "bad-padding").count(), findings);
    }

    #[rstest]
    #[case::two_stop_bits("sp-d8", "111111111 0 01000000 0 00000101 11", &[&[0x40, 5][..]])]
    #[case::all_ones_is_data("sp-d8", "111111111 0 11111111 0 11111111 0 00000001 1", &[&[0xFF, 0xFF, 1][..]])]
    #[case::start_for_stop("sp-d8", "111111111 0 01000000 111111111 0 01000010 1", &[&[0x40][..], &[0x42]])]
    #[case::eight_ones_are_no_start("sp-d8", "0 11111111 0 01000000 0 0", &[])]
    #[case::long_run("sp-d7", "0 11111111111111 0 0100010 0 1111111 1", &[&[0x22, 0x7F][..]])]
    fn decodes(#[case] bus: &str, #[case] bits: &str, #[case] frames: &[&[u8]]) {
        let (scl, sda) = clocked(bits);
        let decoded = decode(bus, 1e6, &[("scl", &scl), ("sda", &sda)]);
        assert_eq!(decoded.frames.iter().map(|frame| &frame.data[..]).collect::<Vec<_>>(), frames);
    }
}
