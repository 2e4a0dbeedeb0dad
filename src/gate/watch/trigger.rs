//! Compares frames, findings and timing with what `--until` asks for.

use std::sync::Arc;

use super::until::Until;
use crate::analysis::{Entry, Event, Observer, Plan, Tally};
use crate::bus::Parameter;
use crate::error::Result;
use crate::finding::{Audience, Finding};
use crate::gate::pattern::{FrameMatcher, Quality};
use crate::gate::policy::{Policy, Standing};
use crate::timing::{Row, TimingReport, Verdict};
use crate::units::Span;

/// What has fired.
#[derive(Clone, Debug)]
pub struct Trigger {
    /// The `--until` that it meets.
    pub until: String,
    pub span: Span,
    pub cause: Cause,
}

#[derive(Clone, Debug)]
pub enum Cause {
    Finding(Finding),
    Timing {
        bus: usize,
        row: Box<Row>,
    },
    /// A frame, with its words as `decode` prints them.
    Frame {
        bus: usize,
        text: String,
    },
}

pub struct TriggerSearch {
    conditions: Vec<Until>,
    matchers: Vec<(String, FrameMatcher)>,
    policy: Policy,
    /// The earliest so far.
    pub trigger: Option<Trigger>,
    pub frames: u64,
    pub finding_count: u64,
    pub findings: Tally,
    /// Rules that do not fire.
    pub ignored: &'static [&'static str],
}

impl TriggerSearch {
    pub fn new(conditions: &[Until], policy: Policy, plan: &Plan) -> Result<TriggerSearch> {
        let mut matchers = Vec::new();
        for until in conditions {
            if let Until::Pattern(pattern) = until {
                matchers.push((pattern.text.clone(), FrameMatcher::new(pattern, plan)?));
            }
        }
        Ok(TriggerSearch {
            conditions: conditions.to_vec(),
            matchers,
            policy,
            trigger: None,
            frames: 0,
            finding_count: 0,
            findings: Tally::default(),
            ignored: &[],
        })
    }

    fn offer(&mut self, until: String, span: Span, cause: impl FnOnce() -> Cause) {
        if self.trigger.as_ref().is_none_or(|earliest| span.end < earliest.span.end) {
            self.trigger = Some(Trigger { until, span, cause: cause() });
        }
    }

    pub fn consider(&mut self, finding: &Finding) {
        let standing = || self.policy.finding(finding);
        let is_met = |until: &&Until| match until {
            // A damaged stream is no fault of the bus. It ends the watch as a failure.
            Until::Error => {
                finding.audience != Audience::Frames
                    && standing() == Standing::Fails
                    && finding.rule != "damaged-capture"
            }
            // Naming a rule outweighs its waiver, but not one that is narrowed.
            Until::Rule(rule) => {
                finding.rule.eq_ignore_ascii_case(rule) && (standing() != Standing::Waived || self.policy.allows(rule))
            }
            Until::Parameter(_) | Until::Pattern(_) => false,
        };
        if let Some(until) = self.conditions.iter().find(is_met).filter(|_| !self.ignored.contains(&&*finding.rule)) {
            let severity = self.policy.severity(finding);
            self.offer(until.to_string(), finding.span, || Cause::Finding(Finding { severity, ..finding.clone() }));
        }
    }

    /// For the summary: with the severity that `--deny` gives them, and with the one that has fired.
    pub fn take_entries(&mut self) -> Vec<Entry> {
        let mut entries = std::mem::take(&mut self.findings).entries();
        entries.iter_mut().for_each(|entry| entry.finding.severity = self.policy.severity(&entry.finding));
        // A chip's refusal is counted only once it is known whether a retry follows.
        if let Some(Trigger { cause: Cause::Finding(finding), .. }) = &self.trigger
            && entries.iter().all(|entry| entry.finding.rule != finding.rule)
        {
            entries.push(Entry { finding: finding.clone(), last: finding.span.start });
        }
        entries
    }

    /// `timing` has a report for each bus of `plan`.
    pub fn consider_timing(&mut self, timing: &[TimingReport], plan: &Plan) {
        for (bus, report) in timing.iter().enumerate() {
            report.findings.iter().for_each(|finding| self.consider(finding));
            for row in report.rows.iter().filter(|row| row.verdict == Verdict::Fail) {
                let is_met = |until: &&Until| match until {
                    Until::Error => self.policy.row(row) == Standing::Fails,
                    Until::Parameter(name) => Parameter::find(plan.buses[bus].kind, name)
                        .is_ok_and(|parameter| parameter == row.limit.parameter),
                    Until::Rule(_) | Until::Pattern(_) => false,
                };
                if let Some((until, worst)) = self.conditions.iter().find(is_met).zip(row.worst) {
                    self.offer(until.to_string(), worst.span, || Cause::Timing { bus, row: Box::new(row.clone()) });
                }
            }
        }
    }
}

impl Observer for TriggerSearch {
    fn event(&mut self, event: &Event) {
        for finding in &event.effects.findings {
            self.findings.add(finding);
            self.finding_count += if finding.audience == Audience::Summary { 0 } else { finding.count };
            self.consider(finding);
        }
        let Some((bus, frame)) = event.frame else { return };
        self.frames += u64::from(!frame.continued);
        let mut matched = None;
        for (until, matcher) in &mut self.matchers {
            let found = matcher.event(event).filter(|found| found.quality != Quality::Cut);
            matched = matched.or(found.map(|found| (until.clone(), found.span)));
        }
        if let Some((until, span)) = matched {
            self.offer(until, span, || {
                let mut text = frame.kind.name().to_owned();
                frame.push_summary(&mut text, true);
                Cause::Frame { bus, text }
            });
        }
    }

    fn plan_grew(&mut self, plan: &Arc<Plan>) {
        self.matchers.iter_mut().for_each(|(_, matcher)| matcher.add_new_buses(plan));
    }
}
