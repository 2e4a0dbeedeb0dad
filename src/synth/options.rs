//! The `key=value` settings of one statement. Whatever nobody asks for is a mistake.

use std::ops::RangeInclusive;

use super::expression::number;
use super::signals::Time;
use super::syntax::Setting;
use super::token::{Mistake, Outcome, Token};
use crate::spelling::did_you_mean;
use crate::text::{list, list_with};
use crate::units::{Hertz, Seconds};

pub struct Options<'a> {
    settings: &'a [Setting],
    asked: Vec<&'static str>,
}

impl<'a> Options<'a> {
    pub fn new(settings: &'a [Setting]) -> Options<'a> {
        Options { settings, asked: Vec::new() }
    }

    pub fn get(&mut self, key: &'static str) -> Outcome<Option<&'a Token>> {
        if !self.asked.contains(&key) {
            self.asked.push(key);
        }
        let mut found = self.settings.iter().filter(|setting| setting.key.is(key));
        match (found.next(), found.next()) {
            (_, Some(second)) => Err(second.key.mistake(format!("`{key}` is given twice"))),
            (first, None) => Ok(first.map(|setting| &setting.value)),
        }
    }

    pub fn time(&mut self, key: &'static str) -> Outcome<Option<Time>> {
        self.get(key)?.map(time).transpose()
    }

    pub fn number(&mut self, key: &'static str, range: RangeInclusive<usize>) -> Outcome<Option<usize>> {
        let read = |value: &Token| match number(&value.text) {
            Ok(("", number)) if range.contains(&(number as usize)) => Ok(number as usize),
            _ => Err(value.mistake(format!("`{key}` must be a number from {} to {}", range.start(), range.end()))),
        };
        self.get(key)?.map(read).transpose()
    }

    /// The position of the option's value among its spellings.
    pub fn choice(&mut self, key: &'static str, spellings: &[&str]) -> Outcome<Option<usize>> {
        let read = |value: &Token| {
            let position = spellings.iter().position(|spelling| value.is(spelling));
            position.ok_or_else(|| {
                let mistake = value.mistake(format!("`{key}` must be {}", list_with("or", spellings)));
                did_you_mean(&value.text, spellings).into_iter().fold(mistake, Mistake::help)
            })
        };
        self.get(key)?.map(read).transpose()
    }

    /// Whether the option is the second of its two spellings.
    pub fn either(&mut self, key: &'static str, spellings: [&str; 2]) -> Outcome<Option<bool>> {
        Ok(self.choice(key, &spellings)?.map(|position| position == 1))
    }

    pub fn flag(&mut self, key: &'static str) -> Outcome<Option<bool>> {
        self.either(key, ["no", "yes"])
    }

    /// Refuses the first setting that was not asked for.
    pub fn finish(&self) -> Outcome {
        let unknown = self.settings.iter().find(|setting| !self.asked.iter().any(|key| setting.key.is(key)));
        let Some(Setting { key, .. }) = unknown else { return Ok(()) };
        let help = match self.asked[..] {
            [] => "this statement has no options".to_owned(),
            _ => format!("the options of this statement are {}", list(&self.asked)),
        };
        Err(key.mistake(format!("unknown option `{}`", key.text)).suggest_or_help(&key.text, &self.asked, help))
    }
}

pub fn time(written: &Token) -> Outcome<Time> {
    let length: Seconds = written.text.parse().map_err(|cause| written.mistake(cause))?;
    Time::of(length).map_err(|mistake| mistake.at(written.place))
}

pub fn rate(written: &Token) -> Outcome<Hertz> {
    match written.text.parse() {
        Ok(Hertz(rate)) if (1.0..=10e9).contains(&rate) => Ok(Hertz(rate)),
        Ok(_) => Err(written.mistake("a rate must be from 1 Hz to 10 GHz")),
        Err(cause) => Err(written.mistake(cause)),
    }
}

/// One cycle of a written rate.
pub fn period(written: &Token) -> Outcome<Time> {
    Time::of(Seconds(1.0 / rate(written)?.0))
}
