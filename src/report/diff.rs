//! `diff`: what changed between two captures.

use serde_json::{Value, json};

use super::style::Tone;
use super::table::indented;
use super::{JSON_VERSION, Palette, json_text};
use crate::gate::{Diff, Difference, Side};
use crate::text::{counted, printable};

pub(super) fn headline(diff: &Diff) -> String {
    if diff.is_empty() {
        return format!("The traffic and the final state are the same ({} compared).", counted(diff.equal, "item"));
    }
    let more = if diff.gave_up { "more than " } else { "" };
    let differences = |count| if count == 0 { "no difference".to_owned() } else { counted(count, "difference") };
    let in_state = differences(diff.state.len() as u64);
    format!("The traffic has {more}{}, and the final state has {in_state}.", differences(diff.count))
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
        text += "\nNo chip is declared, so whole frames were compared. With --device, busglow compares register accesses.\n";
    }
    if diff.ignored_frames > 0 {
        let frames = counted(diff.ignored_frames, "frame");
        text += &format!("\nThe comparison leaves out {frames} for chips that are not declared.\n");
    }
    if diff.has_ignored_values {
        text +=
            "\nThe comparison leaves out the values that are read from registers which a chip can change by itself.\n";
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
        "ignored_read_values": diff.has_ignored_values,
        "traffic": list(&diff.traffic),
        "state": list(&diff.state),
    })
}

pub fn json(diff: &Diff) -> String {
    json_text(&value(diff))
}
