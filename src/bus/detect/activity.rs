//! One channel's first edges, and what they show by themselves.

use super::names::Name;
use crate::capture::ChannelId;
use crate::units::{Tick, Ticks};

const PERIODS_STUDIED: usize = 512;

pub struct Activity {
    pub channel: ChannelId,
    pub name: Name,
    pub starts_high: bool,
    pub edges: Vec<Tick>,
    /// Up to here every edge was kept.
    pub horizon: Tick,
}

/// The middle value, or the higher of the two in the middle.
pub fn median<T: Ord + Copy>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut values: Vec<T> = values.into_iter().collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable(middle).1)
}

impl Activity {
    /// The level after the first `edges` edges.
    pub fn level_after(&self, edges: usize) -> bool {
        self.starts_high ^ (edges % 2 == 1)
    }

    /// The level once any edge at `tick` has happened.
    pub fn level_at(&self, tick: Tick) -> bool {
        self.level_after(self.edges_until(tick).len())
    }

    pub fn edges_until(&self, end: Tick) -> &[Tick] {
        &self.edges[..self.edges.partition_point(|edge| *edge <= end)]
    }

    /// The edges that lead to `level`.
    pub fn edges_to(&self, level: bool) -> impl Iterator<Item = Tick> + Clone {
        self.edges.iter().copied().skip(usize::from(self.starts_high == level)).step_by(2)
    }

    /// The lengths of its whole pulses at `level`.
    pub fn pulses(&self, level: bool) -> impl Iterator<Item = Ticks> + Clone {
        self.edges.windows(2).skip(usize::from(self.starts_high == level)).step_by(2).map(|pair| pair[1] - pair[0])
    }

    /// The times from each rising edge to the next.
    pub fn periods(&self) -> impl Iterator<Item = Ticks> + Clone {
        self.edges_to(true).zip(self.edges_to(true).skip(1)).map(|(rise, next)| next - rise)
    }

    /// The rising edges, without those that follow another far sooner than a clock period.
    pub fn rises_without_ringing(&self) -> impl Iterator<Item = Tick> {
        // The upper quartile is a real period even if most edges ring.
        let mut periods: Vec<Ticks> = self.periods().take(PERIODS_STUDIED).collect();
        periods.sort_unstable();
        let longest_ring = periods.get(periods.len() * 3 / 4).map_or(0, |period| period.0 / 16);
        let mut previous = None;
        self.edges_to(true)
            .filter(move |rise| previous.replace(*rise).is_none_or(|last| (*rise - last).0 > longest_ring))
    }

    /// Whether it ticks like a clock: most periods are about as long as the one before. A data wire's are not.
    /// `sample` is the ticks from one sample to the next.
    pub fn is_steady(&self, sample: f64) -> bool {
        const FEWEST_PERIODS: usize = 6;
        let rises: Vec<Tick> = self.rises_without_ringing().take(PERIODS_STUDIED).collect();
        let periods: Vec<f64> = rises.windows(2).map(|pair| (pair[1] - pair[0]).0 as f64).collect();
        let is_alike = |pair: &&[f64]| (pair[0] - pair[1]).abs() <= pair[0].min(pair[1]) * 0.25 + sample;
        periods.len() >= FEWEST_PERIODS && periods.windows(2).filter(is_alike).count() * 10 >= (periods.len() - 1) * 6
    }
}
