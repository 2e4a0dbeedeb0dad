//! How a row's time cell becomes a tick.

use super::digits::Digits;
use crate::capture::number::{self, Decimal};
use crate::units::Tick;

pub const PICOSECOND: i32 = -12;
pub const NANOSECOND: i32 = -9;
/// Times beyond this many seconds are dates, and are counted from the first row instead.
pub const LONGEST_CAPTURE: f64 = 1e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    /// Each row is the next sample.
    Rows,
    /// The time column counts `step` for each sample, and `first` at sample 0.
    Counted { step: i64, first: i64 },
    /// The time column holds each sample's time cut to a whole number, and `period` is the true step.
    Truncated { period: f64 },
    /// The time column is in units of 10^`unit` s, and a tick is 10^`tick` s after `origin` such ticks.
    Stamped { unit: i32, tick: i32, origin: i64 },
}

impl Clock {
    /// The tick of a time cell.
    pub fn read(self, cell: &str) -> Option<Tick> {
        self.tick(self.number(cell)?)
    }

    /// A time cell, in the column's unit.
    pub fn number(self, cell: &str) -> Option<Decimal> {
        match self {
            Clock::Stamped { unit, .. } => Some(number::time(cell, unit)?.shifted(-unit)),
            _ => whole(cell),
        }
    }

    /// `None` where the times count samples, and so are not rounded.
    pub fn digits(self) -> Option<Digits> {
        let Clock::Stamped { unit, tick, origin } = self else { return None };
        Some(Digits::new(tick - unit, origin))
    }

    /// The tick of a number in the time column.
    #[inline(always)]
    pub fn tick(self, number: Decimal) -> Option<Tick> {
        let tick = match self {
            Clock::Rows => None,
            Clock::Counted { step, first } => {
                let count = number.in_units(0)?.checked_sub(first)?;
                // Dividing is slow, and a float's guess is right for any real capture.
                let guess = (count as f64 * (1.0 / step as f64) + 0.5) as i64;
                if guess.checked_mul(step) == Some(count) {
                    Some(guess)
                } else {
                    (count % step == 0).then(|| count / step)
                }
            }
            Clock::Truncated { period } => Some(((number.in_units(0)? as f64 + 0.499) / period + 0.5) as i64),
            Clock::Stamped { unit, tick, origin } => number.in_units(tick - unit)?.checked_sub(origin),
        };
        tick.filter(|tick| tick.unsigned_abs() < Tick::LIMIT as u64).map(Tick)
    }
}

pub fn whole(cell: &str) -> Option<Decimal> {
    number::leading_number(cell, true).and_then(|(number, rest)| rest.is_empty().then_some(number))
}
