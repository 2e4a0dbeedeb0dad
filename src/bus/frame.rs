//! One frame of any bus.

use super::kind::{BitOrder, BusKind, Wire};
use crate::units::{Span, Tick};

/// A frame with more bytes than this comes in parts, which keeps memory flat.
const PART_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum I2cAddress {
    Seven(u8),
    Ten(u16),
}

impl I2cAddress {
    pub fn value(self) -> u16 {
        match self {
            I2cAddress::Seven(address) => address.into(),
            I2cAddress::Ten(address) => address,
        }
    }

    /// A controller sends one of these to switch the bus to Hs-mode.
    pub fn is_controller_code(self) -> bool {
        matches!(self, I2cAddress::Seven(0x04..=0x07))
    }

    /// What the I2C specification reserves this address for.
    pub fn reserved_for(self, read: bool) -> Option<&'static str> {
        let I2cAddress::Seven(address) = self else { return None };
        match address {
            0x00 if read => Some("START byte"),
            0x00 => Some("general call"),
            0x01 => Some("CBUS address"),
            0x02 => Some("reserved for other bus formats"),
            0x03 => Some("reserved address"),
            _ if self.is_controller_code() => Some("high-speed controller code"),
            0x78..=0x7B => Some("first half of a 10-bit address"),
            0x7C..=0x7F => Some("device ID or reserved address"),
            _ => None,
        }
    }
}

impl std::fmt::Display for I2cAddress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            I2cAddress::Seven(address) => write!(f, "0x{address:02X}"),
            I2cAddress::Ten(address) => write!(f, "0x{address:03X}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct I2cHead {
    pub address: I2cAddress,
    pub read: bool,
    pub ack: Option<bool>,
    /// How many of the frame's words carry the address.
    pub words: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    /// From its first sampling edge to its last, the acknowledge clock included.
    pub span: Span,
    /// I2C: SDA was low in the ninth clock.
    pub ack: Option<bool>,
    /// SDO was high when the chip should answer.
    pub answer: Option<bool>,
    /// A captured CE was high at some clock of the frame so far.
    pub deselected: bool,
}

impl Word {
    pub(super) fn new(span: Span) -> Word {
        Word { span, ack: None, answer: None, deselected: false }
    }
}

/// What a decoder saw around a frame's words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Marks {
    /// A STOP ended the frame.
    pub stopped: bool,
    /// `skew=` made data of an SDA change that would otherwise be a START or a STOP.
    pub skew_decided: bool,
    /// Each word is followed by an acknowledge clock.
    pub has_ack_clocks: bool,
    /// The frame is a break: the wire was low for longer than a word.
    pub is_break: bool,
    /// Every change of the data wire came just after a sampling edge.
    pub data_follows_clock: bool,
    /// The data wire has not changed since the first sample.
    pub data_never_moved: bool,
    /// The capture ends with the clock at the level at which no pause ends the frame.
    pub clock_rests_wrong: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub kind: BusKind,
    pub span: Span,
    pub word_bits: u32,
    pub bit_order: BitOrder,
    /// Every whole word as sent, I2C address bytes included.
    pub words: Vec<Word>,
    /// The words on SDA, MOSI, DIN or TX, each as [`Frame::word_bytes`] bytes, high byte first. Empty without that wire.
    pub data: Vec<u8>,
    /// The words on MISO or RX, in the same form.
    pub miso: Vec<u8>,
    /// The bits after the last whole word, in wire order, on the first data wire that there is.
    pub stray: Vec<bool>,
    /// I2C, once an address byte is whole.
    pub head: Option<I2cHead>,
    /// I2C: it began with a repeated START.
    pub repeated: bool,
    /// It was under way at the first sample, so its words may be out of step.
    pub alignment_unknown: bool,
    /// The capture ended before the frame did.
    pub unfinished: bool,
    /// It is a later part of a very long frame.
    pub continued: bool,
    /// A later part follows.
    pub continues: bool,
    pub marks: Marks,
}

impl Frame {
    pub(super) fn new(kind: BusKind, word_bits: u32, bit_order: BitOrder) -> Frame {
        Frame {
            kind,
            span: Span::default(),
            word_bits,
            bit_order,
            words: Vec::new(),
            data: Vec::new(),
            miso: Vec::new(),
            stray: Vec::new(),
            head: None,
            repeated: false,
            alignment_unknown: false,
            unfinished: false,
            continued: false,
            continues: false,
            marks: Marks::default(),
        }
    }

    /// Empties the frame for reuse, keeping its buffers.
    pub(super) fn restart(&mut self, start: Tick) {
        self.span = Span::at(start);
        self.words.clear();
        self.data.clear();
        self.miso.clear();
        self.stray.clear();
        self.head = None;
        self.repeated = false;
        self.alignment_unknown = false;
        self.unfinished = false;
        self.continued = false;
        self.continues = false;
        self.marks = Marks { has_ack_clocks: self.marks.has_ack_clocks, ..Marks::default() };
    }

    pub(super) fn is_full(&self) -> bool {
        self.data.len().max(self.miso.len()) >= PART_BYTES
    }

    /// Hands over the words so far as one part, and goes on with the next.
    #[cold]
    pub(super) fn split(&mut self, at: Tick, deliver: impl FnOnce(&Frame)) {
        self.span.end = at;
        self.continues = true;
        deliver(self);
        let Frame { head, alignment_unknown, .. } = *self;
        self.restart(at);
        self.head = head.map(|head| I2cHead { words: 0, ..head });
        self.alignment_unknown = alignment_unknown;
        self.continued = true;
    }

    /// Keeps the low `count` bits of `bits` as the stray ones.
    pub(super) fn set_stray(&mut self, bits: u8, count: u32) {
        self.stray.extend((0..count).rev().map(|bit| bits >> bit & 1 == 1));
    }

    pub fn word_bytes(&self) -> usize {
        self.word_bits.div_ceil(8) as usize
    }

    /// The position of the first word after the I2C address.
    pub fn payload_start(&self) -> usize {
        self.head.map_or(0, |head| head.words)
    }

    pub fn bit_count(&self) -> u64 {
        self.words.len() as u64 * u64::from(self.word_bits) + self.stray.len() as u64
    }

    /// Up to 64 bits of a data wire, counted and ordered as they were sent, whatever the word size and bit order.
    #[inline]
    pub fn bits(&self, wire: Wire, first: usize, count: usize) -> u64 {
        let (bytes, stray) = if wire == Wire::Miso { (&self.miso, &[][..]) } else { (&self.data, &self.stray[..]) };
        let is_plain =
            (self.word_bits as usize | first | count).is_multiple_of(8) && self.bit_order == BitOrder::MsbFirst;
        match bytes.get(first / 8..(first + count) / 8).filter(|_| is_plain) {
            Some(whole) => whole.iter().fold(0, |bits, byte| bits << 8 | u64::from(*byte)),
            None => self.bits_one_by_one(bytes, stray, first, count),
        }
    }

    #[inline(never)]
    fn bits_one_by_one(&self, bytes: &[u8], stray: &[bool], first: usize, count: usize) -> u64 {
        let (word_bits, word_bytes) = (self.word_bits as usize, self.word_bytes());
        let bit = |position: usize| {
            let (word, sent) = (position / word_bits, position % word_bits);
            let bit = if self.bit_order == BitOrder::LsbFirst { sent } else { word_bits - 1 - sent };
            let in_word = bytes
                .get(word * word_bytes..(word + 1) * word_bytes)
                .map(|word| word[word_bytes - 1 - bit / 8] >> (bit % 8) & 1 == 1);
            in_word.or(stray.get(sent).copied()).unwrap_or(false)
        };
        (first..first + count).fold(0, |bits, position| bits << 1 | u64::from(bit(position)))
    }

    /// The frame's own end, not the capture's start or end, cut a word short.
    pub fn ends_inside_a_word(&self) -> bool {
        let lacks_ack_clock = self.marks.has_ack_clocks && self.words.last().is_some_and(|word| word.ack.is_none());
        (!self.stray.is_empty() || lacks_ack_clock) && !self.unfinished && !self.alignment_unknown
    }

    /// I2C: the last acknowledge clock was a NACK, after which spare clocks are harmless.
    pub fn ends_with_nack(&self) -> bool {
        self.words.iter().rev().find_map(|word| word.ack) == Some(false)
    }

    /// The position of the first word that the target did not acknowledge. The NACK that ends a read is no refusal,
    /// and neither is the one after an Hs-mode controller code.
    #[inline]
    pub fn first_refusal(&self) -> Option<usize> {
        let head = self.head.filter(|head| !head.address.is_controller_code())?;
        let answered = if head.read { &self.words[..head.words.min(self.words.len())] } else { &self.words };
        answered.iter().position(|word| word.ack == Some(false))
    }
}
