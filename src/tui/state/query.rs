//! Search and filter: what the user typed, and the frames that match it.

use std::time::Instant;

use super::byte_sequence::ByteSequence;
use crate::device::Access;
use crate::tui::recording::{Entry, Indexed, Recording, States};

#[derive(Debug, PartialEq)]
enum Term {
    Address(u16),
    /// By address.
    Register(u16),
    RegisterName(String),
    Value(u16),
    Field(String, u16),
    Text(String),
    Bytes(ByteSequence),
}

fn number(text: &str) -> Option<u16> {
    match text.strip_prefix("0x").or(text.strip_suffix('h')) {
        Some(digits) => u16::from_str_radix(digits, 16).ok(),
        None => text.strip_prefix("0b").map_or(text.parse().ok(), |digits| u16::from_str_radix(digits, 2).ok()),
    }
}

/// The first term of `text`, which is in lower case and begins with no space, and the text after it.
fn first_term(text: &str) -> Result<(Term, &str), String> {
    if let Some(rest) = text.strip_prefix('"') {
        let (phrase, rest) = rest.split_once('"').unwrap_or((rest, ""));
        return Ok((Term::Text(phrase.to_owned()), rest));
    }
    if let Some(rest) = text.strip_prefix('[') {
        let (bytes, rest) = rest.split_once(']').unwrap_or((rest, ""));
        let words = bytes.split([' ', ',']).filter(|word| !word.is_empty());
        return Ok((Term::Bytes(ByteSequence::parse(words)?), rest));
    }
    let words = || text.split_inclusive(' ');
    let bytes = || words().take_while(|word| *word == " " || ByteSequence::has_word(word.trim()));
    let (run, rest) = text.split_at(bytes().map(str::len).sum());
    if run.split_whitespace().count() > 1 {
        return Ok((Term::Bytes(ByteSequence::parse(run.split_whitespace())?), rest));
    }
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
    Ok((Term::parse(word)?, rest))
}

/// The word at which `sequence` begins on either wire. An I2C address is no part of the bytes.
fn first_word_of(sequence: &ByteSequence, frame: &Entry) -> Option<usize> {
    let word_bytes = frame.word_bits.div_ceil(8) as usize;
    let address_words = frame.head.map_or(0, |head| head.words);
    let found = [frame.data, frame.miso].map(|wire| sequence.find_in(wire.get(address_words * word_bytes..)?));
    found.into_iter().flatten().min().map(|byte| address_words + byte / word_bytes)
}

impl Term {
    fn parse(word: &str) -> Result<Term, String> {
        let Some((key, value)) = word.split_once('=') else { return Ok(Term::Text(word.to_owned())) };
        Ok(match (key, number(value)) {
            ("addr" | "address", Some(address)) => Term::Address(address),
            ("reg" | "register", Some(address)) => Term::Register(address),
            ("reg" | "register", None) => Term::RegisterName(value.to_owned()),
            ("value", Some(value)) => Term::Value(value),
            (_, Some(value)) => Term::Field(key.to_owned(), value),
            (_, None) => return Err(format!("`{key}=` needs a number, such as 32, 0x20 or 20h.")),
        })
    }

    /// Whether the frame itself has it, whatever its accesses are.
    fn fits_frame(&self, frame: &Entry, recording: &Recording) -> bool {
        match self {
            Term::Address(address) => match frame.head {
                Some(head) => head.address.value() == *address,
                None => frame.accesses.first().is_some_and(|first| {
                    recording.plan.devices[first.device].address().is_some_and(|own| own == *address)
                }),
            },
            Term::Value(value) if frame.accesses.is_empty() => {
                let number =
                    |word: &[u8]| word.iter().fold(0, |sum: u64, byte| sum.saturating_mul(256) | u64::from(*byte));
                let words = (frame.head.map_or(0, |head| head.words)..frame.words.len())
                    .flat_map(|position| [frame.word(frame.data, position), frame.word(frame.miso, position)]);
                words.filter(|word| !word.is_empty()).any(|word| number(word) == u64::from(*value))
            }
            Term::Text(text) => {
                let marks = &recording.marks;
                let mut rules = marks.within(frame.span).map(|mark| &marks.kinds[mark.kind].finding.rule);
                frame.summary(&recording.plan, usize::MAX).to_lowercase().contains(text)
                    || rules.any(|rule| rule.eq_ignore_ascii_case(text))
            }
            Term::Bytes(sequence) => first_word_of(sequence, frame).is_some(),
            _ => false,
        }
    }

    fn fits_access(&self, access: &Access, recording: &Recording, states: &mut States) -> bool {
        let device = &recording.plan.devices[access.device];
        let register_is = |name: &str| {
            access
                .place
                .is_some_and(|place| device.description.map.register(place.register).name.eq_ignore_ascii_case(name))
        };
        match self {
            Term::Address(_) | Term::Bytes(_) => false,
            Term::Register(address) => access.address == Some(*address),
            Term::RegisterName(name) => register_is(name),
            Term::Value(value) => access.value == *value,
            Term::Field(name, value) => {
                let fields = access.fields(device, states.at(access.device, access.tick));
                fields.iter().any(|field| field.value == *value && field.name.eq_ignore_ascii_case(name))
            }
            Term::Text(text) => {
                register_is(text)
                    || device.label.eq_ignore_ascii_case(text)
                    || access.meaning(device, states.at(access.device, access.tick)).to_lowercase().contains(text)
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Whole,
    Access(u32),
    Word(u32),
}

/// A frame that matches, and the part of it that does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub frame: usize,
    pub part: Part,
}

/// A search under way. It runs a slice at a time, so that keys are answered meanwhile.
pub struct Search {
    pub text: String,
    terms: Vec<Term>,
    /// In order.
    pub hits: Vec<Hit>,
    /// The frames before this one have been looked at.
    pub scanned: usize,
    /// In a frame that was left half-way: the next access, and the terms that the frame itself did not meet.
    resume: Option<(usize, Vec<usize>)>,
}

impl Search {
    /// Every term must fit the frame, or one and the same access in it.
    pub fn new(text: &str) -> Result<Search, String> {
        let lower_case = text.to_lowercase();
        let mut terms = Vec::new();
        let mut rest = lower_case.trim_start();
        while !rest.is_empty() {
            let (term, after) = first_term(rest)?;
            terms.push(term);
            rest = after.trim_start();
        }
        Ok(Search { text: text.to_owned(), terms, hits: Vec::new(), scanned: 0, resume: None })
    }

    pub fn is_done(&self, recording: &Recording) -> bool {
        self.scanned == recording.frame_count()
    }

    /// The frames that are new or have moved will be looked at again.
    pub fn adjust_to(&mut self, Indexed { dropped, changed }: Indexed) {
        if dropped > 0 {
            self.hits.drain(..self.hits_before(dropped));
            self.hits.iter_mut().for_each(|hit| hit.frame -= dropped);
        }
        self.hits.truncate(self.hits_before(changed));
        self.resume.take_if(|_| !(dropped..dropped + changed).contains(&self.scanned));
        self.scanned = self.scanned.saturating_sub(dropped).min(changed);
    }

    /// Of a frame that meets every term by itself.
    fn matching_part(&self, frame: &Entry) -> Part {
        let word_of = |term: &Term| if let Term::Bytes(bytes) = term { first_word_of(bytes, frame) } else { None };
        self.terms.iter().find_map(word_of).map_or(Part::Whole, |word| Part::Word(word as u32))
    }

    pub fn has(&self, frame: usize) -> bool {
        self.hits.binary_search_by_key(&frame, |hit| hit.frame).is_ok()
    }

    /// How many hits lie before `frame`.
    pub fn hits_before(&self, frame: usize) -> usize {
        self.hits.partition_point(|hit| hit.frame < frame)
    }

    pub fn scan(&mut self, recording: &Recording, deadline: Instant) {
        let mut states = recording.states();
        while !self.is_done(recording) {
            let frame = recording.frame(self.scanned);
            let (next, unmet) = self.resume.take().unwrap_or_else(|| {
                (0, (0..self.terms.len()).filter(|&term| !self.terms[term].fits_frame(&frame, recording)).collect())
            });
            let mut hit = unmet.is_empty().then(|| self.matching_part(&frame));
            for (position, access) in frame.accesses.iter().enumerate().skip(next).filter(|_| !unmet.is_empty()) {
                if unmet.iter().all(|&term| self.terms[term].fits_access(access, recording, &mut states)) {
                    hit = Some(Part::Access(position as u32));
                    break;
                }
                if position % 256 == 255 && Instant::now() > deadline {
                    self.resume = Some((position + 1, unmet.clone()));
                    return;
                }
            }
            self.hits.extend(hit.map(|part| Hit { frame: self.scanned, part }));
            self.scanned += 1;
            if Instant::now() > deadline {
                return;
            }
        }
    }
}
