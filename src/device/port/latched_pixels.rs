//! A strip with a clock, whose pixels each keep the first word that reaches them, and all show it at the latch.

use std::sync::Arc;

use super::bits::{Bit, Latched, bits_of};
use super::pixels::{show, stated_length};
use super::split::SplitWatch;
use crate::bus::Frame;
use crate::common_rules;
use crate::device::access::Effects;
use crate::device::description::Shift;
use crate::device::hardware::Hardware;
use crate::device::registers::Assumed;
use crate::finding::Finding;
use crate::units::{Span, Tick};

pub struct LatchedPixelsPort {
    shift: Arc<Shift>,
    /// The first bits since the latch, as far as the pixels take them.
    held: Vec<Bit>,
    /// The end of the latest frame's last word.
    last_word: Option<Tick>,
    splits: SplitWatch,
}

impl LatchedPixelsPort {
    pub fn new(shift: Arc<Shift>) -> LatchedPixelsPort {
        LatchedPixelsPort { shift, held: Vec::new(), last_word: None, splits: SplitWatch::default() }
    }

    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        let length = stated_length(&self.shift, chip);
        if !frame.continued {
            self.held.clear();
            self.watch_for_split(frame, length, chip, out);
        }
        let pixels = length.unwrap_or(u32::MAX).min(self.shift.most_pixels + 1);
        let room = (pixels as usize * self.shift.width).saturating_sub(self.held.len());
        self.held.extend(bits_of(frame).take(room));
        // The end of a frame that began before the capture belongs to pixels that cannot be told.
        let is_out_of_step = frame.alignment_unknown && !frame.stray.is_empty() && !frame.unfinished;
        if !frame.continues && !is_out_of_step && !frame.marks.clock_rests_wrong {
            self.latch(frame, chip, out);
        }
    }

    fn watch_for_split(&mut self, frame: &Frame, length: Option<u32>, chip: &Hardware, out: &mut Effects) {
        let last_word = std::mem::replace(&mut self.last_word, frame.words.last().map(|word| word.span.end));
        if frame.continues || frame.unfinished || frame.alignment_unknown {
            return;
        }
        let gap = last_word.map(|end| Span::new(end, frame.span.start));
        let whole = u64::from(length.unwrap_or(0)) * self.shift.width as u64;
        for gap in self.splits.add(frame.bit_count(), gap, whole, chip.registers.scale) {
            let message = "The clock pauses inside a frame, so the strip latches early and shows the rest of the \
                           frame on its first pixels. Send each frame in one transfer.";
            chip.report(Finding::warning(common_rules::SPLIT_FRAME, gap, message.to_owned()), out);
        }
    }

    fn latch(&self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        let assumed = frame.unfinished.then_some(Assumed::Latch);
        let assumed = assumed.or(frame.alignment_unknown.then_some(Assumed::Alignment));
        let lost = chip.lost_in_reset(frame.span, out);
        for (pixel, bits) in (0..).zip(self.held.chunks_exact(self.shift.width)) {
            show(&Latched { bits, pixel, tick: frame.span.end, assumed, unseen: 0, lost }, &self.shift, chip, out);
        }
    }
}
