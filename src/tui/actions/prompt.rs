//! Typed input: search, filter and go to a time.

use std::time::Instant;

use super::keys::Action;
use crate::tui::state::{App, Direction, Hit, Mode, Question, Search};
use crate::units::{Seconds, Tick, Ticks};

const LONGEST_INPUT: usize = 200;

impl App {
    pub(super) fn ask(&mut self, question: Question) {
        let earlier = self.filter.as_ref().filter(|_| question == Question::Filter);
        self.mode = Mode::Prompt { question, text: earlier.map(|filter| filter.text.clone()).unwrap_or_default() };
    }

    pub(super) fn edit_prompt(&mut self, action: Action) {
        let Mode::Prompt { question, text } = &mut self.mode else { return };
        match action {
            Action::Type(letter) if text.len() < LONGEST_INPUT => text.push(letter),
            Action::Erase => drop(text.pop()),
            Action::EraseAll => text.clear(),
            Action::Dismiss => self.mode = Mode::Browse,
            Action::Enter => {
                let question = *question;
                let text = text.trim().to_owned();
                self.mode = Mode::Browse;
                self.answer(question, &text).unwrap_or_else(|complaint| self.notify(complaint));
            }
            _ => {}
        }
    }

    fn answer(&mut self, question: Question, text: &str) -> Result<(), String> {
        let search = || (!text.is_empty()).then(|| Search::new(text)).transpose();
        match question {
            Question::Search => {
                self.search = search()?.or(self.search.take());
                self.next_hit(Direction::Forward);
            }
            Question::Filter => self.filter = search()?,
            Question::Time if text.is_empty() => {}
            Question::Time => {
                let tick = self.tick_of(text)?;
                self.seek(tick);
                self.zoom_to_cursor();
                if tick < self.cursor {
                    self.notify("that lies before the first sample");
                }
            }
        }
        Ok(())
    }

    /// `12ms`, `+1ms` or `+-1ms` from the cursor, or a sample's number where there is no sample rate.
    fn tick_of(&self, text: &str) -> Result<Tick, String> {
        let (relative, text) = text.strip_prefix('+').map_or((false, text), |rest| (true, rest));
        let Some(timebase) = self.recording.plan.scale.timebase else {
            let samples = text.parse().map_err(|_| "there is no sample rate, so give a sample's number")?;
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
        let Some(search) = &self.search else { return self.notify("nothing is being searched for; press /") };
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
            Some(Hit { frame, access: Some(access) }) => self.select_access(frame, access),
            Some(Hit { frame, access: None }) => self.select_frame(frame),
            None if self.is_searching() => self.awaited_hit = Some(direction),
            None => self.notify(format!("no frame matches {}", search.text)),
        }
    }
}
