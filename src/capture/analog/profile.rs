//! What a first pass learns about one analog channel.

use std::io::Read;

use super::histogram::{Clusters, Histogram};
use super::plateau::{PlateauFinder, lower};
use crate::capture::header::Swing;
use crate::capture::limits;
use crate::error::Result;
use crate::units::Volts;

/// A plateau of fewer samples gives only a rough level and noise.
const RELIABLE_SAMPLES: i64 = 64;
/// A plateau that drifts by more than this share of the swing is still part of an edge.
const SETTLED_DRIFT: f64 = 0.01;
/// A larger share of the swing is a step of the signal, not of the converter.
const COARSEST_CONVERTER_STEP: f64 = 1.0 / 16.0;

/// Samples that are worked on together.
const BATCH: usize = 1024;

/// Refuses more analog channels than profiles are kept for.
pub fn check_count(channels: usize) -> Result<()> {
    limits::check(channels as u64, limits::ANALOG_CHANNELS, "analog channels")
}

pub struct Profile {
    histogram: Histogram,
    plateaus: PlateauFinder,
    /// Samples that the other fields do not count yet.
    batch: Vec<f32>,
    first: Option<f32>,
    last: f32,
    /// The least change from one sample to the next: the converter's step.
    finest_step: f32,
}

impl Profile {
    pub fn new() -> Profile {
        Profile {
            histogram: Histogram::new(),
            plateaus: PlateauFinder::new(),
            batch: Vec::with_capacity(BATCH),
            first: None,
            last: f32::NAN,
            finest_step: f32::INFINITY,
        }
    }

    /// From little-endian 32-bit floats, up to any damage, which the stream will report. `advance` hears of each so
    /// many bytes read.
    pub fn of_floats(mut data: impl Read, mut advance: impl FnMut(u64)) -> Profile {
        let mut profile = Profile::new();
        let mut chunk = Vec::new();
        loop {
            chunk.clear();
            let outcome = data.by_ref().take(1 << 16).read_to_end(&mut chunk);
            chunk.as_chunks().0.iter().for_each(|sample| profile.add(f32::from_le_bytes(*sample)));
            advance(chunk.len() as u64);
            if !matches!(outcome, Ok(1..)) {
                return profile;
            }
        }
    }

    #[inline]
    pub fn add(&mut self, volts: f32) {
        // Some oscilloscopes write 9.9e37 for a voltage beyond their range.
        if volts.abs() < 1e30 {
            self.batch.push(volts);
            if self.batch.len() == BATCH {
                self.count_batch();
            }
        }
    }

    /// Call it once more after the last sample.
    pub(super) fn count_batch(&mut self) {
        let samples = &self.batch[..];
        let Some(&last) = samples.last() else { return };
        self.first.get_or_insert(samples[0]);
        samples.iter().for_each(|volts| self.histogram.add(*volts));
        self.plateaus.add(samples);
        self.finest_step = lower(self.finest_step, finest_step(&[self.last, samples[0]]));
        self.finest_step = lower(self.finest_step, finest_step(samples));
        self.last = last;
        self.batch.clear();
    }

    pub fn has_two_levels(&mut self) -> bool {
        self.count_batch();
        self.swing().is_some()
    }

    pub(super) fn first(&self) -> Volts {
        Volts(self.first.unwrap_or(0.0).into())
    }

    pub(super) fn median(&self) -> Volts {
        Volts(self.histogram.median().unwrap_or(0.0))
    }

    /// `None` if the channel holds only noise.
    pub(super) fn swing(&self) -> Option<Swing> {
        let step = f64::from(self.finest_step);
        let Clusters { low, high, noise } = self.histogram.clusters(step)?;
        let (settled, noise) = match self.plateaus.above((low + high) / 2.0) {
            None => (high, noise),
            Some(plateau) if plateau.samples() < RELIABLE_SAMPLES => {
                (high.max(plateau.level()), noise.max(plateau.noise()))
            }
            Some(plateau) if plateau.drift.abs() > SETTLED_DRIFT * (high - low) => {
                (high.max(plateau.level()), plateau.noise())
            }
            Some(plateau) => (plateau.level(), plateau.noise()),
        };
        // A converter's rounding is noise too, though a steady level does not show it.
        let rounding = if step <= COARSEST_CONVERTER_STEP * (high - low) { step / 12f64.sqrt() } else { 0.0 };
        Some(Swing { low: Volts(low), high: Volts(high), settled: Volts(settled), noise: Volts(noise.max(rounding)) })
    }
}

/// The least change from one sample to the next, or infinity.
fn finest_step(samples: &[f32]) -> f32 {
    // The bits of positive floats sort as the floats do, and 0 less one is the largest of all. This form is vectorised.
    let steps = samples.iter().zip(&samples[1..]).map(|(a, b)| (a - b).abs().to_bits().wrapping_sub(1));
    f32::from_bits(steps.fold(f32::INFINITY.to_bits() - 1, u32::min) + 1)
}
