//! One-wire LED strips: a pulse for each bit, then a long low that latches them.

use super::protocol::{Frame, Protocol, bits_of, cut_short};
use super::timing::Interval;
use super::wiring::Wiring;
use crate::capture::Lane;
use crate::synth::options::Options;
use crate::synth::signals::{Signals, Time};
use crate::synth::token::{Mistake, Outcome};

/// Longer than the 280 µs that the slowest revisions ask for.
const USUAL_LATCH: Time = Time::nanoseconds(300_000);

pub struct Ws2812 {
    din: Lane,
    started: bool,
}

impl Ws2812 {
    pub fn declare(wiring: &mut Wiring) -> Outcome<Ws2812> {
        Ok(Ws2812 { din: wiring.required("din", "DIN", false)?, started: false })
    }
}

impl Protocol for Ws2812 {
    fn intervals(&self) -> Vec<Interval> {
        vec![Interval::ZeroHigh, Interval::ZeroLow, Interval::OneHigh, Interval::OneLow, Interval::Latch]
    }

    fn send(&mut self, frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome {
        if frame.read || !frame.answer.is_empty() {
            return Err(Mistake::new("a strip cannot be read"));
        }
        let timing = &frame.timing;
        let pulse = |high, low, share| -> Outcome<(Time, Time)> {
            let high = timing.visible(high, timing.period.percent(share), signals)?;
            Ok((high, timing.visible(low, (timing.period - high).max(timing.period.percent(10)), signals)?))
        };
        let zero = pulse(Interval::ZeroHigh, Interval::ZeroLow, 28)?;
        let one = pulse(Interval::OneHigh, Interval::OneLow, 56)?;
        let latch = timing.visible(Interval::Latch, USUAL_LATCH, signals)?;
        let mut bits: Vec<bool> = frame.sent.iter().flat_map(|&byte| bits_of(byte, 8)).collect();
        cut_short(&mut bits, options)?;

        // A latch before the first frame shows a decoder that it is a whole one.
        let lead = if std::mem::replace(&mut self.started, true) { Time::ZERO } else { USUAL_LATCH };
        let mut rise = signals.now().max(frame.idle_since + lead);
        let mut fall = rise;
        for bit in bits {
            let (high, low) = if bit { one } else { zero };
            fall = rise + high;
            signals.set(self.din, rise, true)?;
            signals.set(self.din, fall, false)?;
            rise = fall + low;
        }
        signals.advance_to(fall + latch)
    }
}
