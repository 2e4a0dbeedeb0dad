//! Finds the changes in data that holds every sample.

use super::archive::{Piece, Pieces, Series};
use super::track::{BATCH, Track};
use super::{Ending, Levels, PlaneLanes, Planes, Progress, Step};
use crate::error::{Error, Result};
use crate::units::Tick;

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

    /// As [`Track::allow_planes`].
    fn allow_planes(&mut self, _lanes: PlaneLanes) {}

    /// As [`Track::take_planes`].
    fn take_planes(&mut self, _planes: &mut Planes) {}

    /// Whether `steps` and the planes before them are enough to be handed on.
    fn has_a_batch(&self, steps: &[Step]) -> bool {
        steps.len() >= BATCH
    }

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
            if !matches!(outcome, Ok(true)) || self.scanner.has_a_batch(steps) {
                break;
            }
        }
        steps.truncate(steps.partition_point(|step| step.tick < self.end));
        outcome
    }

    fn allow_planes(&mut self, lanes: PlaneLanes) {
        self.scanner.allow_planes(lanes);
    }

    fn take_planes(&mut self, planes: &mut Planes) {
        self.scanner.take_planes(planes);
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
