//! One bus's timing as a table.

use super::items::worst_text;
use crate::gate::{CaptureCheck, Standing};
use crate::report::Palette;
use crate::report::style::Tone;
use crate::report::table::{indented, table};
use crate::text::list_with;
use crate::timing::{Measured, Row, TimingReport, Verdict};

fn with_heading(heading: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Vec<String> {
    let heading = heading.iter().map(|name| (*name).to_owned()).collect();
    table(&std::iter::once(heading).chain(rows).collect::<Vec<_>>())
}

pub fn margin_text(row: &Row) -> String {
    let signed = |margin: f64| format!("{}{}", if margin > 0.0 { "+" } else { "" }, row.limit.parameter.show(margin));
    row.margin().map(signed).unwrap_or_default()
}

pub fn verdict_text(check: &CaptureCheck, row: &Row) -> String {
    format!("{}{}", row.verdict.name(), if check.policy.row(row) == Standing::Waived { " (waived)" } else { "" })
}

pub fn verdict_tone(row: &Row) -> Tone {
    match row.verdict {
        Verdict::Pass => Tone::Good,
        Verdict::Fail => Tone::Bad,
        Verdict::Unresolved => Tone::Doubtful,
        Verdict::NotSeen => Tone::Quiet,
    }
}

pub fn measured_cells(seen: &Measured) -> Vec<String> {
    let parameter = seen.parameter;
    vec![
        parameter.name.to_owned(),
        parameter.show(seen.least),
        parameter.show(seen.most),
        seen.count.to_string(),
        parameter.meaning.to_owned(),
    ]
}

fn limit_cells(check: &CaptureCheck, row: &Row) -> Vec<String> {
    let parameter = row.limit.parameter;
    vec![
        parameter.name.to_owned(),
        row.limit.to_string(),
        worst_text(row),
        margin_text(row),
        row.count.to_string(),
        row.worst.map(|worst| check.plan.scale.show_time(worst.span.start)).unwrap_or_default(),
        verdict_text(check, row),
        row.limit.condition.clone().unwrap_or_default(),
    ]
}

fn limits(check: &CaptureCheck, rows: &[Row], palette: Palette) -> String {
    let heading = ["parameter", "limit", "worst", "margin", "count", "worst at", "verdict"];
    let lines = with_heading(&heading, rows.iter().map(|row| limit_cells(check, row)));
    let tone = |row: &Row| (row.verdict != Verdict::Pass).then(|| verdict_tone(row));
    let tones = std::iter::once(Some(Tone::Strong)).chain(rows.iter().map(tone));
    indented(lines.iter().zip(tones).map(|(line, tone)| tone.map_or(line.clone(), |tone| palette.tone(tone, line))))
}

fn measurements(measured: &[Measured]) -> String {
    indented(with_heading(&["parameter", "least", "most", "count"], measured.iter().map(measured_cells)))
}

/// Each limit with its verdict, then what was measured of the other parameters.
pub fn timing_table(check: &CaptureCheck, report: &TimingReport, palette: Palette) -> String {
    let mut text = match report.sources.is_empty() {
        true => "  No timing limit applies. You can add limits with --device, --timing or --limit.\n\n".to_owned(),
        false => format!("  The timing is judged against {}.\n\n", list_with("and", &report.sources)),
    };
    if !report.rows.is_empty() {
        text += &limits(check, &report.rows, palette);
    }
    if !report.rows.is_empty() && !report.unlimited.is_empty() {
        text += "\n  These parameters were measured, and have no limit.\n\n";
    }
    if !report.unlimited.is_empty() {
        text += &measurements(&report.unlimited);
    }
    text
}
