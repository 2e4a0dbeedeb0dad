//! Frames for people: a line for the bytes, then a line for each register access and finding.

use super::line_head::LineHead;
use super::meanings::Meanings;
use super::shown;
use crate::analysis::{Event, Plan};
use crate::bus::Frame;
use crate::device::Access;
use crate::finding::{Finding, Severity};
use crate::report::style::Tone;
use crate::report::{Palette, finding_line};

const INDENT: &str = "                   ";
/// Values of a stream are short, so this many share a line: whole pixels, whether of three colours or four.
const STREAM_VALUES: usize = 12;

/// `run` holds accesses of one chip, and either all or none of them have an address.
fn push_accesses(out: &mut String, run: &[Access], event: &Event, meanings: &mut Meanings, palette: Palette) {
    let label = match event.chips {
        [_] => String::new(),
        chips => palette.tone(Tone::Quiet, &format!("{}: ", chips[run[0].device].device().label)),
    };
    let is_stream = run[0].address.is_none() && run[0].place.is_some();
    let is_long = || event.meaning(&run[0]).len() > 12;
    let per_line = match &event.chips[run[0].device].device().description.shift {
        Some(strip) if strip.pixels.is_some() && is_long() => strip.parts.len(),
        _ if is_stream => STREAM_VALUES / if is_long() { 4 } else { 1 },
        _ => 1,
    };
    for line in run.chunks(per_line) {
        out.extend([INDENT, &label]);
        for access in line {
            meanings.push(out, event, access);
            out.push(' ');
        }
        out.pop();
        out.push('\n');
    }
}

/// What is kept from one frame to the next, to save work.
pub struct Memory {
    pub head: LineHead,
    pub meanings: Meanings,
}

pub fn push(
    out: &mut String,
    plan: &Plan,
    bus: usize,
    frame: &Frame,
    event: &Event,
    memory: &mut Memory,
    palette: Palette,
) {
    let accesses = &event.effects.accesses;
    memory.head.push(out, frame, event.number);
    out.push(' ');
    out.push_str(frame.kind.name());
    if plan.buses.len() > 1 && plan.buses.iter().filter(|other| other.kind == frame.kind).count() > 1 {
        out.extend(["#", itoa::Buffer::new().format(bus)]);
    }
    frame
        .push_summary(out, accesses.first().is_none_or(|access| plan.devices[access.device].attachment().acknowledges));
    out.push('\n');
    for run in accesses.chunk_by(|a, b| a.device == b.device && a.address.is_none() == b.address.is_none()) {
        push_accesses(out, run, event, &mut memory.meanings, palette);
    }
    if !event.effects.findings.is_empty() {
        push_findings(out, plan, event, palette);
    }
}

fn push_findings(out: &mut String, plan: &Plan, event: &Event, palette: Palette) {
    // A burst can break one rule in every byte; that is said once.
    let findings: Vec<&Finding> = shown::findings(event).collect();
    for repeats in findings.chunk_by(|a, b| a.message == b.message && a.device == b.device) {
        let count = repeats.iter().map(|finding| finding.count).sum();
        let finding = Finding { count, frame: None, ..repeats[0].clone() };
        let tone = if finding.severity == Severity::Error { Tone::Bad } else { Tone::Doubtful };
        out.extend([INDENT, &palette.tone(tone, &finding_line(&finding, plan)), "\n"]);
    }
}
