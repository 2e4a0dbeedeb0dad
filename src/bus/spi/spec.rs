//! The name, options and timing parameters of SPI.

use super::entries;
use crate::bus::interval::Interval;
use crate::bus::kind::{BitOrder, BusKind, Polarity};
use crate::bus::options::{BusOptions, ChoiceOption, WholeOption};
use crate::bus::parameter::Parameter;
use crate::bus::parameter_advice;

impl BusKind {
    pub const SPI: BusKind = BusKind::named("spi");
}

const BIT: &[(&str, bool)] = &[("0", false), ("1", true)];
/// The clock rests high.
pub const CPOL: ChoiceOption<bool> = ChoiceOption("cpol", BIT);
/// Data is taken at the second clock edge of each bit.
pub const CPHA: ChoiceOption<bool> = ChoiceOption("cpha", BIT);
pub const BIT_ORDER: ChoiceOption<BitOrder> = ChoiceOption("bitorder", BitOrder::WORDS);
pub const WORD_SIZE: WholeOption = WholeOption("wordsize", 1, 4096);
pub const CS_POLARITY: ChoiceOption<Polarity> =
    ChoiceOption("cs_polarity", &[("active-low", Polarity::ActiveLow), ("active-high", Polarity::ActiveHigh)]);
/// The chip shifts whether it is selected or not, so a select pulse with no clock latches the bits before it.
pub const ALWAYS_SHIFTS: ChoiceOption<bool> = ChoiceOption("shift", &[("selected", false), ("always", true)]);

/// Whether data is taken on the rising clock edge.
pub fn samples_rising(options: &BusOptions) -> bool {
    options.get(&CPOL).unwrap_or(false) == options.get(&CPHA).unwrap_or(false)
}

pub const PARAMETERS: &[Parameter] = &[
    Parameter::CLOCK_RATE,
    Parameter::time("tscyc", &[Interval::PERIOD], "clock period", parameter_advice::CLOCK_RATE),
    Parameter::time("twhc", &[Interval::HIGH], "clock high", parameter_advice::CLOCK_PULSE),
    Parameter::time("twlc", &[Interval::LOW], "clock low", parameter_advice::CLOCK_PULSE),
    Parameter::time("tss", &[Interval::DATA_SETUP], "a MOSI change to the sampling edge", parameter_advice::DATA_SETUP),
    Parameter::time("tsh", &[Interval::DATA_HOLD], "the sampling edge to a MOSI change", parameter_advice::DATA_HOLD),
    Parameter::time("tcsw", &[Interval::SELECT_GAP], "deselect to the next select", entries::FRAME_GAP),
    Parameter::time(
        "tcss",
        &[Interval::SELECT_SETUP],
        "select to the first sampling edge",
        parameter_advice::SELECT_SETUP,
    ),
    Parameter::time(
        "tcgh",
        &[Interval::SELECT_HOLD],
        "the last sampling edge to deselect",
        parameter_advice::SELECT_HOLD,
    ),
];
