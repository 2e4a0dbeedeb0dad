//! The edges of every channel. They do not depend on the bus, so they can be decoded again as another.

use std::sync::Arc;

use super::trace::Trace;
use crate::capture::{Ending, Header, Lane, Levels, Probe, Step};
use crate::units::{Span, Tick};

/// A clone is cheap, because it shares nearly all the edges.
#[derive(Clone)]
pub struct Edges {
    pub header: Arc<Header>,
    /// What each of the traces carries.
    pub probes: Vec<Probe>,
    pub traces: Vec<Trace>,
    /// After the last step; `None` before the first.
    levels: Option<Levels>,
    /// As if the capture ended with the last step, until the real ending is known. Its span is the part that is held.
    pub ending: Ending,
    /// The capture began before the part that is held.
    pub has_dropped: bool,
}

impl Edges {
    pub fn new(header: &Header, probes: &[Probe]) -> Edges {
        Edges {
            header: Arc::new(header.clone()),
            probes: probes.to_vec(),
            traces: vec![Trace::default(); probes.len()],
            levels: None,
            ending: Ending { digit: header.digit, ..Ending::new(Span::default(), header.sampling, Vec::new()) },
            has_dropped: false,
        }
    }

    pub fn lane_of(&self, probe: Probe) -> Option<usize> {
        self.probes.iter().position(|own| *own == probe)
    }

    pub fn span(&self) -> Span {
        self.ending.span
    }

    pub fn has_samples(&self) -> bool {
        self.levels.is_some()
    }

    pub fn extend(&mut self, steps: &[Step]) {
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

    /// Takes the real ending, which does not know what was dropped.
    pub fn end_with(&mut self, ending: Ending) {
        let start = if self.has_dropped { self.span().start } else { ending.span.start };
        self.ending = Ending { span: Span::new(start, ending.span.end.max(start)), ..ending };
    }

    /// Makes `tick` the first sample.
    pub fn drop_before(&mut self, tick: Tick) {
        let tick = tick.min(self.span().end);
        if tick > self.span().start {
            self.traces.iter_mut().for_each(|trace| trace.drop_until(tick));
            self.ending.span.start = tick;
            self.has_dropped = true;
        }
    }

    pub fn bytes(&self) -> usize {
        self.traces.iter().map(|trace| trace.bytes_until(self.span().end)).sum()
    }
}
