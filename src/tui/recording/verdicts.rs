//! What is concluded from the whole capture so far. Each new conclusion replaces the one before.

use crate::analysis::{Outcome, Pipeline};
use crate::error::Result;
use crate::finding::Finding;
use crate::timing::TimingReport;

#[derive(Clone, Default)]
pub struct Verdicts {
    /// Per bus.
    pub timing: Vec<TimingReport>,
    /// What would be reported if the stream ended now, such as a bus that is stuck.
    pub pending: Vec<Finding>,
    /// `--device` values that fit the traffic.
    pub suggestions: Vec<String>,
}

impl Verdicts {
    pub fn so_far(pipeline: &mut Pipeline) -> Result<Verdicts> {
        Ok(Verdicts {
            // This also measures the intervals that are still open, so it comes first.
            pending: pipeline.pending_findings(),
            timing: pipeline.timing_so_far(),
            suggestions: pipeline.suggestions_so_far()?,
        })
    }

    pub fn at_end(outcome: Outcome) -> Verdicts {
        Verdicts { timing: outcome.timing, pending: Vec::new(), suggestions: outcome.suggestions }
    }
}
