//! SPI frames.

use std::iter::repeat_n;

use super::protocol::{Frame, Protocol, bits_of};
use super::shift::{Bit, Reply, Shifter};
use super::timing::Interval;
use super::wiring::Wiring;
use crate::synth::options::Options;
use crate::synth::signals::Signals;
use crate::synth::token::{Mistake, Outcome};

const BIT_ORDERS: [&str; 2] = ["msb-first", "lsb-first"];
const POLARITIES: [&str; 2] = ["active-low", "active-high"];

pub struct Spi {
    shifter: Shifter,
    word_bits: u32,
    lsb_first: bool,
}

impl Spi {
    pub fn declare(wiring: &mut Wiring) -> Outcome<Spi> {
        let cpol = wiring.options.either("cpol", ["0", "1"])?.unwrap_or(false);
        let cpha = wiring.options.either("cpha", ["0", "1"])?.unwrap_or(false);
        let lsb_first = wiring.options.either("bitorder", BIT_ORDERS)?.unwrap_or(false);
        let word_bits = wiring.options.number("wordsize", 1..=64)?.unwrap_or(8) as u32;
        let active = wiring.options.either("cs_polarity", POLARITIES)?.unwrap_or(false);
        let shifter = Shifter {
            clock: wiring.required("clk", "SCK", cpol)?,
            clock_idles_high: cpol,
            samples_on_rise: cpol == cpha,
            data: wiring.optional("mosi", Some("MOSI"), false)?,
            data_idles_high: false,
            reply: wiring.optional("miso", Some("MISO"), false)?.map(Reply::Miso),
            select: wiring.optional("cs", Some("CS"), !active)?.map(|wire| (wire, active)),
        };
        wiring.spell("cpol", u8::from(cpol));
        wiring.spell("cpha", u8::from(cpha));
        if lsb_first {
            wiring.spell("bitorder", BIT_ORDERS[1]);
        }
        if word_bits != 8 {
            wiring.spell("wordsize", word_bits);
        }
        if shifter.select.is_some() {
            wiring.spell("cs_polarity", POLARITIES[usize::from(active)]);
        }
        Ok(Spi { shifter, word_bits, lsb_first })
    }
}

impl Protocol for Spi {
    fn intervals(&self) -> Vec<Interval> {
        self.shifter.intervals()
    }

    fn word_bits(&self) -> u32 {
        self.word_bits
    }

    fn send(&mut self, frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome {
        if !frame.answer.is_empty() && self.shifter.reply.is_none() {
            return Err(Mistake::new("this bus has no MISO to answer on").help("remove miso=none from its `bus` line"));
        }
        let silent_words = if frame.read { frame.sent.len() } else { 0 };
        let miso: Vec<u64> = repeat_n(0, silent_words).chain(frame.answer.iter().copied()).collect();
        let word = |words: &[u64], index: usize| {
            let word = words.get(index).copied().unwrap_or(0);
            bits_of(if self.lsb_first { word.reverse_bits() >> (64 - self.word_bits) } else { word }, self.word_bits)
        };
        let pairs = (0..miso.len().max(frame.sent.len())).flat_map(|at| word(&frame.sent, at).zip(word(&miso, at)));
        self.shifter.send(pairs.map(|(data, reply)| Bit { data, reply }).collect(), frame, options, signals)
    }
}
