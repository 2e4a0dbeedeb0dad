//! A stretch of signals that can be saved as a capture file, which PulseView and busglow open.

mod files;

use super::{Header, Lane, Levels, Probe, Step};
use crate::units::{Span, Tick, Ticks};

/// Sampled levels on named wires, from sample 0 on.
pub struct Clip {
    /// Samples a second. A tick is a sample.
    pub rate: Option<u64>,
    /// Wire n is bit n of each step.
    pub wires: Vec<String>,
    /// The first gives the starting levels, and the last is the last sample.
    pub steps: Vec<Step>,
    /// The program that the file names as its writer.
    pub writer: &'static str,
}

impl Clip {
    /// The `span` of a stream in which lane n carries `probes[n]`. The last step at or before the span's start gives
    /// the starting levels.
    pub fn cut(header: &Header, probes: &[Probe], steps: impl IntoIterator<Item = Step>, span: Span) -> Clip {
        let level_lane = |(probe, lane): (&Probe, u8)| match probe {
            Probe::Level(channel) => Some((*channel, Lane(lane))),
            Probe::Between(_) => None,
        };
        let mut lanes: Vec<_> = probes.iter().zip(0..).filter_map(level_lane).collect();
        lanes.sort_by_key(|(channel, _)| *channel);
        let in_channel_order = |levels: Levels| {
            Levels(lanes.iter().enumerate().map(|(wire, (_, lane))| u64::from(levels.is_high(*lane)) << wire).sum())
        };
        let mut changes: Vec<Step> = Vec::new();
        for step in steps.into_iter().take_while(|step| step.tick <= span.end) {
            if step.tick <= span.start {
                changes.clear();
            }
            let levels = in_channel_order(step.levels);
            if changes.last().is_none_or(|last| last.levels != levels) {
                changes.push(Step { tick: step.tick.max(span.start), levels });
            }
        }
        let period = sample_period(header, &changes);
        Clip {
            rate: header
                .timebase
                .map(|timebase| (1.0 / (timebase.length(Ticks(1)).0 * period)).round().max(1.0) as u64),
            wires: lanes.iter().map(|(channel, _)| header.channel(*channel).name.clone()).collect(),
            steps: resample(&changes, span.end, period),
            writer: "busglow",
        }
    }

    fn sample_count(&self) -> u64 {
        self.steps.last().map_or(0, |step| step.tick.0 as u64 + 1)
    }
}

/// Ticks from one sample to the next: the capture's own if every edge fits it, else the coarsest that they all fit.
fn sample_period(header: &Header, changes: &[Step]) -> f64 {
    let edges = changes.get(1..).unwrap_or_default();
    let gaps = || edges.windows(2).map(|pair| (pair[1].tick - pair[0].tick).0);
    let period = header.sampling.period(header.timebase);
    let rounding = header.digit.0.max(1) as f64;
    let fits = |gap: i64| {
        let samples = (gap as f64 / period).round();
        samples >= 1.0 && (gap as f64 - samples * period).abs() <= rounding
    };
    if period >= 1.0 && gaps().all(fits) { period } else { gaps().fold(0, super::grid::gcd).max(1) as f64 }
}

/// `changes` with one tick for each sample, and a last step at `end`.
fn resample(changes: &[Step], end: Tick, period: f64) -> Vec<Step> {
    let Some(first) = changes.first() else { return vec![Step::default()] };
    let samples_in = |length: Ticks| Ticks((length.0 as f64 / period).round() as i64);
    let mut steps = vec![Step { tick: Tick(0), ..*first }];
    let mut tick = Tick(0);
    for pair in changes.windows(2) {
        tick = tick + samples_in(pair[1].tick - pair[0].tick).max(Ticks(1));
        steps.push(Step { tick, ..pair[1] });
    }
    let last = changes[changes.len() - 1];
    let rest = samples_in(end - last.tick);
    if rest > Ticks(0) {
        steps.push(Step { tick: tick + rest, ..last });
    }
    steps
}
