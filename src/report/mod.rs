//! Results as text, JSON, CSV, JUnit XML, GitHub annotations and images.

pub mod boards;
pub mod check;
pub mod devices;
pub mod diff;
pub mod frames;
pub mod glossary;
pub mod image;
pub mod info;
pub mod leds;
pub mod replay;
mod style;
mod summary;
mod table;
pub mod watch;

use serde_json::{Value, json};
pub use style::{Palette, nearest_of_256};

use crate::analysis::Plan;
use crate::capture::Sampling;
use crate::finding::Finding;

/// Of every JSON document. Keys are added without a new version; none is renamed or removed.
const JSON_VERSION: u32 = 1;

fn json_text(document: &Value) -> String {
    format!("{document:#}\n")
}

fn chip_of<'a>(finding: &Finding, plan: &'a Plan) -> Option<&'a str> {
    finding.device.map(|device| plan.devices[device].label.as_str())
}

fn finding_json(finding: &Finding, plan: &Plan) -> Value {
    json!({
        "rule": finding.rule,
        "severity": finding.severity,
        "time": plan.scale.time(finding.span.start),
        "end": plan.scale.time(finding.span.end),
        "device": chip_of(finding, plan),
        "bus_index": finding.bus,
        "frame": finding.frame,
        "count": finding.count,
        "message": *finding.message,
    })
}

/// Such as `error nack at 1.2 ms (3 times), bu16501ks2: …`.
pub fn finding_line(finding: &Finding, plan: &Plan) -> String {
    format!("{} {} {}", finding.severity.name(), finding.rule, finding_detail(finding, plan))
}

fn finding_detail(finding: &Finding, plan: &Plan) -> String {
    let chip =
        chip_of(finding, plan).filter(|_| plan.devices.len() > 1).map(|chip| format!(", {chip}")).unwrap_or_default();
    let repeats = if finding.count > 1 { format!(" ({} times)", finding.count) } else { String::new() };
    let frame = finding.frame.map(|frame| format!(" in frame {frame}")).unwrap_or_default();
    let bus = finding.bus.filter(|_| plan.buses.len() > 1).map(|bus| format!(" on bus {bus}")).unwrap_or_default();
    format!("at {}{frame}{bus}{repeats}{chip}: {}", plan.scale.show_time(finding.span.start), finding.message)
}

fn sampling_name(sampling: Sampling) -> &'static str {
    match sampling {
        Sampling::Stated(_) => "stated",
        Sampling::Inferred(_) => "inferred",
        Sampling::Exact => "exact",
        Sampling::Unknown => "unknown",
    }
}

fn sampling_text(sampling: Sampling) -> String {
    match sampling {
        Sampling::Stated(rate) => format!("sampled at {rate:.7}"),
        Sampling::Inferred(rate) => format!("probably sampled at {rate:.7} (the file states no rate)"),
        Sampling::Exact => "with exact times from a simulation".to_owned(),
        Sampling::Unknown => "with no sample rate (give one with --samplerate)".to_owned(),
    }
}
