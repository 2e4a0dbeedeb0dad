//! The frame that comes nearest to a pattern without matching it, and where it differs.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::model::{Element, Source, TrafficPattern};
use crate::bus::{Frame, I2cHead};
use crate::text::{counted, printable};
use crate::units::Tick;

/// The search for words between two `..` tries this many places in a frame.
const MOST_OFFSETS: usize = 256;
/// A UART line that comes in pieces is kept up to this many bytes.
const LONGEST_LINE: usize = 4096;

/// The first place where a frame's data leaves the pattern.
#[derive(Clone, Copy)]
struct Mismatch<'a> {
    /// Counted from 0. The frame may end before it.
    position: usize,
    /// `None` if the pattern ends before it.
    wanted: Option<&'a Element>,
}

/// A frame's data on one wire.
#[derive(Clone, Copy)]
struct Words<'a> {
    bytes: &'a [u8],
    bits: u32,
}

impl<'a> Words<'a> {
    fn word_bytes(self) -> usize {
        self.bits.div_ceil(8) as usize
    }

    fn len(self) -> usize {
        self.bytes.len() / self.word_bytes()
    }

    fn get(self, position: usize) -> Option<&'a [u8]> {
        self.bytes.get(position * self.word_bytes()..(position + 1) * self.word_bytes())
    }

    fn hex(self, word: &[u8]) -> String {
        let digits: String = word.iter().map(|byte| format!("{byte:02X}")).collect();
        digits[digits.len() - self.bits.div_ceil(4).max(2) as usize..].to_owned()
    }

    fn mismatches<'p>(self, wanted: &'p [Element], offset: usize) -> impl Iterator<Item = Mismatch<'p>> {
        let differs = move |(position, element): &(usize, &Element)| {
            !self.get(*position).is_some_and(|word| element.accepts(word))
        };
        (offset..).zip(wanted).filter(differs).map(|(position, element)| Mismatch { position, wanted: Some(element) })
    }

    /// How many words differ from the pattern, and the first of them. All words past its end count as one.
    fn compare(self, pattern: &[Element]) -> (usize, Option<Mismatch<'_>>) {
        let last_piece = pattern.iter().filter(|element| **element == Element::AnyWords).count();
        let mut count = 0;
        let mut first = None;
        let mut end = 0;
        for (number, piece) in pattern.split(|element| *element == Element::AnyWords).enumerate() {
            let latest = self.len().saturating_sub(piece.len()).max(end);
            let best = || (end..=latest).take(MOST_OFFSETS).min_by_key(|at| self.mismatches(piece, *at).count());
            let offset = match number {
                0 => 0,
                _ if number == last_piece => latest,
                _ => best().unwrap_or(end),
            };
            count += self.mismatches(piece, offset).count();
            first = first.or_else(|| self.mismatches(piece, offset).next());
            end = offset + piece.len();
        }
        let surplus = self.len().saturating_sub(end);
        (count + surplus.min(1), first.or((surplus > 0).then_some(Mismatch { position: end, wanted: None })))
    }
}

/// The smallest is the nearest. Of two frames with as many differences, the one that agrees for longer is nearer.
type Distance = (usize, Reverse<usize>);

pub struct NearMiss {
    distance: Distance,
    pub start: Tick,
    /// The frame, written as a pattern.
    pub frame: String,
    /// Whole sentences.
    pub differences: Vec<String>,
}

pub struct NearestFrame {
    source: Source,
    is_line: bool,
    /// Line endings are left out on both sides.
    ignores_line_ending: bool,
    data: Vec<Element>,
    /// For each bus: when the UART line so far began, and its bytes.
    lines: BTreeMap<usize, (Tick, Vec<u8>)>,
    nearest: Option<NearMiss>,
}

impl NearestFrame {
    pub fn new(pattern: &TrafficPattern) -> NearestFrame {
        let is_optional = |element: &Element| matches!(element, Element::Optional(_));
        NearestFrame {
            source: pattern.source,
            is_line: pattern.is_line(),
            ignores_line_ending: pattern.data.last().is_some_and(is_optional),
            data: pattern.data.iter().filter(|element| !is_optional(element)).cloned().collect(),
            lines: BTreeMap::new(),
            nearest: None,
        }
    }

    pub fn nearest(&self) -> Option<&NearMiss> {
        self.nearest.as_ref()
    }

    /// Takes a frame of a bus that the pattern looks at.
    pub fn add(&mut self, bus: usize, frame: &Frame) {
        let is_comparable = frame.head.is_some() || self.source.includes(frame);
        if !is_comparable || frame.continued || frame.marks.is_break {
            return;
        }
        let bytes = self.source.data(frame);
        if !self.is_line || frame.word_bits > 8 {
            return self.consider(frame.span.start, frame.head, Words { bytes, bits: frame.word_bits });
        }
        let (start, mut line) = self.lines.remove(&bus).unwrap_or((frame.span.start, Vec::new()));
        line.extend(bytes);
        let text = line.strip_prefix(b"\r").unwrap_or(&line);
        let ending = text.iter().rev().take_while(|byte| self.ignores_line_ending && b"\r\n".contains(byte)).count();
        self.consider(start, None, Words { bytes: &text[..text.len() - ending], bits: frame.word_bits });
        if !line.ends_with(b"\n") && line.len() < LONGEST_LINE {
            self.lines.insert(bus, (start, line));
        }
    }

    fn consider(&mut self, start: Tick, head: Option<I2cHead>, words: Words) {
        let (other_address, other_direction) = match (self.source, head) {
            (Source::I2c { read, address }, Some(head)) => {
                (address.filter(|own| *own != head.address).map(|own| (head.address, own)), head.read != read)
            }
            _ => (None, false),
        };
        let (count, mismatch) = words.compare(&self.data);
        // Another address or direction counts for more than one word, and for less than two.
        let cost = 2 * count + 3 * (usize::from(other_address.is_some()) + usize::from(other_direction));
        let position = mismatch.map_or(0, |mismatch| mismatch.position);
        let distance = (cost, Reverse(position));
        // A line that has grown replaces its own beginning.
        if cost == 0 || self.nearest.as_ref().is_some_and(|known| known.distance <= distance && known.start != start) {
            return;
        }
        let mut differences = Vec::new();
        if let Some(head) = head.filter(|_| other_direction) {
            differences.push(format!("It is a {}, not a {}.", direction(head.read), direction(!head.read)));
        }
        differences.extend(other_address.map(|(found, wanted)| format!("Its address is {found}, not {wanted}.")));
        if head.is_some_and(|head| head.ack == Some(false)) {
            differences.push("No device acknowledged its address.".to_owned());
        }
        differences.extend(mismatch.map(|mismatch| self.describe(mismatch, words)));
        self.nearest = Some(NearMiss { distance, start, frame: self.spell(head, words, position), differences });
    }

    fn describe(&self, Mismatch { position, wanted }: Mismatch, words: Words) -> String {
        let noun = match words.bits {
            ..=8 if self.is_line => "character",
            8 => "data byte",
            _ => "word",
        };
        let show = |word: &[u8]| if self.is_line { quoted(word) } else { words.hex(word) };
        let wanted = wanted.map(|element| match element {
            Element::Word(word) => word.byte().filter(|_| self.is_line).map_or(word.to_string(), |byte| show(&[byte])),
            Element::AnyWord | Element::AnyWords | Element::Optional(_) => "??".to_owned(),
        });
        let length = counted(words.len() as u64, noun);
        match (words.get(position), wanted) {
            (Some(found), Some(wanted)) => {
                format!("Its {} {noun} is {}, not {wanted}.", ordinal(position + 1), show(found))
            }
            (None, Some(wanted)) => format!("It ends after {length}, but the pattern goes on with {wanted}."),
            (_, None) => format!("It has {length}, but the pattern has only {position}."),
        }
    }

    /// A long frame is shown around the word at `position`.
    fn spell(&self, head: Option<I2cHead>, words: Words, position: usize) -> String {
        let opening = match head {
            Some(head) => format!("{} {}", direction(head.read), head.address),
            None => self.source.kind().key(self.source.wire()).to_owned(),
        };
        let most = if self.is_line { 60 } else { 16 };
        let first = position.saturating_sub(most / 2).min(words.len().saturating_sub(most));
        let end = words.len().min(first + most);
        let shown = (first..end).filter_map(|position| words.get(position));
        let data = match self.is_line {
            true => quoted(&shown.flat_map(|word| word.last().copied()).collect::<Vec<u8>>()),
            false => shown.map(|word| words.hex(word)).collect::<Vec<_>>().join(" "),
        };
        let before = if first > 0 { ".. " } else { "" };
        let after = if end < words.len() { " .." } else { "" };
        match self.is_line && first == 0 && end == words.len() {
            true => format!("{opening} {data}"),
            false => format!("{opening} [{before}{data}{after}]"),
        }
    }
}

fn direction(read: bool) -> &'static str {
    if read { "read" } else { "write" }
}

fn quoted(bytes: &[u8]) -> String {
    printable(&format!("\"{}\"", bytes.escape_ascii().to_string().replace("\\'", "'"))).into_owned()
}

fn ordinal(number: usize) -> String {
    let ending = match (number % 100, number % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    };
    format!("{number}{ending}")
}
