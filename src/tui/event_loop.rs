//! Opens the capture in the background, then answers keys and redraws until the user quits.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::actions::Action;
use super::panels;
use super::session::{Job, Opened, Session, Source, Stage, Work};
use super::state::{App, Mode};
use super::terminal::{Message, Screen};
use super::theme::Theme;
use crate::capture::Progress;
use crate::error::{Error, Result};
use crate::gate::Settings;
use crate::report::Palette;

/// How often playback and a stream are drawn.
const REDRAW: Duration = Duration::from_millis(33);
/// A search, or taking in a stream, runs this long before keys get their turn.
const SLICE: Duration = Duration::from_millis(3);
/// A stream that ends this soon is opened as a file would be.
const SHORT_STREAM: Duration = Duration::from_millis(300);

type Messages = Receiver<Message<Work>>;

/// Shows the capture until the user quits. `settings` are what the source's `read_settings` has just given.
pub fn run(source: Source, settings: Settings) -> Result<()> {
    let (sender, messages) = mpsc::channel();
    let mut screen = Screen::take(&sender).map_err(|error| Error::from(error).in_file("the terminal"))?;
    let theme = Theme(Palette::of_terminal());
    let Source { path, at, .. } = source;
    let mut session = Session::new(&source, settings, sender);
    let recording = match await_opening(&mut screen, &messages, &session.open(), path, theme)? {
        Some(Opened::Whole(recording)) => *recording,
        Some(Opened::Live(capture)) => session.start_stream(*capture)?,
        None => return Ok(()),
    };
    let mut app = App::open(recording, session.origin(), at, screen.size(), theme)?;
    session.follow_unseen(&mut app, Instant::now() + SHORT_STREAM)?;
    let mut view = View { session, app, played: Instant::now(), ticked: Instant::now() };
    view.interact(&mut screen, &messages)?;
    drop(screen);
    view.session.close()
}

fn panicked() -> Error {
    Error::new("the view stopped on an internal error")
}

/// `None` if the user quit meanwhile.
fn await_opening(
    screen: &mut Screen,
    messages: &Messages,
    job: &Job,
    path: &Path,
    theme: Theme,
) -> Result<Option<Opened>> {
    let mut stage = Stage::Opening;
    let mut progress = Progress::default();
    while screen.draw(|frame| panels::loading(frame, path, stage, progress, theme)) {
        match messages.recv() {
            Ok(Message::Work(Work::Opened(_, opened))) => return opened.map(Some),
            Ok(Message::Work(Work::Progress(_, now, latest))) if stage != Stage::Stopping => {
                stage = now;
                progress = latest;
            }
            Ok(Message::Work(_)) => {}
            Ok(Message::Input(event)) => match Action::of(&event, &Mode::Browse) {
                Some(Action::Dismiss) if matches!(stage, Stage::Reading | Stage::Stopping) => {
                    job.stop();
                    stage = Stage::Stopping;
                }
                Some(Action::Quit | Action::Dismiss) => break,
                _ => {}
            },
            Ok(Message::Panicked) => return Err(panicked()),
            Ok(Message::Quit) | Err(_) => break,
        }
    }
    Ok(None)
}

/// What a message calls for.
#[derive(PartialEq, Eq)]
enum Response {
    Nothing,
    Redraw,
    Quit,
}

struct View<'a> {
    session: Session<'a>,
    app: App,
    /// When playback last moved the cursor.
    played: Instant,
    /// When the screen was last brought up to the playback, the search or the stream.
    ticked: Instant,
}

impl View<'_> {
    fn interact(&mut self, screen: &mut Screen, messages: &Messages) -> Result<()> {
        let mut stale = true;
        loop {
            if stale && !self.draw(screen) {
                return Ok(());
            }
            let (has_changed, wait) = self.work();
            stale = has_changed;
            let first = match if stale { Some(Duration::ZERO) } else { wait } {
                Some(wait) => messages.recv_timeout(wait),
                None => messages.recv().map_err(RecvTimeoutError::from),
            };
            // Everything that has piled up is taken before drawing, so a slow link never lags behind the keys.
            for message in first.into_iter().chain(messages.try_iter()) {
                match self.respond(message)? {
                    Response::Quit => return Ok(()),
                    response => stale |= response == Response::Redraw,
                }
            }
        }
    }

    /// Returns false once the terminal is gone.
    fn draw(&mut self, screen: &mut Screen) -> bool {
        let app = &mut self.app;
        app.play(std::mem::replace(&mut self.played, Instant::now()).elapsed());
        app.update_chips();
        screen.draw(|frame| app.drawn = panels::draw(frame, app))
    }

    /// Does one slice of what goes on with no key pressed. Returns whether the screen has changed, and how soon there
    /// is more to do.
    fn work(&mut self) -> (bool, Option<Duration>) {
        let View { session, app, ticked, .. } = self;
        let mut has_changed = session.look_at_files(app);
        let has_more = session.receive(app, Instant::now() + SLICE);
        if (app.is_busy() || session.is_streaming(app)) && ticked.elapsed() >= REDRAW {
            has_changed |= session.show_stream(app) || app.is_busy();
            *ticked = Instant::now();
        }
        if app.is_searching() {
            app.search_until(Instant::now() + SLICE);
            has_changed |= !app.is_searching();
        }
        let is_moving = app.is_busy() || session.is_streaming(app);
        let next_tick = is_moving.then(|| REDRAW.saturating_sub(ticked.elapsed()));
        let at_once = (has_more || app.is_searching()).then_some(Duration::ZERO);
        (has_changed, [at_once, next_tick, session.time_to_next_look()].into_iter().flatten().min())
    }

    fn respond(&mut self, message: Message<Work>) -> Result<Response> {
        match message {
            Message::Input(event) => match Action::of(&event, &self.app.mode) {
                None => return Ok(Response::Nothing),
                Some(Action::Quit) => return Ok(Response::Quit),
                Some(action) => self.act(action),
            },
            Message::Work(work) => self.session.take_work(&mut self.app, work),
            Message::Quit => return Ok(Response::Quit),
            Message::Panicked => return Err(panicked()),
        }
        Ok(Response::Redraw)
    }

    fn act(&mut self, action: Action) {
        if !self.app.playback.is_playing() {
            self.played = Instant::now();
        }
        self.app.act(action);
        self.session.serve_requests(&mut self.app);
    }
}
