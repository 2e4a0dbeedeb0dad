//! Frames for people: a line for the bytes, then a line for each register access and finding.

use super::meanings::Meanings;
use super::shown;
use crate::analysis::{Event, Plan};
use crate::bus::Frame;
use crate::device::Access;
use crate::finding::{Finding, Severity};
use crate::report::style::Tone;
use crate::report::{Palette, finding_line};
use crate::units::Tick;

const TIME_WIDTH: usize = 15;
const INDENT: &str = "                   ";
/// Values of a stream are short, so this many share a line: whole pixels, whether of three colours or four.
const STREAM_VALUES: usize = 12;

/// `000001002…999`
const DIGIT_GROUPS: &str = {
    const TEXT: [u8; 3000] = {
        let mut text = [b'0'; 3000];
        let mut number = 0;
        while number < 1000 {
            text[3 * number] += (number / 100) as u8;
            text[3 * number + 1] += (number / 10 % 10) as u8;
            text[3 * number + 2] += (number % 10) as u8;
            number += 1;
        }
        text
    };
    let Ok(text) = std::str::from_utf8(&TEXT) else { panic!("digits are ASCII") };
    text
};

/// The last three digits of `number`. Text of a fixed length is copied with no call.
#[inline(always)]
fn push_digit_group(out: &mut String, number: u64) {
    out.push_str(&DIGIT_GROUPS[3 * (number % 1000) as usize..][..3]);
}

/// Milliseconds to the nanosecond, or the sample's number.
fn push_time(out: &mut String, plan: &Plan, tick: Tick) {
    let mut digits = itoa::Buffer::new();
    let Some(time) = plan.scale.time(tick) else {
        return out.push_str(&format!("{:>TIME_WIDTH$}", format!("#{}", tick.0)));
    };
    let nanoseconds = (time.0.abs() * 1e9 + 0.5) as u64;
    let whole = digits.format(nanoseconds / 1_000_000);
    let is_negative = time.0 < 0.0;
    (usize::from(is_negative) + whole.len()..TIME_WIDTH - ".000000 ms".len()).for_each(|_| out.push(' '));
    if is_negative {
        out.push('-');
    }
    out.push_str(whole);
    out.push('.');
    push_digit_group(out, nanoseconds / 1000);
    push_digit_group(out, nanoseconds);
    out.push_str(" ms");
}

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

pub fn push(
    out: &mut String,
    plan: &Plan,
    bus: usize,
    frame: &Frame,
    event: &Event,
    meanings: &mut Meanings,
    palette: Palette,
) {
    let accesses = &event.effects.accesses;
    push_time(out, plan, frame.span.start);
    let mut digits = itoa::Buffer::new();
    out.push_str("  #");
    out.push_str(digits.format(event.number.frame));
    if frame.marks.has_ack_clocks {
        out.push_str(" T");
        out.push_str(digits.format(event.number.transaction));
    }
    out.push(' ');
    out.push_str(frame.kind.name());
    if plan.buses.len() > 1 && plan.buses.iter().filter(|other| other.kind == frame.kind).count() > 1 {
        out.extend(["#", digits.format(bus)]);
    }
    frame
        .push_summary(out, accesses.first().is_none_or(|access| plan.devices[access.device].attachment().acknowledges));
    out.push('\n');
    for run in accesses.chunk_by(|a, b| a.device == b.device && a.address.is_none() == b.address.is_none()) {
        push_accesses(out, run, event, meanings, palette);
    }
    // A burst can break one rule in every byte; that is said once.
    let findings: Vec<&Finding> = shown::findings(event).collect();
    for repeats in findings.chunk_by(|a, b| a.message == b.message && a.device == b.device) {
        let count = repeats.iter().map(|finding| finding.count).sum();
        let finding = Finding { count, frame: None, ..repeats[0].clone() };
        let tone = if finding.severity == Severity::Error { Tone::Bad } else { Tone::Doubtful };
        out.extend([INDENT, &palette.tone(tone, &finding_line(&finding, plan)), "\n"]);
    }
}
