//! Counts a capture's findings, and keeps those that a narrowed waiver covers apart from the others.

use std::cmp::Reverse;

use super::policy::Policy;
use crate::analysis::{Entry, Event, Plan, Tally};
use crate::finding::Finding;
use crate::units::{Span, Tick};

const ALL_TIME: Span = Span { start: Tick(i64::MIN), end: Tick(i64::MAX) };

pub struct FindingCounter {
    /// For each chip.
    addresses: Vec<Option<u16>>,
    policy: Policy,
    /// One for each narrowed waiver.
    covered: Vec<Tally>,
    others: Tally,
}

impl FindingCounter {
    pub fn new(plan: &Plan, policy: &Policy) -> FindingCounter {
        let covered = policy.narrow_waivers().iter().map(|_| Tally::default()).collect();
        let addresses = plan.devices.iter().map(|device| device.address()).collect();
        FindingCounter { addresses, policy: policy.clone(), covered, others: Tally::default() }
    }

    pub fn event(&mut self, event: &Event) {
        for finding in &event.effects.findings {
            if self.policy.narrow_waivers().iter().any(|waiver| waiver.is_for(finding)) {
                let finding = self.located(finding, event);
                let waiver = self.policy.covering_waiver(&finding);
                waiver.map_or(&mut self.others, |position| &mut self.covered[position]).add(&finding);
            } else {
                self.others.add(finding);
            }
        }
    }

    /// The finding with all that a waiver can be narrowed by.
    fn located(&self, finding: &Finding, event: &Event) -> Finding {
        let of_frame = || finding.frame.and(event.frame).and_then(|(_, frame)| frame.target());
        let of_chip = || self.addresses[finding.device?];
        let unless_stated = if finding.count > 1 { ALL_TIME } else { finding.span };
        Finding {
            address: finding.address.or_else(of_chip).or_else(of_frame),
            extent: finding.extent.or(Some(unless_stated)),
            ..finding.clone()
        }
    }

    /// Errors first, and each kind in order of time.
    pub fn entries(self) -> Vec<Entry> {
        let mut entries: Vec<Entry> = [self.others].into_iter().chain(self.covered).flat_map(Tally::entries).collect();
        entries.sort_by_key(|entry| (Reverse(entry.finding.severity), entry.finding.span.start));
        entries
    }
}
