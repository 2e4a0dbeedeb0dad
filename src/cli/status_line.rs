//! One line on a terminal that tells how a long wait goes, and leaves no trace.
//!
//! A progress bar fills its line to the last column. The `^C` that a terminal echoes then wraps, and the bar stays.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossterm::cursor::MoveToColumn;
use crossterm::style::Print;
use crossterm::terminal::{self, Clear, ClearType};

const REFRESH: Duration = Duration::from_millis(200);
const USUAL_WIDTH: u16 = 80;
/// Columns left free for `^C`.
const MARGIN: u16 = 4;

/// `None` where nothing is to be drawn.
type Text = Mutex<Option<String>>;

pub struct StatusLine(Arc<Text>);

fn lock(text: &Text) -> MutexGuard<'_, Option<String>> {
    text.lock().unwrap_or_else(PoisonError::into_inner)
}

fn draw(line: &str) {
    let width = terminal::size().ok().map(|(columns, _)| columns).filter(|columns| *columns > 0);
    let line: String = line.chars().take(width.unwrap_or(USUAL_WIDTH).saturating_sub(MARGIN).into()).collect();
    // There is nowhere left to report a failure to write to stderr.
    let _ = crossterm::execute!(io::stderr(), MoveToColumn(0), Print(line), Clear(ClearType::UntilNewLine));
}

impl StatusLine {
    pub fn new(first_text: &str) -> StatusLine {
        let can_draw = io::stderr().is_terminal() && std::env::var("TERM").as_deref() != Ok("dumb");
        let text = Arc::new(Mutex::new(can_draw.then(|| first_text.to_owned())));
        let shared = Arc::clone(&text);
        let started = Instant::now();
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(REFRESH);
                let Some(text) = &*lock(&shared) else { return };
                let seconds = started.elapsed().as_secs();
                draw(&format!("{}:{:02}:{:02}  {text}", seconds / 3600, seconds / 60 % 60, seconds % 60));
            }
        });
        StatusLine(text)
    }

    pub fn show(&self, new_text: impl FnOnce() -> String) {
        if let Some(text) = &mut *lock(&self.0) {
            *text = new_text();
        }
    }

    /// Clears the line while `print` writes.
    pub fn hidden_for(&self, print: impl FnOnce()) {
        let text = lock(&self.0);
        if text.is_some() {
            draw("");
        }
        print();
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        if lock(&self.0).take().is_some() {
            draw("");
        }
    }
}
