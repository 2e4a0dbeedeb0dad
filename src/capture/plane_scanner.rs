//! Turns samples that hold one channel in each bit into bit planes.

use std::ops::{BitAnd, BitOr, BitXor};

use wide::u8x16;

use super::planes::{Block, PLANES};
use crate::units::Tick;

/// Samples compared at once.
pub const BLOCK: usize = u64::BITS as usize;

/// A sample whose size is that of an integer, so that the compiler can compare many in one instruction.
pub trait Sample:
    Copy + Default + PartialEq + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + TryFrom<u32>
{
}

impl Sample for u8 {}
impl Sample for u16 {}
impl Sample for u32 {}

/// Bit n is set if `test` holds for n.
#[inline(always)]
pub fn bits_where(test: impl Fn(usize) -> bool) -> u64 {
    let mut flags = [0; BLOCK];
    for (sample, flag) in flags.iter_mut().enumerate() {
        *flag = if test(sample) { u8::MAX } else { 0 };
    }
    let mut bits = 0;
    for (index, sixteen) in flags.as_chunks::<16>().0.iter().enumerate() {
        bits |= u64::from(u8x16::from(*sixteen).to_bitmask()) << (16 * index);
    }
    bits
}

/// Each field holds bits of a sample.
#[derive(Clone, Copy)]
pub struct PlaneScan {
    /// The bit of each plane, or 0.
    pub planes: [u32; PLANES],
    /// The other wanted bits.
    pub resting: u32,
    /// The sample before the first.
    pub before: u32,
}

impl PlaneScan {
    /// Adds the blocks in which a plane changes. The samples are `unit` bytes long, and begin at `tick`. Returns false,
    /// and adds nothing, if a resting bit changes or if no integer is as long as a sample.
    pub fn add_blocks(self, units: &[u8], unit: usize, tick: Tick, blocks: &mut Vec<Block>) -> bool {
        let earlier = blocks.len();
        let outcome = match unit {
            1 => self.scan(units, u8::from_le_bytes, tick, blocks),
            // Most wires are on the first eight channels, and bytes are compared twice as fast.
            2 if self.wanted() <= u8::MAX.into() => {
                self.scan(units, |unit| u16::from_le_bytes(unit) as u8, tick, blocks)
            }
            2 => self.scan(units, u16::from_le_bytes, tick, blocks),
            4 => self.scan(units, u32::from_le_bytes, tick, blocks),
            _ => None,
        };
        if outcome.is_none() {
            blocks.truncate(earlier);
        }
        outcome.is_some()
    }

    fn wanted(self) -> u32 {
        self.planes.iter().fold(self.resting, |wanted, bit| wanted | bit)
    }

    fn scan<T: Sample, const UNIT: usize>(
        self,
        units: &[u8],
        read: impl Fn([u8; UNIT]) -> T + Copy,
        tick: Tick,
        blocks: &mut Vec<Block>,
    ) -> Option<()> {
        let narrowed = |bits: u32| T::try_from(bits).unwrap_or_default();
        let bits = Bits {
            planes: self.planes.map(narrowed),
            resting: narrowed(self.resting),
            wanted: narrowed(self.wanted()),
        };
        let (whole, rest) = units.as_chunks::<UNIT>().0.as_chunks::<BLOCK>();
        let before = bits.scan(whole, read, narrowed(self.before & self.wanted()), tick, blocks)?;
        let Some(last) = rest.last() else { return Some(()) };
        // Repeats of the last sample hold no change.
        let mut padded = [*last; BLOCK];
        padded[..rest.len()].copy_from_slice(rest);
        bits.scan(&[padded], read, before, Tick(tick.0 + (whole.len() * BLOCK) as i64), blocks).map(|_| ())
    }
}

#[derive(Clone, Copy)]
struct Bits<T> {
    planes: [T; PLANES],
    resting: T,
    wanted: T,
}

impl<T: Sample> Bits<T> {
    /// Returns the wanted bits of the last sample, among others.
    #[inline(never)]
    fn scan<const UNIT: usize>(
        self,
        samples: &[[[u8; UNIT]; BLOCK]],
        read: impl Fn([u8; UNIT]) -> T,
        mut before: T,
        tick: Tick,
        blocks: &mut Vec<Block>,
    ) -> Option<T> {
        let none = T::default();
        for (index, samples) in samples.iter().enumerate() {
            let mut values = [none; BLOCK];
            values.iter_mut().zip(samples).for_each(|(value, sample)| *value = read(*sample));
            let changed = values.iter().fold(none, |changed, value| changed | (*value ^ before));
            if changed & self.wanted == none {
                continue;
            }
            if changed & self.resting != none {
                return None;
            }
            let start = Tick(tick.0 + (index * BLOCK) as i64);
            let mut block = Block { start, levels: [0; PLANES], changes: [0; PLANES] };
            for (plane, bit) in self.planes.into_iter().enumerate().filter(|(_, bit)| *bit != none) {
                let levels = bits_where(|sample| values[sample] & bit == bit);
                block.levels[plane] = levels;
                block.changes[plane] = levels ^ (levels << 1 | u64::from(before & bit == bit));
            }
            blocks.push(block);
            before = values[BLOCK - 1];
        }
        Some(before)
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    /// The first plane rises at sample 3 and falls at sample 200. The second falls at sample 64.
    fn units(unit: usize, [first, second]: [u32; 2], other: u32) -> Vec<u8> {
        let level = |bits: u32, is_high: bool| if is_high { bits } else { 0 };
        let sample = |n: u32| level(first, (3..200).contains(&n)) | level(second, n < 64) | level(other, n % 2 == 1);
        (0..210).flat_map(|n| sample(n).to_le_bytes().into_iter().take(unit)).collect()
    }

    #[rstest]
    #[case(1, [1, 1 << 7], 2)]
    #[case(2, [1, 1 << 7], 1 << 8)]
    #[case(2, [1 << 15, 2], 1)]
    #[case(4, [1 << 31, 1 << 9], 1 << 20)]
    fn only_the_blocks_in_which_a_plane_changes_are_kept(
        #[case] unit: usize,
        #[case] bits: [u32; 2],
        #[case] other: u32,
    ) {
        let scan = PlaneScan { planes: [bits[0], bits[1], 0, 0], resting: 0, before: bits[1] };
        let mut blocks = Vec::new();
        assert!(scan.add_blocks(&units(unit, bits, other), unit, Tick(1000), &mut blocks));
        let found = Vec::from_iter(blocks.iter().map(|block| (block.start.0, block.levels[0], block.changes)));
        assert_eq!(
            found,
            [(1000, !0b111, [1 << 3, 0, 0, 0]), (1064, !0, [0, 1, 0, 0]), (1192, 0xFF, [1 << 8, 0, 0, 0])]
        );

        let watching_the_other = PlaneScan { resting: other, ..scan };
        assert!(!watching_the_other.add_blocks(&units(unit, bits, other), unit, Tick(2000), &mut blocks));
        assert_eq!(blocks.len(), 3);
    }
}
