//! The strip bus's state machine.

use super::entries;
use super::spec::{
    DEFAULT_LATCH, DEFAULT_THRESHOLD, INVERT, LATCH, ONE_HIGH, ONE_LOW, SHORTEST_LATCH, THRESHOLD, ZERO_HIGH, ZERO_LOW,
};
use super::widths::SeenWidths;
use crate::bus::frame::{Frame, Word};
use crate::bus::interval::Interval;
use crate::bus::kind::{BitOrder, BusKind, Wire};
use crate::bus::protocol::{Decoder, Protocol};
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::bus::spec::BusSpec;
use crate::bus::stopwatch::{measure, measure_open};
use crate::bus::wiring::Wiring;
use crate::capture::{Levels, Step};
use crate::error::Result;
use crate::finding::Finding;
use crate::units::{Seconds, Span, Tick, Ticks};

/// No bit has a low this long, so a capture that begins with one begins between frames.
const REST: Seconds = Seconds(5e-6);

struct Ws2812 {
    wiring: Wiring,
    scale: Scale,
    inverted: bool,
    shortest_one: Ticks,
    shortest_latch: Ticks,
    shortest_rest: Ticks,
    frame: Frame,
    open: bool,
    clocks: u32,
    bits: u8,
    word_start: Tick,
    is_high: bool,
    /// The last rising edge.
    rose: Option<Tick>,
    /// The last falling edge, or the first sample.
    low_since: Tick,
    /// The wire has rested low for as long as a latch.
    has_latched: bool,
    widths: SeenWidths,
}

pub fn new(spec: &BusSpec, wiring: Wiring, scale: Scale) -> Result<Decoder> {
    let timebase = scale.timebase_for("the ws2812 bus")?;
    let latch = timebase.ticks_in(spec.options.get(&SHORTEST_LATCH).unwrap_or(DEFAULT_LATCH)) * 0.999 - scale.doubt;
    let strip = Ws2812 {
        wiring,
        scale,
        inverted: spec.options.get(&INVERT) == Some(true),
        shortest_one: Ticks(timebase.ticks_in(spec.options.get(&THRESHOLD).unwrap_or(DEFAULT_THRESHOLD)).ceil() as i64),
        shortest_latch: Ticks(latch as i64),
        shortest_rest: Ticks(latch.min(timebase.ticks_in(REST)) as i64),
        frame: Frame::new(BusKind::WS2812, 8, BitOrder::MsbFirst),
        open: false,
        clocks: 0,
        bits: 0,
        word_start: Tick(0),
        is_high: false,
        rose: None,
        low_since: Tick(0),
        has_latched: false,
        widths: SeenWidths::default(),
    };
    Ok(Decoder::of(strip, wiring))
}

impl Ws2812 {
    #[inline(always)]
    fn rise<S: Output>(&mut self, edge: Span, sink: &mut S) {
        if self.open && edge.end - self.low_since < self.shortest_latch {
            measure(sink, if self.bits & 1 == 1 { ONE_LOW } else { ZERO_LOW }, Some(self.low_since), edge.start);
            measure(sink, Interval::PERIOD, self.rose, edge.end);
        } else {
            self.start_frame(edge, sink);
        }
        self.rose = Some(edge.end);
    }

    #[inline(never)]
    fn start_frame<S: Output>(&mut self, edge: Span, sink: &mut S) {
        let rest = edge.end - self.low_since;
        self.latch_if_due(edge.end, sink);
        if self.rose.is_some() {
            measure(sink, LATCH, Some(self.low_since), edge.start);
        }
        self.has_latched |= rest >= self.shortest_latch;
        self.frame.restart(edge.end);
        self.frame.alignment_unknown = rest < self.shortest_rest;
        self.open = true;
        self.clocks = 0;
    }

    #[inline(always)]
    fn fall<S: Output>(&mut self, edge: Span, sink: &mut S) {
        let high = Span::new(self.rose.unwrap_or(self.low_since), edge.end);
        self.low_since = edge.end;
        if high.length() >= self.shortest_latch {
            sink.finding(self.idle_high(high));
        }
        let Some(rose) = self.rose else { return };
        let one = high.length() >= self.shortest_one;
        self.widths.add(one, high);
        measure(sink, if one { ONE_HIGH } else { ZERO_HIGH }, Some(rose), edge.start);
        if self.clocks == 0 {
            self.word_start = rose;
        }
        self.clocks = (self.clocks + 1) % 8;
        self.bits = self.bits << 1 | u8::from(one);
        if self.clocks == 0 {
            self.frame.data.push(self.bits);
            self.frame.words.push(Word::new(Span::new(self.word_start, edge.end)));
            if self.frame.is_full() {
                self.frame.split(edge.end, |part| sink.frame(part));
            }
        }
    }

    #[cold]
    fn idle_high(&self, span: Span) -> Finding {
        let remedy = match (self.open && !self.has_latched, self.inverted) {
            (true, false) => "The signal looks inverted. If it is probed before an inverter, add invert=yes to --bus.",
            (true, true) => "The signal does not look inverted. Take invert=yes out of --bus.",
            (false, _) => "Drive the pin low between frames.",
        };
        let message = format!("DIN rests high, so the strip does not latch and reads the next bit as a 1. {remedy}");
        Finding::warning(entries::IDLE_HIGH, span, message)
    }

    fn latch_if_due<S: Output>(&mut self, now: Tick, sink: &mut S) {
        if self.open && now - self.low_since >= self.shortest_latch {
            self.close(self.low_since + self.shortest_latch, sink);
        }
    }

    fn close<S: Output>(&mut self, end: Tick, sink: &mut S) {
        self.frame.set_stray(self.bits, self.clocks);
        self.frame.span.end = end.max(self.low_since);
        self.open = false;
        sink.frame(&self.frame);
    }
}

impl Protocol for Ws2812 {
    fn begin(&mut self, first: Step) {
        self.low_since = first.tick;
        self.is_high = self.wiring.is_high(Wire::Data, first.levels) != self.inverted;
    }

    #[inline(always)]
    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        self.wiring.follow_slopes::<S>(before, step);
        let Some(edge) = self.wiring.edge::<S>(Wire::Data, before, step) else { return };
        self.is_high = !self.is_high;
        if self.is_high { self.rise(edge, sink) } else { self.fall(edge, sink) }
    }

    fn wait_until<S: Output>(&mut self, now: Tick, sink: &mut S) {
        if !self.is_high {
            self.latch_if_due(now, sink);
        }
    }

    fn report_pending<S: Output>(&self, end: Tick, sink: &mut S) {
        match self.rose.map(|rose| Span::new(rose, end)) {
            Some(high) if self.is_high && high.length() >= self.shortest_latch => sink.finding(self.idle_high(high)),
            Some(high) if self.is_high => measure_open(sink, ONE_HIGH, Some(high.start), end),
            Some(_) => measure_open(sink, LATCH, Some(self.low_since), end),
            None => {}
        }
        self.widths.undersampled(self.scale).into_iter().for_each(|finding| sink.finding(finding));
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        self.wait_until(end, sink);
        self.report_pending(end, sink);
        if self.open {
            self.frame.unfinished = true;
            self.close(end, sink);
        }
    }

    fn open_since(&self) -> Option<Tick> {
        self.open.then_some(self.frame.span.start)
    }
}
