//! Finds a sample period of so few printed digits that any gap fits it, as 4 MHz has in times rounded to 100 ns.
//!
//! It shows in the times themselves: a rate of n samples in 1,000 digits leaves only n of their remainders by 1,000.

use super::common::{FINEST_ROUNDED, ODDS, gcd};

const CYCLE: i64 = 1000;
/// A grid with more phases than this need not show them all.
const PHASES_WANTED: i64 = 16;

/// Which remainders the times have left, counted in their last digit.
#[derive(Clone)]
pub struct Remainders(Box<[bool; CYCLE as usize]>);

impl Remainders {
    pub fn new() -> Remainders {
        Remainders(Box::new([false; CYCLE as usize]))
    }

    #[inline]
    pub fn add(&mut self, digits: i64) {
        self.0[digits.rem_euclid(CYCLE) as usize] = true;
    }

    /// The coarsest period that fits, in digits.
    pub fn period(&self) -> Option<f64> {
        let seen: Vec<i64> = (0..CYCLE).filter(|remainder| self.0[*remainder as usize]).collect();
        let samples = ((CYCLE as f64 / FINEST_ROUNDED) as i64..CYCLE).find(|samples| fit(&seen, *samples))?;
        Some(CYCLE as f64 / samples as f64)
    }
}

/// Whether the times lie within half a digit of a grid with so many `samples` in a cycle.
fn fit(remainders: &[i64], samples: i64) -> bool {
    let step = gcd(samples, CYCLE);
    // Each sample leaves one remainder, or two at a tie. This spares most files the sorting.
    if remainders.len() as i64 > samples + step {
        return false;
    }
    // A phase is a time's place in its period, which is `CYCLE` long. A digit is `samples` long.
    let mut phases: Vec<i64> = remainders.iter().map(|remainder| remainder * samples % CYCLE).collect();
    phases.sort_unstable();
    phases.dedup();
    let (Some(first), Some(last)) = (phases.first(), phases.last()) else { return false };
    let unused = phases.windows(2).map(|pair| pair[1] - pair[0]).fold(first + CYCLE - last, i64::max);
    let spread = CYCLE - unused;
    let possible = samples / step;
    // Only then does a sample fall midway between two digits, where it may be rounded either way.
    let has_ties = possible % 2 == 0;
    let by_chance = ((spread + step) as f64 / CYCLE as f64).powi(remainders.len() as i32 - 1) * remainders.len() as f64;
    (spread < samples || spread == samples && has_ties)
        // A regular signal on a finer grid also leaves remainders out, but hardly ever just these.
        && phases.len() as i64 >= possible.min(PHASES_WANTED)
        && by_chance * CYCLE as f64 * ODDS < 1.0
}
