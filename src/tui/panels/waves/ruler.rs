//! What lies over the waveforms: the overview, the time axis, findings, markers and the cursor.

use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::Line;

use crate::tui::panels::painter::{Painter, below, right_of, row};
use crate::tui::state::{App, Target, Viewport};
use crate::units::{Seconds, Tick, Ticks};

/// Labels on the axis stand at least this many columns apart.
const LABEL_SPACING: f64 = 14.0;
const DROPPED: &str = "history dropped";

/// The whole capture in one line: where the traffic is, what is wrong, and the part in view.
pub fn overview(painter: &mut Painter, app: &App, area: Rect) {
    let recording = &app.recording;
    let theme = app.theme;
    let whole = Viewport::new(recording.span(), recording.plan.scale.period, area.width);
    let shown = app.viewport.span();
    let last = i64::from(area.width) - 1;
    let shown = whole.column_of(shown.start).min(last)..=whole.column_of(shown.end);
    for column in 0..=last {
        let span = whole.span_of(column);
        let latest = recording.frame_at(span.end).map(|frame| recording.frame(frame).span.end);
        let style = if shown.contains(&column) { theme.accent() } else { theme.rule() };
        let (symbol, style) = match recording.marks.worst_within(span) {
            Some(severity) => theme.severity(severity),
            None => (if latest >= Some(span.start) { "━" } else { "┄" }, style),
        };
        painter.cell(area, (column, 0), symbol, style);
    }
    painter.cell(area, (whole.column_of(app.cursor).min(last), 0), "◆", theme.accent());
    painter.target(area, Target::Overview);
}

/// Over a `plot` whose rows are drawn.
pub fn draw(painter: &mut Painter, app: &App, plot: Rect) {
    let viewport = &app.viewport;
    let theme = app.theme;
    for column in 0..plot.width.into() {
        if let Some(severity) = app.recording.marks.lasting_until(viewport.first_tick_of(column)) {
            painter.cell(plot, (column, 1), "╌", theme.severity(severity).1.not_bold());
        }
    }
    let taken = interval(painter, app, row(plot, 0));
    axis(painter, app, row(plot, 0), &taken);
    let end = viewport.column_of(app.recording.span().end) + 2;
    if end < plot.width.into() && !app.origin.can_follow() {
        painter.line(right_of(row(plot, 2), end.max(0) as u16), Line::styled("end of capture", theme.rule()));
    }
    let start = viewport.column_of(app.recording.span().start).min(plot.width.into());
    if app.recording.edges.has_dropped && start > DROPPED.len() as i64 {
        let place = right_of(row(plot, 2), start as u16 - DROPPED.len() as u16 - 1);
        painter.line(place, Line::styled(DROPPED, theme.rule()));
    }

    for (marker, name) in app.markers.iter().zip(["A", "B"]) {
        if let Some(column) = marker.map(|tick| viewport.column_of(tick)) {
            vertical_line(painter, below(plot, 1), column, "┊", theme.marker());
            painter.cell(plot, (column, 0), name, theme.marker().reversed());
        }
    }
    let cursor = viewport.column_of(app.cursor);
    vertical_line(painter, below(plot, 1), cursor, "│", theme.accent());
    // On the measured interval the pointer goes a line lower, where it cannot hide a digit.
    painter.cell(plot, (cursor, taken.contains(&cursor).into()), "▼", theme.accent());
    for column in 0..plot.width.into() {
        if let Some(severity) = app.recording.marks.worst_within(viewport.span_of(column)) {
            let (sign, style) = theme.severity(severity);
            painter.cell(plot, (column, 1), sign, style);
        }
    }
}

/// A line down a column that hides nothing: what it crosses takes its colour instead.
fn vertical_line(painter: &mut Painter, area: Rect, column: i64, stroke: &str, style: Style) {
    for y in (0..area.height).filter(|_| (0..area.width.into()).contains(&column)) {
        let cell = &mut painter.buffer[(area.x + column as u16, area.y + y)];
        match (cell.symbol(), cell.bg) {
            (" " | "┊", Color::Reset) => cell.set_symbol(stroke).set_style(style),
            (_, Color::Reset) => cell.set_style(style),
            _ => cell,
        };
    }
}

/// Returns the columns that it takes.
fn interval(painter: &mut Painter, app: &App, line: Rect) -> Range<i64> {
    let Some((span, _)) = app.marked() else { return 0..0 };
    let style = app.theme.marker();
    let width = i64::from(line.width);
    let from = app.viewport.column_of(span.start);
    let to = app.viewport.column_of(span.end);
    if to < 0 || from >= width {
        return 0..0;
    }
    let left = from.max(0);
    let right = to.min(width - 1);
    (left..=right).for_each(|column| painter.cell(line, (column, 0), "─", style));

    let label = Line::styled(format!(" {} ", app.recording.plan.scale.show(span.length())), style);
    let length = label.width() as i64;
    let column = match () {
        _ if right - left > length => (left + right + 1 - length) / 2,
        _ if right + length < width => right + 1,
        _ => (left - length).max(0),
    };
    painter.line(right_of(line, column as u16), label);
    left.min(column)..(right + 1).max(column + length)
}

/// Round times, each with as many digits as tell it from its neighbours.
fn axis(painter: &mut Painter, app: &App, line: Rect, taken: &Range<i64>) {
    let viewport = &app.viewport;
    let timebase = app.recording.plan.scale.timebase;
    let value = |tick: Tick| timebase.map_or(tick.0 as f64, |timebase| timebase.time(tick).0);
    let per_tick = timebase.map_or(1.0, |timebase| timebase.length(Ticks(1)).0);
    let least = (viewport.ticks_per_column() * LABEL_SPACING).max(1.0) * per_tick;
    let decade = 10f64.powf(least.log10().floor());
    let step = decade * [1.0, 2.0, 5.0].into_iter().find(|step| step * decade >= least).unwrap_or(10.0);
    let start = value(viewport.span().start);
    let cursor = viewport.column_of(app.cursor);
    let mut free = 0;
    for count in 0..line.width / LABEL_SPACING as u16 + 1 {
        let time = ((start / step).ceil() + f64::from(count)) * step;
        let column = ((time - start) / per_tick / viewport.ticks_per_column() + 1e-6) as i64;
        let digits = (time.abs().max(step).log10().floor() - step.log10().floor()) as usize + 2;
        let text = if timebase.is_some() {
            format!("╷{:.1$}", Seconds(time), digits.min(15))
        } else {
            format!("╷#{time}")
        };
        let label = Line::styled(text, app.theme.quiet());
        let columns = column..column + label.width() as i64;
        // A number that is cut off or partly covered would read as another number.
        let is_covered = (column + 1..columns.end).contains(&cursor) || columns.clone().any(|at| taken.contains(&at));
        if column >= free && columns.end <= line.width.into() && !is_covered {
            painter.line(right_of(line, column as u16), label);
            free = columns.end + 1;
        } else if column >= free && !taken.contains(&column) {
            painter.cell(line, (column, 0), "╷", app.theme.quiet());
        }
    }
}
