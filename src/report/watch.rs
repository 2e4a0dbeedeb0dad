//! `watch`: what fired, what was saved, and what else was seen.

use std::path::Path;

use chrono::{DateTime, SecondsFormat, Utc};
use serde_json::{Value, json};

use super::style::Tone;
use super::{JSON_VERSION, Palette, finding_json, finding_line, json_text};
use crate::analysis::Plan;
use crate::gate::{Cause, End, Recorded, Trigger, Until, Watched};
use crate::text::{counted, list, printable};
use crate::timing::Row;

pub struct WatchReport<'a> {
    pub conditions: &'a [Until],
    pub watched: &'a Watched,
    /// Where the recording was saved.
    pub file: Option<&'a Path>,
}

/// Such as `tLOW is 1 µs at 12 ms, but must be ≥ 1.3 µs (Fast-mode).`
fn limit_line(row: &Row, plan: &Plan) -> String {
    let limit = &row.limit;
    let parameter = limit.parameter;
    let seen =
        row.worst.map(|worst| format!("{} at {}", parameter.show(worst.value), plan.scale.show_time(worst.span.start)));
    let bound = format!("{} {}", limit.bound.sign(), parameter.show(limit.value));
    format!("{} is {}, but must be {bound} ({}).", parameter.name, seen.unwrap_or_default(), limit.source)
}

fn limit_json(row: &Row, plan: &Plan) -> Value {
    json!({
        "parameter": row.limit.parameter.name,
        "bound": row.limit.bound.name(),
        "limit": row.limit.value,
        "worst": row.worst.map(|worst| worst.value),
        "time": row.worst.and_then(|worst| plan.scale.time(worst.span.start)),
        "verdict": "fail",
    })
}

fn trigger_line(trigger: &Trigger, plan: &Plan) -> String {
    match &trigger.cause {
        Cause::Finding(finding) => finding_line(finding, plan),
        Cause::Timing { row, .. } => limit_line(row, plan),
        Cause::Frame { text, .. } => format!("at {}: {text:.400}", plan.scale.show_time(trigger.span.start)),
    }
}

fn trigger_json(trigger: &Trigger, plan: &Plan) -> Value {
    let (kind, mut details) = match &trigger.cause {
        Cause::Finding(finding) => ("finding", finding_json(finding, plan)),
        Cause::Timing { row, .. } => ("timing", limit_json(row, plan)),
        Cause::Frame { .. } => ("frame", json!({})),
    };
    if let Cause::Timing { bus, .. } | Cause::Frame { bus, .. } = trigger.cause {
        details["bus_index"] = json!(bus);
        details["message"] = json!(trigger_line(trigger, plan));
    }
    details["kind"] = json!(kind);
    details["until"] = json!(trigger.until);
    details["time"] = json!(plan.scale.time(trigger.span.start));
    details["end"] = json!(plan.scale.time(trigger.span.end));
    details
}

impl WatchReport<'_> {
    fn ended_at(&self) -> String {
        DateTime::<Utc>::from(self.watched.ended_at).to_rfc3339_opts(SecondsFormat::Secs, true)
    }

    fn trigger(&self) -> Option<&Trigger> {
        if let End::Fired(trigger) = &self.watched.end { Some(trigger) } else { None }
    }

    fn saved(&self) -> Option<(&Path, &Recorded)> {
        self.file.zip(self.watched.recorded.as_ref())
    }

    fn headline(&self, palette: Palette) -> String {
        let awaited = list(self.conditions.iter().map(|until| format!("`{until}`")));
        match &self.watched.end {
            End::Fired(trigger) => {
                let fired = palette.tone(Tone::Bad, "FIRED");
                format!(
                    "{fired} on `{}` at {}\n  {}",
                    trigger.until,
                    self.ended_at(),
                    trigger_line(trigger, &self.watched.plan)
                )
            }
            End::StreamEnded => format!("Not fired: the stream ended without {awaited}."),
            End::Interrupted => format!("Not fired: the watch was stopped before {awaited}."),
            End::Failed(_) => format!("No result: the stream failed, so {awaited} may have been missed."),
        }
    }

    pub fn text(&self, palette: Palette) -> String {
        let Watched { plan, duration, frames, findings, failed_limits, .. } = self.watched;
        let mut lines = vec![self.headline(palette)];
        if let Some(((path, recorded), trigger)) = self.saved().zip(self.trigger()) {
            let name = path.display().to_string();
            let length = plan.scale.show(recorded.span.length());
            let offset = plan.scale.show(trigger.span.start.max(recorded.span.start) - recorded.span.start);
            lines.push(format!("Saved {}. It lasts {length}, and the trigger is at {offset} in it.", printable(&name)));
            lines.extend(recorded.notes.iter().cloned());
        }
        let count = findings.iter().map(|entry| entry.finding.count).sum();
        lines.push(format!("Watched {duration}: {}, {}.", counted(*frames, "frame"), counted(count, "finding")));
        let is_trigger = |line: &String| self.trigger().is_some_and(|trigger| *line == trigger_line(trigger, plan));
        let seen = findings.iter().map(|entry| finding_line(&entry.finding, plan));
        let seen = seen.chain(failed_limits.iter().map(|row| limit_line(row, plan)));
        lines.extend(seen.filter(|line| !is_trigger(line)).map(|line| format!("  {line}")));
        lines.join("\n") + "\n"
    }

    pub fn json(&self) -> String {
        let Watched { plan, end, duration, frames, findings, failed_limits, .. } = self.watched;
        let (outcome, error) = match end {
            End::Fired(_) => ("fired", None),
            End::StreamEnded => ("ended", None),
            End::Interrupted => ("interrupted", None),
            End::Failed(error) => ("error", Some(error.one_line())),
        };
        let saved = self.saved().map(|(path, Recorded { span, notes, .. })| {
            json!({
                "path": path.display().to_string(),
                "start": plan.scale.time(span.start),
                "end": plan.scale.time(span.end),
                "notes": notes,
            })
        });
        json_text(&json!({
            "version": JSON_VERSION,
            "until": self.conditions.iter().map(Until::to_string).collect::<Vec<_>>(),
            "fired": self.trigger().is_some(),
            "outcome": outcome,
            "error": error,
            "ended_at": self.ended_at(),
            "trigger": self.trigger().map(|trigger| trigger_json(trigger, plan)),
            "saved": saved,
            "duration": duration,
            "frames": frames,
            "findings": findings.iter().map(|entry| finding_json(&entry.finding, plan)).collect::<Vec<_>>(),
            "timing": failed_limits.iter().map(|row| limit_json(row, plan)).collect::<Vec<_>>(),
        }))
    }
}
