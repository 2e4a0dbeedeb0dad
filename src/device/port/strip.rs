//! A strip of pixels: each keeps the first bytes that reach it, and all show them at the latch.

use super::split::SplitWatch;
use crate::bus::Frame;
use crate::common_rules;
use crate::device::access::Effects;
use crate::device::description::Stream;
use crate::device::hardware::Hardware;
use crate::device::registers::{Assumed, Target, Transfer};
use crate::device::state::{ChangeKind, Loss};
use crate::finding::Finding;
use crate::text::counted;
use crate::timing::Bound;
use crate::units::{Seconds, Span, Tick, Ticks};

pub struct StripPort {
    stream: Stream,
    /// Bytes of the frame so far.
    received: usize,
    /// The end of the latest frame's last byte.
    last_byte: Option<Tick>,
    /// Known from the first frame on.
    shortest_latch: Option<Ticks>,
    splits: SplitWatch,
}

impl StripPort {
    pub fn new(stream: Stream) -> StripPort {
        StripPort { stream, received: 0, last_byte: None, shortest_latch: None, splits: SplitWatch::default() }
    }

    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        let pixel_bytes = (chip.registers.scope().eval(&self.stream.group).number as usize).max(1);
        self.received = frame.data.len() + if frame.continued { self.received } else { 0 };
        let has_whole_pixels = self.received.is_multiple_of(pixel_bytes);
        let last_byte = std::mem::replace(&mut self.last_byte, frame.words.last().map(|word| word.span.end));
        let gap = last_byte.filter(|_| !frame.continued).map(|end| Span::new(end, frame.span.start));
        let is_latched = gap.is_none_or(|gap| gap.length() >= self.shortest_latch(chip));
        if !frame.continued && !frame.continues && !frame.alignment_unknown && frame.bit_count() > 0 {
            self.watch_for_split(frame, gap, chip, out);
        }
        // The end of a frame that began before the capture belongs to pixels that cannot be told.
        if frame.alignment_unknown && !(has_whole_pixels && frame.stray.is_empty()) && !frame.unfinished {
            return;
        }
        if !has_whole_pixels && !frame.unfinished && !frame.continues {
            let message = format!(
                "The frame has {}, but each pixel takes {pixel_bytes}, so the last pixel keeps its old colour. \
                 Check the chip and its order= in --device.",
                counted(self.received as u64, "byte")
            );
            chip.report(Finding::error(common_rules::BAD_FRAME_LENGTH, frame.span, message), out);
        }
        if !frame.continued {
            self.latch(frame, is_latched, pixel_bytes, chip, out);
        }
    }

    /// The shortest gap that may have been as long as the chip's tRES, as `check` judges it.
    fn shortest_latch(&mut self, chip: &Hardware) -> Ticks {
        *self.shortest_latch.get_or_insert_with(|| {
            let scale = chip.registers.scale;
            let limits = chip.device().limits().into_iter();
            let needed = limits.filter(|limit| limit.parameter.name == "tRES" && limit.bound == Bound::Min);
            let ticks = needed.map(|limit| scale.ticks_or_never(Seconds(limit.value * 0.999)).0).max();
            Ticks(ticks.unwrap_or(0) - scale.doubt.ceil() as i64)
        })
    }

    /// The strip's length in bytes, or a huge number if it was not stated.
    fn length(&self, chip: &Hardware) -> usize {
        chip.registers.scope().eval(&self.stream.length).number as usize
    }

    fn watch_for_split(&mut self, frame: &Frame, gap: Option<Span>, chip: &mut Hardware, out: &mut Effects) {
        for gap in self.splits.add(frame.bit_count(), gap, self.length(chip) as u64 * 8, chip.registers.scale) {
            let message = "DIN pauses inside a frame, so the strip can latch early and show the rest of the frame on \
                           its first pixels. An interrupt probably delays the driver. Send each frame by DMA, or with \
                           interrupts off.";
            chip.report(Finding::warning(common_rules::SPLIT_FRAME, gap, message.to_owned()), out);
        }
    }

    /// Unless the frame before it `is_latched`, the pixels are still full and take nothing of this one.
    fn latch(&self, frame: &Frame, is_latched: bool, pixel_bytes: usize, chip: &mut Hardware, out: &mut Effects) {
        let length = self.length(chip);
        let room = chip.device().description.map.register(self.stream.register).instances() as usize;
        let sent = (frame.data.len() / pixel_bytes * pixel_bytes).min(length);
        if sent > room {
            let message = format!("Only the first {} pixels are emulated.", room / pixel_bytes);
            chip.report(Finding::warning(common_rules::ADDRESS_OUT_OF_RANGE, frame.span, message), out);
        }
        let count = sent.min(room / pixel_bytes * pixel_bytes);
        let tick = frame.span.end;
        if count as u32 > chip.registers.state.extent() {
            chip.registers.change(tick, ChangeKind::Extent(count as u32), out);
        }
        let lost = chip.lost_in_reset(frame.span, out).or((!is_latched).then_some(Loss::NoLatch));
        let assumed = frame.alignment_unknown.then_some(Assumed::Alignment);
        for (index, (word, &byte)) in (0..).zip(frame.words.iter().zip(&frame.data).take(count)) {
            let transfer = Transfer { span: word.span, tick, value: byte.into(), assumed, lost };
            chip.registers.write(Target::in_stream(self.stream.register, index), transfer, out);
        }
    }
}
