//! Reads the single values of a description, and points each error at its line.

use toml::Spanned;

use crate::device::description::register_map::{Assignment, RegisterMap};
use crate::device::expr::{Formula, Names, Symbol, Template};
use crate::device::ids::RegisterId;
use crate::document::{Document, Named, Text};
use crate::error::{Error, Result};
use crate::text::printable;
use crate::units::{Seconds, Unit};

pub struct Loader<'a> {
    pub document: Document<'a>,
    pub names: Names,
}

/// A text on one line, safe to print.
pub fn shown(text: &str) -> String {
    printable(&text.split_whitespace().collect::<Vec<_>>().join(" ")).into_owned()
}

impl Loader<'_> {
    pub fn define(&mut self, name: &Spanned<String>, symbol: Symbol) -> Result<()> {
        self.names.define(name.get_ref(), symbol).map_err(|error| self.document.blame(name, error))
    }

    pub fn formula(&self, text: &Text) -> Result<Formula> {
        self.document.read(text, |text| self.names.parse(text))
    }

    /// An expression that, if it is a plain number, must be a whole one in `range`.
    pub fn whole(&self, text: &Text, range: std::ops::RangeInclusive<u32>) -> Result<Formula> {
        let formula = self.formula(text)?;
        match formula.constant() {
            Some(number) if number.fract() != 0.0 || !range.contains(&(number as u32)) => Err(self
                .document
                .fault(text, format!("this must be a whole number from {} to {}", range.start(), range.end()))),
            _ => Ok(formula),
        }
    }

    /// The register `name`, which stands in the file at `place`.
    pub fn register<T>(&self, place: &Spanned<T>, name: &str) -> Result<RegisterId> {
        let registers = &self.names.registers;
        let unknown = || self.document.fault(place, "no register has this name").suggest(name, registers.keys());
        registers.get(name).copied().ok_or_else(unknown)
    }

    /// A table of fields, each with an expression for its new value.
    pub fn assignments(&self, raw: &Named<Text>, map: &RegisterMap) -> Result<Vec<Assignment>> {
        let assignment = |(name, value): &(Spanned<String>, Text)| {
            let field = map.fields.iter().position(|field| field.name == *name.get_ref());
            let known = map.fields.iter().map(|field| &field.name);
            let field = field
                .ok_or_else(|| self.document.fault(name, "no field has this name").suggest(name.get_ref(), known))?;
            Ok(Assignment { field, value: self.formula(value)? })
        };
        raw.0.iter().map(assignment).collect()
    }

    pub fn optional(&self, text: &Option<Text>) -> Result<Option<Formula>> {
        text.as_ref().map(|text| self.formula(text)).transpose()
    }

    pub fn formula_or(&self, text: &Option<Text>, default: &str) -> Result<Formula> {
        self.optional(text)?.map_or_else(|| self.names.parse(default), Ok)
    }

    pub fn template(&self, text: &Option<Text>) -> Result<Option<Template>> {
        text.as_ref().map(|text| self.document.read(text, |text| Template::parse(text, &self.names))).transpose()
    }

    pub fn unit(&self, text: &Option<Text>) -> Result<Option<Unit>> {
        let unknown = |text: &Text| self.document.fault(text, "the unit must be one of s, Hz, V, A and ohm");
        text.as_ref().map(|text| Unit::from_symbol(text.get_ref()).ok_or_else(|| unknown(text))).transpose()
    }

    /// A name that can stand in an option, a report or a waiver.
    pub fn word(&self, text: &Text) -> Result<String> {
        let word = &text.get_ref().0;
        if word.is_empty() || !word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c)) {
            return Err(self.document.fault(text, "a name may contain only letters, digits, `-`, `_` and `.`"));
        }
        Ok(word.clone())
    }

    pub fn time(&self, text: &Option<Text>) -> Result<Option<Seconds>> {
        text.as_ref().map(|text| self.document.read(text, |text| text.parse().map_err(Error::new))).transpose()
    }
}
