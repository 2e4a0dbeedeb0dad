//! What a sampled interval proves about the true one.

use crate::units::{Hertz, Seconds, Span};

/// The share by which the analyzer's own clock may be off.
const CLOCK_ERROR: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Pass,
    Fail,
    Unresolved,
    NotSeen,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Pass => "pass",
            Verdict::Fail => "fail",
            Verdict::Unresolved => "unresolved",
            Verdict::NotSeen => "not-seen",
        }
    }
}

/// What would settle an unresolved verdict.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remedy {
    SampleAt(Hertz),
    /// No rate can be named, since the measured value is the limit.
    OnTheLimit,
    /// The rounding of the file's times is too coarse, whatever the rate.
    MoreDigits,
    /// Noise alone can move the crossings by the distance to the limit.
    LessNoise,
    /// A wire does not always pass both thresholds, so no pass can be proved.
    FullSwing,
}

impl std::fmt::Display for Remedy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Remedy::SampleAt(rate) => write!(f, "sampling at about {rate} would settle it"),
            Remedy::OnTheLimit => f.write_str("the value is so close to the limit that no sample rate would settle it"),
            Remedy::MoreDigits => f.write_str("times exported with more digits could settle it"),
            Remedy::LessNoise => f.write_str("a capture with less noise could settle it"),
            Remedy::FullSwing => f.write_str("a wire does not always pass both 30 % and 70 % of VDD"),
        }
    }
}

/// A limit as a length in ticks.
#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    pub length: f64,
    pub wants_long: bool,
}

impl Threshold {
    /// The length beyond which a true interval fails.
    fn failing(self) -> f64 {
        self.length * if self.wants_long { 1.0 - CLOCK_ERROR } else { 1.0 + CLOCK_ERROR }
    }

    pub fn judge(self, length: f64, uncertainty: f64) -> Verdict {
        let least = length - uncertainty;
        let most = length + uncertainty;
        match self.wants_long {
            true if self.length == 0.0 || least >= self.length => Verdict::Pass,
            true if most < self.failing() => Verdict::Fail,
            false if most <= self.length => Verdict::Pass,
            false if least > self.failing() => Verdict::Fail,
            _ => Verdict::Unresolved,
        }
    }

    /// The whole lengths that do not fail.
    pub fn tolerated(self, uncertainty: f64) -> (i64, i64) {
        match self.wants_long {
            true if self.length == 0.0 => (i64::MIN, i64::MAX),
            true => ((self.failing() - uncertainty).ceil() as i64, i64::MAX),
            false => (i64::MIN, (self.failing() + uncertainty).floor() as i64),
        }
    }

    /// Takes the measured `length` for the true one, and asks for two samples in the distance from the limit that
    /// `noise` leaves.
    pub fn remedy(self, length: f64, noise: f64, tick: Seconds) -> Remedy {
        let towards_failing = if self.wants_long { -1.0 } else { 1.0 };
        let distance = ((self.length - length) * towards_failing).max((length - self.failing()) * towards_failing);
        if distance <= self.length * CLOCK_ERROR / 10.0 {
            return Remedy::OnTheLimit;
        }
        if distance <= noise {
            return Remedy::LessNoise;
        }
        let needed = 2.0 / ((distance - noise) * tick.0);
        let decade = 10f64.powi(needed.log10().floor() as i32);
        let round = [1.0, 2.0, 5.0].into_iter().find(|step| step * decade >= needed * (1.0 - 1e-9)).unwrap_or(10.0);
        Remedy::SampleAt(Hertz(round * decade))
    }
}

/// One interval, or several clock periods that are averaged. Lengths are in ticks.
#[derive(Clone, Copy)]
pub struct Measurement {
    pub span: Span,
    pub periods: u32,
    /// Of the whole span.
    pub total_uncertainty: f64,
}

impl Measurement {
    pub fn length(self) -> f64 {
        self.span.length().0 as f64 / f64::from(self.periods)
    }

    pub fn uncertainty(self) -> f64 {
        self.total_uncertainty / f64::from(self.periods)
    }

    pub fn judge(self, threshold: Threshold) -> Verdict {
        threshold.judge(self.length(), self.uncertainty())
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(true, 14, Verdict::Pass)]
    #[case(true, 13, Verdict::Unresolved)]
    #[case(true, 12, Verdict::Unresolved)]
    #[case(true, 11, Verdict::Fail)]
    #[case(false, 12, Verdict::Pass)]
    #[case(false, 14, Verdict::Unresolved)]
    #[case(false, 15, Verdict::Fail)]
    fn a_limit_of_13_samples(#[case] wants_long: bool, #[case] samples: i64, #[case] verdict: Verdict) {
        let threshold = Threshold { length: 13.0, wants_long };
        assert_eq!(threshold.judge(samples as f64, 1.0), verdict);
        let (least, most) = threshold.tolerated(1.0);
        assert_eq!((least..=most).contains(&samples), verdict != Verdict::Fail);
    }

    #[test]
    fn names_the_rate_that_would_settle_it() {
        let threshold = Threshold { length: 5.2, wants_long: true };
        assert_eq!(threshold.remedy(6.0, 0.0, Seconds(250e-9)), Remedy::SampleAt(Hertz(10e6)));
        assert_eq!(threshold.remedy(5.0, 0.0, Seconds(250e-9)), Remedy::SampleAt(Hertz(50e6)));
        assert_eq!(threshold.remedy(5.2, 0.0, Seconds(250e-9)), Remedy::OnTheLimit);
        assert_eq!(threshold.remedy(6.0, 0.5, Seconds(250e-9)), Remedy::SampleAt(Hertz(50e6)));
        assert_eq!(threshold.remedy(6.0, 0.9, Seconds(250e-9)), Remedy::LessNoise);
    }
}
