//! What the SPI ports share: the length of a frame, and the address and value in a word.

use super::burst::Burst;
use crate::bus::{Frame, Wire};
use crate::common_rules;
use crate::device::access::Effects;
use crate::device::description::SpiLayout;
use crate::device::hardware::Hardware;
use crate::device::instance::Device;
use crate::device::registers::{Assumed, Transfer};
use crate::finding::Finding;
use crate::text::counted;
use crate::units::Span;

/// `bits` counts those of all the frame's parts so far.
pub fn check_length(layout: &SpiLayout, frame: &Frame, bits: usize, chip: &Hardware, out: &mut Effects) {
    let device = chip.device();
    let wanted = device.chain.1 * layout.width;
    // A frame that began before the capture may have had its missing bits.
    let cut_by_capture = frame.alignment_unknown && (bits < wanted || layout.burst);
    let message = if frame.unfinished && bits > wanted && !layout.burst {
        let bits = counted(bits as u64, "bit");
        format!(
            "The select is still active after {bits}, when the capture ends. The chip therefore latches nothing. Check \
             the probe of the select."
        )
    } else if frame.unfinished || frame.continues || cut_by_capture || device.takes_frame_of(bits as u64) {
        return;
    } else {
        wrong_length(layout, bits, device)
    };
    chip.report(Finding::error(common_rules::BAD_FRAME_LENGTH, frame.span, message), out);
}

fn wrong_length(layout: &SpiLayout, bits: usize, device: &Device) -> String {
    let chips = device.chain.1;
    let width = layout.width;
    let wanted = match (chips, layout.burst) {
        (1, false) => format!("the chip takes exactly {width}"),
        (1, true) => format!("the chip takes {width} and then whole values"),
        _ => format!("a chain of {chips} takes exactly {}", chips * width),
    };
    let effect = if layout.shifts {
        "The chip latches the last bits that were shifted in."
    } else {
        "busglow assumes that the frame has no effect."
    };
    let fitting_chain = device.attachment().chain.filter(|_| bits > chips * width && bits.is_multiple_of(width));
    let hint = fitting_chain.map(|option| {
        format!(
            " If the length is right, give {}={} in --device.",
            device.description.options[option].name,
            bits / width
        )
    });
    format!("The frame has {}, but {wanted}. {effect}{}", counted(bits as u64, "bit"), hint.unwrap_or_default())
}

/// `word` is this chip's share, which begins at bit `sent_at` of the frame unless it is left from an earlier one.
pub fn latch(
    layout: &SpiLayout,
    frame: &Frame,
    word: u64,
    sent_at: Option<usize>,
    chip: &mut Hardware,
    out: &mut Effects,
) {
    let read = (word & layout.read) | (!word & layout.write) != 0;
    if read && !chip.device().attachment().readable {
        return chip.refuse_read(frame, true, out);
    }
    let (wire, carrier) = match sent_at {
        _ if !read => (Wire::Data, word),
        Some(first) if !frame.miso.is_empty() => (Wire::Miso, frame.bits(Wire::Miso, first, layout.width)),
        _ => return,
    };
    let mut pointer = gather(word, layout.address);
    let mut burst = Burst::default();
    let lost = if read { None } else { chip.lost_in_reset(frame.span, out) };
    let assumed = (frame.alignment_unknown && layout.burst).then_some(Assumed::Alignment);
    let mut take = |pointer: u16, offset: usize, length: usize, value: u16, chip: &mut Hardware| {
        let span = sent_at.map_or(frame.span, |first| span_of_bits(frame, first + offset, length));
        let transfer = Transfer { span, tick: frame.span.end, value, assumed, lost };
        let target = chip.registers.target(Some(pointer));
        if read {
            chip.registers.read(target, transfer, out);
        } else {
            burst.add(pointer, value, span, chip, out);
            chip.registers.write(target, transfer, out);
        }
    };
    take(pointer, 0, layout.width, gather(carrier, layout.data), chip);
    if layout.burst {
        let data_bits = layout.data_bits();
        for offset in (layout.width..frame.bit_count() as usize).step_by(data_bits) {
            pointer = chip.registers.next(pointer);
            take(pointer, offset, data_bits, frame.bits(wire, offset, data_bits) as u16, chip);
        }
    }
}

/// The words that hold bits `first` to `first + count` of the frame.
fn span_of_bits(frame: &Frame, first: usize, count: usize) -> Span {
    // Nearly all words are bytes, and a shift is much quicker than a division.
    let word =
        |bit: usize| frame.words.get(if frame.word_bits == 8 { bit / 8 } else { bit / frame.word_bits as usize });
    Span::new(
        word(first).map_or(frame.span.start, |word| word.span.start),
        word(first + count - 1).map_or(frame.span.end, |word| word.span.end),
    )
}

/// The bits of `word` under `mask`, moved together.
fn gather(word: u64, mut mask: u64) -> u16 {
    let mut gathered = 0;
    let mut taken = 0;
    while mask != 0 {
        let start = mask.trailing_zeros();
        let length = (mask >> start).trailing_ones();
        let run = (1 << length) - 1;
        gathered |= (word >> start & run) << taken;
        mask ^= run << start;
        taken += length;
    }
    gathered as u16
}
