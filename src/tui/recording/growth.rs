//! What a pipeline has decoded, on its way to a recording that another thread owns.

use std::ops::Range;
use std::sync::Arc;

use crate::analysis::{Event, FrameNumber, Observer, Plan};
use crate::bus::Frame;
use crate::device::Effects;
use crate::units::Tick;

pub(super) struct NewFrame {
    pub bus: usize,
    pub frame: Frame,
    pub number: FrameNumber,
    /// Positions in the accesses of [`Growth::effects`].
    pub accesses: Range<usize>,
}

#[derive(Default)]
pub struct Growth {
    /// The plan, if it has grown.
    pub plan: Option<Arc<Plan>>,
    pub(super) frames: Vec<NewFrame>,
    pub(super) effects: Effects,
    /// How far the pipeline has come.
    pub until: Option<Tick>,
}

impl Observer for Growth {
    fn event(&mut self, event: &Event) {
        if let Some((bus, frame)) = event.frame {
            let first = self.effects.accesses.len();
            self.effects.accesses.extend(&event.effects.accesses);
            let accesses = first..self.effects.accesses.len();
            self.frames.push(NewFrame { bus, frame: frame.clone(), number: event.number, accesses });
        }
        self.effects.changes.extend(&event.effects.changes);
        self.effects.findings.extend_from_slice(&event.effects.findings);
    }

    fn plan_grew(&mut self, plan: &Arc<Plan>) {
        self.plan = Some(plan.clone());
    }
}
