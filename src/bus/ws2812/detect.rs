//! A channel is a strip if its pulses come at 400 or 800 kHz, in two widths, and make whole pixels.

use super::decoder;
use super::spec::{DEFAULT_LATCH, DEFAULT_THRESHOLD, INVERT, THRESHOLD};
use super::widths::gap_between_bits;
use crate::bus::detect::{Activity, Candidate, Evidence, Rank, median};
use crate::bus::kind::{BusKind, Wire};
use crate::bus::options::BusOptions;
use crate::bus::spec::BusSpec;
use crate::units::{Seconds, Ticks};

const PIXEL_EDGES: usize = 47;
/// A strip may be dark for a long time before its first 1.
const MOST_EDGES: usize = 1 << 20;

/// The usual time from one pulse at `level` to the next, and the share of the pulses that keep it.
fn bit_period(evidence: &Evidence, wire: &Activity, level: bool) -> Option<(Seconds, f64)> {
    let starts = wire.edges_to(level).take(1500);
    let periods: Vec<Ticks> = starts.clone().zip(starts.skip(1)).map(|(start, next)| next - start).collect();
    let usual = median(periods.iter().copied())?;
    // Bit-banged 0s and 1s need not last equally long.
    let slack = usual.0 as f64 * 0.35 + evidence.scale.period;
    let keeping = periods.iter().filter(|period| ((period.0 - usual.0).abs() as f64) <= slack).count();
    Some((evidence.scale.timebase?.length(usual), keeping as f64 / periods.len() as f64))
}

/// The threshold between the two widths of the pulses at `level`, unless `current` lies between them already.
fn threshold(evidence: &Evidence, wire: &Activity, level: bool, current: Seconds) -> Option<Option<Seconds>> {
    let (period, _) = bit_period(evidence, wire, level)?;
    let (zero, one) = gap_between_bits(wire.pulses(level), Seconds(period.0 * 1.2), evidence.scale)?;
    let is_between = zero < current.0 && current.0 <= one;
    Some((!is_between).then(|| Seconds(((zero + one) / 2.0 * 1e9).round() / 1e9)))
}

pub fn measure_options(evidence: &Evidence, spec: &BusSpec) -> Option<BusOptions> {
    let first = evidence.activity(spec.channel(Wire::Data)?)?;
    let level = spec.options.get(&INVERT) != Some(true);
    let current = spec.options.get(&THRESHOLD).unwrap_or(DEFAULT_THRESHOLD);
    let found = threshold(evidence, first, level, current)
        .or_else(|| threshold(evidence, &evidence.more_of(first.channel, MOST_EDGES)?, level, current))?;
    Some(found.map_or_else(BusOptions::default, |threshold| BusOptions::default().with(&THRESHOLD, threshold)))
}

/// Whether the wire rests high between frames, and never low.
fn looks_inverted(evidence: &Evidence, wire: &Activity) -> bool {
    let latch = evidence.scale.ticks_or_never(DEFAULT_LATCH);
    let last = wire.edges.len() - 1;
    let rests_at = |level: bool| {
        wire.pulses(level).any(|pulse| pulse >= latch)
            || (wire.starts_high == level && wire.edges[0] - evidence.span.start >= latch)
            || (wire.level_after(last + 1) == level && evidence.span.end.min(wire.horizon) - wire.edges[last] >= latch)
    };
    rests_at(true) && !rests_at(false)
}

fn try_wire(evidence: &Evidence, wire: &Activity) -> Option<Candidate> {
    let inverted = looks_inverted(evidence, wire);
    let (period, steady_share) = bit_period(evidence, wire, !inverted)?;
    let sample = evidence.scale.timebase?.length(Ticks(1)).0 * evidence.scale.period;
    if !(0.75e-6..3.1e-6).contains(&period.0) || steady_share < 0.8 || sample * 2.5 > period.0 {
        return None;
    }
    let mut spec = BusSpec::new(BusKind::WS2812, [(Wire::Data, wire.channel)]);
    if inverted {
        spec.options.set(&INVERT, true);
    }
    let measured = measure_options(evidence, &spec);
    let has_two_widths = measured.is_some() || spans_three_samples(evidence, wire, !inverted);
    spec.options = spec.options.or(&measured.unwrap_or_default());
    let mut whole_frames = 0;
    let mut ragged_frames = 0;
    let mut begins_after_a_rest = false;
    let trial = evidence.decode(&spec, decoder::new, |frame| {
        let is_pixels = frame.stray.is_empty() && (frame.words.len() % 3 == 0 || frame.words.len() % 4 == 0);
        let is_seen_whole = !frame.unfinished && !frame.alignment_unknown;
        whole_frames += u32::from(is_pixels && is_seen_whole);
        ragged_frames += u32::from(!is_pixels && is_seen_whole);
        begins_after_a_rest |= !frame.alignment_unknown;
    });
    let is_named = wire.name.has_any(&["din", "ws", "sk", "neopixel", "strip", "led", "leds", "pixels"]);
    // An SPI clock can look alike, but it has one width.
    let mut candidate = Candidate::new(spec, trial, if has_two_widths { Rank::FIXED_RATE } else { Rank(0.5) });
    candidate.require(
        !wire.name.is_of_another_protocol() && !wire.name.is(Wire::Clock),
        "the channel's name is that of another bus",
    );
    let is_one_long_frame = ragged_frames == 0 && has_two_widths && (is_named || begins_after_a_rest && !inverted);
    let is_framed = (whole_frames > 0 && whole_frames * 2 >= ragged_frames) || is_one_long_frame;
    candidate.require(is_framed || (is_named && has_two_widths), "the frames do not hold whole pixels");
    let is_dark_strip = is_named || (!inverted && ragged_frames == 0 && is_lopsided(wire));
    candidate.require(has_two_widths || is_dark_strip, "the pulses look like a clock or a strobe");
    candidate.doubt_if(!has_two_widths, "all pulses have the same width");
    Some(candidate)
}

/// With very coarse samples, the two widths share one number of samples.
fn spans_three_samples(evidence: &Evidence, wire: &Activity, level: bool) -> bool {
    let latch = evidence.scale.ticks_or_never(DEFAULT_LATCH);
    let widths = wire.pulses(level).filter(|width| *width < latch);
    let spread = Option::zip(widths.clone().min(), widths.max()).map_or(0, |(least, most)| most.0 - least.0);
    let is_coarse = evidence.scale.period >= evidence.scale.ticks_or_never(Seconds(150e-9)).0 as f64;
    is_coarse && (spread as f64 / evidence.scale.period).round() == 2.0
}

/// A dark strip's pulses are all 0s, which are far shorter than half a bit.
fn is_lopsided(wire: &Activity) -> bool {
    let mean = |level| {
        let usual = median(wire.pulses(level)).map_or(0, |pulse| pulse.0);
        let near = wire.pulses(level).filter(|pulse| pulse.0 / 2 <= usual);
        near.clone().map(|pulse| pulse.0 as f64).sum::<f64>() / near.count() as f64
    };
    mean(true).max(mean(false)) > mean(true).min(mean(false)) * 1.4
}

pub fn candidates(evidence: &Evidence) -> Vec<Candidate> {
    evidence.worth_trying(PIXEL_EDGES).filter_map(|wire| try_wire(evidence, wire)).collect()
}
