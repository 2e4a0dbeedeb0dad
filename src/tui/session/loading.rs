//! Reading and decoding a whole capture in the background.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread;
use std::time::{Duration, Instant};

use super::source::is_stored;
use crate::analysis::{Depth, Pipeline, Setup};
use crate::capture::{Capture, OnProgress, Progress, StopFlag};
use crate::error::Result;
use crate::tui::recording::{Cut, Edges, MEMORY_BUDGET, Recording, Voltages};
use crate::tui::terminal::Message;

const REPORT_EVERY: Duration = Duration::from_millis(33);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Opening,
    /// The first pass over analog channels, which decodes nothing.
    FindingLevels,
    ReadingVoltages,
    Reading,
    Stopping,
}

pub enum Opened {
    Whole(Box<Recording>),
    /// Its samples are still to come.
    Live(Box<Capture>),
}

/// What the background threads report. Each job has a number, because a later job replaces an earlier one.
pub enum Work {
    Progress(u64, Stage, Progress),
    Opened(u64, Result<Opened>),
    /// The work on this capture is over, well or badly.
    Exported(PathBuf),
}

/// The thread's side of a [`Job`].
struct Reporter {
    number: u64,
    messages: Sender<Message<Work>>,
    stop: StopFlag,
    last_report: (Stage, Instant),
}

impl Reporter {
    /// Returns whether the work should go on.
    fn report(&mut self, stage: Stage, progress: Progress) -> bool {
        if stage != self.last_report.0 || self.last_report.1.elapsed() > REPORT_EVERY {
            self.last_report = (stage, Instant::now());
            let _ = self.messages.send(Message::Work(Work::Progress(self.number, stage, progress)));
        }
        !self.stop.is_raised()
    }
}

/// Work in the background. It stops soon after it is dropped.
pub struct Job {
    pub number: u64,
    stop: StopFlag,
}

impl Job {
    fn start(
        number: u64,
        messages: &Sender<Message<Work>>,
        work: impl FnOnce(&mut Reporter) -> Result<Opened> + Send + 'static,
    ) -> Job {
        let stop = StopFlag::default();
        let last_report = (Stage::Opening, Instant::now());
        let mut reporter = Reporter { number, messages: messages.clone(), stop: stop.clone(), last_report };
        thread::spawn(move || {
            let opened = work(&mut reporter);
            let _ = reporter.messages.send(Message::Work(Work::Opened(number, opened)));
        });
        Job { number, stop }
    }

    pub fn open(number: u64, messages: &Sender<Message<Work>>, path: PathBuf, setup: Setup) -> Job {
        Job::start(number, messages, move |reporter| open(&path, &setup, reporter))
    }

    /// Decodes the edges of `recording` with another setup.
    pub fn decode(number: u64, messages: &Sender<Message<Work>>, recording: &Recording, setup: Setup) -> Job {
        let edges = recording.edges.clone();
        let voltages = recording.voltages.clone();
        let cut = recording.cut;
        Job::start(number, messages, move |reporter| {
            let mut again = decode_again(&edges, &setup, &mut |progress| reporter.report(Stage::Reading, progress))?;
            again.voltages = voltages;
            again.cut = again.cut.or(cut);
            Ok(Opened::Whole(Box::new(again)))
        })
    }

    /// The job then reports what it has read so far.
    pub fn stop(&self) {
        self.stop.raise();
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.stop();
    }
}

/// For a capture that begins in the middle. What the chips held at the real start says nothing about that moment.
pub fn without_preload(setup: &Setup) -> Setup {
    Setup { preload: None, ..setup.clone() }
}

/// Decodes edges that are held. The new recording shares them.
pub fn decode_again(edges: &Edges, setup: &Setup, go_on: &mut dyn FnMut(Progress) -> bool) -> Result<Recording> {
    let setup = if edges.has_dropped { without_preload(setup) } else { setup.clone() };
    let pipeline = Pipeline::start(edges.capture(), &setup, Depth::Everything)?;
    let mut again = Recording::decode(pipeline, edges.clone(), MEMORY_BUDGET, go_on)?;
    again.missed_the_start = edges.has_dropped;
    Ok(again)
}

/// Declared chips make a capture with no bus an error. The view opens it all the same, so that a bus can be chosen.
fn start_without_chips(capture: Capture, setup: &Setup) -> Option<Pipeline> {
    let bare = Setup { open: setup.open.clone(), ..Setup::default() };
    Pipeline::start(capture, &bare, Depth::Everything).ok().filter(|pipeline| pipeline.plan().buses.is_empty())
}

/// `again` gives the same capture once more, if that is possible.
pub fn start_pipeline(capture: Capture, again: impl FnOnce() -> Option<Capture>, setup: &Setup) -> Result<Pipeline> {
    Pipeline::start(capture, setup, Depth::Everything).or_else(|error| {
        let may_lack_a_bus = setup.buses.is_empty() && !setup.devices.is_empty();
        may_lack_a_bus.then(again).flatten().and_then(|capture| start_without_chips(capture, setup)).ok_or(error)
    })
}

fn open(path: &Path, setup: &Setup, reporter: &mut Reporter) -> Result<Opened> {
    let open = |report: OnProgress| Capture::open_copy(path, path, &setup.open, report);
    let mut capture = open(&mut |progress| _ = reporter.report(Stage::FindingLevels, progress))?;
    if capture.header().is_live {
        return Ok(Opened::Live(Box::new(capture)));
    }
    if capture.header().channels.iter().any(|channel| channel.analog.is_some()) {
        reporter.report(Stage::ReadingVoltages, Progress::default());
    }
    let voltages = Voltages::read(&mut capture)?;
    let pipeline = start_pipeline(capture, || is_stored(path).then(|| open(&mut |_| {}).ok()).flatten(), setup)?;
    let mut recording = Recording::read(pipeline, MEMORY_BUDGET, &mut |at| reporter.report(Stage::Reading, at))?;
    recording.voltages = Arc::new(voltages);
    Ok(Opened::Whole(Box::new(recording)))
}

/// Whether another setup can give another result from the file than from the edges that are held.
pub fn needs_the_file(recording: &Recording) -> bool {
    let channels = &recording.plan.header.channels;
    // The thresholds of an analog wire depend on the other wires of its bus.
    let has_thresholds = channels.iter().any(|channel| channel.analog.is_some());
    has_thresholds || channels.len() > recording.edges.probes.len() || recording.cut == Some(Cut::OutOfRoom)
}
