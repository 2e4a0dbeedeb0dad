//! The names, wires and timing parameters of SP-D8 and SP-D7. CE-D8 has the same wires and parameters.

use crate::bus::interval::Interval;
use crate::bus::kind::{BusKind, Wire};
use crate::bus::parameter::Parameter;
use crate::bus::parameter_advice;

impl BusKind {
    pub const SP_D8: BusKind = BusKind::named("sp-d8");
    pub const SP_D7: BusKind = BusKind::named("sp-d7");
}

pub const WIRES: &[(Wire, &str)] =
    &[(Wire::Clock, "scl"), (Wire::Data, "sda"), (Wire::Select, "ce"), (Wire::Answer, "sdo")];

pub const PARAMETERS: &[Parameter] = &[
    Parameter::CLOCK_RATE,
    Parameter::time("tSCL", &[Interval::HIGH, Interval::LOW], "SCL high or low", parameter_advice::CLOCK_PULSE),
    Parameter::time("tSDA_SU", &[Interval::DATA_SETUP], "an SDA change to rising SCL", parameter_advice::DATA_SETUP),
    Parameter::time("tSDA_HD", &[Interval::DATA_HOLD], "rising SCL to an SDA change", parameter_advice::DATA_HOLD),
    Parameter::time(
        "tCE_SU",
        &[Interval::SELECT_SETUP],
        "falling CE to the first rising SCL",
        parameter_advice::SELECT_SETUP,
    ),
    Parameter::time(
        "tCE_HD",
        &[Interval::SELECT_HOLD],
        "the last rising SCL to rising CE",
        parameter_advice::SELECT_HOLD,
    ),
    Parameter::ANSWER_DELAY,
];

/// A frame's first word begins with 010.
pub fn is_device_word(word: u8, bits: u32) -> bool {
    word >> (bits - 3) == 0b010
}
