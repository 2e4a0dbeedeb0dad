//! Several pixels in one character, for a display that has more pixels than the terminal has room.

use crate::emulator::{Layout, Pixel, Rgb, Scene};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Density {
    /// Two pixels above each other, each in its own colour.
    HalfBlocks,
    /// Two by four dots in one colour. A dot stands for a square of `scale` pixels each way.
    Braille { scale: usize },
}

impl Density {
    /// Pixels across and down in one character.
    pub fn pixels(self) -> (usize, usize) {
        match self {
            Density::HalfBlocks => (1, 2),
            Density::Braille { scale } => (2 * scale, 4 * scale),
        }
    }

    /// In characters.
    pub fn size(self, layout: &Layout) -> (usize, usize) {
        let (across, down) = self.pixels();
        (layout.columns.div_ceil(across), layout.rows.div_ceil(down))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Character {
    pub symbol: char,
    pub foreground: Rgb,
    pub background: Option<Rgb>,
}

/// The colour of each pixel, by row and then column.
pub struct Raster(Vec<Vec<Rgb>>);

/// The bit of each dot in a Braille character, by row and then column.
const BRAILLE_BITS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
const BLANK: Character = Character { symbol: ' ', foreground: Rgb::DARK, background: None };

impl Raster {
    /// Only for dots.
    pub fn of(scene: &Scene) -> Raster {
        Raster(scene.grid(Rgb::DARK, |lights| scene.colour(&lights[0])))
    }

    /// `None` if it is dark.
    fn lit(&self, Pixel { x, y }: Pixel) -> Option<Rgb> {
        self.0.get(y)?.get(x).copied().filter(|colour| *colour != Rgb::DARK)
    }

    pub fn character(&self, density: Density, column: usize, line: usize) -> Character {
        let (across, down) = density.pixels();
        let corner = Pixel { x: column * across, y: line * down };
        match density {
            Density::HalfBlocks => self.half_blocks(corner),
            Density::Braille { scale } => self.braille(corner, scale),
        }
    }

    fn half_blocks(&self, upper: Pixel) -> Character {
        match (self.lit(upper), self.lit(Pixel { y: upper.y + 1, ..upper })) {
            (None, None) => BLANK,
            (Some(upper), Some(lower)) if upper == lower => Character { symbol: '█', foreground: upper, ..BLANK },
            (Some(upper), lower) => Character { symbol: '▀', foreground: upper, background: lower },
            (None, Some(lower)) => Character { symbol: '▄', foreground: lower, ..BLANK },
        }
    }

    /// Its colour is that of its brightest pixel.
    fn braille(&self, corner: Pixel, scale: usize) -> Character {
        let brightness = |Rgb(red, green, blue): Rgb| u16::from(red) + u16::from(green) + u16::from(blue);
        let mut bits = 0;
        let mut foreground = Rgb::DARK;
        for (row, column) in (0..4).flat_map(|row| [(row, 0), (row, 1)]) {
            let pixel =
                |at: usize| Pixel { x: corner.x + column * scale + at % scale, y: corner.y + row * scale + at / scale };
            let mut count = 0;
            for colour in (0..scale * scale).filter_map(|at| self.lit(pixel(at))) {
                count += 1;
                foreground = std::cmp::max_by_key(foreground, colour, |colour| brightness(*colour));
            }
            // A line that is one pixel thin still shows.
            if count >= scale {
                bits |= BRAILLE_BITS[row][column];
            }
        }
        let symbol = char::from_u32(0x2800 + bits).filter(|_| bits != 0);
        symbol.map_or(BLANK, |symbol| Character { symbol, foreground, background: None })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn raster(rows: &[&str]) -> Raster {
        let colour = |symbol| if symbol == '#' { Rgb(255, 0, 0) } else { Rgb::DARK };
        Raster(rows.iter().map(|row| row.chars().map(colour).collect()).collect())
    }

    #[test]
    fn dots_are_where_unicode_has_them() {
        let letter_l = raster(&["#.", "#.", "#.", "##"]);
        assert_eq!(letter_l.character(Density::Braille { scale: 1 }, 0, 0).symbol, '⣇');
        assert_eq!(letter_l.character(Density::Braille { scale: 2 }, 0, 0).symbol, '⠃');
        assert_eq!([0, 1].map(|column| letter_l.character(Density::HalfBlocks, column, 1).symbol), ['█', '▄']);
    }
}
