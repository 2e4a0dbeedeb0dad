//! Finds the changes in samples that hold one channel in each bit.

use std::ops::{BitAnd, BitOr, BitXor};

use super::samples::Scanner;
use super::{Lane, Levels, Step};
use crate::units::Tick;

/// Samples compared at once.
const BLOCK: usize = u64::BITS as usize;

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

    /// Scans whole blocks after the first sample, which is at `tick`, if the samples have a common size. Returns the
    /// number of samples in those blocks.
    fn scan_blocks(&self, units: &[u8], tick: Tick, steps: &mut Vec<Step>) -> usize {
        let of = |table: &[u64; 256], value: u8| table[usize::from(value)];
        match (&self.lanes_of_byte[..], &self.mask[..]) {
            ([only], &[mask]) => Blocks { mask, read: u8::from_le_bytes, lanes: |[byte]: [u8; 1]| of(only, byte) }
                .scan(units, tick, steps),
            ([table, _], &[mask, 0]) => {
                Blocks { mask: mask.into(), read: u16::from_le_bytes, lanes: |[low, _]: [u8; 2]| of(table, low) }
                    .scan(units, tick, steps)
            }
            ([first, second], &[low, high]) => {
                let lanes = |[low, high]: [u8; 2]| of(first, low) | of(second, high);
                Blocks { mask: u16::from_le_bytes([low, high]), read: u16::from_le_bytes, lanes }
                    .scan(units, tick, steps)
            }
            (_, &[a, b, c, d]) => {
                let lanes = |sample: [u8; 4]| self.lanes(&sample);
                Blocks { mask: u32::from_le_bytes([a, b, c, d]), read: u32::from_le_bytes, lanes }
                    .scan(units, tick, steps)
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
        let first = self.lanes(units);
        if self.levels != Some(first) {
            steps.push(Step { tick, levels: Levels(first) });
        }
        let scanned = self.scan_blocks(units, tick, steps);
        self.scan_each(&units[scanned * self.unit..], Tick(tick.0 + scanned as i64), steps);
        self.levels = Some(self.lanes(&units[units.len() - self.unit..]));
    }
}

/// Samples whose size is that of an integer, so that the compiler can compare many in one instruction.
#[derive(Clone, Copy)]
struct Blocks<T, R, L> {
    /// The wanted bits.
    mask: T,
    /// Makes an integer of a sample.
    read: R,
    /// Gives the lanes that a sample sets.
    lanes: L,
}

impl<T, R, L> Blocks<T, R, L>
where
    T: Copy + Default + PartialEq + BitAnd<Output = T> + BitOr<Output = T> + BitXor<Output = T>,
{
    #[inline(never)]
    fn scan<const UNIT: usize>(self, units: &[u8], tick: Tick, steps: &mut Vec<Step>) -> usize
    where
        R: Copy + Fn([u8; UNIT]) -> T,
        L: Copy + Fn([u8; UNIT]) -> u64,
    {
        let Blocks { mask, read, lanes } = self;
        let samples = units.as_chunks::<UNIT>().0;
        let blocks = samples[1..].as_chunks::<BLOCK>().0;
        for (index, (block, earlier)) in blocks.iter().zip(samples.as_chunks::<BLOCK>().0).enumerate() {
            let difference = |sample: usize| read(block[sample]) ^ read(earlier[sample]);
            if (0..BLOCK).fold(T::default(), |any, sample| any | difference(sample)) & mask == T::default() {
                continue;
            }
            let mut changed = [0; BLOCK];
            for (sample, flag) in changed.iter_mut().enumerate() {
                *flag = u8::from(difference(sample) & mask != T::default());
            }
            // From here on there is no branch on the data, which no processor could predict.
            let mut changes = bits_of(&changed);
            let start = tick.0 + 1 + (index * BLOCK) as i64;
            steps.extend((0..changes.count_ones()).map(move |_| {
                let sample = changes.trailing_zeros() as usize % BLOCK;
                changes &= changes.wrapping_sub(1);
                Step { tick: Tick(start + sample as i64), levels: Levels(lanes(block[sample])) }
            }));
        }
        blocks.len() * BLOCK
    }
}

/// Bit n is `flags[n]`, which is 0 or 1.
#[inline(always)]
fn bits_of(flags: &[u8; BLOCK]) -> u64 {
    /// Multiplying by this moves the lowest bit of byte n to bit 56 + n.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut bits = 0;
    for (index, eight) in flags.as_chunks::<8>().0.iter().enumerate() {
        bits |= u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56 << (8 * index);
    }
    bits
}
