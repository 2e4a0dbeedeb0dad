//! LEDs drawn with characters.

mod digits;
mod raster;

pub use self::digits::{DIGIT_LINES, digit_marks};
pub use self::raster::{Character, Density, Raster};
use super::style::{Palette, Tone};
use crate::emulator::{Folding, Layout, Light, Rgb, Scene};

/// Longer lines are folded.
const WIDEST_LINE: usize = 72;
const DIGIT_PITCH: usize = 7;
/// A chip of one colour with so many rows is a screen, whose picture matters more than each LED's current.
const SCREEN_ROWS: usize = 32;

/// How [`text_lines`] draws a layout.
#[derive(Clone, Copy, PartialEq)]
enum Drawing {
    /// So many columns and lines for each dot or digit.
    Spaced((usize, usize)),
    Packed(Density),
}

impl Drawing {
    fn of(layout: &Layout, palette: Palette) -> Drawing {
        let is_plain = palette == Palette::Plain;
        let is_screen = layout.rows >= SCREEN_ROWS && !layout.has_colours();
        let may_shrink = layout.is_panel() && (layout.is_board || is_screen);
        match layout.columns {
            _ if layout.has_digits => Drawing::Spaced((DIGIT_PITCH, DIGIT_LINES)),
            columns if may_shrink && columns > WIDEST_LINE => Drawing::Packed(Density::Braille { scale: 1 }),
            columns if may_shrink && 2 * columns > WIDEST_LINE && is_plain => Drawing::Spaced((1, 1)),
            columns if may_shrink && 2 * columns > WIDEST_LINE => Drawing::Packed(Density::HalfBlocks),
            _ if is_plain && !layout.is_board => Drawing::Spaced((layout.most_outputs + 1, 1)),
            _ => Drawing::Spaced((2, 1)),
        }
    }
}

/// Whether [`text_lines`] draws dots as the symbols that a `picture` expectation takes.
pub fn draws_symbols(layout: &Layout, palette: Palette) -> bool {
    palette == Palette::Plain && !layout.has_digits && matches!(Drawing::of(layout, palette), Drawing::Spaced(_))
}

pub fn text_lines(scene: &Scene, palette: Palette) -> Vec<String> {
    let lines = match Drawing::of(&scene.layout, palette) {
        Drawing::Spaced(pitch) => spaced_lines(scene, pitch, palette),
        Drawing::Packed(density) => packed_lines(scene, density, palette),
    };
    lines.iter().map(|cells| cells.concat().trim_end().to_owned()).collect()
}

/// One text for each character.
fn spaced_lines(scene: &Scene, pitch: (usize, usize), palette: Palette) -> Vec<Vec<String>> {
    let folding = Folding::new(&scene.layout, WIDEST_LINE / pitch.0 / 2 * 2);
    let (width, height) = folding.size(pitch);
    let mut lines = vec![vec![" ".to_owned(); width + pitch.0]; height + 1];
    for lights in scene.layout.pixels() {
        let (x, y) = folding.character(&lights[0], pitch);
        if lights[0].place.segment.is_none() {
            let cells = lines[y + pitch.1 / 2][x..].iter_mut();
            cells.zip(dot(scene, &lights[0], palette)).for_each(|(cell, text)| *cell = text);
        }
        for mark in digit_marks(scene, lights, DIGIT_PITCH).into_iter().filter(|mark| scene.is_lit(mark.light)) {
            lines[y + mark.line][x + mark.column] = palette.paint(scene.colour(mark.light), &mark.symbol.to_string());
        }
    }
    lines.truncate(height);
    lines
}

/// One text for each character.
fn dot(scene: &Scene, light: &Light, palette: Palette) -> Vec<String> {
    match (palette, scene.colour(light)) {
        (Palette::Plain, _) if scene.layout.is_board => vec![scene.symbol(light).to_string()],
        (Palette::Plain, _) => {
            let outputs = scene.layout.outputs(light).iter();
            outputs.map(|output| scene.pictures[output.chip].symbol(output.led).to_string()).collect()
        }
        (_, Rgb::DARK) => vec![palette.tone(Tone::Quiet, "·")],
        (_, colour) => vec![palette.paint(colour, "●")],
    }
}

/// One text for each character. Dark pixels are blank, so a border shows where the panel ends. A panel that is too
/// wide continues beneath.
fn packed_lines(scene: &Scene, density: Density, palette: Palette) -> Vec<Vec<String>> {
    let raster = Raster::of(scene);
    let (width, height) = density.size(&scene.layout);
    let border = |text: &str| palette.tone(Tone::Quiet, text);
    let painted = |Character { symbol, foreground, background }| match (symbol, background) {
        (' ', _) => " ".to_owned(),
        (_, None) => palette.paint(foreground, &symbol.to_string()),
        (_, Some(background)) => palette.paint_on(foreground, background, &symbol.to_string()),
    };
    let mut lines = Vec::new();
    for first in (0..width).step_by(WIDEST_LINE) {
        let columns = first..width.min(first + WIDEST_LINE);
        let edge = "─".repeat(columns.len());
        lines.push(vec![border(&format!("┌{edge}┐"))]);
        for line in 0..height {
            let inside = columns.clone().map(|column| painted(raster.character(density, column, line)));
            lines.push([border("│")].into_iter().chain(inside).chain([border("│")]).collect());
        }
        lines.push(vec![border(&format!("└{edge}┘"))]);
    }
    lines
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::device::Colour;
    use crate::emulator::{Led, LedId, Output, Picture, Place, Segment, Shape};
    use crate::units::Milliamps;

    /// One row of LEDs, each at so many fifteenths of the full current.
    fn chip(levels: &[u8]) -> Picture {
        let leds = levels.iter().map(|level| Led { current: Milliamps((*level).into()), assumed: false }).collect();
        Picture { rows: 1, columns: levels.len(), leds, full: Milliamps(15.0), ..Picture::default() }
    }

    fn output(chip: usize, column: usize, colour: Colour) -> Output {
        Output { chip, led: LedId { row: 0, column }, colour }
    }

    #[test]
    fn a_ring_takes_its_colours_from_two_chips() {
        let mut ring = Layout::of_board(Shape::Round);
        for (column, (x, y)) in [(1.5, 0.0), (3.0, 1.0), (1.5, 2.0), (0.0, 1.0)].into_iter().enumerate() {
            ring.add(Place::dot(x, y), [output(0, column, Colour::Red), output(1, column, Colour::Green)]);
        }
        let pictures = [chip(&[15, 0, 15, 0]), chip(&[0, 15, 15, 0])];
        let scene = Scene { layout: Arc::new(ring), pictures: pictures.iter().collect() };
        assert_eq!(text_lines(&scene, Palette::Plain), ["   R", ".     G", "   Y"]);
        let colours: Vec<Rgb> = scene.layout.lights.iter().map(|light| scene.colour(light)).collect();
        assert_eq!(colours, [Rgb(255, 0, 0), Rgb(0, 255, 0), Rgb(255, 255, 0), Rgb::DARK]);
    }

    #[test]
    fn fourteen_segments_draw_a_k_with_a_point_and_a_colon() {
        use Segment::*;
        let mut digit = Layout::of_board(Shape::Round);
        for (column, segment) in [F, E, G1, K, N, Point, Colon].into_iter().enumerate() {
            digit.add(Place { segment: Some(segment), ..Place::dot(0.0, 0.0) }, [output(0, column, Colour::Red)]);
        }
        let picture = chip(&[15; 7]);
        let scene = Scene { layout: Arc::new(digit), pictures: vec![&picture] };
        assert_eq!(text_lines(&scene, Palette::Plain), ["╻", "┃  ╱  •", "┣━╸", "┃  ╲  •", "╹    •"]);
    }
}
