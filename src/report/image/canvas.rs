//! Painting: round LEDs and digits that glow on a dark board.

use std::sync::Arc;

use crate::board::LedDisplay;
use crate::emulator::{Block, Corner, Folding, Layout, Light, Rgb, Scene, Segment, Shape, side_by_side};
use crate::error::{Error, Result};

const BOARD: [u8; 3] = [14, 15, 18];
const UNLIT: [f32; 3] = [36.0, 37.0, 42.0];
/// Lengths are in pitches, the distance from one LED to the next. A strip is folded after this many.
const WIDEST_ROW: usize = 32;
/// Displays stand side by side up to this width.
const WIDEST_BOARD: usize = 64;
const MARGIN: f32 = 0.5;
const DIGIT: (usize, usize) = (3, 4);
/// Pixels to a pitch: fewer on a large board, so that it stays within the longest side.
const PITCHES: (usize, usize) = (4, 32);
const USUAL_SIDE: usize = 1280;
const LONGEST_SIDE: usize = 4096;

type Point = (f32, f32);

/// A layout's lights with their colours at one moment.
pub struct Snapshot {
    pub layout: Arc<Layout>,
    /// One for each light.
    pub colours: Vec<Rgb>,
}

impl Snapshot {
    pub fn of(scene: &Scene) -> Snapshot {
        let colours = scene.layout.lights.iter().map(|light| scene.colour(light)).collect();
        Snapshot { layout: scene.layout.clone(), colours }
    }

    fn folding(&self) -> Folding {
        Folding::new(&self.layout, if self.layout.is_strip() { WIDEST_ROW } else { usize::MAX })
    }

    /// Width and height of a cell, in pitches.
    fn cell(&self) -> (usize, usize) {
        if self.layout.has_digits { DIGIT } else { (1, 1) }
    }

    /// Width and height in pitches.
    pub fn size(&self) -> (usize, usize) {
        if self.layout.lights.is_empty() { (0, 0) } else { self.folding().size(self.cell()) }
    }
}

/// A line with round ends. A dot has no length.
#[derive(Clone, Copy)]
struct Stroke {
    from: Point,
    to: Point,
    radius: f32,
    /// Of its ends.
    shape: Shape,
}

impl Stroke {
    fn dot(centre: Point, radius: f32, shape: Shape) -> Stroke {
        Stroke { from: centre, to: centre, radius, shape }
    }

    /// In pitches from the top left of a cell of this size. Only a colon has two.
    fn all_of(light: &Light, cell: (usize, usize), shape: Shape) -> Vec<Stroke> {
        let centre = (cell.0 as f32 / 2.0, cell.1 as f32 / 2.0);
        match light.place.segment {
            None => vec![Stroke::dot(centre, if shape == Shape::Round { 0.33 } else { 0.42 }, shape)],
            Some(Segment::Colon) => {
                let (x, y) = leaning(Segment::Colon.ends()[0]);
                [-0.7, 0.7].map(|down: f32| Stroke::dot((x - 0.094 * down, y + down), 0.2, Shape::Round)).to_vec()
            }
            Some(segment) => vec![Stroke::of_segment(segment)],
        }
    }

    fn of_segment(segment: Segment) -> Stroke {
        let [from, to] = segment.ends().map(leaning);
        if from == to {
            return Stroke::dot(from, 0.2, Shape::Round);
        }
        // Segments stop short of the corners, so that they stand apart. The inner ones have the least room.
        let (inset, radius) = match segment {
            Segment::H | Segment::K | Segment::L | Segment::N => (0.5, 0.11),
            Segment::J | Segment::M => (0.36, 0.13),
            Segment::G1 | Segment::G2 => (0.2, 0.15),
            _ => (0.28, 0.17),
        };
        let share = inset / (to.0 - from.0).hypot(to.1 - from.1);
        let along = |share: f32| (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1));
        Stroke { from: along(share), to: along(1.0 - share), radius, shape: Shape::Round }
    }

    /// In pixels, for a cell that begins `origin` pitches from the top left.
    fn placed(self, origin: Point, pitch: f32) -> Stroke {
        let place = |(x, y): Point| ((origin.0 + x) * pitch, (origin.1 + y) * pitch);
        Stroke { from: place(self.from), to: place(self.to), radius: self.radius * pitch, ..self }
    }

    fn distance_to(self, point: Point) -> f32 {
        let Stroke { from, to, shape, .. } = self;
        let line = (to.0 - from.0, to.1 - from.1);
        let offset = (point.0 - from.0, point.1 - from.1);
        let length = (line.0 * line.0 + line.1 * line.1).max(f32::MIN_POSITIVE);
        let along = ((offset.0 * line.0 + offset.1 * line.1) / length).clamp(0.0, 1.0);
        let (across, down) = (offset.0 - along * line.0, offset.1 - along * line.1);
        match shape {
            Shape::Round => across.hypot(down),
            Shape::Square => across.abs().max(down.abs()),
        }
    }
}

/// Where a corner lies in a digit that leans a little to the right.
fn leaning(corner: Corner) -> Point {
    let y = f32::from(corner.y);
    ([0.705, 1.5, 2.295, 2.95, 3.63][usize::from(corner.x)] - 0.15 * y, 0.4 + 1.6 * y)
}

/// The image, and where each display goes in it.
pub struct Canvas {
    pub width: u16,
    pub height: u16,
    pitch: f32,
    corners: Vec<(usize, usize)>,
}

impl Canvas {
    /// For displays of these sizes.
    pub fn new<'a>(displays: impl Iterator<Item = (&'a LedDisplay, (usize, usize))>) -> Result<Canvas> {
        let blocks = displays.map(|(display, (width, height))| Block { width, height, is_chained: display.is_chained });
        let (corners, (right, bottom)) = side_by_side(blocks, WIDEST_BOARD, 1);
        if right == 0 {
            return Err(Error::new("none of the declared chips has LEDs, so there is nothing to draw"));
        }
        let side = right.max(bottom) + 1;
        let pitch = (USUAL_SIDE / side).clamp(PITCHES.0, PITCHES.1);
        if side * pitch > LONGEST_SIDE {
            let error = Error::new(format!("{right} × {bottom} LEDs need an image over {LONGEST_SIDE} pixels long"));
            return Err(error.help("declare fewer chips, or give a strip another width="));
        }
        let [width, height] = [right, bottom].map(|length| ((length + 1) * pitch) as u16);
        Ok(Canvas { width, height, pitch: pitch as f32, corners })
    }

    /// Row by row. Each LED's light falls off in so many `shades`.
    pub fn paint<'a>(&self, snapshots: impl IntoIterator<Item = &'a Snapshot>, shades: f32) -> Vec<[u8; 3]> {
        let mut pixels = vec![BOARD; usize::from(self.width) * usize::from(self.height)];
        for (snapshot, corner) in snapshots.into_iter().zip(&self.corners) {
            let folding = snapshot.folding();
            let cell = snapshot.cell();
            for (light, colour) in snapshot.layout.lights.iter().zip(&snapshot.colours) {
                let (x, y) = folding.position(light);
                let origin =
                    (MARGIN + corner.0 as f32 + x * cell.0 as f32, MARGIN + corner.1 as f32 + y * cell.1 as f32);
                for stroke in Stroke::all_of(light, cell, snapshot.layout.shape) {
                    self.paint_led(&mut pixels, stroke.placed(origin, self.pitch), *colour, shades);
                }
            }
        }
        pixels
    }

    fn paint_led(&self, pixels: &mut [[u8; 3]], stroke: Stroke, colour: Rgb, shades: f32) {
        let Stroke { from, to, radius, .. } = stroke;
        let lit = colour != Rgb::DARK;
        let colour = [colour.0, colour.1, colour.2].map(f32::from);
        let reach = radius * if lit { 1.9 } else { 1.3 };
        let strength = colour.into_iter().fold(0.0, f32::max) / 255.0;
        let range =
            |a: f32, b: f32, end: u16| (a.min(b) - reach) as usize..((a.max(b) + reach) as usize + 1).min(end.into());
        let stepped = |share: f32| (share.clamp(0.0, 1.0) * shades).round() / shades;
        for y in range(from.1, to.1, self.height) {
            for x in range(from.0, to.0, self.width) {
                let distance = stroke.distance_to((x as f32 + 0.5, y as f32 + 0.5));
                let lens = (radius + 0.5 - distance).clamp(0.0, 1.0);
                let halo =
                    if lit { 0.42 * ((reach - distance) / (reach - radius)).clamp(0.0, 1.0).powi(2) } else { 0.0 };
                let cover = stepped(lens.max(halo));
                // A bright LED looks paler in the middle.
                let glare = stepped(0.4 * strength.powi(3) * (1.0 - (distance / (0.8 * radius)).powi(2)));
                for (channel, value) in pixels[y * usize::from(self.width) + x].iter_mut().enumerate() {
                    let board = f32::from(BOARD[channel]);
                    let body = if lit { colour[channel] } else { UNLIT[channel] };
                    *value = (*value).max((board + (body + (255.0 - body) * glare - board) * cover) as u8);
                }
            }
        }
    }
}
