//! Typed input: search, filter, a time to go to, and the names of files to write.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::keys::Action;
use crate::tui::state::{App, Direction, Hit, Mode, Part, Question, Request, Search, TextLine};
use crate::units::{Seconds, Span, Tick, Ticks};

pub(super) fn edit_line(line: &mut TextLine, action: Action) {
    match action {
        Action::Type(letter) => line.insert(letter),
        Action::Erase(direction) => line.erase(direction),
        Action::EraseAll => *line = TextLine::default(),
        Action::Horizontal(direction) => line.move_caret(direction),
        Action::Extreme(direction) => line.move_caret_to_end(direction),
        _ => {}
    }
}

/// No shell stands between the user and the prompt, so `~/` is expanded here.
fn typed_path(text: &str) -> PathBuf {
    let in_home = text.strip_prefix("~/").zip(std::env::home_dir());
    in_home.map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}

impl App {
    pub(super) fn ask(&mut self, question: Question) {
        let proposal = match question {
            Question::Filter => self.filter.as_ref().map(|filter| filter.text.clone()).unwrap_or_default(),
            Question::SettingsName => self.origin.settings_path.display().to_string(),
            Question::CaptureName(_) => self.unused_capture_name(),
            Question::Search | Question::Time => String::new(),
        };
        self.mode = Mode::Prompt { question, line: TextLine::new(proposal) };
    }

    /// For the marked range, or else for all that is held. It pauses, so that the range is not dropped meanwhile.
    pub(super) fn ask_for_capture_name(&mut self) {
        let held = self.recording.span();
        let marked = self.marked().map_or(held, |(span, _)| span);
        let span = Span::new(marked.start.max(held.start), marked.end.min(held.end));
        if span.length() <= Ticks(0) {
            return self.notify("The marked range holds no samples. Move a marker, or press esc to remove both.");
        }
        self.playback.pause();
        self.ask(Question::CaptureName(span));
    }

    fn unused_capture_name(&self) -> String {
        let source = Path::new(&self.recording.plan.header.source);
        let stem = source.file_stem().filter(|_| self.origin.is_stored).map(|stem| stem.to_string_lossy());
        let name = |number: u32| format!("{}-{number}.sr", stem.as_deref().unwrap_or("stream"));
        (1..1000).map(name).find(|name| !Path::new(name).exists()).unwrap_or_default()
    }

    pub(super) fn edit_prompt(&mut self, action: Action) {
        let Mode::Prompt { question, line } = &mut self.mode else { return };
        match action {
            Action::Dismiss => self.mode = Mode::Browse,
            Action::Enter => {
                let question = *question;
                let text = line.text().trim().to_owned();
                self.mode = Mode::Browse;
                self.answer(question, &text).unwrap_or_else(|complaint| self.notify(complaint));
            }
            _ => edit_line(line, action),
        }
    }

    fn answer(&mut self, question: Question, text: &str) -> Result<(), String> {
        let search = || (!text.is_empty()).then(|| Search::new(text)).transpose();
        match question {
            Question::Search => {
                self.search = search()?.or(self.search.take());
                self.next_hit(self.direction_of_first_hit());
            }
            Question::Filter => self.filter = search()?,
            _ if text.is_empty() => {}
            Question::CaptureName(span) => self.requests.push(Request::Export(typed_path(text), span)),
            Question::SettingsName => self.requests.push(Request::SaveSettings(typed_path(text))),
            Question::Time => {
                let tick = self.tick_of(text)?;
                self.seek(tick);
                self.zoom_to_cursor();
                if tick < self.cursor {
                    self.notify("That time lies before the first sample that the view holds.");
                }
            }
        }
        Ok(())
    }

    /// `12ms`, `+1ms` or `+-1ms` from the cursor, or a sample's number where there is no sample rate.
    fn tick_of(&self, text: &str) -> Result<Tick, String> {
        let (relative, text) = text.strip_prefix('+').map_or((false, text), |rest| (true, rest));
        let Some(timebase) = self.recording.plan.scale.timebase else {
            let samples = text.parse().map_err(|_| "The capture has no sample rate. Give the number of a sample.")?;
            return Ok(if relative { self.cursor } else { Tick(0) } + Ticks(samples));
        };
        let time: Seconds = text.parse()?;
        Ok(if relative { self.cursor + Ticks(timebase.ticks_in(time).round() as i64) } else { timebase.tick_at(time) })
    }

    pub fn search_until(&mut self, deadline: Instant) {
        if let Some(search) =
            self.filter.iter_mut().chain(&mut self.search).find(|search| !search.is_done(&self.recording))
        {
            search.scan(&self.recording, deadline);
        }
        if let Some(direction) = self.awaited_hit.take().filter(|_| self.search.is_some()) {
            self.next_hit(direction);
        }
    }

    /// It wraps around, and skips what the filter hides.
    pub(super) fn next_hit(&mut self, direction: Direction) {
        let Some(search) = &self.search else { return self.notify("There is no search yet. Press / to start one.") };
        let done = search.is_done(&self.recording);
        let here = self.frame;
        let listed = |hit: &&Hit| self.filter.as_ref().is_none_or(|filter| filter.has(hit.frame));
        let hit = match direction {
            Direction::Forward => {
                let (before, after) = search.hits.split_at(here.map_or(0, |here| search.hits_before(here + 1)));
                after.iter().find(listed).or_else(|| before.iter().filter(|_| done).find(listed))
            }
            Direction::Back if !done && here > Some(search.scanned) => None,
            Direction::Back => {
                let (before, after) = search.hits.split_at(search.hits_before(here.unwrap_or(0)));
                before.iter().rfind(listed).or_else(|| after.iter().filter(|_| done).rfind(listed))
            }
        };
        match hit.copied() {
            Some(Hit { frame, part: Part::Access(access) }) => self.select_access(frame, access as usize),
            Some(Hit { frame, part: Part::Word(word) }) => self.select_word(frame, word as usize),
            Some(Hit { frame, part: Part::Whole }) => self.select_frame(frame),
            None if self.is_searching() => self.awaited_hit = Some(direction),
            None => self.notify(format!("No frame matches `{}`.", search.text)),
        }
    }
}
