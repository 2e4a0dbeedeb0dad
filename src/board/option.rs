//! The options of a board, as they are typed in `--board`.

use toml::Spanned;

use super::raw;
use crate::device::OptionKind;
use crate::document::Document;
use crate::error::{Error, Result};
use crate::text::printable;

#[derive(Debug)]
pub struct BoardOption {
    pub name: String,
    pub help: String,
    kind: OptionKind,
    /// A number must be a multiple of this.
    step: u32,
    /// `None` if the user must give it. The value of a choice is its position.
    pub default: Option<f64>,
}

impl BoardOption {
    pub(super) fn load(document: Document, name: &Spanned<String>, raw: &raw::BoardOption) -> Result<BoardOption> {
        let kind = match (raw.range, &raw.choices) {
            (Some([least, most]), None) if least <= most && raw.step != Some(0) => {
                OptionKind::whole([least, most], document, raw.default.as_ref())
            }
            (Some(_), None) => {
                return Err(document.fault(name, "`range` must be [least, most], and `step` must be 1 or more"));
            }
            (None, Some(choices)) if !choices.is_empty() && raw.step.is_none() => {
                OptionKind::Choice(choices.iter().map(|choice| printable(choice.get_ref()).into_owned()).collect())
            }
            _ => return Err(document.fault(name, "an option must have either a `range` or a list of `choices`")),
        };
        let mut option = BoardOption {
            name: name.get_ref().clone(),
            help: printable(&raw.help).into_owned(),
            kind,
            step: raw.step.unwrap_or(1),
            default: None,
        };
        option.default = raw.default.as_ref().map(|text| document.read(text, |text| option.parse(text))).transpose()?;
        Ok(option)
    }

    pub(super) fn parse(&self, text: &str) -> Result<f64> {
        let value = self.kind.parse(text).ok().filter(|value| value % f64::from(self.step) == 0.0);
        value
            .ok_or_else(|| Error::new(format!("`{text}` is not {}", self.allowed())).suggest(text, self.kind.choices()))
    }

    pub fn allowed(&self) -> String {
        match self.step {
            1 => self.kind.allowed(),
            step => format!("a multiple of {step} {}", self.kind.allowed()),
        }
    }

    /// As it would be typed.
    pub fn show(&self, value: f64) -> String {
        self.kind.show(value)
    }

    /// Its first choice, or a number near 8.
    pub(super) fn example(&self) -> f64 {
        match self.kind {
            OptionKind::Whole { least, most, .. } => {
                let step = f64::from(self.step);
                let number = (f64::from(8.clamp(least, most)) / step).ceil() * step;
                if number > most.into() { number - step } else { number }
            }
            _ => 0.0,
        }
    }
}
