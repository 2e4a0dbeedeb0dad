//! One layout as character cells: dots of some size, or digits.

use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::emulator::{Folding, Layout, LedId, Light, Output, Rgb, Scene};
use crate::report::leds::{DIGIT_LINES, Density, Raster, digit_marks};
use crate::tui::panels::painter::Painter;
use crate::tui::state::Target;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dots {
    Large,
    Round,
    Dense,
    /// Without colour: each LED's current as a hex digit, as `replay` prints it.
    Symbols,
    /// Several pixels in a character.
    Packed(Density),
}

#[derive(Clone, Copy)]
pub struct Tile<'a> {
    scene: &'a Scene<'a>,
    /// The position of the layout's first chip among all chips.
    first_chip: usize,
    dots: Dots,
    /// The columns and lines from one dot or digit to the next.
    pitch: (usize, usize),
    folding: Folding,
    pub width: usize,
    pub height: usize,
}

fn pitch_of(layout: &Layout, dots: Dots) -> (usize, usize) {
    match dots {
        _ if layout.has_wide_digits => (7, DIGIT_LINES),
        Dots::Large if layout.has_digits => (7, DIGIT_LINES),
        Dots::Round if layout.has_digits => (5, DIGIT_LINES),
        _ if layout.has_digits => (4, DIGIT_LINES),
        Dots::Large => (4, 2),
        Dots::Round => (2, 1),
        Dots::Dense | Dots::Packed(_) => (1, 1),
        Dots::Symbols if layout.is_board => (2, 1),
        Dots::Symbols => (layout.most_outputs + 1, 1),
    }
}

impl<'a> Tile<'a> {
    pub fn new(scene: &'a Scene<'a>, first_chip: usize, dots: Dots, room: usize) -> Tile<'a> {
        let layout = &*scene.layout;
        let pitch = pitch_of(layout, dots);
        if let Dots::Packed(density) = dots {
            let (width, height) = density.size(layout);
            return Tile { scene, first_chip, dots, pitch, folding: Folding::new(layout, usize::MAX), width, height };
        }
        let margin = usize::from(dots != Dots::Dense);
        let fitting = room.saturating_sub(margin) / pitch.0;
        // A folded strip is easier to count along in eights.
        let folding =
            Folding::new(layout, if (8..layout.columns).contains(&fitting) { fitting / 8 * 8 } else { fitting });
        let (width, height) = folding.size(pitch);
        let height = height + usize::from(dots == Dots::Large && !layout.has_digits);
        Tile { scene, first_chip, dots, pitch, folding, width: width + margin, height }
    }

    /// It fits in `room` columns, and no row of a matrix or of digits had to be folded.
    pub fn is_whole(&self, room: usize) -> bool {
        self.width <= room && (self.folding.folds <= 1 || self.scene.layout.is_strip())
    }

    /// How many pixels along each side share one dot.
    pub fn reduction(&self) -> usize {
        if let Dots::Packed(Density::Braille { scale }) = self.dots { scale } else { 1 }
    }

    /// 0 if it shows all that there is to see, and more as detail is lost. Packing hides the dark LEDs, and so the
    /// shape of a ring.
    pub fn coarseness(&self) -> usize {
        let layout = &self.scene.layout;
        let hides_shape = matches!(self.dots, Dots::Packed(_)) && layout.lights.len() < layout.columns * layout.rows;
        self.reduction() - 1 + usize::from(hides_shape)
    }

    /// How many steps to the right lead to the next line.
    pub fn leds_per_line(&self) -> usize {
        let layout = &self.scene.layout;
        self.folding.columns * if layout.is_board { 1 } else { layout.most_outputs }
    }

    /// The top left character of the light's dot or digit.
    fn corner(&self, light: &Light) -> (usize, usize) {
        if let Dots::Packed(density) = self.dots {
            let (across, down) = density.pixels();
            return (light.place.pixel.x / across, light.place.pixel.y / down);
        }
        let (x, y) = self.folding.character(light, self.pitch);
        (x + usize::from(self.dots != Dots::Dense), y)
    }

    pub fn line_of(&self, chip: usize, led: LedId) -> usize {
        let light = self.scene.layout.light_of(chip - self.first_chip, led);
        light.map_or(0, |light| self.corner(light).1) + self.pitch.1 / 2
    }

    /// Its first line goes in line `top` of `area`, which may lie outside. `selected` is a chip and one of its LEDs.
    pub fn draw(&self, painter: &mut Painter, selected: Option<(usize, LedId)>, area: Rect, top: i64) {
        let layout = &self.scene.layout;
        let lines = top.max(0)..(top + self.height as i64).min(area.height.into());
        if lines.is_empty() {
            return;
        }
        let mut board = Rect { y: area.y + lines.start as u16, height: (lines.end - lines.start) as u16, ..area };
        let style = painter.theme.board();
        // Large dots have half a line of board above them, and get the same beneath.
        if self.dots == Dots::Large && !layout.has_digits && lines.end == top + self.height as i64 {
            board.height -= 1;
            painter.fill(Rect { y: board.bottom(), height: 1, ..board }, "▀", Style { fg: style.bg, ..Style::new() });
        }
        painter.fill(board, " ", style);
        let mut cells = Cells { painter, tile: self, selected, area, top };
        if let Dots::Packed(density) = self.dots {
            return cells.packed(density);
        }
        let shown = lines.start - self.pitch.1 as i64..lines.end;
        for lights in layout.pixels().filter(|lights| shown.contains(&(top + self.corner(&lights[0]).1 as i64))) {
            if lights[0].place.segment.is_some() { cells.digit(lights) } else { cells.dot(&lights[0]) }
        }
    }
}

/// A tile's place on the screen while it is drawn.
struct Cells<'a, 'buffer> {
    painter: &'a mut Painter<'buffer>,
    tile: &'a Tile<'a>,
    selected: Option<(usize, LedId)>,
    area: Rect,
    top: i64,
}

impl<'a> Cells<'a, '_> {
    /// At a column and line of the tile. A click there selects `output`.
    fn put(&mut self, output: &Output, (x, y): (usize, usize), text: &str, style: Style) {
        let y = self.top + y as i64;
        let width = text.chars().count().min(usize::from(self.area.width).saturating_sub(x));
        if (0..self.area.height.into()).contains(&y) && width > 0 {
            let place = Rect::new(self.area.x + x as u16, self.area.y + y as u16, width as u16, 1);
            self.painter.buffer.set_stringn(place.x, place.y, text, width, style);
            self.painter.target(place, Target::Led(self.tile.first_chip + output.chip, output.led));
        }
    }

    fn outputs(&self, light: &Light) -> &'a [Output] {
        self.tile.scene.layout.outputs(light)
    }

    /// The selected output, if it belongs to `light`.
    fn chosen(&self, light: &Light) -> Option<&'a Output> {
        self.outputs(light)
            .iter()
            .find(|output| Some((self.tile.first_chip + output.chip, output.led)) == self.selected)
    }

    /// `None` for a dark light.
    fn style_of(&self, light: &Light) -> Option<Style> {
        let colour = self.tile.scene.colour(light);
        (colour != Rgb::DARK).then(|| self.painter.theme.light(colour))
    }

    fn dot(&mut self, light: &Light) {
        let chosen = self.chosen(light);
        let output = chosen.unwrap_or(&self.outputs(light)[0]);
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
            Dots::Symbols => self.symbols(light),
            Dots::Dense | Dots::Packed(_) if chosen.is_some() => {
                self.put(output, (x, y), if lit.is_some() { "◆" } else { "◇" }, theme.pointer())
            }
            Dots::Dense | Dots::Packed(_) => self.put(output, (x, y), round, style),
        }
    }

    /// One for a pixel of a board, and otherwise one for each output.
    fn symbols(&mut self, light: &Light) {
        let scene = self.tile.scene;
        let (x, y) = self.tile.corner(light);
        let chosen = self.chosen(light);
        let selected = self.painter.theme.selected(true);
        let style = |is_chosen: bool| if is_chosen { selected } else { Style::new() };
        if scene.layout.is_board {
            let output = chosen.unwrap_or(&self.outputs(light)[0]);
            return self.put(output, (x, y), &scene.symbol(light).to_string(), style(chosen.is_some()));
        }
        for (offset, output) in self.outputs(light).iter().enumerate() {
            let symbol = scene.pictures[output.chip].symbol(output.led);
            self.put(output, (x + offset, y), &symbol.to_string(), style(chosen == Some(output)));
        }
    }

    fn digit(&mut self, lights: &[Light]) {
        let (x, y) = self.tile.corner(&lights[0]);
        for mark in digit_marks(self.tile.scene, lights, self.tile.pitch.0) {
            let chosen = self.chosen(mark.light);
            let lit = self.style_of(mark.light);
            let mut style = lit.unwrap_or_default();
            if chosen.is_some() {
                style = style.patch(self.painter.theme.selected(true)).fg(style.fg.unwrap_or_default());
            }
            let symbol = lit.map_or(if chosen.is_some() { '·' } else { ' ' }, |_| mark.symbol);
            let output = chosen.unwrap_or(&self.outputs(mark.light)[0]);
            self.put(output, (x + mark.column, y + mark.line), &symbol.to_string(), style);
        }
    }

    /// A click on a character selects its first light, or the selected one if it holds that.
    fn packed(&mut self, density: Density) {
        let Tile { scene, width, height, .. } = *self.tile;
        let mut owners: Vec<Option<&Light>> = vec![None; width * height];
        for light in &scene.layout.lights {
            let (column, line) = self.tile.corner(light);
            let owner = &mut owners[line * width + column];
            if owner.is_none() || self.chosen(light).is_some() {
                *owner = Some(light);
            }
        }
        let raster = Raster::of(scene);
        let theme = self.painter.theme;
        for (position, light) in owners.into_iter().enumerate() {
            let Some(light) = light else { continue };
            let place = (position % width, position / width);
            let character = raster.character(density, place.0, place.1);
            let bg = character.background.and_then(|colour| theme.light(colour).fg);
            let chosen = self.chosen(light);
            let (symbol, style) = match chosen {
                None => (character.symbol, Style { bg, ..theme.light(character.foreground) }),
                Some(_) if density != Density::HalfBlocks => (character.symbol, theme.selected(true)),
                Some(_) => (if scene.is_lit(light) { '◆' } else { '◇' }, theme.pointer()),
            };
            self.put(chosen.unwrap_or(&self.outputs(light)[0]), place, symbol.encode_utf8(&mut [0; 4]), style);
        }
    }
}
