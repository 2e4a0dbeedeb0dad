//! The times and value changes of a VCD file.

use std::sync::Arc;

use super::declarations::Variables;
use super::words::{Words, is_space, word_end};
use crate::capture::grid::Grid;
use crate::capture::live::Lull;
use crate::capture::number::digits;
use crate::capture::{Ending, Progress};
use crate::error::{Error, Result};
use crate::units::{Span, Tick, Timebase};

pub trait Listener {
    /// The values so far are those at `tick`, and time moves on.
    fn end_time_step(&mut self, tick: Tick);

    /// A signal takes a value, the most significant digit first.
    fn change(&mut self, signal: usize, digits: &[u8]);

    /// The same for a plain `0` or `1`.
    fn change_to(&mut self, signal: usize, is_high: bool) {
        self.change(signal, if is_high { b"1" } else { b"0" });
    }
}

/// The level of a value's `bit`; `None` where it is unknown. A line that nothing drives is pulled high.
#[inline]
pub fn level(digits: &[u8], bit: usize) -> Option<bool> {
    // A short value is filled from the left: with 0 before a 1, else with its own first digit.
    let digit = match digits.len().checked_sub(bit + 1) {
        Some(index) => digits[index],
        None => digits.first().copied().filter(|first| *first != b'1').unwrap_or(b'0'),
    };
    match digit {
        b'0' | b'1' => Some(digit == b'1'),
        b'l' | b'L' => Some(false),
        b'z' | b'Z' | b'h' | b'H' => Some(true),
        _ => None,
    }
}

fn is_digit(byte: u8) -> bool {
    matches!(byte, b'0' | b'1' | b'-') || b"xzhluw".contains(&byte.to_ascii_lowercase())
}

#[derive(Clone, Copy, PartialEq)]
enum Expecting {
    Anything,
    /// The identifier after a vector's digits.
    Identifier,
    /// The identifier after a real number or a string.
    OtherIdentifier,
    EndOfComment,
}

pub struct Values {
    words: Words,
    parser: Parser,
    is_paused: bool,
}

struct Parser {
    variables: Arc<Variables>,
    expecting: Expecting,
    digits: Vec<u8>,
    /// The first time and the present one.
    span: Option<Span>,
    grid: Option<(Grid, Timebase)>,
    /// When dumping was switched off in the middle, and whether it came on again.
    pause: Option<(Tick, bool)>,
}

impl Values {
    /// `words` stands after the declarations.
    pub fn new(words: Words, variables: Arc<Variables>, grid: Option<(Grid, Timebase)>) -> Values {
        let expecting = Expecting::Anything;
        let parser = Parser { variables, expecting, digits: Vec::new(), span: None, grid, pause: None };
        Values { words, parser, is_paused: false }
    }

    pub fn span(&self) -> Option<Span> {
        self.parser.span
    }

    /// Whether the producer of a live stream has paused, which settles the values of the present time.
    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    pub fn progress(&self) -> Progress {
        self.words.progress()
    }

    /// Reads one buffer of text; false at the end. The last values are settled there, at damage and at a pause.
    pub fn read(&mut self, listener: &mut impl Listener) -> Result<bool> {
        let outcome = self.read_text(listener);
        if let Some(span) = self.parser.span.filter(|_| self.is_paused || !matches!(outcome, Ok(true))) {
            listener.end_time_step(span.end);
        }
        outcome
    }

    fn read_text(&mut self, listener: &mut impl Listener) -> Result<bool> {
        let lull = self.words.wait_for_text()?;
        self.is_paused = lull == Some(Lull::Pause) && self.parser.expecting == Expecting::Anything;
        if lull.is_some() {
            return Ok(true);
        }
        let text = self.words.text()?;
        if text.is_empty() && self.parser.expecting != Expecting::Anything {
            return Err(Error::new("the file is cut off").at_line(self.words.line()));
        }
        let mut at = 0;
        let mut outcome = Ok(!text.is_empty());
        while at < text.len() {
            at = self.parser.take_common_words(text, at, listener);
            if text.get(at).is_none_or(|byte| is_space(*byte)) {
                at += 1;
                continue;
            }
            match self.parser.take(text, at, listener) {
                Ok(end) => at = end + 1,
                Err(cause) => {
                    let end = word_end(text, at);
                    let word = String::from_utf8_lossy(&text[at..end]);
                    let cut = if end == text.len() { "the file is cut off: " } else { "" };
                    outcome = Err(Error::new(format!("{cut}`{word:.40}` {cause}, so reading stopped here")));
                    break;
                }
            }
        }
        let read = at.min(text.len());
        self.words.consume(read);
        outcome.map_err(|error| error.at_line(self.words.line()))
    }

    pub fn conclude(&self, ending: &mut Ending) {
        if let Some((grid, timebase)) = &self.parser.grid {
            ending.sampling = grid.sampling(*timebase);
        }
        if let Some((Tick(since), true)) = self.parser.pause {
            ending.damage.push(Error::new(format!("data is missing: `$dumpoff` pauses the recording at #{since}")));
        }
    }
}

impl Parser {
    /// Takes words from `at` on while they are of the commonest kinds, and gives where the first other one begins.
    #[inline]
    fn take_common_words(&mut self, text: &[u8], mut at: usize, listener: &mut impl Listener) -> usize {
        let (Some(span), Expecting::Anything) = (&mut self.span, self.expecting) else { return at };
        let identifiers = &self.variables.identifiers;
        loop {
            let rest = &text[at..];
            at += match *rest {
                [digit @ (b'0' | b'1'), first, second, third, ..] if is_space(second) || is_space(third) => {
                    let (signal, length) = if is_space(second) {
                        (identifiers.get(&[first]), 3)
                    } else {
                        (identifiers.get(&[first, second]), 4)
                    };
                    let Some(signal) = signal else { return at };
                    listener.change_to(signal, digit == b'1');
                    length
                }
                [b'#', ref time @ ..] => match digits(time) {
                    Some((tick, length)) if tick > span.end.0 && is_space(time[length]) => {
                        listener.end_time_step(std::mem::replace(&mut span.end, Tick(tick)));
                        self.grid.iter_mut().for_each(|(grid, _)| grid.verify(Tick(tick)));
                        length + 2
                    }
                    _ => return at,
                },
                [b'\n', ..] => 1,
                _ => return at,
            };
        }
    }

    /// Takes the word at `start`, and gives its end or what is wrong with it.
    fn take(&mut self, text: &[u8], start: usize, listener: &mut impl Listener) -> Result<usize, &'static str> {
        let end = word_end(text, start + 1);
        let word = &text[start..end];
        match (self.expecting, word[0]) {
            (Expecting::Anything, b'#') => self.move_to(time(&word[1..]).ok_or("is not a time in range")?, listener)?,
            (Expecting::Anything, b'b' | b'B') if word[1..].iter().all(|digit| is_digit(*digit)) => {
                word[1..].clone_into(&mut self.digits);
                self.expecting = Expecting::Identifier;
            }
            (Expecting::Anything, digit) if is_digit(digit) => listener.change(self.signal(&word[1..])?, &word[..1]),
            (Expecting::Anything, b'r' | b'R' | b's' | b'S') => self.expecting = Expecting::OtherIdentifier,
            (Expecting::Anything, b'$') => self.keyword(&word.to_ascii_lowercase()),
            (Expecting::Anything, _) => return Err("is neither a time nor a value"),
            (Expecting::EndOfComment, _) if !word.eq_ignore_ascii_case(b"$end") => {}
            (Expecting::EndOfComment, _) => self.expecting = Expecting::Anything,
            (Expecting::Identifier | Expecting::OtherIdentifier, _) => {
                let signal = self.signal(word)?;
                if std::mem::replace(&mut self.expecting, Expecting::Anything) == Expecting::Identifier {
                    listener.change(signal, &self.digits);
                }
            }
        }
        Ok(end)
    }

    #[inline]
    fn signal(&mut self, identifier: &[u8]) -> Result<usize, &'static str> {
        // Values before the first time are those at 0.
        self.span.get_or_insert(Span::default());
        self.variables.identifiers.get(identifier).ok_or("refers to a variable that is not declared")
    }

    #[inline]
    fn move_to(&mut self, tick: Tick, listener: &mut impl Listener) -> Result<(), &'static str> {
        let span = self.span.get_or_insert(Span::at(tick));
        if tick < span.end {
            return Err("is earlier than the time before it: time runs backwards");
        }
        if tick > span.end {
            listener.end_time_step(std::mem::replace(&mut span.end, tick));
        }
        if let Some((grid, _)) = &mut self.grid {
            grid.verify(tick);
        }
        Ok(())
    }

    fn keyword(&mut self, keyword: &[u8]) {
        match keyword {
            b"$dumpvars" | b"$dumpall" | b"$end" => {}
            b"$dumpoff" => {
                self.pause = self.pause.or(self.span.filter(|span| span.end > span.start).map(|span| (span.end, false)))
            }
            b"$dumpon" => self.pause = self.pause.map(|(since, _)| (since, true)),
            _ => self.expecting = Expecting::EndOfComment,
        }
    }
}

/// The time after a `#`. Some simulators write `#10.0`.
fn time(word: &[u8]) -> Option<Tick> {
    let word = str::from_utf8(word).ok()?;
    let ticks: i64 = word.strip_suffix(".0").unwrap_or(word).parse().ok()?;
    (ticks.unsigned_abs() < Tick::LIMIT as u64).then_some(Tick(ticks))
}
