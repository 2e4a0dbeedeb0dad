//! Where each LED is, as a person sees it. The terminal, the view and the images all draw from a [`Layout`].

use std::ops::Range;

use super::colour::Rgb;
use super::picture::{LedId, Picture};
use super::segment::Segment;
use crate::device::Colour;

/// One output of a chip, and the colour of the LED on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Output {
    /// A position in the pictures that the layout is drawn with.
    pub chip: usize,
    pub led: LedId,
    pub colour: Colour,
}

/// What a person sees as one light: a dot or a segment, lit by one output or by one for each colour.
#[derive(Clone, Debug, PartialEq)]
pub struct Light {
    /// From the top left, in cells. A cell holds one dot or one digit. A light off the grid has fractions.
    pub x: f32,
    pub y: f32,
    /// `None` for a round dot.
    pub segment: Option<Segment>,
    /// Positions in [`Layout::outputs`].
    outputs: Range<usize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    /// The cells that the lights take.
    pub columns: usize,
    pub rows: usize,
    /// The cells are as large as a digit.
    pub has_digits: bool,
    /// Some segments need the digit's centre line.
    pub has_wide_digits: bool,
    /// Of any one light.
    pub most_outputs: usize,
    pub lights: Vec<Light>,
    outputs: Vec<Output>,
}

impl Layout {
    /// A chip with no board: its own rows and columns, or its digits with the last one on the left.
    pub fn of_chip(chip: usize, picture: &Picture) -> Layout {
        let mut layout = Layout::default();
        let colours = &picture.colours;
        let per_light = if picture.digits { 1 } else { colours.len().max(1) };
        for LedId { row, column } in picture.ids().filter(|led| led.column % per_light == 0) {
            let output = |column| Output { chip, led: LedId { row, column }, colour: colours[column % colours.len()] };
            let outputs = (column..picture.columns.min(column + per_light)).map(output);
            if picture.digits {
                layout.add((picture.rows - 1 - row) as f32, 0.0, Some(Segment::SEVEN[column]), outputs);
            } else {
                layout.add((column / per_light) as f32, row as f32, None, outputs);
            }
        }
        layout
    }

    /// `x` and `y` must not be negative, and a light has at least one output. The segments of a digit are added
    /// one after another.
    pub fn add(&mut self, x: f32, y: f32, segment: Option<Segment>, outputs: impl IntoIterator<Item = Output>) {
        let first = self.outputs.len();
        self.outputs.extend(outputs);
        self.lights.push(Light { x, y, segment, outputs: first..self.outputs.len() });
        self.columns = self.columns.max(x.ceil() as usize + 1);
        self.rows = self.rows.max(y.ceil() as usize + 1);
        self.has_digits |= segment.is_some();
        self.has_wide_digits |= segment.is_some_and(Segment::needs_centre);
        self.most_outputs = self.most_outputs.max(self.outputs.len() - first);
    }

    pub fn outputs(&self, light: &Light) -> &[Output] {
        &self.outputs[light.outputs.clone()]
    }

    /// The light that an output belongs to.
    pub fn light_of(&self, chip: usize, led: LedId) -> Option<&Light> {
        self.lights.iter().find(|light| self.outputs(light).iter().any(|own| own.chip == chip && own.led == led))
    }

    /// The lights that share a cell with `light`.
    pub fn digit_of(&self, light: &Light) -> &[Light] {
        let is_elsewhere = |other: &Light| other.x != light.x || other.y != light.y;
        let own = self.lights.partition_point(|other| other.outputs.start < light.outputs.start);
        let first = self.lights[..own].iter().rposition(is_elsewhere).map_or(0, |before| before + 1);
        let end = self.lights[own..].iter().position(is_elsewhere).map_or(self.lights.len(), |after| own + after);
        &self.lights[first..end]
    }

    /// The same dot or segment so many cells to the right, or as far as there is one.
    pub fn beside<'a>(&'a self, light: &'a Light, cells: i64) -> &'a Light {
        let x = (light.x + cells as f32).clamp(0.0, self.columns as f32);
        let in_line = self.lights.iter().filter(|other| other.y == light.y && other.segment == light.segment);
        in_line.min_by(|a, b| (a.x - x).abs().total_cmp(&(b.x - x).abs())).unwrap_or(light)
    }

    pub fn colour(&self, light: &Light, pictures: &[&Picture]) -> Rgb {
        Rgb::mix(self.outputs(light).iter().map(|output| (output.colour, pictures[output.chip].share(output.led))))
    }

    /// One line of dots, which reads as well when it is folded.
    pub fn is_strip(&self) -> bool {
        self.rows == 1 && !self.has_digits
    }

    /// With at most `columns` cells in a line.
    pub fn folded(&self, columns: usize) -> Folding {
        let columns = columns.min(self.columns).max(1);
        let folds = self.columns.div_ceil(columns);
        Folding { columns, rows: self.rows * folds, folds }
    }
}

/// A layout whose rows are each broken into several lines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Folding {
    pub columns: usize,
    pub rows: usize,
    /// The lines that one row takes.
    pub folds: usize,
}

impl Folding {
    /// `x` and `y` in cells.
    pub fn position(&self, light: &Light) -> (f32, f32) {
        let fold = light.x.round() as usize / self.columns;
        (light.x - (fold * self.columns) as f32, light.y * self.folds as f32 + fold as f32)
    }

    /// The column and the line of the top left character, where a cell takes `pitch` characters each way.
    pub fn character(&self, light: &Light, pitch: (usize, usize)) -> (usize, usize) {
        let (x, y) = self.position(light);
        ((x * pitch.0 as f32).round() as usize, (y * pitch.1 as f32).round() as usize)
    }
}

/// The room that one layout takes, in any unit.
#[derive(Clone, Copy)]
pub struct Block {
    pub width: usize,
    pub height: usize,
    /// It follows the block before it in a chain, so the two touch, as their modules do.
    pub is_chained: bool,
}

/// Places blocks from left to right, 1 apart, in rows of at most `widest` that are `row_gap` apart. Returns each
/// one's top left corner, and the width and height of them all.
pub fn side_by_side(
    blocks: impl IntoIterator<Item = Block>,
    widest: usize,
    row_gap: usize,
) -> (Vec<(usize, usize)>, (usize, usize)) {
    let mut corners = Vec::new();
    let mut next = (0, 0);
    let mut size = (0, 0);
    for Block { width, height, is_chained } in blocks {
        next.0 += usize::from(next.0 > 0 && width > 0 && !is_chained);
        if next.0 > 0 && next.0 + width > widest {
            next = (0, size.1 + row_gap);
        }
        corners.push(next);
        next.0 += width;
        size = (size.0.max(next.0), size.1.max(next.1 + height));
    }
    (corners, size)
}
