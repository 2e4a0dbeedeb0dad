//! The screen while a capture is read.

use std::path::Path;

use ratatui::Frame;
use ratatui::layout::Constraint;
use ratatui::text::{Line, Span};

use super::painter::Painter;
use crate::capture::Progress;
use crate::text::printable;
use crate::tui::session::Stage;
use crate::tui::state::Drawn;
use crate::tui::theme::Theme;

pub fn loading(frame: &mut Frame, path: &Path, stage: Stage, progress: Progress, theme: Theme) {
    const BAR: usize = 50;
    let area = frame.area().centered(Constraint::Length(BAR as u16 + 6), Constraint::Length(5));
    let name =
        if path == Path::new("-") { "stdin".into() } else { path.file_name().unwrap_or_default().to_string_lossy() };
    let share = progress.total.map(|total| (progress.done as f64 / total.max(1) as f64).min(1.0));
    // With no known length, a short bar wanders as the input comes.
    let wandering = (progress.done >> 16) as usize % (BAR - 5);
    let lit = share.map_or(wandering..wandering + 5, |share| 0..(share * BAR as f64) as usize);
    let bar = Line::from(vec![
        Span::styled("─".repeat(lit.start), theme.rule()),
        Span::styled("━".repeat(lit.len()), theme.accent()),
        Span::styled("─".repeat(BAR - lit.end), theme.rule()),
        Span::raw(share.map(|share| format!(" {:>3.0} %", share * 100.0)).unwrap_or_default()),
    ]);
    let (doing, keys) = match stage {
        Stage::Opening => ("Opening", "esc or q quit"),
        Stage::FindingLevels => ("Finding the logic levels in", "esc or q quit"),
        Stage::ReadingVoltages => ("Reading the voltages in", "esc or q quit"),
        Stage::Reading => ("Reading", "esc stop and show what is read so far   q quit"),
        Stage::Stopping => ("Reading", "stopping…   q quit"),
    };
    let lines = [
        Line::from(format!("{doing} {}", printable(&name))),
        Line::default(),
        bar,
        Line::default(),
        Line::styled(keys, theme.quiet()),
    ];
    Painter { buffer: frame.buffer_mut(), drawn: &mut Drawn::default(), theme }.lines(area, lines);
}
