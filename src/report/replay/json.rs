//! `replay --format json`.

use serde_json::{Map, Value, json};

use super::answer::Answer;
use crate::analysis::{ChipReplay, DisplayReplay, Plan};
use crate::emulator::{Explanation, PixelExplanation, Reading};
use crate::report::{JSON_VERSION, json_text};

fn led_json(explanation: &Explanation, plan: &Plan) -> Value {
    json!({
        "row": explanation.id.row,
        "column": explanation.id.column,
        "label": explanation.label,
        "current": explanation.led.current,
        "assumed": explanation.led.assumed,
        "reasons": explanation.lines,
        "last_change": explanation.last_change.and_then(|tick| plan.scale.time(tick)),
    })
}

fn reading_json(reading: &Reading) -> Value {
    json!({"row": reading.id.row, "column": reading.id.column, "label": reading.label, "text": reading.text})
}

fn chip_json(position: usize, chip: &ChipReplay, answers: &[Answer], plan: &Plan) -> Value {
    let picture = &chip.picture;
    let explanations = answers.iter().filter_map(|answer| answer.about_chip(position));
    json!({
        "name": chip.device.description.name,
        "label": chip.device.label,
        "leds": picture.currents(),
        "rails": Map::from_iter(picture.rails.iter().map(|rail| (rail.name.clone(), json!(rail.voltage)))),
        "readings": Value::from_iter(picture.readings.iter().map(reading_json)),
        "full_scale": picture.full,
        "total": picture.total(),
        "brightest": picture.brightest(),
        "peak_total": chip.peak.map(|peak| peak.total),
        "peak_time": chip.peak.and_then(|peak| plan.scale.time(peak.tick)),
        "assumed_leds": picture.assumed(),
        "assumptions": picture.assumptions,
        "why_dark": chip.why_dark().map(|why| led_json(&why, plan)),
        "explanations": Value::from_iter(explanations.map(|why| led_json(why, plan))),
    })
}

fn pixel_json(why: &PixelExplanation, first_chip: usize, plan: &Plan) -> Value {
    let leds = why.outputs.iter().map(|output| {
        let mut led = led_json(&output.explanation, plan);
        led["device"] = json!(first_chip + output.chip);
        led
    });
    json!({
        "x": why.query.pixel.x,
        "y": why.query.pixel.y,
        "segment": why.query.segment.map(|segment| segment.name()),
        "colour": why.levels.0,
        "assumed": why.assumed,
        "leds": Value::from_iter(leds),
    })
}

/// `None` for a chip that is on no board.
fn board_json(position: usize, shown: &DisplayReplay, answers: &[Answer], plan: &Plan) -> Option<Value> {
    let DisplayReplay { display, scene, .. } = shown;
    let board = display.board.as_ref()?;
    let explained = |why: &PixelExplanation| pixel_json(why, display.chips.start, plan);
    Some(json!({
        "name": board.description.name,
        "label": display.label,
        "devices": Value::from_iter(display.chips.clone()),
        "pixels": scene.pixels(),
        "text": scene.text(),
        "assumed_leds": scene.assumed(),
        "why_dark": shown.why_dark().as_ref().map(explained),
        "explanations": Value::from_iter(answers.iter().filter_map(|answer| answer.about_display(position)).map(explained)),
    }))
}

pub fn json(displays: &[DisplayReplay], answers: &[Answer], plan: &Plan) -> String {
    let chips = || displays.iter().flat_map(|shown| shown.chips);
    let mut document = json!({
        "version": JSON_VERSION,
        "time": chips().next().and_then(|chip| plan.scale.time(chip.now)),
        "devices": Value::from_iter(chips().enumerate().map(|(position, chip)| chip_json(position, chip, answers, plan))),
    });
    let boards = displays.iter().enumerate().filter_map(|(position, shown)| board_json(position, shown, answers, plan));
    let boards: Vec<Value> = boards.collect();
    if !boards.is_empty() {
        document["boards"] = boards.into();
    }
    json_text(&document)
}
