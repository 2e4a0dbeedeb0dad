//! 64 samples in vector registers, so that one instruction compares many.

use fearless_simd::prelude::*;
use fearless_simd::{u8x64, u16x32, u32x16};

/// Samples compared at once.
pub const BLOCK: usize = u64::BITS as usize;

/// Samples of `UNIT` bytes, which is 1, 2 or 4.
///
/// The loops here are plain ones, because a closure that is not inlined would lose the vector instructions.
#[derive(Clone, Copy)]
pub struct SampleBlock<S: Simd, const UNIT: usize>([u8x64<S>; UNIT]);

impl<S: Simd, const UNIT: usize> SampleBlock<S, UNIT> {
    #[inline(always)]
    pub fn load(simd: S, samples: &[[u8; UNIT]; BLOCK]) -> Self {
        let mut vectors = [u8x64::splat(simd, 0); UNIT];
        for (vector, bytes) in vectors.iter_mut().zip(samples.as_flattened().as_chunks::<BLOCK>().0) {
            *vector = u8x64::from_slice(simd, bytes);
        }
        SampleBlock(vectors)
    }

    /// Every sample is `sample`.
    #[inline(always)]
    pub fn repeating(simd: S, sample: [u8; UNIT]) -> Self {
        let vector = match sample[..] {
            [a, b] => u16x32::splat(simd, u16::from_ne_bytes([a, b])).bitcast(),
            [a, b, c, d] => u32x16::splat(simd, u32::from_ne_bytes([a, b, c, d])).bitcast(),
            _ => u8x64::splat(simd, sample[0]),
        };
        SampleBlock([vector; UNIT])
    }

    /// The bits in which the samples differ from those of `other`.
    #[inline(always)]
    pub fn differences(mut self, other: Self) -> Self {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            *own ^= other;
        }
        self
    }

    /// Whether any sample has a bit of `mask`, which is a [`SampleBlock::repeating`] one.
    #[inline(always)]
    pub fn any_has(self, mask: Self) -> bool {
        let mut all = self.0[0];
        for vector in self.0 {
            all |= vector;
        }
        (all & mask.0[0]).simd_eq(0).any_false()
    }

    /// Bit n is set if sample n has a bit of `mask`, which is a [`SampleBlock::repeating`] one.
    #[inline(always)]
    pub fn those_with(self, mask: Self) -> u64 {
        let mut without = 0;
        for (part, vector) in self.0.into_iter().enumerate() {
            let masked = vector & mask.0[0];
            let zeros = match UNIT {
                2 => masked.bitcast::<u16x32<S>>().simd_eq(0).to_bitmask(),
                4 => masked.bitcast::<u32x16<S>>().simd_eq(0).to_bitmask(),
                _ => masked.simd_eq(0).to_bitmask(),
            };
            without |= zeros << (part * BLOCK / UNIT);
        }
        !without
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    /// Samples 0, 37 and 63 have the top bit. All others have only the lowest bit.
    fn finds_the_marked_samples<const UNIT: usize>(simd: impl Simd) {
        let with = |byte: usize, value: u8| -> [u8; UNIT] { std::array::from_fn(|at| value * u8::from(at == byte)) };
        let top = with(UNIT - 1, 0x80);
        let low = with(0, 1);
        let samples = std::array::from_fn(|n| if [0, 37, 63].contains(&n) { top } else { low });
        let block = SampleBlock::load(simd, &samples);
        let repeating = |sample| SampleBlock::repeating(simd, sample);
        assert_eq!(block.those_with(repeating(top)), 1 | 1 << 37 | 1 << 63);
        assert_eq!(block.differences(repeating(low)).those_with(repeating(low)), 1 | 1 << 37 | 1 << 63);
        assert!(block.any_has(repeating(top)));
        assert!(!block.any_has(repeating(with(0, 2))));
    }

    #[test]
    fn every_instruction_set_of_this_processor_finds_the_same_samples() {
        let mut levels = vec![Level::baseline(), Level::new()];
        #[cfg(target_arch = "x86_64")]
        levels.extend(Level::new().as_avx2().map(Level::Avx2));
        for level in levels {
            dispatch!(level, simd => finds_the_marked_samples::<1>(simd));
            dispatch!(level, simd => finds_the_marked_samples::<2>(simd));
            dispatch!(level, simd => finds_the_marked_samples::<4>(simd));
        }
    }
}
