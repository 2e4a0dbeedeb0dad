//! A chip that has no addresses: its registers are the parts of one long word that is shifted in.

use crate::bus::spi::FrameEnd;
use crate::device::expr::Formula;
use crate::device::ids::{Place, RegisterId};

#[derive(Debug)]
pub struct Shift {
    /// In the order in which they are sent.
    pub parts: Vec<WordPart>,
    /// The bits of all the parts.
    pub width: usize,
    pub latch: Latch,
    /// For a strip: how many pixels it has, or 0 if the traffic must show that. Each keeps the first word that
    /// reaches it. Otherwise the chip is a shift register, which keeps the last.
    pub pixels: Option<Formula>,
    /// How many pixels the registers have room for.
    pub most_pixels: u32,
}

/// What makes the chip take over the bits.
#[derive(Clone, Debug)]
pub enum Latch {
    /// An edge of its latch pin, or a pause of the clock.
    At(FrameEnd),
    /// Each pixel shows its word when it has arrived.
    OnArrival(Arrival),
}

#[derive(Clone, Debug)]
pub struct Arrival {
    /// This many zeros come before the first pixel's word.
    pub start_zeros: u32,
    /// The clocks by which each pixel delays the words for the next ones.
    pub delay: f64,
}

/// One instance of a register, as a part of the word.
#[derive(Clone, Copy, Debug)]
pub struct WordPart {
    pub register: RegisterId,
    /// The instance in a shift register, or in a strip's first pixel.
    pub index: u32,
    /// The instances of this register that each pixel has.
    pub per_pixel: u32,
    /// The bits that are sent before it.
    pub offset: usize,
    pub width: usize,
}

impl WordPart {
    pub fn place(&self, pixel: u32) -> Place {
        Place { register: self.register, index: pixel * self.per_pixel + self.index }
    }
}

impl Shift {
    /// What ends a frame on the chip's bus.
    pub fn frame_end(&self) -> FrameEnd {
        match self.latch {
            Latch::At(end) => end,
            // Pauses mean nothing to the chip, but its words are easiest to read if each burst begins a new byte.
            Latch::OnArrival(_) => FrameEnd::Clocks(10),
        }
    }
}
