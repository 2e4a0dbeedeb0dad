//! How well a channel plays a data wire beside a given clock.

use super::select_wire::Select;
use crate::bus::detect::Activity;
use crate::units::Tick;

/// The share of a data wire's edges that must lie on one side of the clock.
const CLEAR: f64 = 0.8;

/// A wire's edges between two clock edges of one frame, by the clock's level.
#[derive(Clone, Copy, Default)]
struct Sides {
    low: usize,
    high: usize,
}

impl Sides {
    fn add(&mut self, clock_high: bool) {
        *if clock_high { &mut self.high } else { &mut self.low } += 1;
    }

    fn total(self) -> usize {
        self.low + self.high
    }
}

pub struct DataWire<'a> {
    pub activity: &'a Activity,
    sides: Sides,
    /// Its edges while the clock runs with no pause.
    pub running: usize,
    /// Its edges while nothing is selected.
    outside: usize,
    /// Its edges that undo another between the same two clock edges. Data changes once a bit at most.
    doubled: usize,
    /// The fewest clock edges between two of its edges.
    shortest_run: usize,
    /// It changes only between whole bytes, as in frames of 00h and FFh.
    changes_by_bytes: bool,
}

impl<'a> DataWire<'a> {
    pub fn of(activity: &'a Activity, clock: &Activity, select: Option<&Select>) -> DataWire<'a> {
        let mut running = Sides::default();
        let mut all = Sides::default();
        let mut outside = 0;
        let mut doubled = 0;
        let mut previous: Option<usize> = None;
        let mut shortest_run = usize::MAX;
        let mut changes_by_bytes = true;
        let frame_of = |tick: Tick| select.map(|select| select.activity.edges_until(tick).len());
        let end = select.map_or(clock.horizon, |select| select.activity.horizon.min(clock.horizon));
        for &edge in activity.edges_until(end) {
            let passed = clock.edges_until(edge).len();
            let around = passed.checked_sub(1).and_then(|before| clock.edges.get(before..=passed));
            if select.is_some_and(|select| !select.is_active(edge)) {
                // The edges of another device's traffic say nothing.
                outside += usize::from(select.is_some_and(|select| select.encloses > 0.9));
            } else if let Some(&[before, after]) = around.filter(|it| frame_of(it[0]) == frame_of(Tick(it[1].0 - 1))) {
                let previous_alike = passed.checked_sub(3).map(|at| clock.edges[at + 1] - clock.edges[at]);
                all.add(clock.level_after(passed));
                if previous_alike.is_some_and(|alike| (after - before).0 / 2 <= alike.0) {
                    running.add(clock.level_after(passed));
                    doubled += usize::from(previous == Some(passed));
                }
                let run = previous.replace(passed).map(|previous| passed - previous);
                changes_by_bytes &= run.is_none_or(|run| run % 16 == 0);
                shortest_run = run.filter(|run| *run > 0).map_or(shortest_run, |run| run.min(shortest_run));
            }
        }
        // Between words a wire may do as it likes, so those edges count only when there are no others.
        let sides = if running.total() >= 2 { running } else { all };
        DataWire { activity, sides, running: running.total(), outside, doubled, shortest_run, changes_by_bytes }
    }

    pub fn inside(&self) -> usize {
        self.sides.total()
    }

    pub fn clarity(&self) -> f64 {
        self.sides.low.max(self.sides.high) as f64 / self.inside().max(1) as f64
    }

    /// Data that moves while the clock is low is meant for its rising edge. `None` if its edges do not tell.
    pub fn is_for_rising_edge(&self) -> Option<bool> {
        (self.inside() >= 2 && self.clarity() >= CLEAR).then_some(self.sides.low > self.sides.high)
    }

    /// Whether it ever changes twice within a few bits. A slower signal that is merely timed by the clock does not.
    pub fn has_short_runs(&self) -> bool {
        const EDGES_OF_THREE_BITS: usize = 6;
        self.shortest_run <= EDGES_OF_THREE_BITS
    }

    pub fn changes_by_bytes(&self) -> bool {
        self.changes_by_bytes
    }

    pub fn follows_the_clock(&self, clock: &Activity) -> bool {
        let clock_edges = clock.edges_until(self.activity.horizon).len();
        self.is_for_rising_edge().is_some()
            && self.outside <= self.inside() * 2
            && self.inside() * 3 <= clock_edges * 2
            && self.doubled * 8 <= self.inside()
    }
}
