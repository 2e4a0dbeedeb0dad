//! The report for programs.

use serde_json::{Value, json};

use super::checked::{Checked, Status};
use super::items::unmeasurable_message;
use crate::analysis::Entry;
use crate::gate::{CaptureCheck, ExpectationResult, Standing, UnmeasurableLimit};
use crate::report::{JSON_VERSION, diff, finding_json, sampling_name, summary};
use crate::timing::{Measured, Remedy, Row};

fn row(check: &CaptureCheck, bus: usize, row: &Row) -> Value {
    json!({
        "parameter": row.limit.parameter.name,
        "bus_index": bus,
        "bound": row.limit.bound.name(),
        "limit": row.limit.value,
        "source": row.limit.source,
        "condition": row.limit.condition,
        "worst": row.worst.map(|worst| worst.value),
        "doubt": row.worst.map(|worst| worst.doubt),
        "margin": row.margin(),
        "count": row.count,
        "failures": row.failures,
        "time": row.worst.and_then(|worst| check.plan.scale.time(worst.span.start)),
        "verdict": row.verdict.name(),
        "settling_samplerate": if let Some(Remedy::SampleAt(rate)) = row.remedy { Some(rate) } else { None },
        "waived": check.policy.row(row) == Standing::Waived,
    })
}

fn bus(check: &CaptureCheck, position: usize) -> Value {
    let spec = &check.plan.buses[position];
    let timing = &check.outcome.timing[position];
    let measured = |seen: &Measured| json!({"parameter": seen.parameter.name, "least": seen.least, "most": seen.most, "count": seen.count});
    json!({
        "bus": spec.kind.name(),
        "option": spec.spelling(&check.plan.header),
        "frames": check.outcome.frames[position],
        "traffic": summary::json(&check.outcome.summaries[position], spec, &check.plan.header),
        "limits": timing.sources,
        "measured": Value::from_iter(timing.unlimited.iter().map(measured)),
    })
}

fn finding(check: &CaptureCheck, entry: &Entry) -> Value {
    let mut finding = finding_json(&entry.finding, &check.plan);
    finding["severity"] = json!(check.policy.severity(&entry.finding));
    finding["last_time"] = json!(check.plan.scale.time(entry.last));
    finding["waived"] = json!(check.policy.finding(&entry.finding) == Standing::Waived);
    finding["waiver"] = json!(check.policy.waiver_of(&entry.finding));
    finding
}

fn expectation(result: &ExpectationResult) -> Value {
    json!({
        "expected": result.expected,
        "actual": result.explanation(),
        "time": result.time,
        "met": result.met,
        "evaluated": result.evaluated,
    })
}

fn unmeasurable(check: &CaptureCheck, limit: &UnmeasurableLimit) -> Value {
    let waived = check.policy.unsettled(&limit.parameter) == Standing::Waived;
    json!({"parameter": limit.parameter, "reason": limit.reason, "waived": waived})
}

fn notes(checked: &Checked, check: &CaptureCheck) -> Vec<String> {
    let mut notes = [&check.notes[..], &check.settings_notes].concat();
    notes.extend(check.unmeasurable.iter().map(|limit| format!("{} {}", limit.parameter, unmeasurable_message(limit))));
    notes.extend(checked.unmet_expected_failure().map(|reason| format!("expected_to_fail is set, but {reason}")));
    notes
}

fn capture_value(checked: &Checked) -> Value {
    let check = match &checked.result {
        Ok(check) => check,
        Err(error) => {
            let error = error.to_string();
            return json!({"path": checked.path, "verdict": "error", "error": error, "timing": [], "findings": []});
        }
    };
    let reports = check.outcome.timing.iter().enumerate();
    let rows = reports.flat_map(|(bus, report)| report.rows.iter().map(move |each| row(check, bus, each)));
    json!({
        "path": checked.path,
        "verdict": if check.passed() { "pass" } else { "fail" },
        "expected_to_fail": checked.must_fail,
        "samplerate": check.outcome.ending.sampling.rate(),
        "sampling": sampling_name(check.outcome.ending.sampling),
        "buses": Value::from_iter((0..check.outcome.timing.len()).map(|position| bus(check, position))),
        "timing": Value::from_iter(rows),
        "unmeasurable": Value::from_iter(check.unmeasurable.iter().map(|limit| unmeasurable(check, limit))),
        "findings": Value::from_iter(check.findings.iter().map(|entry| finding(check, entry))),
        "expectations": Value::from_iter(check.expectations.iter().map(expectation)),
        "golden": check.golden.as_ref().map(diff::value),
        "settings": check.settings_files,
        "notes": notes(checked, check),
    })
}

/// Indented for its place in the document. It is kept as text, which takes a fraction of a `Value`'s memory.
pub fn capture(checked: &Checked) -> String {
    format!("\n{:#}", capture_value(checked)).replace('\n', "\n    ")
}

pub fn document<'a>(status: Status, captures: impl Iterator<Item = &'a str>) -> String {
    let captures = captures.collect::<Vec<_>>().join(",");
    let verdict = status.name();
    format!("{{\n  \"version\": {JSON_VERSION},\n  \"verdict\": \"{verdict}\",\n  \"captures\": [{captures}\n  ]\n}}\n")
}
