//! Whether a table's rows are evenly spaced in time.

use super::clock::{LONGEST_CAPTURE, NANOSECOND};
use crate::capture::number::Decimal;

/// Steps from which the usual one is first worked out.
const FIRST_STEPS: u64 = 16;

/// How the times of all the rows are spaced.
pub struct Spacing {
    pub rows: u64,
    /// The first time in nanoseconds, where times are dates.
    date: Option<i64>,
    pub first: Option<Decimal>,
    pub last: Option<Decimal>,
    /// Both give the printed times the benefit of their rounding.
    pub shortest_step: f64,
    pub longest_step: f64,
    /// The sum and the number of the steps that are like those before them.
    usual: (f64, u64),
    /// The line after the first step that is far longer.
    jump: Option<u64>,
}

impl Spacing {
    pub fn new() -> Spacing {
        Spacing {
            rows: 0,
            date: None,
            first: None,
            last: None,
            shortest_step: f64::INFINITY,
            longest_step: 0.0,
            usual: (0.0, 0),
            jump: None,
        }
    }

    pub fn add(&mut self, mut time: Decimal, line: u64) {
        // As a float, a date would lose its nanoseconds.
        if time.value().abs() > LONGEST_CAPTURE {
            let nanoseconds = time.in_units(NANOSECOND).unwrap_or(0);
            time = Decimal {
                mantissa: nanoseconds.saturating_sub(*self.date.get_or_insert(nanoseconds)),
                exponent: NANOSECOND,
            };
        }
        self.rows += 1;
        self.first.get_or_insert(time);
        if let Some(last) = self.last.replace(time) {
            let step = time.value() - last.value();
            // A spreadsheet keeps three digits or more, and drops zeros from the end.
            let printed = Decimal { mantissa: 1, exponent: time.exponent.max(last.exponent) }.value();
            let size = time.value().abs().max(last.value().abs());
            let noise = if time.mantissa.unsigned_abs() < 10u64.pow(10) { size * 2e-7 } else { size * 1e-15 };
            let rounding = printed.min(size / 100.0) + noise;
            self.longest_step = self.longest_step.max(step - rounding);
            self.shortest_step = self.shortest_step.min(if step < 0.0 { step } else { step + rounding });
            let (sum, count) = self.usual;
            let mean = sum / count as f64;
            if count < FIRST_STEPS || (step - mean).abs() <= mean / 2.0 + rounding {
                self.usual = (sum + step, count + 1);
            } else if step - rounding > 3.0 * mean {
                self.jump.get_or_insert(line);
            }
        }
    }

    /// Where rows are missing from a table that otherwise has one for every sample, as a simulator's has not.
    pub fn jump(&self) -> Option<u64> {
        self.jump.filter(|_| self.usual.1 * 100 >= self.rows * 99)
    }
}
