//! What the ports of `[shift]` chips share: a frame's bits, and a word's way into the registers.

use crate::bus::{Frame, Wire};
use crate::device::access::Effects;
use crate::device::description::{Shift, WordPart};
use crate::device::hardware::Hardware;
use crate::device::registers::{Assumed, Transfer};
use crate::device::state::Loss;
use crate::units::{Span, Tick};

/// One bit, with the span of the bus word that carried it.
#[derive(Clone, Copy)]
pub struct Bit {
    pub is_high: bool,
    pub span: Span,
}

/// The levels of the frame's bits from number `first` on, as they were sent.
pub fn levels_of(frame: &Frame, first: usize) -> impl Iterator<Item = bool> + '_ {
    let end = frame.bit_count() as usize;
    // Whole bytes are much faster to take than single bits.
    let byte = move |start: usize| {
        let bits = frame.bits(Wire::Data, start, 8);
        (start.max(first)..end.min(start + 8)).map(move |position| bits >> (start + 7 - position) & 1 == 1)
    };
    (first / 8 * 8..end).step_by(8).flat_map(byte)
}

/// The span of the bus word that carried the frame's bit number `position`.
pub fn span_of(frame: &Frame, position: usize) -> Span {
    let of_stray_bits = || Span::new(frame.words.last().map_or(frame.span.start, |word| word.span.end), frame.span.end);
    frame.words.get(position / frame.word_bits as usize).map_or_else(of_stray_bits, |word| word.span)
}

pub fn bits_of(frame: &Frame) -> impl Iterator<Item = Bit> + '_ {
    levels_of(frame, 0).enumerate().map(|(position, is_high)| Bit { is_high, span: span_of(frame, position) })
}

/// A whole word that a shift register or one pixel takes over.
pub struct Latched<'a> {
    pub bits: &'a [Bit],
    pub pixel: u32,
    pub tick: Tick,
    pub assumed: Option<Assumed>,
    /// So many of its first bits were shifted in before the capture began.
    pub unseen: usize,
    pub lost: Option<Loss>,
}

impl Latched<'_> {
    pub fn write(&self, shift: &Shift, chip: &mut Hardware, out: &mut Effects) {
        let transfer = |part: &WordPart| {
            let bits = &self.bits[part.offset..][..part.width];
            Transfer {
                span: Span::new(bits[0].span.start, bits[part.width - 1].span.end),
                tick: self.tick,
                value: bits.iter().fold(0, |value, bit| value << 1 | u16::from(bit.is_high)),
                assumed: self.assumed.or((part.offset < self.unseen).then_some(Assumed::ShiftedIn)),
                lost: self.lost,
            }
        };
        let values: Vec<_> = shift.parts.iter().map(|part| (part.place(self.pixel), transfer(part))).collect();
        chip.registers.write_together(&values, out);
    }
}
