//! Loads the capture in the background, then answers keys and redraws until the user quits.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::actions::Action;
use super::panels::{self, Stage};
use super::recording::{MEMORY_BUDGET, Recording};
use super::state::{App, Mode};
use super::terminal::{Message, Screen};
use super::theme::Theme;
use crate::analysis::{Depth, Pipeline, Setup};
use crate::capture::Progress;
use crate::error::{Error, Result};
use crate::report::Palette;
use crate::units::Seconds;

/// How often progress and playback are drawn.
const REDRAW: Duration = Duration::from_millis(33);
/// A search runs this long before keys get their turn.
const SEARCH_SLICE: Duration = Duration::from_millis(4);

/// What the loading thread reports.
enum Loading {
    Progress(Stage, Progress),
    Done(Box<Result<Recording>>),
}

/// Shows the capture at `path` until the user quits. The cursor starts `at` that time, or where the LEDs are busiest.
pub fn run(path: &Path, setup: &Setup, at: Option<Seconds>) -> Result<()> {
    let (sender, messages) = mpsc::channel();
    let mut screen = Screen::take(&sender).map_err(|error| Error::from(error).in_file("the terminal"))?;
    let theme = Theme(Palette::of_terminal());
    let cancelled = start_loading(path, setup, sender);
    let Some(recording) = await_recording(&mut screen, &messages, &cancelled, path, theme)? else { return Ok(()) };
    let app = App::open(recording, at, screen.size(), theme)?;
    interact(&mut screen, &messages, app)
}

fn panicked() -> Error {
    Error::new("the view stopped on an internal error")
}

/// Returns the flag that stops it early.
fn start_loading(path: &Path, setup: &Setup, messages: Sender<Message<Loading>>) -> Arc<AtomicBool> {
    let cancelled = Arc::new(AtomicBool::new(false));
    let path = path.to_owned();
    let setup = setup.clone();
    let stop = cancelled.clone();
    thread::spawn(move || {
        let mut last_report = (Stage::Opening, Instant::now());
        let mut tell = |stage, progress| {
            if stage != last_report.0 || last_report.1.elapsed() > REDRAW {
                last_report = (stage, Instant::now());
                let _ = messages.send(Message::Work(Loading::Progress(stage, progress)));
            }
        };
        let mut first_pass = |progress| tell(Stage::FindingLevels, progress);
        let recording =
            Pipeline::open_reporting(&path, &setup, Depth::Everything, &mut first_pass).and_then(|pipeline| {
                Recording::read(pipeline, MEMORY_BUDGET, &mut |progress| {
                    tell(Stage::Reading, progress);
                    !stop.load(Ordering::Relaxed)
                })
            });
        let _ = messages.send(Message::Work(Loading::Done(Box::new(recording))));
    });
    cancelled
}

/// `None` if the user quit meanwhile.
fn await_recording(
    screen: &mut Screen,
    messages: &Receiver<Message<Loading>>,
    cancelled: &AtomicBool,
    path: &Path,
    theme: Theme,
) -> Result<Option<Recording>> {
    let mut stage = Stage::Opening;
    let mut progress = Progress::default();
    while screen.draw(|frame| panels::loading(frame, path, stage, progress, theme)) {
        match messages.recv() {
            Ok(Message::Work(Loading::Done(recording))) => return recording.map(Some),
            Ok(Message::Work(_)) if stage == Stage::Stopping => {}
            Ok(Message::Work(Loading::Progress(now, latest))) => {
                stage = now;
                progress = latest;
            }
            Ok(Message::Input(event)) => match Action::of(&event, &Mode::Browse) {
                Some(Action::Quit) => break,
                Some(Action::Dismiss) if matches!(stage, Stage::Opening | Stage::FindingLevels) => break,
                Some(Action::Dismiss) => {
                    cancelled.store(true, Ordering::Relaxed);
                    stage = Stage::Stopping;
                }
                _ => {}
            },
            Ok(Message::Panicked) => return Err(panicked()),
            Ok(Message::Quit) | Err(_) => break,
        }
    }
    Ok(None)
}

fn interact(screen: &mut Screen, messages: &Receiver<Message<Loading>>, mut app: App) -> Result<()> {
    let mut drawn = Instant::now();
    let mut stale = true;
    loop {
        if stale || (app.is_busy() && drawn.elapsed() >= REDRAW) {
            app.play(std::mem::replace(&mut drawn, Instant::now()).elapsed());
            app.update_chips();
            if !screen.draw(|frame| app.drawn = panels::draw(frame, &app)) {
                return Ok(());
            }
        }
        let first = match (app.is_searching(), app.is_busy()) {
            (true, _) => messages.recv_timeout(Duration::ZERO),
            (false, true) => messages.recv_timeout(REDRAW.saturating_sub(drawn.elapsed())),
            (false, false) => messages.recv().map_err(RecvTimeoutError::from),
        };
        stale = false;
        // Everything that has piled up is taken before drawing, so a slow link never lags behind the keys.
        for message in first.into_iter().chain(messages.try_iter()) {
            let action = match message {
                Message::Input(event) => Action::of(&event, &app.mode),
                Message::Quit => Some(Action::Quit),
                Message::Panicked => return Err(panicked()),
                Message::Work(_) => None,
            };
            match action {
                None => continue,
                Some(Action::Quit) => return Ok(()),
                Some(action) => {
                    if !app.is_busy() {
                        drawn = Instant::now();
                    }
                    app.act(action);
                }
            }
            stale = true;
        }
        if !stale && app.is_searching() {
            app.search_until(Instant::now() + SEARCH_SLICE);
            stale = !app.is_searching();
        }
    }
}
