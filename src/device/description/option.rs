//! The options of a chip, as they are typed in `--device`.

use crate::document::{Document, Text};
use crate::error::{Error, Result};
use crate::text::list;
use crate::units::{Unit, parse_quantity, quantity, si};

/// An option with more values than this is a quantity in all but name, and its values are not tried one by one.
const MOST_VALUES: u32 = 0x400;

#[derive(Debug)]
pub struct ChipOption {
    pub name: String,
    pub help: String,
    pub kind: OptionKind,
    pub default: f64,
    /// Values outside are allowed, with a warning.
    pub documented: Option<(f64, f64)>,
}

#[derive(Debug)]
pub enum OptionKind {
    Whole {
        least: u32,
        most: u32,
        /// Its values are shown in hex.
        in_hex: bool,
    },
    Quantity(Unit),
    /// Its value is the position of the choice.
    Choice(Vec<String>),
    /// Some of the numbers from `first` to `last`. Its value is a mask with `first` in bit 0.
    Members {
        first: u32,
        last: u32,
    },
}

impl ChipOption {
    /// Its values within the datasheet, if they can be listed.
    pub fn documented_values(&self) -> impl Iterator<Item = f64> + '_ {
        let values = match &self.kind {
            OptionKind::Whole { least, most, .. } if *most < MOST_VALUES => *least..most + 1,
            OptionKind::Choice(choices) => 0..choices.len() as u32,
            _ => 0..0,
        };
        values.map(f64::from).filter(|value| self.documented.is_none_or(|(least, most)| (least..=most).contains(value)))
    }
}

impl OptionKind {
    /// A whole number in `range`. It is shown in hex if `document` writes its `default` so, as for a bus address.
    pub fn whole([least, most]: [u32; 2], document: Document, default: Option<&Text>) -> OptionKind {
        let written = default.and_then(|default| document.text.get(default.span())).unwrap_or_default();
        OptionKind::Whole { least, most, in_hex: written.contains("0x") }
    }

    pub fn parse(&self, text: &str) -> Result<f64> {
        let value = match self {
            OptionKind::Quantity(unit) => {
                Some(parse_quantity(text, *unit).map_err(Error::new)?).filter(|value| *value > 0.0)
            }
            OptionKind::Choice(choices) => {
                choices.iter().position(|choice| choice.eq_ignore_ascii_case(text)).map(|at| at as f64)
            }
            OptionKind::Members { first, last } => parse_members(text, *first, *last).map(f64::from),
            OptionKind::Whole { least, most, .. } => match quantity(text) {
                Ok(("", (value, None)))
                    if value.fract() == 0.0 && (f64::from(*least)..=f64::from(*most)).contains(&value) =>
                {
                    Some(value)
                }
                _ => None,
            },
        };
        value.ok_or_else(|| Error::new(format!("`{text}` is not {}", self.allowed())).suggest(text, self.choices()))
    }

    /// Empty unless the value is one of some words.
    pub fn choices(&self) -> &[String] {
        if let OptionKind::Choice(choices) = self { choices } else { &[] }
    }

    pub fn allowed(&self) -> String {
        match self {
            OptionKind::Quantity(unit) => format!("a value in {} above 0", unit.symbol()),
            OptionKind::Choice(choices) => format!("one of {}", list(choices)),
            OptionKind::Members { first, last } => {
                format!(
                    "a list of numbers from {first} to {last}, such as {first}-{},{last}",
                    first + (last - first) / 2
                )
            }
            OptionKind::Whole { least, most, .. } => {
                format!("from {} to {}", self.show(f64::from(*least)), self.show(f64::from(*most)))
            }
        }
    }

    /// As it would be typed.
    pub fn show(&self, value: f64) -> String {
        match self {
            OptionKind::Quantity(unit) => si(value, *unit, 4).replace([' ', 'Ω'], ""),
            OptionKind::Choice(choices) => choices.get(value as usize).cloned().unwrap_or_default(),
            OptionKind::Members { first, .. } => show_members(value as u64, *first),
            OptionKind::Whole { in_hex: true, .. } => format!("0x{:02X}", value as u32),
            OptionKind::Whole { .. } => value.to_string(),
        }
    }
}

/// The mask of a list such as `1-4,7`, with `first` in bit 0.
fn parse_members(text: &str, first: u32, last: u32) -> Option<u32> {
    let mut mask = 0;
    for part in text.split(',') {
        let (from, to) = part.split_once('-').unwrap_or((part, part));
        let from: u32 = from.trim().parse().ok()?;
        let to: u32 = to.trim().parse().ok()?;
        if from < first || from > to || to > last {
            return None;
        }
        (from..=to).for_each(|member| mask |= 1 << (member - first));
    }
    Some(mask)
}

fn show_members(mut mask: u64, first: u32) -> String {
    let mut runs = Vec::new();
    while mask != 0 {
        let start = mask.trailing_zeros();
        let length = (mask >> start).trailing_ones();
        let from = first + start;
        runs.push(if length == 1 { from.to_string() } else { format!("{from}-{}", from + (length - 1)) });
        mask ^= ((1 << length) - 1) << start;
    }
    runs.join(",")
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    const LEDS: OptionKind = OptionKind::Members { first: 1, last: 32 };

    #[rstest]
    #[case("1-4,7", 0b100_1111)]
    #[case("1-32", u32::MAX)]
    fn a_list_of_members_is_a_mask(#[case] text: &str, #[case] mask: u32) {
        assert_eq!(LEDS.parse(text).unwrap(), f64::from(mask));
        assert_eq!(LEDS.show(mask.into()), text);
    }

    #[rstest]
    fn a_wrong_list_is_refused(#[values("", "0", "33", "4-2", "1,,2", "1-")] text: &str) {
        assert!(LEDS.parse(text).unwrap_err().to_string().contains("from 1 to 32"));
    }
}
