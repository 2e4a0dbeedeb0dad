//! The keys, over the panels.

use ratatui::layout::{Constraint, Margin, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Widget};

use super::painter::{Painter, padded, right_of};

/// Two columns of keys with what they do. An entry with no keys is a heading.
const KEYS: [&[(&str, &str)]; 2] = [
    &[
        ("", "Move"),
        ("↑ ↓ k j", "select a row or an LED"),
        ("← → h l", "move the cursor"),
        ("home end", "go to the first or last"),
        ("pgup pgdn", "move by a page"),
        ("enter", "show the selected item"),
        ("t", "go to a time"),
        ("] [", "next or previous finding"),
        ("", "Waves"),
        ("+ - 0", "zoom in, out, or show all"),
        ("H L", "move by half a screen"),
        ("e E", "next or previous edge"),
        ("a b", "set or remove a marker"),
        ("v", "show voltages or logic"),
        ("", "Play and follow"),
        ("space", "play, pause or follow"),
        ("p F", "play; follow the stream"),
        ("x", "stop the stream"),
        ("> <", "play faster or slower"),
        (". ,", "step forward or back"),
    ],
    &[
        ("", "Find"),
        ("/", "search for text or bytes"),
        ("n N", "next or previous match"),
        ("f", "filter the frames"),
        ("", "Setup and files"),
        ("s", "choose bus, chip or board"),
        ("S", "save them as settings"),
        ("w", "save the marked range"),
        ("r", "read the file again"),
        ("", "Panels"),
        ("1-7 tab", "select a panel"),
        ("z", "give it the whole screen"),
        ("c C", "next or previous chip"),
        ("esc", "remove markers or search"),
        ("q ctrl-c", "quit"),
        ("", "Mouse"),
        ("click", "select, or set the cursor"),
        ("drag", "move the waveform"),
        ("right drag", "measure a time"),
        ("wheel", "zoom or scroll"),
    ],
];
const COLUMN_WIDTH: u16 = 38;

pub fn draw(painter: &mut Painter, body: Rect) {
    let theme = painter.theme;
    let columns =
        if body.width >= 2 * COLUMN_WIDTH + 4 { KEYS.map(<[_]>::to_vec).to_vec() } else { vec![KEYS.concat()] };
    let lines = columns.iter().map(Vec::len).max().unwrap_or(0);
    let area = body
        .centered(Constraint::Length(columns.len() as u16 * COLUMN_WIDTH + 4), Constraint::Length(lines as u16 + 2));
    let inner = area.inner(Margin::new(2, 1));
    let scroll = painter.drawn.help_scroll.min(lines.saturating_sub(inner.height.into()));
    painter.drawn.help_scroll = scroll;
    painter.fill(area, " ", Style::new());
    let foot = if lines > inner.height.into() { " ↑↓ scroll   esc close " } else { " esc close " };
    let border = Block::bordered().border_type(BorderType::Rounded).border_style(theme.accent());
    border.title(" Keys ").title_bottom(Line::from(foot).right_aligned()).render(area, painter.buffer);
    for (position, column) in (0..).zip(columns) {
        let line = |(keys, does): (&str, &'static str)| match keys {
            "" => Line::styled(does, Style::new().bold()),
            _ => Line::from(vec![Span::styled(padded(&format!(" {keys}"), 12), theme.accent()), Span::raw(does)]),
        };
        painter.lines(right_of(inner, position * COLUMN_WIDTH), column.into_iter().skip(scroll).map(line));
    }
}
