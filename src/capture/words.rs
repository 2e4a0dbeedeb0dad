//! Finds the changes in samples that hold one channel in each bit.

use fearless_simd::{Level, Simd, dispatch};

use super::plane_scanner::PlaneScan;
use super::sample_block::{BLOCK, SampleBlock};
use super::samples::Scanner;
use super::track::BATCH;
use super::{Lane, Levels, PlaneLanes, Planes, Step};
use crate::units::Tick;

/// Planes are handed on once they have this many blocks.
const BATCH_OF_BLOCKS: usize = 1 << 9;

/// Scans samples of `unit` bytes.
pub struct WordScanner {
    unit: usize,
    bits: Vec<(usize, Lane)>,
    wanted: Option<Levels>,
    /// For each byte of a sample, the lanes that each of its values sets.
    lanes_of_byte: Vec<[u64; 256]>,
    /// The bytes of a sample that hold wanted bits.
    used_bytes: Vec<usize>,
    /// The wanted bits of a sample.
    mask: Vec<u8>,
    levels: Option<u64>,
    /// Those found since the last batch, if planes are allowed.
    planes: Option<Planes>,
}

impl WordScanner {
    /// `bits` gives the lanes by their bit in a sample.
    pub fn new(unit: usize, bits: Vec<(usize, Lane)>) -> WordScanner {
        WordScanner {
            unit,
            bits,
            wanted: None,
            lanes_of_byte: Vec::new(),
            used_bytes: Vec::new(),
            mask: Vec::new(),
            levels: None,
            planes: None,
        }
    }

    fn choose(&mut self, wanted: Levels) {
        self.mask = vec![0; self.unit];
        self.lanes_of_byte = vec![[0; 256]; self.unit];
        for &(bit, lane) in self.bits.iter().filter(|(_, lane)| wanted.is_high(*lane)) {
            self.mask[bit / 8] |= 1 << (bit % 8);
            for (value, lanes) in self.lanes_of_byte[bit / 8].iter_mut().enumerate() {
                *lanes |= (value as u64 >> (bit % 8) & 1) << lane.0;
            }
        }
        self.used_bytes = (0..self.unit).filter(|&byte| self.mask[byte] != 0).collect();
        self.wanted = Some(wanted);
    }

    fn lanes(&self, sample: &[u8]) -> u64 {
        self.used_bytes.iter().fold(0, |lanes, &byte| lanes | self.lanes_of_byte[byte][usize::from(sample[byte])])
    }

    /// Returns false if these samples must be given as steps.
    fn scan_planes(&mut self, units: &[u8], tick: Tick, wanted: Levels) -> bool {
        let (Some(planes), Some(levels)) = (&mut self.planes, self.levels) else { return false };
        let bits_of = |lanes: Levels| {
            let bits = self.bits.iter().filter(|(_, lane)| lanes.is_high(*lane));
            bits.fold(0, |all, (bit, _)| all | 1u32.unbounded_shl(*bit as u32))
        };
        let resting = wanted.0 & !planes.lanes.all().0;
        planes.resting = Levels(levels & resting);
        let scan = PlaneScan {
            planes: planes.lanes.0.map(bits_of),
            resting: bits_of(Levels(resting)),
            before: bits_of(Levels(levels)),
        };
        // Growing would touch fresh memory twice.
        planes.blocks.reserve((2 * BATCH_OF_BLOCKS).saturating_sub(planes.blocks.len()));
        scan.add_blocks(units, self.unit, tick, &mut planes.blocks)
    }

    fn scan_steps(&self, units: &[u8], tick: Tick, steps: &mut Vec<Step>) {
        let first = self.lanes(units);
        if self.levels != Some(first) {
            steps.push(Step { tick, levels: Levels(first) });
        }
        let scanned = self.scan_blocks(units, tick, steps);
        self.scan_each(&units[scanned * self.unit..], Tick(tick.0 + scanned as i64), steps);
    }

    /// Scans whole blocks after the first sample, which is at `tick`, if the samples have a common size. Returns the
    /// number of samples in those blocks.
    fn scan_blocks(&self, units: &[u8], tick: Tick, steps: &mut Vec<Step>) -> usize {
        let of = |table: &[u64; 256], value: u8| table[usize::from(value)];
        match (&self.lanes_of_byte[..], &self.mask[..]) {
            ([only], &[mask]) => {
                Blocks { mask: [mask], lanes: |[byte]: [u8; 1]| of(only, byte) }.scan(units, tick, steps)
            }
            ([table, _], &[mask, 0]) => {
                Blocks { mask: [mask, 0], lanes: |[low, _]: [u8; 2]| of(table, low) }.scan(units, tick, steps)
            }
            ([first, second], &[low, high]) => {
                let lanes = |[low, high]: [u8; 2]| of(first, low) | of(second, high);
                Blocks { mask: [low, high], lanes }.scan(units, tick, steps)
            }
            (_, &[a, b, c, d]) => {
                Blocks { mask: [a, b, c, d], lanes: |sample: [u8; 4]| self.lanes(&sample) }.scan(units, tick, steps)
            }
            _ => 0,
        }
    }

    /// Scans the samples after the first one, which is at `tick`.
    fn scan_each(&self, units: &[u8], tick: Tick, steps: &mut Vec<Step>) {
        let mut samples = units.chunks_exact(self.unit).map(|sample| self.lanes(sample));
        let mut last = samples.next();
        for (levels, tick) in samples.zip(tick.0 + 1..) {
            if last.replace(levels) != Some(levels) {
                steps.push(Step { tick: Tick(tick), levels: Levels(levels) });
            }
        }
    }
}

impl Scanner for WordScanner {
    fn unit(&self) -> usize {
        self.unit
    }

    fn scan(&mut self, units: &[u8], tick: Tick, wanted: Levels, steps: &mut Vec<Step>) {
        if units.is_empty() {
            return;
        }
        if self.wanted != Some(wanted) {
            self.choose(wanted);
        }
        // The planes of a batch come before its steps.
        if !steps.is_empty() || !self.scan_planes(units, tick, wanted) {
            self.scan_steps(units, tick, steps);
        }
        self.levels = Some(self.lanes(&units[units.len() - self.unit..]));
    }

    fn allow_planes(&mut self, lanes: PlaneLanes) {
        self.planes.get_or_insert_with(|| Planes { lanes, ..Planes::default() });
    }

    fn take_planes(&mut self, planes: &mut Planes) {
        if let Some(found) = &mut self.planes {
            planes.lanes = found.lanes;
            std::mem::swap(found, planes);
        }
    }

    fn has_a_batch(&self, steps: &[Step]) -> bool {
        steps.len() >= BATCH || self.planes.as_ref().is_some_and(|planes| planes.blocks.len() >= BATCH_OF_BLOCKS)
    }
}

/// Gives `each` the planes and then the steps of every `piece` samples. Bit n of a sample is lane n.
#[cfg(test)]
pub fn scan_bytes(
    samples: &[u8],
    piece: usize,
    wanted: Levels,
    lanes: Option<PlaneLanes>,
    mut each: impl FnMut(&Planes, &[Step]),
) {
    let mut scanner = WordScanner::new(1, (0..8).map(|bit| (usize::from(bit), Lane(bit))).collect());
    lanes.into_iter().for_each(|lanes| scanner.allow_planes(lanes));
    for (index, units) in samples.chunks(piece).enumerate() {
        let mut planes = Planes::default();
        let mut steps = Vec::new();
        scanner.scan(units, Tick((index * piece) as i64), wanted, &mut steps);
        scanner.take_planes(&mut planes);
        each(&planes, &steps);
    }
}

#[derive(Clone, Copy)]
struct Blocks<const UNIT: usize, L> {
    /// The wanted bits.
    mask: [u8; UNIT],
    /// Gives the lanes that a sample sets.
    lanes: L,
}

impl<const UNIT: usize, L: Copy + Fn([u8; UNIT]) -> u64> Blocks<UNIT, L> {
    fn scan(self, units: &[u8], tick: Tick, steps: &mut Vec<Step>) -> usize {
        dispatch!(Level::new(), simd => self.scan_with(simd, units, tick, steps))
    }

    #[inline(always)]
    fn scan_with(self, simd: impl Simd, units: &[u8], tick: Tick, steps: &mut Vec<Step>) -> usize {
        let lanes = self.lanes;
        let mask = SampleBlock::repeating(simd, self.mask);
        let samples = units.as_chunks::<UNIT>().0;
        let blocks = samples[1..].as_chunks::<BLOCK>().0;
        let mut changes = 0;
        for (index, (block, earlier)) in blocks.iter().zip(samples.as_chunks::<BLOCK>().0).enumerate() {
            let differences = SampleBlock::load(simd, block).differences(SampleBlock::load(simd, earlier));
            // After a quiet block another is likely, and this test is quicker than finding the changes.
            if changes == 0 && !differences.any_has(mask) {
                continue;
            }
            // From here on there is no branch on the data, which no processor could predict.
            changes = differences.those_with(mask);
            let mut left = changes;
            let start = tick.0 + 1 + (index * BLOCK) as i64;
            steps.extend((0..changes.count_ones()).map(move |_| {
                let sample = left.trailing_zeros() as usize % BLOCK;
                left &= left.wrapping_sub(1);
                Step { tick: Tick(start + sample as i64), levels: Levels(lanes(block[sample])) }
            }));
        }
        blocks.len() * BLOCK
    }
}
