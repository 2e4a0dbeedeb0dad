//! Results on stdout; messages and progress on stderr.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::analysis::{Depth, Outcome, Pipeline, Plan, Setup, Tally};
use crate::capture::{OnProgress, Progress};
use crate::error::{Error, Result};
use crate::report::{Palette, finding_line};
use crate::text::printable;

/// Quicker work than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);

pub fn is_terminal() -> bool {
    io::stdout().is_terminal()
}

pub fn palette() -> Palette {
    if is_terminal() { Palette::of_terminal() } else { Palette::Plain }
}

/// A reader that has gone away is no failure, and changes no exit status.
pub fn unless_closed(written: io::Result<()>) -> Result<()> {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::from(error).in_file("stdout")),
        _ => Ok(()),
    }
}

pub fn print(output: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    unless_closed(stdout.write_all(output.as_ref()).and_then(|()| stdout.flush()))
}

/// There is nowhere left to report a failure to write to stderr.
fn say(line: &str) {
    let _ = writeln!(io::stderr(), "busglow: {line}");
}

pub fn note(text: &str) {
    say(&printable(text));
}

pub fn complain(error: &Error) {
    say(&error.to_string());
}

pub fn notes_before(plan: &Plan) {
    plan.notes().iter().for_each(|text| note(text));
}

/// Tells each of a plan's late notes once.
#[derive(Default)]
pub struct LateNotes {
    told: usize,
}

impl LateNotes {
    pub fn has_news(&self, plan: &Plan) -> bool {
        self.told < plan.late_notes.len()
    }

    pub fn tell(&mut self, plan: &Plan) {
        plan.late_notes[self.told..].iter().for_each(|text| note(text));
        self.told = plan.late_notes.len();
    }
}

pub fn notes_after(plan: &Plan, outcome: &Outcome, findings: Tally) {
    findings.entries().iter().for_each(|entry| note(&finding_line(&entry.finding, plan)));
    outcome.suggestion().iter().for_each(|text| note(text));
}

/// Calls `work` with a bar of its own, which is gone before anything more is printed.
pub fn with_bar<T>(work: impl FnOnce(OnProgress) -> T) -> T {
    let mut bar = Bar::new(true);
    work(&mut |progress| bar.show(progress))
}

/// Opens a capture for its frames, with a bar over any first pass.
pub fn open_frames(path: &Path, setup: &Setup) -> Result<Pipeline> {
    with_bar(|report| Pipeline::open_reporting(path, setup, Depth::Frames, report))
}

/// A bar that appears on a terminal once work has taken a while, and leaves no trace.
pub struct Bar {
    started: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Bar {
    pub fn new(wanted: bool) -> Bar {
        Bar { started: (wanted && io::stderr().is_terminal()).then(Instant::now), bar: None }
    }

    pub fn show(&mut self, progress: Progress) {
        if self.started.is_some_and(|started| started.elapsed() > PATIENCE) {
            let bar = self.bar.get_or_insert_with(|| {
                let template = if progress.total.is_some() {
                    "{wide_bar} {percent:>3} %  {eta} left"
                } else {
                    "{spinner} reading, {elapsed}"
                };
                let bar =
                    progress.total.map_or_else(ProgressBar::no_length, ProgressBar::new).with_position(progress.done);
                // What was done before the bar appeared would count as done in no time.
                bar.reset_eta();
                bar.with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
            });
            bar.set_position(progress.done);
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
