//! One layout as character cells: dots of some size, or digits.

use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::emulator::{Corner, Folding, Layout, LedId, Light, Output, Picture, Rgb, Segment};
use crate::tui::panels::painter::Painter;
use crate::tui::state::Target;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dots {
    Large,
    Round,
    Dense,
    /// Without colour: each LED's current as a hex digit, as `replay` prints it.
    Symbols,
}

const DIGIT_HEIGHT: usize = 5;
/// Where segments meet, by the strokes that leave the corner: 1 up, 2 down, 4 left, 8 right.
const JOINTS: [&str; 16] = ["", "╹", "╻", "┃", "╸", "┛", "┓", "┫", "╺", "┗", "┏", "┣", "━", "┻", "┳", "╋"];

/// The bit in [`JOINTS`] for the way that `segment` leaves `corner`; 0 if it does not, or does so at a slant.
fn joint_bit(segment: Segment, corner: Corner) -> usize {
    let other = if segment.from == corner { segment.to } else { segment.from };
    let across = if other.x < corner.x { 4 } else { 8 };
    let upright = if other.y < corner.y { 1 } else { 2 };
    if [segment.from, segment.to].contains(&corner) { segment.stroke([0, across, upright, 0, 0]) } else { 0 }
}

#[derive(Clone, Copy)]
pub struct Tile<'a> {
    layout: &'a Layout,
    dots: Dots,
    /// The columns and lines from one dot or digit to the next.
    pitch: (usize, usize),
    folding: Folding,
    pub width: usize,
    pub height: usize,
}

impl<'a> Tile<'a> {
    pub fn new(layout: &'a Layout, dots: Dots, room: usize) -> Tile<'a> {
        let pitch = match dots {
            _ if layout.has_wide_digits => (7, DIGIT_HEIGHT),
            Dots::Large if layout.has_digits => (7, DIGIT_HEIGHT),
            Dots::Round if layout.has_digits => (5, DIGIT_HEIGHT),
            _ if layout.has_digits => (4, DIGIT_HEIGHT),
            Dots::Large => (4, 2),
            Dots::Round => (2, 1),
            Dots::Dense => (1, 1),
            Dots::Symbols => (layout.most_outputs + 1, 1),
        };
        let margin = usize::from(dots != Dots::Dense);
        let fitting = room.saturating_sub(margin) / pitch.0;
        // A folded strip is easier to count along in eights.
        let folding = layout.folded(if (8..layout.columns).contains(&fitting) { fitting / 8 * 8 } else { fitting });
        let height = folding.rows * pitch.1 + usize::from(dots == Dots::Large && !layout.has_digits);
        Tile { layout, dots, pitch, folding, width: folding.columns * pitch.0 + margin, height }
    }

    /// No row of a matrix or of digits had to be folded.
    pub fn is_whole(&self) -> bool {
        self.folding.folds <= 1 || self.layout.is_strip()
    }

    pub fn leds_per_line(&self) -> usize {
        self.folding.columns * self.layout.most_outputs
    }

    /// The top left character of the light's dot or digit.
    fn corner(&self, light: &Light) -> (usize, usize) {
        let (x, y) = self.folding.character(light, self.pitch);
        (x + usize::from(self.dots != Dots::Dense), y)
    }

    pub fn line_of(&self, chip: usize, led: LedId) -> usize {
        self.layout.light_of(chip, led).map_or(0, |light| self.corner(light).1) + self.pitch.1 / 2
    }

    /// Its first line goes in line `top` of `area`, which may lie outside. `selected` is a chip and one of its LEDs.
    pub fn draw(
        &self,
        painter: &mut Painter,
        pictures: &[&Picture],
        selected: Option<(usize, LedId)>,
        area: Rect,
        top: i64,
    ) {
        let lines = top.max(0)..(top + self.height as i64).min(area.height.into());
        if lines.is_empty() {
            return;
        }
        let mut board = Rect { y: area.y + lines.start as u16, height: (lines.end - lines.start) as u16, ..area };
        let style = painter.theme.board();
        // Large dots have half a line of board above them, and get the same beneath.
        if self.dots == Dots::Large && !self.layout.has_digits && lines.end == top + self.height as i64 {
            board.height -= 1;
            painter.fill(Rect { y: board.bottom(), height: 1, ..board }, "▀", Style { fg: style.bg, ..Style::new() });
        }
        painter.fill(board, " ", style);
        let mut cells = Cells { painter, tile: self, pictures, area, top };
        for light in &self.layout.lights {
            if !(lines.start - self.pitch.1 as i64..lines.end).contains(&(top + self.corner(light).1 as i64)) {
                continue;
            }
            let chosen = self.layout.outputs(light).iter().find(|output| Some((output.chip, output.led)) == selected);
            match light.segment {
                Some(segment) => cells.segment(light, segment, chosen.is_some()),
                None => cells.dot(light, chosen),
            }
        }
    }
}

/// A tile's place on the screen while it is drawn.
struct Cells<'a, 'buffer> {
    painter: &'a mut Painter<'buffer>,
    tile: &'a Tile<'a>,
    pictures: &'a [&'a Picture],
    area: Rect,
    top: i64,
}

impl Cells<'_, '_> {
    /// At a column and line of the tile. A click there selects `output`.
    fn put(&mut self, output: &Output, (x, y): (usize, usize), text: &str, style: Style) {
        let y = self.top + y as i64;
        let width = text.chars().count().min(usize::from(self.area.width).saturating_sub(x));
        if (0..self.area.height.into()).contains(&y) && width > 0 {
            let place = Rect::new(self.area.x + x as u16, self.area.y + y as u16, width as u16, 1);
            self.painter.buffer.set_stringn(place.x, place.y, text, width, style);
            self.painter.target(place, Target::Led(output.chip, output.led));
        }
    }

    /// `None` for a dark light.
    fn style_of(&self, light: &Light) -> Option<Style> {
        let colour = self.tile.layout.colour(light, self.pictures);
        (colour != Rgb::DARK).then(|| self.painter.theme.light(colour))
    }

    fn dot(&mut self, light: &Light, chosen: Option<&Output>) {
        let outputs = self.tile.layout.outputs(light);
        let output = chosen.unwrap_or(&outputs[0]);
        let (x, y) = self.tile.corner(light);
        let theme = self.painter.theme;
        let lit = self.style_of(light);
        let style = lit.unwrap_or_default();
        let round = if lit.is_some() { "●" } else { "·" };
        match self.tile.dots {
            Dots::Large => {
                self.put(output, (x, y), if lit.is_some() { "▄▄▄" } else { "   " }, style);
                self.put(output, (x, y + 1), if lit.is_some() { "███" } else { " ˙ " }, style);
                if chosen.is_some() {
                    self.put(output, (x - 1, y + 1), "▸", theme.pointer());
                    self.put(output, (x + 3, y + 1), "◂", theme.pointer());
                }
            }
            Dots::Round => {
                self.put(output, (x, y), round, style);
                if chosen.is_some() {
                    self.put(output, (x - 1, y), "[", theme.pointer());
                    self.put(output, (x + 1, y), "]", theme.pointer());
                }
            }
            Dots::Dense if chosen.is_some() => {
                self.put(output, (x, y), if lit.is_some() { "◆" } else { "◇" }, theme.pointer())
            }
            Dots::Dense => self.put(output, (x, y), round, style),
            Dots::Symbols => {
                for (offset, output) in outputs.iter().enumerate() {
                    let style = if chosen == Some(output) { theme.selected(true) } else { Style::new() };
                    let symbol = self.pictures[output.chip].symbol(output.led);
                    self.put(output, (x + offset, y), &symbol.to_string(), style);
                }
            }
        }
    }

    fn segment(&mut self, light: &Light, segment: Segment, is_chosen: bool) {
        let Tile { layout, pitch, .. } = *self.tile;
        let output = &layout.outputs(light)[0];
        let (x, y) = self.tile.corner(light);
        // The point follows the right side, and the widest digits also leave a column free.
        let right = (pitch.0 - 2).min(4);
        let lit = self.style_of(light);
        let mut style = lit.unwrap_or_default();
        if is_chosen {
            style = style.patch(self.painter.theme.selected(true)).fg(style.fg.unwrap_or_default());
        }
        let stroke = match lit {
            Some(_) => segment.stroke(["•", "━", "┃", "╲", "╱"]),
            None if is_chosen => "·",
            None => " ",
        };
        let columns = segment.columns(right);
        let line = usize::from(segment.from.y + segment.to.y);
        self.put(output, (x + columns.start, y + line), &stroke.repeat(columns.len()), style);
        let Some(style) = lit else { return };
        for corner in [segment.from, segment.to] {
            let joint = self.joint(light, corner);
            self.put(output, (x + corner.column(right), y + 2 * usize::from(corner.y)), joint, style);
        }
    }

    /// What joins the lit segments of `light`'s digit at one corner.
    fn joint(&self, light: &Light, corner: Corner) -> &'static str {
        let digit = self.tile.layout.digit_of(light).iter().filter(|other| self.style_of(other).is_some());
        JOINTS[digit.filter_map(|other| other.segment).fold(0, |bits, segment| bits | joint_bit(segment, corner))]
    }
}
