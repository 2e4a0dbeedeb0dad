//! Edges that are held, merged back into a stream of steps.

use std::ops::Range;

use super::edges::Edges;
use crate::capture::{Capture, Clip, Ending, Header, Lane, Levels, Probe, Progress, Step, StepSource};
use crate::error::{Error, Result};
use crate::units::{Span, Tick};

const STEPS_PER_BATCH: usize = 1 << 14;
/// Stands for the time of an edge that does not exist.
const NEVER: Tick = Tick(i64::MAX);

/// What is left to hand out of one trace.
struct Rest {
    trace: usize,
    /// The next edges, unpacked.
    unpacked: std::vec::IntoIter<Tick>,
    /// The positions of the edges after those.
    packed: Range<usize>,
}

impl Rest {
    #[inline]
    fn next(&mut self, edges: &Edges) -> Tick {
        self.unpacked.next().unwrap_or_else(|| {
            let ticks = edges.traces[self.trace].some_edges_from(self.packed.start).take(self.packed.len());
            self.unpacked = ticks.collect::<Vec<_>>().into_iter();
            self.packed.start += self.unpacked.len();
            self.unpacked.next().unwrap_or(NEVER)
        })
    }
}

pub struct EdgeSource {
    edges: Edges,
    span: Span,
    lanes: Vec<Rest>,
    /// Per lane, the time of its next edge.
    next: Vec<Tick>,
    /// The step that was handed out last.
    latest: Step,
    has_begun: bool,
}

impl EdgeSource {
    /// Lane n carries `probes[n]`, from the start of `span` to its end.
    pub fn new(edges: Edges, probes: &[Probe], span: Span) -> Result<EdgeSource> {
        let rest_of = |probe: &Probe| {
            let (Probe::Level(channel) | Probe::Between(channel)) = *probe;
            let trace = edges.lane_of(*probe).ok_or_else(|| {
                Error::new(format!("the view has not kept the channel {}", edges.header.channel(channel).name))
                    .help("open the capture again, and name the channel in --bus")
            })?;
            Ok(Rest { trace, unpacked: Vec::new().into_iter(), packed: edges.traces[trace].positions_in(span) })
        };
        let mut lanes: Vec<Rest> = probes.iter().map(rest_of).collect::<Result<_>>()?;
        let is_high = |rest: &Rest| edges.traces[rest.trace].is_high_after(rest.packed.start);
        let levels = Levels(lanes.iter().enumerate().map(|(lane, rest)| u64::from(is_high(rest)) << lane).sum());
        let next = lanes.iter_mut().map(|rest| rest.next(&edges)).collect();
        Ok(EdgeSource { edges, span, lanes, next, latest: Step { tick: span.start, levels }, has_begun: false })
    }

    /// Goes on with a later state of the same edges. Every edge so far must have been handed out.
    pub fn continue_with(&mut self, edges: Edges) {
        self.span.end = edges.span().end;
        for (rest, next) in self.lanes.iter_mut().zip(&mut self.next) {
            rest.packed.end = edges.traces[rest.trace].edge_count();
            *next = rest.next(&edges);
        }
        self.edges = edges;
    }

    /// The end of what it has to hand out.
    pub fn end(&self) -> Tick {
        self.span.end
    }

    /// Every step up to here has been handed out.
    pub fn reached(&self) -> Tick {
        if self.next.iter().all(|tick| *tick == NEVER) { self.span.end } else { self.latest.tick }
    }

    #[inline]
    fn next_step(&mut self) -> Option<Step> {
        let tick = self.next.iter().copied().min().filter(|tick| *tick != NEVER)?;
        for (lane, next) in self.next.iter_mut().enumerate().filter(|(_, next)| **next == tick) {
            self.latest.levels.0 ^= 1 << lane;
            *next = self.lanes[lane].next(&self.edges);
        }
        self.latest.tick = tick;
        Some(self.latest)
    }
}

impl StepSource for EdgeSource {
    fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        batch.clear();
        if !std::mem::replace(&mut self.has_begun, true) {
            batch.push(self.latest);
        }
        batch.extend(std::iter::from_fn(|| self.next_step()).take(STEPS_PER_BATCH));
        Ok(!batch.is_empty())
    }

    fn progress(&self) -> Progress {
        let ticks_until = |tick: Tick| (tick - self.span.start).0 as u64;
        Progress { done: ticks_until(self.latest.tick), total: Some(ticks_until(self.span.end)) }
    }

    fn ending(&self) -> Ending {
        let in_own_lane = |&(kept, tick): &(Lane, Tick)| {
            let lane = self.lanes.iter().position(|rest| rest.trace == usize::from(kept.0))?;
            Some((Lane(lane as u8), tick))
        };
        let ending = &self.edges.ending;
        Ending { span: self.span, unknown: ending.unknown.iter().filter_map(in_own_lane).collect(), ..ending.clone() }
    }
}

impl Edges {
    /// The levels of every channel in `span`.
    pub fn clip(&self, span: Span) -> Result<Clip> {
        let mut source = EdgeSource::new(self.clone(), &self.probes, span)?;
        let steps = std::iter::once(source.latest).chain(std::iter::from_fn(|| source.next_step()));
        Ok(Clip::cut(&self.header, &self.probes, steps, span))
    }

    /// These edges as a capture, which reads no file.
    pub fn capture(&self) -> Capture {
        let edges = self.clone();
        Capture::from_source(Header { is_live: false, ..Header::clone(&self.header) }, move |probes| {
            Ok(Box::new(EdgeSource::new(edges.clone(), probes, edges.span())?))
        })
    }
}
