//! A layout with the pictures of its chips: how each light looks at one moment, and why.

use std::sync::Arc;

use super::colour::{Levels, Rgb};
use super::explain::Explanation;
use super::layout::{Layout, Light, Output, Pixel};
use super::picture::Picture;
use super::segment::Segment;
use crate::device::Colour;

pub struct Scene<'a> {
    pub layout: Arc<Layout>,
    /// One for each chip of the layout.
    pub pictures: Vec<&'a Picture>,
}

/// A pixel, or one segment of a digit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PixelQuery {
    pub pixel: Pixel,
    pub segment: Option<Segment>,
}

impl std::str::FromStr for PixelQuery {
    type Err = String;

    fn from_str(text: &str) -> Result<PixelQuery, String> {
        let pixel = |x: &str, y: &str| Some(Pixel { x: x.parse().ok()?, y: y.parse().ok()? });
        let query = match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [x, y] => pixel(x, y).map(|pixel| PixelQuery { pixel, segment: None }),
            [x, y, name] => pixel(x, y)
                .zip(Segment::named(name))
                .map(|(pixel, segment)| PixelQuery { pixel, segment: Some(segment) }),
            _ => None,
        };
        query
            .ok_or_else(|| "a pixel is X,Y, counted from 0 at the top left; a segment is X,Y,NAME, as in 2,0,DP".into())
    }
}

impl std::fmt::Display for PixelQuery {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.pixel)?;
        self.segment.iter().try_for_each(|segment| write!(f, ",{}", segment.name()))
    }
}

impl From<&Light> for PixelQuery {
    fn from(light: &Light) -> PixelQuery {
        PixelQuery { pixel: light.place.pixel, segment: light.place.segment }
    }
}

/// Why a pixel looks as it does.
pub struct PixelExplanation {
    pub query: PixelQuery,
    pub levels: Levels,
    /// As [`Scene::look`] gives it.
    pub look: String,
    pub assumed: bool,
    pub outputs: Vec<OutputExplanation>,
}

pub struct OutputExplanation {
    /// A position among the chips of the layout.
    pub chip: usize,
    /// What the output is to the pixel, such as `red` or `segment A`. It is empty for the only one.
    pub part: String,
    pub explanation: Explanation,
}

impl PixelExplanation {
    pub fn headline(&self) -> String {
        let Pixel { x, y } = self.query.pixel;
        let subject = match self.query.segment {
            Some(Segment::Colon) => format!("The colon after digit {x},{y}"),
            Some(segment) => format!("Segment {} of digit {x},{y}", segment.name()),
            None => format!("Pixel {x},{y}"),
        };
        format!("{subject} is {}{}.", self.look, if self.assumed { ", on assumed values" } else { "" })
    }

    /// The headline, and then each output with its reasons. `label_of` names a chip of the layout.
    pub fn lines<'a>(&self, label_of: impl Fn(usize) -> &'a str) -> Vec<String> {
        let mut lines = vec![self.headline()];
        for OutputExplanation { chip, part, explanation } in &self.outputs {
            let subject = if part.is_empty() { "It".to_owned() } else { format!("Its {part}") };
            lines.push(format!("  {subject} is {} {}", label_of(*chip), explanation.headline()));
            lines.extend(explanation.lines.iter().map(|line| format!("    {line}")));
        }
        lines
    }
}

impl Scene<'_> {
    fn shares(&self, light: &Light) -> impl Iterator<Item = (Colour, f64)> {
        self.layout.outputs(light).iter().map(|output| (output.colour, self.pictures[output.chip].share(output.led)))
    }

    /// As it is drawn.
    pub fn colour(&self, light: &Light) -> Rgb {
        Rgb::mix(self.shares(light))
    }

    pub fn levels(&self, light: &Light) -> Levels {
        Levels::mix(self.shares(light))
    }

    /// Of a pixel. A digit is as bright as its brightest segment.
    pub fn levels_of(&self, lights: &[Light]) -> Levels {
        lights.iter().fold(Levels::DARK, |levels, light| levels.max(self.levels(light)))
    }

    /// `dark`, `lit`, or on a display of several colours the pixel's colour.
    pub fn look(&self, lights: &[Light]) -> String {
        match self.levels_of(lights) {
            levels if levels == Levels::DARK || self.layout.has_colours() => levels.to_string(),
            _ => "lit".to_owned(),
        }
    }

    pub fn is_lit(&self, light: &Light) -> bool {
        self.shares(light).any(|(_, share)| share > 0.0)
    }

    /// It rests on a register that the capture has not shown.
    pub fn is_assumed(&self, light: &Light) -> bool {
        let is_assumed = |output: &Output| self.pictures[output.chip].led(output.led).is_some_and(|led| led.assumed);
        self.layout.outputs(light).iter().any(is_assumed)
    }

    pub fn lit(&self) -> usize {
        self.layout.lights.iter().filter(|light| self.is_lit(light)).count()
    }

    /// How many outputs rest on a register that the capture has not shown.
    pub fn assumed(&self) -> usize {
        let outputs = self.layout.lights.iter().flat_map(|light| self.layout.outputs(light));
        outputs.filter(|output| self.pictures[output.chip].led(output.led).is_some_and(|led| led.assumed)).count()
    }

    /// How many are lit, how many there are, and what they are. Without a board, each output counts as an LED.
    pub fn counts(&self) -> (usize, usize, &'static str) {
        match &*self.layout {
            Layout { is_board: false, .. } => (self.pictures[0].lit(), self.pictures[0].leds.len(), "LED"),
            Layout { has_digits, lights, .. } => {
                (self.lit(), lights.len(), if *has_digits { "segment" } else { "pixel" })
            }
        }
    }

    /// Red, green and blue of each pixel, by row and then column.
    pub fn pixels(&self) -> Vec<Vec<[u8; 3]>> {
        self.grid(Levels::DARK.0, |lights| self.levels_of(lights).0)
    }

    /// One character for a light of a board: the letter of its colour, or with one colour its [`Picture::symbol`].
    pub fn symbol(&self, light: &Light) -> char {
        match self.layout.outputs(light) {
            [only] if !self.layout.has_colours() => self.pictures[only.chip].symbol(only.led),
            _ => self.levels(light).hue().letter(),
        }
    }

    /// What `value` gives for the lights of each pixel, by row and then column; `gap` where there are none.
    pub fn grid<T: Clone>(&self, gap: T, value: impl Fn(&[Light]) -> T) -> Vec<Vec<T>> {
        let mut rows = vec![vec![gap; self.layout.columns]; self.layout.rows];
        for lights in self.layout.pixels() {
            let Pixel { x, y } = lights[0].place.pixel;
            rows[y][x] = value(lights);
        }
        rows
    }

    /// The error says what the layout has instead, and continues a sentence whose subject is the display.
    pub fn find(&self, query: PixelQuery) -> Result<&[Light], String> {
        let layout = &self.layout;
        let lights = layout.lights_at(query.pixel);
        let Pixel { x, y } = query.pixel;
        if x >= layout.columns || y >= layout.rows {
            let size = format!("{} wide and {} high", layout.columns, layout.rows);
            return Err(format!("has no pixel {query}; it is {size}, and x and y count from 0"));
        }
        let found = match query.segment {
            None => Some(lights).filter(|lights| !lights.is_empty()),
            segment => lights.iter().find(|light| light.place.segment == segment).map(std::slice::from_ref),
        };
        found.ok_or_else(|| format!("has no LED at pixel {query}"))
    }

    /// `explain` is given each output of the pixel. The error is that of [`Scene::find`].
    pub fn explain(
        &self,
        query: PixelQuery,
        explain: impl Fn(&Output) -> Option<Explanation>,
    ) -> Result<PixelExplanation, String> {
        let lights = self.find(query)?;
        let mut outputs = Vec::new();
        for light in lights {
            let own = self.layout.outputs(light);
            let segment = light.place.segment.filter(|_| lights.len() > 1);
            for output in own {
                let colour = (own.len() > 1).then(|| output.colour_name());
                let words = segment.map(|segment| format!("segment {}", segment.name())).into_iter().chain(colour);
                let part = words.collect::<Vec<_>>().join(" ");
                outputs.extend(explain(output).map(|explanation| OutputExplanation {
                    chip: output.chip,
                    part,
                    explanation,
                }));
            }
        }
        let assumed = lights.iter().any(|light| self.is_assumed(light));
        Ok(PixelExplanation { query, levels: self.levels_of(lights), look: self.look(lights), assumed, outputs })
    }
}
