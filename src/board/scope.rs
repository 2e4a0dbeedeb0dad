//! Reads the values in a board file, once its options are known. Every error points at its line.

use std::ops::RangeInclusive;

use super::description::BoardDescription;
use super::expression::{Formula, Names, Symbol, Variables};
use super::raw::Position;
use crate::document::{Document, Text};
use crate::emulator::Turn;
use crate::error::{Error, Result};
use crate::text::list;

/// The most pixels along one side of a board.
pub const LONGEST_SIDE: usize = 4096;
/// TOML's `true` and `false` arrive as 1 and 0.
const TRUTHS: [(&str, bool); 4] = [("yes", true), ("no", false), ("1", true), ("0", false)];
pub const TURNS: [(&str, Turn); 5] =
    [("0", Turn::None), ("90", Turn::Right), ("180", Turn::Half), ("270", Turn::Left), ("-90", Turn::Left)];

pub struct Scope<'a> {
    pub document: Document<'a>,
    /// Each option's name, with its value as it is typed.
    options: Vec<(&'a str, String)>,
    names: Names,
}

/// What `word` stands for.
pub fn choose<T: Copy>(word: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(known, _)| known.eq_ignore_ascii_case(word.trim()));
    let known = || choices.iter().map(|(known, _)| known);
    let unknown = || Error::new(format!("`{word}` is not one of {}", list(known()))).suggest(word, known());
    found.map(|(_, choice)| *choice).ok_or_else(unknown)
}

impl<'a> Scope<'a> {
    /// With one value for each option.
    pub fn new(description: &'a BoardDescription, values: &[f64]) -> Result<Scope<'a>> {
        let document = description.document();
        let file = &description.file;
        let mut names = Names::default();
        for ((name, _), value) in file.options.0.iter().zip(values) {
            names.define(name.get_ref(), Symbol::Number(*value)).map_err(|error| document.blame(name, error))?;
        }
        for (name, entries) in &file.tables.0 {
            let table = Symbol::Table(entries[..].into());
            names.define(name.get_ref(), table).map_err(|error| document.blame(name, error))?;
        }
        for (name, text) in &file.definitions.0 {
            let formula = document.read(text, |text| names.parse(text))?;
            names.define(name.get_ref(), Symbol::Defined(formula)).map_err(|error| document.blame(name, error))?;
        }
        let options =
            description.options.iter().zip(values).map(|(option, value)| (&*option.name, option.show(*value)));
        Ok(Scope { document, options: options.collect(), names })
    }

    pub fn formula(&self, text: &Text) -> Result<Formula> {
        self.document.read(text, |text| self.names.parse(text))
    }

    fn constant(&self, text: &str) -> Result<f64> {
        let formula = self.names.parse(text)?;
        if formula.needs_led {
            return Err(Error::new("this value is the same for all LEDs, so it cannot use a name such as x, y or n"));
        }
        formula.value(&Variables::default())
    }

    pub fn number(&self, text: &Text, range: RangeInclusive<f64>) -> Result<f64> {
        let number = self.document.read(text, |text| self.constant(text))?;
        let outside = || format!("{number} is not from {} to {}", range.start(), range.end());
        if range.contains(&number) { Ok(number) } else { Err(self.document.fault(text, outside())) }
    }

    pub fn whole(&self, text: &Text, range: RangeInclusive<usize>) -> Result<usize> {
        match self.number(text, *range.start() as f64..=*range.end() as f64)? {
            number if number.fract() == 0.0 => Ok(number as usize),
            number => Err(self.document.fault(text, format!("{number} is not a whole number"))),
        }
    }

    /// A number of pixels along one side.
    pub fn length(&self, text: &Text) -> Result<usize> {
        self.whole(text, 1..=LONGEST_SIDE)
    }

    /// Reads x and y, each with `read`.
    pub fn position<T>(&self, position: &Position, read: impl Fn(&Text) -> Result<T>) -> Result<(T, T)> {
        match &position.get_ref()[..] {
            [x, y] => Ok((read(x)?, read(y)?)),
            _ => Err(self.document.fault(position, "a position must be two numbers, as in [x, y]")),
        }
    }

    /// The top left pixel of a group.
    pub fn corner(&self, at: &Option<Position>) -> Result<(usize, usize)> {
        at.as_ref().map_or(Ok((0, 0)), |at| self.position(at, |text| self.whole(text, 0..=LONGEST_SIDE)))
    }

    /// Replaces each `{option}` with its value as typed, and each `{expression}` with its number.
    pub fn fill(&self, mut template: &str) -> Result<String> {
        let mut filled = String::new();
        while let Some((literal, rest)) = template.split_once('{') {
            let (inside, after) = rest.split_once('}').ok_or_else(|| Error::new("a `{` has no closing `}`"))?;
            filled += literal;
            match self.options.iter().find(|(name, _)| *name == inside.trim()) {
                Some((_, value)) => filled += value,
                None => filled += &self.constant(inside)?.to_string(),
            }
            if filled.len() > LONGEST_SIDE {
                return Err(Error::new("the text is too long"));
            }
            template = after;
        }
        Ok(filled + template)
    }

    /// One of several words; the first if the key is left out.
    pub fn word<T: Copy>(&self, text: &Option<Text>, choices: &[(&str, T)]) -> Result<T> {
        let Some(text) = text else { return Ok(choices[0].1) };
        self.document.read(text, |template| choose(&self.fill(template)?, choices))
    }

    pub fn truth(&self, text: &Option<Text>, default: bool) -> Result<bool> {
        if text.is_none() { Ok(default) } else { self.word(text, &TRUTHS) }
    }
}
