//! Every format is given the same small waveform, written by hand from its layout.

mod analog;
mod binaries;
mod damage;
mod dumps;
mod fast_paths;
mod grids;
mod instruments;
mod tables;

use proptest::test_runner::{Config, RngSeed};

use super::exercise::{self, Reading};
use super::{Capture, OpenOptions, Sampling};
use crate::units::Hertz;

/// Microseconds and levels, with SCL in bit 0 and SDA in bit 1.
const WAVE: [(f64, u64); 4] = [(0.0, 0b11), (2.0, 0b01), (3.0, 0b00), (5.0, 0b01)];
/// The same, sampled at 1 MHz.
const SAMPLES: [u8; 8] = [3, 3, 1, 0, 0, 1, 1, 1];

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn at_rate(hertz: f64) -> OpenOptions {
    OpenOptions { samplerate: Some(Hertz(hertz)), ..OpenOptions::default() }
}

fn open(bytes: impl AsRef<[u8]>) -> Capture {
    exercise::open(bytes.as_ref(), &OpenOptions::default()).unwrap()
}

fn read(bytes: impl AsRef<[u8]>) -> Reading {
    read_with(bytes, &OpenOptions::default())
}

fn read_with(bytes: impl AsRef<[u8]>, options: &OpenOptions) -> Reading {
    exercise::open(bytes.as_ref(), options).and_then(exercise::read).unwrap()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    exercise::open(bytes.as_ref(), &OpenOptions::default()).and_then(exercise::read).err().unwrap().to_string()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    exercise::zip(members, zip::CompressionMethod::DEFLATE)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::Read::read_to_end(&mut flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()), &mut packed)
        .unwrap();
    packed
}

/// A row for each of [`SAMPLES`], from its index and its two levels.
fn rows(row: impl Fn(usize, u8, u8) -> String) -> String {
    SAMPLES.iter().enumerate().map(|(index, sample)| row(index, sample & 1, sample >> 1) + "\n").collect()
}

impl Reading {
    /// As [`WAVE`].
    fn wave(&self) -> Vec<(f64, u64)> {
        let timebase = self.header.timebase.unwrap();
        self.steps.iter().map(|step| ((timebase.time(step.tick).0 * 1e10).round() / 1e4, step.levels.0)).collect()
    }

    fn ticks(&self) -> Vec<(i64, u64)> {
        self.steps.iter().map(|step| (step.tick.0, step.levels.0)).collect()
    }

    fn names(&self) -> String {
        self.header.channels.iter().map(|channel| channel.name.as_str()).collect::<Vec<_>>().join(",")
    }

    fn damage(&self) -> String {
        self.ending.damage.iter().map(ToString::to_string).collect()
    }

    #[track_caller]
    fn assert_is_the_wave(&self, format: &str, names: &str) {
        assert_eq!((self.header.format, self.names(), self.damage()), (format, names.to_owned(), String::new()));
        assert_eq!(self.wave(), WAVE);
        assert!(
            matches!(self.ending.sampling, Sampling::Stated(Hertz(1e6)) | Sampling::Inferred(Hertz(1e6))),
            "{:?}",
            self.ending.sampling
        );
    }
}
