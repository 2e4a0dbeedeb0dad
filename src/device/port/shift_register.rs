//! An SPI chip that is a shift register, alone or in a chain. It latches whatever it holds when the select ends.

use super::spi_word::{check_length, latch};
use crate::bus::{Frame, Wire};
use crate::device::access::Effects;
use crate::device::description::SpiLayout;
use crate::device::hardware::Hardware;

pub struct ShiftRegisterPort {
    layout: SpiLayout,
    /// What each register of the chain holds, from the controller up to this chip's.
    registers: Vec<u64>,
    /// Bits since the capture began.
    shifted: usize,
    /// Bits of the frame so far.
    received: usize,
}

impl ShiftRegisterPort {
    /// `position` counts the chips between the controller and this one.
    pub fn new(layout: SpiLayout, position: usize) -> ShiftRegisterPort {
        ShiftRegisterPort { layout, registers: vec![0; position + 1], shifted: 0, received: 0 }
    }

    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        let sent = frame.bit_count() as usize;
        self.received = sent + if frame.continued { self.received } else { 0 };
        self.shift_in(frame);
        let position = self.registers.len() - 1;
        if position == 0 {
            check_length(&self.layout, frame, self.received, chip, out);
        }
        let bits_to_fill = self.registers.len() * self.layout.width;
        if !frame.unfinished && !frame.continues && self.shifted >= bits_to_fill {
            latch(&self.layout, frame, self.registers[position], sent.checked_sub(bits_to_fill), chip, out);
        }
    }

    fn shift_in(&mut self, frame: &Frame) {
        let sent = frame.bit_count() as usize;
        let width = self.layout.width;
        let registers = &mut self.registers;
        // From the far end, so that the nearer registers still hold what they had.
        for chip in (0..registers.len()).rev() {
            let bit_from_end = |back: usize| match back.checked_sub(sent) {
                Some(earlier) => registers[earlier / width] >> (earlier % width) & 1,
                None => frame.bits(Wire::Data, sent - 1 - back, 1),
            };
            registers[chip] = match sent.checked_sub((chip + 1) * width) {
                Some(first) => frame.bits(Wire::Data, first, width),
                None => (0..width).map(|bit| bit_from_end(chip * width + bit) << bit).sum(),
            };
        }
        self.shifted = self.shifted.saturating_add(sent);
    }
}
