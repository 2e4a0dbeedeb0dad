//! Runs a reader on a thread of its own, a few batches ahead of the decoders.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::handover::{Inbox, Outbox, handover};
use super::{Ending, Levels, PlaneLanes, Planes, Progress, Step, StepSource};
use crate::error::{Error, Result};
use crate::units::Tick;

/// The batches that go round between the threads.
const BATCHES: usize = 12;
/// So many reads that find nothing are reported as one, so that they do not use up the batches.
const QUIET_READS: usize = 16;
/// A pipe that gives nothing for this long counts as a quiet stretch, so that the caller can still be stopped.
const STALL: Duration = Duration::from_millis(100);

pub const STOPPED: &str = "the reader has stopped unexpectedly";

/// How far the reader has come.
struct Position {
    progress: Progress,
    now: Option<Tick>,
    ending: Option<Ending>,
}

impl Position {
    fn of(source: &impl StepSource) -> Position {
        Position { progress: source.progress(), now: source.now(), ending: source.ending_so_far() }
    }
}

/// What one read gives.
#[derive(Default)]
struct Batch {
    planes: Planes,
    steps: Vec<Step>,
}

enum Message {
    Batch(Batch, Position),
    End(Ending),
}

/// What the decoders ask of the reader while it runs.
struct Requests {
    wanted: AtomicU64,
    planes: OnceLock<PlaneLanes>,
}

impl Requests {
    fn pass_on(&self, source: &mut impl StepSource) {
        let wanted = self.wanted.load(Ordering::Relaxed);
        if wanted != u64::MAX {
            source.narrow(Levels(wanted));
        }
        if let Some(lanes) = self.planes.get() {
            source.allow_planes(*lanes);
        }
    }
}

fn next_message(source: &mut impl StepSource, requests: &Requests, mut batch: Batch) -> Result<Message> {
    for _ in 0..QUIET_READS {
        requests.pass_on(source);
        if !source.read(&mut batch.steps)? {
            return Ok(Message::End(source.ending()));
        }
        source.take_planes(&mut batch.planes);
        if !batch.steps.is_empty() || !batch.planes.blocks.is_empty() || source.now().is_some() {
            break;
        }
    }
    Ok(Message::Batch(batch, Position::of(source)))
}

/// Fills each spare batch, until the source ends or the decoders are gone.
fn read_all(source: &mut impl StepSource, requests: &Requests, spares: &Inbox<Batch>, outbox: Outbox<Result<Message>>) {
    while let Ok(batch) = spares.receive(Duration::MAX, || outbox.wake_receiver()) {
        let message = next_message(source, requests, batch);
        let is_last = !matches!(message, Ok(Message::Batch(..)));
        if !outbox.send(message) || is_last {
            break;
        }
        // The next read of a live stream can take any time.
        if source.now().is_some() {
            outbox.wake_receiver();
        }
    }
}

pub struct ReadAhead {
    messages: Inbox<Result<Message>>,
    returns: Outbox<Batch>,
    /// The batches that the reader has not been given yet. It starts with one, because the decoders say only then what
    /// they need.
    withheld: usize,
    requests: Arc<Requests>,
    /// Those of the latest read.
    planes: Planes,
    position: Position,
    ending: Ending,
    ended: bool,
}

impl ReadAhead {
    /// The thread ends at its next batch once this is dropped.
    pub fn start(mut source: impl StepSource + 'static) -> Result<ReadAhead> {
        let (outbox, messages) = handover();
        let (returns, spares) = handover();
        returns.send(Batch::default());
        let requests = Arc::new(Requests { wanted: AtomicU64::new(u64::MAX), planes: OnceLock::new() });
        let ahead = ReadAhead {
            messages,
            returns,
            withheld: BATCHES - 1,
            requests: Arc::clone(&requests),
            planes: Planes::default(),
            position: Position::of(&source),
            ending: source.ending(),
            ended: false,
        };
        std::thread::Builder::new()
            .name("reader".into())
            .spawn(move || read_all(&mut source, &requests, &spares, outbox))?;
        Ok(ahead)
    }

    fn give_back(&mut self, batch: Batch) {
        self.returns.send(batch);
        if self.withheld > 0 {
            self.withheld -= 1;
            self.returns.send(Batch::default());
            self.returns.wake_receiver();
        }
    }
}

impl StepSource for ReadAhead {
    fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        batch.clear();
        if self.ended {
            return Ok(false);
        }
        let message = match self.messages.receive(STALL, || self.returns.wake_receiver()) {
            Err(RecvTimeoutError::Timeout) => return Ok(true),
            message => message.map_err(|_| Error::new(STOPPED))??,
        };
        match message {
            Message::Batch(mut fresh, position) => {
                self.position = position;
                std::mem::swap(batch, &mut fresh.steps);
                std::mem::swap(&mut self.planes, &mut fresh.planes);
                self.give_back(fresh);
            }
            Message::End(ending) => {
                self.ending = ending;
                self.ended = true;
            }
        }
        Ok(!self.ended)
    }

    fn narrow(&mut self, lanes: Levels) {
        self.requests.wanted.store(lanes.0, Ordering::Relaxed);
    }

    fn allow_planes(&mut self, lanes: PlaneLanes) {
        self.requests.planes.get_or_init(|| lanes);
    }

    fn take_planes(&mut self, planes: &mut Planes) {
        planes.blocks.clear();
        std::mem::swap(planes, &mut self.planes);
    }

    fn now(&self) -> Option<Tick> {
        self.position.now
    }

    fn progress(&self) -> Progress {
        self.position.progress
    }

    fn ending_so_far(&self) -> Option<Ending> {
        self.position.ending.clone()
    }

    fn ending(&self) -> Ending {
        self.ending.clone()
    }
}
