//! The name, options and timing parameters of I2C.

use super::entries;
use crate::bus::interval::Interval;
use crate::bus::kind::BusKind;
use crate::bus::options::{BusOptions, TimeOption, WholeOption};
use crate::bus::parameter::Parameter;
use crate::bus::parameter_advice;

/// The SCL edges of a byte and its acknowledge.
pub const WORD_EDGES: usize = 18;

impl BusKind {
    pub const I2C: BusKind = BusKind::named("i2c");
}

/// Pulses surely shorter than this are filtered out.
pub const GLITCH: TimeOption = TimeOption("glitch");
/// An SDA change this close before a falling SCL is data.
pub const SKEW: TimeOption = TimeOption("skew");

/// Which of 0x78 to 0x7B are the 7-bit addresses of chips, as a mask. It comes from the chips, not from `--bus`.
pub const SEVEN_BIT_PREFIXES: WholeOption = WholeOption("seven_bit_prefixes", 0, 0b1111);

/// Says that a chip has this address. 0x78 to 0x7B then begin no 10-bit address.
pub fn declare_address(options: &mut BusOptions, address: u16) {
    if let 0x78..=0x7B = address {
        let declared = options.get(&SEVEN_BIT_PREFIXES).unwrap_or(0);
        options.set(&SEVEN_BIT_PREFIXES, declared | 1 << (address & 0b11));
    }
}

pub const START_SETUP: Interval = Interval::own(0);
pub const START_HOLD: Interval = Interval::own(1);
pub const STOP_SETUP: Interval = Interval::own(2);
pub const BUS_FREE: Interval = Interval::own(3);

pub const PARAMETERS: &[Parameter] = &[
    Parameter::CLOCK_RATE,
    Parameter::time("tLOW", &[Interval::LOW], "SCL low", parameter_advice::CLOCK_PULSE),
    Parameter::time("tHIGH", &[Interval::HIGH], "SCL high", parameter_advice::CLOCK_PULSE),
    Parameter::time("tHD;STA", &[START_HOLD], "START to the first falling SCL", entries::START_HOLD_TIME),
    Parameter::time("tSU;STA", &[START_SETUP], "rising SCL to a repeated START", entries::START_SETUP_TIME),
    Parameter::time("tHD;DAT", &[Interval::DATA_HOLD], "falling SCL to an SDA change", parameter_advice::DATA_HOLD),
    Parameter::time("tSU;DAT", &[Interval::DATA_SETUP], "an SDA change to rising SCL", parameter_advice::DATA_SETUP),
    Parameter::time("tSU;STO", &[STOP_SETUP], "rising SCL to STOP", entries::STOP_TIMING),
    Parameter::time("tBUF", &[BUS_FREE], "STOP to the next START", entries::FREE_TIME),
    Parameter::time("tr", &[Interval::RISE], "rise from 30 % to 70 %", entries::RISE_TIME),
    Parameter::time("tf", &[Interval::FALL], "fall from 70 % to 30 %", entries::FALL_TIME),
    Parameter::time(
        "tSU;CE",
        &[Interval::SELECT_SETUP],
        "falling CE to the first rising SCL",
        parameter_advice::SELECT_SETUP,
    ),
    Parameter::time(
        "tHD;CE",
        &[Interval::SELECT_HOLD],
        "the last rising SCL to rising CE",
        parameter_advice::SELECT_HOLD,
    ),
    Parameter::ANSWER_DELAY,
];
