//! Works out the sample rate of a file that lists only changes: the coarsest grid that its rounded timestamps fit.

mod common;
mod remainders;

pub use self::common::gcd;
use self::common::{FINEST_ROUNDED, ODDS};
use self::remainders::Remainders;
use super::Sampling;
use crate::units::{Hertz, Tick, Ticks, Timebase};

/// Distinct gaps from which a grid is worked out.
const GAPS_KEPT: usize = 2048;
/// Tests of a gap against a period in one search.
const EFFORT: u32 = 1 << 20;
/// Where a gap could be fewer than this many different counts of periods, each count is followed up.
const BRANCHES: f64 = 8.0;
/// Refinements after which only exact grids are considered, so that no file can make the search run long.
const REFINEMENTS: u32 = 24;
/// Two rounded timestamps put their gap off by up to a digit.
const ROUNDING: f64 = 1.0 + 1e-6;

/// The range in which a period lies, in ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Period {
    least: f64,
    most: f64,
    /// The ticks to which the times are rounded.
    digit: i64,
}

impl Period {
    /// The fewest and the most periods that could make `gap`.
    fn counts(self, gap: i64) -> (f64, f64) {
        let (shortest, longest) = bounds(gap, self.digit);
        ((shortest / self.most).ceil().max(1.0), (longest / self.least).floor())
    }

    /// What is left of the range if `gap` is one of `counts` periods.
    fn making(self, gap: i64, (fewest, most): (f64, f64)) -> Option<Period> {
        let (shortest, longest) = bounds(gap, self.digit);
        (fewest <= most).then(|| Period {
            least: self.least.max(shortest / most),
            most: self.most.min(longest / fewest),
            ..self
        })
    }

    /// The coarsest part of the range that fits all the rising `gaps`. Each test uses up some `effort`.
    fn fitting(mut self, gaps: &[i64], effort: &mut u32) -> Option<Period> {
        for (index, gap) in gaps.iter().enumerate() {
            *effort = effort.checked_sub(1)?;
            let (fewest, most) = self.counts(*gap);
            if (1.0..BRANCHES).contains(&(most - fewest)) && most < 1e15 {
                let mut counts = (0..=(most - fewest) as u8).map(|more| fewest + f64::from(more));
                return counts.find_map(|count| self.making(*gap, (count, count))?.fitting(&gaps[index + 1..], effort));
            }
            self = self.making(*gap, (fewest, most))?;
        }
        Some(self)
    }
}

/// The true length of a gap lies between these.
fn bounds(gap: i64, digit: i64) -> (f64, f64) {
    // A program that prints floats adds noise in their last bits.
    let slack = ROUNDING * digit as f64 + gap as f64 * 1e-15;
    (gap as f64 - slack, gap as f64 + slack)
}

#[derive(Clone)]
pub struct Grid {
    /// In rising order.
    gaps: Vec<i64>,
    /// How many of them are between neighbouring rows.
    distinct: i32,
    /// The greatest common divisor of every gap, or 0 before the first.
    exact: i64,
    /// A coarser grid than that, on which the timestamps are rounded.
    rounded: Option<Period>,
    refinements: u32,
    /// Gaps known to fit, by their lowest bits: a clock repeats a few of them, and testing one takes divisions.
    fitted: [i64; 64],
    digit: i64,
    remainders: Remainders,
    /// Ticks seen, up to 3, and the last two.
    seen: (u8, Tick, Tick),
}

impl Grid {
    /// From the rising ticks at the start of a file, whose last printed `digit` is so many ticks.
    pub fn infer(ticks: &[Tick], digit: i64) -> Grid {
        // The first and the last row mark where an export was cut, which need not be on a sample.
        let inner = if ticks.len() > 3 { &ticks[1..ticks.len() - 1] } else { ticks };
        let mut gaps: Vec<i64> = inner.windows(2).map(|pair| (pair[1] - pair[0]).0).filter(|gap| *gap > 0).collect();
        gaps.sort_unstable();
        gaps.dedup();
        let exact = gaps.iter().fold(0, |divisor, gap| gcd(divisor, *gap));
        gaps.truncate(GAPS_KEPT);
        let distinct = gaps.len() as i32;
        // Rounding does not add up over many rows, while the error of a grid that only nearly fits does.
        for rows in (1..=inner.len().max(1).ilog2()).map(|power| 1 << power) {
            gaps.extend(inner.windows(rows + 1).take(64).map(|span| (span[rows] - span[0]).0).filter(|gap| *gap > 0));
        }
        gaps.sort_unstable();
        gaps.dedup();
        let fitted = [0; 64];
        let remainders = Remainders::new();
        let seen = Default::default();
        let mut grid = Grid { gaps, distinct, exact, rounded: None, refinements: 0, fitted, digit, remainders, seen };
        grid.search(f64::INFINITY);
        inner.iter().for_each(|tick| grid.note_remainder(*tick));
        grid
    }

    /// Times that are rounded more coarsely than this say nothing about the grid.
    pub fn digit(&self) -> Ticks {
        Ticks(self.digit)
    }

    /// Finds the coarsest rounded grid up to `coarsest`.
    fn search(&mut self, coarsest: f64) {
        let Some(&shortest) = self.gaps.first() else { return };
        let digit = self.digit;
        let rounding = self.digit as f64;
        if (self.exact as f64 / rounding).powi(self.distinct) >= ODDS {
            return;
        }
        let (least, most) = bounds(shortest, digit);
        let finest = self.exact as f64 * 1.001;
        let first = (least / coarsest).max(1.0) as i64;
        let counts = (first..first + i64::from(EFFORT)).map(|count| count as f64);
        let mut effort = EFFORT;
        // The shortest gap may have been rounded down from a period that is coarse enough.
        let is_coarse_enough =
            |count: &f64| most / count >= FINEST_ROUNDED * rounding && shortest as f64 / count >= finest;
        self.rounded = counts.take_while(is_coarse_enough).find_map(|count| {
            Period { least: (least / count).max(FINEST_ROUNDED * rounding), most: most / count, digit }
                .fitting(&self.gaps, &mut effort)
        });
    }

    /// Takes each tick of the file in turn, and refines the grid where one does not fit.
    #[inline(always)]
    pub fn verify(&mut self, tick: Tick) {
        let (count, earlier, last) = self.seen;
        if tick == last && count > 0 {
            return;
        }
        self.seen = ((count + 1).min(3), last, tick);
        // One behind, so that neither the first nor the last gap is tested.
        let gap = (last - earlier).0;
        let slot = ((gap as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 58) as usize;
        if count == 3 && self.fitted[slot] != gap {
            self.fit(gap);
            self.fitted[slot] = gap;
        }
        if count == 3 {
            self.note_remainder(last);
        }
    }

    /// The gaps show nothing coarser than a digit, so only the remainders can.
    #[inline]
    fn needs_remainders(&self) -> bool {
        self.rounded.is_none() && self.exact == self.digit
    }

    #[inline]
    fn note_remainder(&mut self, tick: Tick) {
        if self.needs_remainders() {
            self.remainders.add(tick.0.div_euclid(self.digit));
        }
    }

    #[cold]
    fn fit(&mut self, gap: i64) {
        let before = self.rounded.map_or(self.exact as f64, |period| period.most);
        let exact = gcd(gap, self.exact);
        let fits_exactly = std::mem::replace(&mut self.exact, exact) == exact;
        let fits = match self.rounded.take() {
            Some(period) => {
                self.rounded = period.making(gap, period.counts(gap));
                self.rounded.is_some()
            }
            None => fits_exactly,
        };
        if !fits && self.refinements < REFINEMENTS {
            self.refinements += 1;
            self.distinct += 1;
            self.gaps.insert(self.gaps.partition_point(|other| *other < gap), gap);
            self.search(if before > 0.0 { before + ROUNDING * self.digit as f64 } else { f64::INFINITY });
        }
    }

    pub fn sampling(&self, timebase: Timebase) -> Sampling {
        let rate = |ticks: f64| 1.0 / (timebase.length(Ticks(1)).0 * ticks);
        let fine = self.needs_remainders().then(|| self.remainders.period()).flatten();
        let exact = rate(fine.map_or(self.exact.max(1) as f64, |digits| digits * self.digit as f64));
        let (lowest, highest) = self
            .rounded
            .map_or((exact * (1.0 - 1e-14), exact * (1.0 + 1e-14)), |period| (rate(period.most), rate(period.least)));
        Sampling::Inferred(Hertz(roundest(lowest, highest)))
    }
}

/// The number with the fewest digits in a range.
pub fn roundest(lowest: f64, highest: f64) -> f64 {
    let middle = (lowest + highest) / 2.0;
    let rounded = (0..16).filter_map(|digits| format!("{middle:.digits$e}").parse().ok());
    rounded.into_iter().find(|value| (lowest..=highest).contains(value)).unwrap_or(middle)
}
