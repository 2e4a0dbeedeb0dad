//! The selected LED's current, and the reasons for it.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Line;

use super::painter::{Painter, wrapped};

use crate::tui::state::App;

pub fn draw(painter: &mut Painter, app: &App, area: Rect) -> Line<'static> {
    let Some(explanation) = app.explanation() else {
        painter.line(area, Line::styled(format!(" the chip has no LED {} at the cursor", app.led), app.theme.quiet()));
        return Line::default();
    };
    let (headline, reasons) = match app.pixel_explanation() {
        Some((display, why)) => {
            let lines = why.lines(|chip| &app.recording.plan.devices[display.chips.start + chip].label);
            (why.headline(), lines[1..].iter().map(|line| line.replacen("  ", "", 1)).collect())
        }
        None => (explanation.headline(), explanation.lines),
    };
    let headline = wrapped(&format!(" {headline}"), area.width, Style::new().bold());
    let reasons = reasons.iter().flat_map(|line| wrapped(&format!(" {line}"), area.width, Style::new()));
    let assumptions = app.chips[app.chip].picture.assumptions.iter();
    let assumptions = assumptions.flat_map(|text| wrapped(&format!(" assumed: {text}"), area.width, app.theme.quiet()));
    painter.lines(area, headline.into_iter().chain(reasons).chain(assumptions));
    let changed = explanation.last_change.map(|tick| app.recording.plan.scale.show_time(tick));
    Line::from(changed.map(|time| format!("last changed at {time}")).unwrap_or_default())
}
