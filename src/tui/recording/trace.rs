//! One channel's edges, at four bytes each.

use crate::units::Tick;

#[derive(Clone, Default)]
pub struct Trace {
    pub starts_high: bool,
    /// The low 32 bits of each edge's tick.
    lows: Vec<u32>,
    /// Each value of the upper bits, with the first edge that has it.
    runs: Vec<(i64, usize)>,
}

impl Trace {
    pub(super) fn push(&mut self, tick: Tick) {
        if self.runs.last().is_none_or(|(upper, _)| *upper != tick.0 >> 32) {
            self.runs.push((tick.0 >> 32, self.lows.len()));
        }
        self.lows.push(tick.0 as u32);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.lows[..]) + size_of_val(&self.runs[..])
    }

    pub fn edge_count(&self) -> usize {
        self.lows.len()
    }

    pub fn edges_before(&self, tick: Tick) -> usize {
        let run = self.runs.partition_point(|(upper, _)| *upper < tick.0 >> 32);
        let first_of = |run: usize| self.runs.get(run).map_or(self.lows.len(), |(_, first)| *first);
        let first = first_of(run);
        let end = first_of(run + 1);
        match self.runs.get(run) {
            Some((upper, _)) if *upper == tick.0 >> 32 => {
                first + self.lows[first..end].partition_point(|low| *low < tick.0 as u32)
            }
            _ => first,
        }
    }

    pub fn is_high_after(&self, edges: usize) -> bool {
        self.starts_high != (edges % 2 == 1)
    }

    pub fn edge(&self, position: usize) -> Option<Tick> {
        let low = *self.lows.get(position)?;
        let (upper, _) = self.runs[self.runs.partition_point(|(_, first)| *first <= position) - 1];
        Some(Tick(upper << 32 | i64::from(low)))
    }

    pub fn edge_after(&self, tick: Tick) -> Option<Tick> {
        self.edge(self.edges_before(Tick(tick.0 + 1)))
    }

    pub fn edge_before(&self, tick: Tick) -> Option<Tick> {
        self.edge(self.edges_before(tick).checked_sub(1)?)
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
}
