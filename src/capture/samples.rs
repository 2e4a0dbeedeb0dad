//! Finds the changes in data that holds every sample.

use super::archive::{Piece, Pieces, Series};
use super::track::{BATCH, Track};
use super::{Ending, Lane, Levels, Progress, Step};
use crate::error::{Error, Result};
use crate::units::Tick;

/// Samples compared at once.
const BLOCK: usize = u64::BITS as usize;
/// Pieces read in one call, if they hold few changes.
const PIECES: usize = 32;

/// Turns the bytes of one kind of sample into steps.
pub trait Scanner: Send {
    /// Bytes in a unit, the least that can be scanned.
    fn unit(&self) -> usize;

    /// Samples in a unit.
    fn samples_per_unit(&self) -> i64 {
        1
    }

    /// Scans whole units, the first of which is at `tick`.
    fn scan(&mut self, units: &[u8], tick: Tick, wanted: Levels, steps: &mut Vec<Step>);

    /// As [`Track::conclude`].
    fn conclude(&self, _ending: &mut Ending) {}
}

/// Feeds a scanner with the members of an archive.
pub struct SampleTrack<S> {
    data: Pieces,
    scanner: S,
    /// The start of a unit that the last piece cut in two.
    partial: Vec<u8>,
    next: Tick,
    /// The number of samples, where the data is padded beyond it.
    end: Tick,
}

impl<S: Scanner> SampleTrack<S> {
    pub fn new(series: &Series, scanner: S, samples: Option<i64>) -> SampleTrack<S> {
        let end = Tick(samples.unwrap_or(Tick::LIMIT));
        SampleTrack { data: series.pieces(scanner.unit()), scanner, partial: Vec::new(), next: Tick(0), end }
    }

    fn scan_piece(&mut self, wanted: Levels, steps: &mut Vec<Step>) -> Result<bool> {
        let unit = self.scanner.unit();
        let per_unit = self.scanner.samples_per_unit();
        let mut scan = |units: &[u8]| {
            self.scanner.scan(units, self.next, wanted, steps);
            self.next.0 += (units.len() / unit) as i64 * per_unit;
        };
        match self.data.next()? {
            Piece::Bytes(mut bytes) => {
                if !self.partial.is_empty() {
                    let (completion, rest) = bytes.split_at(bytes.len().min(unit - self.partial.len()));
                    self.partial.extend_from_slice(completion);
                    bytes = rest;
                    if self.partial.len() == unit {
                        scan(&self.partial);
                        self.partial.clear();
                    }
                }
                let (units, partial) = bytes.split_at(bytes.len() / unit * unit);
                scan(units);
                self.partial.extend_from_slice(partial);
            }
            Piece::Repeat(bytes) => self.next.0 += (bytes / unit as u64) as i64 * per_unit,
            Piece::End if self.partial.is_empty() => return Ok(false),
            Piece::End => return Err(Error::new("the data ends in the middle of a sample")),
        }
        Ok(true)
    }
}

impl<S: Scanner> Track for SampleTrack<S> {
    fn advance(&mut self, wanted: Levels, steps: &mut Vec<Step>) -> Result<bool> {
        let mut outcome = Ok(true);
        for _ in 0..PIECES {
            outcome = self.scan_piece(wanted, steps);
            if !matches!(outcome, Ok(true)) || steps.len() >= BATCH {
                break;
            }
        }
        steps.truncate(steps.partition_point(|step| step.tick < self.end));
        outcome
    }

    fn reached(&self) -> Tick {
        Tick(self.next.min(self.end).0 - 1)
    }

    fn progress(&self) -> Progress {
        self.data.progress()
    }

    fn conclude(&self, ending: &mut Ending) {
        self.scanner.conclude(ending);
    }
}

/// Samples of `unit` bytes, with one channel in each bit.
pub struct WordScanner {
    unit: usize,
    bits: Vec<(usize, Lane)>,
    wanted: Option<Levels>,
    /// For each byte of a sample, the lanes that each of its values sets.
    lanes_of_byte: Vec<[u64; 256]>,
    /// The bytes of a sample that hold wanted bits.
    used_bytes: Vec<usize>,
    /// The wanted bits of a block of samples.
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
        let mut mask = vec![0u8; self.unit];
        self.lanes_of_byte = vec![[0; 256]; self.unit];
        for &(bit, lane) in self.bits.iter().filter(|(_, lane)| wanted.is_high(*lane)) {
            mask[bit / 8] |= 1 << (bit % 8);
            for (value, lanes) in self.lanes_of_byte[bit / 8].iter_mut().enumerate() {
                *lanes |= (value as u64 >> (bit % 8) & 1) << lane.0;
            }
        }
        self.used_bytes = (0..self.unit).filter(|&byte| mask[byte] != 0).collect();
        self.mask = mask.repeat(BLOCK);
        self.wanted = Some(wanted);
    }

    /// Inlined into each caller, so that a constant `unit` lets the compiler vectorise the comparison.
    #[inline(always)]
    fn scan_with(
        &self,
        unit: usize,
        data: &[u8],
        tick: Tick,
        steps: &mut Vec<Step>,
        lanes: impl Fn(&[u8]) -> u64,
    ) -> u64 {
        let length = unit * BLOCK;
        let mask = &self.mask[..length];
        let first = lanes(&data[..unit]);
        if self.levels != Some(first) {
            steps.push(Step { tick, levels: Levels(first) });
        }
        let mut tick = tick.0 + 1;
        let mut push_steps = |block: &[u8], mut changes: u64, tick: i64| {
            steps.extend((0..changes.count_ones()).map(|_| {
                let sample = changes.trailing_zeros() as usize % BLOCK;
                changes &= changes - 1;
                Step { tick: Tick(tick + sample as i64), levels: Levels(lanes(&block[sample * unit..][..unit])) }
            }));
        };
        let blocks = data[unit..].chunks_exact(length);
        let tail = blocks.remainder();
        for (block, earlier) in blocks.zip(data.chunks_exact(length)) {
            if differences(block, earlier, mask).fold(0, |any, bits| any | bits) != 0 {
                push_steps(block, changed_samples(unit, block, earlier, mask), tick);
            }
            tick += BLOCK as i64;
        }
        push_steps(tail, changed_samples(unit, tail, &data[data.len() - tail.len() - unit..], mask), tick);
        lanes(&data[data.len() - unit..])
    }
}

/// For each byte, the wanted bits in which it differs from the earlier one.
#[inline(always)]
fn differences(block: &[u8], earlier: &[u8], mask: &[u8]) -> impl Iterator<Item = u8> {
    block.iter().zip(earlier).zip(mask).map(|((now, before), mask)| (now ^ before) & mask)
}

/// Bit n is set if sample n of the block differs from sample n of `earlier`. There is no branch on the data, which no
/// processor could predict.
#[inline(always)]
fn changed_samples(unit: usize, block: &[u8], earlier: &[u8], mask: &[u8]) -> u64 {
    /// Multiplying by this moves the lowest bit of byte n to bit 56 + n.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut flags = [0u8; BLOCK];
    let samples = block.chunks_exact(unit).zip(earlier.chunks_exact(unit));
    for (flag, (now, before)) in flags.iter_mut().zip(samples) {
        *flag = u8::from(match (now, before, mask) {
            (&[a, b], &[c, d], &[e, f, ..]) => {
                (u16::from_le_bytes([a, b]) ^ u16::from_le_bytes([c, d])) & u16::from_le_bytes([e, f]) != 0
            }
            _ => differences(now, before, mask).fold(0, |any, bits| any | bits) != 0,
        });
    }
    let eights = flags.as_chunks::<8>().0.iter().rev();
    eights.fold(0, |changes, eight| changes << 8 | u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56)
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
        let of = |table: &[u64; 256], value: u8| table[usize::from(value)];
        self.levels = Some(match (&self.lanes_of_byte[..], &self.used_bytes[..]) {
            ([only], _) => self.scan_with(1, units, tick, steps, |sample| of(only, sample[0])),
            ([low, _], [0]) => self.scan_with(2, units, tick, steps, |sample| of(low, sample[0])),
            ([low, high], _) => {
                self.scan_with(2, units, tick, steps, |sample| of(low, sample[0]) | of(high, sample[1]))
            }
            (tables, used) => self.scan_with(self.unit, units, tick, steps, |sample| {
                used.iter().fold(0, |lanes, &byte| lanes | of(&tables[byte], sample[byte]))
            }),
        });
    }
}

/// One channel with eight samples in a byte, the earliest in bit 0.
pub struct BitScanner {
    lanes: Levels,
    high: Option<bool>,
}

impl BitScanner {
    pub fn new(lanes: Levels) -> BitScanner {
        BitScanner { lanes, high: None }
    }
}

impl Scanner for BitScanner {
    fn unit(&self) -> usize {
        1
    }

    fn samples_per_unit(&self) -> i64 {
        8
    }

    fn scan(&mut self, units: &[u8], tick: Tick, _wanted: Levels, steps: &mut Vec<Step>) {
        let Some(first) = units.first() else { return };
        let mut high = self.high.unwrap_or(first & 1 == 0);
        let mut scan_word = |word: u64, bits: u32, tick: i64| {
            let mut flips = (word ^ (word << 1 | u64::from(high))) & u64::MAX >> (64 - bits);
            while flips != 0 {
                high = !high;
                let levels = if high { self.lanes } else { Levels(0) };
                steps.push(Step { tick: Tick(tick + i64::from(flips.trailing_zeros())), levels });
                flips &= flips - 1;
            }
        };
        let (words, tail) = units.as_chunks::<8>();
        for (index, word) in (0..).zip(words) {
            scan_word(u64::from_le_bytes(*word), 64, tick.0 + 64 * index);
        }
        for (index, byte) in (8 * words.len() as i64..).zip(tail) {
            scan_word(u64::from(*byte), 8, tick.0 + 8 * index);
        }
        self.high = Some(high);
    }
}
