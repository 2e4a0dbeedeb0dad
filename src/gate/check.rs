//! One capture checked: timing, findings, expectations and the golden capture, and the verdict that they make.

use std::path::Path;
use std::sync::Arc;

use super::diff::{Comparison, Diff};
use super::expect::{ExpectationChecker, ExpectationResult};
use super::findings::FindingCounter;
use super::policy::{Policy, Standing};
use super::settings::Settings;
use super::unmeasurable::{UnmeasurableLimit, unmeasurable_limits};
use crate::analysis::{Depth, Entry, Event, Observer, Outcome, Pipeline, Plan};
use crate::bus::BusKind;
use crate::capture::{Capture, OnProgress, OpenOptions, Sampling, Step};
use crate::error::Result;
use crate::units::{Hertz, Tick};

pub struct CaptureCheck {
    pub plan: Arc<Plan>,
    pub outcome: Outcome,
    pub findings: Vec<Entry>,
    pub expectations: Vec<ExpectationResult>,
    pub golden: Option<Diff>,
    pub unmeasurable: Vec<UnmeasurableLimit>,
    pub policy: Policy,
    pub settings_files: Vec<String>,
    /// How the settings make the check weaker or other than it seems.
    pub settings_notes: Vec<String>,
    /// How the capture was read and decoded.
    pub notes: Vec<String>,
}

impl CaptureCheck {
    pub fn passed(&self) -> bool {
        let rows = self.outcome.timing.iter().flat_map(|report| &report.rows).map(|row| self.policy.row(row));
        let findings = self.findings.iter().map(|entry| self.policy.finding(&entry.finding));
        let unmeasurable = self.unmeasurable.iter().map(|limit| self.policy.unsettled(&limit.parameter));
        rows.chain(findings).chain(unmeasurable).all(|standing| standing != Standing::Fails)
            && self.expectations.iter().all(|result| result.met)
            && self.golden.as_ref().is_none_or(Diff::is_empty)
    }

    /// Why this capture cannot stand for a known fault, even if it fails.
    pub fn unfit_as_evidence(&self) -> Option<&'static str> {
        if !self.outcome.ending.damage.is_empty() {
            Some("the file is damaged")
        } else if self.findings.iter().any(|entry| entry.finding.rule == "no-traffic") {
            Some("a bus has no traffic")
        } else {
            None
        }
    }
}

/// Everything that follows the capture's one pass.
struct Observers {
    plan: Arc<Plan>,
    findings: FindingCounter,
    expectations: ExpectationChecker,
    golden: Option<Comparison>,
}

impl Observer for Observers {
    fn steps(&mut self, steps: &[Step]) {
        self.expectations.steps(steps);
    }

    fn event(&mut self, event: &Event) {
        self.findings.event(event);
        self.expectations.event(event);
        self.golden.iter_mut().for_each(|comparison| comparison.event(event));
    }

    fn settled(&mut self, until: Tick) {
        self.expectations.settled(until);
    }

    fn plan_grew(&mut self, plan: &Arc<Plan>) {
        self.plan = plan.clone();
    }
}

fn reading_notes(plan: &Plan, outcome: &Outcome) -> Vec<String> {
    let mut notes = plan.notes();
    notes.extend(outcome.suggestion());
    if let Some(digit) = outcome.ending.coarse_digit(plan.header.timebase) {
        notes.push(format!(
            "the times in the file are rounded to as much as {digit}, so a measurement can be off by that much"
        ));
    }
    notes
}

/// The sample rate that the file itself states. A pipe cannot be opened again to tell.
fn stated_rate(path: &Path, options: &OpenOptions) -> Option<Hertz> {
    let can_be_read_again = path != Path::new("-") && (path.is_file() || path.is_dir());
    let options = can_be_read_again.then(|| OpenOptions { samplerate: None, ..options.clone() })?;
    if let Sampling::Stated(rate) = Capture::open(path, &options).ok()?.header().sampling { Some(rate) } else { None }
}

fn samplerate_note(path: &Path, settings: &Settings) -> Option<String> {
    let file = settings.samplerate_file.as_ref()?.display();
    let given = settings.setup.open.samplerate?;
    let stated = stated_rate(path, &settings.setup.open).filter(|stated| (stated.0 / given.0 - 1.0).abs() > 1e-9)?;
    Some(format!("{file} sets the sample rate to {given:.7}, but the capture file states {stated:.7}"))
}

fn settings_notes(path: &Path, plan: &Plan, settings: &Settings) -> Vec<String> {
    let mut notes = settings.notes.clone();
    notes.extend(samplerate_note(path, settings));
    if !settings.setup.modes.is_empty() && plan.buses.iter().all(|bus| bus.kind != BusKind::I2C) {
        notes.push("the I2C timing mode was not used, because there is no I2C bus".to_owned());
    }
    notes
}

pub fn check(path: &Path, settings: &Settings, progress: OnProgress) -> Result<CaptureCheck> {
    let pipeline = Pipeline::open_reporting(path, &settings.setup, Depth::Timing, progress)?;
    let mut checked = check_pipeline(pipeline, settings, progress)?;
    checked.settings_notes = settings_notes(path, &checked.plan, settings);
    Ok(checked)
}

/// `pipeline` was started with the setup of `settings`, at [`Depth::Timing`].
pub fn check_pipeline(pipeline: Pipeline, settings: &Settings, progress: OnProgress) -> Result<CaptureCheck> {
    let plan = pipeline.plan().clone();
    let timebase = plan.scale.timebase_for("timing").map_err(|error| error.in_file(&plan.header.source))?;
    let policy = settings.policy.for_capture(timebase);
    let compare_with = |golden: &Path| {
        Comparison::new(Pipeline::open_reporting(golden, &settings.setup, Depth::Frames, progress)?, &plan)
    };
    let mut observers = Observers {
        plan: plan.clone(),
        findings: FindingCounter::new(&plan, &policy),
        expectations: ExpectationChecker::new(&plan, &settings.expectations),
        golden: settings.golden.as_deref().map(compare_with).transpose()?,
    };
    let outcome = pipeline.run_reporting(&mut observers, progress)?;
    let plan = observers.plan;
    Ok(CaptureCheck {
        findings: observers.findings.entries(),
        expectations: observers.expectations.finish(outcome.ending.span),
        golden: observers.golden.map(|comparison| comparison.finish(&outcome)).transpose()?,
        unmeasurable: unmeasurable_limits(&plan, &settings.setup.limits),
        policy,
        settings_files: settings.files.iter().map(|path| path.display().to_string()).collect(),
        settings_notes: Vec::new(),
        notes: reading_notes(&plan, &outcome),
        plan,
        outcome,
    })
}
