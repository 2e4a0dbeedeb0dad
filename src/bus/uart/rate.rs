//! The bit time that a wire's edges show.

use crate::bus::scale::Scale;
use crate::units::{Tick, Ticks};

/// A pulse of more bits than this is idle time.
const LONGEST_RUN: f64 = 10.5;
/// With fewer samples in a bit, any pulse fits a grid.
const FEWEST_SAMPLES: f64 = 2.5;

/// The rates that serial ports are set to. Those from 31,250 are also used by MIDI, DMX512 and boot loaders.
const STANDARD_RATES: [u32; 29] = [
    50, 75, 110, 150, 300, 600, 1200, 2400, 4800, 9600, 14_400, 19_200, 28_800, 31_250, 38_400, 57_600, 74_880, 76_800,
    115_200, 128_000, 230_400, 250_000, 460_800, 500_000, 921_600, 1_000_000, 1_500_000, 2_000_000, 3_000_000,
];

/// A wire's first edges. They alternate, and `first_falls` says which kind comes first after any inversion.
#[derive(Clone, Copy)]
pub struct Edges<'a> {
    pub ticks: &'a [Tick],
    pub first_falls: bool,
}

impl Edges<'_> {
    fn pulses(&self) -> impl Iterator<Item = f64> + Clone {
        self.ticks.windows(2).map(|pair| (pair[1] - pair[0]).0 as f64)
    }

    /// A low pulse lies inside one word, so it is always a whole number of bits. A high one may hold idle time.
    pub fn lows(&self) -> impl Iterator<Item = f64> + Clone {
        self.pulses().skip(usize::from(!self.first_falls)).step_by(2)
    }

    /// The share of the low pulses that last a whole number of bits of `bit` ticks. Breaks do not count.
    pub fn share_on_grid(&self, bit: f64, scale: Scale) -> f64 {
        let in_words = self.lows().filter(|low| *low < bit * (LONGEST_RUN + 1.0));
        let on_grid = in_words.clone().filter(|low| bits_in(*low, bit, scale).is_some());
        on_grid.count() as f64 / in_words.count().max(1) as f64
    }

    /// The ticks in a bit, from the shortest pulses that are too many to be glitches, refined over the longer ones.
    pub fn bit_time(&self, scale: Scale) -> Option<f64> {
        let mut sorted: Vec<f64> = self.pulses().collect();
        sorted.sort_by(f64::total_cmp);
        let fewest = (sorted.len() / 50).max(2);
        let near =
            |first: usize| &sorted[first..sorted.partition_point(|it| *it <= sorted[first] * 1.3 + scale.period)];
        let shortest = (0..sorted.len()).map(near).find(|pulses| pulses.len() >= fewest)?;
        let rough = shortest.iter().sum::<f64>() / shortest.len() as f64;
        let bit = [3.5, LONGEST_RUN].into_iter().fold(rough, |bit, longest| self.refine(bit, longest, scale));
        (bit >= scale.period * FEWEST_SAMPLES).then_some(bit)
    }

    /// Measures from each falling edge to the next inside a word, which cancels a difference between rise and fall.
    fn refine(&self, bit: f64, longest: f64, scale: Scale) -> f64 {
        let falls = self.ticks.iter().skip(usize::from(!self.first_falls)).step_by(2);
        let periods = falls.clone().zip(falls.skip(1)).map(|(fall, next)| (*next - *fall).0 as f64);
        let whole = periods.filter(|period| *period < bit * longest.min(8.5));
        let counted = whole.filter_map(|period| Some((period, f64::from(bits_in(period, bit, scale)?))));
        let (ticks, bits) = counted.fold((0.0, 0.0), |(ticks, bits), (period, count)| (ticks + period, bits + count));
        // The rough value keeps a small weight, for a wire with few such periods.
        (ticks + bit) / (bits + 1.0)
    }
}

/// The whole number of bits that a pulse lasts, if it is close to one.
pub fn bits_in(pulse: f64, bit: f64, scale: Scale) -> Option<u32> {
    let bits = (pulse / bit).round();
    let slack = (bit * (0.12 + 0.015 * bits) + scale.doubt).min(bit * 0.4);
    (bits >= 1.0 && (pulse - bits * bit).abs() <= slack).then_some(bits as u32)
}

#[derive(Clone, Copy)]
pub struct Rate {
    pub baud: u32,
    pub is_standard: bool,
}

/// The standard rate that a bit of `bit` ticks is within 2.5 % of, or else the rate to three digits.
pub fn rate_of(bit: f64, scale: Scale) -> Option<Rate> {
    let exact = 1.0 / (scale.timebase?.length(Ticks(1)).0 * bit);
    let error = |rate: &u32| (f64::from(*rate) / exact - 1.0).abs();
    let nearest = STANDARD_RATES.into_iter().min_by(|a, b| error(a).total_cmp(&error(b)));
    let step = 10f64.powi((exact.log10().floor() as i32 - 2).max(0));
    let rounded = Rate { baud: ((exact / step).round() * step) as u32, is_standard: false };
    let standard = nearest.filter(|rate| error(rate) <= 0.025).map(|baud| Rate { baud, is_standard: true });
    Some(standard.unwrap_or(rounded)).filter(|rate| (1..=1_000_000_000).contains(&rate.baud))
}
