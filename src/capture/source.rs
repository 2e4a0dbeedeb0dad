//! What the analysis can ask of a reader that is running.

use super::{Ending, Levels, PlaneLanes, Planes, Progress, Step};
use crate::error::Result;
use crate::units::Tick;

/// A running reader. Its first step gives the starting levels; ticks rise strictly from step to step.
pub trait StepSource: Send {
    /// Replaces `batch` with the next steps, and returns false (with an empty batch) at the end. A call does a bounded
    /// amount of work, so in a quiet stretch it returns true with an empty batch.
    fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool>;

    /// From now on only `lanes` matter: the reader may skip changes of the others and leave their bits at any value.
    fn narrow(&mut self, _lanes: Levels) {}

    /// From now on the reader may give the changes of these lanes as planes, wherever all other lanes rest. The caller
    /// must then call [`StepSource::take_planes`] after each read.
    fn allow_planes(&mut self, _lanes: PlaneLanes) {}

    /// Replaces `planes` with those of the latest read. They come before its steps.
    fn take_planes(&mut self, planes: &mut Planes) {
        planes.blocks.clear();
    }

    /// How far a live stream has come: no step up to here is still to come. `None` for a file, and before the first
    /// step.
    fn now(&self) -> Option<Tick> {
        None
    }

    fn progress(&self) -> Progress;

    /// What the ending would be if the stream ended here. Only a stream that is followed tells.
    fn ending_so_far(&self) -> Option<Ending> {
        None
    }

    /// Valid once `read` has returned false.
    fn ending(&self) -> Ending;
}
