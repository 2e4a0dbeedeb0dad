//! What a channel's column holds.

use crate::capture::number::{self, Level};

/// Where a channel's values stand.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub cell: usize,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// With the first level that it shows.
    Logic(Level),
    /// In units of this power of ten of a volt.
    Analog(i32),
    /// One bit of a number that holds several channels.
    Bit { bit: u32, notation: Notation },
}

/// How a number that holds several channels is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    /// `0x1F`, `0b101`, or digits in this radix.
    Prefixed { radix: u32 },
    /// A byte, as `0x41`, `65` or `6.500000E+01`.
    Byte,
    /// Binary, octal or hex digits with no prefix, of any length.
    Digits { bits_per_digit: u32 },
    /// A negative number stands for its two's complement.
    Decimal,
    /// Eight bits for each character.
    Ascii,
}

impl Notation {
    /// One bit of `cell`; `None` if the cell is not in this notation.
    pub fn bit(self, cell: &str, bit: u32) -> Option<bool> {
        let of = |number: u64| number >> bit & 1 == 1;
        match self {
            Notation::Prefixed { radix } => number::word(cell, radix).map(of),
            Notation::Byte => byte(cell).map(of),
            Notation::Digits { bits_per_digit } => {
                digit_bit(cell, bit, bits_per_digit, |digit| digit.to_digit(1 << bits_per_digit))
            }
            Notation::Decimal => match cell.parse::<u128>() {
                Ok(number) => Some(number.unbounded_shr(bit) & 1 == 1),
                Err(_) => Some(cell.parse::<i128>().ok()?.unbounded_shr(bit) & 1 == 1),
            },
            Notation::Ascii => digit_bit(cell, bit, 8, |digit| digit.is_ascii().then_some(digit.into())),
        }
    }
}

fn byte(cell: &str) -> Option<u64> {
    let from_float = || {
        let (number, "") = number::leading_number(cell, false)? else { return None };
        let whole = number.in_units(0).filter(|_| number.value().fract() == 0.0)?;
        u64::try_from(whole).ok()
    };
    number::word(cell, 10).or_else(from_float).filter(|byte| *byte <= 0xFF)
}

fn digit_bit(cell: &str, bit: u32, bits_per_digit: u32, value: impl Fn(char) -> Option<u32>) -> Option<bool> {
    if cell.is_empty() || !cell.chars().all(|digit| value(digit).is_some()) {
        return None;
    }
    let digit = cell.chars().nth_back((bit / bits_per_digit) as usize).and_then(value).unwrap_or(0);
    Some(digit >> (bit % bits_per_digit) & 1 == 1)
}
