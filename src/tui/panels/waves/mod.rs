//! The waveforms, with what they carry written beneath their edges.

mod analog;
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

/// How many lines each sort of channel gets.
#[derive(Clone, Copy)]
struct Look {
    analog: u16,
    wire: u16,
    other: u16,
    has_overview: bool,
}

/// From the best to the tightest.
const LOOKS: [Look; 12] = [
    Look::new(12, 3, 3, true),
    Look::new(8, 3, 3, true),
    Look::new(6, 3, 3, true),
    Look::new(4, 3, 3, true),
    Look::new(3, 3, 3, true),
    Look::new(4, 2, 2, true),
    Look::new(3, 2, 2, true),
    Look::new(3, 2, 2, false),
    Look::new(3, 2, 1, true),
    Look::new(3, 2, 1, false),
    Look::new(2, 2, 1, false),
    Look::new(1, 1, 1, false),
];

impl Look {
    const fn new(analog: u16, wire: u16, other: u16, has_overview: bool) -> Look {
        Look { analog, wire, other, has_overview }
    }

    fn height_of(self, app: &App, row: Row) -> u16 {
        match row {
            Row::Channel(position) if app.analog_of(position).is_some() => self.analog,
            Row::Channel(position) if app.rows.channels[position].is_tall => self.wire,
            Row::Channel(_) => self.other,
            Row::Labels(..) => 1,
        }
    }
}

/// The best look that fits in `height`, and the height that it needs.
fn look(app: &App, height: u16, tallest: u16) -> (Look, u16) {
    let needed = |look: &Look| {
        HEAD + u16::from(look.has_overview) + app.rows.all.iter().map(|row| look.height_of(app, *row)).sum::<u16>()
    };
    let fits = |look: &&Look| look.wire <= tallest && needed(look) <= height;
    let best = LOOKS.iter().find(fits).unwrap_or(&LOOKS[LOOKS.len() - 1]);
    (*best, needed(best))
}

/// With its title. It takes no more than `most`, or a line more if that saves the wires from being drawn flat.
pub fn wanted_height(app: &App, most: u16) -> u16 {
    let tallest = if app.has(Panel::Leds) && most < 26 { 2 } else { 3 };
    match [most.saturating_sub(1), most].map(|height| look(app, height, tallest)).iter().find(|(look, _)| look.wire > 1)
    {
        Some((_, needed)) => needed + 1,
        None => (look(app, 0, tallest).1 + 1).min(most),
    }
}

pub fn draw(painter: &mut Painter, app: &App, area: Rect) -> Line<'static> {
    let (look, _) = look(app, area.height, 3);
    let gutter = area.width.saturating_sub(app.viewport.columns);
    if look.has_overview {
        painter.line(area, Line::styled(" all", app.theme.quiet()));
        ruler::overview(painter, app, right_of(row(area, 0), gutter));
    }
    let area = below(area, look.has_overview.into());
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
        let height = look.height_of(app, shown).min(rest.height);
        let name = Rect { width: gutter, height, ..rest };
        let plot = right_of(Rect { height, ..rest }, gutter);
        rest = below(rest, height);
        match shown {
            _ if height == 0 => break,
            Row::Channel(position) => {
                channel_name(painter, app, position, name);
                match app.analog_of(position) {
                    Some(_) if height > 1 => analog::draw(painter, app, position, (name, plot)),
                    _ => trace::draw(painter, app, position, plot),
                }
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
    if let Some((span, ends)) = app.marked() {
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
    let reading = analog::reading(app).or(pulse);
    Line::from(format!("{}{} across", reading.unwrap_or_default(), scale.show(app.viewport.span().length())))
}
