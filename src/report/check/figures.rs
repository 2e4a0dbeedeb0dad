//! The drawings of the compliance report: histograms and waveforms as SVG, and the LEDs as a PNG.

use base64::Engine;

use super::blocks::{Drawing, escape_markup};
use crate::analysis::ChipReplay;
use crate::bus::Scale;
use crate::error::{Error, Result};
use crate::gate::{Excerpt, Trace};
use crate::report::image::write_png;
use crate::timing::{Bound, Histogram, Row, Verdict};
use crate::units::{Tick, Volts};

const GREEN: &str = "#1a7f37";
const RED: &str = "#c62828";
const AMBER: &str = "#b07800";
const INK: &str = "#1c2128";
const TRACE: &str = "#0b5cad";

fn text(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!("<text x=\"{x:.0}\" y=\"{y:.0}\" text-anchor=\"{anchor}\">{}</text>", escape_markup(text))
}

/// Green for a value that surely keeps the limit, and red for one that surely breaks it.
fn colour_of(value: f64, row: &Row) -> &'static str {
    let margin = if row.limit.bound == Bound::Min { value - row.limit.value } else { row.limit.value - value };
    let uncertainty = row.worst.map_or(0.0, |worst| worst.doubt);
    match row.verdict {
        Verdict::Fail if margin < -uncertainty || row.worst.is_some_and(|worst| worst.value == value) => RED,
        Verdict::Fail | Verdict::Unresolved if margin < uncertainty => AMBER,
        Verdict::Pass | Verdict::Fail | Verdict::Unresolved | Verdict::NotSeen => GREEN,
    }
}

/// How often each value occurred, with a dashed line at the limit. Heights are logarithmic, so that one stray instance
/// shows beside a million. So is the axis, over a wide range.
pub fn histogram(histogram: &Histogram, row: &Row, scale: Scale) -> Option<Drawing> {
    const BARS: usize = 48;
    const HEIGHT: f64 = 22.0;
    let timebase = scale.timebase?;
    let parameter = row.limit.parameter;
    let values = histogram.bins().map(|bin| (parameter.value_of(timebase.length(bin.length)), bin.count));
    let values: Vec<(f64, u64)> = values.filter(|(value, _)| value.is_finite()).collect();
    let all = || values.iter().map(|(value, _)| *value).chain([row.limit.value]);
    let least = all().fold(f64::INFINITY, f64::min);
    let most = all().fold(0.0, f64::max);
    let is_wide = least > 0.0 && most > 20.0 * least;
    let warp = |value: f64| if is_wide { value.ln() } else { value };
    let share = |value: f64| if most > least { (warp(value) - warp(least)) / (warp(most) - warp(least)) } else { 0.5 };
    // A bar takes the colour of its worst value.
    let mut bars = [(0u64, GREEN); BARS];
    for &(value, count) in &values {
        let (total, colour) = &mut bars[(share(value) * (BARS - 1) as f64).round() as usize];
        *total += count;
        *colour =
            [RED, AMBER].into_iter().find(|worse| [*colour, colour_of(value, row)].contains(worse)).unwrap_or(GREEN);
    }
    let tallest = bars.iter().map(|(count, _)| *count).max().filter(|tallest| *tallest > 0)?;
    let mut svg = "<svg class=\"histogram\" viewBox=\"0 0 150 34\" role=\"img\" aria-label=\"histogram\">".to_owned();
    for (position, (count, colour)) in bars.iter().enumerate().filter(|(_, (count, _))| *count > 0) {
        let height = (HEIGHT * (*count as f64).ln_1p() / (tallest as f64).ln_1p()).max(2.0);
        svg += &format!("<path d=\"M{} {HEIGHT}v-{height:.0}h3v{height:.0}z\" fill=\"{colour}\"/>", 3 + 3 * position);
    }
    let limit = 4.5 + share(row.limit.value) * 3.0 * (BARS - 1) as f64;
    svg += &format!("<path d=\"M0 {HEIGHT}.5h150\" stroke=\"#8c959f\"/>");
    svg += &format!("<path d=\"M{limit:.1} 0v25\" stroke=\"{INK}\" stroke-dasharray=\"2 2\"/>");
    svg += &(text(0.0, 33.0, "start", &parameter.show(least)) + &text(150.0, 33.0, "end", &parameter.show(most)));
    Some(Drawing(svg + "</svg>"))
}

/// Where the time axis of a waveform lies.
struct Plot<'a> {
    excerpt: &'a Excerpt,
}

impl Plot<'_> {
    const LEFT: f64 = 100.0;
    const RIGHT: f64 = 620.0;
    const WIDTH: f64 = 780.0;

    fn x(&self, tick: Tick) -> f64 {
        let window = self.excerpt.window;
        let share = (tick - window.start).0 as f64 / window.length().0 as f64;
        Plot::LEFT + share.clamp(0.0, 1.0) * (Plot::RIGHT - Plot::LEFT)
    }

    fn logic(&self, trace: &Trace, top: f64, height: f64) -> String {
        let y = |level: f64| top + (1.0 - level) * height;
        let Some((_, first)) = trace.points.first() else { return String::new() };
        let edges = trace.points[1..].iter().map(|(tick, level)| format!("H{:.1}V{:.0}", self.x(*tick), y(*level)));
        line(&format!("M{} {:.0}{}H{}", Plot::LEFT, y(*first), edges.collect::<String>(), Plot::RIGHT))
    }

    /// The voltage, and a dashed line at each threshold.
    fn analog(&self, trace: &Trace, thresholds: [(Volts, &str); 2], top: f64, height: f64) -> String {
        let volts = || trace.points.iter().map(|(_, volts)| *volts).chain(thresholds.map(|(volts, _)| volts.0));
        let lowest = volts().fold(f64::INFINITY, f64::min);
        let range = (volts().fold(f64::NEG_INFINITY, f64::max) - lowest).max(1e-6);
        let y = |volts: f64| top + (1.0 - (volts - lowest) / range) * height;
        let points: Vec<String> =
            trace.points.iter().map(|(tick, volts)| format!("{:.1} {:.1}", self.x(*tick), y(*volts))).collect();
        let mut svg =
            if points.is_empty() { String::new() } else { line(&format!("M{}H{}", points.join(" "), Plot::RIGHT)) };
        for (volts, share) in thresholds {
            let level = y(volts.0);
            svg += &format!(
                "<path d=\"M{} {level:.1}H{}\" stroke=\"#6e7781\" stroke-dasharray=\"4 3\"/>",
                Plot::LEFT,
                Plot::RIGHT
            );
            svg += &text(Plot::RIGHT + 6.0, level + 4.0, "start", &format!("{share}{volts:.3}"));
        }
        svg
    }
}

fn line(path: &str) -> String {
    format!("<path d=\"{path}\" fill=\"none\" stroke=\"{TRACE}\" stroke-width=\"1.5\" stroke-linejoin=\"round\"/>")
}

/// The end of a long name tells wires apart better than its start.
fn short_name(name: &str) -> String {
    const LONGEST: usize = 9;
    match name.chars().count().checked_sub(LONGEST + 1) {
        Some(excess) => format!("…{}", name.chars().skip(excess + 2).collect::<String>()),
        None => name.to_owned(),
    }
}

/// The bus's wires around the worst instance of `row`, with the interval marked by `label`.
pub fn waveform(excerpt: &Excerpt, row: &Row, label: &str, scale: Scale) -> Drawing {
    let plot = Plot { excerpt };
    let mut traces = String::new();
    let mut top = 34.0;
    for trace in &excerpt.traces {
        let height = if trace.analog.is_some() { 96.0 } else { 26.0 };
        traces += &text(Plot::LEFT - 8.0, top + height / 2.0 + 4.0, "end", &short_name(&trace.name));
        traces += &match trace.analog {
            Some(levels) if levels.at_30_and_70 => {
                plot.analog(trace, [(levels.low, "30 %: "), (levels.high, "70 %: ")], top, height)
            }
            Some(levels) => plot.analog(trace, [(levels.low, ""), (levels.high, "")], top, height),
            None => plot.logic(trace, top, height),
        };
        top += height + 14.0;
    }
    let colour = if row.verdict == Verdict::Fail { RED } else { AMBER };
    let [from, to] = [excerpt.interval.start, excerpt.interval.end].map(|tick| plot.x(tick));
    let bottom = top - 6.0;
    let mark = format!(
        "<path class=\"interval\" d=\"M{from:.1} 24H{to:.1}V{bottom}H{from:.1}z\" fill=\"{colour}\" fill-opacity=\".12\" stroke=\"{colour}\"/>"
    );
    let labels = [
        text((from + to) / 2.0, 18.0, "middle", label),
        text(Plot::LEFT, top + 14.0, "start", &scale.show_time(excerpt.window.start)),
        text(Plot::RIGHT, top + 14.0, "end", &scale.show_time(excerpt.window.end)),
    ];
    Drawing(format!(
        "<svg viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{}\">{mark}{traces}{}</svg>",
        Plot::WIDTH,
        top + 20.0,
        escape_markup(label),
        labels.concat()
    ))
}

pub fn leds(chips: &[ChipReplay]) -> Result<Drawing> {
    /// What a report of under 2 MB has room for.
    const MOST_BYTES: usize = 600_000;
    let mut png = Vec::new();
    write_png(chips, &mut png)?;
    if png.len() > MOST_BYTES {
        return Err(
            Error::new("the picture is too large for a report").help("write it with `busglow replay -o leds.png`")
        );
    }
    let encoded = base64::engine::general_purpose::STANDARD.encode(png);
    Ok(Drawing(format!("<img alt=\"The LEDs\" src=\"data:image/png;base64,{encoded}\">")))
}
