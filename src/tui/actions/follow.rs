//! Following a stream, and going on with a recording that has grown or was replaced.

use crate::tui::recording::{Indexed, Recording};
use crate::tui::state::{App, Direction, Panel, Request, Search, Zoom, moved};
use crate::units::{Seconds, Span, Tick, Ticks};

/// While it follows, the waveform shows this much time, until the user zooms.
const TIME_IN_VIEW: Seconds = Seconds(2.0);

impl App {
    pub(super) fn toggle_following(&mut self) {
        if self.playback.is_following {
            self.playback.pause();
        } else {
            self.follow();
        }
    }

    pub fn follow(&mut self) {
        if !self.origin.can_follow() {
            return self.notify("There is no running stream to follow.");
        }
        self.playback.pause();
        self.playback.is_following = true;
        self.show_newest();
    }

    pub(super) fn stop_stream(&mut self) {
        match self.origin.stream.as_ref().is_some_and(|stream| stream.is_running) {
            true => self.requests.push(Request::StopStream),
            false => self.notify("There is no running stream to stop."),
        }
    }

    fn show_newest(&mut self) {
        let held = self.recording.span();
        self.set_cursor(held.end);
        if self.zoom == Zoom::Automatic {
            let length = self.recording.plan.scale.ticks_or_never(TIME_IN_VIEW).min(held.length());
            self.viewport.show(Span::new(held.end + Ticks(-length.0), held.end), 0.0);
        }
        self.viewport.place(held.end, f64::from(self.viewport.columns) - 1.5);
    }

    /// Takes in what was added to the recording, and what was dropped from it.
    pub fn take_in_growth(&mut self, indexed: Indexed) {
        let extent = |app: &App| app.last_chips.get(app.chip).map(|chip| chip.state.extent());
        let extent_before = extent(self);
        self.refresh();
        self.search.iter_mut().chain(&mut self.filter).for_each(|search| search.adjust_to(indexed));
        self.frame = self.frame.and_then(|frame| frame.checked_sub(indexed.dropped));
        if self.playback.is_following {
            self.show_newest();
        } else if self.frame.is_none_or(|frame| frame + 1 >= indexed.changed) && !self.is_frame_selected() {
            self.set_cursor(self.cursor);
        }
        if extent(self) != extent_before {
            self.update_chips();
            self.select_chip(self.chip);
        }
    }

    /// Whether the selected frame and access are still the ones at the cursor.
    fn is_frame_selected(&self) -> bool {
        self.frame == self.recording.frame_at(self.cursor)
            && self.entry().is_some_and(|frame| self.access.is_none_or(|access| access < frame.accesses.len()))
    }

    /// Shows another recording at the same time and zoom, with the same panels, markers, search and filter.
    pub fn replace_recording(&mut self, recording: Recording) {
        let new = App::new(recording, self.screen, self.theme);
        let old = std::mem::replace(self, new);
        let timebases = old.recording.plan.scale.timebase.zip(self.recording.plan.scale.timebase);
        let converted = |tick: Tick| match timebases {
            Some((from, to)) if from != to => to.tick_at(from.time(tick)),
            _ => tick,
        };
        self.viewport = match timebases {
            Some((from, to)) if from != to => {
                let shown = old.viewport.span();
                self.viewport.show(Span::new(converted(shown.start), converted(shown.end)), 0.0);
                self.viewport.clone()
            }
            _ => old.viewport.clone(),
        };
        self.markers = old.markers.map(|marker| marker.map(converted));
        self.set_cursor(converted(old.cursor));
        self.keep_selections_of(old);
        self.refresh();
        self.update_chips();
        self.select_chip(moved(self.chip, 0, self.chips.len()));
        if self.playback.is_following {
            self.show_newest();
        }
    }

    fn keep_selections_of(&mut self, old: App) {
        let again = |search: &Option<Search>| Search::new(&search.as_ref()?.text).ok();
        self.search = again(&old.search);
        self.filter = again(&old.filter);
        if self.has(old.focus()) && !old.recording.plan.buses.is_empty() {
            self.recent = old.recent;
        } else if self.has(Panel::Frames) && old.origin.stream.is_some() {
            // The frames are still to come.
            self.give_focus(Panel::Frames);
        }
        self.channel = moved(old.channel, 0, self.rows.channels.len());
        self.chip = old.chip;
        self.led = old.led;
        self.register = old.register;
        self.maximised = old.maximised;
        self.shows_voltages = old.shows_voltages;
        self.zoom = old.zoom;
        self.playback = old.playback;
        self.mode = old.mode;
        self.origin = old.origin;
        self.requests = old.requests;
        // Freeing a long recording takes longer than a key may wait.
        std::thread::spawn(move || drop(old.recording));
    }

    /// After the user has chosen other buses or chips.
    pub fn show_new_decoding(&mut self) {
        if !self.playback.is_following && self.frame.is_none() && self.recording.frame_count() > 0 {
            self.place_first_cursor(None);
        }
        self.select_brightest_led();
    }

    /// While it follows, the newest match is the nearest.
    pub(super) fn direction_of_first_hit(&self) -> Direction {
        if self.playback.is_following { Direction::Back } else { Direction::Forward }
    }
}
