//! Carries out what the view asks for, and tells it what has happened in the background.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::choices::{choices_of, with_choices};
use super::file_watch::FileWatch;
use super::loading::{Job, Opened, Work, needs_the_file};
use super::source::{Source, is_stored};
use super::stream::{Change, Stream};
use crate::bus::BusRequest;
use crate::capture::{Capture, Clip, Progress};
use crate::error::{Error, Result};
use crate::gate::Settings;
use crate::tui::recording::Recording;
use crate::tui::state::{App, Choices, Mode, Origin, Request};
use crate::tui::terminal::Message;
use crate::units::{Span, Tick};

/// Settings that are being tried. They count once the capture has been decoded with them.
struct Attempt {
    settings: Settings,
    /// `None` for a reload.
    choices: Option<Choices>,
}

/// What the settings files and the flags choose.
#[derive(PartialEq)]
struct Stated(Vec<BusRequest>, Choices);

impl Stated {
    fn of(settings: &Settings) -> Stated {
        Stated(settings.setup.buses.clone(), choices_of(settings))
    }
}

pub struct Session<'a> {
    source: Source<'a>,
    messages: Sender<Message<Work>>,
    /// Those in use.
    settings: Settings,
    /// What the user chose in the view. It outlasts a reload, unless the settings files have come to choose otherwise.
    chosen: Option<Choices>,
    stated: Stated,
    attempt: Option<Attempt>,
    job: Option<Job>,
    jobs_started: u64,
    watch: Option<FileWatch>,
    stream: Option<Stream>,
    /// A stream pauses when it gets here.
    pause_at: Option<Tick>,
    exports: Vec<JoinHandle<()>>,
}

impl<'a> Session<'a> {
    pub fn new(source: Source<'a>, settings: Settings, messages: Sender<Message<Work>>) -> Session<'a> {
        Session {
            source,
            messages,
            chosen: None,
            stated: Stated::of(&settings),
            settings,
            attempt: None,
            job: None,
            jobs_started: 0,
            watch: None,
            stream: None,
            pause_at: None,
            exports: Vec::new(),
        }
    }

    fn settings_path(&self) -> PathBuf {
        match &self.source.settings_file {
            Some(path) => path.clone(),
            None if is_stored(self.source.path) => Settings::own_file(self.source.path),
            None => "stream.toml".into(),
        }
    }

    pub fn origin(&self) -> Origin {
        Origin {
            choices: choices_of(&self.settings),
            settings_path: self.settings_path(),
            is_stored: is_stored(self.source.path),
            ..Origin::default()
        }
    }

    fn next_job_number(&mut self) -> u64 {
        self.jobs_started += 1;
        self.jobs_started
    }

    fn read_file(&mut self, settings: &Settings) -> Job {
        let path = self.source.path;
        let own_settings = self.settings_path();
        self.watch = is_stored(path).then(|| FileWatch::new(settings.inputs().chain([path, &own_settings])));
        Job::open(self.next_job_number(), &self.messages, path.to_owned(), settings.setup.clone())
    }

    pub fn open(&mut self) -> Job {
        self.read_file(&self.settings.clone())
    }

    /// Returns the recording to show at first.
    pub fn start_stream(&mut self, capture: Capture) -> Result<Recording> {
        let (stream, recording) = Stream::start(capture, &self.settings.setup, self.source.history)?;
        self.stream = Some(stream);
        Ok(recording)
    }

    /// Follows a new stream until `deadline`, before anything is drawn. A mistake in the options so still ends the
    /// command, and a short capture from a pipe opens as a file would.
    pub fn follow_unseen(&mut self, app: &mut App, deadline: Instant) -> Result<()> {
        let Some(stream) = &mut self.stream else { return Ok(()) };
        self.pause_at = app.tick_for_option(self.source.at)?;
        stream.show(app);
        app.playback.is_following = true;
        app.origin.stream.iter_mut().for_each(|status| status.is_running = true);
        while app.origin.can_follow() && Instant::now() < deadline {
            if let Some(Change::Refused(error)) = stream.change_decoder(app) {
                return Err(error);
            }
            if !stream.receive(app, deadline) {
                thread::sleep(Duration::from_millis(5));
            }
            stream.show(app);
        }
        if let Some(failure) = stream.failure().filter(|_| !app.recording.edges.has_samples()) {
            return Err(failure.clone());
        }
        if !app.origin.can_follow() {
            app.show_first_moment(self.pause_at.take());
        }
        app.notice = app.main_note();
        Ok(())
    }

    pub fn is_streaming(&self, app: &App) -> bool {
        self.stream.as_ref().is_some_and(|stream| stream.is_active(app))
    }

    /// Takes what a stream has decoded, until `deadline`. Returns whether more may be waiting.
    pub fn receive(&mut self, app: &mut App, deadline: Instant) -> bool {
        match self.stream.as_mut().and_then(|stream| stream.change_decoder(app)) {
            Some(Change::Made) => self.adopt_attempt(app),
            Some(Change::Refused(error)) => self.refuse_attempt(app, &error),
            None => {}
        }
        self.stream.as_mut().is_some_and(|stream| stream.receive(app, deadline))
    }

    /// Shows what has been received. Returns whether anything has changed.
    pub fn show_stream(&mut self, app: &mut App) -> bool {
        let had_dropped = app.recording.edges.has_dropped;
        let has_changed = self.stream.as_mut().is_some_and(|stream| stream.show(app));
        if app.recording.edges.has_dropped && !had_dropped && app.playback.is_following {
            app.notify("The history is full, so its oldest part is being dropped. The LEDs stay right.");
        }
        if let Some(at) = self.pause_at.take_if(|at| *at <= app.recording.span().end || !app.origin.can_follow()) {
            app.show_first_moment(Some(at));
        }
        has_changed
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
                Request::Export(path, span) => self.export(app, path, span),
                Request::Reload if self.watch.is_none() => app.notify("A stream cannot be read again."),
                Request::Reload => self.reload(app),
                Request::StopStream => self.stream.iter().for_each(Stream::stop),
            }
        }
    }

    fn decode(&mut self, app: &mut App, choices: Choices) {
        let settings = match with_choices(&self.settings, &choices) {
            Ok(settings) => settings,
            Err(error) => return app.show_setup(&choices, Some(error.one_line())),
        };
        self.stream.iter_mut().for_each(|stream| stream.decode_with(&settings.setup));
        self.job = if self.stream.as_ref().is_some_and(|stream| !stream.is_frozen()) {
            None
        } else if app.origin.is_stored && needs_the_file(&app.recording) {
            Some(self.read_file(&settings))
        } else {
            Some(Job::decode(self.next_job_number(), &self.messages, &app.recording, settings.setup.clone()))
        };
        app.origin.task = Some("Applying the new setup…".to_owned());
        self.attempt = Some(Attempt { settings, choices: Some(choices) });
    }

    fn settings_for_reload(&mut self) -> Result<Settings> {
        let settings = (self.source.read_settings)()?;
        if std::mem::replace(&mut self.stated, Stated::of(&settings)) != self.stated {
            self.chosen = None;
        }
        self.chosen.as_ref().map_or(Ok(settings.clone()), |choices| with_choices(&settings, choices))
    }

    fn reload(&mut self, app: &mut App) {
        match self.settings_for_reload() {
            Ok(settings) => {
                self.job = Some(self.read_file(&settings));
                self.attempt = Some(Attempt { settings, choices: None });
                app.origin.task = Some("Reading the file again…".to_owned());
            }
            Err(error) => report_failed_reload(app, &error),
        }
    }

    pub fn take_work(&mut self, app: &mut App, work: Work) {
        let current = self.job.as_ref().map(|job| job.number);
        match work {
            Work::Exported(notice) => {
                app.origin.task = None;
                app.notify(notice);
            }
            Work::Progress(number, _, progress) if Some(number) == current => show_progress(app, progress),
            Work::Opened(number, opened) if Some(number) == current => {
                self.job = None;
                match opened {
                    Ok(Opened::Whole(recording)) => self.show_recording(app, *recording),
                    Ok(Opened::Live(_)) => self.refuse_attempt(app, &Error::new("it is no longer a file")),
                    Err(error) => self.refuse_attempt(app, &error),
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
        let is_reload = self.attempt.as_ref().is_some_and(|attempt| attempt.choices.is_none());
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
            self.adopt_attempt(app);
        }
    }

    fn adopt_attempt(&mut self, app: &mut App) {
        let Some(Attempt { settings, choices }) = self.attempt.take() else { return };
        app.origin.task = None;
        app.origin.choices = choices_of(&settings);
        self.settings = settings;
        if choices.is_some() {
            self.chosen = choices;
            app.show_new_decoding();
            if !app.recording.plan.buses.is_empty() {
                let note = app.main_note().map(|note| format!(" Note: {note}")).unwrap_or_default();
                app.notify(format!("The new setup is in use. Press S to save it.{note}"));
            }
        }
    }

    fn refuse_attempt(&mut self, app: &mut App, error: &Error) {
        app.origin.task = None;
        match self.attempt.take().map(|attempt| attempt.choices) {
            Some(Some(choices)) if app.mode == Mode::Browse => app.show_setup(&choices, Some(error.one_line())),
            Some(None) => report_failed_reload(app, error),
            _ if matches!(app.mode, Mode::Setup(_)) => {}
            _ => app.notify(format!("The setup cannot be used: {}. Press s to change it.", error.one_line())),
        }
    }

    fn save_settings(&mut self, app: &mut App, path: &Path) {
        if let Err(error) = self.settings.save_setup(path, &app.recording.plan) {
            return app.notify(format!("The settings were not saved in {}: {}.", path.display(), error.one_line()));
        }
        self.watch.iter_mut().for_each(|watch| watch.ignore_change_of(path));
        if let Ok(settings) = (self.source.read_settings)() {
            self.stated = Stated::of(&settings);
        }
        let is_found_by_itself = app.origin.is_stored && path == self.settings_path();
        let advice = if is_found_by_itself { "" } else { " Give that file to --settings to use them." };
        app.notify(format!("The settings were saved in {}.{advice}", path.display()));
    }

    fn export(&mut self, app: &mut App, path: PathBuf, span: Span) {
        if path.symlink_metadata().is_ok() {
            return app.notify(format!("{} exists already, so nothing was saved. Give another name.", path.display()));
        }
        if Clip::check_name(&path).is_err() {
            return app.notify("Nothing was saved. End the name in .sr, .vcd or .csv to choose the format.");
        }
        let edges = app.recording.edges.clone();
        let length = app.recording.plan.scale.show(span.length());
        let has_analog = edges.header.channels.iter().any(|channel| channel.analog.is_some());
        let caveat = if has_analog { " It holds logic levels, not voltages." } else { "" };
        let messages = self.messages.clone();
        app.origin.task = Some(format!("Saving {}…", path.display()));
        self.exports.push(thread::spawn(move || {
            let notice = match edges.clip(span).and_then(|clip| clip.save(&path, &[])) {
                Ok(()) => format!("Saved {length} in {}.{caveat}", path.display()),
                Err(error) => not_saved(&path, &error),
            };
            let _ = messages.send(Message::Work(Work::Exported(notice)));
        }));
    }

    /// Waits for the captures that are being saved. A stream that failed is an error.
    pub fn close(self) -> Result<()> {
        self.exports.into_iter().for_each(|export| drop(export.join()));
        self.stream.as_ref().and_then(Stream::failure).cloned().map_or(Ok(()), Err)
    }
}

fn not_saved(path: &Path, error: &Error) -> String {
    format!("Nothing was saved in {}: {}.", path.display(), error.one_line())
}

fn show_progress(app: &mut App, progress: Progress) {
    if let Some((task, total)) = app.origin.task.as_mut().zip(progress.total) {
        task.truncate(task.rfind('…').map_or(task.len(), |at| at + '…'.len_utf8()));
        *task += &format!(" {:.0} %", (100.0 * progress.done as f64 / total.max(1) as f64).min(100.0));
    }
}

fn report_failed_reload(app: &mut App, error: &Error) {
    let message = error.to_string();
    let file_and_cause = message.lines().next().unwrap_or_default();
    let failure = format!("The view shows an older version, because the reload failed: {file_and_cause}.");
    app.notify(&failure);
    app.origin.reload_failure = Some(failure);
    app.refresh();
}
