//! `replay`: each chip's LEDs, currents and explanations.

use serde_json::{Value, json};

use super::style::{Palette, Tone};
use super::table::indented;
use super::{JSON_VERSION, json_text, leds};
use crate::analysis::{ChipReplay, Plan};
use crate::emulator::{Explanation, Layout, Picture};
use crate::text::counted;

/// An LED that the user asked about, with the position of its chip.
pub type Asked = (usize, Explanation);

fn explanation_lines(explanation: &Explanation) -> impl Iterator<Item = String> {
    std::iter::once(explanation.headline()).chain(explanation.lines.iter().map(|line| format!("  {line}")))
}

fn assumed_leds(picture: &Picture) -> usize {
    picture.leds.iter().filter(|led| led.assumed).count()
}

fn chip_text(chip: &ChipReplay, asked: &[&Explanation], plan: &Plan, palette: Palette) -> String {
    let picture = &chip.picture;
    let mut text = palette.tone(Tone::Strong, &chip.device.label);
    text += &format!(" at {}: ", plan.scale.show_time(chip.now));
    if picture.leds.is_empty() {
        text += "its description has no [leds]\n";
    } else {
        text += &format!("{} of {} lit\n\n", picture.lit(), counted(picture.leds.len() as u64, "LED"));
        text += &(indented(leds::text_lines(&Layout::of_chip(0, picture), &[picture], palette)) + "\n");
    }
    let mut lines = Vec::new();
    if palette == Palette::Plain && picture.lit() > 0 && !picture.digits {
        lines.push(format!("1 to F: fifteenths of {}; brightest LED {}", picture.full, picture.brightest()));
    } else if picture.lit() > 0 {
        lines.push(format!("brightest LED {}", picture.brightest()));
    }
    lines.extend(chip.peak.filter(|peak| peak.total.0 > 0.0).map(|peak| {
        format!("total {}; peak total {} at {}", picture.total(), peak.total, plan.scale.show_time(peak.tick))
    }));
    let rails = picture.rails.iter().map(|rail| {
        let state = if rail.voltage.0 > 0.0 { rail.voltage.to_string() } else { "off".to_owned() };
        format!("{} {state}{}", rail.name, if rail.assumed { " (assumed)" } else { "" })
    });
    lines.extend(Some(rails.collect::<Vec<_>>().join(", ")).filter(|rails| !rails.is_empty()));
    if let Some(why) = chip.why_dark().filter(|_| asked.is_empty()) {
        lines.push("The chip is dark. For example:".to_owned());
        lines.extend(explanation_lines(&why));
    }
    lines.extend(asked.iter().flat_map(|explanation| explanation_lines(explanation)));
    if let unseen @ 1.. = assumed_leds(picture) {
        let note = format!(
            "assumed: what the capture has not shown behind {}; start it earlier, or give --preload",
            counted(unseen as u64, "LED")
        );
        lines.push(palette.tone(Tone::Doubtful, &note));
    }
    lines.extend(
        picture.assumptions.iter().map(|assumption| palette.tone(Tone::Quiet, &format!("assumed: {assumption}"))),
    );
    text + &indented(lines)
}

fn asked_of(asked: &[Asked], chip: usize) -> Vec<&Explanation> {
    asked.iter().filter(|(own, _)| *own == chip).map(|(_, explanation)| explanation).collect()
}

pub fn text(chips: &[ChipReplay], asked: &[Asked], plan: &Plan, palette: Palette) -> String {
    let texts =
        chips.iter().enumerate().map(|(position, chip)| chip_text(chip, &asked_of(asked, position), plan, palette));
    texts.collect::<Vec<_>>().join("\n")
}

pub fn json(chips: &[ChipReplay], asked: &[Asked], plan: &Plan) -> String {
    let explained = |explanation: &Explanation| {
        json!({
            "row": explanation.id.row,
            "column": explanation.id.column,
            "label": explanation.label,
            "current": explanation.led.current,
            "assumed": explanation.led.assumed,
            "reasons": explanation.lines,
            "last_change": explanation.last_change.and_then(|tick| plan.scale.time(tick)),
        })
    };
    let device = |(position, chip): (usize, &ChipReplay)| {
        let picture = &chip.picture;
        json!({
            "name": chip.device.description.name,
            "label": chip.device.label,
            "leds": picture.currents(),
            "rails": picture.rails.iter().map(|rail| (rail.name.clone(), json!(rail.voltage))).collect::<serde_json::Map<_, _>>(),
            "full_scale": picture.full,
            "total": picture.total(),
            "brightest": picture.brightest(),
            "peak_total": chip.peak.map(|peak| peak.total),
            "peak_time": chip.peak.and_then(|peak| plan.scale.time(peak.tick)),
            "assumed_leds": assumed_leds(picture),
            "assumptions": picture.assumptions,
            "why_dark": chip.why_dark().as_ref().map(explained),
            "explanations": asked_of(asked, position).into_iter().map(explained).collect::<Vec<_>>(),
        })
    };
    let time = chips.first().and_then(|chip| plan.scale.time(chip.now));
    json_text(
        &json!({"version": JSON_VERSION, "time": time, "devices": chips.iter().enumerate().map(device).collect::<Vec<Value>>()}),
    )
}
