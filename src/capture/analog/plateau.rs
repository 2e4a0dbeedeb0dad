//! Finds where a channel has settled at its high level, in one pass and before any threshold is known.
//!
//! The samples are joined into blocks of 16, 32, 64 and so on, and the highest steady block of each length is kept.
//! Overshoot and slow edges are short, so the longest blocks that stay high show the settled level.

/// Samples in half of the shortest block.
const HALF: usize = 8;
/// The longest block may begin on an edge, so this many lengths are compared.
const LENGTHS_COMPARED: usize = 3;

/// Faster than `f32::min`, which must look for NaN.
#[inline]
pub fn lower(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// The sums of consecutive samples.
#[derive(Clone, Copy)]
struct Sums {
    count: i64,
    volts: f64,
    squares: f64,
    lowest: f32,
}

impl Sums {
    /// The samples are taken in pairs, which the compiler turns into vector instructions.
    fn of(samples: &[f32; HALF]) -> Sums {
        let mut volts = [0.0; 2];
        let mut squares = [0.0; 2];
        for pair in samples.as_chunks::<2>().0 {
            for (side, sample) in pair.map(f64::from).into_iter().enumerate() {
                volts[side] += sample;
                squares[side] += sample * sample;
            }
        }
        let lowest = samples.iter().copied().fold(samples[0], lower);
        Sums { count: HALF as i64, volts: volts[0] + volts[1], squares: squares[0] + squares[1], lowest }
    }

    fn joined(self, later: Sums) -> Sums {
        Sums {
            count: self.count + later.count,
            volts: self.volts + later.volts,
            squares: self.squares + later.squares,
            lowest: lower(self.lowest, later.lowest),
        }
    }

    fn mean(self) -> f64 {
        self.volts / self.count as f64
    }

    fn variance(self) -> f64 {
        (self.squares / self.count as f64 - self.mean().powi(2)).max(0.0)
    }
}

#[derive(Clone, Copy)]
pub struct Plateau {
    sums: Sums,
    /// The mean of the second half less that of the first.
    pub drift: f64,
    /// The mean less three standard deviations, which an edge or a peak in the block lowers.
    steady_level: f64,
}

impl Plateau {
    pub fn samples(self) -> i64 {
        self.sums.count
    }

    pub fn level(self) -> f64 {
        self.sums.mean()
    }

    /// The standard deviation, without the share of a straight drift.
    pub fn noise(self) -> f64 {
        (self.sums.variance() - self.drift.powi(2) / 3.0).max(0.0).sqrt()
    }
}

/// The blocks of one length.
#[derive(Default)]
struct Blocks {
    first_half: Option<Sums>,
    highest: Option<Plateau>,
}

impl Blocks {
    #[inline]
    fn offer(&mut self, first: Sums, second: Sums, sums: Sums) {
        let best = self.highest.map_or(f64::NEG_INFINITY, |highest| highest.steady_level);
        // Most blocks fail this cheaper test.
        if sums.volts > best * sums.count as f64 {
            let steady_level = sums.mean() - 3.0 * sums.variance().sqrt();
            if steady_level > best {
                self.highest = Some(Plateau { sums, drift: second.mean() - first.mean(), steady_level });
            }
        }
    }
}

pub struct PlateauFinder {
    /// Shortest first.
    lengths: Vec<Blocks>,
}

impl PlateauFinder {
    pub fn new() -> PlateauFinder {
        PlateauFinder { lengths: Vec::new() }
    }

    /// Each [`HALF`] samples begin or complete a block. The rest is left out.
    pub fn add(&mut self, samples: &[f32]) {
        samples.as_chunks().0.iter().for_each(|half| self.add_half(Sums::of(half)));
    }

    /// A block that this completes is in turn half of a longer one.
    fn add_half(&mut self, mut half: Sums) {
        for blocks in &mut self.lengths {
            let Some(first) = blocks.first_half.take() else {
                blocks.first_half = Some(half);
                return;
            };
            let sums = first.joined(half);
            blocks.offer(first, half, sums);
            half = sums;
        }
        self.lengths.push(Blocks { first_half: Some(half), highest: None });
    }

    /// The steadiest of the longest blocks that stay above `floor`.
    pub fn above(&self, floor: f64) -> Option<Plateau> {
        let longest_first = self.lengths.iter().rev().filter_map(|blocks| blocks.highest);
        let high = longest_first.filter(|plateau| f64::from(plateau.sums.lowest) > floor);
        high.take(LENGTHS_COMPARED).min_by(|a, b| a.sums.variance().total_cmp(&b.sums.variance()))
    }
}
