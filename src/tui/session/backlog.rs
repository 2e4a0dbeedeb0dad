//! A stream's recent edges. One thread adds to them, while decoders read along and the view draws them.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use crate::capture::{Capture, Ending, Header, Probe, Progress, Step, StepSource, StopFlag};
use crate::error::{Error, Result};
use crate::tui::recording::{EdgeSource, Edges};
use crate::units::Tick;

/// A thread that waits looks this often whether it is still wanted.
const PATIENCE: Duration = Duration::from_millis(50);

/// The backlog at one moment.
#[derive(Clone)]
pub struct Snapshot {
    pub edges: Edges,
    pub has_ended: bool,
    pub failure: Option<Error>,
}

/// The tick up to which a reader has its own copy of the edges. The later ones must stay in the backlog.
type Bookmark = Arc<AtomicI64>;

struct Shared {
    latest: Snapshot,
    bookmarks: Vec<Weak<AtomicI64>>,
}

pub struct Backlog {
    shared: Mutex<Shared>,
    changed: Condvar,
    stop: StopFlag,
}

impl Backlog {
    /// Reads `source` on a thread of its own, which waits while more than `most_bytes` are held.
    pub fn start(edges: Edges, mut source: Box<dyn StepSource>, most_bytes: usize) -> Arc<Backlog> {
        let shared = Shared { latest: Snapshot { edges, has_ended: false, failure: None }, bookmarks: Vec::new() };
        let backlog = Arc::new(Backlog { shared: shared.into(), changed: Condvar::new(), stop: StopFlag::default() });
        let filled = backlog.clone();
        thread::spawn(move || {
            let ending = filled.fill(&mut *source, most_bytes);
            filled.end(ending);
        });
        backlog
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, condition: impl Fn(&Snapshot) -> bool) -> MutexGuard<'_, Shared> {
        let waited = self.changed.wait_timeout_while(self.lock(), PATIENCE, |shared| condition(&shared.latest));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    /// `None` if it was stopped.
    fn fill(&self, source: &mut dyn StepSource, most_bytes: usize) -> Result<Option<Ending>> {
        let is_full = |latest: &Snapshot| latest.edges.bytes() > most_bytes;
        let mut batch = Vec::new();
        while !self.stop.is_raised() {
            if is_full(&self.wait_while(is_full).latest) {
                continue;
            }
            if !source.read(&mut batch)? {
                return Ok(Some(source.ending()));
            }
            let edges = &mut self.lock().latest.edges;
            edges.extend(&batch);
            edges.ending.span.end = source.now().map_or(edges.span().end, |now| now.max(edges.span().end));
            // Later timestamps can show that the times are less exact than they seemed, and verdicts depend on that.
            if let Some(so_far) = source.ending_so_far() {
                edges.ending = Ending { span: edges.span(), ..so_far };
            }
            self.changed.notify_all();
        }
        Ok(None)
    }

    fn end(&self, ending: Result<Option<Ending>>) {
        let latest = &mut self.lock().latest;
        match ending {
            Ok(ending) => ending.into_iter().for_each(|ending| latest.edges.end_with(ending)),
            Err(error) => latest.failure = Some(error),
        }
        latest.has_ended = true;
        self.changed.notify_all();
    }

    /// Ends the stream.
    pub fn stop(&self) {
        self.stop.raise();
    }

    pub fn snapshot(&self) -> Snapshot {
        self.lock().latest.clone()
    }

    /// The edges that a decoder still needs are kept.
    pub fn drop_before(&self, tick: Tick) {
        let mut shared = self.lock();
        shared.bookmarks.retain(|bookmark| bookmark.strong_count() > 0);
        let needed = shared.bookmarks.iter().filter_map(Weak::upgrade).map(|mark| Tick(mark.load(Ordering::Relaxed)));
        let tick = needed.fold(tick, Tick::min);
        shared.latest.edges.drop_before(tick);
        self.changed.notify_all();
    }

    /// Waits for the first sample. Returns false if none will come.
    pub fn await_samples(&self, stop: &StopFlag) -> bool {
        let is_empty = |latest: &Snapshot| !latest.edges.has_samples() && !latest.has_ended;
        while !stop.is_raised() && is_empty(&self.wait_while(is_empty).latest) {}
        self.lock().latest.edges.has_samples()
    }

    /// A live capture of the edges that are held and of those to come, until `stop` is raised. Also returns the state
    /// from which it begins.
    pub fn capture(self: &Arc<Backlog>, stop: &StopFlag) -> (Capture, Snapshot) {
        let mut shared = self.lock();
        let start = shared.latest.clone();
        let bookmark = Bookmark::new(start.edges.span().end.0.into());
        shared.bookmarks.push(Arc::downgrade(&bookmark));
        let edges = start.edges.clone();
        let backlog = self.clone();
        let stop = stop.clone();
        let follow = move |probes: &[Probe]| -> Result<Box<dyn StepSource>> {
            Ok(Box::new(BacklogSource {
                source: EdgeSource::new(edges.clone(), probes, edges.span())?,
                backlog: backlog.clone(),
                bookmark: bookmark.clone(),
                stop: stop.clone(),
                has_the_end: false,
            }))
        };
        (Capture::from_source(Header::clone(&start.edges.header), follow), start)
    }
}

/// Reads along with the thread that fills the backlog.
struct BacklogSource {
    source: EdgeSource,
    backlog: Arc<Backlog>,
    bookmark: Bookmark,
    stop: StopFlag,
    has_the_end: bool,
}

impl StepSource for BacklogSource {
    fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
        if self.source.read(batch)? {
            return Ok(true);
        }
        if self.has_the_end || self.stop.is_raised() {
            return Ok(false);
        }
        let end = self.source.end();
        let latest =
            self.backlog.wait_while(|latest| latest.edges.span().end <= end && !latest.has_ended).latest.clone();
        self.bookmark.store(latest.edges.span().end.0, Ordering::Relaxed);
        self.has_the_end = latest.has_ended;
        self.source.continue_with(latest.edges);
        self.source.read(batch).map(|_| true)
    }

    fn now(&self) -> Option<Tick> {
        Some(self.source.reached())
    }

    fn progress(&self) -> Progress {
        Progress::default()
    }

    fn ending(&self) -> Ending {
        self.source.ending()
    }
}
