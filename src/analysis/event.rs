//! What a run tells those who follow it.

use std::sync::Arc;

use super::plan::Plan;
use crate::bus::Frame;
use crate::capture::Step;
use crate::device::{Access, Chip, Effects};
use crate::units::Tick;

/// A frame's place on its bus, counted from 1. The parts of a very long frame have one number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameNumber {
    pub frame: u64,
    /// I2C frames that repeated STARTs join are one transaction. On other buses each frame is one.
    pub transaction: u64,
}

impl FrameNumber {
    #[inline]
    pub(super) fn advance(&mut self, frame: &Frame) {
        self.frame += u64::from(!frame.continued);
        self.transaction += u64::from(!frame.continued && !frame.repeated);
    }
}

/// A frame with what it did, or what happened between frames.
pub struct Event<'a> {
    /// With the position of its bus.
    pub frame: Option<(usize, &'a Frame)>,
    /// That of the frame, if there is one.
    pub number: FrameNumber,
    /// The frame was meant for one of the chips.
    pub taken: bool,
    pub effects: &'a Effects,
    /// As they are after the event.
    pub chips: &'a [Chip],
}

impl Event<'_> {
    /// One of its accesses in words.
    pub fn meaning(&self, access: &Access) -> String {
        let chip = &self.chips[access.device];
        access.meaning(chip.device(), chip.state())
    }
}

pub trait Observer {
    /// Each batch, before its events. Lanes are as in [`Plan::probes`]. Unless the depth keeps the steps of every
    /// channel, only the first batch is sure to come.
    fn steps(&mut self, _steps: &[Step]) {}

    fn event(&mut self, event: &Event);

    /// Nothing earlier than `until` is still to come. Frames come when they end, so those of several buses overlap.
    fn settled(&mut self, _until: Tick) {}

    /// The plan has more buses or [`Plan::late_notes`] than before. Only a followed stream gets more buses.
    /// The frames that a new bus has had so far come next, although they lie in the past.
    fn plan_grew(&mut self, _plan: &Arc<Plan>) {}
}

impl Observer for () {
    fn event(&mut self, _: &Event) {}
}
