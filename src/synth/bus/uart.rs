//! UART: words between a start bit and stop bits, on a wire for each direction.

use super::protocol::{Frame, Protocol, bits_of};
use super::timing::{Interval, Timing};
use super::wiring::Wiring;
use crate::capture::Lane;
use crate::synth::options::{self, Options};
use crate::synth::signals::{Signals, Time};
use crate::synth::token::{Mistake, Outcome};
use crate::units::{Hertz, Seconds};

const USUAL_RATE: Hertz = Hertz(115_200.0);
/// In bits. It is longer than three words, so that a decoder ends the frame.
const USUAL_GAP: i64 = 48;
const BIT_ORDERS: [&str; 2] = ["lsb-first", "msb-first"];
const PARITIES: [(&str, Parity); 5] = [
    ("none", Parity::None),
    ("odd", Parity::Odd),
    ("even", Parity::Even),
    ("zero", Parity::Zero),
    ("one", Parity::One),
];
/// Each with its length in percent of a bit.
const STOP_BITS: [(&str, i64); 4] = [("1", 100), ("0.5", 50), ("1.5", 150), ("2", 200)];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parity {
    None,
    Odd,
    Even,
    Zero,
    One,
}

/// The shape of one word.
pub struct Framing {
    pub data_bits: u32,
    pub msb_first: bool,
    pub parity: Parity,
    /// The length of the stop bits, in percent of a bit.
    pub stop_percent: i64,
    /// The pause between words, unless the script sets one.
    pub usual_word_gap: Time,
}

/// The words of a frame, counted from 0, that are sent wrongly.
#[derive(Clone, Copy, Default)]
pub struct Faults {
    parity: Option<usize>,
    framing: Option<usize>,
}

impl Framing {
    /// For a frame of so many `words`.
    pub fn faults(&self, words: usize, options: &mut Options) -> Outcome<Faults> {
        let positions = 0..=words.saturating_sub(1);
        let has_parity = self.parity != Parity::None;
        let parity = if has_parity { options.number("parity_error", positions.clone())? } else { None };
        Ok(Faults { parity, framing: options.number("framing_error", positions)? })
    }

    /// The start bit, the data bits and the parity bit.
    fn bits(&self, word: u64, wrong_parity: bool) -> impl Iterator<Item = bool> {
        let is_odd = word.count_ones() % 2 == 1;
        let parity = match self.parity {
            Parity::None => None,
            Parity::Odd => Some(!is_odd),
            Parity::Even => Some(is_odd),
            Parity::Zero => Some(false),
            Parity::One => Some(true),
        };
        let in_order = if self.msb_first { word } else { word.reverse_bits() >> (64 - self.data_bits) };
        [false].into_iter().chain(bits_of(in_order, self.data_bits)).chain(parity.map(|bit| bit != wrong_parity))
    }
}

/// A wire whose idle level, the mark, is high unless it is inverted.
#[derive(Clone, Copy)]
pub struct Line {
    pub wire: Lane,
    pub inverted: bool,
}

impl Line {
    fn set(self, time: Time, mark: bool, signals: &mut Signals) -> Outcome {
        signals.set(self.wire, time, mark != self.inverted)
    }

    /// Returns the end of the mark after the break.
    pub fn send_break(self, start: Time, length: Time, mark: Time, signals: &mut Signals) -> Outcome<Time> {
        self.set(start, false, signals)?;
        self.set(start + length, true, signals)?;
        Ok(start + length + mark)
    }

    /// Returns the end of the last stop bit.
    pub fn send_words(
        self,
        words: &[u64],
        framing: &Framing,
        faults: Faults,
        start: Time,
        timing: &Timing,
        signals: &mut Signals,
    ) -> Outcome<Time> {
        let period = signals.visible("a bit", timing.period)?;
        let stop = signals.visible("the stop bit", period.percent(framing.stop_percent))?;
        let mut now = start;
        for (position, &word) in words.iter().enumerate() {
            if position > 0 {
                now = now + timing.or(Interval::WordGap, framing.usual_word_gap);
            }
            // A low bit stands where the stop bit should be. The line then rises, so that the next start bit shows.
            let missing_stop = (faults.framing == Some(position)).then_some(false);
            for bit in framing.bits(word, faults.parity == Some(position)).chain(missing_stop) {
                self.set(now, bit, signals)?;
                now = now + period;
            }
            self.set(now, true, signals)?;
            now = now + stop;
        }
        Ok(now)
    }
}

pub struct Uart {
    rx: Option<Line>,
    tx: Option<Line>,
    period: Time,
    framing: Framing,
}

impl Uart {
    pub fn declare(wiring: &mut Wiring) -> Outcome<Uart> {
        let rx = declare_line(wiring, "rx", "RX", "invert_rx")?;
        let tx = declare_line(wiring, "tx", "TX", "invert_tx")?;
        if rx.is_none() && tx.is_none() {
            return Err(Mistake::new("this bus needs `rx` or `tx`"));
        }
        let written_rate = wiring.options.get("baudrate")?.or(wiring.options.get("clock")?);
        let rate = written_rate.map_or(Ok(USUAL_RATE), options::rate)?;
        let data_bits = wiring.options.number("data_bits", 5..=9)?.unwrap_or(8) as u32;
        let parity = PARITIES[wiring.options.choice("parity", &PARITIES.map(|(name, _)| name))?.unwrap_or(0)];
        let stop = STOP_BITS[wiring.options.choice("stop_bits", &STOP_BITS.map(|(name, _)| name))?.unwrap_or(0)];
        let msb_first = wiring.options.either("bit_order", BIT_ORDERS)?.unwrap_or(false);
        wiring.spell("baudrate", rate.0.round());
        wiring.spell("data_bits", data_bits);
        wiring.spell("parity", parity.0);
        wiring.spell("stop_bits", stop.0);
        if msb_first {
            wiring.spell("bit_order", BIT_ORDERS[1]);
        }
        let framing =
            Framing { data_bits, msb_first, parity: parity.1, stop_percent: stop.1, usual_word_gap: Time::ZERO };
        Ok(Uart { rx, tx, period: Time::of(Seconds(1.0 / rate.0))?, framing })
    }
}

fn declare_line(wiring: &mut Wiring, role: &'static str, name: &str, invert: &'static str) -> Outcome<Option<Line>> {
    let inverted = wiring.options.flag(invert)?.unwrap_or(false);
    let wire = wiring.optional(role, Some(name), !inverted)?;
    if inverted && wire.is_some() {
        wiring.spell(invert, "yes");
    }
    Ok(wire.map(|wire| Line { wire, inverted }))
}

fn needed(line: Option<Line>, role: &str) -> Outcome<Line> {
    let help = format!("remove {role}=none from its `bus` line. `write A` sends on tx, and `read -> B` on rx");
    line.ok_or_else(|| Mistake::new(format!("this bus has no `{role}` wire")).help(help))
}

impl Protocol for Uart {
    fn intervals(&self) -> Vec<Interval> {
        vec![Interval::Gap, Interval::WordGap]
    }

    fn period(&self) -> Option<Time> {
        Some(self.period)
    }

    fn word_bits(&self) -> u32 {
        self.framing.data_bits
    }

    fn send(&mut self, frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome {
        let Frame { read, sent, answer, timing, .. } = frame;
        let gap = timing.or(Interval::Gap, timing.period.times(USUAL_GAP));
        // A break and the faults go to the wire that speaks first.
        let is_rx_first = sent.is_empty() && (*read || !answer.is_empty());
        let first = if is_rx_first { needed(self.rx, "rx")? } else { needed(self.tx, "tx")? };
        let words = if is_rx_first { answer } else { sent };
        let faults = self.framing.faults(words.len(), options)?;
        let mut start = signals.now().max(frame.idle_since + gap);
        if let Some(length) = options.time("break")? {
            start = first.send_break(start, signals.visible("the break", length)?, timing.period.times(2), signals)?;
        }
        let mut end = first.send_words(words, &self.framing, faults, start, timing, signals)?;
        if !is_rx_first && !answer.is_empty() {
            let start = if *read { end + gap } else { start };
            let rx = needed(self.rx, "rx")?;
            end = end.max(rx.send_words(answer, &self.framing, Faults::default(), start, timing, signals)?);
        }
        signals.record_until(end + gap)?;
        signals.advance_to(end)
    }
}
