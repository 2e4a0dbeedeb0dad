//! Drives the pipeline for `watch`, and stops now and then to ask for the findings that would wait for the end.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use super::history::History;
use super::reach::AT_THE_END;
use super::trigger::{Trigger, TriggerSearch};
use super::until::Until;
use crate::analysis::{Entry, Pipeline, Plan};
use crate::capture::{Clip, Step, StopFlag};
use crate::error::{Error, Result};
use crate::gate::settings::Settings;
use crate::timing::{Row, TimingReport, Verdict};
use crate::units::{Seconds, Span, Tick, Ticks, Timebase};

/// In the stream's own time, so that the outcome does not depend on how fast the samples come.
const LOOK_EVERY: Seconds = Seconds(10e-3);
/// A finding comes no later than this after its start. So much history is kept, and so long a rest is looked at.
const SLOWEST_FINDING: Seconds = Seconds(1.2);
/// A stream that stands still for this much longer than `--after` gets no more time to fill it.
const LONGEST_STANDSTILL: Duration = Duration::from_secs(1);

/// How much is saved around a trigger.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub before: Seconds,
    pub after: Seconds,
}

/// Why the watch is over.
#[derive(Clone, Debug)]
pub enum End {
    Fired(Box<Trigger>),
    StreamEnded,
    Interrupted,
    /// Samples are missing, so nothing can be said of them.
    Failed(Error),
}

/// The signals around the trigger.
pub struct Recorded {
    pub clip: Clip,
    pub span: Span,
    /// Why it is shorter than was asked for.
    pub notes: Vec<String>,
}

pub struct Watched {
    pub plan: Arc<Plan>,
    pub end: End,
    /// When it ended, by this computer's clock.
    pub ended_at: SystemTime,
    pub duration: Seconds,
    pub frames: u64,
    pub findings: Vec<Entry>,
    pub failed_limits: Vec<Row>,
    pub recorded: Option<Recorded>,
}

pub struct Watch {
    pipeline: Pipeline,
    timebase: Timebase,
    search: TriggerSearch,
    /// `None` if nothing is to be saved.
    window: Option<Window>,
    history: History,
    stop: StopFlag,
    batch: Vec<Step>,
    /// From the first step to the latest.
    changes: Option<Span>,
    next_look: Tick,
    failure: Option<Error>,
    has_ended: bool,
}

impl Watch {
    pub fn new(pipeline: Pipeline, settings: &Settings, conditions: &[Until], window: Option<Window>) -> Result<Watch> {
        let plan = pipeline.plan().clone();
        let timebase = plan.scale.timebase_for("`watch`").map_err(|error| error.in_file(&plan.header.source))?;
        let timing = pipeline.timing_so_far();
        conditions.iter().try_for_each(|until| until.ensure_possible_in(&plan, &timing))?;
        Ok(Watch {
            search: TriggerSearch::new(conditions, settings.policy.for_capture(timebase), &plan)?,
            pipeline,
            timebase,
            window,
            history: History::default(),
            stop: settings.setup.open.stop.clone(),
            batch: Vec::new(),
            changes: None,
            next_look: Tick(0),
            failure: None,
            has_ended: false,
        })
    }

    pub fn plan(&self) -> &Arc<Plan> {
        self.pipeline.plan()
    }

    pub fn duration(&self) -> Seconds {
        let watched = self.changes.zip(self.pipeline.now()).map(|(changes, now)| now - changes.start);
        self.timebase.length(watched.unwrap_or_default())
    }

    pub fn frames(&self) -> u64 {
        self.search.frames
    }

    pub fn finding_count(&self) -> u64 {
        self.search.finding_count
    }

    fn ticks(&self, length: Seconds) -> Ticks {
        Ticks(self.timebase.ticks_in(length).ceil().min(Tick::LIMIT as f64) as i64)
    }

    /// Takes one batch. Returns false once it has fired or the stream has ended, and [`Watch::finish`] is due.
    pub fn advance(&mut self) -> bool {
        let batch = self.read();
        if self.window.is_some() {
            self.history.extend(&batch, Tick(Tick::LIMIT));
        }
        self.decode(&batch);
        self.batch = batch;
        if let Some(now) = self.stream_time().filter(|_| self.changes.is_some()) {
            self.rest_until(now);
            if self.search.trigger.is_none()
                && let Err(error) = self.pipeline.catch_up(&mut self.search)
            {
                self.failure = Some(error);
                self.has_ended = true;
            }
            self.look_at(now);
        }
        if self.search.trigger.is_none() {
            self.forget_old_steps();
        }
        self.search.trigger.is_none() && !self.has_ended
    }

    fn read(&mut self) -> Vec<Step> {
        let mut batch = std::mem::take(&mut self.batch);
        let more = self.pipeline.read(&mut batch);
        self.has_ended = !matches!(more, Ok(true));
        self.failure = match more {
            Ok(true) => None,
            Ok(false) => self.pipeline.ending().damage.into_iter().next(),
            Err(error) => Some(error),
        };
        batch
    }

    /// How far the stream has come, if that is known beyond its steps.
    fn stream_time(&self) -> Option<Tick> {
        let is_over = self.has_ended && self.failure.is_none();
        is_over.then(|| self.pipeline.ending().span.end).or(self.pipeline.stream_now())
    }

    fn decode(&mut self, mut steps: &[Step]) {
        while let Some(first) = steps.first() {
            if self.changes.is_none() {
                self.changes = Some(Span::at(first.tick));
                self.next_look = first.tick;
            }
            self.rest_until(Tick(first.tick.0 - 1));
            if self.search.trigger.is_some() {
                return;
            }
            let (due, later) = steps.split_at(steps.partition_point(|step| step.tick <= self.next_look));
            self.pipeline.feed(due, &mut self.search);
            self.changes = self.changes.zip(due.last()).map(|(changes, last)| Span::new(changes.start, last.tick));
            steps = later;
        }
    }

    /// Takes every look that is due while the wires rest up to `until`.
    fn rest_until(&mut self, until: Tick) {
        let all_seen = self.changes.unwrap_or_default().end + self.ticks(SLOWEST_FINDING);
        while self.next_look <= until && self.search.trigger.is_none() {
            let now = if self.next_look > all_seen { until } else { self.next_look };
            self.look_at(now);
            self.next_look = now + self.ticks(LOOK_EVERY);
        }
    }

    fn look_at(&mut self, now: Tick) {
        if self.search.trigger.is_none() {
            self.pipeline.wait_until(now, &mut self.search);
            self.pipeline.pending_findings().iter().for_each(|finding| self.search.consider(finding));
            self.search.consider_timing(&self.pipeline.timing_so_far(), self.pipeline.plan());
        }
    }

    fn forget_old_steps(&mut self) {
        let (Some(window), Some(now)) = (self.window, self.pipeline.now()) else { return };
        let earliest_trigger =
            Tick(now.0 - self.ticks(SLOWEST_FINDING).0).min(self.pipeline.open_since().unwrap_or(now));
        self.history.forget_before(earliest_trigger + Ticks(-self.ticks(window.before).0));
    }

    /// Reads on without decoding, up to `end`. Returns how far it came, and why that is earlier.
    fn record_until(&mut self, end: Tick, trigger: Tick, after: Seconds) -> (Tick, Option<String>) {
        let longest_wait =
            Duration::try_from_secs_f64(after.0).unwrap_or(Duration::MAX).saturating_add(LONGEST_STANDSTILL);
        let mut reached = trigger;
        let mut progressed_at = Instant::now();
        loop {
            let latest = self.stream_time().max(self.history.last_tick()).unwrap_or(reached);
            if latest > reached {
                reached = latest;
                progressed_at = Instant::now();
            }
            if reached >= end {
                return (end, None);
            } else if let Some(failure) = &self.failure {
                return (reached, Some(failure.one_line()));
            } else if self.has_ended {
                return (reached, Some("the stream ended".to_owned()));
            } else if progressed_at.elapsed() > longest_wait {
                return (reached, Some("the stream stood still".to_owned()));
            }
            self.batch = self.read();
            let wanted = self.batch.partition_point(|step| step.tick <= end);
            if !self.history.extend(&self.batch[..wanted], trigger) {
                return (self.history.last_tick().unwrap_or(reached), Some(TOO_MANY_EDGES.to_owned()));
            } else if wanted < self.batch.len() {
                return (end, None);
            }
        }
    }

    /// The times to save, with the reasons why they are fewer than `window` asks for.
    fn record(&mut self, trigger: Span, window: Window) -> (Span, Vec<String>) {
        let wanted_start = trigger.start + Ticks(-self.ticks(window.before).0);
        self.history.forget_before(wanted_start);
        let (end, shortfall) = self.record_until(trigger.end + self.ticks(window.after), trigger.start, window.after);
        let first_kept = self.history.first_tick().unwrap_or(wanted_start);
        let mut notes = Vec::new();
        if first_kept > wanted_start.max(self.changes.unwrap_or_default().start) {
            notes.push(
                "The file begins later than --before asks, because the earlier edges were no longer kept.".into(),
            );
        }
        notes.extend(shortfall.map(|cause| format!("The file ends earlier than --after asks: {cause}.")));
        let start = first_kept.max(wanted_start);
        (Span::new(start, end.max(start)), notes)
    }

    pub fn finish(mut self) -> Result<Watched> {
        let ended_at = SystemTime::now();
        let duration = self.duration();
        let timing = self.conclude()?;
        let findings = self.search.take_entries();
        let trigger = self.search.trigger.take();
        let plan = self.plan().clone();
        let recorded = trigger.as_ref().zip(self.window).map(|(trigger, window)| {
            let (span, notes) = self.record(trigger.span, window);
            Recorded { clip: Clip::cut(&plan.header, &plan.probes, self.history.steps(), span), span, notes }
        });
        let end = match (trigger, self.failure) {
            (Some(trigger), _) => End::Fired(Box::new(trigger)),
            (None, Some(failure)) => End::Failed(failure),
            (None, None) if self.stop.is_raised() => End::Interrupted,
            (None, None) => End::StreamEnded,
        };
        let rows = timing.into_iter().flat_map(|report| report.rows);
        Ok(Watched {
            plan,
            end,
            ended_at,
            duration,
            frames: self.search.frames,
            findings,
            failed_limits: rows.filter(|row| row.verdict == Verdict::Fail).collect(),
            recorded,
        })
    }

    /// Counts the last findings. At the end of the stream they can still fire.
    fn conclude(&mut self) -> Result<Vec<TimingReport>> {
        if self.search.trigger.is_some() || self.failure.is_some() {
            self.pipeline.pending_findings().iter().for_each(|finding| self.search.findings.add(finding));
            return Ok(self.pipeline.timing_so_far());
        }
        if self.stop.is_raised() {
            self.search.ignored = &AT_THE_END;
        }
        let outcome = self.pipeline.conclude(self.pipeline.ending(), &mut self.search)?;
        self.search.consider_timing(&outcome.timing, self.pipeline.plan());
        Ok(outcome.timing)
    }
}

const TOO_MANY_EDGES: &str = "it holds the most edges that busglow keeps";
