//! Turns samples that hold one channel in each bit into bit planes.

use fearless_simd::{Level, Simd, dispatch};

use super::planes::{Block, PLANES};
use super::sample_block::{BLOCK, SampleBlock};
use crate::units::Tick;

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
            1 => self.scan::<1>(units, tick, blocks),
            2 => self.scan::<2>(units, tick, blocks),
            4 => self.scan::<4>(units, tick, blocks),
            _ => None,
        };
        if outcome.is_none() {
            blocks.truncate(earlier);
        }
        outcome.is_some()
    }

    fn scan<const UNIT: usize>(self, units: &[u8], tick: Tick, blocks: &mut Vec<Block>) -> Option<()> {
        let mut scan = |samples: &[[[u8; UNIT]; BLOCK]], before, tick| -> Option<[u8; UNIT]> {
            dispatch!(Level::new(), simd => self.scan_blocks(simd, samples, before, tick, blocks))
        };
        let (whole, rest) = units.as_chunks::<UNIT>().0.as_chunks::<BLOCK>();
        let before = scan(whole, sample_of(self.before), tick)?;
        let Some(last) = rest.last() else { return Some(()) };
        // Repeats of the last sample hold no change.
        let mut padded = [*last; BLOCK];
        padded[..rest.len()].copy_from_slice(rest);
        scan(&[padded], before, Tick(tick.0 + (whole.len() * BLOCK) as i64)).map(|_| ())
    }

    /// Returns a sample whose wanted bits are those of the last one.
    #[inline(always)]
    fn scan_blocks<S: Simd, const UNIT: usize>(
        self,
        simd: S,
        samples: &[[[u8; UNIT]; BLOCK]],
        mut before: [u8; UNIT],
        tick: Tick,
        blocks: &mut Vec<Block>,
    ) -> Option<[u8; UNIT]> {
        let wanted = self.planes.iter().fold(self.resting, |wanted, bit| wanted | bit);
        let wanted = SampleBlock::repeating(simd, sample_of(wanted));
        let resting = SampleBlock::repeating(simd, sample_of(self.resting));
        let mut masks = [wanted; PLANES];
        let mut earlier = [0; PLANES];
        for plane in 0..PLANES {
            masks[plane] = SampleBlock::repeating(simd, sample_of(self.planes[plane]));
            earlier[plane] = SampleBlock::repeating(simd, before).those_with(masks[plane]);
        }
        for (index, samples) in samples.iter().enumerate() {
            let block = SampleBlock::load(simd, samples);
            let differences = block.differences(SampleBlock::repeating(simd, before));
            if !differences.any_has(wanted) {
                continue;
            }
            if differences.any_has(resting) {
                return None;
            }
            let mut levels = [0; PLANES];
            let mut changes = [0; PLANES];
            for plane in 0..PLANES {
                levels[plane] = block.those_with(masks[plane]);
                changes[plane] = levels[plane] ^ (levels[plane] << 1 | earlier[plane] >> (BLOCK - 1));
            }
            blocks.push(Block { start: Tick(tick.0 + (index * BLOCK) as i64), levels, changes });
            earlier = levels;
            before = samples[BLOCK - 1];
        }
        Some(before)
    }
}

fn sample_of<const UNIT: usize>(bits: u32) -> [u8; UNIT] {
    std::array::from_fn(|byte| bits.to_le_bytes()[byte])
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
