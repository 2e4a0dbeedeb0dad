//! Carries out what the view asks for, and tells it what has happened in the background.

use std::path::Path;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use super::exports::Exports;
use super::file_watch::FileWatch;
use super::loading::{Job, Opened, Work, needs_the_file};
use super::setups::Setups;
use super::source::{Source, is_stored};
use super::stream::{Change, Stream};
use crate::capture::{Capture, Progress};
use crate::error::{Error, Result};
use crate::gate::Settings;
use crate::tui::recording::Recording;
use crate::tui::state::{App, Choices, Origin, Request};
use crate::tui::terminal::Message;

pub struct Session<'a> {
    source: &'a Source<'a>,
    messages: Sender<Message<Work>>,
    setups: Setups<'a>,
    job: Option<Job>,
    jobs_started: u64,
    watch: Option<FileWatch>,
    stream: Option<Stream>,
    exports: Exports,
}

impl<'a> Session<'a> {
    pub fn new(source: &'a Source<'a>, settings: Settings, messages: Sender<Message<Work>>) -> Session<'a> {
        Session {
            source,
            messages,
            setups: Setups::new(source, settings),
            job: None,
            jobs_started: 0,
            watch: None,
            stream: None,
            exports: Exports::default(),
        }
    }

    pub fn origin(&self) -> Origin {
        self.setups.origin()
    }

    fn next_job_number(&mut self) -> u64 {
        self.jobs_started += 1;
        self.jobs_started
    }

    fn read_file(&mut self, settings: &Settings) -> Job {
        let path = self.source.path;
        let own_settings = self.setups.own_file();
        self.watch = is_stored(path).then(|| FileWatch::new(settings.inputs().chain([path, &own_settings])));
        Job::open(self.next_job_number(), &self.messages, path.to_owned(), settings.setup.clone())
    }

    pub fn open(&mut self) -> Job {
        self.read_file(&self.setups.in_use.clone())
    }

    /// Returns the recording to show at first.
    pub fn start_stream(&mut self, capture: Capture) -> Result<Recording> {
        let (stream, recording) = Stream::start(capture, &self.setups.in_use.setup, self.source.history)?;
        self.stream = Some(stream);
        Ok(recording)
    }

    /// See [`Stream::follow_unseen`].
    pub fn follow_unseen(&mut self, app: &mut App, deadline: Instant) -> Result<()> {
        self.stream.as_mut().map_or(Ok(()), |stream| stream.follow_unseen(app, self.source.at, deadline))
    }

    pub fn is_streaming(&self, app: &App) -> bool {
        self.stream.as_ref().is_some_and(|stream| stream.is_active(app))
    }

    /// Takes what a stream has decoded, until `deadline`. Returns whether more may be waiting.
    pub fn receive(&mut self, app: &mut App, deadline: Instant) -> bool {
        match self.stream.as_mut().and_then(|stream| stream.change_decoder(app)) {
            Some(Change::Made) => self.setups.adopt_attempt(app),
            Some(Change::Refused(error)) => self.setups.refuse_attempt(app, &error),
            None => {}
        }
        self.stream.as_mut().is_some_and(|stream| stream.receive(app, deadline))
    }

    /// Shows what has been received. Returns whether anything has changed.
    pub fn show_stream(&mut self, app: &mut App) -> bool {
        self.stream.as_mut().is_some_and(|stream| stream.show(app))
    }

    /// `None` if no file is watched, or while one is being read.
    pub fn time_to_next_look(&self) -> Option<Duration> {
        self.watch.as_ref().filter(|_| self.job.is_none()).map(FileWatch::time_to_next_look)
    }

    /// Starts a reload if a file has changed. Returns whether it did.
    pub fn look_at_files(&mut self, app: &mut App) -> bool {
        let has_changed = self.job.is_none() && self.watch.as_mut().is_some_and(FileWatch::has_changed);
        if has_changed {
            self.reload(app);
        }
        has_changed
    }

    pub fn serve_requests(&mut self, app: &mut App) {
        for request in std::mem::take(&mut app.requests) {
            match request {
                Request::Decode(choices) => self.decode(app, choices),
                Request::SaveSettings(path) => self.save_settings(app, &path),
                Request::Export(path, span) => self.exports.start(app, path, span, &self.messages),
                Request::Reload if self.watch.is_none() => app.notify("A stream cannot be read again."),
                Request::Reload => self.reload(app),
                Request::StopStream => self.stream.iter().for_each(Stream::stop),
            }
        }
    }

    fn decode(&mut self, app: &mut App, choices: Choices) {
        let Some(settings) = self.setups.try_choices(app, choices) else { return };
        self.stream.iter_mut().for_each(|stream| stream.decode_with(&settings.setup));
        self.job = if self.stream.as_ref().is_some_and(|stream| !stream.is_frozen()) {
            None
        } else if app.origin.is_stored && needs_the_file(&app.recording) {
            Some(self.read_file(&settings))
        } else {
            Some(Job::decode(self.next_job_number(), &self.messages, &app.recording, settings.setup.clone()))
        };
    }

    fn reload(&mut self, app: &mut App) {
        if let Some(settings) = self.setups.try_reload(app) {
            self.job = Some(self.read_file(&settings));
        }
    }

    pub fn take_work(&mut self, app: &mut App, work: Work) {
        let current = self.job.as_ref().map(|job| job.number);
        match work {
            Work::Exported(path) => self.exports.report(app, &path),
            Work::Progress(number, _, progress) if Some(number) == current => show_progress(app, progress),
            Work::Opened(number, opened) if Some(number) == current => {
                self.job = None;
                match opened {
                    Ok(Opened::Whole(recording)) => self.show_recording(app, *recording),
                    Ok(Opened::Live(_)) => self.setups.refuse_attempt(app, &Error::new("it is no longer a file")),
                    Err(error) => self.setups.refuse_attempt(app, &error),
                }
            }
            Work::Progress(..) | Work::Opened(..) => {}
        }
    }

    fn show_recording(&mut self, app: &mut App, recording: Recording) {
        // The user has left the part of the stream that was decoded again.
        if self.stream.as_ref().is_some_and(|stream| !stream.is_frozen()) {
            return;
        }
        let is_reload = self.setups.is_trying_a_reload();
        let was_in_capture = app.cursor <= app.recording.span().end;
        if is_reload {
            app.origin.reload_failure = None;
        }
        app.replace_recording(recording);
        if was_in_capture && app.cursor > app.recording.span().end {
            app.show_first_moment(None);
        }
        app.notice = if is_reload { Some("The file was read again.".to_owned()) } else { app.main_note() };
        // A stream's own decoder has the last word on a setup.
        if self.stream.is_none() {
            self.setups.adopt_attempt(app);
        }
    }

    fn save_settings(&mut self, app: &mut App, path: &Path) {
        if self.setups.save(app, path) {
            self.watch.iter_mut().for_each(|watch| watch.ignore_change_of(path));
        }
    }

    /// Waits for the captures that are being saved. A stream that failed is an error.
    pub fn close(self) -> Result<()> {
        self.exports.finish()?;
        self.stream.as_ref().and_then(Stream::failure).cloned().map_or(Ok(()), Err)
    }
}

fn show_progress(app: &mut App, progress: Progress) {
    if let Some((task, total)) = app.origin.task.as_mut().zip(progress.total) {
        task.truncate(task.rfind('…').map_or(task.len(), |at| at + '…'.len_utf8()));
        *task += &format!(" {:.0} %", (100.0 * progress.done as f64 / total.max(1) as f64).min(100.0));
    }
}
