//! A timing parameter, by the name that datasheets and reports use.

use super::interval::Interval;
use super::parameter_advice;
use crate::entry::Advice;
use crate::units::{Seconds, Unit, si};

#[derive(Debug, PartialEq)]
pub struct Parameter {
    pub name: &'static str,
    pub intervals: &'static [Interval],
    /// Hertz for a parameter that is the inverse of its interval, else seconds.
    pub unit: Unit,
    /// The interval lasts this many times the parameter, which measures it more exactly.
    pub multiple: u8,
    /// A few words that say from where to where it is measured.
    pub meaning: &'static str,
    pub advice: &'static Advice,
}

impl Parameter {
    pub(super) const CLOCK_RATE: Parameter =
        Parameter::rate("fSCL", &[Interval::PERIOD], "clock rate", parameter_advice::CLOCK_RATE);
    pub(super) const ANSWER_DELAY: Parameter =
        Parameter::time("tSDO", &[Interval::ANSWER_DELAY], "falling SCL to SDO", parameter_advice::ANSWER_DELAY);

    pub(super) const fn time(
        name: &'static str,
        intervals: &'static [Interval],
        meaning: &'static str,
        advice: &'static Advice,
    ) -> Parameter {
        Parameter { name, intervals, unit: Unit::Second, multiple: 1, meaning, advice }
    }

    pub(super) const fn rate(
        name: &'static str,
        intervals: &'static [Interval],
        meaning: &'static str,
        advice: &'static Advice,
    ) -> Parameter {
        Parameter { unit: Unit::Hertz, ..Parameter::time(name, intervals, meaning, advice) }
    }

    /// The parameter's value where its interval has this length.
    pub fn value_of(&self, length: Seconds) -> f64 {
        let once = length.0 / f64::from(self.multiple);
        if self.unit == Unit::Hertz { 1.0 / once } else { once }
    }

    /// The length of the interval where the parameter has this value.
    pub fn length_of(&self, value: f64) -> Seconds {
        let once = if self.unit == Unit::Hertz { 1.0 / value } else { value };
        Seconds(once * f64::from(self.multiple))
    }

    pub fn show(&self, value: f64) -> String {
        si(value, self.unit, 4)
    }
}
