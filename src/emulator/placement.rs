//! Fitting layouts into the room that there is: folding a long one, and placing several side by side.

use super::layout::{COLON_WIDTH, Layout, Light, Place};
use super::segment::Segment;

/// A layout whose rows are each broken into several lines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Folding {
    /// Pixels in a line.
    pub columns: usize,
    /// The lines that one row takes.
    pub folds: usize,
    /// Width and height in cells.
    extent: (f32, f32),
}

impl Folding {
    /// With at most `columns` pixels in a line.
    pub fn new(layout: &Layout, columns: usize) -> Folding {
        let columns = columns.min(layout.columns).max(1);
        let folds = layout.columns.div_ceil(columns);
        let (width, height) = layout.extent;
        let width = if folds > 1 { columns as f32 + overhang(layout) } else { width };
        Folding { columns, folds, extent: (width, height * folds as f32) }
    }

    /// Width and height, where a cell takes `pitch` units each way.
    pub fn size(&self, pitch: (usize, usize)) -> (usize, usize) {
        ((self.extent.0 * pitch.0 as f32).ceil() as usize, (self.extent.1 * pitch.1 as f32).round() as usize)
    }

    /// `x` and `y` in cells.
    pub fn position(&self, light: &Light) -> (f32, f32) {
        let fold = light.place.pixel.x / self.columns;
        (light.place.x - (fold * self.columns) as f32, light.place.y * self.folds as f32 + fold as f32)
    }

    /// The column and the line of the top left character, where a cell takes `pitch` characters each way.
    pub fn character(&self, light: &Light, pitch: (usize, usize)) -> (usize, usize) {
        let (x, y) = self.position(light);
        ((x * pitch.0 as f32).round() as usize, (y * pitch.1 as f32).round() as usize)
    }
}

/// How far a light reaches past its own pixel, in cells. Colons push the digits after them to the right.
fn overhang(layout: &Layout) -> f32 {
    let reach = |Place { x, pixel, segment, .. }: Place| {
        x - pixel.x as f32 + if segment == Some(Segment::Colon) { COLON_WIDTH } else { 0.0 }
    };
    layout.lights.iter().map(|light| reach(light.place)).fold(0.0, f32::max)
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
