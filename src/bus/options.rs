//! The options of `--bus`. Each bus declares its own as constants, which read and write typed values.

use std::collections::BTreeMap;

use crate::error::{Error, Result};
use crate::text::list_with;
use crate::units::Seconds;

/// An option whose values are of the type `T`.
pub trait BusOption<T> {
    fn key(&self) -> &'static str;

    /// The error says what was expected.
    fn parse(&self, text: &str) -> Result<T, String>;

    fn spell(&self, value: T) -> String;

    /// Its values, if they are words.
    fn words(&self) -> Vec<&'static str> {
        Vec::new()
    }
}

/// An option of any type, for a descriptor's list.
pub trait AnyOption: Sync {
    fn name(&self) -> &'static str;

    /// The usual spelling of a valid value.
    fn normalise(&self, text: &str) -> Result<String>;
}

/// A length of time, 0 or more.
pub struct TimeOption(pub &'static str);

impl BusOption<Seconds> for TimeOption {
    fn key(&self) -> &'static str {
        self.0
    }

    fn parse(&self, text: &str) -> Result<Seconds, String> {
        text.parse().ok().filter(|time: &Seconds| time.0 >= 0.0).ok_or_else(|| "a time such as 50ns".to_owned())
    }

    fn spell(&self, time: Seconds) -> String {
        format!("{time:.9}").replace(' ', "").replace('µ', "u")
    }
}

/// A whole number from the first bound to the second.
pub struct WholeOption(pub &'static str, pub u32, pub u32);

impl BusOption<u32> for WholeOption {
    fn key(&self) -> &'static str {
        self.0
    }

    fn parse(&self, text: &str) -> Result<u32, String> {
        let WholeOption(_, least, most) = *self;
        text.parse()
            .ok()
            .filter(|number| (least..=most).contains(number))
            .ok_or_else(|| format!("a number from {least} to {most}"))
    }

    fn spell(&self, number: u32) -> String {
        number.to_string()
    }
}

/// One of some words. The first word for a value is its usual spelling.
pub struct ChoiceOption<T: 'static>(pub &'static str, pub &'static [(&'static str, T)]);

pub const NO_OR_YES: &[(&str, bool)] = &[("no", false), ("yes", true)];

impl<T: Copy + PartialEq> BusOption<T> for ChoiceOption<T> {
    fn key(&self) -> &'static str {
        self.0
    }

    fn parse(&self, text: &str) -> Result<T, String> {
        let found = self.1.iter().find(|(word, _)| word.eq_ignore_ascii_case(text));
        found.map(|(_, value)| *value).ok_or_else(|| list_with("or", self.words()))
    }

    fn words(&self) -> Vec<&'static str> {
        self.1.iter().map(|(word, _)| *word).collect()
    }

    fn spell(&self, value: T) -> String {
        self.1.iter().find(|(_, known)| *known == value).map_or("", |(word, _)| word).to_owned()
    }
}

pub fn invalid_value(key: &str, text: &str, expected: String) -> Error {
    Error::new(format!("{key}={text} is not valid in --bus. The value must be {expected}"))
}

macro_rules! any_option {
    ($option:ty $(, $parameter:ident)?) => {
        impl$(<$parameter: Copy + PartialEq + Sync>)? AnyOption for $option {
            fn name(&self) -> &'static str {
                self.key()
            }

            fn normalise(&self, text: &str) -> Result<String> {
                let wrong = |expected| invalid_value(self.key(), text, expected).suggest(text, self.words());
                self.parse(text).map(|value| self.spell(value)).map_err(wrong)
            }
        }
    };
}

any_option!(TimeOption);
any_option!(WholeOption);
any_option!(ChoiceOption<T>, T);

/// The options that have a value. The others leave the choice to a chip, then to the bus's default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BusOptions(BTreeMap<&'static str, String>);

impl BusOptions {
    pub fn get<T>(&self, option: &impl BusOption<T>) -> Option<T> {
        option.parse(self.0.get(option.key())?).ok()
    }

    pub fn set<T>(&mut self, option: &impl BusOption<T>, value: T) {
        self.0.insert(option.key(), option.spell(value));
    }

    pub fn with<T>(mut self, option: &impl BusOption<T>, value: T) -> BusOptions {
        self.set(option, value);
        self
    }

    /// Sets an option as the user typed it.
    pub(super) fn set_text(&mut self, option: &dyn AnyOption, text: &str) -> Result<()> {
        self.0.insert(option.name(), option.normalise(text)?);
        Ok(())
    }

    pub(super) fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    /// These options, with `defaults` where they are silent.
    pub fn or(&self, defaults: &BusOptions) -> BusOptions {
        BusOptions(defaults.0.iter().chain(&self.0).map(|(key, text)| (*key, text.clone())).collect())
    }
}
