//! The waveforms, with what they carry written beneath their edges.

mod labels;
mod ruler;
mod trace;

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::painter::{Painter, below, right_of, row};
use crate::tui::state::{App, Panel, Row, Target};
use crate::units::{Hertz, Ticks};

/// The ruler and the line of marks.
const HEAD: u16 = 2;

/// The lines of a bus wire and of any other channel, and whether the overview shows, from the best look to the tightest.
const LOOKS: [(u16, u16, bool); 6] =
    [(3, 3, true), (2, 2, true), (2, 2, false), (2, 1, true), (2, 1, false), (1, 1, false)];

fn look(app: &App, height: u16, tallest: u16) -> ((u16, u16, bool), u16) {
    let needed = |&(wire, other, overview): &(u16, u16, bool)| {
        HEAD + u16::from(overview) + app.rows.all.iter().map(|row| app.rows.height_of(*row, wire, other)).sum::<u16>()
    };
    let best = LOOKS.iter().find(|look| look.0 <= tallest && needed(look) <= height).unwrap_or(&LOOKS[LOOKS.len() - 1]);
    (*best, needed(best))
}

/// With its title. It takes no more than `most`, or a line more if that saves the wires from being drawn flat.
pub fn wanted_height(app: &App, most: u16) -> u16 {
    let tallest = if app.has(Panel::Leds) && most < 26 { 2 } else { 3 };
    match [most.saturating_sub(1), most].map(|height| look(app, height, tallest)).iter().find(|(look, _)| look.0 > 1) {
        Some((_, needed)) => needed + 1,
        None => (look(app, 0, tallest).1 + 1).min(most),
    }
}

pub fn draw(painter: &mut Painter, app: &App, area: Rect) -> Line<'static> {
    let ((wire_height, other_height, overview), _) = look(app, area.height, 3);
    let gutter = area.width.saturating_sub(app.viewport.columns);
    if overview {
        painter.line(area, Line::styled(" all", app.theme.quiet()));
        ruler::overview(painter, app, right_of(row(area, 0), gutter));
    }
    let area = below(area, overview.into());
    let plot = right_of(area, gutter);
    let mut rest = below(area, HEAD);
    painter.target(plot, Target::Plot);
    painter.target(Rect { height: plot.height.min(HEAD), ..plot }, Target::Ruler);

    let rows = &app.rows;
    let mut states = app.recording.states();
    let selected = rows.all.iter().position(|row| *row == Row::Channel(app.channel)).unwrap_or(0);
    // Rows are left out only in the tightest look, where each is one line.
    let first = painter.scroll(Panel::Waves, rest.height, rows.all.len(), selected);
    for &shown in &rows.all[first..] {
        let height = rows.height_of(shown, wire_height, other_height).min(rest.height);
        let name = Rect { width: gutter, height, ..rest };
        let plot = right_of(Rect { height, ..rest }, gutter);
        rest = below(rest, height);
        match shown {
            _ if height == 0 => break,
            Row::Channel(position) => {
                channel_name(painter, app, position, name);
                trace::draw(painter, app, position, plot);
            }
            Row::Labels(bus, layer) => {
                painter.line(
                    right_of(name, 1),
                    Line::styled(layer.name(app.recording.plan.buses[bus].kind), app.theme.quiet()),
                );
                labels::draw(painter, app, (bus, layer), &mut states, plot);
            }
        }
    }
    ruler::draw(painter, app, plot);
    measurement(app)
}

/// With its level at the cursor.
fn channel_name(painter: &mut Painter, app: &App, position: usize, area: Rect) {
    let channel = &app.rows.channels[position];
    let style = app.theme.channel(position);
    let line = row(area, (area.height - 1) / 2);
    let trace = &app.recording.edges.traces[channel.lane];
    let pointer = if position == app.channel && app.focus() == Panel::Waves { "▸" } else { " " };
    let name = Line::styled(format!("{pointer}{}", channel.name), style.bold());
    painter.line(Rect { width: line.width.saturating_sub(3), ..line }, name);
    if app.cursor <= app.recording.span().end {
        let high = trace.is_high_after(trace.edges_before(app.cursor + Ticks(1)));
        painter.cell(line, (i64::from(line.width) - 2, 0), if high { "1" } else { "0" }, app.theme.quiet());
    }
    painter.target(area, Target::Row(Panel::Waves, position));
}

/// From marker to marker, or from one marker to the cursor; without markers, the pulse under the cursor.
fn measurement(app: &App) -> Line<'static> {
    let scale = app.recording.plan.scale;
    if let Some((span, ends)) = ruler::measured(app) {
        let rate = scale.timebase.filter(|_| span.length() > Ticks(0));
        let rate = rate.map(|timebase| format!(" ({})", Hertz(1.0 / timebase.length(span.length()).0)));
        let text = format!("{ends} {}{}", scale.show(span.length()), rate.unwrap_or_default());
        return Line::from(Span::styled(text, app.theme.marker()));
    }
    let pulse = app.rows.channels.get(app.channel).filter(|_| app.focus() == Panel::Waves).and_then(|channel| {
        let trace = &app.recording.edges.traces[channel.lane];
        let edges = trace.edges_before(app.cursor + Ticks(1));
        let length = trace.edge(edges)? - trace.edge(edges.checked_sub(1)?)?;
        let level = if trace.is_high_after(edges) { "high" } else { "low" };
        Some(format!("{} {level} for {} · ", channel.name, scale.show(length)))
    });
    Line::from(format!("{}{} across", pulse.unwrap_or_default(), scale.show(app.viewport.span().length())))
}
