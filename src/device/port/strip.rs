//! A strip of pixels: each keeps the first bytes that reach it, and all show them at the latch.

use crate::bus::Frame;
use crate::device::access::Effects;
use crate::device::description::Stream;
use crate::device::hardware::Hardware;
use crate::device::registers::{Assumed, Target, Transfer};
use crate::device::state::ChangeKind;
use crate::finding::Finding;
use crate::text::counted;

pub struct StripPort {
    stream: Stream,
    /// Bytes of the frame so far.
    received: usize,
}

impl StripPort {
    pub fn new(stream: Stream) -> StripPort {
        StripPort { stream, received: 0 }
    }

    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        let pixel_bytes = (chip.registers.scope().eval(&self.stream.group).number as usize).max(1);
        self.received = frame.data.len() + if frame.continued { self.received } else { 0 };
        let has_whole_pixels = self.received.is_multiple_of(pixel_bytes);
        // The end of a frame that began before the capture belongs to pixels that cannot be told.
        if frame.alignment_unknown && !(has_whole_pixels && frame.stray.is_empty()) && !frame.unfinished {
            return;
        }
        if !has_whole_pixels && !frame.unfinished && !frame.continues {
            let message = format!(
                "the frame has {}, but each pixel takes {pixel_bytes}; the last pixel keeps its old colour",
                counted(self.received as u64, "byte")
            );
            chip.report(Finding::error("bad-frame-length", frame.span, message), out);
        }
        if !frame.continued {
            self.latch(frame, pixel_bytes, chip, out);
        }
    }

    fn latch(&self, frame: &Frame, pixel_bytes: usize, chip: &mut Hardware, out: &mut Effects) {
        let length = chip.registers.scope().eval(&self.stream.length).number as usize;
        let room = chip.device().description.map.register(self.stream.register).instances() as usize;
        let sent = (frame.data.len() / pixel_bytes * pixel_bytes).min(length);
        if sent > room {
            let message = format!("only the first {} pixels are emulated", room / pixel_bytes);
            chip.report(Finding::warning("address-out-of-range", frame.span, message), out);
        }
        let count = sent.min(room / pixel_bytes * pixel_bytes);
        let tick = frame.span.end;
        if count as u32 > chip.registers.state.extent() {
            chip.registers.change(tick, ChangeKind::Extent(count as u32), out);
        }
        let lost = chip.lost_in_reset(frame.span, out);
        let assumed = frame.alignment_unknown.then_some(Assumed::Alignment);
        for (index, (word, &byte)) in (0..).zip(frame.words.iter().zip(&frame.data).take(count)) {
            let transfer = Transfer { span: word.span, tick, value: byte.into(), assumed, lost };
            chip.registers.write(Target::in_stream(self.stream.register, index), transfer, out);
        }
    }
}
