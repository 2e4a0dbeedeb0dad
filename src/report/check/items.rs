//! Each thing that was checked, in words. Every format but JSON is made from this list.

use super::checked::Checked;
use crate::finding::Finding;
use crate::gate::{CaptureCheck, Diff, ExpectationResult, Standing, UnmeasurableLimit};
use crate::report::{Palette, diff, finding_detail};
use crate::text::{counted, printable, sentence};
use crate::timing::{Row, Verdict};
use crate::units::si;

const GOLDEN_LINES: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Timing,
    Rule,
    Expectation,
    Golden,
    Settings,
}

impl Group {
    pub fn name(self) -> &'static str {
        match self {
            Group::Timing => "timing",
            Group::Rule => "rule",
            Group::Expectation => "expectation",
            Group::Golden => "golden",
            Group::Settings => "settings",
        }
    }
}

pub struct Item {
    pub group: Group,
    pub name: String,
    pub standing: Standing,
    /// Follows the name.
    pub message: String,
    pub details: Vec<String>,
    /// The capture could not settle it, or held no instance.
    pub undecided: bool,
}

impl Item {
    fn new(group: Group, name: &str, standing: Standing, message: String) -> Item {
        Item { group, name: name.to_owned(), standing, message, details: Vec::new(), undecided: false }
    }

    /// Its name and message, and a line for each detail.
    pub fn text(&self) -> String {
        self.details.iter().fold(format!("{} {}", self.name, self.message), |text, detail| text + "\n" + detail)
    }
}

/// Such as `940 ns ± 10 ns`.
pub fn worst_text(row: &Row) -> String {
    let Some(worst) = row.worst else { return String::new() };
    let doubt =
        if worst.doubt > 0.0 { format!(" ± {}", si(worst.doubt, row.limit.parameter.unit, 2)) } else { String::new() };
    row.limit.parameter.show(worst.value) + &doubt
}

fn row_message(row: &Row, check: &CaptureCheck) -> String {
    let limit = &row.limit;
    let meaning = limit.parameter.meaning;
    let condition = limit.condition.as_ref().map(|condition| format!(" {condition}")).unwrap_or_default();
    let wanted = format!("The limit is {limit}{condition}, from {}.", limit.source);
    let Some(worst) = row.worst else { return format!("({meaning}) does not occur in the capture. {wanted}") };
    let seen = format!("({meaning}) is {} at {}.", worst_text(row), check.plan.scale.show_time(worst.span.start));
    match (row.verdict, row.remedy) {
        (Verdict::Fail, _) => {
            format!("{seen} {wanted} It is broken in {} of {}.", row.failures, counted(row.count, "case"))
        }
        (Verdict::Unresolved, remedy) => {
            let remedy = remedy.map(|remedy| format!(" {}", sentence(&remedy.to_string()))).unwrap_or_default();
            format!("{seen} {wanted} {}{remedy}", unresolved_sentence(row, check))
        }
        _ => format!("{seen} {wanted}"),
    }
}

fn unresolved_sentence(row: &Row, check: &CaptureCheck) -> &'static str {
    match check.policy.row(row) {
        Standing::Fails if check.policy.strict => "The capture cannot show whether it is met, so --strict fails it.",
        Standing::Fails => "The capture cannot show whether it is met, so --deny fails it.",
        _ => "The capture cannot show whether it is met.",
    }
}

fn row_item(check: &CaptureCheck, bus: usize, row: &Row) -> Item {
    let name = row.limit.parameter.name;
    let name = if check.plan.buses.len() > 1 { format!("{name} on bus {bus}") } else { name.to_owned() };
    Item {
        undecided: matches!(row.verdict, Verdict::Unresolved | Verdict::NotSeen),
        ..Item::new(Group::Timing, &name, check.policy.row(row), row_message(row, check))
    }
}

pub fn unmeasurable_message(limit: &UnmeasurableLimit) -> String {
    format!("cannot be measured, so your limit on it was not checked. {}", sentence(&limit.reason))
}

fn unmeasurable_item(check: &CaptureCheck, limit: &UnmeasurableLimit) -> Item {
    let standing = check.policy.unsettled(&limit.parameter);
    Item { undecided: true, ..Item::new(Group::Settings, &limit.parameter, standing, unmeasurable_message(limit)) }
}

fn fails_unless(holds: bool) -> Standing {
    if holds { Standing::Holds } else { Standing::Fails }
}

fn expectation_item(result: &ExpectationResult) -> Item {
    let name = format!("expected `{}`:", result.expected);
    let message = sentence(&match result.time {
        Some(time) => format!("at {time:.7}, {}", result.actual),
        None if result.evaluated => result.actual.clone(),
        None => format!("it {}", result.actual),
    });
    Item { details: result.details.clone(), ..Item::new(Group::Expectation, &name, fails_unless(result.met), message) }
}

fn golden_item(golden: &Diff) -> Item {
    let differences = if golden.traffic.is_empty() { &golden.state } else { &golden.traffic };
    let mut details = diff::lines(differences, Palette::Plain);
    if details.len() > GOLDEN_LINES {
        details.truncate(GOLDEN_LINES);
        details.push("`busglow diff` lists more of the differences.".to_owned());
    }
    let message = format!("{}: {}", printable(&golden.old), diff::headline(golden));
    Item { details, ..Item::new(Group::Golden, "golden", fails_unless(golden.is_empty()), message) }
}

/// Which narrowed waiver covers the finding, or that those for its rule do not.
fn waiver_sentences(check: &CaptureCheck, finding: &Finding) -> Vec<String> {
    let waivers = check.policy.narrow_waivers().iter().filter(|waiver| waiver.is_for(finding));
    let mut sentences = Vec::new();
    match check.policy.waiver_of(finding) {
        Some(text) if check.policy.allows(text) => {}
        Some(text) => sentences.push(format!("The waiver `{text}` covers it.")),
        None => {
            sentences.extend(waivers.map(|waiver| format!("The waiver `{}` does not cover it.", waiver.text)));
            let extent = finding.extent.filter(|extent| extent.end > finding.span.end);
            let end = extent.map(|extent| extent.end).filter(|end| *end <= check.outcome.ending.span.end);
            let end = end.filter(|_| !sentences.is_empty()).map(|end| check.plan.scale.show_time(end));
            sentences.extend(end.map(|end| format!("It repeats until {end}.")));
        }
    }
    sentences
}

fn finding_item(check: &CaptureCheck, finding: &Finding) -> Item {
    let message = finding_detail(finding, &check.plan);
    let details = waiver_sentences(check, finding);
    Item { details, ..Item::new(Group::Rule, &finding.rule, check.policy.finding(finding), message) }
}

fn judged_items(check: &CaptureCheck) -> Vec<Item> {
    let mut items: Vec<Item> = check.findings.iter().map(|entry| finding_item(check, &entry.finding)).collect();
    for (bus, report) in check.outcome.timing.iter().enumerate() {
        items.extend(report.rows.iter().map(|row| row_item(check, bus, row)));
    }
    items.extend(check.unmeasurable.iter().map(|limit| unmeasurable_item(check, limit)));
    items.extend(check.expectations.iter().map(expectation_item));
    items.extend(check.golden.iter().map(golden_item));
    items
}

/// Worst first.
pub fn items(checked: &Checked) -> Vec<Item> {
    let Ok(check) = &checked.result else { return Vec::new() };
    let mut items = judged_items(check);
    if let Some(reason) = checked.unmet_expected_failure() {
        let message = format!("is set for this capture, but {reason}.");
        items.push(Item::new(Group::Expectation, "expected_to_fail", Standing::Fails, message));
    } else if checked.must_fail {
        for item in items.iter_mut().filter(|item| item.standing == Standing::Fails) {
            item.standing = Standing::Waived;
        }
    }
    let note = |note: &String| Item::new(Group::Settings, "settings:", Standing::Warns, printable(note).into_owned());
    items.extend(check.settings_notes.iter().map(note));
    items.sort_by_key(|item| item.standing);
    items
}
