//! The setup form, over the panels.

use ratatui::layout::{Constraint, Margin, Position, Rect};
use ratatui::style::Style;
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Widget};

use super::painter::{Painter, below, right_of, row, wrapped};
use crate::finding::Severity;
use crate::tui::state::{Field, SetupForm};

const WIDEST: u16 = 100;
const LABEL_WIDTH: u16 = 11;
/// Under the fields, for the advice, the completions and an error.
const TEXT_HEIGHT: u16 = 9;
const KEYS: &str = " ↑↓ line   tab complete   ctrl-u clear   enter apply   esc cancel ";

fn label_and_advice(field: Field) -> (&'static str, &'static str) {
    match field {
        Field::Bus => (
            "Bus",
            "Give a bus and its wires, as in i2c:scl=D0:sda=D1. If you leave out the wires or the whole bus, busglow \
             detects them.",
        ),
        Field::Chip => ("Chip", "Give a chip or a description file. Options follow a colon, as in max7219:chain=4."),
        Field::Board => ("Board", "Give a board or a board file. A board includes its chips, so leave them out above."),
        Field::Threshold => ("Threshold", "Give 1.65V, 0.8V..2V or vdd:3.3V. Put CHANNEL= in front for one channel."),
    }
}

/// Returns where the terminal's own cursor belongs.
pub fn draw(painter: &mut Painter, form: &SetupForm, body: Rect) -> Option<Position> {
    let theme = painter.theme;
    let height = form.lines.len().min(u8::MAX.into()) as u16;
    let area = body.centered(Constraint::Length(WIDEST), Constraint::Length(height + TEXT_HEIGHT + 3));
    painter.fill(area, " ", Style::new());
    let border = Block::bordered().border_type(BorderType::Rounded).border_style(theme.accent());
    border.title(" Setup ").title_bottom(Line::from(KEYS).right_aligned()).render(area, painter.buffer);

    let inner = area.inner(Margin::new(2, 1));
    let first = (form.selected + 1).saturating_sub(inner.height.into());
    let mut caret = None;
    for (y, (position, (field, line))) in (0..height).zip(form.lines.iter().enumerate().skip(first)) {
        let value = right_of(row(inner, y), LABEL_WIDTH);
        let is_selected = position == form.selected;
        let style = if is_selected { theme.accent().bold() } else { theme.quiet() };
        painter.line(row(inner, y), Line::styled(label_and_advice(*field).0, style));
        if is_selected {
            caret = painter.text_line(value, line);
        } else {
            painter.line(value, Line::raw(line.text()));
        }
    }
    let text = match &form.error {
        Some(error) => wrapped(error, inner.width, theme.severity(Severity::Error).1.not_bold()),
        None => wrapped(label_and_advice(form.lines[form.selected].0).1, inner.width, Style::new()),
    };
    let rest = painter.lines(below(inner, height + 1), text);
    if !form.completions.is_empty() {
        let offer = format!("Tab offers: {}", form.completions.join(", "));
        painter.lines(rest, wrapped(&offer, inner.width, theme.quiet()));
    }
    caret
}
