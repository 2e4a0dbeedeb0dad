//! A display written down with a word for each pixel, so that it can be kept and compared.

use super::colour::{Levels, Shade};
use super::layout::{Light, Pixel};
use super::scene::Scene;
use super::segment::Segment;
use crate::text::{counted, printable};

const DARK: &str = ".";
const NO_LED: &str = "-";
const LIT: &str = "#";
const ANYTHING: &str = "?";

/// The words, by row and then column.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Drawing(Vec<Vec<String>>);

pub struct Difference {
    pub pixel: Pixel,
    pub shown: String,
    pub wanted: String,
}

#[derive(Default)]
pub struct Comparison {
    pub differences: Vec<Difference>,
    /// A pixel that was compared rests on a register that the capture has not shown.
    pub assumed: bool,
}

impl Drawing {
    pub fn of_characters(rows: &[Vec<char>]) -> Drawing {
        Drawing(rows.iter().map(|row| row.iter().map(char::to_string).collect()).collect())
    }

    pub fn push_line(&mut self, line: &str) {
        self.0.push(line.split_whitespace().map(|word| printable(word).to_uppercase()).collect());
    }

    /// The words line up in columns. Words of one character need no spaces.
    pub fn lines(&self) -> Vec<String> {
        let width = self.0.iter().flatten().map(String::len).max().unwrap_or(1);
        let width = if width == 1 { 1 } else { width + 1 };
        let line = |row: &Vec<String>| row.iter().map(|word| format!("{word:<width$}")).collect::<String>();
        self.0.iter().map(|row| line(row).trim_end().to_owned()).collect()
    }

    /// A row without spaces has a character for each pixel.
    fn words_of(&self, row: usize, columns: usize) -> Vec<String> {
        match &self.0[row][..] {
            [run] if columns > 1 => run.chars().map(String::from).collect(),
            words => words.to_vec(),
        }
    }
}

impl Scene<'_> {
    /// The lit segments of a digit, the exact colour of a colour pixel, or else the pixel's symbol.
    fn word(&self, lights: &[Light]) -> String {
        let lit = || lights.iter().filter(|light| self.is_lit(light));
        match lights.first() {
            None => NO_LED.to_owned(),
            Some(_) if lit().next().is_none() => DARK.to_owned(),
            Some(light) if light.place.segment.is_some() => {
                let mut segments: Vec<Segment> = lit().filter_map(|light| light.place.segment).collect();
                segments.sort();
                segments.iter().map(|segment| segment.name().to_uppercase()).collect::<Vec<_>>().join("+")
            }
            Some(light) if self.layout.has_colours() => self.levels(light).code(),
            Some(light) => self.symbol(light).to_string(),
        }
    }

    pub fn drawing(&self) -> Drawing {
        Drawing(self.grid(NO_LED.to_owned(), |lights| self.word(lights)))
    }

    fn fits(&self, lights: &[Light], word: &str) -> bool {
        let levels = self.levels_of(lights);
        match (word, lights.first()) {
            (DARK | NO_LED, _) => levels == Levels::DARK,
            (LIT, _) => levels != Levels::DARK,
            (_, None) => false,
            (_, Some(light)) if light.place.segment.is_some() => {
                let sorted = |word: &str| word.split('+').map(str::to_owned).collect::<std::collections::BTreeSet<_>>();
                sorted(word) == sorted(&self.word(lights))
            }
            (_, Some(light)) if word.len() == 1 => word.starts_with(self.symbol(light)),
            _ => Shade::named(word).is_some_and(|shade| shade.fits(levels)),
        }
    }

    /// The error continues a sentence whose subject is the display.
    pub fn compare(&self, drawing: &Drawing) -> Result<Comparison, String> {
        let columns = self.layout.columns;
        let wanted: Vec<Vec<String>> = (0..drawing.0.len()).map(|row| drawing.words_of(row, columns)).collect();
        if wanted.len() != self.layout.rows || wanted.iter().any(|row| row.len() != columns) {
            let size = |rows: usize, columns: usize| {
                format!("{} of {}", counted(rows as u64, "row"), counted(columns as u64, "pixel"))
            };
            let odd_length = wanted.iter().map(Vec::len).find(|length| *length != columns).unwrap_or(columns);
            return Err(format!(
                "has {}, but the picture has {}",
                size(self.layout.rows, columns),
                size(wanted.len(), odd_length)
            ));
        }
        let mut lights_at: Vec<&[Light]> = vec![&[]; columns * self.layout.rows];
        for lights in self.layout.pixels() {
            let Pixel { x, y } = lights[0].place.pixel;
            lights_at[y * columns + x] = lights;
        }
        let mut comparison = Comparison::default();
        let pixels = wanted.into_iter().flatten().zip(lights_at).enumerate();
        for (position, (wanted, lights)) in pixels.filter(|(_, (word, _))| word != ANYTHING) {
            comparison.assumed |= lights.iter().any(|light| self.is_assumed(light));
            if !self.fits(lights, &wanted) {
                let pixel = Pixel { x: position % columns, y: position / columns };
                comparison.differences.push(Difference { pixel, shown: self.word(lights), wanted });
            }
        }
        Ok(comparison)
    }
}
