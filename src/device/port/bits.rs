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

/// The frame's bits from number `first` on, as they were sent.
pub fn bits_of(frame: &Frame, first: usize) -> impl Iterator<Item = Bit> + '_ {
    let stray_span = Span::new(frame.words.last().map_or(frame.span.start, |word| word.span.end), frame.span.end);
    (first..frame.bit_count() as usize).map(move |position| Bit {
        is_high: frame.bits(Wire::Data, position, 1) == 1,
        span: frame.words.get(position / frame.word_bits as usize).map_or(stray_span, |word| word.span),
    })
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
