//! Tracks: the parts of a file that are read on their own, and their merging into one stream.

use super::refusal::no_samples;
use super::{ChannelId, Ending, Header, Lane, Levels, PlaneLanes, Planes, Probe, Progress, Sampling, Step, StepSource};
use crate::error::{Error, Result};
use crate::units::{Span, Tick};

/// A batch is handed on once it holds this many steps. Small batches stay in the cache, and touch little fresh memory.
pub const BATCH: usize = 1 << 12;

/// One pass over the data of some lanes.
pub trait Track: Send {
    /// Does a bounded amount of work and appends the steps found; false at the end. The first step gives the starting
    /// levels. Only the `wanted` lanes matter. An error is damage: the steps before it stand, and reading stops.
    fn advance(&mut self, wanted: Levels, steps: &mut Vec<Step>) -> Result<bool>;

    /// As [`StepSource::allow_planes`].
    fn allow_planes(&mut self, _lanes: PlaneLanes) {}

    /// As [`StepSource::take_planes`], into planes with no block.
    fn take_planes(&mut self, _planes: &mut Planes) {}

    /// The tick up to which every step has been given; at the end, the last sample.
    fn reached(&self) -> Tick;

    fn progress(&self) -> Progress;

    /// Adds what the pass has learnt.
    fn conclude(&self, _ending: &mut Ending) {}
}

/// A track with the lanes that it drives.
pub type Tracks = Vec<(Levels, Box<dyn Track>)>;

/// Each probed channel with the lanes of its level. With no probes it is the first channel, whose data gives the span.
pub fn lanes_by_channel(probes: &[Probe]) -> Vec<(ChannelId, Levels)> {
    let mut channels: Vec<ChannelId> = probes.iter().map(|(Probe::Level(id) | Probe::Between(id))| *id).collect();
    channels.extend(probes.is_empty().then_some(ChannelId(0)));
    channels.sort();
    channels.dedup();
    channels.into_iter().map(|id| (id, Lane::carrying(Probe::Level(id), probes))).collect()
}

/// Damage that is known beforehand, and ends the other tracks.
pub struct Cut(Tick, Error);

impl Cut {
    pub fn after(last: Tick, cause: Error) -> (Levels, Box<dyn Track>) {
        (Levels(u64::MAX), Box::new(Cut(last, cause)))
    }
}

impl Track for Cut {
    fn advance(&mut self, _wanted: Levels, _steps: &mut Vec<Step>) -> Result<bool> {
        Err(self.1.clone())
    }

    fn reached(&self) -> Tick {
        self.0
    }

    fn progress(&self) -> Progress {
        Progress::default()
    }
}

/// Turns levels at ticks that never fall into steps, where the last levels given for a tick count.
#[derive(Default)]
pub struct Changes {
    pending: Option<Step>,
    given: Option<Levels>,
}

impl Changes {
    pub fn tick(&self) -> Option<Tick> {
        self.pending.map(|step| step.tick)
    }

    /// As [`Track::reached`].
    pub fn reached(&self, ended: bool) -> Tick {
        self.tick().map_or(Tick(-Tick::LIMIT), |tick| Tick(tick.0 - i64::from(!ended)))
    }

    /// Whether `levels` would undo a change at the same `tick`, and so lose a pulse.
    pub fn would_undo(&self, tick: Tick, levels: Levels) -> bool {
        let undoes = |(pending, given): (Step, Levels)| {
            pending.tick == tick && (given.0 ^ pending.levels.0) & (pending.levels.0 ^ levels.0) != 0
        };
        self.pending.zip(self.given).is_some_and(undoes)
    }

    #[inline]
    pub fn set(&mut self, tick: Tick, levels: Levels, steps: &mut Vec<Step>) {
        if self.tick() != Some(tick) {
            self.flush(steps);
        }
        self.pending = Some(Step { tick, levels });
    }

    #[inline]
    pub fn flush(&mut self, steps: &mut Vec<Step>) {
        if let Some(step) = self.pending
            && self.given != Some(step.levels)
        {
            self.given = Some(step.levels);
            steps.push(step);
        }
    }
}

struct MergedTrack {
    track: Box<dyn Track>,
    lanes: Levels,
    /// Read but not merged yet, from `taken` on.
    steps: Vec<Step>,
    taken: usize,
    /// After the last merged step; `None` before the first.
    levels: Option<Levels>,
    ended: bool,
}

/// The stream of one or more tracks.
pub struct Merge {
    source: String,
    tracks: Vec<MergedTrack>,
    wanted: Levels,
    levels: Levels,
    start: Option<Tick>,
    /// The last tick of a damaged track, after which the others would mislead.
    cut: Option<Tick>,
    sampling: Sampling,
    damage: Vec<Error>,
    /// Lanes that flip, by tick.
    flips: Vec<Step>,
}

impl Merge {
    pub fn new(header: &Header, tracks: Tracks) -> Merge {
        let merged =
            |(lanes, track)| MergedTrack { track, lanes, steps: Vec::new(), taken: 0, levels: None, ended: false };
        Merge {
            source: header.source.clone(),
            tracks: tracks.into_iter().map(merged).collect(),
            wanted: Levels(u64::MAX),
            levels: Levels(0),
            start: None,
            cut: None,
            sampling: header.sampling,
            damage: Vec::new(),
            flips: Vec::new(),
        }
    }

    /// The tick up to which every step has been given; `None` before the first.
    pub fn reached(&self) -> Option<Tick> {
        let start = self.start?;
        let running = self.furthest_behind().map(|index| self.tracks[index].track.reached());
        let ended = || self.cut.or(self.tracks.iter().map(|merged| merged.track.reached()).max());
        Some(running.or_else(ended).map_or(start, |reached| reached.max(start)))
    }

    /// How many tracks have stopped at damage. Their errors come first in the ending.
    pub fn damage_count(&self) -> usize {
        self.damage.len()
    }

    /// The track that lags most, among those with more to give.
    fn furthest_behind(&self) -> Option<usize> {
        let running = |(_, merged): &(usize, &MergedTrack)| {
            let started = merged.levels.is_some() || !merged.steps.is_empty();
            !merged.ended && (!started || self.cut.is_none_or(|cut| merged.track.reached() < cut))
        };
        self.tracks
            .iter()
            .enumerate()
            .filter(running)
            .min_by_key(|(_, merged)| merged.read_until())
            .map(|(index, _)| index)
    }

    fn advance(&mut self, index: usize) {
        let merged = &mut self.tracks[index];
        merged.steps.drain(..std::mem::take(&mut merged.taken));
        let outcome = merged.track.advance(self.wanted, &mut merged.steps);
        merged.ended = !matches!(outcome, Ok(true));
        if let Err(error) = outcome {
            let reached = merged.track.reached();
            self.cut = Some(self.cut.map_or(reached, |cut| cut.min(reached)));
            self.damage.push(error);
        }
    }

    /// Gives the starting levels, once every track has shown its own.
    fn begin(&mut self, batch: &mut Vec<Step>) {
        for merged in &mut self.tracks {
            if let Some(first) = merged.steps.first() {
                merged.levels = Some(first.levels);
                merged.taken = 1;
                self.levels.0 |= first.levels.0;
                self.start = Some(self.start.map_or(first.tick, |start| start.min(first.tick)));
            }
        }
        batch.extend(self.start.map(|tick| Step { tick, levels: self.levels }));
    }

    fn merge_until(&mut self, complete_until: Tick, batch: &mut Vec<Step>) {
        self.flips.clear();
        for merged in &mut self.tracks {
            let Some(levels) = &mut merged.levels else { continue };
            for step in merged.steps[merged.taken..].iter().take_while(|step| step.tick <= complete_until) {
                self.flips.push(Step { tick: step.tick, levels: Levels(step.levels.0 ^ levels.0) });
                *levels = step.levels;
                merged.taken += 1;
            }
        }
        // The stable sort merges the runs that are already in order.
        self.flips.sort_by_key(|flip| flip.tick);
        for together in self.flips.chunk_by(|a, b| a.tick == b.tick) {
            self.levels.0 = together.iter().fold(self.levels.0, |levels, flip| levels ^ flip.levels.0);
            batch.push(Step { tick: together[0].tick, levels: self.levels });
        }
    }
}

impl MergedTrack {
    /// `None`, which sorts first, until the starting levels are known.
    fn read_until(&self) -> Option<Tick> {
        (self.levels.is_some() || !self.steps.is_empty()).then(|| self.track.reached())
    }
}

impl StepSource for Merge {
    fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        batch.clear();
        let Some(furthest_behind) = self.furthest_behind() else {
            return match (self.start, self.damage.first()) {
                (Some(_), _) => Ok(false),
                (None, Some(damage)) => Err(damage.clone().in_file(&self.source)),
                (None, None) => Err(no_samples().in_file(&self.source)),
            };
        };
        self.advance(furthest_behind);
        if let ([only], Some(_)) = (&mut self.tracks[..], self.start)
            && only.taken == 0
        {
            std::mem::swap(batch, &mut only.steps);
            return Ok(true);
        }
        let Some(complete_until) =
            self.furthest_behind().map_or(Some(Tick(Tick::LIMIT)), |index| self.tracks[index].read_until())
        else {
            return Ok(true);
        };
        if self.start.is_none() {
            self.begin(batch);
        }
        self.merge_until(self.cut.map_or(complete_until, |cut| cut.min(complete_until)), batch);
        Ok(true)
    }

    fn narrow(&mut self, lanes: Levels) {
        self.wanted = lanes;
        if self.tracks.iter().any(|merged| merged.lanes.0 & lanes.0 != 0) {
            for merged in &mut self.tracks {
                merged.ended |= merged.lanes.0 & lanes.0 == 0;
            }
        }
    }

    /// The planes of one track could not be merged with the steps of another.
    fn allow_planes(&mut self, lanes: PlaneLanes) {
        if let [only] = &mut self.tracks[..] {
            only.track.allow_planes(lanes);
        }
    }

    fn take_planes(&mut self, planes: &mut Planes) {
        planes.blocks.clear();
        self.tracks.iter_mut().for_each(|merged| merged.track.take_planes(planes));
    }

    fn progress(&self) -> Progress {
        let index = self.furthest_behind().unwrap_or(0);
        self.tracks.get(index).map(|merged| merged.track.progress()).unwrap_or_default()
    }

    fn ending(&self) -> Ending {
        let start = self.start.unwrap_or_default();
        let end = self.cut.or(self.tracks.iter().map(|merged| merged.track.reached()).max()).unwrap_or(start);
        let mut ending = Ending::new(Span::new(start, end.max(start)), self.sampling, self.damage.clone());
        self.tracks.iter().for_each(|merged| merged.track.conclude(&mut ending));
        ending.of_file(&self.source)
    }
}
