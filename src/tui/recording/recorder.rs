//! A capture's edges and what was decoded from them, filled from a pipeline a batch at a time.

use std::sync::Arc;

use super::edges::Edges;
use super::history::{History, States};
use super::marks::Marks;
use super::traffic::{Entry, Traffic};
use crate::analysis::{Depth, Event, Observer, Outcome, Pipeline, Plan, Setup};
use crate::capture::{Progress, Step};
use crate::error::Result;
use crate::timing::TimingReport;
use crate::units::{Span, Tick};

/// Loading stops once this many bytes are held.
pub const MEMORY_BUDGET: usize = 1 << 30;

/// Why only the beginning of the capture was read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    Cancelled,
    OutOfRoom,
}

/// A position in [`Recording::traffic`], and a position in that.
type FrameId = (u32, u32);

pub struct Recording {
    pub edges: Arc<Edges>,
    pub cut: Option<Cut>,

    /// How the edges were decoded. Every field below follows from the edges and this.
    pub plan: Arc<Plan>,
    /// Two per bus. The second has the frames that use only MISO or RX, which can overlap the others.
    traffic: Vec<Traffic>,
    /// Every indexed frame, by its start.
    order: Vec<FrameId>,
    /// The frames that came after the last call of [`Recording::index`].
    unindexed: Vec<FrameId>,
    /// Per device.
    pub histories: Vec<History>,
    pub marks: Marks,
    /// `None` while the recording still grows.
    outcome: Option<Outcome>,
}

impl Recording {
    /// An empty one. It grows as the [`Observer`] of the plan's pipeline.
    pub fn new(plan: &Arc<Plan>) -> Recording {
        Recording {
            edges: Arc::new(Edges::new(&plan.header, &plan.probes)),
            cut: None,
            plan: plan.clone(),
            traffic: (0..plan.buses.len()).flat_map(|bus| [bus; 2]).map(Traffic::new).collect(),
            order: Vec::new(),
            unindexed: Vec::new(),
            histories: plan.initial.iter().cloned().map(History::new).collect(),
            marks: Marks::default(),
            outcome: None,
        }
    }

    /// Reads until the end, until `budget` bytes are held, or until `go_on` says no.
    pub fn read(mut pipeline: Pipeline, budget: usize, go_on: &mut dyn FnMut(Progress) -> bool) -> Result<Recording> {
        let mut recording = Recording::new(pipeline.plan());
        while recording.cut.is_none() && pipeline.advance(&mut recording)? {
            if recording.bytes() > budget {
                recording.cut = Some(Cut::OutOfRoom);
            } else if !go_on(pipeline.progress()) {
                recording.cut = Some(Cut::Cancelled);
            }
        }
        recording.finish(pipeline)?;
        Ok(recording)
    }

    /// Decodes the edges that are held with other buses, chips or limits. The new recording shares the edges.
    #[cfg_attr(not(test), expect(dead_code, reason = "no key changes the bus yet"))]
    pub fn decode_again(&self, setup: &Setup) -> Result<Recording> {
        struct EventsOnly<'a>(&'a mut Recording);
        impl Observer for EventsOnly<'_> {
            fn event(&mut self, event: &Event) {
                self.0.event(event);
            }
        }
        let pipeline = Pipeline::start(self.edges.clone().capture(), setup, Depth::Everything)?;
        let mut again = Recording { edges: self.edges.clone(), cut: self.cut, ..Recording::new(pipeline.plan()) };
        let outcome = pipeline.run(&mut EventsOnly(&mut again))?;
        again.conclude(outcome);
        Ok(again)
    }

    /// Ends the growth. Returns what [`Recording::index`] does.
    pub fn finish(&mut self, pipeline: Pipeline) -> Result<usize> {
        let outcome = match self.cut {
            Some(_) => pipeline.stop(self.span(), self)?,
            None => pipeline.finish(self)?,
        };
        Arc::make_mut(&mut self.edges).ending = outcome.ending.clone();
        Ok(self.conclude(outcome))
    }

    fn conclude(&mut self, outcome: Outcome) -> usize {
        self.marks.add_broken_limits(&outcome.timing);
        self.outcome = Some(outcome);
        self.index()
    }

    /// Makes the frames and findings that have come since the last call visible. Returns the first position whose
    /// frame is new or has moved: a frame comes when it ends, so it can belong before those of another bus.
    pub fn index(&mut self) -> usize {
        self.marks.index();
        let key = |&(list, own): &FrameId| (self.traffic[list as usize].frames[own as usize].span.start, list);
        let earliest = self.unindexed.iter().map(key).min();
        let changed = self.order.partition_point(|frame| earliest.is_none_or(|earliest| key(frame) <= earliest));
        self.order.extend(std::mem::take(&mut self.unindexed));
        self.order[changed..].sort_by_key(key);
        changed
    }

    fn bytes(&self) -> usize {
        let lists = self.traffic.iter().map(Traffic::bytes).chain(self.histories.iter().map(History::bytes));
        self.edges.bytes() + self.marks.bytes() + lists.sum::<usize>()
    }

    pub fn span(&self) -> Span {
        self.edges.ending.span
    }

    /// Per bus. Limits are judged once the recording has ended.
    pub fn timing(&self) -> &[TimingReport] {
        self.outcome.as_ref().map_or(&[], |outcome| &outcome.timing)
    }

    pub fn suggestion(&self) -> Option<String> {
        self.outcome.as_ref()?.suggestion()
    }

    /// A bus's frames, in two lists. The frames of one list do not overlap.
    pub fn traffic_of(&self, bus: usize) -> &[Traffic] {
        &self.traffic[2 * bus..][..2]
    }

    /// Whether some transaction has several frames, so that the two numbers differ.
    pub fn has_transactions(&self) -> bool {
        let mut last = self.traffic.iter().filter_map(|traffic| traffic.frames.last());
        last.any(|record| record.number.frame != record.number.transaction)
    }

    pub fn frame_count(&self) -> usize {
        self.order.len()
    }

    pub fn frame(&self, position: usize) -> Entry<'_> {
        let (list, own) = self.order[position];
        self.traffic[list as usize].entry(own as usize)
    }

    /// The last frame that has begun by `tick`.
    pub fn frame_at(&self, tick: Tick) -> Option<usize> {
        let begun = |&(list, own): &(u32, u32)| self.traffic[list as usize].frames[own as usize].span.start <= tick;
        self.order.partition_point(begun).checked_sub(1)
    }

    pub fn states(&self) -> States<'_> {
        States::new(&self.histories)
    }
}

impl Observer for Recording {
    fn steps(&mut self, steps: &[Step]) {
        Arc::make_mut(&mut self.edges).extend(steps);
    }

    fn event(&mut self, event: &Event) {
        if let Some((bus, frame)) = event.frame {
            let list = 2 * bus + usize::from(frame.data.is_empty() && !frame.miso.is_empty());
            self.unindexed.push((list as u32, self.traffic[list].frames.len() as u32));
            self.traffic[list].push(frame, event.number, &event.effects.accesses);
        }
        event.effects.changes.iter().for_each(|change| self.histories[change.device].push(*change));
        event.effects.findings.iter().for_each(|finding| self.marks.push(finding));
    }
}
