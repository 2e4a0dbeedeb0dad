//! The name, options and timing parameters of DMX512 (ANSI E1.11).

use super::entries;
use crate::bus::interval::Interval;
use crate::bus::kind::BusKind;
use crate::bus::options::{ChoiceOption, NO_OR_YES};
use crate::bus::parameter::Parameter;
use crate::bus::uart::Framing;
use crate::units::Seconds;

pub const KIND: BusKind = BusKind::named("dmx512");
pub const INVERT: ChoiceOption<bool> = ChoiceOption("invert", NO_OR_YES);

pub const BIT_TIME: Seconds = Seconds(4e-6);
pub const FRAMING: Framing = Framing { stop_half_bits: 4, ..Framing::USUAL };
/// The start code and 512 slots.
pub const MOST_WORDS: usize = 513;

pub const BREAK: Interval = Interval::own(0);
pub const MARK_AFTER_BREAK: Interval = Interval::own(1);
/// From a start bit to the stop bit, in a word whose last data bit is 0.
pub const NINE_BITS: Interval = Interval::own(2);
pub const BREAK_TO_BREAK: Interval = Interval::own(3);

pub const PARAMETERS: &[Parameter] = &[
    Parameter::time("tBREAK", &[BREAK], "break", entries::BREAK_TIME),
    Parameter::time("tMAB", &[MARK_AFTER_BREAK], "mark after break", entries::MARK_TIME),
    Parameter { multiple: 9, ..Parameter::time("tBIT", &[NINE_BITS], "bit time, over nine bits", entries::BIT_TIME) },
    Parameter::rate("fREFRESH", &[BREAK_TO_BREAK], "refresh rate, from break to break", entries::REFRESH_RATE),
];

/// Those of a transmitter.
pub const LIMITS: &[&str] = &["tBREAK >= 92us", "tMAB >= 12us", "tBIT >= 3.92us", "tBIT <= 4.08us"];
