//! One channel's line. A column shows how many edges fall in it, so no pulse is too short to see.

use ratatui::layout::Rect;

use crate::tui::panels::painter::Painter;
use crate::tui::state::App;

/// The top, middle and bottom of a column that begins `high` and holds `edges`, and the same in one line.
fn strokes(high: bool, edges: usize) -> [&'static str; 4] {
    match (edges, high) {
        (0, true) => ["─", " ", " ", "▔"],
        (0, false) => [" ", " ", "─", "▁"],
        (1, true) => ["┐", "│", "└", "╲"],
        (1, false) => ["┌", "│", "┘", "╱"],
        (2, true) => ["┰", "┃", "╹", "┃"],
        (2, false) => ["╻", "┃", "┸", "┃"],
        (3, true) => ["┒", "┃", "┖", "┃"],
        (3, false) => ["┎", "┃", "┚", "┃"],
        _ => ["▄", "█", "▀", "█"],
    }
}

pub fn draw(painter: &mut Painter, app: &App, channel: usize, area: Rect) {
    let trace = &app.recording.edges.traces[app.rows.channels[channel].lane];
    let style = app.theme.channel(channel);
    let viewport = &app.viewport;
    let capture = app.recording.span();
    let first = viewport.column_of(capture.start).max(0);
    let mut before = trace.edges_before(viewport.first_tick_of(first));
    for column in first..=viewport.column_of(capture.end).min(area.width.into()) {
        let after = trace.edges_before(viewport.first_tick_of(column + 1));
        let [top, middle, bottom, flat] = strokes(trace.is_high_after(before), after - before);
        for y in 0..area.height {
            let stroke = match y {
                _ if area.height == 1 => flat,
                0 => top,
                _ if y + 1 == area.height => bottom,
                _ => middle,
            };
            painter.cell(area, (column, y), stroke, style);
        }
        before = after;
    }
}
