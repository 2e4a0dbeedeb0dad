//! Clock periods that meet the limits of the chips on a bus.

use super::recording::{TICKS_PER_SECOND, ticks_in};
use crate::bus::Interval;
use crate::device::Attachment;
use crate::units::{Seconds, Ticks};

/// 100 kHz
pub const I2C_PERIOD: Ticks = Ticks(10_000);
/// 1 MHz
pub const SPI_PERIOD: Ticks = Ticks(1000);
/// 3.2 MHz, at which four SPI bits make one bit of a WS2812.
pub const STRIP_PERIOD: Ticks = Ticks(313);
/// 100 MHz. A period needs room for the edges inside it.
const SHORTEST_PERIOD: Ticks = Ticks(10);

/// The period of a clock that is no faster than `hertz`.
pub fn period_of(hertz: u32) -> Ticks {
    Rate::from_hertz(hertz).period(0)
}

/// A clock rate. Its period need not be a whole number of ticks, so that three bits at 3 MHz take exactly 1 µs.
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    ticks: u64,
    /// How many periods take `ticks`.
    periods: u64,
}

impl Rate {
    pub fn from_hertz(hertz: u32) -> Rate {
        let fastest = TICKS_PER_SECOND / SHORTEST_PERIOD.0 as u64;
        Rate { ticks: TICKS_PER_SECOND, periods: u64::from(hertz).clamp(1, fastest) }
    }

    pub fn from_period(period: Ticks) -> Rate {
        Rate { ticks: period.0 as u64, periods: 1 }
    }

    /// The length of the period at this position in a word.
    pub fn period(self, position: u64) -> Ticks {
        let length_of = |count: u64| (u128::from(count) * u128::from(self.ticks)).div_ceil(self.periods.into());
        Ticks((length_of(position + 1) - length_of(position)) as i64)
    }
}

/// Exactly at a limit, the verdict would be `unresolved`.
pub fn with_margin(length: Seconds) -> Ticks {
    ticks_in(Seconds(length.0 * 1.05))
}

/// The length that satisfies every minimum of a chip for the intervals that `counts` picks.
pub fn least_length(chip: &Attachment, counts: impl Fn(Interval) -> bool) -> Ticks {
    let limits = chip.limits.iter().chain(chip.variants.iter().flat_map(|variant| &variant.limits));
    let minima = limits.filter(|limit| limit.wants_long() && limit.parameter.intervals.iter().any(|own| counts(*own)));
    minima.map(|limit| with_margin(limit.parameter.length_of(limit.value))).max().unwrap_or_default()
}

/// `usual`, or a longer period if the chip needs one. The bench makes each interval 40 % of a period or more.
pub fn period_for(chip: &Attachment, usual: Ticks) -> Ticks {
    let period = least_length(chip, |interval| interval == Interval::PERIOD);
    let part = least_length(chip, |interval| interval != Interval::PERIOD && interval != Interval::SELECT_GAP);
    // Standard-mode I2C needs 47 % of its period, and the bench gives that.
    let is_met = part.0 * 2 <= usual.0;
    period.max(if is_met { usual } else { Ticks(part.0 * 5 / 2) })
}
