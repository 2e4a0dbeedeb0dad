//! A thread that decodes a stream's backlog with one setup.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use super::backlog::Backlog;
use super::loading::{start_pipeline, without_preload};
use crate::analysis::{Pipeline, Plan, Setup};
use crate::bus::BusRequest;
use crate::capture::StopFlag;
use crate::device::DeviceRequest;
use crate::error::{Error, Result};
use crate::tui::recording::{Growth, Verdicts};

/// So many reports may wait for the view. After that the decoder waits, and the backlog grows.
const MOST_WAITING: usize = 128;
const VERDICTS_EVERY: Duration = Duration::from_millis(500);

pub enum Report {
    /// With no bus in the plan, another one follows when a bus is found.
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
        if !self.backlog.await_samples(&self.stop) {
            return Ok(());
        }
        if let Some(buses) = self.decode(self.start(&self.setup)?)? {
            self.decode(self.start(&Setup { buses, ..self.setup.clone() })?)?;
        }
        Ok(())
    }

    /// From the oldest edge that is held.
    fn start(&self, setup: &Setup) -> Result<Pipeline> {
        let (capture, start) = self.backlog.capture(&self.stop);
        let missed_the_start = start.edges.has_dropped;
        drop(start);
        let setup = if missed_the_start { without_preload(setup) } else { setup.clone() };
        let pipeline = start_pipeline(capture, || Some(self.backlog.capture(&self.stop).0), &setup)?;
        self.send(Report::Started { plan: pipeline.plan().clone(), missed_the_start });
        Ok(pipeline)
    }

    /// A pipeline that began with no bus has no chips. It stops once it has found their buses, and returns those.
    fn decode(&self, mut pipeline: Pipeline) -> Result<Option<Vec<BusRequest>>> {
        let began_with_no_bus = pipeline.plan().buses.is_empty();
        let found_buses = |growth: &Growth| {
            let plan = growth.plan.as_ref().filter(|plan| began_with_no_bus && self.has_the_buses_needed(plan))?;
            Some(plan.buses.iter().map(|bus| BusRequest::parse(&bus.spelling(&plan.header))).collect())
        };
        let mut growth = Growth::default();
        let mut judged = Instant::now();
        while !self.stop.is_raised() && pipeline.advance(&mut growth)? {
            if let Some(buses) = found_buses(&growth) {
                return Some(buses).transpose();
            }
            let Some(now) = pipeline.now() else { continue };
            growth.until = Some(now);
            self.send(Report::Growth(std::mem::take(&mut growth)));
            if judged.elapsed() >= VERDICTS_EVERY {
                self.send(Report::Verdicts(Verdicts::so_far(&mut pipeline)?));
                judged = Instant::now();
            }
        }
        let outcome = pipeline.finish(&mut growth)?;
        let buses = found_buses(&growth).transpose()?;
        growth.until = Some(outcome.ending.span.end);
        self.send(Report::Growth(growth));
        self.send(Report::Verdicts(Verdicts::at_end(outcome)));
        Ok(buses)
    }

    fn has_the_buses_needed(&self, plan: &Plan) -> bool {
        let has_a_bus = |device: &DeviceRequest| plan.buses.iter().any(|bus| device.description.on(bus.kind).is_some());
        !plan.buses.is_empty() && self.setup.devices.iter().all(has_a_bus)
    }
}
