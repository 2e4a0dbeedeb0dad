//! A pipe that is emptied by a thread of its own, so that reading it never waits long.

use std::io::{self, ErrorKind, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender, TrySendError, channel, sync_channel};
use std::time::{Duration, Instant};

use super::stop::StopFlag;
use crate::error::Result;

/// The capacity of a pipe on Linux, and so the most that one read gives.
const CHUNK_BYTES: usize = 64 << 10;
/// 16 MB, which is two thirds of a second at 24 MS/s.
const QUEUED_CHUNKS: usize = 256;
/// How often the reader is told to hand on what it has.
const HAND_ON_EVERY: Duration = Duration::from_millis(15);
/// A producer that buffers its output writes whole multiples of this.
const OUTPUT_BUFFER_BYTES: u64 = 4096;
/// After a time limit has passed on the clock, this much silence ends the stream.
const FINAL_SILENCE: Duration = Duration::from_secs(1);
/// The same before the first byte. A producer may first have to load its analyzer's firmware.
const SLOWEST_START: Duration = Duration::from_secs(10);

/// Why a read of a [`Pipe`] gave no bytes, although more may come. It travels as an I/O error, so that it passes
/// through decompression and decoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lull {
    /// The reader should hand on what it has. The producer may be in the middle of anything.
    Brief,
    /// The producer has written all that it had.
    Pause,
}

impl Lull {
    pub fn of(error: &io::Error) -> Option<Lull> {
        match error.kind() {
            ErrorKind::WouldBlock => Some(Lull::Brief),
            ErrorKind::TimedOut => Some(Lull::Pause),
            _ => None,
        }
    }
}

impl From<Lull> for io::Error {
    fn from(lull: Lull) -> io::Error {
        match lull {
            Lull::Brief => ErrorKind::WouldBlock.into(),
            Lull::Pause => ErrorKind::TimedOut.into(),
        }
    }
}

/// Reads on through every [`Lull`].
pub struct Blocking<R>(pub R);

impl<R: Read> Read for Blocking<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if Lull::of(&error).is_some() => {}
                outcome => return outcome,
            }
        }
    }
}

#[derive(Default)]
struct Chunk {
    buffer: Vec<u8>,
    length: usize,
    /// When it was read, if the producer had to wait for room before it.
    delayed_until: Option<Instant>,
}

pub struct Pipe {
    chunks: Receiver<io::Result<Chunk>>,
    spent_buffers: Sender<Vec<u8>>,
    current: Chunk,
    taken: usize,
    received: u64,
    silence: Duration,
    last_lull: Instant,
    deadline: Option<Instant>,
    stop: StopFlag,
}

impl Pipe {
    pub fn new(source: impl Read + Send + 'static, stop: StopFlag) -> Result<Pipe> {
        let (outbox, chunks) = sync_channel(QUEUED_CHUNKS);
        let (spent_buffers, spares) = channel();
        std::thread::Builder::new().name("pipe".into()).spawn(move || empty_into(source, &outbox, &spares))?;
        Ok(Pipe {
            chunks,
            spent_buffers,
            current: Chunk::default(),
            taken: 0,
            received: 0,
            silence: Duration::ZERO,
            last_lull: Instant::now(),
            deadline: None,
            stop,
        })
    }

    /// A list of changes says nothing while its wires rest, so only the clock can tell that `limit` has passed.
    pub fn ending_when_silent_after(self, limit: Option<Duration>) -> Pipe {
        Pipe { deadline: limit.and_then(|limit| Instant::now().checked_add(limit)), ..self }
    }

    pub fn bytes_received(&self) -> u64 {
        self.received
    }

    /// How long the reader has waited since the last bytes came.
    pub fn silence(&self) -> Duration {
        self.silence
    }

    /// When the latest bytes left the producer, if it had to wait for the reader before them.
    pub fn delayed_until(&self) -> Option<Instant> {
        self.current.delayed_until
    }

    fn lull(&mut self, lull: Lull) -> io::Error {
        self.last_lull = Instant::now();
        lull.into()
    }

    /// Returns false at the end.
    fn next_chunk(&mut self) -> io::Result<bool> {
        if self.stop.is_raised() {
            return Err(io::Error::other("the stream was stopped before any samples came"));
        }
        if self.last_lull.elapsed() >= HAND_ON_EVERY {
            return Err(self.lull(Lull::Brief));
        }
        match self.chunks.recv_timeout(HAND_ON_EVERY) {
            Ok(chunk) => {
                let spent = std::mem::replace(&mut self.current, chunk?);
                // The thread may have ended, and then needs no spare.
                let _ = self.spent_buffers.send(spent.buffer);
                self.taken = 0;
                self.received += self.current.length as u64;
                self.silence = Duration::ZERO;
                Ok(true)
            }
            Err(RecvTimeoutError::Disconnected) => Ok(false),
            Err(RecvTimeoutError::Timeout) if self.has_timed_out() => Ok(false),
            Err(RecvTimeoutError::Timeout) => {
                self.silence += HAND_ON_EVERY;
                let may_hold_more = self.received.is_multiple_of(OUTPUT_BUFFER_BYTES);
                Err(self.lull(if may_hold_more { Lull::Brief } else { Lull::Pause }))
            }
        }
    }

    fn has_timed_out(&self) -> bool {
        let longest_silence = if self.received == 0 { SLOWEST_START } else { FINAL_SILENCE };
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline) && self.silence() >= longest_silence
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.current.length && !self.next_chunk()? {
            return Ok(0);
        }
        let count = (&self.current.buffer[self.taken..self.current.length]).read(buffer)?;
        self.taken += count;
        Ok(count)
    }
}

/// Runs until the source ends, or until its next bytes find the [`Pipe`] dropped.
fn empty_into(mut source: impl Read, outbox: &SyncSender<io::Result<Chunk>>, spares: &Receiver<Vec<u8>>) {
    let mut was_full = false;
    loop {
        let mut buffer = spares.try_recv().unwrap_or_default();
        buffer.resize(CHUNK_BYTES, 0);
        let chunk = match source.read(&mut buffer) {
            Ok(0) => return,
            Ok(length) => Ok(Chunk { buffer, length, delayed_until: was_full.then(Instant::now) }),
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            // The parent process may have left the pipe in non-blocking mode.
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                std::thread::sleep(Duration::from_millis(1));
                continue;
            }
            Err(error) => Err(io::Error::other(error)),
        };
        let has_failed = chunk.is_err();
        let attempt = outbox.try_send(chunk);
        was_full = matches!(attempt, Err(TrySendError::Full(_)));
        let is_delivered = match attempt {
            Err(TrySendError::Full(chunk)) => outbox.send(chunk).is_ok(),
            sent => sent.is_ok(),
        };
        if has_failed || !is_delivered {
            return;
        }
    }
}
