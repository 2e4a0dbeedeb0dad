//! The report for people: the verdict, then what failed, then the evidence.

use super::checked::{Checked, Status};
use super::items::{Group, Item, items};
use super::timing_table::timing_table;
use crate::gate::{CaptureCheck, Standing};
use crate::report::style::Tone;
use crate::report::table::indented;
use crate::report::{Palette, sampling_text, summary};
use crate::shell::shell_option;
use crate::text::{counted, list, printable};
use crate::timing::Verdict;

fn badge(status: Status, palette: Palette) -> String {
    let tone = if status == Status::Pass { Tone::Good } else { Tone::Bad };
    palette.tone(tone, &format!("{:<5}", status.name().to_uppercase()))
}

/// Such as `3 passed, 1 failed`, without the counts that are 0.
fn tallies(counts: &[(usize, &str)]) -> String {
    list(counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}")))
}

/// Such as `3 captures: 2 passed, 1 failed`.
pub fn overview(statuses: &[Status]) -> String {
    let count = |wanted| statuses.iter().filter(|status| **status == wanted).count();
    let counts = tallies(&[
        (count(Status::Pass), "passed"),
        (count(Status::Fail), "failed"),
        (count(Status::Error), "could not be checked"),
    ]);
    format!("{}: {counts}", counted(statuses.len() as u64, "capture"))
}

pub fn document<'a>(statuses: &[Status], captures: impl Iterator<Item = &'a str>, palette: Palette) -> String {
    let mut text = String::new();
    if statuses.len() > 1 {
        text = format!("{} {}\n\n", badge(Status::worst(statuses), palette), overview(statuses));
    }
    text.extend(captures);
    text
}

pub fn label(item: &Item) -> (&'static str, Tone) {
    match (item.standing, item.group) {
        (Standing::Fails, Group::Rule) => ("error", Tone::Bad),
        (Standing::Fails, _) => ("fail", Tone::Bad),
        (Standing::Warns, Group::Settings) => ("note", Tone::Doubtful),
        (Standing::Warns, Group::Timing) => ("unresolved", Tone::Doubtful),
        (Standing::Warns, _) => ("warning", Tone::Doubtful),
        (Standing::Waived, _) => ("waived", Tone::Quiet),
        (Standing::Holds, _) => ("met", Tone::Good),
    }
}

fn item_lines(item: &Item, palette: Palette) -> String {
    let (label, tone) = label(item);
    let label = palette.tone(tone, &format!("{label:<10}"));
    let first = format!("  {label} {} {}\n", palette.tone(Tone::Strong, &item.name), item.message);
    item.details.iter().fold(first, |text, detail| format!("{text}             {detail}\n"))
}

/// Such as `2 failures`, for each of the labels that some item has.
fn label_counts(items: &[Item], nouns: &[(&[&str], &str)]) -> Vec<String> {
    let count = |labels: &[&str]| items.iter().filter(|item| labels.contains(&label(item).0)).count() as u64;
    let counts = nouns.iter().map(|(labels, noun)| (count(labels), noun));
    counts.filter(|(count, _)| *count > 0).map(|(count, noun)| counted(count, noun)).collect()
}

fn limits_judged(check: &CaptureCheck) -> String {
    let rows = || check.outcome.timing.iter().flat_map(|report| &report.rows);
    let count = |verdict| rows().filter(|row| row.verdict == verdict).count();
    let total = rows().count() + check.unmeasurable.len();
    let counts = tallies(&[
        (count(Verdict::Pass), "passed"),
        (count(Verdict::Fail), "failed but waived"),
        (count(Verdict::Unresolved), "unresolved"),
        (count(Verdict::NotSeen), "not seen"),
        (check.unmeasurable.len(), "not measurable"),
    ]);
    if total == 0 { "no timing limits".to_owned() } else { format!("{}: {counts}", counted(total as u64, "limit")) }
}

/// What a pass rests on, so that an empty one is plain to see.
fn what_was_judged(check: &CaptureCheck, items: &[Item]) -> String {
    let buses = check.plan.buses.iter().zip(&check.outcome.frames);
    let buses = buses.map(|(bus, frames)| counted(*frames, &format!("{} frame", bus.kind.name())));
    let mut parts = vec![list(buses), limits_judged(check)];
    if !check.expectations.is_empty() {
        parts.push(format!("{} met", counted(check.expectations.len() as u64, "expectation")));
    }
    parts.extend(check.golden.as_ref().map(|_| "same as the golden capture".to_owned()));
    parts.extend(label_counts(items, &[(&["warning"], "warning")]));
    let waived = items.iter().filter(|item| (item.group, item.standing) == (Group::Rule, Standing::Waived)).count();
    parts.extend((waived > 0).then(|| format!("{} waived", counted(waived as u64, "finding"))));
    parts.join("; ")
}

pub fn headline(checked: &Checked, check: &CaptureCheck, items: &[Item]) -> String {
    let nouns: [(&[&str], &str); 3] =
        [(&["error", "fail"], "failure"), (&["warning"], "warning"), (&["unresolved"], "unresolved limit")];
    match checked.status() {
        Status::Pass if checked.must_fail => "it fails, as expected".to_owned(),
        Status::Pass => what_was_judged(check, items),
        Status::Fail | Status::Error => list(label_counts(items, &nouns)),
    }
}

fn evidence(check: &CaptureCheck, palette: Palette) -> String {
    let mut text = String::new();
    if !check.settings_files.is_empty() {
        text += &format!("\n  The settings are from {}.\n", printable(&list(&check.settings_files)));
    }
    for (bus, report) in check.outcome.timing.iter().enumerate() {
        let spec = &check.plan.buses[bus];
        let option = shell_option("--bus", &spec.spelling(&check.plan.header));
        let frames = counted(check.outcome.frames[bus], "frame");
        text += &format!("\n  {option}: {frames}, {}\n", sampling_text(check.outcome.ending.sampling));
        let traffic = summary::lines(&check.outcome.summaries[bus], spec, &check.plan.header);
        if !traffic.is_empty() {
            text += &format!("\n{}\n", indented(traffic));
        }
        text += &timing_table(check, report, palette);
    }
    text
}

pub fn capture(checked: &Checked, palette: Palette, verbose: bool) -> String {
    let head = format!("{} {}", badge(checked.status(), palette), printable(&checked.path));
    let check = match &checked.result {
        Ok(check) => check,
        Err(error) => return format!("{head}: {}\n", error.one_line()),
    };
    let mut items = items(checked);
    let mut text = format!("{head}: {}\n", headline(checked, check, &items));
    let fails_as_expected = checked.must_fail && checked.status() == Status::Pass;
    items.retain(|item| match item.standing {
        Standing::Holds => verbose && item.group != Group::Timing,
        _ => verbose || !fails_as_expected || item.group == Group::Settings,
    });
    if verbose && !items.is_empty() {
        text.push('\n');
    }
    text.extend(items.iter().map(|item| item_lines(item, palette)));
    if verbose {
        text += &evidence(check, palette);
    }
    text
}
