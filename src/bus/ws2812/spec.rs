//! The name, options and timing parameters of the strip bus.

use super::entries;
use crate::bus::interval::Interval;
use crate::bus::kind::BusKind;
use crate::bus::options::{ChoiceOption, NO_OR_YES, TimeOption};
use crate::bus::parameter::Parameter;
use crate::units::Seconds;

impl BusKind {
    pub const WS2812: BusKind = BusKind::named("ws2812");
}

/// A high pulse at least this long is a 1.
pub const THRESHOLD: TimeOption = TimeOption("threshold");
/// A low this long ends the frame.
pub const SHORTEST_LATCH: TimeOption = TimeOption("latch");
pub const INVERT: ChoiceOption<bool> = ChoiceOption("invert", NO_OR_YES);

pub const DEFAULT_THRESHOLD: Seconds = Seconds(560e-9);
pub const DEFAULT_LATCH: Seconds = Seconds(50e-6);

pub const ZERO_HIGH: Interval = Interval::own(0);
pub const ZERO_LOW: Interval = Interval::own(1);
pub const ONE_HIGH: Interval = Interval::own(2);
pub const ONE_LOW: Interval = Interval::own(3);
pub const LATCH: Interval = Interval::own(4);

pub const PARAMETERS: &[Parameter] = &[
    Parameter::time("T0H", &[ZERO_HIGH], "high pulse of a 0", entries::HIGH_PULSE),
    Parameter::time("T0L", &[ZERO_LOW], "low after a 0", entries::LOW_PULSE),
    Parameter::time("T1H", &[ONE_HIGH], "high pulse of a 1", entries::HIGH_PULSE),
    Parameter::time("T1L", &[ONE_LOW], "low after a 1", entries::LOW_PULSE),
    Parameter::time("tBIT", &[Interval::PERIOD], "bit period", entries::BIT_PERIOD),
    Parameter::time("tRES", &[LATCH], "latch between two frames", entries::LATCH_TIME),
];
