//! Drawing that is clipped to its area, and that notes what the mouse can hit.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::tui::state::{Drawn, Panel, Target, TextLine};
use crate::tui::theme::Theme;

/// Bars from one eighth of a line to a whole one.
pub const EIGHTHS: [&str; 8] = ["▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];

pub struct Painter<'a> {
    pub buffer: &'a mut Buffer,
    pub drawn: &'a mut Drawn,
    pub theme: Theme,
}

/// What is left of `area` under its first `rows`.
pub fn below(area: Rect, rows: u16) -> Rect {
    let rows = rows.min(area.height);
    Rect { y: area.y + rows, height: area.height - rows, ..area }
}

pub fn right_of(area: Rect, columns: u16) -> Rect {
    let columns = columns.min(area.width);
    Rect { x: area.x + columns, width: area.width - columns, ..area }
}

/// Empty if `area` has no such row.
pub fn row(area: Rect, position: u16) -> Rect {
    let rest = below(area, position);
    Rect { height: rest.height.min(1), ..rest }
}

/// `text` broken between words into lines of `width`, the later ones indented. A unit stays with its number.
pub fn wrapped(text: &str, width: u16, style: Style) -> Vec<Line<'static>> {
    let mut lines: Vec<String> = Vec::new();
    let is_unit = |rest: &str| {
        let word = rest.split(|letter: char| !letter.is_alphabetic() && letter != '%').next().unwrap_or_default();
        matches!(word.trim_start_matches(['p', 'n', 'µ', 'm', 'k', 'M']), "s" | "A" | "V" | "Hz" | "%")
    };
    let breaks = text.match_indices(' ').map(|(at, _)| at).filter(|at| !is_unit(&text[at + 1..]));
    let mut start = 0;
    for end in breaks.chain([text.len()]) {
        let word = &text[std::mem::replace(&mut start, end + 1)..end];
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < width.into() => line.extend([" ", word]),
            Some(_) => lines.push(format!("  {word}")),
            None => lines.push(word.to_owned()),
        }
    }
    lines.into_iter().map(|line| Line::styled(line, style)).collect()
}

/// `text` with spaces after it up to `width`.
pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

impl Painter<'_> {
    pub fn target(&mut self, area: Rect, target: Target) {
        self.drawn.targets.push((area, target));
    }

    /// One cell, at a position within `area`. Its background stays unless `style` has one.
    pub fn cell(&mut self, area: Rect, (x, y): (i64, u16), symbol: &str, style: Style) {
        if (0..area.width.into()).contains(&x) && y < area.height {
            self.buffer[(area.x + x as u16, area.y + y)].set_symbol(symbol).set_style(style);
        }
    }

    pub fn fill(&mut self, area: Rect, symbol: &str, style: Style) {
        for position in area.positions() {
            self.buffer[position].reset();
            self.buffer[position].set_symbol(symbol).set_style(style);
        }
    }

    /// In the first row of `area`, ending in an ellipsis if it is cut. Returns the width used.
    pub fn line(&mut self, area: Rect, line: Line) -> u16 {
        if area.is_empty() {
            return 0;
        }
        let width = line.width().min(area.width.into()) as u16;
        // What lay there must not lend its weight or colour to the text.
        for position in (Rect { width, height: 1, ..area }).positions() {
            let cell = &mut self.buffer[position];
            let background = cell.bg;
            cell.reset();
            cell.bg = background;
        }
        self.buffer.set_line(area.x, area.y, &line, area.width);
        if line.width() > area.width.into() {
            self.buffer[(area.right() - 1, area.y)].set_symbol("…");
        }
        width
    }

    /// Scrolled sideways so that its caret is in view. Returns where the caret is.
    pub fn text_line(&mut self, area: Rect, line: &TextLine) -> Option<Position> {
        let before = line.before_caret();
        let fits = |start: &usize| before[*start..].width() + 1 < area.width.into();
        let start = before.char_indices().map(|(start, _)| start).find(fits).unwrap_or(before.len());
        self.line(area, Line::raw(&line.text()[start..]));
        (!area.is_empty()).then(|| Position::new(area.x + before[start..].width() as u16, area.y))
    }

    /// They end in an ellipsis if some do not fit. Returns what is left of `area` beneath them.
    pub fn lines<'l>(&mut self, area: Rect, lines: impl IntoIterator<Item = Line<'l>>) -> Rect {
        let mut rest = area;
        for line in lines {
            if rest.is_empty() {
                self.cell(area, (i64::from(area.width) - 1, area.height.saturating_sub(1)), "…", Style::new());
                break;
            }
            self.line(rest, line);
            rest = below(rest, 1);
        }
        rest
    }

    pub fn quiet(&self, text: impl Into<String>) -> Span<'static> {
        Span::styled(text.into(), self.theme.quiet())
    }

    /// The first row to show of `count`, scrolled as little as keeps `selected` and a neighbour in view.
    pub fn scroll(&mut self, panel: Panel, height: u16, count: usize, selected: usize) -> usize {
        let height = usize::from(height).max(1);
        let first = &mut self.drawn.scroll[panel as usize];
        let context = usize::from(height > 3);
        *first = (*first).max((selected + context + 1).saturating_sub(height)).min(selected.saturating_sub(context));
        *first = (*first).min(count.saturating_sub(height));
        *first
    }

    /// One row of a list, with a pointer before it if it is `selected` (and then whether its panel has the focus).
    pub fn list_row(&mut self, area: Rect, target: Target, selected: Option<bool>, line: Line) {
        self.line(right_of(area, 1), line);
        self.target(area, target);
        if let Some(focused) = selected {
            self.cell(area, (0, 0), "▸", Style::new());
            let style = self.theme.selected(focused);
            for position in area.positions() {
                // Colours that mean something stay; plain and quiet text takes the selection's.
                let cell = &mut self.buffer[position];
                let is_plain = cell.fg == ratatui::style::Color::Reset || Some(cell.fg) == self.theme.quiet().fg;
                cell.set_style(if is_plain { style } else { Style { fg: None, ..style } });
            }
        }
    }

    /// A scrolling list, of which only the rows in view are made.
    pub fn list(
        &mut self,
        area: Rect,
        (panel, focus): (Panel, Panel),
        (count, selected): (usize, Option<usize>),
        mut make: impl FnMut(usize) -> Line<'static>,
    ) {
        let first = self.scroll(panel, area.height, count, selected.unwrap_or(0));
        for (y, position) in (0..area.height).zip(first..count) {
            let selected = (selected == Some(position)).then_some(panel == focus);
            self.list_row(row(area, y), Target::Row(panel, position), selected, make(position));
        }
    }
}
