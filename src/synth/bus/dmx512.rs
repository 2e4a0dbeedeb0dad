//! DMX512: a break, a mark, and then the start code and the slots as UART words.

use super::protocol::{Frame, Protocol};
use super::timing::Interval;
use super::uart::{Framing, Line, Parity};
use super::wiring::Wiring;
use crate::synth::options::Options;
use crate::synth::signals::{Signals, Time};
use crate::synth::token::{Mistake, Outcome};

/// The standard needs no pause between slots, but sigrok's decoder does.
const FRAMING: Framing = Framing {
    data_bits: 8,
    msb_first: false,
    parity: Parity::None,
    stop_percent: 200,
    usual_word_gap: Time::nanoseconds(4000),
};
/// These leave a margin over a transmitter's limits of 92 µs and 12 µs.
const USUAL_BREAK: Time = Time::nanoseconds(176_000);
const USUAL_MARK: Time = Time::nanoseconds(20_000);
/// sigrok takes a first idle time of over 88 µs for the break of an inverted signal.
const USUAL_GAP: Time = Time::nanoseconds(40_000);

pub struct Dmx512(Line);

impl Dmx512 {
    pub fn declare(wiring: &mut Wiring) -> Outcome<Dmx512> {
        let inverted = wiring.options.flag("invert")?.unwrap_or(false);
        let wire = wiring.required("dmx", "DMX", !inverted)?;
        if inverted {
            wiring.spell("invert", "yes");
        }
        Ok(Dmx512(Line { wire, inverted }))
    }
}

impl Protocol for Dmx512 {
    fn intervals(&self) -> Vec<Interval> {
        vec![Interval::Break, Interval::MarkAfterBreak, Interval::WordGap, Interval::Gap]
    }

    fn send(&mut self, frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome {
        if frame.read || !frame.answer.is_empty() {
            return Err(Mistake::new("DMX512 cannot be read"));
        }
        let timing = &frame.timing;
        let length = timing.visible(Interval::Break, USUAL_BREAK, signals)?;
        let mark = timing.visible(Interval::MarkAfterBreak, USUAL_MARK, signals)?;
        let gap = timing.or(Interval::Gap, USUAL_GAP);
        let faults = FRAMING.faults(frame.sent.len(), options)?;
        let start = self.0.send_break(signals.now().max(frame.idle_since + gap), length, mark, signals)?;
        let end = self.0.send_words(&frame.sent, &FRAMING, faults, start, timing, signals)?;
        signals.record_until(end + gap)?;
        signals.advance_to(end)
    }
}
