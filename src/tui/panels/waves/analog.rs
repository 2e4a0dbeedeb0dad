//! An analog channel's voltage, with its thresholds as dotted lines. Each cell has 2 × 4 Braille dots.

use ratatui::layout::Rect;
use ratatui::text::Line;

use crate::capture::AnalogLevels;
use crate::tui::panels::painter::{Painter, right_of, row};
use crate::tui::recording::{AnalogTrace, Extremes};
use crate::tui::state::App;
use crate::units::{Span, Ticks, Volts};

/// The bits of a Braille cell's left and right dots, from the top.
const DOTS: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

/// Which dot, counted from the top, shows which voltage.
struct VoltageAxis {
    range: Extremes,
    dots: u16,
}

impl VoltageAxis {
    /// It covers the whole capture, so that the trace keeps its height while the user moves.
    fn new(app: &App, trace: &AnalogTrace, levels: AnalogLevels, lines: u16) -> VoltageAxis {
        let thresholds = Extremes { low: levels.low, high: levels.high };
        let range = trace.extremes(app.recording.span()).map_or(thresholds, |all| all.with(thresholds));
        VoltageAxis { range, dots: 4 * lines }
    }

    fn dot_of(&self, volts: Volts) -> u16 {
        let height = self.range.high.0 - self.range.low.0;
        let share = if height > 0.0 { (self.range.high.0 - volts.0) / height } else { 0.5 };
        (share.clamp(0.0, 1.0) * f64::from(self.dots - 1)).round() as u16
    }
}

/// Of the half column at `position`: its samples, and the line to them at both of its borders.
fn extremes_in(app: &App, trace: &AnalogTrace, position: u16) -> Option<Extremes> {
    let origin = app.viewport.span().start;
    let [from, to] = [position, position + 1].map(|border| f64::from(border) * app.viewport.ticks_per_column() / 2.0);
    let span = Span::new(origin + Ticks(from.ceil() as i64), origin + Ticks(to.floor() as i64));
    if span.start > app.recording.span().end {
        return None;
    }
    let borders = [from, to].into_iter().filter_map(|offset| trace.at(origin, offset)).map(Extremes::of);
    borders.chain(trace.extremes(span)).reduce(Extremes::with)
}

fn braille(dots: u8) -> String {
    char::from_u32(0x2800 + u32::from(dots)).unwrap_or(' ').to_string()
}

pub fn draw(painter: &mut Painter, app: &App, channel: usize, (name, plot): (Rect, Rect)) {
    let Some((trace, levels)) = app.analog_of(channel) else { return };
    let axis = VoltageAxis::new(app, trace, levels, plot.height);
    let thresholds = [levels.high, levels.low].map(|volts| axis.dot_of(volts));
    for column in 0..plot.width {
        let halves = [0, 1].map(|half| extremes_in(app, trace, 2 * column + half));
        let lit = halves.map(|half| half.map(|half| axis.dot_of(half.high)..=axis.dot_of(half.low)));
        for y in (0..plot.height).filter(|_| halves != [None; 2]) {
            let dots_where = |half: usize, is_lit: &dyn Fn(u16) -> bool| -> u8 {
                (0..4).filter(|dot| is_lit(4 * y + dot)).map(|dot| DOTS[half][usize::from(dot)]).sum()
            };
            let of_half =
                |half: usize| dots_where(half, &|dot| lit[half].as_ref().is_some_and(|lit| lit.contains(&dot)));
            let of_trace = of_half(0) | of_half(1);
            // A cell has one colour, so the trace hides a threshold.
            let (dots, style) = match of_trace {
                0 => (dots_where(0, &|dot| thresholds.contains(&dot)), app.theme.quiet()),
                _ => (of_trace, app.theme.channel(channel)),
            };
            if dots != 0 {
                painter.cell(plot, (column.into(), y), &braille(dots), style);
            }
        }
    }
    // The middle line has the channel's name.
    for (volts, dot) in [levels.high, levels.low].into_iter().zip(thresholds) {
        if dot / 4 != (plot.height - 1) / 2 {
            let text = format!("{:.2} V", volts.0);
            painter.line(right_of(row(name, dot / 4), 1), Line::styled(text, app.theme.quiet()));
        }
    }
}

/// The selected channel's voltage at the cursor, and its thresholds.
pub fn reading(app: &App) -> Option<String> {
    let (trace, levels) = app.analog_of(app.channel)?;
    let volts = trace.at(app.cursor, 0.0).filter(|_| app.cursor <= app.recording.span().end)?;
    let thresholds = match levels.low == levels.high {
        true => format!("threshold {:.2} V", levels.low.0),
        false => format!("thresholds {:.2} V and {:.2} V", levels.low.0, levels.high.0),
    };
    Some(format!("{} {:.2} V, {thresholds} · ", app.rows.channels[app.channel].name, volts.0))
}
