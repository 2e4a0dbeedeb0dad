//! How well a channel plays the select beside a given clock.

use crate::bus::detect::{Activity, Evidence};
use crate::bus::kind::Wire;
use crate::units::{Tick, Ticks};

/// The clock edges of one byte.
const BYTE_EDGES: usize = 16;

/// The time between two edges of a select, or between one and an end of the evidence.
struct Stretch {
    is_high: bool,
    clock_edges: usize,
    length: Ticks,
    is_whole: bool,
}

fn stretches(evidence: &Evidence, clock: &Activity, select: &Activity) -> Vec<Stretch> {
    let end = evidence.span.end.min(clock.horizon).min(select.horizon);
    let edges = select.edges_until(end);
    let starts = std::iter::once(evidence.span.start).chain(edges.iter().copied());
    let clocks_before = |tick: Tick| clock.edges.partition_point(|edge| *edge < tick);
    let stretch = |(position, (from, to)): (usize, (Tick, Tick))| Stretch {
        is_high: select.level_after(position),
        clock_edges: clocks_before(to) - clocks_before(from),
        length: to - from,
        is_whole: (1..edges.len()).contains(&position),
    };
    starts.zip(edges.iter().copied().chain([end + Ticks(1)])).enumerate().map(stretch).collect()
}

/// Where the clock runs at both levels, the name settles it, or else the level that encloses its clocks more tightly.
fn is_active_high(select: &Activity, stretches: &[Stretch]) -> bool {
    let at = |level: bool| stretches.iter().filter(move |stretch| stretch.is_high == level);
    let clocks = |level| at(level).map(|stretch| stretch.clock_edges).sum::<usize>();
    if clocks(true).min(clocks(false)) < BYTE_EDGES {
        return clocks(true) > clocks(false);
    }
    let density = |level| clocks(level) as f64 / at(level).map(|stretch| stretch.length.0 as f64).sum::<f64>();
    !select.name.says_active_low() && density(true) > density(false)
}

#[derive(Clone, Copy)]
pub struct Select<'a> {
    pub activity: &'a Activity,
    pub active_high: bool,
    /// The share of the clock's edges that it encloses.
    pub encloses: f64,
    /// Its whole active stretches that hold clocks.
    pub frames: usize,
    /// The share of those that hold whole bytes, or all the same number of clocks.
    pub regular: f64,
}

impl<'a> Select<'a> {
    pub fn of(evidence: &Evidence, clock: &Activity, activity: &'a Activity) -> Option<Select<'a>> {
        let stretches = stretches(evidence, clock, activity);
        let active_high = is_active_high(activity, &stretches);
        let active = || stretches.iter().filter(|stretch| stretch.is_high == active_high);
        let enclosed: usize = active().map(|stretch| stretch.clock_edges).sum();
        let all: usize = stretches.iter().map(|stretch| stretch.clock_edges).sum();
        let whole = active().filter(|stretch| stretch.is_whole && stretch.clock_edges > 1);
        let bits: Vec<usize> = whole.map(|stretch| stretch.clock_edges.div_ceil(2)).collect();
        let is_regular =
            |count: &&usize| count.is_multiple_of(8) || (bits.len() > 2 && **count == bits[0] && **count > 4);
        let regular = bits.iter().filter(is_regular).count() as f64 / bits.len().max(1) as f64;
        let encloses = enclosed as f64 / all.max(1) as f64;
        let fits = regular > 0.7 || (activity.name.is(Wire::Select) && encloses > 0.5);
        fits.then_some(Select { activity, active_high, encloses, frames: bits.len(), regular })
    }

    pub fn score(&self) -> f64 {
        let name = &self.activity.name;
        let by_name = f64::from(name.role.is_some()) + f64::from(name.is_telling()) - name.extra_words() as f64 / 20.0;
        self.encloses + self.regular + by_name + self.activity.edges.len().min(10) as f64 / 100.0
    }

    pub fn is_active(&self, tick: Tick) -> bool {
        self.activity.level_at(tick) == self.active_high
    }

    /// Whether it selects another device than `other`: most of its clocks are its own.
    fn takes_turns_with(&self, other: &Select, clock: &Activity) -> bool {
        let clocks = clock.edges_until(self.activity.horizon.min(other.activity.horizon));
        let enclosed = clocks.iter().filter(|tick| self.is_active(**tick));
        let shared = enclosed.clone().filter(|tick| other.is_active(**tick)).count();
        let own = enclosed.count() - shared;
        let most_shared = if self.activity.name.is(Wire::Select) { own } else { own / 16 };
        own >= BYTE_EDGES && shared <= most_shared && self.active_high == other.active_high
            || own >= BYTE_EDGES && shared == 0
    }
}

/// The selects of the devices on `clock`, the clearest first.
pub fn selects_of<'a>(evidence: &Evidence, clock: &Activity, others: &[&'a Activity]) -> Vec<Select<'a>> {
    let possible = others.iter().filter(|other| !other.edges.is_empty() && other.name.allows(&[Wire::Select]));
    let mut found: Vec<Select> = possible.filter_map(|other| Select::of(evidence, clock, other)).collect();
    found.sort_by(|a, b| b.score().total_cmp(&a.score()));
    let mut selects: Vec<Select> = Vec::new();
    for select in found {
        if selects.iter().all(|earlier| select.takes_turns_with(earlier, clock)) {
            selects.push(select);
        }
    }
    // A wire with no name that leaves clocks to nobody may as well be a data/command wire, or nothing of this bus.
    if selects.iter().map(|select| select.encloses).sum::<f64>() <= 0.9 {
        selects.retain(|select| select.activity.name.is(Wire::Select));
    }
    selects.sort_by_key(|select| select.activity.channel);
    selects
}

/// Whether the clock rests high: at the select's edges, or else in its longest waits.
pub fn rests_high(clock: &Activity, select: Option<&Select>) -> bool {
    let starts = select.iter().flat_map(|select| select.activity.edges_to(select.active_high));
    let levels: Vec<bool> =
        starts.take_while(|edge| *edge <= clock.horizon).map(|edge| clock.level_at(Tick(edge.0 - 1))).collect();
    if !levels.is_empty() {
        return levels.iter().filter(|high| **high).count() * 2 > levels.len();
    }
    let longest = |level| clock.pulses(level).max().map_or(0, |pulse| pulse.0);
    clock.starts_high ^ (longest(!clock.starts_high) / 3 > longest(clock.starts_high))
}
