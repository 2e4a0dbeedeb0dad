//! The name, options and timing parameters of UART.

use super::entries;
use crate::bus::interval::Interval;
use crate::bus::kind::{BitOrder, BusKind, Wire};
use crate::bus::options::{BusOptions, ChoiceOption, NO_OR_YES, WholeOption};
use crate::bus::parameter::Parameter;

impl BusKind {
    pub const UART: BusKind = BusKind::named("uart");
}

pub const KIND: BusKind = BusKind::UART;

pub const BAUD_RATE: WholeOption = WholeOption("baudrate", 1, 1_000_000_000);
pub const DATA_BITS: WholeOption = WholeOption("data_bits", 5, 9);
pub const PARITY: ChoiceOption<Parity> = ChoiceOption(
    "parity",
    &[
        ("none", Parity::None),
        ("odd", Parity::Odd),
        ("even", Parity::Even),
        ("zero", Parity::Zero),
        ("one", Parity::One),
        ("ignore", Parity::Ignored),
    ],
);
/// In halves of a bit.
pub const STOP_BITS: ChoiceOption<u8> =
    ChoiceOption("stop_bits", &[("0.5", 1), ("1", 2), ("1.0", 2), ("1.5", 3), ("2", 4), ("2.0", 4)]);
pub const BIT_ORDER: ChoiceOption<BitOrder> = ChoiceOption("bit_order", BitOrder::WORDS);
pub const INVERT_RX: ChoiceOption<bool> = ChoiceOption("invert_rx", NO_OR_YES);
pub const INVERT_TX: ChoiceOption<bool> = ChoiceOption("invert_tx", NO_OR_YES);

pub const DEFAULT_BAUD_RATE: u32 = 115_200;

/// One of the two wires.
#[derive(Clone, Copy)]
pub struct Direction {
    pub wire: Wire,
    pub key: &'static str,
    pub invert: &'static ChoiceOption<bool>,
}

pub const RX: Direction = Direction { wire: Wire::Miso, key: "rx", invert: &INVERT_RX };
pub const TX: Direction = Direction { wire: Wire::Data, key: "tx", invert: &INVERT_TX };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    None,
    Odd,
    Even,
    Zero,
    One,
    /// There is a parity bit, and it is not checked.
    Ignored,
}

impl Parity {
    pub fn accepts(self, data: u16, bit: bool) -> bool {
        let ones_are_odd = (data.count_ones() % 2 == 1) ^ bit;
        match self {
            Parity::None | Parity::Ignored => true,
            Parity::Odd => ones_are_odd,
            Parity::Even => !ones_are_odd,
            Parity::Zero => !bit,
            Parity::One => bit,
        }
    }
}

/// The bits of a word after its start bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Framing {
    pub data_bits: u32,
    pub parity: Parity,
    pub stop_half_bits: u8,
}

impl Framing {
    /// Eight data bits, no parity and one stop bit.
    pub const USUAL: Framing = Framing { data_bits: 8, parity: Parity::None, stop_half_bits: 2 };

    pub(super) fn of(options: &BusOptions) -> Framing {
        Framing {
            data_bits: options.get(&DATA_BITS).unwrap_or(Framing::USUAL.data_bits),
            parity: options.get(&PARITY).unwrap_or(Framing::USUAL.parity),
            stop_half_bits: options.get(&STOP_BITS).unwrap_or(Framing::USUAL.stop_half_bits),
        }
    }

    /// The position of the first stop bit, where the start bit has 0.
    pub fn stop_position(self) -> u32 {
        1 + self.data_bits + u32::from(self.parity != Parity::None)
    }

    /// The length of a word in bits.
    pub fn length(self) -> f64 {
        f64::from(self.stop_position()) + f64::from(self.stop_half_bits) / 2.0
    }
}

pub const BIT: Interval = Interval::own(0);
pub const BREAK: Interval = Interval::own(1);
pub const GAP: Interval = Interval::own(2);

pub const PARAMETERS: &[Parameter] = &[
    Parameter::time("tBIT", &[BIT], "a pulse of one bit", entries::BIT_TIME),
    Parameter::time("tBREAK", &[BREAK], "a break", entries::BREAK_TIME),
    Parameter::time("tGAP", &[GAP], "idle time between two words", entries::WORD_GAP),
];
