//! A shift register whose one word holds all its registers, alone or in a chain. The last bits sent are latched.

use std::collections::VecDeque;
use std::sync::Arc;

use super::bits::{Bit, Latched, levels_of, span_of};
use crate::bus::Frame;
use crate::bus::spi::FrameEnd;
use crate::common_rules;
use crate::device::access::Effects;
use crate::device::description::Shift;
use crate::device::hardware::Hardware;
use crate::device::instance::Device;
use crate::device::registers::Assumed;
use crate::finding::Finding;
use crate::text::counted;
use crate::units::Span;

pub struct LongWordPort {
    shift: Arc<Shift>,
    /// The bits that fill the chain from the controller up to this chip.
    capacity: usize,
    /// The latest of them, the oldest first.
    held: VecDeque<bool>,
    /// Bits since the latest latch.
    received: usize,
    has_latched: bool,
}

impl LongWordPort {
    /// `position` counts the chips between the controller and this one.
    pub fn new(shift: Arc<Shift>, position: usize) -> LongWordPort {
        let capacity = (position + 1) * shift.width;
        LongWordPort { shift, capacity, held: VecDeque::new(), received: 0, has_latched: false }
    }

    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        let sent = frame.bit_count() as usize;
        self.received = sent + if frame.continued { self.received } else { 0 };
        self.held.extend(levels_of(frame, sent.saturating_sub(self.capacity)));
        self.held.drain(..self.held.len().saturating_sub(self.capacity));
        if frame.continues {
            return;
        }
        let device = chip.device();
        let has_latch_pin = self.shift.frame_end() == FrameEnd::Latch;
        let fills_chain = self.received == device.chain.1 * self.shift.width;
        // The first chip of a chain speaks for all.
        if let Some(finding) = self.fault(frame, device).filter(|_| device.chain.0 == 0) {
            chip.report(finding, out);
        }
        match (frame.unfinished, has_latch_pin) {
            (false, true) => self.latch(frame, None, chip, out),
            (false, false) if self.held.len() == self.capacity => self.latch(frame, None, chip, out),
            (true, false) if fills_chain && !frame.marks.clock_rests_wrong => {
                self.latch(frame, Some(Assumed::Latch), chip, out)
            }
            _ => {}
        }
    }

    fn fault(&self, frame: &Frame, device: &Device) -> Option<Finding> {
        let wanted = device.chain.1 * self.shift.width;
        let bits = || counted(self.received as u64, "bit");
        if self.shift.frame_end() == FrameEnd::Latch {
            return (frame.unfinished && !self.has_latched && self.received >= wanted).then(|| {
                let message = format!(
                    "The chip gets {} but never a latch edge, so its outputs do not change. \
                     Pulse the latch pin after the bits, or check its probe.",
                    bits()
                );
                Finding::error(common_rules::NO_LATCH, frame.span, message)
            });
        }
        let is_cut = self.received < wanted && (frame.unfinished || frame.alignment_unknown);
        (self.received != wanted && !is_cut).then(|| {
            let taker =
                if device.chain.1 == 1 { "the chip".to_owned() } else { format!("a chain of {}", device.chain.1) };
            let advice = match device.attachment().chain.filter(|_| self.received.is_multiple_of(self.shift.width)) {
                Some(option) => format!(
                    "If that is right, give {}={} in --device.",
                    device.description.options[option].name,
                    self.received / self.shift.width
                ),
                None => "A pause inside the data makes the chip latch early.".to_owned(),
            };
            let message = format!("The clock pauses after {}, but {taker} takes {wanted}. {advice}", bits());
            Finding::warning(common_rules::BAD_FRAME_LENGTH, frame.span, message)
        })
    }

    fn latch(&mut self, frame: &Frame, assumed: Option<Assumed>, chip: &mut Hardware, out: &mut Effects) {
        self.has_latched = true;
        let unseen = self.capacity - self.held.len();
        if unseen >= self.shift.width {
            return;
        }
        let sent = frame.bit_count() as usize;
        let bit = |(offset, is_high): (usize, bool)| {
            let position = (sent + offset).checked_sub(self.capacity);
            Bit { is_high, span: position.map_or(Span::at(frame.span.start), |position| span_of(frame, position)) }
        };
        let levels = std::iter::repeat_n(false, unseen).chain(self.held.iter().copied());
        let bits: Vec<Bit> = levels.take(self.shift.width).enumerate().map(bit).collect();
        let lost = chip.lost_in_reset(frame.span, out);
        Latched { bits: &bits, pixel: 0, tick: frame.span.end, assumed, unseen, lost }.write(&self.shift, chip, out);
    }
}
