//! Reads two captures side by side, and lines up each subject's items through a window, in bounded memory.

use std::sync::Arc;

use super::align::{Edit, align};
use super::collect::Collector;
use super::final_state::{FinalState, final_differences};
use super::item::Queue;
use super::result::{Diff, Difference, MOST_LISTED, Side};
use super::subject::{Kind, Subject, subjects};
use crate::analysis::{Event, Observer, Outcome, Pipeline, Plan};
use crate::bus::{BusSpec, Polarity, spi};
use crate::capture::OnProgress;
use crate::error::{Error, Result};

/// After a difference, up to this many items of each side are searched for where the two agree again.
const WIDEST_WINDOW: usize = 100_000;
const NARROWEST_WINDOW: usize = 2000;
/// Many subjects get narrower windows, so that all of one side's hold about this many items.
const ALL_WINDOWS: usize = 500_000;
/// Past this many differences in one subject the captures are simply unlike, and lining them up stops.
const MOST_COUNTED: u64 = 200_000;

/// How one subject has compared so far.
#[derive(Default)]
struct Score {
    equal: u64,
    different: u64,
    gave_up: bool,
    /// One more than a report lists, if there are that many.
    listed: Vec<[Option<Side>; 2]>,
}

impl Score {
    fn drop_equal(&mut self, [old, new]: &mut [&mut Queue; 2]) {
        while !old.is_empty() && old.keys().next() == new.keys().next() {
            old.pop();
            new.pop();
            self.equal += 1;
        }
    }

    fn add_difference(&mut self, sides: impl FnOnce() -> [Option<Side>; 2]) {
        self.different += 1;
        if self.listed.len() > MOST_LISTED {
            return;
        }
        let sides = sides();
        // The words of one frame of a stream are all shown as that frame.
        let is_repeat =
            |last: &[Option<Side>; 2]| sides.iter().zip(last).all(|(own, last)| own.is_none() || own == last);
        if !self.listed.last().is_some_and(is_repeat) {
            self.listed.push(sides);
        }
    }

    /// Unless the window holds all that is left, only its first half is settled: what follows may line the second
    /// half up better.
    fn settle_window(&mut self, mut queues: [&mut Queue; 2], window: usize) {
        if self.different >= MOST_COUNTED {
            self.gave_up = true;
            return queues.iter_mut().for_each(|queue| while queue.pop().is_some() {});
        }
        let [old, new] = queues.each_ref().map(|queue| queue.keys().take(window).collect::<Vec<u64>>());
        let settled = if old.len().max(new.len()) < window { usize::MAX } else { window / 2 };
        for edit in align(&old, &new).into_iter().take(settled) {
            let items = [0, 1].map(|side| edit.takes()[side].then(|| queues[side].pop()).flatten());
            if edit == Edit::Keep {
                self.equal += 1;
            } else {
                self.add_difference(|| [0, 1].map(|side| items[side].as_ref().map(|item| queues[side].describe(item))));
            }
        }
    }
}

/// Observes the new capture's run, and reads the old one as far as it needs to.
pub struct Comparison {
    subjects: Vec<Subject>,
    scores: Vec<Score>,
    window: usize,
    old: Collector,
    new: Collector,
    old_pipeline: Option<Pipeline>,
    old_outcome: Option<Result<Outcome>>,
}

impl Comparison {
    pub fn new(old: Pipeline, new: &Arc<Plan>) -> Result<Comparison> {
        let subjects = subjects([old.plan(), new])?;
        let window = (ALL_WINDOWS / subjects.len().max(1)).clamp(NARROWEST_WINDOW, WIDEST_WINDOW);
        Ok(Comparison {
            scores: subjects.iter().map(|_| Score::default()).collect(),
            old: Collector::new(old.plan(), &subjects, 0, 4 * window),
            new: Collector::new(new, &subjects, 1, 4 * window),
            subjects,
            window,
            old_pipeline: Some(old),
            old_outcome: None,
        })
    }

    /// Reads one batch of the old capture. Returns false if there is no more, or no room.
    fn read_old(&mut self) -> bool {
        let has_room = || self.old.queues.iter().map(Queue::len).sum::<usize>() < self.window * self.subjects.len();
        let Some(mut pipeline) = self.old_pipeline.take_if(|_| has_room()) else { return false };
        match pipeline.advance(&mut self.old) {
            Ok(true) => self.old_pipeline = Some(pipeline),
            Ok(false) => self.old_outcome = Some(pipeline.finish(&mut self.old)),
            Err(error) => self.old_outcome = Some(Err(error)),
        }
        true
    }

    fn drop_equal(&mut self, subject: usize) {
        self.scores[subject].drop_equal(&mut [&mut self.old.queues[subject], &mut self.new.queues[subject]]);
    }

    fn settle_window(&mut self, subject: usize) {
        self.scores[subject].settle_window([&mut self.old.queues[subject], &mut self.new.queues[subject]], self.window);
    }

    /// Keeps the old capture level with the new one, and settles every window that the new one has filled.
    fn keep_up(&mut self, subject: usize) {
        loop {
            self.drop_equal(subject);
            let old = self.old.queues[subject].len();
            let new = self.new.queues[subject].len();
            let needs_old = new > 0 && (old == 0 || (new >= self.window && old < self.window));
            if needs_old && self.read_old() {
                continue;
            }
            if new < self.window {
                return;
            }
            self.settle_window(subject);
        }
    }

    /// Settles what is left once the new capture has ended.
    fn drain(&mut self) -> Result<Outcome> {
        loop {
            let least = if self.old_pipeline.is_some() { self.window } else { 0 };
            for subject in 0..self.subjects.len() {
                self.drop_equal(subject);
                while self.old.queues[subject].len() >= least
                    && !(self.old.queues[subject].is_empty() && self.new.queues[subject].is_empty())
                {
                    self.settle_window(subject);
                    self.drop_equal(subject);
                }
            }
            if let Some(outcome) = self.old_outcome.take() {
                return outcome?.intact(&self.old.plan);
            }
            self.read_old();
        }
    }

    /// A declared chip says which modes of its bus it takes. On any other bus, each mode counts as its own.
    fn mode_difference(&self, subject: &Subject) -> Option<[Side; 2]> {
        let sides = [(&self.old, subject.positions[0]?), (&self.new, subject.positions[1]?)];
        if subject.kind == Kind::Chip {
            let [old, new] = sides.map(|(collector, chip)| collector.mismatches[chip].clone());
            let text = |mismatch: Option<String>| mismatch.unwrap_or_else(|| "the bus mode suits the chip".to_owned());
            return (old.is_some() != new.is_some()).then(|| [old, new].map(text).map(Side::untimed));
        }
        let has_chip = sides.iter().any(|(collector, bus)| collector.plan.devices_on(*bus).any(|chip| !chip.implied));
        let [old, new] = sides.map(|(collector, bus)| mode(&collector.plan.buses[bus]));
        (!has_chip && old != new).then(|| [old, new].map(Side::untimed))
    }

    fn state_differences(&self, subject: &Subject, outcomes: [&Outcome; 2]) -> Vec<[Side; 2]> {
        let plans = [&self.old.plan, &self.new.plan];
        let chips = [0, 1].map(|side| {
            let chip = subject.positions[side].filter(|_| subject.kind == Kind::Chip)?;
            let outcome = outcomes[side];
            Some(FinalState {
                device: &plans[side].devices[chip],
                state: &outcome.states[chip],
                end: outcome.ending.span.end,
            })
        });
        match chips {
            [Some(old), Some(new)] => final_differences(&old, &new),
            _ => Vec::new(),
        }
    }

    pub fn finish(mut self, new: &Outcome) -> Result<Diff> {
        let old = self.drain()?;
        let mut scores = std::mem::take(&mut self.scores);
        for (subject, score) in self.subjects.iter().zip(&mut scores) {
            if let Some(sides) = self.mode_difference(subject) {
                score.different += 1;
                score.listed.insert(0, sides.map(Some));
            }
        }
        let plans = [&self.old.plan, &self.new.plan];
        let mut diff = Diff {
            old: plans[0].header.source.clone(),
            new: plans[1].header.source.clone(),
            by_frames: plans.iter().any(|plan| compares_frames(plan)),
            ignored_frames: self.old.ignored_frames + self.new.ignored_frames,
            has_ignored_values: self.old.has_ignored_values || self.new.has_ignored_values,
            ..Diff::default()
        };
        let listed_each = MOST_LISTED / scores.iter().filter(|score| score.different > 0).count().clamp(1, MOST_LISTED);
        for (subject, score) in self.subjects.iter().zip(scores) {
            let difference = |[old, new]: [Option<Side>; 2]| Difference { subject: subject.label.clone(), old, new };
            diff.equal += score.equal;
            diff.count += score.different;
            diff.has_unlisted |= score.listed.len() > listed_each;
            diff.gave_up |= score.gave_up;
            diff.traffic.extend(score.listed.into_iter().take(listed_each).map(difference));
            let state = self.state_differences(subject, [&old, new]);
            diff.state.extend(state.into_iter().map(|sides| difference(sides.map(Some))));
        }
        Ok(diff)
    }
}

fn compares_frames(plan: &Plan) -> bool {
    (0..plan.buses.len()).any(|bus| plan.devices_on(bus).next().is_none() && !plan.buses[bus].kind.carries_streams())
}

/// Only SPI has modes. Every other bus gives the same text for both captures.
fn mode(bus: &BusSpec) -> String {
    let [cpol, cpha] = [spi::CPOL, spi::CPHA].map(|option| u8::from(bus.options.get(&option) == Some(true)));
    let select = if bus.options.get(&spi::CS_POLARITY) == Some(Polarity::ActiveHigh) { ", CS active high" } else { "" };
    format!("mode {} (cpol={cpol}, cpha={cpha}){select}", 2 * cpol + cpha)
}

impl Observer for Comparison {
    fn event(&mut self, event: &Event) {
        self.new.event(event);
        (0..self.subjects.len()).for_each(|subject| self.keep_up(subject));
    }
}

pub fn diff(old: Pipeline, new: Pipeline, progress: OnProgress) -> Result<Diff> {
    let plan = new.plan().clone();
    let mut comparison = Comparison::new(old, &plan)?;
    let outcome = new.run_reporting(&mut comparison, progress)?.intact(&plan)?;
    let diff = comparison.finish(&outcome)?;
    if diff.is_empty() && diff.equal == 0 {
        return Err(Error::new("neither capture holds traffic to compare")
            .help("run `busglow check` on each capture to see why it is empty"));
    }
    Ok(diff)
}
