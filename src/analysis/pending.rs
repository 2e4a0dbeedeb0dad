//! Which of the findings that wait for the end of a capture can already be believed.

use crate::bus::{BusSink, Frame, Interval, Regime, Scale};
use crate::finding::{Finding, Severity};
use crate::timing::Meters;
use crate::units::{Seconds, Span, Tick};

/// A retry, or a frame that shows the contrary, gets this long to come.
const TIME_TO_MEND: Seconds = Seconds(1.0);
/// A run of frames, such as an address scan, is over after this long a rest.
const END_OF_A_RUN: Seconds = Seconds(0.1);

/// Whether a finding that later frames could still take back has stood for long enough at `now`.
pub fn has_stood(finding: &Finding, now: Tick, scale: Scale) -> bool {
    now - finding.span.start >= scale.ticks_or_never(TIME_TO_MEND)
        || finding.severity == Severity::Warning && now - finding.span.end >= scale.ticks_or_never(END_OF_A_RUN)
}

/// Takes what a decoder has pending.
pub struct PendingSink<'a> {
    pub bus: usize,
    pub findings: &'a mut Vec<Finding>,
    pub meters: Option<&'a mut Meters>,
}

impl BusSink for PendingSink<'_> {
    fn frame(&mut self, _frame: &Frame) {}

    fn finding(&mut self, finding: Finding) {
        self.findings.push(Finding { bus: Some(self.bus), ..finding });
    }

    fn open_interval(&mut self, regime: Regime, interval: Interval, span: Span) {
        self.meters.iter_mut().for_each(|meters| meters.of(regime).open_interval(interval, span));
    }
}
