//! `explain`: the list of rules and timing parameters, and the entries for one name.

use serde_json::{Value, json};

use super::table::{indented, table};
use super::{JSON_VERSION, json_text};
use crate::gate::{GlossaryEntry, Topic};

const WIDTH: usize = 100;

/// The lines of a paragraph. The first begins with `marker`, and the others line up with its text.
fn paragraph(marker: &str, text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < WIDTH - 2 => *line += &format!(" {word}"),
            Some(_) => lines.push(" ".repeat(marker.len()) + word),
            None => lines.push(format!("{marker}{word}")),
        }
    }
    lines
}

fn names(entries: &[&GlossaryEntry], topic: Topic, owner: Option<&str>) -> String {
    let is_owned = |entry: &GlossaryEntry| owner.is_none_or(|owner| entry.owners.iter().any(|own| own == owner));
    let chosen = entries.iter().filter(|entry| entry.article.topic == topic && is_owned(entry));
    let mut names: Vec<&str> = chosen.map(|entry| entry.article.name.as_str()).collect();
    names.dedup();
    names.join(", ")
}

/// For each bus or chip, the names that it has.
fn names_by_owner(entries: &[&GlossaryEntry], topic: Topic) -> Vec<String> {
    let mut owners: Vec<&String> =
        entries.iter().filter(|entry| entry.article.topic == topic).flat_map(|entry| &entry.owners).collect();
    owners.sort();
    owners.dedup();
    let width = owners.iter().map(|owner| owner.len()).max().unwrap_or(0);
    let lines = |owner: &&String| paragraph(&format!("{owner:width$}  "), &names(entries, topic, Some(owner)));
    owners.iter().flat_map(lines).collect()
}

/// Leaves out the sections that are empty.
fn sections<const N: usize>(sections: [(&str, Vec<String>); N]) -> String {
    let filled = sections.into_iter().filter(|(_, lines)| !lines.is_empty());
    filled.map(|(title, lines)| format!("\n{title}\n{}", indented(lines))).collect()
}

pub fn list_text(entries: &[&GlossaryEntry]) -> String {
    "`busglow explain NAME` says what one of these means, what usually causes it, and what to try.\n".to_owned()
        + &sections([
            ("Common rules", paragraph("", &names(entries, Topic::CommonRule, None))),
            ("Rules of one bus", names_by_owner(entries, Topic::BusRule)),
            ("Rules of one chip", names_by_owner(entries, Topic::ChipRule)),
            ("Timing parameters", names_by_owner(entries, Topic::Parameter)),
        ])
}

fn limit_lines(entry: &GlossaryEntry) -> Vec<String> {
    let rows: Vec<_> =
        entry.standard_limits().iter().map(|limit| vec![limit.source.clone(), limit.to_string()]).collect();
    let mut lines = table(&rows);
    if entry.article.topic == Topic::Parameter {
        lines.push("`busglow devices CHIP` lists the limits of a chip. You can add your own with --limit.".to_owned());
    }
    lines
}

fn entry_text(entry: &GlossaryEntry) -> String {
    let article = &entry.article;
    let measured = entry.parameters().into_iter().map(|(bus, own)| vec![bus.name().to_owned(), own.meaning.to_owned()]);
    let paragraphs = |text: &Option<String>| text.iter().flat_map(|text| paragraph("", text)).collect::<Vec<_>>();
    format!("{} is {}.\n", article.name, entry.kind())
        + &sections([
            ("Meaning", paragraph("", &article.meaning)),
            ("Severity", paragraphs(&article.severity)),
            ("What is measured", table(&measured.collect::<Vec<_>>())),
            ("Limits", limit_lines(entry)),
            ("Usual causes", article.causes.iter().flat_map(|cause| paragraph("- ", cause)).collect()),
            ("What to try", paragraphs(&article.remedy)),
        ])
}

pub fn text(entries: &[&GlossaryEntry]) -> String {
    entries.iter().map(|entry| entry_text(entry)).collect::<Vec<_>>().join("\n")
}

fn entry_json(entry: &GlossaryEntry) -> Value {
    let article = &entry.article;
    let owners_if = |applies: bool| if applies { &entry.owners[..] } else { &[] };
    let limits = entry.standard_limits().into_iter();
    let limits = limits.map(|limit| json!({"source": limit.source, "bound": limit.bound.name(), "limit": limit.value}));
    json!({
        "name": article.name,
        "kind": if article.topic == Topic::Parameter { "parameter" } else { "rule" },
        "buses": owners_if(article.topic != Topic::ChipRule),
        "chips": owners_if(article.topic == Topic::ChipRule),
        "meaning": article.meaning,
        "severity_note": article.severity,
        "limits": Value::from_iter(limits),
        "causes": article.causes,
        "remedy": article.remedy,
    })
}

pub fn json(entries: &[&GlossaryEntry]) -> String {
    let entries = Value::from_iter(entries.iter().map(|entry| entry_json(entry)));
    json_text(&json!({"version": JSON_VERSION, "entries": entries}))
}
