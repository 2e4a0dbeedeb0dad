//! `diff`: what changed between two captures.

use serde_json::{Value, json};

use super::style::Tone;
use super::table::indented;
use super::{JSON_VERSION, Palette, json_text};
use crate::gate::{Diff, Difference, Side};
use crate::text::{counted, printable};

pub(super) fn headline(diff: &Diff) -> String {
    if diff.is_empty() {
        return format!("the traffic ({} compared) and the final state are the same", diff.equal);
    }
    let more = if diff.gave_up { "over " } else { "" };
    format!("{more}{} in the traffic, {} in the final state", counted(diff.count, "difference"), diff.state.len())
}

pub(super) fn lines(differences: &[Difference], palette: Palette) -> Vec<String> {
    let sides = |difference: &Difference| {
        let line = |side: &Option<Side>, sign: &str, tone| {
            let Side { time, frame, text } = side.as_ref()?;
            let when = time.map_or_else(String::new, |time| format!("{:>11}  ", format!("{time:.6}")));
            let frame = frame.map(|number| format!(", frame {number}")).unwrap_or_default();
            Some(palette.tone(tone, &format!("{sign} {when}{}{frame}: {text}", printable(&difference.subject))))
        };
        [line(&difference.old, "-", Tone::Bad), line(&difference.new, "+", Tone::Good)]
    };
    differences.iter().flat_map(sides).flatten().collect()
}

pub fn text(diff: &Diff, palette: Palette) -> String {
    let verdict = if diff.is_empty() { palette.tone(Tone::Good, "SAME") } else { palette.tone(Tone::Bad, "DIFFERENT") };
    let mut text = format!("{verdict}  {}\n- {}\n+ {}\n", headline(diff), printable(&diff.old), printable(&diff.new));
    for (title, differences) in [("traffic", &diff.traffic), ("final state", &diff.state)] {
        if !differences.is_empty() {
            text += &format!("\n{title}\n{}", indented(lines(differences, palette)));
        }
    }
    if diff.has_unlisted {
        text += &format!("\nOnly the first {} differences in the traffic are listed.\n", diff.traffic.len());
    }
    if diff.by_frames && !diff.is_empty() {
        text += "\nWith no chip, frames are compared as sent. With --device, the grouping of writes into bursts is ignored.\n";
    }
    if diff.ignored_frames > 0 {
        let frames = counted(diff.ignored_frames, "frame");
        text += &format!("\nThe comparison leaves out {frames} for chips that are not declared.\n");
    }
    text
}

pub(super) fn value(diff: &Diff) -> Value {
    let side = |side: &Option<Side>| {
        side.as_ref().map(|side| json!({"time": side.time, "frame": side.frame, "text": side.text}))
    };
    let list = |differences: &[Difference]| -> Vec<Value> {
        differences.iter().map(|difference| json!({"subject": difference.subject, "old": side(&difference.old), "new": side(&difference.new)})).collect()
    };
    json!({
        "version": JSON_VERSION,
        "verdict": if diff.is_empty() { "same" } else { "different" },
        "old": diff.old,
        "new": diff.new,
        "equal": diff.equal,
        "differences": diff.count,
        "ignored_frames": diff.ignored_frames,
        "traffic": list(&diff.traffic),
        "state": list(&diff.state),
    })
}

pub fn json(diff: &Diff) -> String {
    json_text(&value(diff))
}
