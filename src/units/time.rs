//! Time as a whole number of ticks, and the one exact tick length that turns it into seconds.

use std::ops::{Add, Sub};

use super::{Hertz, Seconds};

/// A moment on a capture's time axis. Readers keep it within [`Tick::LIMIT`], so differences cannot overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tick(pub i64);

/// A length of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ticks(pub i64);

impl Tick {
    /// The largest magnitude of any tick.
    pub const LIMIT: i64 = 1 << 61;
}

impl Sub for Tick {
    type Output = Ticks;

    #[inline]
    fn sub(self, earlier: Tick) -> Ticks {
        Ticks(self.0 - earlier.0)
    }
}

impl Add<Ticks> for Tick {
    type Output = Tick;

    fn add(self, length: Ticks) -> Tick {
        Tick(self.0.saturating_add(length.0).clamp(-Tick::LIMIT, Tick::LIMIT))
    }
}

/// The time from one moment to another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: Tick,
    pub end: Tick,
}

impl Span {
    pub fn new(start: Tick, end: Tick) -> Span {
        Span { start, end }
    }

    pub fn at(moment: Tick) -> Span {
        Span { start: moment, end: moment }
    }

    pub fn length(self) -> Ticks {
        self.end - self.start
    }
}

/// The length of a tick as an exact fraction of a second, and the time of tick 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timebase {
    numerator: u64,
    denominator: u64,
    origin: Seconds,
}

impl Timebase {
    /// One tick lasts `numerator / denominator` seconds. `None` if either is 0.
    pub fn new(numerator: u64, denominator: u64) -> Option<Timebase> {
        (numerator > 0 && denominator > 0).then_some(Timebase { numerator, denominator, origin: Seconds(0.0) })
    }

    /// One tick per sample, with the rate kept to a microhertz. `None` outside 1 µHz to 10 THz.
    pub fn from_rate(rate: Hertz) -> Option<Timebase> {
        const MICRO: u64 = 1_000_000;
        if !(1e-6..=1e13).contains(&rate.0) {
            return None;
        }
        if rate.0.fract() == 0.0 {
            return Timebase::new(1, rate.0 as u64);
        }
        Timebase::new(MICRO, (rate.0 * MICRO as f64).round() as u64)
    }

    /// The same tick length, with tick 0 at `origin`.
    pub fn starting_at(self, origin: Seconds) -> Timebase {
        Timebase { origin, ..self }
    }

    pub fn length(self, ticks: Ticks) -> Seconds {
        Seconds(ticks.0 as f64 * self.numerator as f64 / self.denominator as f64)
    }

    pub fn time(self, tick: Tick) -> Seconds {
        Seconds(self.origin.0 + self.length(Ticks(tick.0)).0)
    }

    /// How many ticks, with their fraction, make `length`.
    pub fn ticks_in(self, length: Seconds) -> f64 {
        let ticks = length.0 * self.denominator as f64 / self.numerator as f64;
        // Decimal times are not exact in binary: 1.3 µs at 10 MHz must be 13 ticks, not 12.999999.
        let whole = ticks.round();
        if (ticks - whole).abs() <= whole.abs() * 1e-14 { whole } else { ticks }
    }

    /// The last tick at or before `time`.
    pub fn tick_at(self, time: Seconds) -> Tick {
        Tick(0) + Ticks((self.ticks_in(Seconds(time.0 - self.origin.0)) + 1e-6).floor() as i64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_24_mhz_tick_does_not_drift() {
        let timebase = Timebase::from_rate(Hertz(24e6)).unwrap();
        assert_eq!(timebase.time(Tick(24_000_000_000)), Seconds(1000.0));
    }

    #[test]
    fn decimal_times_land_on_their_tick() {
        let timebase = Timebase::from_rate(Hertz(10e6)).unwrap().starting_at(Seconds(-1e-3));
        assert_eq!(timebase.ticks_in(Seconds(1.3e-6)), 13.0);
        assert_eq!(timebase.tick_at(Seconds(0.3e-3)), Tick(13_000));
        assert_eq!(timebase.tick_at(Seconds(1e300)), Tick(Tick::LIMIT));
    }
}
