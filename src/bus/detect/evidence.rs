//! The first edges of each channel, and trial runs of decoders over them.

use super::activity::Activity;
use super::candidate::Trial;
use super::names::Name;
use crate::bus::frame::Frame;
use crate::bus::protocol::NewDecoder;
use crate::bus::scale::Scale;
use crate::bus::sink::BusSink;
use crate::bus::spec::BusSpec;
use crate::bus::wiring::Wiring;
use crate::capture::{ChannelId, Header, Levels, Probe, Step};
use crate::finding::{Finding, Severity};
use crate::units::{Span, Tick};

/// Edges kept of each channel. A few hundred bytes of traffic are ample.
const MOST_EDGES: usize = 3000;
/// Of the channels that move, only this many are tried in each role.
const MOST_TRIED: usize = 16;

pub struct Evidence<'a> {
    pub(in crate::bus) header: &'a Header,
    pub(in crate::bus) scale: Scale,
    /// The time that the steps cover.
    pub(in crate::bus) span: Span,
    pub(in crate::bus) channels: Vec<Activity>,
    probes: &'a [Probe],
    steps: &'a [Step],
}

struct Visitor<F> {
    trial: Trial,
    each_frame: F,
}

impl<F: FnMut(&Frame)> BusSink for Visitor<F> {
    fn frame(&mut self, frame: &Frame) {
        self.trial.add(frame);
        (self.each_frame)(frame);
    }

    fn finding(&mut self, finding: Finding) {
        self.trial.errors += u64::from(finding.severity == Severity::Error);
    }
}

/// The first `most` edges of each lane in `wanted`.
fn edges_by_lane(steps: &[Step], lanes: usize, mut wanted: u64, most: usize) -> Vec<Vec<Tick>> {
    let mut edges = vec![Vec::new(); lanes];
    for pair in steps.windows(2) {
        let mut changed = (pair[0].levels.0 ^ pair[1].levels.0) & wanted;
        while changed != 0 {
            let lane = changed.trailing_zeros() as usize;
            edges[lane].push(pair[1].tick);
            wanted ^= u64::from(edges[lane].len() == most) << lane;
            changed &= changed - 1;
        }
    }
    edges
}

/// The steps up to `end` in which lane n carries `wires[n]`.
fn steps_of(wires: &[&Activity], start: Tick, end: Tick) -> Vec<Step> {
    let mut edges: Vec<(Tick, u64)> = Vec::new();
    let mut levels = 0;
    for (lane, wire) in wires.iter().enumerate() {
        edges.extend(wire.edges_until(end).iter().map(|tick| (*tick, 1 << lane)));
        levels |= u64::from(wire.starts_high) << lane;
    }
    edges.sort_by_key(|(tick, _)| *tick);
    let mut steps = vec![Step { tick: start, levels: Levels(levels) }];
    for together in edges.chunk_by(|a, b| a.0 == b.0) {
        levels = together.iter().fold(levels, |levels, (_, lane)| levels ^ lane);
        steps.push(Step { tick: together[0].0, levels: Levels(levels) });
    }
    steps
}

impl<'a> Evidence<'a> {
    /// Lane n of `steps` carries `probes[n]`.
    pub fn new(header: &'a Header, probes: &'a [Probe], steps: &'a [Step]) -> Evidence<'a> {
        let tick = |step: Option<&Step>| step.map_or(Tick(0), |step| step.tick);
        let span = Span::new(tick(steps.first()), tick(steps.last()));
        let mut evidence = Evidence { header, scale: Scale::of(header), span, channels: Vec::new(), probes, steps };
        evidence.channels = evidence.activities(|_| true, MOST_EDGES);
        evidence
    }

    /// The evidence of a whole capture, which may go on after its last change.
    pub fn ending_at(mut self, end: Option<Tick>) -> Evidence<'a> {
        self.span.end = end.map_or(self.span.end, |end| end.max(self.span.end));
        self
    }

    /// The evidence from just before `tick` on, for a wire that wakes after the others' edges have been counted.
    pub(in crate::bus) fn starting_before(&self, tick: Tick) -> Evidence<'a> {
        let first = self.steps.partition_point(|step| step.tick < tick).saturating_sub(1);
        Evidence::new(self.header, self.probes, &self.steps[first..]).ending_at(Some(self.span.end))
    }

    fn activities(&self, is_wanted: impl Fn(ChannelId) -> bool, most: usize) -> Vec<Activity> {
        let channel_in = |lane: usize| match self.probes[lane] {
            Probe::Level(channel) if is_wanted(channel) => Some((lane, channel)),
            _ => None,
        };
        let lanes = (0..self.probes.len()).filter_map(channel_in);
        let wanted = lanes.clone().fold(0, |all, (lane, _)| all | 1 << lane);
        let mut edges = edges_by_lane(self.steps, self.probes.len(), wanted, most);
        let first = self.steps.first().copied().unwrap_or_default();
        let activity = |(lane, channel): (usize, ChannelId)| Activity {
            channel,
            name: Name::of(&self.header.channel(channel).name),
            starts_high: first.levels.0 >> lane & 1 == 1,
            horizon: edges[lane].get(most - 1).copied().unwrap_or(Tick(Tick::LIMIT)),
            edges: std::mem::take(&mut edges[lane]),
        };
        lanes.map(activity).collect()
    }

    pub(in crate::bus) fn activity(&self, channel: ChannelId) -> Option<&Activity> {
        self.channels.iter().find(|activity| activity.channel == channel)
    }

    /// Up to `most` edges of one channel, for a bus whose frames are longer than the edges that are kept.
    pub(in crate::bus) fn more_of(&self, channel: ChannelId, most: usize) -> Option<Activity> {
        self.activities(|other| other == channel, most).pop()
    }

    /// The channels with at least `edges` edges: those with a telling name first, then the busiest. A simulator dumps
    /// one net under several names, and only the first of those counts.
    pub(in crate::bus) fn moving(&self, edges: usize) -> Vec<&Activity> {
        let mut moving: Vec<&Activity> = self.channels.iter().filter(|wire| wire.edges.len() >= edges).collect();
        moving.sort_by_key(|wire| {
            (!wire.name.is_telling(), wire.name.role.is_none(), std::cmp::Reverse(wire.edges.len()))
        });
        let mut distinct: Vec<&Activity> = Vec::new();
        for wire in moving {
            if !distinct.iter().any(|other| other.starts_high == wire.starts_high && other.edges == wire.edges) {
                distinct.push(wire);
            }
        }
        distinct
    }

    /// The moving channels that are worth a trial as a wire with at least `edges` edges.
    pub(in crate::bus) fn worth_trying(&self, edges: usize) -> impl Iterator<Item = &Activity> {
        self.moving(edges).into_iter().take(MOST_TRIED)
    }

    /// The pairs of channels that could be the clock and the data of a two-wire bus.
    pub(in crate::bus) fn clock_and_data_pairs(&self) -> Vec<(&Activity, &Activity)> {
        const FEWEST_CLOCK_EDGES: usize = 18;
        let could_be_clock = |clock: &&Activity| clock.name.is_telling() || clock.is_steady(self.scale.period);
        let wires: Vec<&Activity> = self.worth_trying(2).collect();
        let clocks = self.worth_trying(FEWEST_CLOCK_EDGES).filter(could_be_clock);
        let mut pairs: Vec<_> = clocks.flat_map(|clock| wires.iter().map(move |data| (clock, *data))).collect();
        pairs.retain(|(clock, data)| {
            let end = clock.horizon.min(data.horizon);
            clock.channel != data.channel && data.edges_until(end).len() <= clock.edges_until(end).len()
        });
        pairs
    }

    /// Whether `clock` ticks evenly from its first edge to the end, with none of the pauses between transfers.
    pub(in crate::bus) fn runs_freely(&self, clock: &Activity) -> bool {
        let (Some(shortest), Some(longest)) = (clock.periods().min(), clock.periods().max()) else { return false };
        let is_even = (longest.0 - shortest.0) as f64 <= shortest.0 as f64 / 4.0 + self.scale.period;
        let rests = |from: Tick, to: Tick| (to - from).0 / 2 > longest.0;
        let last_edge = clock.edges[clock.edges.len() - 1];
        let stops = clock.horizon > self.span.end && rests(last_edge, self.span.end);
        is_even && !stops && (clock.edges[0] - self.span.start).0 / 16 <= longest.0
    }

    /// Runs a decoder as far as the edges of all its wires were kept.
    pub(in crate::bus) fn decode(&self, spec: &BusSpec, decoder: NewDecoder, each_frame: impl FnMut(&Frame)) -> Trial {
        let wires: Vec<&Activity> = spec.wires.iter().filter_map(|(_, channel)| self.activity(*channel)).collect();
        self.decode_wires(&wires, spec, decoder, each_frame)
    }

    pub(in crate::bus) fn decode_wires(
        &self,
        wires: &[&Activity],
        spec: &BusSpec,
        decoder: NewDecoder,
        each_frame: impl FnMut(&Frame),
    ) -> Trial {
        let end = wires.iter().map(|wire| wire.horizon).fold(self.span.end, Tick::min);
        let probes: Vec<Probe> = wires.iter().map(|wire| Probe::Level(wire.channel)).collect();
        let mut visitor = Visitor { trial: Trial::default(), each_frame };
        visitor.trial.end = end;
        if let Ok(mut decoder) = decoder(spec, Wiring::new(spec, &probes), self.scale) {
            decoder.feed(&steps_of(wires, self.span.start, end), &mut visitor);
            decoder.finish(end, &mut visitor);
        }
        visitor.trial
    }
}
