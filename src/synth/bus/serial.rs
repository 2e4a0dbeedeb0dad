//! Frames of the addressed serial buses: SP-D8, SP-D7 and CE-D8.

use std::iter::repeat_n;

use super::protocol::{Frame, Protocol, bits_of, missing_address};
use super::shift::{Bit, Reply, Shifter};
use super::timing::Interval;
use super::wiring::Wiring;
use crate::synth::expression::Expression;
use crate::synth::options::Options;
use crate::synth::scope::Scope;
use crate::synth::signals::Signals;
use crate::synth::token::{Mistake, Outcome};

const DEVICE_ID: u64 = 0b010;
const ONE: Bit = Bit { data: true, reply: false };
const LONGEST_RUN_OF_ONES: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    SpD8,
    SpD7,
    CeD8,
}

pub struct Serial {
    mode: Mode,
    shifter: Shifter,
    address: Option<u64>,
}

impl Serial {
    pub fn declare(mode: Mode, wiring: &mut Wiring) -> Outcome<Serial> {
        let clock = wiring.required("scl", "SCL", false)?;
        let data = wiring.required("sda", "SDA", true)?;
        let ce = match mode {
            Mode::CeD8 => Some(wiring.required("ce", "CE", true)?),
            Mode::SpD8 | Mode::SpD7 => wiring.optional("ce", None, true)?,
        };
        let shifter = Shifter {
            clock,
            clock_idles_high: false,
            samples_on_rise: true,
            data: Some(data),
            data_idles_high: true,
            reply: wiring.optional("sdo", None, false)?.map(Reply::Sdo),
            select: ce.map(|wire| (wire, false)),
        };
        Ok(Serial { mode, shifter, address: None })
    }

    fn device_word(&self, read: bool) -> Outcome<u64> {
        let device = DEVICE_ID << 4 | self.address.ok_or_else(|| missing_address("0"))?;
        match self.mode {
            Mode::SpD7 if read => Err(Mistake::new("SP-D7 has no read bit")),
            Mode::SpD7 => Ok(device),
            Mode::SpD8 | Mode::CeD8 => Ok(device << 1 | u64::from(read)),
        }
    }
}

impl Protocol for Serial {
    fn intervals(&self) -> Vec<Interval> {
        self.shifter.intervals()
    }

    fn word_bits(&self) -> u32 {
        if self.mode == Mode::SpD7 { 7 } else { 8 }
    }

    fn set_address(&mut self, address: &Expression, _: &mut Options, scope: &mut Scope) -> Outcome {
        self.address = Some(scope.within(address, 0..=15, "a device address")? as u64);
        Ok(())
    }

    fn send(&mut self, frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome {
        if !frame.answer.is_empty() {
            return Err(Mistake::new("this bus carries no data from the chip").help("remove `->` and what follows"));
        }
        let width = self.word_bits();
        let separated = self.mode != Mode::CeD8;
        let unanswered = options.number("nack", 0..=frame.sent.len())?;
        let mut bits = Vec::new();
        if separated {
            let ones = options.number("start_bits", 0..=LONGEST_RUN_OF_ONES)?;
            bits.extend(repeat_n(ONE, ones.unwrap_or(width as usize + 1)));
        }
        for (index, &word) in [self.device_word(frame.read)?].iter().chain(&frame.sent).enumerate() {
            bits.extend(separated.then(Bit::default));
            bits.extend(bits_of(word, width).map(|data| Bit { data, reply: false }));
            // The ACK is read in the separator's clock, but SYN already in the word's last.
            let answered_after = bits.len() - if separated { 1 } else { 2 };
            bits[answered_after].reply = unanswered != Some(index);
        }
        if separated {
            let two_and_padding = (bits.len() + 2).next_multiple_of(8) - bits.len();
            let ones = options.number("stop_bits", 0..=LONGEST_RUN_OF_ONES)?;
            bits.extend(repeat_n(ONE, ones.unwrap_or(two_and_padding)));
        }
        self.shifter.send(bits, frame, options, signals)
    }
}
