//! A running stream: takes what its decoder reports into the view, and keeps the history within its budget.

use std::sync::Arc;
use std::sync::mpsc::TryRecvError;
use std::thread;
use std::time::{Duration, Instant};

use super::backlog::{Backlog, Snapshot};
use super::decoder::{Report, StreamDecoder};
use crate::analysis::{Depth, Pipeline, Plan, Setup};
use crate::capture::Capture;
use crate::error::{Error, Result};
use crate::tui::recording::{Edges, Indexed, Recording};
use crate::tui::state::{App, StreamStatus};
use crate::units::{Seconds, Tick};

/// After a pause there can be much to drop. That is spread over several redraws, so that no key has to wait.
const MOST_BYTES_FREED_AT_ONCE: usize = 4 << 20;

/// What became of a setup that was given to [`Stream::decode_with`].
pub enum Change {
    Made,
    Refused(Error),
}

pub struct Stream {
    backlog: Arc<Backlog>,
    /// In bytes.
    budget: usize,
    decoder: Option<StreamDecoder>,
    /// It takes over once it has a plan.
    next_decoder: Option<StreamDecoder>,
    decoded_until: Option<Tick>,
    /// What grows while the view is frozen.
    hidden: Option<Recording>,
    /// The growing recording has dropped what lies before this.
    oldest: Option<Tick>,
    bytes_held: usize,
    has_news: bool,
    /// The view pauses when the stream gets here.
    pause_at: Option<Tick>,
    failure: Option<Error>,
}

impl Stream {
    /// Also returns the recording to show until the decoder has a plan.
    pub fn start(mut capture: Capture, setup: &Setup, budget: usize) -> Result<(Stream, Recording)> {
        let probes = Plan::probes_to_keep(capture.header(), setup)?;
        let edges = Edges::new(capture.header(), &probes);
        let no_bus = Pipeline::start(edges.capture(), &Setup::default(), Depth::Everything)?;
        let mut recording = Recording::new(no_bus.plan());
        recording.edges = edges.clone();
        // Half of the room is for edges that are not decoded yet, or that a pause keeps.
        let backlog = Backlog::start(edges, capture.stream(&probes)?, budget.saturating_mul(2));
        let stream = Stream {
            next_decoder: Some(StreamDecoder::start(&backlog, setup)),
            backlog,
            budget,
            decoder: None,
            decoded_until: None,
            hidden: None,
            oldest: None,
            bytes_held: 0,
            has_news: true,
            pause_at: None,
            failure: None,
        };
        Ok((stream, recording))
    }

    /// Follows a new stream until `deadline`, before anything is drawn. A mistake in the options so still ends the
    /// command, and a short capture from a pipe opens as a file would.
    pub fn follow_unseen(&mut self, app: &mut App, at: Option<Seconds>, deadline: Instant) -> Result<()> {
        self.pause_at = app.tick_for_option(at)?;
        self.update(app);
        app.playback.is_following = true;
        app.origin.stream.iter_mut().for_each(|status| status.is_running = true);
        while app.origin.can_follow() && Instant::now() < deadline {
            if let Some(Change::Refused(error)) = self.change_decoder(app) {
                return Err(error);
            }
            if !self.receive(app, deadline) {
                thread::sleep(Duration::from_millis(5));
            }
            self.update(app);
        }
        if let Some(failure) = self.failure().filter(|_| !app.recording.edges.has_samples()) {
            return Err(failure.clone());
        }
        if !app.origin.can_follow() {
            app.show_first_moment(self.pause_at.take());
        }
        app.notice = app.main_note();
        Ok(())
    }

    /// The present decoder goes on until the new one has a plan.
    pub fn decode_with(&mut self, setup: &Setup) {
        self.next_decoder = Some(StreamDecoder::start(&self.backlog, setup));
    }

    pub fn stop(&self) {
        self.backlog.stop();
    }

    pub fn is_frozen(&self) -> bool {
        self.hidden.is_some()
    }

    /// Why the input, or its decoding, stopped.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// Whether [`Stream::receive`] and [`Stream::show`] can still change anything.
    pub fn is_active(&self, app: &App) -> bool {
        let is_running = app.origin.stream.as_ref().is_none_or(|status| status.is_running);
        is_running || self.has_news || self.is_decoding() || app.playback.is_following
    }

    fn is_decoding(&self) -> bool {
        self.decoder.is_some() || self.next_decoder.is_some()
    }

    /// Lets the next decoder take over, if it is ready.
    pub fn change_decoder(&mut self, app: &mut App) -> Option<Change> {
        let report = self.next_decoder.as_ref()?.reports.try_recv();
        let decoder = self.next_decoder.take_if(|_| !matches!(report, Err(TryRecvError::Empty)))?;
        self.has_news = true;
        match report.ok()? {
            Report::Failed(error) => Some(Change::Refused(error)),
            started => {
                self.decoder = Some(decoder);
                self.take(started, app);
                Some(Change::Made)
            }
        }
    }

    /// Takes reports until `deadline`. Returns whether more may be waiting.
    pub fn receive(&mut self, app: &mut App, deadline: Instant) -> bool {
        while let Some(decoder) = &self.decoder {
            match decoder.reports.try_recv() {
                Ok(report) => self.take(report, app),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => self.decoder = None,
            }
            self.has_news = true;
            if Instant::now() > deadline {
                return true;
            }
        }
        false
    }

    fn take(&mut self, report: Report, app: &mut App) {
        let growing = self.hidden.as_mut().unwrap_or(&mut app.recording);
        match report {
            Report::Started { plan, missed_the_start } => self.begin_recording(&plan, missed_the_start, app),
            Report::Growth(growth) => {
                let told = growing.plan.late_notes.len();
                growing.add(&growth);
                self.decoded_until = growth.until;
                if let Some(note) = growing.plan.late_notes.get(told).cloned() {
                    app.notify(format!("Note: {note}"));
                }
            }
            Report::Verdicts(verdicts) => growing.set_verdicts(verdicts),
            Report::Failed(error) => self.failure = Some(error),
        }
    }

    fn begin_recording(&mut self, plan: &Arc<Plan>, missed_the_start: bool, app: &mut App) {
        let mut recording = Recording::new(plan);
        recording.missed_the_start = missed_the_start && !plan.devices.is_empty();
        self.decoded_until = None;
        recording.edges = self.edges_to_show(self.backlog.snapshot().edges, plan);
        match &mut self.hidden {
            Some(hidden) => *hidden = recording,
            None => {
                app.replace_recording(recording);
                app.notice = app.main_note();
            }
        }
    }

    /// They end where the decoder is, so that the LEDs at the newest moment are right.
    fn edges_to_show(&self, mut edges: Edges, plan: &Plan) -> Edges {
        self.oldest.into_iter().for_each(|oldest| edges.drop_before(oldest));
        if !plan.buses.is_empty() {
            let span = &mut edges.ending.span;
            span.end = self.decoded_until.unwrap_or(span.start).clamp(span.start, span.end);
        }
        edges
    }

    /// Brings the view up to what has been received. Returns whether anything has changed.
    pub fn show(&mut self, app: &mut App) -> bool {
        let had_dropped = app.recording.edges.has_dropped;
        let has_changed = self.update(app);
        if app.recording.edges.has_dropped && !had_dropped && app.playback.is_following {
            app.notify("The history is full, so its oldest part is being dropped. The LEDs stay right.");
        }
        if let Some(at) = self.pause_at.take_if(|at| *at <= app.recording.span().end || !app.origin.can_follow()) {
            app.show_first_moment(Some(at));
        }
        has_changed
    }

    fn update(&mut self, app: &mut App) -> bool {
        if let Some(hidden) = self.hidden.take_if(|_| app.playback.is_following) {
            app.replace_recording(hidden);
            self.has_news = true;
        }
        let Snapshot { edges, has_ended, failure } = self.backlog.snapshot();
        self.failure = self.failure.take().or(failure);
        let newest = edges.span().end;
        let is_paused = !app.playback.is_following && self.hidden.is_none();
        let end_before = app.recording.span().end;
        let edges = self.edges_to_show(edges, &self.hidden.as_ref().unwrap_or(&app.recording).plan);
        let lag = newest - edges.span().end;
        let indexed = self.grow(app, edges, is_paused);
        let is_running = !has_ended || (self.is_decoding() && app.origin.can_follow());
        let status = StreamStatus {
            is_running,
            is_frozen: self.is_frozen(),
            lag,
            is_detecting: is_running && self.is_decoding(),
            failure: self.failure.as_ref().map(|error| format!("The stream has failed: {}", error.one_line())),
        };
        let before = app.origin.stream.replace(status.clone());
        let has_changed = std::mem::take(&mut self.has_news) || before.as_ref() != Some(&status);
        if !has_changed && end_before == app.recording.span().end {
            return false;
        }
        app.take_in_growth(indexed.unwrap_or(Indexed { dropped: 0, changed: app.recording.frame_count() }));
        announce(app, &before.unwrap_or_default(), &status);
        true
    }

    /// `None` if the recording that grew is the hidden one.
    fn grow(&mut self, app: &mut App, edges: Edges, is_paused: bool) -> Option<Indexed> {
        let was_frozen = self.is_frozen();
        let growing = self.hidden.as_mut().unwrap_or(&mut app.recording);
        growing.edges = edges;
        // Nothing is dropped from under a user who has paused.
        let budget = if is_paused { usize::MAX } else { self.bytes_held.saturating_sub(MOST_BYTES_FREED_AT_ONCE) };
        let indexed = growing.index_within(budget.max(self.budget));
        self.bytes_held = growing.bytes();
        self.has_news |= indexed.dropped > 0;
        self.oldest = growing.edges.has_dropped.then_some(growing.span().start);
        if is_paused && self.bytes_held > self.budget.saturating_add(self.budget / 2) {
            self.oldest = Some(growing.span().end);
            self.bytes_held = 0;
            self.hidden = Some(growing.continuation());
        }
        self.oldest.into_iter().for_each(|oldest| self.backlog.drop_before(oldest));
        (!was_frozen).then_some(indexed)
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Tells the user what has become of the stream.
fn announce(app: &mut App, before: &StreamStatus, now: &StreamStatus) {
    if now.is_frozen && !before.is_frozen {
        app.notify(
            "The history is full, so the view holds still at this part. The stream is still decoded. \
             Press w to save this part, or space to drop it and follow again.",
        );
    }
    if before.is_running && !now.is_running {
        app.notice = app.main_note().filter(|_| app.recording.plan.buses.is_empty());
        app.notice.get_or_insert_with(|| "The stream has ended.".to_owned());
    }
    if let Some(failure) = now.failure.as_ref().filter(|_| before.failure.is_none() || !now.is_running) {
        app.notify(failure);
    }
    if !app.origin.can_follow() {
        app.playback.is_following = false;
    }
}
