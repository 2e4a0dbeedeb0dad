//! `replay` for a person: each display drawn, with its currents and explanations beneath.

use super::answer::Answer;
use crate::analysis::{ChipReplay, DisplayReplay, Plan};
use crate::emulator::{Explanation, PixelExplanation, Scene};
use crate::report::leds::{draws_symbols, text_lines};
use crate::report::style::{Palette, Tone};
use crate::report::table::indented;
use crate::text::{counted, list};
use crate::units::Milliamps;

const COLOUR_LETTERS: &str = "R is red, G green, B blue, Y yellow, M magenta, C cyan and W white";

fn led_lines(explanation: &Explanation) -> impl Iterator<Item = String> {
    std::iter::once(explanation.headline()).chain(explanation.short_lines().into_iter().map(|line| format!("  {line}")))
}

fn pixel_lines(why: &PixelExplanation, shown: &DisplayReplay) -> Vec<String> {
    why.lines(|chip| &shown.chips[chip].device.label)
}

fn summary(scene: &Scene) -> String {
    match scene.summary() {
        _ if scene.layout.lights.is_empty() => "the chip has no LEDs that busglow knows of".to_owned(),
        summary => summary,
    }
}

fn brightness_line(shown: &DisplayReplay, palette: Palette) -> Option<String> {
    let layout = &shown.scene.layout;
    let brightest = shown.chips.iter().map(|chip| chip.picture.brightest().0).fold(0.0, f64::max);
    let legend = match draws_symbols(layout, palette) {
        true if layout.is_board && layout.has_colours() => format!("{COLOUR_LETTERS}. "),
        true => format!("The digits 1 to F are steps of brightness, and F is {}. ", shown.chips[0].picture.full),
        false => String::new(),
    };
    (shown.scene.lit() > 0).then(|| format!("{legend}The brightest LED draws {}.", Milliamps(brightest)))
}

fn total_line(chips: &[ChipReplay], plan: &Plan) -> Option<String> {
    let peaks = chips.iter().filter_map(|chip| Some((chip, chip.peak.filter(|peak| peak.total.0 > 0.0)?)));
    let (chip, peak) = peaks.max_by(|(_, one), (_, other)| one.total.0.total_cmp(&other.total.0))?;
    let total = Milliamps(chips.iter().map(|chip| chip.picture.total().0).sum());
    let peak = format!("{} at {}", peak.total, plan.scale.show_time(peak.tick));
    Some(match chips.len() {
        1 => format!("The total current is {total}. Its peak was {peak}."),
        count => format!(
            "The total current of the {count} chips is {total}. The chip with the highest peak is {}, with {peak}.",
            chip.device.label
        ),
    })
}

fn rails_line(chip: &ChipReplay) -> Option<String> {
    let rails = chip.picture.rails.iter().map(|rail| {
        let state = if rail.voltage.0 > 0.0 { rail.voltage.to_string() } else { "off".to_owned() };
        format!("{} {state}{}", rail.name, if rail.assumed { " (assumed)" } else { "" })
    });
    Some(list(rails)).filter(|_| !chip.picture.rails.is_empty())
}

/// Empty unless the whole display is dark.
fn why_dark_lines(shown: &DisplayReplay) -> Vec<String> {
    if shown.display.board.is_none() {
        let why = shown.chips[0].why_dark();
        return why
            .iter()
            .flat_map(|why| ["The chip is dark. For example:".to_owned()].into_iter().chain(led_lines(why)))
            .collect();
    }
    let Some(why) = shown.why_dark() else { return Vec::new() };
    let mut lines = vec!["The board is dark. For example:".to_owned()];
    lines.extend(pixel_lines(&why, shown));
    if let unwired @ 1.. = shown.chips.iter().map(|chip| chip.picture.lit() as u64).sum() {
        let outputs = counted(unwired, "output");
        lines.push(format!("The traffic lights {outputs} with no LED on this board. Check the board and its options."));
    }
    lines
}

fn answer_lines(position: usize, shown: &DisplayReplay, answers: &[Answer]) -> Vec<String> {
    let mut lines = Vec::new();
    for answer in answers {
        lines.extend(answer.about_display(position).into_iter().flat_map(|why| pixel_lines(why, shown)));
        lines.extend(shown.display.chips.clone().filter_map(|chip| answer.about_chip(chip)).flat_map(led_lines));
    }
    lines
}

fn assumption_lines(shown: &DisplayReplay, palette: Palette) -> Vec<String> {
    let mut lines = Vec::new();
    if let unseen @ 1.. = shown.scene.assumed() {
        let note = format!(
            "For {}, the capture has not shown every value. Start the capture earlier, or give --preload with a \
             script of the start-up.",
            counted(unseen as u64, "LED")
        );
        lines.push(palette.tone(Tone::Doubtful, &note));
    }
    for assumption in shown.chips.iter().flat_map(|chip| &chip.picture.assumptions) {
        let line = palette.tone(Tone::Quiet, &format!("assumed: {assumption}"));
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    lines
}

fn display_text(position: usize, shown: &DisplayReplay, answers: &[Answer], plan: &Plan, palette: Palette) -> String {
    let label = palette.tone(Tone::Strong, &shown.display.label);
    let mut text = format!("{label} at {}: {}\n", plan.scale.show_time(shown.chips[0].now), summary(&shown.scene));
    if !shown.scene.layout.lights.is_empty() {
        text += &format!("\n{}\n", indented(text_lines(&shown.scene, palette)));
    }
    let mut lines = Vec::from_iter(brightness_line(shown, palette));
    lines.extend(total_line(shown.chips, plan));
    lines.extend(shown.chips.iter().filter_map(rails_line));
    let readings = shown.chips.iter().flat_map(|chip| &chip.picture.readings);
    lines.extend(readings.map(|reading| format!("{}: {}", reading.label, reading.text)));
    let answered = answer_lines(position, shown, answers);
    lines.extend(if answered.is_empty() { why_dark_lines(shown) } else { answered });
    lines.extend(assumption_lines(shown, palette));
    text + &indented(lines)
}

pub fn text(displays: &[DisplayReplay], answers: &[Answer], plan: &Plan, palette: Palette) -> String {
    let texts =
        displays.iter().enumerate().map(|(position, shown)| display_text(position, shown, answers, plan, palette));
    texts.collect::<Vec<_>>().join("\n")
}
