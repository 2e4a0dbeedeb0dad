//! One chip's LEDs as cells: dots of some size, or seven-segment digits.

use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::emulator::{LedId, Picture};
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

/// A digit's cells: the column of the LED, where it is, and its stroke.
const SEGMENTS: [(usize, (usize, usize), &str); 8] = [
    (0, (3, 4), "•"),
    (1, (1, 0), "━"),
    (2, (2, 1), "┃"),
    (3, (2, 3), "┃"),
    (4, (1, 4), "━"),
    (5, (0, 3), "┃"),
    (6, (0, 1), "┃"),
    (7, (1, 2), "━"),
];
const DIGIT_HEIGHT: usize = 5;
/// Where segments meet: whether on the right, the line, and the columns of the segments above, below and beside.
const JOINTS: [(bool, usize, [Option<usize>; 2], usize); 6] = [
    (false, 0, [None, Some(6)], 1),
    (true, 0, [None, Some(2)], 1),
    (false, 2, [Some(6), Some(5)], 7),
    (true, 2, [Some(2), Some(3)], 7),
    (false, 4, [Some(5), None], 4),
    (true, 4, [Some(3), None], 4),
];

fn joint(on_the_right: bool, [above, below, beside]: [bool; 3]) -> &'static str {
    let strokes = if on_the_right {
        [" ", "╹", "╻", "┃", "╸", "┛", "┓", "┫"]
    } else {
        [" ", "╹", "╻", "┃", "╺", "┗", "┏", "┣"]
    };
    strokes[usize::from(above) + 2 * usize::from(below) + 4 * usize::from(beside)]
}

#[derive(Clone, Copy)]
pub struct Tile {
    dots: Dots,
    /// The columns and lines from one pixel or digit to the next.
    pitch: (usize, usize),
    /// Pixels or digits in a line, and the lines that one row of them is folded into.
    per_line: usize,
    folds: usize,
    pub width: usize,
    pub height: usize,
    /// No row of a matrix or of digits had to be folded.
    pub is_whole: bool,
}

impl Tile {
    pub fn new(picture: &Picture, dots: Dots, room: usize) -> Tile {
        let pitch = match dots {
            Dots::Large if picture.digits => (7, DIGIT_HEIGHT),
            Dots::Round if picture.digits => (5, DIGIT_HEIGHT),
            _ if picture.digits => (4, DIGIT_HEIGHT),
            Dots::Large => (4, 2),
            Dots::Round => (2, 1),
            Dots::Dense => (1, 1),
            Dots::Symbols => (picture.colours.len() + 1, 1),
        };
        let (across, rows) = if picture.digits { (picture.rows, 1) } else { (picture.pixel_columns(), picture.rows) };
        let margin = usize::from(dots != Dots::Dense);
        let fitting = (room.saturating_sub(margin) / pitch.0).max(1);
        // A folded strip is easier to count along in eights.
        let per_line = if across <= fitting {
            across.max(1)
        } else if fitting >= 8 {
            fitting / 8 * 8
        } else {
            fitting
        };
        let folds = across.div_ceil(per_line);
        let is_whole = folds <= 1 || (rows == 1 && !picture.digits);
        Tile {
            dots,
            pitch,
            per_line,
            folds,
            width: per_line * pitch.0 + margin,
            height: rows * folds * pitch.1 + usize::from(dots == Dots::Large && !picture.digits),
            is_whole,
        }
    }

    pub fn leds_per_line(&self, picture: &Picture) -> usize {
        self.per_line * picture.colours.len()
    }

    /// The top left cell of the LED's pixel or digit. The last digit stands on the left, as on the usual boards.
    fn corner(&self, picture: &Picture, led: LedId) -> (usize, usize) {
        let (row, along) = match picture.digits {
            true => (0, picture.rows.saturating_sub(led.row + 1)),
            false => (led.row, led.column / picture.colours.len().max(1)),
        };
        let margin = usize::from(self.dots != Dots::Dense);
        (margin + along % self.per_line * self.pitch.0, (row * self.folds + along / self.per_line) * self.pitch.1)
    }

    pub fn line_of(&self, picture: &Picture, led: LedId) -> usize {
        self.corner(picture, led).1 + self.pitch.1 / 2
    }

    /// Its first line goes in line `top` of `area`, which may lie outside.
    pub fn draw(
        &self,
        painter: &mut Painter,
        (chip, picture): (usize, &Picture),
        selected: Option<LedId>,
        area: Rect,
        top: i64,
    ) {
        let lines = top.max(0)..(top + self.height as i64).min(area.height.into());
        if lines.is_empty() {
            return;
        }
        let theme = painter.theme;
        let mut board = Rect { y: area.y + lines.start as u16, height: (lines.end - lines.start) as u16, ..area };
        // Large dots have half a line of board above them, and get the same beneath.
        if self.dots == Dots::Large && !picture.digits && lines.end == top + self.height as i64 {
            board.height -= 1;
            painter.fill(
                Rect { y: board.bottom(), height: 1, ..board },
                "▀",
                Style { fg: theme.board().bg, ..Style::new() },
            );
        }
        painter.fill(board, " ", theme.board());
        let mut put = |led: LedId, (x, y): (usize, usize), text: &str, style: Style| {
            let (y, width) = (top + y as i64, text.chars().count().min(usize::from(area.width).saturating_sub(x)));
            if lines.contains(&y) && width > 0 {
                let place = Rect::new(area.x + x as u16, area.y + y as u16, width as u16, 1);
                painter.buffer.set_stringn(place.x, place.y, text, width, style);
                painter.target(place, Target::Led(chip, led));
            }
        };
        let pointer = theme.pointer();
        let step = if self.dots == Dots::Symbols { 1 } else { picture.colours.len().max(1) };
        for led in picture.ids().filter(|led| led.column % step == 0) {
            let (x, y) = self.corner(picture, led);
            if !(lines.start - self.pitch.1 as i64..lines.end).contains(&(top + y as i64)) {
                continue;
            }
            let chosen = selected.filter(|chosen| chosen.row == led.row && chosen.column / step == led.column / step);
            let pixel = picture.pixel(led.row, led.column / picture.colours.len().max(1));
            let (lit, style) = (pixel.brightness > 0.0, theme.light(pixel.colour));
            let style = if lit { style } else { Style::new() };
            match self.dots {
                _ if picture.digits => {
                    let (_, (right, down), stroke) = SEGMENTS[led.column];
                    let bar = self.pitch.0 - 3 - usize::from(self.dots == Dots::Large);
                    let stroke = if lit {
                        stroke
                    } else if chosen.is_some() {
                        "·"
                    } else {
                        " "
                    };
                    let text = stroke.repeat(if right == 1 { bar } else { 1 });
                    let style = if chosen.is_some() {
                        style.patch(theme.selected(true)).fg(style.fg.unwrap_or_default())
                    } else {
                        style
                    };
                    put(led, (x + right + if right > 1 { bar - 1 } else { 0 }, y + down), &text, style);
                    let is_lit = |column: usize| picture.led(LedId { column, ..led }).is_some_and(|led| led.is_lit());
                    for (on_the_right, line, [above, below], beside) in JOINTS.into_iter().filter(|_| lit) {
                        let meeting = [above, below, Some(beside)];
                        if meeting.contains(&Some(led.column)) {
                            let stroke = joint(on_the_right, meeting.map(|column| column.is_some_and(is_lit)));
                            put(
                                led,
                                (x + usize::from(on_the_right) * (bar + 1), y + line),
                                stroke,
                                theme.light(pixel.colour),
                            );
                        }
                    }
                }
                Dots::Large => {
                    put(led, (x, y), if lit { "▄▄▄" } else { "   " }, style);
                    put(led, (x, y + 1), if lit { "███" } else { " ˙ " }, style);
                    if let Some(chosen) = chosen {
                        put(chosen, (x - 1, y + 1), "▸", pointer);
                        put(chosen, (x + 3, y + 1), "◂", pointer);
                    }
                }
                Dots::Round => {
                    put(chosen.unwrap_or(led), (x, y), if lit { "●" } else { "·" }, style);
                    if let Some(chosen) = chosen {
                        put(chosen, (x - 1, y), "[", pointer);
                        put(chosen, (x + 1, y), "]", pointer);
                    }
                }
                Dots::Dense if chosen.is_some() => put(led, (x, y), if lit { "◆" } else { "◇" }, pointer),
                Dots::Dense => put(led, (x, y), if lit { "●" } else { "·" }, style),
                Dots::Symbols => {
                    let style = if chosen.is_some() { theme.selected(true) } else { Style::new() };
                    put(led, (x + led.column % picture.colours.len(), y), &picture.symbol(led).to_string(), style);
                }
            }
        }
    }
}
