//! Text with expressions in braces, such as `{value / 63:%}`.

use super::{Formula, Names, Scope, Value};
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
    fn push(&self, out: &mut String, value: Value) {
        let number = value.number;
        match self {
            Style::Plain if number.fract() == 0.0 => out.push_str(itoa::Buffer::new().format(number as i64)),
            Style::Plain => out.push_str(&significant(number, 4)),
            Style::Hex => out.push_str(&format!("{:X}", number as u64)),
            Style::Percent => out.extend([&significant(number * 100.0, 3), " %"]),
            Style::Microseconds => out.push_str(&format!("{} µs", (number * 1e7).round() / 10.0)),
            Style::Unit(unit) => out.push_str(&si(number, *unit, 4)),
            Style::Pick(choices) => out.extend(value.position().and_then(|at| choices.get(at)).map(String::as_str)),
        }
    }

    fn parse(text: &str) -> Result<Style> {
        Ok(match text {
            "X" => Style::Hex,
            "%" => Style::Percent,
            "us" | "µs" => Style::Microseconds,
            _ if text.contains('|') => {
                Style::Pick(text.split('|').map(|choice| printable(choice).into_owned()).collect())
            }
            _ => Style::Unit(Unit::from_symbol(text).ok_or_else(|| {
                Error::new(format!("there is no format `{text}`"))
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
        self.push(&mut text, scope);
        text
    }

    pub fn push(&self, out: &mut String, scope: &Scope) {
        for part in &self.0 {
            match part {
                Part::Literal(literal) => out.push_str(literal),
                Part::Value(formula, style) => style.push(out, scope.eval(formula)),
            }
        }
    }
}
