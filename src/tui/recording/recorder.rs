//! A capture's edges and what was decoded from them, filled from a pipeline a batch at a time.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::edges::Edges;
use super::growth::{Growth, NewFrame};
use super::history::{History, States};
use super::marks::Marks;
use super::sorted::merge_into;
use super::traffic::{Entry, Traffic};
use super::verdicts::Verdicts;
use super::voltages::Voltages;
use crate::analysis::{Event, FrameNumber, Observer, Pipeline, Plan};
use crate::bus::Frame;
use crate::capture::{Progress, Step};
use crate::device::{Access, Effects};
use crate::error::Result;
use crate::timing::TimingReport;
use crate::units::{Span, Tick, Ticks};

/// Loading stops once this many bytes are held.
pub const MEMORY_BUDGET: usize = 1 << 30;

/// Why only the beginning of the capture was read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    Cancelled,
    OutOfRoom,
}

/// A position in [`Recording::traffic`], and the frame's number in that.
type FrameId = (u32, u32);

/// How the positions of the frames have changed.
#[derive(Clone, Copy)]
pub struct Indexed {
    /// So many frames are gone from the front.
    pub dropped: usize,
    /// The frames from this position on are new or have moved.
    pub changed: usize,
}

pub struct Recording {
    pub edges: Edges,
    pub voltages: Arc<Voltages>,
    pub cut: Option<Cut>,

    /// How the edges were decoded. Every field below follows from the edges and this.
    pub plan: Arc<Plan>,
    /// Decoding began after the start of the capture had been dropped.
    pub missed_the_start: bool,
    /// Two per bus. The second has the frames that use only MISO or RX, which can overlap the others.
    traffic: Vec<Traffic>,
    /// Every indexed frame, by its start.
    order: VecDeque<FrameId>,
    /// The frames that came after the last call of [`Recording::index`].
    unindexed: Vec<FrameId>,
    /// Per device.
    pub histories: Vec<History>,
    pub marks: Marks,
    verdicts: Verdicts,
}

fn start_of(traffic: &[Traffic], (list, number): FrameId) -> Tick {
    let traffic = &traffic[list as usize];
    traffic.frames[traffic.position_of(number)].span.start
}

fn lists_for(buses: Range<usize>) -> impl Iterator<Item = Traffic> {
    buses.flat_map(|bus| [bus; 2]).map(Traffic::new)
}

impl Recording {
    /// An empty one. It grows as the [`Observer`] of the plan's pipeline, or by [`Recording::add`].
    pub fn new(plan: &Arc<Plan>) -> Recording {
        Recording {
            edges: Edges::new(&plan.header, &plan.probes),
            voltages: Arc::default(),
            cut: None,
            plan: plan.clone(),
            missed_the_start: false,
            traffic: lists_for(0..plan.buses.len()).collect(),
            order: VecDeque::new(),
            unindexed: Vec::new(),
            histories: plan.initial.iter().cloned().map(History::new).collect(),
            marks: Marks::default(),
            verdicts: Verdicts::default(),
        }
    }

    /// An empty one that begins where this one ends, with the same chip states and counts of findings.
    pub fn continuation(&self) -> Recording {
        let mut edges = self.edges.clone();
        edges.drop_before(self.span().end);
        Recording {
            edges,
            missed_the_start: self.missed_the_start,
            histories: self.histories.iter().map(|history| History::new(history.latest().clone())).collect(),
            marks: self.marks.counts_only(),
            verdicts: self.verdicts.clone(),
            ..Recording::new(&self.plan)
        }
    }

    /// Reads until the end, until `budget` bytes are held, or until `go_on` says no.
    pub fn read(pipeline: Pipeline, budget: usize, go_on: &mut dyn FnMut(Progress) -> bool) -> Result<Recording> {
        Recording::new(pipeline.plan()).fill(pipeline, budget, go_on)
    }

    /// As [`Recording::read`], from a pipeline that runs over `edges`. The recording shares them.
    pub fn decode(
        pipeline: Pipeline,
        edges: Edges,
        budget: usize,
        go_on: &mut dyn FnMut(Progress) -> bool,
    ) -> Result<Recording> {
        let mut recording = Recording::new(pipeline.plan());
        // With no lanes, it notes only how far the decoding came.
        recording.edges = Edges::new(&edges.header, &[]);
        let mut recording = recording.fill(pipeline, budget.saturating_sub(edges.bytes()), go_on)?;
        let end = recording.span().end;
        recording.edges = edges;
        recording.edges.ending.span.end = end;
        Ok(recording)
    }

    fn fill(mut self, mut pipeline: Pipeline, budget: usize, go_on: &mut dyn FnMut(Progress) -> bool) -> Result<Self> {
        while self.cut.is_none() && pipeline.advance(&mut self)? {
            if self.bytes() > budget {
                self.cut = Some(Cut::OutOfRoom);
            } else if !go_on(pipeline.progress()) {
                self.cut = Some(Cut::Cancelled);
            }
        }
        let outcome = match self.cut {
            Some(_) => pipeline.stop(self.span(), &mut self)?,
            None => pipeline.finish(&mut self)?,
        };
        self.edges.end_with(outcome.ending.clone());
        self.set_verdicts(Verdicts::at_end(outcome));
        self.index();
        Ok(self)
    }

    /// They cover the capture so far, its dropped part included.
    pub fn set_verdicts(&mut self, verdicts: Verdicts) {
        self.marks.set_verdicts(&verdicts);
        self.verdicts = verdicts;
    }

    pub fn add(&mut self, growth: &Growth) {
        growth.plan.iter().for_each(|plan| self.plan_grew(plan));
        for NewFrame { bus, frame, number, accesses } in &growth.frames {
            self.add_frame(*bus, frame, *number, &growth.effects.accesses[accesses.clone()]);
        }
        self.add_changes_and_findings(&growth.effects);
    }

    fn add_frame(&mut self, bus: usize, frame: &Frame, number: FrameNumber, accesses: &[Access]) {
        let list = 2 * bus + usize::from(frame.data.is_empty() && !frame.miso.is_empty());
        self.unindexed.push((list as u32, self.traffic[list].push(frame, number, accesses)));
    }

    fn add_changes_and_findings(&mut self, effects: &Effects) {
        effects.changes.iter().for_each(|change| self.histories[change.device].push(*change));
        effects.findings.iter().for_each(|finding| self.marks.push(finding));
    }

    /// Makes the frames and findings that have come since the last call visible. Returns the first position whose
    /// frame is new or has moved: a frame comes when it ends, so it can belong before those of another bus.
    fn index(&mut self) -> usize {
        self.marks.index();
        let key = |frame: &FrameId| (start_of(&self.traffic, *frame), frame.0);
        merge_into(&mut self.order, std::mem::take(&mut self.unindexed), key)
    }

    /// Makes visible what has come, and drops the oldest part until no more than `budget` bytes are held.
    pub fn index_within(&mut self, budget: usize) -> Indexed {
        /// The share of the time that is dropped at once.
        const PARTS: i64 = 64;
        /// Chips have a state however short the recording is, so a very small budget cannot be met.
        const LEAST_EDGE_BYTES: usize = 4096;
        let changed = self.index();
        let count = self.frame_count();
        if self.edges.has_dropped {
            self.drop_before(self.span().start);
        }
        while self.bytes() > budget && self.edges.bytes() > LEAST_EDGE_BYTES {
            self.drop_before(self.span().start + Ticks(self.span().length().0 / PARTS + 1));
        }
        let dropped = count - self.frame_count();
        Indexed { dropped, changed: changed.saturating_sub(dropped) }
    }

    fn drop_before(&mut self, tick: Tick) {
        self.edges.drop_before(tick);
        self.order.drain(..self.order.partition_point(|frame| start_of(&self.traffic, *frame) < tick));
        self.traffic.iter_mut().for_each(|traffic| traffic.drop_before(tick));
        self.histories.iter_mut().for_each(|history| history.drop_before(tick));
        self.marks.drop_before(tick);
    }

    pub fn bytes(&self) -> usize {
        let lists = self.traffic.iter().map(Traffic::bytes).chain(self.histories.iter().map(History::bytes));
        self.edges.bytes() + self.marks.bytes() + lists.sum::<usize>()
    }

    /// The part of the capture that is held.
    pub fn span(&self) -> Span {
        self.edges.span()
    }

    /// Per bus.
    pub fn timing(&self) -> &[TimingReport] {
        &self.verdicts.timing
    }

    pub fn suggestion(&self) -> Option<String> {
        let chips: Vec<&str> = self.verdicts.suggestions.iter().take(4).map(String::as_str).collect();
        (!chips.is_empty()).then(|| format!("The traffic would fit {}. Press s to choose a chip.", chips.join(" or ")))
    }

    /// A bus's frames, in two lists. The frames of one list do not overlap.
    pub fn traffic_of(&self, bus: usize) -> &[Traffic] {
        &self.traffic[2 * bus..][..2]
    }

    /// Whether some transaction has several frames, so that the two numbers differ.
    pub fn has_transactions(&self) -> bool {
        let mut last = self.traffic.iter().filter_map(|traffic| traffic.frames.back());
        last.any(|record| record.number.frame != record.number.transaction)
    }

    pub fn frame_count(&self) -> usize {
        self.order.len()
    }

    pub fn frame(&self, position: usize) -> Entry<'_> {
        let (list, number) = self.order[position];
        let traffic = &self.traffic[list as usize];
        traffic.entry(traffic.position_of(number))
    }

    /// The last frame that has begun by `tick`.
    pub fn frame_at(&self, tick: Tick) -> Option<usize> {
        self.order.partition_point(|frame| start_of(&self.traffic, *frame) <= tick).checked_sub(1)
    }

    pub fn states(&self) -> States<'_> {
        States::new(&self.histories)
    }
}

impl Observer for Recording {
    fn steps(&mut self, steps: &[Step]) {
        self.edges.extend(steps);
    }

    fn event(&mut self, event: &Event) {
        if let Some((bus, frame)) = event.frame {
            self.add_frame(bus, frame, event.number, &event.effects.accesses);
        }
        self.add_changes_and_findings(event.effects);
    }

    fn plan_grew(&mut self, plan: &Arc<Plan>) {
        self.traffic.extend(lists_for(self.plan.buses.len()..plan.buses.len()));
        self.plan = plan.clone();
    }
}
