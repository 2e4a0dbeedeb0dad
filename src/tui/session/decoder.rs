//! A thread that decodes a stream's backlog with one setup.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use super::backlog::Backlog;
use super::loading::{start_pipeline, without_preload};
use crate::analysis::{Pipeline, Plan, Setup};
use crate::capture::StopFlag;
use crate::error::{Error, Result};
use crate::tui::recording::{Growth, Verdicts};

/// So many reports may wait for the view. After that the decoder waits, and the backlog grows.
const MOST_WAITING: usize = 128;
const VERDICTS_EVERY: Duration = Duration::from_millis(500);
const DETECT_AGAIN_AFTER: Duration = Duration::from_secs(2);

pub enum Report {
    /// With no bus in the plan, another one follows when a bus is found or the stream ends.
    Started {
        plan: Arc<Plan>,
        missed_the_start: bool,
    },
    Growth(Growth),
    Verdicts(Verdicts),
    Failed(Error),
}

/// Its thread stops soon after it is dropped.
pub struct StreamDecoder {
    pub reports: Receiver<Report>,
    stop: StopFlag,
}

impl StreamDecoder {
    pub fn start(backlog: &Arc<Backlog>, setup: &Setup) -> StreamDecoder {
        let (sender, reports) = sync_channel(MOST_WAITING);
        let stop = StopFlag::default();
        let worker = Worker { backlog: backlog.clone(), setup: setup.clone(), reports: sender, stop: stop.clone() };
        thread::spawn(move || worker.run().unwrap_or_else(|error| worker.send(Report::Failed(error))));
        StreamDecoder { reports, stop }
    }
}

impl Drop for StreamDecoder {
    fn drop(&mut self) {
        self.stop.raise();
    }
}

struct Worker {
    backlog: Arc<Backlog>,
    setup: Setup,
    reports: SyncSender<Report>,
    stop: StopFlag,
}

impl Worker {
    /// If nobody listens any more, `stop` is raised too.
    fn send(&self, report: Report) {
        let _ = self.reports.send(report);
    }

    fn run(&self) -> Result<()> {
        let mut is_first_try = true;
        while self.backlog.await_samples(&self.stop) && !self.stop.is_raised() {
            let (capture, start) = self.backlog.capture(&self.stop);
            let missed_the_start = start.edges.has_dropped;
            let setup = if missed_the_start { without_preload(&self.setup) } else { self.setup.clone() };
            let had_ended = start.has_ended;
            drop(start);
            let pipeline = start_pipeline(capture, || Some(self.backlog.capture(&self.stop).0), &setup)?;
            let is_final = had_ended || !pipeline.plan().buses.is_empty();
            if is_final || std::mem::take(&mut is_first_try) {
                self.send(Report::Started { plan: pipeline.plan().clone(), missed_the_start });
            }
            if is_final {
                return self.decode(pipeline);
            }
            drop(pipeline);
            if !self.backlog.snapshot().has_ended {
                thread::sleep(DETECT_AGAIN_AFTER);
            }
        }
        Ok(())
    }

    fn decode(&self, mut pipeline: Pipeline) -> Result<()> {
        let mut growth = Growth::default();
        let mut judged = Instant::now();
        while !self.stop.is_raised() && pipeline.advance(&mut growth)? {
            let Some(now) = pipeline.now() else { continue };
            growth.until = Some(now);
            self.send(Report::Growth(std::mem::take(&mut growth)));
            if judged.elapsed() >= VERDICTS_EVERY {
                self.send(Report::Verdicts(Verdicts::so_far(&mut pipeline)?));
                judged = Instant::now();
            }
        }
        let outcome = pipeline.finish(&mut growth)?;
        growth.until = Some(outcome.ending.span.end);
        self.send(Report::Growth(growth));
        self.send(Report::Verdicts(Verdicts::at_end(outcome)));
        Ok(())
    }
}
