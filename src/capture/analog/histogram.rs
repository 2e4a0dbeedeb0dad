//! How often each voltage occurs, and the two clusters that a logic signal forms.

/// A swing that no oscilloscope's noise reaches.
const CLEAR_SWING: f64 = 0.5;
/// Less than this is never taken for logic.
const LEAST_SWING: f64 = 0.1;
/// The standard deviation of normal noise, in median distances from its mean.
const SIGMA_PER_DEVIATION: f64 = 1.483;

const BINS: usize = 1 << 16;

/// The voltages of one channel. The bins are a float's upper 16 bits, so no range needs to be known beforehand.
pub struct Histogram {
    /// The sum and the count of each bin.
    bins: Box<[(f64, u64); BINS]>,
    /// The bins that are not empty.
    used: Vec<usize>,
}

/// A voltage and how often it was seen.
type Bin = (f64, u64);

/// The medians of the low and the high voltages.
#[derive(Clone, Copy)]
pub struct Clusters {
    pub low: f64,
    pub high: f64,
    /// The standard deviation of the narrower cluster.
    pub noise: f64,
}

impl Histogram {
    pub fn new() -> Histogram {
        let bins = vec![(0.0, 0); BINS].try_into().expect("the vector has that length");
        Histogram { bins, used: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, volts: f32) {
        let bin = (volts.to_bits() >> 16) as usize;
        let (sum, count) = &mut self.bins[bin];
        if *count == 0 {
            self.used.push(bin);
        }
        *count += 1;
        *sum += f64::from(volts);
    }

    fn bins(&self) -> Vec<Bin> {
        let mean = |&bin: &usize| (self.bins[bin].0 / self.bins[bin].1 as f64, self.bins[bin].1);
        let mut bins: Vec<Bin> = self.used.iter().map(mean).collect();
        bins.sort_by(|a, b| a.0.total_cmp(&b.0));
        bins
    }

    pub fn median(&self) -> Option<f64> {
        quantile(&self.bins(), 0.5)
    }

    /// `None` if the channel holds only noise. `step` is that of the converter.
    pub fn clusters(&self, step: f64) -> Option<Clusters> {
        let bins = &self.bins()[..];
        let mut found = None;
        // Spikes must not count as a level, but a bus that is idle nearly all the time must still show its other one.
        for ignored in [1e-2, 1e-3, 1e-4, 1e-5, 0.0] {
            let mut low = quantile(bins, ignored)?;
            let mut high = quantile(bins, 1.0 - ignored)?;
            let mut sides = (bins, bins);
            for _ in 0..4 {
                sides = bins.split_at(bins.partition_point(|bin| bin.0 < (low + high) / 2.0));
                let lower_median = quantile(sides.0, 0.5).unwrap_or(high);
                high = quantile(sides.1, 0.5).unwrap_or(low);
                low = lower_median;
            }
            let deviations = [deviation(sides.0, low), deviation(sides.1, high)];
            let clusters = Clusters { low, high, noise: SIGMA_PER_DEVIATION * deviations[0].min(deviations[1]) };
            let swing = high - low;
            let spread = deviations[0] + deviations[1];
            // Noise splits into halves about twice their spread apart, and a sine into halves three times.
            let distinct = swing > 2.4 * spread && swing > 0.2 * high.abs().max(low.abs());
            if distinct && swing >= CLEAR_SWING {
                return Some(clusters);
            }
            let both_are_common = total(sides.0).min(total(sides.1)) > total(bins) / 200;
            if distinct && both_are_common && swing >= LEAST_SWING.max(4.0 * spread).max(4.0 * step) {
                found = found.or(Some(clusters));
            }
        }
        found
    }
}

fn total(bins: &[Bin]) -> u64 {
    bins.iter().map(|bin| bin.1).sum()
}

fn quantile(bins: &[Bin], fraction: f64) -> Option<f64> {
    let mut remaining = total(bins) as f64 * fraction;
    let reached = bins.iter().find(|bin| {
        remaining -= bin.1 as f64;
        remaining <= 0.0
    });
    reached.or(bins.last()).map(|bin| bin.0)
}

/// The median distance from `level`.
fn deviation(bins: &[Bin], level: f64) -> f64 {
    let mut distances: Vec<Bin> = bins.iter().map(|bin| ((bin.0 - level).abs(), bin.1)).collect();
    distances.sort_by(|a, b| a.0.total_cmp(&b.0));
    quantile(&distances, 0.5).unwrap_or(0.0)
}
