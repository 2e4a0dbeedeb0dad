//! Runs a reader on a thread of its own, a few batches ahead of the decoders.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel, sync_channel};
use std::time::Duration;

use super::{Ending, Levels, Progress, Step, StepSource};
use crate::error::{Error, Result};
use crate::units::Tick;

const BATCHES_AHEAD: usize = 6;
/// So many reads that find nothing are reported as one, to spare the other thread from waking.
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

enum Message {
    Steps(Vec<Step>, Position),
    End(Ending),
}

pub struct ReadAhead {
    messages: Receiver<Result<Message>>,
    spent_batches: Sender<Vec<Step>>,
    wanted: Arc<AtomicU64>,
    position: Position,
    ending: Ending,
    ended: bool,
}

impl ReadAhead {
    /// The thread ends at its next batch once this is dropped.
    pub fn start(mut source: impl StepSource + 'static) -> Result<ReadAhead> {
        let (outbox, messages) = sync_channel(BATCHES_AHEAD);
        let (spent_batches, spares) = channel::<Vec<Step>>();
        let wanted = Arc::new(AtomicU64::new(u64::MAX));
        let position = Position::of(&source);
        let ending = source.ending();
        let lanes = Arc::clone(&wanted);
        let mut next = move || {
            let mut batch = spares.try_recv().unwrap_or_default();
            for _ in 0..QUIET_READS {
                let lanes = lanes.load(Ordering::Relaxed);
                if lanes != u64::MAX {
                    source.narrow(Levels(lanes));
                }
                if !source.read(&mut batch)? {
                    return Ok(Message::End(source.ending()));
                }
                if !batch.is_empty() || source.now().is_some() {
                    break;
                }
            }
            Ok(Message::Steps(batch, Position::of(&source)))
        };
        std::thread::Builder::new().name("reader".into()).spawn(move || {
            loop {
                let message = next();
                let last = !matches!(message, Ok(Message::Steps(..)));
                if outbox.send(message).is_err() || last {
                    break;
                }
            }
        })?;
        Ok(ReadAhead { messages, spent_batches, wanted, position, ending, ended: false })
    }
}

impl StepSource for ReadAhead {
    fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        batch.clear();
        if self.ended {
            return Ok(false);
        }
        let message = match self.messages.recv_timeout(STALL) {
            Err(RecvTimeoutError::Timeout) => return Ok(true),
            message => message.map_err(|_| Error::new(STOPPED))??,
        };
        match message {
            Message::Steps(steps, position) => {
                self.position = position;
                // The reader may have finished, and then needs no spare.
                let _ = self.spent_batches.send(std::mem::replace(batch, steps));
            }
            Message::End(ending) => {
                self.ending = ending;
                self.ended = true;
            }
        }
        Ok(!self.ended)
    }

    fn narrow(&mut self, lanes: Levels) {
        self.wanted.store(lanes.0, Ordering::Relaxed);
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
