//! The edges of every channel. They do not depend on the bus, so they can be decoded again as another.

use std::sync::Arc;

use super::trace::Trace;
use crate::capture::{Capture, Ending, Header, Lane, Levels, Probe, Progress, Step, StepSource};
use crate::error::{Error, Result};
use crate::units::{Span, Tick};

const STEPS_PER_BATCH: usize = 1 << 14;

#[derive(Clone)]
pub struct Edges {
    header: Header,
    /// What each of the traces carries.
    pub probes: Vec<Probe>,
    pub traces: Vec<Trace>,
    /// After the last step; `None` before the first.
    levels: Option<Levels>,
    /// As if the capture ended with the last step, until the real ending is known.
    pub ending: Ending,
}

impl Edges {
    pub(super) fn new(header: &Header, probes: &[Probe]) -> Edges {
        Edges {
            header: header.clone(),
            probes: probes.to_vec(),
            traces: vec![Trace::default(); probes.len()],
            levels: None,
            ending: Ending { digit: header.digit, ..Ending::new(Span::default(), header.sampling, Vec::new()) },
        }
    }

    pub fn lane_of(&self, probe: Probe) -> Option<usize> {
        self.probes.iter().position(|own| *own == probe)
    }

    pub(super) fn extend(&mut self, steps: &[Step]) {
        let Some((first, last)) = steps.first().zip(steps.last()) else { return };
        if self.levels.is_none() {
            self.ending.span.start = first.tick;
            (0..).zip(&mut self.traces).for_each(|(lane, trace)| trace.starts_high = first.levels.is_high(Lane(lane)));
        }
        let in_use = u64::MAX.unbounded_shr((Lane::COUNT - self.traces.len()) as u32);
        let mut before = self.levels.replace(last.levels).unwrap_or(first.levels);
        for step in steps {
            let mut flips = (before.0 ^ step.levels.0) & in_use;
            while flips != 0 {
                self.traces[flips.trailing_zeros() as usize].push(step.tick);
                flips &= flips - 1;
            }
            before = step.levels;
        }
        self.ending.span.end = last.tick;
    }

    pub(super) fn bytes(&self) -> usize {
        self.traces.iter().map(Trace::bytes).sum()
    }

    /// These edges as a capture, which reads no file.
    pub(super) fn capture(self: Arc<Edges>) -> Capture {
        Capture::from_source(self.header.clone(), move |probes| Ok(Box::new(EdgeSource::new(self.clone(), probes)?)))
    }
}

/// How far one trace has been handed out.
struct Position {
    trace: usize,
    edge: usize,
    /// The time of that edge; `None` after the last one.
    tick: Option<Tick>,
}

/// Merges traces back into steps.
struct EdgeSource {
    edges: Arc<Edges>,
    lanes: Vec<Position>,
    /// The step to hand out next; `None` after the last one.
    next: Option<Step>,
}

impl EdgeSource {
    fn new(edges: Arc<Edges>, probes: &[Probe]) -> Result<EdgeSource> {
        let start = |probe: &Probe| {
            let (Probe::Level(channel) | Probe::Between(channel)) = *probe;
            let trace = edges.lane_of(*probe).ok_or_else(|| {
                Error::new(format!("the view has not kept the channel {}", edges.header.channel(channel).name))
                    .help("open the capture again, and name the channel in --bus")
            })?;
            Ok(Position { trace, edge: 0, tick: edges.traces[trace].edge(0) })
        };
        let lanes: Vec<Position> = probes.iter().map(start).collect::<Result<_>>()?;
        let levels = lanes.iter().enumerate().map(|(lane, at)| u64::from(edges.traces[at.trace].starts_high) << lane);
        let next = Some(Step { tick: edges.ending.span.start, levels: Levels(levels.sum()) });
        Ok(EdgeSource { edges, lanes, next })
    }

    fn step_after(&mut self, mut levels: Levels) -> Option<Step> {
        let tick = self.lanes.iter().filter_map(|at| at.tick).min()?;
        for (lane, at) in self.lanes.iter_mut().enumerate().filter(|(_, at)| at.tick == Some(tick)) {
            levels.0 ^= 1 << lane;
            at.edge += 1;
            at.tick = self.edges.traces[at.trace].edge(at.edge);
        }
        Some(Step { tick, levels })
    }
}

impl StepSource for EdgeSource {
    fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        batch.clear();
        while let Some(step) = self.next.filter(|_| batch.len() < STEPS_PER_BATCH) {
            batch.push(step);
            self.next = self.step_after(step.levels);
        }
        Ok(!batch.is_empty())
    }

    fn progress(&self) -> Progress {
        let total = self.lanes.iter().map(|at| self.edges.traces[at.trace].edge_count() as u64).sum();
        Progress { done: self.lanes.iter().map(|at| at.edge as u64).sum(), total: Some(total) }
    }

    fn ending(&self) -> Ending {
        let in_own_lane = |&(kept, tick): &(Lane, Tick)| {
            let lane = self.lanes.iter().position(|at| at.trace == usize::from(kept.0))?;
            Some((Lane(lane as u8), tick))
        };
        let ending = &self.edges.ending;
        Ending { unknown: ending.unknown.iter().filter_map(in_own_lane).collect(), ..ending.clone() }
    }
}
