//! Where each LED is, as a person sees it. Every picture, report and expectation about pixels uses a [`Layout`].

use std::ops::Range;

use serde::Deserialize;

use super::picture::{LedId, Picture};
use super::segment::Segment;
use super::turn::Turn;
use crate::device::{Colour, Side};

/// The room that a colon takes, as a share of a digit's width.
pub const COLON_WIDTH: f32 = 0.32;

/// One output of a chip, and the colour of the LED on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Output {
    /// A position among the chips of the layout.
    pub chip: usize,
    pub led: LedId,
    pub colour: Colour,
}

impl Output {
    pub fn colour_name(&self) -> String {
        format!("{:?}", self.colour).to_lowercase()
    }
}

/// How a user names a dot or a digit, counted from the top left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pixel {
    pub x: usize,
    pub y: usize,
}

impl std::fmt::Display for Pixel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{},{}", self.x, self.y)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// From the top left, in cells. A cell holds one dot or one digit. A light off the grid has fractions.
    pub x: f32,
    pub y: f32,
    pub pixel: Pixel,
    /// `None` for a dot.
    pub segment: Option<Segment>,
}

impl Place {
    /// Its pixel is the nearest one.
    pub fn dot(x: f32, y: f32) -> Place {
        Place { x, y, pixel: Pixel { x: x.round() as usize, y: y.round() as usize }, segment: None }
    }
}

/// What a person sees as one light: a dot or a segment, lit by one output or by one for each colour.
#[derive(Clone, Debug, PartialEq)]
pub struct Light {
    pub place: Place,
    /// Positions in [`Layout::outputs`].
    outputs: Range<usize>,
}

impl Light {
    /// Whether it is part of the digit at `place`, and is not the very segment.
    pub fn has_digit(&self, place: Place) -> bool {
        let own = self.place;
        own.pixel == place.pixel && own.segment.is_some() && own.segment != place.segment
    }
}

/// What a dot looks like.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    #[default]
    Round,
    Square,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    /// The size in pixels.
    pub columns: usize,
    pub rows: usize,
    /// Width and height in cells.
    pub extent: (f32, f32),
    /// Else it shows a chip's own rows and columns.
    pub is_board: bool,
    pub shape: Shape,
    /// The cells are as large as a digit.
    pub has_digits: bool,
    /// Some segments need the digit's centre line.
    pub has_wide_digits: bool,
    /// Of any one light.
    pub most_outputs: usize,
    pub lights: Vec<Light>,
    outputs: Vec<Output>,
    has_colours: bool,
}

impl Layout {
    /// With no lights yet.
    pub fn of_board(shape: Shape) -> Layout {
        Layout { is_board: true, shape, ..Layout::default() }
    }

    /// A chip with no board: its own rows and columns, or its digits side by side.
    pub fn of_chip(picture: &Picture) -> Layout {
        let mut layout = Layout::default();
        let colours = &picture.colours;
        let per_light = if picture.digits { 1 } else { colours.len().max(1) };
        for LedId { row, column } in picture.ids().filter(|led| led.column % per_light == 0) {
            let output =
                |column| Output { chip: 0, led: LedId { row, column }, colour: colours[column % colours.len()] };
            let place = match picture.digits {
                true => {
                    let x = if picture.first_digit == Side::Left { row } else { picture.rows - 1 - row };
                    Place { segment: Some(Segment::SEVEN[column]), ..Place::dot(x as f32, 0.0) }
                }
                false => Place::dot((column / per_light) as f32, row as f32),
            };
            layout.add(place, (column..picture.columns.min(column + per_light)).map(output));
        }
        layout
    }

    /// A light has at least one output. The segments of a digit are added one after another.
    pub fn add(&mut self, place: Place, outputs: impl IntoIterator<Item = Output>) {
        let first = self.outputs.len();
        self.outputs.extend(outputs);
        self.lights.push(Light { place, outputs: first..self.outputs.len() });
        self.columns = self.columns.max(place.pixel.x + 1);
        self.rows = self.rows.max(place.pixel.y + 1);
        let width = if place.segment == Some(Segment::Colon) { 1.0 + COLON_WIDTH } else { 1.0 };
        self.extent = (self.extent.0.max(place.x + width), self.extent.1.max(place.y + 1.0));
        self.has_colours |= self.outputs[first..].iter().any(|output| output.colour != self.outputs[0].colour);
        self.has_digits |= place.segment.is_some();
        self.has_wide_digits |= place.segment.is_some_and(Segment::needs_centre);
        self.most_outputs = self.most_outputs.max(self.outputs.len() - first);
    }

    /// Only for dots.
    pub fn turned(&self, turn: Turn) -> Layout {
        let mut layout = Layout { is_board: self.is_board, shape: self.shape, ..Layout::default() };
        let last = (self.columns - 1, self.rows - 1);
        for light in &self.lights {
            let Place { x, y, pixel, segment } = light.place;
            let (x, y) = turn.apply((x, y), (last.0 as f32, last.1 as f32));
            let pixel = turn.apply((pixel.x, pixel.y), last);
            let place = Place { x: x.max(0.0), y: y.max(0.0), pixel: Pixel { x: pixel.0, y: pixel.1 }, segment };
            layout.add(place, self.outputs(light).iter().copied());
        }
        layout
    }

    pub fn set_colour(&mut self, colour: Colour) {
        self.outputs.iter_mut().for_each(|output| output.colour = colour);
    }

    pub fn outputs(&self, light: &Light) -> &[Output] {
        &self.outputs[light.outputs.clone()]
    }

    /// The light that an output belongs to.
    pub fn light_of(&self, chip: usize, led: LedId) -> Option<&Light> {
        self.lights.iter().find(|light| self.outputs(light).iter().any(|own| own.chip == chip && own.led == led))
    }

    /// The lights of each pixel that has any: one dot, or the segments of one digit.
    pub fn pixels(&self) -> impl Iterator<Item = &[Light]> {
        self.lights.chunk_by(|a, b| a.place.pixel == b.place.pixel)
    }

    /// Empty if the pixel has no LED.
    pub fn lights_at(&self, pixel: Pixel) -> &[Light] {
        self.pixels().find(|lights| lights[0].place.pixel == pixel).unwrap_or_default()
    }

    /// The light that lies so many pixels to the right and down, or the best one that way; `light` if there is none.
    /// From a digit it is the same segment of another digit, if that has it.
    pub fn towards<'a>(&'a self, light: &'a Light, (right, down): (i64, i64)) -> &'a Light {
        let from = light.place;
        let limit = |pixels: i64, length: usize| pixels.clamp(-(length as i64), length as i64);
        let step = (limit(right, self.columns), limit(down, self.rows));
        let offset = |other: &Light| {
            let pixel = other.place.pixel;
            (pixel.x as i64 - from.pixel.x as i64, pixel.y as i64 - from.pixel.y as i64)
        };
        let lies_that_way = |other: &&Light| offset(other).0 * step.0 + offset(other).1 * step.1 > 0;
        // A step to the side costs more than one that is too long or too short.
        let miss = |offset: i64, step: i64| (offset - step).abs() * if step == 0 { 3 } else { 1 };
        let cost = |other: &&Light| {
            (miss(offset(other).0, step.0) + miss(offset(other).1, step.1), other.place.segment != from.segment)
        };
        self.lights.iter().filter(lies_that_way).min_by_key(cost).unwrap_or(light)
    }

    /// Its LEDs do not all have one colour.
    pub fn has_colours(&self) -> bool {
        self.has_colours
    }

    /// One line of dots, which reads as well when it is folded.
    pub fn is_strip(&self) -> bool {
        self.rows == 1 && !self.has_digits
    }

    /// Rows and columns of dots, which can be drawn with several pixels in a character.
    pub fn is_panel(&self) -> bool {
        self.rows > 1 && !self.has_digits
    }

    /// The LEDs of one chip that it shows.
    pub fn leds_of(&self, chip: usize) -> impl Iterator<Item = LedId> {
        self.outputs.iter().filter(move |output| output.chip == chip).map(|output| output.led)
    }
}
