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
        ("↑ ↓ k j", "row, channel or LED"),
        ("← → h l", "cursor, LED or instance"),
        ("home end", "first, last (also g G)"),
        ("pgup pgdn", "a page"),
        ("enter", "show it; its last write"),
        ("t", "go to a time"),
        ("] [", "next, previous finding"),
        ("", "Waves"),
        ("+ - 0", "zoom in, out, to all"),
        ("H L", "half a screen"),
        ("e E", "next, previous edge"),
        ("a b", "set or lift a marker"),
        ("", "Play"),
        ("space", "play, pause"),
        ("> <", "faster, slower"),
        (". ,", "a frame on, back"),
    ],
    &[
        ("", "Find"),
        ("/ n N", "search, next, previous"),
        ("f", "filter the frames"),
        ("  terms", "text FIELD=3 reg=0x20"),
        (" ", "value=0xFF addr=0x74"),
        ("", "Panels"),
        ("1-7 tab", "focus a panel"),
        ("z", "maximise it"),
        ("c C", "next, previous chip"),
        ("esc", "drop markers, search…"),
        ("q ctrl-c", "quit"),
        ("", "Mouse"),
        ("click", "cursor, row, LED, panel"),
        ("drag", "pan; on the ruler, scrub"),
        ("right drag", "measure"),
        ("wheel", "zoom, scroll"),
    ],
];
const COLUMN_WIDTH: u16 = 37;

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
    let foot = if lines > inner.height.into() { " ↑↓ more, esc closes " } else { " esc closes " };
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
