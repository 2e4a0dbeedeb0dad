//! An SPI chip that takes an address and a value in each select period, and ignores a frame of another length.

use super::spi_word::{check_length, latch};
use crate::bus::{Frame, Wire};
use crate::device::access::Effects;
use crate::device::description::SpiLayout;
use crate::device::hardware::Hardware;

pub struct SelectFramePort {
    layout: SpiLayout,
    /// Bits of the frame so far.
    received: usize,
}

impl SelectFramePort {
    pub fn new(layout: SpiLayout) -> SelectFramePort {
        SelectFramePort { layout, received: 0 }
    }

    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        self.received = frame.bit_count() as usize + if frame.continued { self.received } else { 0 };
        check_length(&self.layout, frame, self.received, chip, out);
        let is_whole = !frame.unfinished && !frame.continues && !frame.continued;
        if is_whole && chip.device().takes_frame_of(self.received as u64) {
            latch(&self.layout, frame, frame.bits(Wire::Data, 0, self.layout.width), Some(0), chip, out);
        }
    }
}
