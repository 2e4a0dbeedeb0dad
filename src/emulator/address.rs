//! How a user names a pixel.

use std::fmt;

use super::layout::{Layout, Light, Pixel};
use super::segment::Segment;
use crate::text::{counted, list};

const FORMS: &str =
    "write a pixel as X,Y, counted from 0 at the top left, or as its number. Write a segment as X,Y,NAME, as in 2,0,DP";

/// A pixel, or one segment of a digit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PixelQuery {
    pub pixel: Pixel,
    pub segment: Option<Segment>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PixelAddress {
    At(PixelQuery),
    /// Counted in the order of the layout: along a strip, round a ring, or row by row.
    Nth(usize),
}

impl fmt::Display for PixelQuery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.pixel)?;
        self.segment.iter().try_for_each(|segment| write!(f, ",{}", segment.name()))
    }
}

impl From<&Light> for PixelQuery {
    fn from(light: &Light) -> PixelQuery {
        PixelQuery { pixel: light.place.pixel, segment: light.place.segment }
    }
}

impl From<&Light> for PixelAddress {
    fn from(light: &Light) -> PixelAddress {
        PixelAddress::At(light.into())
    }
}

impl std::str::FromStr for PixelAddress {
    type Err = String;

    fn from_str(text: &str) -> Result<PixelAddress, String> {
        let at = |x: &str, y: &str, segment| {
            Some(PixelAddress::At(PixelQuery { pixel: Pixel { x: x.parse().ok()?, y: y.parse().ok()? }, segment }))
        };
        let address = match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [number] => number.parse().ok().map(PixelAddress::Nth),
            [x, y] => at(x, y, None),
            [x, y, name] => Segment::named(name).and_then(|segment| at(x, y, Some(segment))),
            _ => None,
        };
        address.ok_or_else(|| FORMS.to_owned())
    }
}

impl PixelAddress {
    /// The error says what the layout has instead, and continues a sentence whose subject is the display.
    pub fn find(self, layout: &Layout) -> Result<(PixelQuery, &[Light]), String> {
        match self {
            PixelAddress::At(query) => Ok((query, query.find(layout)?)),
            PixelAddress::Nth(number) => {
                let count = || counted(layout.pixels().count() as u64, "pixel");
                let missing = || format!("has no pixel {number}. It has {}, counted from 0", count());
                let lights = layout.pixels().nth(number).ok_or_else(missing)?;
                Ok((PixelQuery { pixel: lights[0].place.pixel, segment: None }, lights))
            }
        }
    }
}

impl PixelQuery {
    fn find(self, layout: &Layout) -> Result<&[Light], String> {
        let Pixel { x, y } = self.pixel;
        if x >= layout.columns || y >= layout.rows {
            let size = format!("{} wide and {} high", layout.columns, layout.rows);
            return Err(format!("has no pixel {self}. It is {size}, and x and y count from 0"));
        }
        let lights = layout.lights_at(self.pixel);
        if lights.is_empty() {
            let pixels = layout.lights.iter().map(|light| light.place.pixel);
            let nearest = pixels.min_by_key(|other| other.x.abs_diff(x).pow(2) + other.y.abs_diff(y).pow(2));
            return Err(format!("has no LED at pixel {self}. The nearest one is at {}", nearest.unwrap_or_default()));
        }
        let Some(segment) = self.segment else { return Ok(lights) };
        let found = lights.iter().find(|light| light.place.segment == Some(segment));
        found.map(std::slice::from_ref).ok_or_else(|| {
            let names = list(lights.iter().filter_map(|light| light.place.segment).map(Segment::name));
            let instead =
                if names.is_empty() { "That pixel is a dot".to_owned() } else { format!("That digit has {names}") };
            format!("has no segment {self}. {instead}")
        })
    }
}
