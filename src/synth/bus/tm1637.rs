//! Frames of the TM1637 bus: I2C's waveform with no address, and the low bit first.

use super::i2c::I2c;
use super::protocol::{Frame, Protocol};
use super::timing::Interval;
use super::wiring::Wiring;
use crate::synth::options::Options;
use crate::synth::signals::Signals;
use crate::synth::token::{Mistake, Outcome};

pub struct Tm1637(I2c);

impl Tm1637 {
    pub fn declare(wiring: &mut Wiring) -> Outcome<Tm1637> {
        let clock = wiring.required("clk", "CLK", true)?;
        let data = wiring.required("dio", "DIO", true)?;
        Ok(Tm1637(I2c::on_wires(clock, data, wiring.options.flag("ack")?.unwrap_or(true))))
    }
}

impl Protocol for Tm1637 {
    fn intervals(&self) -> Vec<Interval> {
        self.0.intervals()
    }

    fn send(&mut self, frame: &Frame, options: &mut Options, signals: &mut Signals) -> Outcome {
        if !frame.read && !frame.answer.is_empty() {
            return Err(Mistake::new("a write on this bus cannot have an answer").help("use `read 0x42 -> KEY`"));
        }
        if frame.sent.is_empty() {
            return Err(
                Mistake::new("a frame on this bus must begin with a command").help("give one, as in `write 0x40`")
            );
        }
        let bytes = frame.sent.iter().chain(&frame.answer).map(|byte| (*byte as u8).reverse_bits());
        self.0.send_plain(bytes, frame, options, signals)
    }
}
