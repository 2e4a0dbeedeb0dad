//! The speed modes of the I2C specification (NXP UM10204).

use super::limit::{Bound, Limit};
use crate::bus::{BusKind, Parameter};
use crate::common_rules;
use crate::error::{Error, Result};
use crate::text::list;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum I2cMode {
    Standard,
    Fast,
    FastPlus,
}

/// Standard-mode, Fast-mode, Fast-mode Plus.
const TABLE: [(&str, Bound, [f64; 3]); 11] = [
    ("fSCL", Bound::Max, [100e3, 400e3, 1e6]),
    ("tLOW", Bound::Min, [4.7e-6, 1.3e-6, 500e-9]),
    ("tHIGH", Bound::Min, [4.0e-6, 600e-9, 260e-9]),
    ("tHD;STA", Bound::Min, [4.0e-6, 600e-9, 260e-9]),
    ("tSU;STA", Bound::Min, [4.7e-6, 600e-9, 260e-9]),
    ("tHD;DAT", Bound::Min, [0.0, 0.0, 0.0]),
    ("tSU;DAT", Bound::Min, [250e-9, 100e-9, 50e-9]),
    ("tSU;STO", Bound::Min, [4.0e-6, 600e-9, 260e-9]),
    ("tBUF", Bound::Min, [4.7e-6, 1.3e-6, 500e-9]),
    ("tr", Bound::Max, [1000e-9, 300e-9, 120e-9]),
    ("tf", Bound::Max, [300e-9, 300e-9, 120e-9]),
];

/// The maximum of tHD;DAT, which Fast-mode Plus does not have.
const LATEST_DATA: [Option<f64>; 3] = [Some(3.45e-6), Some(0.9e-6), None];

impl I2cMode {
    pub const ALL: [I2cMode; 3] = [I2cMode::Standard, I2cMode::Fast, I2cMode::FastPlus];

    pub fn name(self) -> &'static str {
        ["i2c-standard", "i2c-fast", "i2c-fast-plus"][self as usize]
    }

    pub fn parse(name: &str) -> Result<I2cMode> {
        let found = I2cMode::ALL.into_iter().find(|mode| mode.name().eq_ignore_ascii_case(name.trim()));
        let known = || format!("the modes are {}", list(I2cMode::ALL.map(I2cMode::name)));
        found.ok_or_else(|| {
            Error::new(format!("there is no timing mode `{name}`"))
                .suggest(name, I2cMode::ALL.map(I2cMode::name))
                .help(known())
        })
    }

    pub fn limits(self, source: &str) -> Vec<Limit> {
        let table = TABLE.map(|(name, bound, values)| (name, bound, values[self as usize]));
        limits_of(&table, LATEST_DATA[self as usize], source)
    }

    /// The mode's maximum of tHD;DAT, which only warns.
    pub(super) fn latest_data(self, source: &str) -> Option<Limit> {
        limits_of(&[], LATEST_DATA[self as usize], source).pop()
    }
}

/// Hs-mode's limits depend on the bus capacitance, which a capture cannot show, so each is the more lenient one.
pub fn high_speed_limits() -> Vec<Limit> {
    let table = [
        ("fSCL", Bound::Max, 3.4e6),
        ("tLOW", Bound::Min, 160e-9),
        ("tHIGH", Bound::Min, 60e-9),
        ("tHD;STA", Bound::Min, 160e-9),
        ("tSU;STA", Bound::Min, 160e-9),
        ("tHD;DAT", Bound::Min, 0.0),
        ("tSU;DAT", Bound::Min, 10e-9),
        ("tSU;STO", Bound::Min, 160e-9),
        ("tr", Bound::Max, 160e-9),
        ("tf", Bound::Max, 160e-9),
    ];
    limits_of(&table, Some(150e-9), "I2C Hs-mode")
}

fn limits_of(table: &[(&str, Bound, f64)], latest_data: Option<f64>, source: &str) -> Vec<Limit> {
    let limit = |name, bound, value| Some(Limit::new(Parameter::find(BusKind::I2C, name).ok()?, bound, value, source));
    let late = latest_data.and_then(|value| limit("tHD;DAT", Bound::Max, value));
    let limits = table.iter().filter_map(|(name, bound, value)| limit(name, *bound, *value));
    limits.chain(late.map(|late| Limit { warning: Some(common_rules::LATE_DATA.name.to_owned()), ..late })).collect()
}
