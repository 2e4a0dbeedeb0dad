//! LEDs drawn with characters.

use super::style::{Palette, Tone};
use crate::emulator::{Layout, Light, Picture, Rgb};

/// Dots are folded after this many characters.
const WIDEST_LINE: usize = 72;
const DIGIT_LINES: usize = 3;

/// Dots in colour, or without it the symbols that a `picture` expectation takes.
pub fn text_lines(layout: &Layout, pictures: &[&Picture], palette: Palette) -> Vec<String> {
    let digit_right = if layout.has_wide_digits { 4 } else { 2 };
    let pitch = match palette {
        _ if layout.has_digits => (digit_right + 2, DIGIT_LINES),
        Palette::Plain => (layout.most_outputs + 1, 1),
        _ => (2, 1),
    };
    let folding = layout.folded(if layout.has_digits { usize::MAX } else { WIDEST_LINE / pitch.0 });
    let mut lines = vec![vec![" ".to_owned(); (folding.columns + 1) * pitch.0]; folding.rows * pitch.1];
    for light in &layout.lights {
        let (x, y) = folding.character(light, pitch);
        match (light.segment, layout.colour(light, pictures)) {
            (None, colour) => {
                let cells = lines[y + pitch.1 / 2][x..].iter_mut();
                cells.zip(dot(layout, light, colour, pictures, palette)).for_each(|(cell, text)| *cell = text);
            }
            (Some(_), Rgb::DARK) => {}
            (Some(segment), colour) => {
                let stroke = palette.paint(colour, segment.stroke([".", "_", "|", "\\", "/"]));
                lines[y + usize::from(segment.to.y)][x..][segment.columns(digit_right)].fill(stroke);
            }
        }
    }
    lines.iter().map(|cells| cells.concat().trim_end().to_owned()).collect()
}

/// One text for each character.
fn dot(layout: &Layout, light: &Light, colour: Rgb, pictures: &[&Picture], palette: Palette) -> Vec<String> {
    match (palette, colour) {
        (Palette::Plain, _) => {
            layout.outputs(light).iter().map(|output| pictures[output.chip].symbol(output.led).to_string()).collect()
        }
        (_, Rgb::DARK) => vec![palette.tone(Tone::Quiet, "·")],
        _ => vec![palette.paint(colour, "●")],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::Colour;
    use crate::emulator::{Led, LedId, Output, Segment};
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
        let mut ring = Layout::default();
        for (column, (x, y)) in [(1.5, 0.0), (3.0, 1.0), (1.5, 2.0), (0.0, 1.0)].into_iter().enumerate() {
            ring.add(x, y, None, [output(0, column, Colour::Red), output(1, column, Colour::Green)]);
        }
        let pictures = [&chip(&[15, 0, 15, 0]), &chip(&[0, 15, 15, 0])];
        assert_eq!(text_lines(&ring, &pictures, Palette::Plain), ["     F.", "..       .F", "     FF"]);
        let colours: Vec<Rgb> = ring.lights.iter().map(|light| ring.colour(light, &pictures)).collect();
        assert_eq!(colours, [Rgb(255, 0, 0), Rgb(0, 255, 0), Rgb(255, 255, 0), Rgb::DARK]);
    }

    #[test]
    fn fourteen_segments_draw_a_k() {
        let strokes = [((0, 0), (0, 1)), ((0, 1), (0, 2)), ((0, 1), (1, 1)), ((2, 0), (1, 1)), ((1, 1), (2, 2))];
        let mut digit = Layout::default();
        for (column, (from, to)) in strokes.into_iter().enumerate() {
            digit.add(0.0, 0.0, Some(Segment::new(from, to)), [output(0, column, Colour::Red)]);
        }
        assert_eq!(text_lines(&digit, &[&chip(&[15; 5])], Palette::Plain), ["", "|_ /", "|  \\"]);
    }
}
