//! The findings, each kind once, and the notes on how the capture was read.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::painter::{Painter, below, wrapped};
use crate::report::finding_line;
use crate::text::printable;
use crate::tui::state::{App, Panel};

pub fn draw(painter: &mut Painter, app: &App, mut area: Rect) -> Line<'static> {
    let kinds: Vec<_> = app.recording.marks.listed().collect();
    let plan = &app.recording.plan;
    let theme = app.theme;
    if kinds.is_empty() && !plan.buses.is_empty() {
        area = painter.lines(area, [Line::styled(" There are no findings.", theme.quiet())]);
    }
    let note = |row: usize| app.notes.get(row - kinds.len()).map(|note| printable(note).into_owned());
    let whole =
        kinds.get(app.finding).map_or_else(|| note(app.finding), |kind| Some(finding_line(&kind.finding, plan)));
    let whole = whole.map(|text| wrapped(&format!(" {text}"), area.width, Style::new())).unwrap_or_default();
    // The selected one is spelled out under the list, since a row is seldom wide enough.
    let count = kinds.len() + app.notes.len();
    let height = area.height.saturating_sub(whole.len() as u16 + 1).max(area.height / 3).min(count.min(1 << 15) as u16);
    painter.list(Rect { height, ..area }, (Panel::Findings, app.focus()), (count, Some(app.finding)), |row| {
        let Some(finding) = kinds.get(row).map(|kind| &kind.finding) else {
            return Line::from(vec![Span::styled("i ", theme.accent()), Span::raw(note(row).unwrap_or_default())]);
        };
        let (sign, style) = theme.severity(finding.severity);
        let repeats = if finding.count > 1 { format!("×{} ", finding.count) } else { String::new() };
        Line::from(vec![
            Span::styled(format!("{sign} {} ", finding.rule), style),
            Span::styled(repeats, theme.quiet()),
            Span::raw(finding.message.to_string()),
        ])
    });
    painter.lines(below(area, height + 1), whole);
    let Some(kind) = kinds.get(app.finding) else { return Line::default() };
    match kind.spans.binary_search_by_key(&app.cursor, |span| span.start) {
        Ok(position) => Line::from(format!("instance {} of {}", position + 1, kind.spans.len())),
        Err(_) => Line::default(),
    }
}
