//! The checksum of a long run of equal samples, found without going through the run.

use crc32fast::Hasher;

/// Below this many units, summing them is quicker than combining sums.
const BLOCK_UNITS: u64 = 1024;

/// What is known of the latest unit. A bus mostly rests at the same levels, so it serves many runs.
#[derive(Default)]
pub struct RunSums {
    block: Vec<u8>,
    /// Entry n is the sum of 2^n blocks.
    doubled: Vec<Hasher>,
}

impl RunSums {
    /// Adds `count` times `unit` to a checksum.
    pub fn add(&mut self, checksum: &mut Hasher, unit: &[u8], count: u64) {
        if !self.block.starts_with(unit) {
            self.block = unit.repeat(BLOCK_UNITS as usize);
            let mut sum = Hasher::new();
            sum.update(&self.block);
            self.doubled = vec![sum];
        }
        checksum.update(&self.block[..(count % BLOCK_UNITS) as usize * unit.len()]);
        let blocks = count / BLOCK_UNITS;
        for power in (0..u64::BITS as usize).filter(|power| blocks >> power & 1 == 1) {
            checksum.combine(self.of_blocks(power));
        }
    }

    /// The sum of 2^`power` blocks.
    fn of_blocks(&mut self, power: usize) -> &Hasher {
        for known in self.doubled.len() - 1..power {
            let mut twice = self.doubled[known].clone();
            twice.combine(&self.doubled[known]);
            self.doubled.push(twice);
        }
        &self.doubled[power]
    }
}
