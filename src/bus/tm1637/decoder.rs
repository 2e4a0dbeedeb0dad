//! The TM1637 bus's state machine.

use crate::bus::clock_watch::ClockWatch;
use crate::bus::frame::{Frame, Word};
use crate::bus::kind::{BitOrder, BusKind, Wire};
use crate::bus::protocol::{Decoder, Protocol};
use crate::bus::scale::Scale;
use crate::bus::sink::Output;
use crate::bus::spec::BusSpec;
use crate::bus::stopwatch::Stopwatch;
use crate::bus::wiring::Wiring;
use crate::capture::{Levels, Step};
use crate::error::Result;
use crate::units::{Span, Tick};

struct Tm1637 {
    wiring: Wiring,
    frame: Frame,
    open: bool,
    /// Clocks of the current byte so far, 0 to 8.
    clocks: u32,
    /// The first bit is the highest.
    bits: u8,
    word_start: Tick,
    stopwatch: Stopwatch,
    clock_watch: ClockWatch,
}

pub fn new(_: &BusSpec, wiring: Wiring, scale: Scale) -> Result<Decoder> {
    let bus = Tm1637 {
        wiring,
        frame: Frame::new(BusKind::TM1637, 8, BitOrder::LsbFirst),
        open: false,
        clocks: 0,
        bits: 0,
        word_start: Tick(0),
        stopwatch: Stopwatch::default(),
        clock_watch: ClockWatch::new(scale),
    };
    Ok(Decoder::of(bus, wiring))
}

impl Tm1637 {
    /// DIO moves while CLK is high: a STOP if it rises, else a START.
    fn condition<S: Output>(&mut self, tick: Tick, is_stop: bool, sink: &mut S) {
        if self.open {
            // The clock during which DIO moved carried no bit.
            if self.clocks == 8 {
                self.frame.words.pop();
                self.frame.data.pop();
            }
            self.frame.set_stray(self.bits >> 1, self.clocks.saturating_sub(1));
            self.frame.marks.stopped = is_stop;
            self.close(tick, sink);
        }
        self.open = !is_stop;
        self.clocks = 0;
        self.stopwatch = Stopwatch::default();
        self.frame.restart(tick);
    }

    /// Drivers often make a START and a STOP while they set up their pins, and that is no frame.
    fn close<S: Output>(&mut self, end: Tick, sink: &mut S) {
        self.frame.span.end = end;
        if self.frame.bit_count() > 0 || self.frame.continued {
            sink.frame(&self.frame);
        }
    }

    fn take_bit<S: Output>(&mut self, tick: Tick, is_high: bool, sink: &mut S) {
        if self.clocks == 0 {
            self.word_start = tick;
        }
        let span = Span::new(self.word_start, tick);
        self.clocks = (self.clocks + 1) % 9;
        self.bits = self.bits << 1 | u8::from(is_high);
        if self.clocks == 8 {
            self.frame.data.push(self.bits.reverse_bits());
            self.frame.words.push(Word::new(span));
        } else if let (0, Some(word)) = (self.clocks, self.frame.words.last_mut()) {
            *word = Word { ack: Some(!is_high), ..Word::new(span) };
            sink.word_clock(span, 8);
            if self.frame.is_full() {
                self.frame.split(tick, |part| sink.frame(part));
            }
        }
    }
}

impl Protocol for Tm1637 {
    fn begin(&mut self, _first: Step) {}

    fn step<S: Output>(&mut self, before: Levels, step: Step, sink: &mut S) {
        self.wiring.follow_slopes::<S>(before, step);
        let clock = self.wiring.edge::<S>(Wire::Clock, before, step);
        let data = self.wiring.edge::<S>(Wire::Data, before, step);
        let clock_high = self.wiring.is_high(Wire::Clock, step.levels);
        let data_high = self.wiring.is_high(Wire::Data, step.levels);
        if data.is_some() && clock.is_none() && clock_high {
            return self.condition(step.tick, data_high, sink);
        }
        if !self.open {
            return;
        }
        data.into_iter().for_each(|edge| self.stopwatch.data(edge, sink));
        let Some(edge) = clock else { return };
        self.clock_watch.edge(step.tick, sink);
        self.stopwatch.clock(clock_high, edge, sink);
        if clock_high {
            self.stopwatch.sample(edge, sink);
            self.stopwatch.hold(edge);
            self.take_bit(step.tick, data_high, sink);
        }
    }

    fn report_pending<S: Output>(&self, now: Tick, sink: &mut S) {
        if self.open {
            self.stopwatch.finish(now, sink);
        }
    }

    fn finish<S: Output>(&mut self, end: Tick, sink: &mut S) {
        if self.open {
            self.frame.set_stray(self.bits, self.clocks % 8);
            self.frame.unfinished = true;
            self.stopwatch.finish(end, sink);
            self.close(end, sink);
        }
    }

    fn open_since(&self) -> Option<Tick> {
        self.open.then_some(self.frame.span.start)
    }
}
