//! Text with expressions in braces, such as `{value / 63:%}`.

use super::{Formula, Names, Scope};
use crate::error::{Error, Result};
use crate::text::printable;
use crate::units::{Unit, si, significant};

#[derive(Clone, Debug)]
pub struct Template(Vec<Part>);

#[derive(Clone, Debug)]
enum Part {
    Literal(String),
    Value(Formula, Style),
}

#[derive(Clone, Debug)]
enum Style {
    Plain,
    Hex,
    Percent,
    Microseconds,
    Unit(Unit),
    Pick(Vec<String>),
}

impl Style {
    fn parse(text: &str) -> Result<Style> {
        Ok(match text {
            "X" => Style::Hex,
            "%" => Style::Percent,
            "us" | "µs" => Style::Microseconds,
            _ if text.contains('|') => {
                Style::Pick(text.split('|').map(|choice| printable(choice).into_owned()).collect())
            }
            _ => Style::Unit(Unit::from_symbol(text).ok_or_else(|| {
                Error::new(format!("no format `{text}`"))
                    .help("the formats are X, %, s, us, Hz, V, A, ohm and one|two|three")
            })?),
        })
    }
}

impl Template {
    pub fn parse(mut text: &str, names: &Names) -> Result<Template> {
        let mut parts = Vec::new();
        while let Some((literal, inside)) = text.split_once('{') {
            let (formula, rest) = names.parse_start(inside)?;
            let unclosed = || Error::new(format!("`{{{}` needs a closing `}}`", formula.text));
            let (style, after) = rest.split_once('}').ok_or_else(unclosed)?;
            let style = if style.is_empty() {
                Style::Plain
            } else {
                Style::parse(style.strip_prefix(':').ok_or_else(unclosed)?)?
            };
            parts.extend([Part::Literal(printable(literal).into_owned()), Part::Value(formula, style)]);
            text = after;
        }
        parts.push(Part::Literal(printable(text).into_owned()));
        Ok(Template(parts))
    }

    pub fn fill(&self, scope: &Scope) -> String {
        let mut text = String::new();
        for part in &self.0 {
            match part {
                Part::Literal(literal) => text += literal,
                Part::Value(formula, style) => {
                    let value = scope.eval(formula);
                    text += &match style {
                        Style::Plain if value.number.fract() == 0.0 => (value.number as i64).to_string(),
                        Style::Plain => significant(value.number, 4),
                        Style::Hex => format!("{:X}", value.number as u64),
                        Style::Percent => format!("{} %", significant(value.number * 100.0, 3)),
                        Style::Microseconds => format!("{} µs", (value.number * 1e7).round() / 10.0),
                        Style::Unit(unit) => si(value.number, *unit, 4),
                        Style::Pick(choices) => {
                            value.position().and_then(|at| choices.get(at)).cloned().unwrap_or_default()
                        }
                    };
                }
            }
        }
        text
    }
}
