//! One channel's edges, at four bytes each.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::units::{Span, Tick, Ticks};

const EDGES_PER_RUN: usize = 1 << 14;

/// Edges that follow each other, and whose ticks have the same upper 32 bits.
#[derive(Clone, Default)]
struct Run<Lows> {
    /// The position of its first edge in the trace.
    first: usize,
    last: Tick,
    /// The low 32 bits of each tick.
    lows: Lows,
}

impl<Lows: AsRef<[u32]>> Run<Lows> {
    fn borrowed(&self) -> Run<&[u32]> {
        Run { first: self.first, last: self.last, lows: self.lows.as_ref() }
    }

    fn tick(&self, low: u32) -> Tick {
        Tick(self.last.0 >> 32 << 32 | i64::from(low))
    }
}

/// Positions count from the first edge that the channel ever had, also after the oldest edges are dropped.
#[derive(Clone, Default)]
pub struct Trace {
    pub(super) starts_high: bool,
    /// Clones share these, so a clone is cheap however long the trace is.
    full: VecDeque<Run<Arc<[u32]>>>,
    open: Run<Vec<u32>>,
    dropped: usize,
}

impl Trace {
    #[inline]
    pub(super) fn push(&mut self, tick: Tick) {
        if self.open.lows.len() == EDGES_PER_RUN || self.open.last.0 >> 32 != tick.0 >> 32 {
            self.close_run();
        }
        self.open.last = tick;
        self.open.lows.push(tick.0 as u32);
    }

    #[cold]
    fn close_run(&mut self) {
        let Run { first, last, lows } = &mut self.open;
        if !lows.is_empty() {
            self.full.push_back(Run { first: *first, last: *last, lows: lows[..].into() });
            *first += lows.len();
            lows.clear();
        }
    }

    /// Drops the edges up to `tick` and at it.
    pub(super) fn drop_until(&mut self, tick: Tick) {
        self.dropped = self.edges_before(tick + Ticks(1));
        self.full.drain(..self.full.partition_point(|run| run.last <= tick));
    }

    pub(super) fn bytes_until(&self, tick: Tick) -> usize {
        const BYTES_PER_RUN: usize = 64;
        let runs = self.full.partition_point(|run| run.last <= tick);
        (self.edges_before(tick + Ticks(1)) - self.dropped) * size_of::<u32>() + runs * BYTES_PER_RUN
    }

    pub fn edge_count(&self) -> usize {
        self.open.first + self.open.lows.len()
    }

    fn run(&self, position: usize) -> Run<&[u32]> {
        self.full.get(position).map_or(self.open.borrowed(), Run::borrowed)
    }

    pub fn edges_before(&self, tick: Tick) -> usize {
        let run = self.run(self.full.partition_point(|run| run.last < tick));
        self.dropped.max(run.first + run.lows.partition_point(|low| run.tick(*low) < tick))
    }

    pub fn is_high_after(&self, edges: usize) -> bool {
        self.starts_high != (edges % 2 == 1)
    }

    /// The edge at `position` and some of the next ones. It is empty only if no such edge is held.
    pub(super) fn some_edges_from(&self, position: usize) -> impl Iterator<Item = Tick> {
        let run = self.run(self.full.partition_point(|run| run.first + run.lows.len() <= position));
        let lows = if position < self.dropped { None } else { run.lows.get(position - run.first..) };
        lows.unwrap_or_default().iter().map(move |low| run.tick(*low))
    }

    pub fn edge(&self, position: usize) -> Option<Tick> {
        self.some_edges_from(position).next()
    }

    pub fn edge_after(&self, tick: Tick) -> Option<Tick> {
        self.edge(self.edges_before(Tick(tick.0 + 1)))
    }

    pub fn edge_before(&self, tick: Tick) -> Option<Tick> {
        self.edge(self.edges_before(tick).checked_sub(1)?)
    }

    /// The positions of the edges after the start of `span`, up to its end.
    pub(super) fn positions_in(&self, span: Span) -> std::ops::Range<usize> {
        self.edges_before(span.start + Ticks(1))..self.edges_before(Tick(span.end.0 + 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_plain_list_across_the_32_bit_boundaries() {
        let ticks = [-(5 << 32), -1, 0, 7, (1 << 32) - 1, 1 << 32, (9 << 32) + 3, Tick::LIMIT].map(Tick);
        let mut trace = Trace::default();
        ticks.iter().for_each(|tick| trace.push(*tick));
        for probe in ticks.iter().flat_map(|tick| [-(1 << 33), -1, 0, 1].map(|offset| Tick(tick.0 + offset))) {
            assert_eq!(trace.edge_after(probe), ticks.iter().copied().find(|tick| *tick > probe));
            assert_eq!(trace.edge_before(probe), ticks.iter().copied().rfind(|tick| *tick < probe));
        }
    }

    #[test]
    fn dropping_edges_changes_no_later_level() {
        let mut trace = Trace::default();
        (1..=50_000).for_each(|edge| trace.push(Tick(10 * edge)));
        trace.drop_until(Tick(400_010));
        assert_eq!(trace.edge_before(Tick(400_020)), None);
        assert_eq!(trace.edge_after(Tick(0)), Some(Tick(400_020)));
        assert!(trace.is_high_after(trace.edges_before(Tick(400_015))));
        assert!(!trace.is_high_after(trace.edges_before(Tick(400_025))));
        assert_eq!(trace.full.len(), 1);
    }
}
