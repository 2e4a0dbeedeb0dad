//! The `[leds]` table of a description.

use super::loader::{Loader, shown};
use super::raw;
use crate::device::description::model::{Colour, Factor, Leds, MOST_LEDS, Need, Reading};
use crate::device::expr::Template;
use crate::error::{Error, Result};

pub fn load(loader: &Loader, raw: &raw::Leds) -> Result<Leds> {
    let need =
        |need: &raw::Need| Ok(Need { when: loader.formula(&need.when)?, otherwise: loader.template(&need.otherwise)? });
    let factor = |factor: &raw::Factor| {
        Ok(Factor {
            name: shown(&factor.name),
            value: loader.formula(&factor.value)?,
            unit: loader.unit(&factor.unit)?,
        })
    };
    let reading = |reading: &raw::Reading| {
        let text = loader.document.read(&reading.text, |text| Template::parse(text, &loader.names))?;
        Ok::<_, Error>(Reading { when: loader.formula_or(&reading.when, "1")?, text })
    };
    let colours = if raw.colours.is_empty() { vec![Colour::Amber] } else { raw.colours.clone() };
    Ok(Leds {
        rows: loader.whole(&raw.rows, 1..=MOST_LEDS as u32)?,
        columns: loader.whole(&raw.columns, 1..=MOST_LEDS as u32)?,
        full: loader.formula(&raw.full)?,
        label: loader.template(&raw.label)?,
        pixel: loader.formula_or(&raw.pixel, &colours.len().to_string())?,
        colours,
        digits: loader.optional(&raw.digits)?,
        first_digit: raw.first_digit,
        needs: raw.needs.iter().map(need).collect::<Result<_>>()?,
        factors: raw.factors.iter().map(factor).collect::<Result<_>>()?,
        reading: raw.reading.as_ref().map(reading).transpose()?,
    })
}
