//! One wire's edges become words, as in a hardware UART: each bit is taken in its middle, timed from the start bit.

use super::spec::Framing;
use crate::bus::scale::Scale;
use crate::units::{Span, Tick, Ticks};

/// A start bit, nine data bits, a parity bit and a stop bit.
const MOST_BITS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub enum Received {
    Word {
        span: Span,
        /// The data bits, the first in bit 0.
        value: u16,
        has_right_parity: bool,
        has_stop_bit: bool,
    },
    /// The wire was low for longer than a word.
    Break(Span),
    /// The wire fell, and was high again in the middle of the start bit.
    FalseStart(Span),
}

#[derive(Clone)]
enum State {
    Idle,
    /// The next bit to take, and those taken, with the start bit in bit 0.
    Word {
        start: Tick,
        next: u32,
        bits: u16,
    },
    /// Every bit was low. How long the wire stays low tells a break from a 0 with no stop bit.
    Low {
        start: Tick,
    },
}

#[derive(Clone)]
pub struct Receiver {
    framing: Framing,
    /// From the start edge to the middle of each bit.
    middles: [Ticks; MOST_BITS],
    word_length: Ticks,
    /// A longer low is a break.
    longest_low: Ticks,
    /// After any inversion, so that high is idle.
    is_high: bool,
    state: State,
}

impl Receiver {
    /// `bit` is the ticks that one bit lasts.
    pub fn new(framing: Framing, bit: f64, scale: Scale) -> Receiver {
        // An edge is seen half a sample late on average.
        let middle = |position: usize| {
            let is_half_stop = position as u32 == framing.stop_position() && framing.stop_half_bits == 1;
            let bits = position as f64 + if is_half_stop { 0.25 } else { 0.5 };
            let samples = if scale.period > 0.0 { (bits * bit / scale.period - 0.5).ceil() + 0.5 } else { 0.0 };
            Ticks(if scale.period > 0.0 { samples * scale.period } else { bits * bit } as i64)
        };
        Receiver {
            framing,
            middles: std::array::from_fn(middle),
            word_length: Ticks((framing.length() * bit) as i64),
            longest_low: Ticks((framing.length() * bit).ceil() as i64),
            is_high: true,
            state: State::Idle,
        }
    }

    pub fn begin(&mut self, is_high: bool) {
        self.is_high = is_high;
    }

    pub fn is_high(&self) -> bool {
        self.is_high
    }

    /// The start of the word or the break under way.
    pub fn busy_since(&self) -> Option<Tick> {
        match self.state {
            State::Idle => None,
            State::Word { start, .. } | State::Low { start } => Some(start),
        }
    }

    /// Takes the bits whose middles lie before `now`.
    #[inline(always)]
    pub fn wait_until(&mut self, now: Tick) -> Option<Received> {
        let State::Word { start, next, bits } = &mut self.state else { return None };
        let start = *start;
        let stop = self.framing.stop_position();
        while *next <= stop && self.middles[*next as usize] < now - start {
            *bits |= u16::from(self.is_high) << *next;
            *next += 1;
        }
        let (next, bits) = (*next, *bits);
        if bits & 1 == 1 {
            self.state = State::Idle;
            return Some(Received::FalseStart(Span::new(start, start + self.middles[0])));
        }
        if next <= stop {
            return None;
        }
        self.state = if bits == 0 { State::Low { start } } else { State::Idle };
        (bits != 0).then(|| self.word(start, bits))
    }

    #[inline(always)]
    fn word(&self, start: Tick, bits: u16) -> Received {
        let value = bits >> 1 & ((1 << self.framing.data_bits) - 1);
        Received::Word {
            span: Span::new(start, start + self.word_length),
            value,
            has_right_parity: self.framing.parity.accepts(value, bits >> (1 + self.framing.data_bits) & 1 == 1),
            has_stop_bit: bits >> self.framing.stop_position() & 1 == 1,
        }
    }

    /// The wire changes at `tick`. Returns what was complete before that.
    #[inline(always)]
    pub fn edge(&mut self, tick: Tick) -> Option<Received> {
        let received = self.wait_until(tick);
        self.is_high = !self.is_high;
        match self.state {
            State::Idle if !self.is_high => self.state = State::Word { start: tick, next: 0, bits: 0 },
            State::Low { start } => return Some(self.end_low(start, tick)),
            State::Idle | State::Word { .. } => {}
        }
        received
    }

    fn end_low(&mut self, start: Tick, end: Tick) -> Received {
        self.state = State::Idle;
        if end - start > self.longest_low { Received::Break(Span::new(start, end)) } else { self.word(start, 0) }
    }

    /// What the `end` of the capture leaves. A word counts once its data bits are there, and what was not seen of it
    /// is no fault.
    pub fn finish(&mut self, end: Tick) -> Option<Received> {
        if let Some(received) = self.wait_until(end + Ticks(1)) {
            return Some(received);
        }
        match std::mem::replace(&mut self.state, State::Idle) {
            State::Low { start } => Some(self.end_low(start, end)),
            State::Word { start, next, bits } if next > self.framing.data_bits => {
                let value = bits >> 1 & ((1 << self.framing.data_bits) - 1);
                Some(Received::Word { span: Span::new(start, end), value, has_right_parity: true, has_stop_bit: true })
            }
            State::Idle | State::Word { .. } => None,
        }
    }
}
