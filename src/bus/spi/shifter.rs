//! Bits gathered into words of any size.

use crate::bus::kind::BitOrder;

/// The bits of one data wire's current word.
#[derive(Default)]
pub struct Shifter {
    latest: u64,
    /// Whole limbs of 64 bits before `latest`, for very wide words.
    earlier: Vec<u64>,
}

impl Shifter {
    /// Takes the bit that follows the `count` so far.
    #[inline(always)]
    pub fn push(&mut self, bit: bool, count: u32) {
        if count > 0 && count.is_multiple_of(64) {
            self.earlier.push(self.latest);
        }
        self.latest = self.latest << 1 | u64::from(bit);
    }

    pub fn clear(&mut self) {
        self.earlier.clear();
    }

    /// The bit sent as number `position` of the `count` so far.
    pub fn sent(&self, position: u32, count: u32) -> bool {
        match self.earlier.get(position as usize / 64) {
            Some(limb) => limb >> (63 - position % 64) & 1 == 1,
            None => self.latest >> (count - 1 - position) & 1 == 1,
        }
    }

    #[inline]
    pub fn take_word(&mut self, bits: u32, order: BitOrder, out: &mut Vec<u8>) {
        if bits == 8 && order == BitOrder::MsbFirst {
            out.push(self.latest as u8)
        } else {
            self.take_any_word(bits, order, out)
        }
    }

    fn take_any_word(&mut self, bits: u32, order: BitOrder, out: &mut Vec<u8>) {
        let end = out.len() + bits.div_ceil(8) as usize;
        out.resize(end, 0);
        for position in (0..bits).filter(|&position| self.sent(position, bits)) {
            let bit = if order == BitOrder::LsbFirst { position } else { bits - 1 - position };
            out[end - 1 - bit as usize / 8] |= 1 << (bit % 8);
        }
        self.earlier.clear();
    }
}
