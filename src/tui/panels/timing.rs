//! The timing table, with the selected limit's histogram.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::histogram;
use super::painter::{Painter, below, padded, right_of, wrapped};
use crate::text::{counted, list};
use crate::timing::{Row, Verdict};
use crate::tui::state::{App, Panel, TimingLine};
use crate::units::si;

const HEADINGS: [&str; 6] = ["", "verdict", "limit", "worst", "margin", "count"];
/// Beside the table, a histogram needs this many columns.
const HISTOGRAM_WIDTH: u16 = 34;

fn cells(app: &App, bus: usize, line: TimingLine) -> [String; 6] {
    let buses = &app.recording.plan.buses;
    let named = |name: &str| {
        if buses.len() > 1 { format!("{} {name}", app.recording.plan.bus_label(bus)) } else { name.to_owned() }
    };
    match line {
        TimingLine::Limited(row) => {
            let parameter = row.limit.parameter;
            let signed = |margin: f64| format!("{}{}", if margin > 0.0 { "+" } else { "" }, parameter.show(margin));
            [
                named(parameter.name),
                if row.verdict == Verdict::Fail { "FAIL" } else { row.verdict.name() }.to_owned(),
                row.limit.to_string(),
                row.worst.map(|worst| parameter.show(worst.value)).unwrap_or_default(),
                row.margin().map(signed).unwrap_or_default(),
                row.count.to_string(),
            ]
        }
        TimingLine::Unlimited(seen) => {
            let extreme = if seen.parameter.unit == crate::units::Unit::Hertz { seen.most } else { seen.least };
            let name = named(seen.parameter.name);
            let extreme = seen.parameter.show(extreme);
            [name, "no limit".to_owned(), String::new(), extreme, String::new(), seen.count.to_string()]
        }
    }
}

/// What the limit is about and where it comes from, and what the capture shows of it.
fn describe(row: &Row) -> String {
    let limit = &row.limit;
    let parameter = row.limit.parameter;
    let mut parts = vec![format!(
        "{}{}",
        parameter.meaning,
        limit.condition.iter().map(|when| format!(", {when}")).collect::<String>()
    )];
    parts.extend((row.failures > 0).then(|| format!("{} of {} fail", row.failures, row.count)));
    parts.extend(
        row.worst.filter(|worst| worst.doubt > 0.0).map(|worst| format!("± {}", si(worst.doubt, parameter.unit, 2))),
    );
    parts.extend(row.remedy.map(|remedy| remedy.to_string()));
    parts.join("; ")
}

pub fn draw(painter: &mut Painter, app: &App, area: Rect) -> Line<'static> {
    let lines = app.timing_lines();
    let theme = app.theme;
    let Some(&(bus, selected)) = lines.get(app.parameter) else {
        let error = app.recording.plan.scale.timebase_for("timing").err();
        let why = error.map_or("Nothing was measured.".to_owned(), |error| error.one_line());
        painter.lines(area, wrapped(&format!(" {why}"), area.width, theme.quiet()));
        return Line::default();
    };
    let table: Vec<[String; 6]> = lines.iter().map(|(bus, line)| cells(app, *bus, *line)).collect();
    let width_of =
        |column: usize| table.iter().map(|cells| cells[column].width()).fold(HEADINGS[column].len(), usize::max) + 2;
    let widths: Vec<usize> = (0..HEADINGS.len()).map(width_of).collect();
    let table_width = |columns: usize| widths[..columns].iter().sum::<usize>() as u16 + 1;
    // Columns give way to the histogram; failing that it goes beneath, if there is room.
    let beside = (4..=HEADINGS.len()).rfind(|columns| table_width(*columns) + HISTOGRAM_WIDTH <= area.width);
    let (columns, table_area, detail) = match beside {
        Some(columns) => {
            (columns, Rect { width: table_width(columns), ..area }, right_of(area, table_width(columns) + 1))
        }
        None => {
            let height = if app.focus() == Panel::Timing { area.height / 2 } else { area.height };
            let columns = (4..=HEADINGS.len()).rfind(|columns| table_width(*columns) <= area.width + 2).unwrap_or(4);
            (columns, Rect { height, ..area }, below(area, height))
        }
    };
    let headings: String = (0..columns).map(|column| padded(HEADINGS[column], widths[column])).collect();
    painter.line(table_area, Line::styled(format!(" {}", headings.trim_end()), theme.quiet()));
    painter.list(below(table_area, 1), (Panel::Timing, app.focus()), (lines.len(), Some(app.parameter)), |row| {
        let verdict = if let TimingLine::Limited(row) = lines[row].1 { row.verdict } else { Verdict::NotSeen };
        Line::from_iter((0..columns).map(|column| {
            let style = if column == 1 || verdict == Verdict::NotSeen { theme.verdict(verdict) } else { Style::new() };
            Span::styled(padded(&table[row][column], if column + 1 < columns { widths[column] } else { 0 }), style)
        }))
    });
    match selected {
        TimingLine::Limited(row) => {
            let rest = painter.lines(detail, wrapped(&describe(row), detail.width, Style::new()));
            histogram::draw(painter, row, app.recording.plan.scale, rest);
        }
        TimingLine::Unlimited(seen) => {
            let least = seen.parameter.show(seen.least);
            let most = seen.parameter.show(seen.most);
            let text = format!("{}: {least} to {most} in {}", seen.parameter.meaning, counted(seen.count, "instance"));
            let rest = painter.lines(detail, wrapped(&text, detail.width, Style::new()));
            painter.lines(
                rest,
                wrapped("It has no limit. A chip or --limit can give it one.", detail.width, theme.quiet()),
            );
        }
    }
    let sources = &app.recording.timing()[bus].sources;
    Line::from(if sources.is_empty() { String::new() } else { format!("limits from {}", list(sources)) })
}
