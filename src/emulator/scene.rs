//! A layout with the pictures of its chips: how each light looks at one moment, and why.

use std::sync::Arc;

use super::address::{PixelAddress, PixelQuery};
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
            lines.extend(explanation.short_lines().iter().map(|line| format!("    {line}")));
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

    /// `explain` is given each output of the pixel. The error is that of [`PixelAddress::find`].
    pub fn explain(
        &self,
        address: PixelAddress,
        explain: impl Fn(&Output) -> Option<Explanation>,
    ) -> Result<PixelExplanation, String> {
        let (query, lights) = address.find(&self.layout)?;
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
