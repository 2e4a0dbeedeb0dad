//! A traffic pattern as it was written, before it is tied to a capture's buses.

use crate::bus::{BusKind, Frame, I2cAddress, Wire};

#[derive(Clone, Debug)]
pub struct TrafficPattern {
    /// As written, safe to print.
    pub text: String,
    /// The position of the one bus that it is for.
    pub(super) bus: Option<usize>,
    pub(super) source: Source,
    /// Describes all of a frame's data.
    pub(super) data: Vec<Element>,
    /// Some of the data was written as text in quotes.
    pub(super) has_text: bool,
}

impl TrafficPattern {
    pub fn bus_kind(&self) -> BusKind {
        self.source.kind()
    }

    /// For UART text that must be a whole line: the pattern that finds the text anywhere in a line.
    pub fn anywhere_in_a_line(&self) -> Option<TrafficPattern> {
        let is_whole_line = self.is_line() && !self.data.contains(&Element::AnyWords);
        let text = self.data.iter().filter(|element| !matches!(element, Element::Optional(_))).cloned();
        let data = [Element::AnyWords].into_iter().chain(text).chain([Element::AnyWords]).collect();
        is_whole_line.then(|| TrafficPattern { data, ..self.clone() })
    }

    pub(super) fn is_line(&self) -> bool {
        self.has_text && self.source.kind().carries_streams()
    }
}

/// Which frames a pattern looks at, and which of their words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// With no address, it is any address.
    I2c {
        read: bool,
        address: Option<I2cAddress>,
    },
    Wire {
        kind: BusKind,
        wire: Wire,
    },
}

impl Source {
    pub fn kind(self) -> BusKind {
        match self {
            Source::I2c { .. } => BusKind::I2C,
            Source::Wire { kind, .. } => kind,
        }
    }

    pub fn wire(self) -> Wire {
        match self {
            Source::I2c { .. } => Wire::Data,
            Source::Wire { wire, .. } => wire,
        }
    }

    /// The frame's data on this wire, whatever its address and direction.
    pub fn data(self, frame: &Frame) -> &[u8] {
        if self.wire() == Wire::Miso { &frame.miso } else { &frame.data[frame.payload_start()..] }
    }

    pub fn includes(self, frame: &Frame) -> bool {
        match self {
            Source::I2c { read, address } => {
                frame.head.is_some_and(|head| head.read == read && address.is_none_or(|own| own == head.address))
            }
            Source::Wire { kind, .. } => !kind.carries_streams() || !self.data(frame).is_empty(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Element {
    Word(HexWord),
    /// A byte that may be left out.
    Optional(u8),
    /// `??`
    AnyWord,
    /// `..`: any number of words, or none.
    AnyWords,
}

/// A word's hex digits, the highest first. `None` is any digit.
#[derive(Clone, Debug, PartialEq)]
pub struct HexWord(pub Vec<Option<u8>>);

impl HexWord {
    pub fn of_byte(byte: u8) -> HexWord {
        HexWord(vec![Some(byte >> 4), Some(byte & 0xF)])
    }

    pub fn byte(&self) -> Option<u8> {
        if let [Some(high), Some(low)] = self.0[..] { Some(high << 4 | low) } else { None }
    }

    /// `word` has its high byte first. Digits that either side lacks are 0.
    pub fn matches(&self, word: &[u8]) -> bool {
        let mut own = self.0.iter().rev().copied();
        let mut digits = word.iter().rev().flat_map(|byte| [byte & 0xF, byte >> 4]);
        digits.all(|digit| own.next().unwrap_or(Some(0)).is_none_or(|wanted| wanted == digit))
    }

    /// The fewest bits that a word must have to match.
    pub fn bits(&self) -> usize {
        let bits_with = |(position, digit): (usize, &Option<u8>)| {
            Some(4 * position + digit.as_ref()?.checked_ilog2()? as usize + 1)
        };
        self.0.iter().rev().enumerate().filter_map(bits_with).max().unwrap_or(0)
    }
}

impl std::fmt::Display for HexWord {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|digit| match digit {
            Some(digit) => write!(f, "{digit:X}"),
            None => f.write_str("?"),
        })
    }
}

impl Element {
    pub fn accepts(&self, word: &[u8]) -> bool {
        match self {
            Element::Word(wanted) => wanted.matches(word),
            Element::Optional(byte) => matches!(word, [last] | [0, last] if last == byte),
            Element::AnyWord | Element::AnyWords => true,
        }
    }

    pub fn can_be_skipped(&self) -> bool {
        matches!(self, Element::Optional(_) | Element::AnyWords)
    }
}
