//! The name, options and timing parameters of I2C.

use crate::bus::interval::Interval;
use crate::bus::kind::BusKind;
use crate::bus::options::TimeOption;
use crate::bus::parameter::Parameter;

impl BusKind {
    #[allow(non_upper_case_globals)]
    pub const I2c: BusKind = BusKind("i2c");
}

/// Pulses surely shorter than this are filtered out.
pub const GLITCH: TimeOption = TimeOption("glitch");
/// An SDA change this close before a falling SCL is data.
pub const SKEW: TimeOption = TimeOption("skew");

pub const START_SETUP: Interval = Interval::own(0);
pub const START_HOLD: Interval = Interval::own(1);
pub const STOP_SETUP: Interval = Interval::own(2);
pub const BUS_FREE: Interval = Interval::own(3);

pub const PARAMETERS: &[Parameter] = &[
    Parameter::CLOCK_RATE,
    Parameter::time("tLOW", &[Interval::LOW], "SCL low"),
    Parameter::time("tHIGH", &[Interval::HIGH], "SCL high"),
    Parameter::time("tHD;STA", &[START_HOLD], "START to the first falling SCL"),
    Parameter::time("tSU;STA", &[START_SETUP], "rising SCL to a repeated START"),
    Parameter::time("tHD;DAT", &[Interval::DATA_HOLD], "falling SCL to an SDA change"),
    Parameter::time("tSU;DAT", &[Interval::DATA_SETUP], "an SDA change to rising SCL"),
    Parameter::time("tSU;STO", &[STOP_SETUP], "rising SCL to STOP"),
    Parameter::time("tBUF", &[BUS_FREE], "STOP to the next START"),
    Parameter::time("tr", &[Interval::RISE], "rise from 30 % to 70 %"),
    Parameter::time("tf", &[Interval::FALL], "fall from 70 % to 30 %"),
    Parameter::time("tSU;CE", &[Interval::SELECT_SETUP], "falling CE to the first rising SCL"),
    Parameter::time("tHD;CE", &[Interval::SELECT_HOLD], "the last rising SCL to rising CE"),
    Parameter::ANSWER_DELAY,
];
