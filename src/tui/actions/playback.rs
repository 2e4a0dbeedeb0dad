//! The cursor moving by itself, and by single steps.

use std::time::Duration;

use crate::tui::state::{App, Direction, Zoom};
use crate::units::{Seconds, Span, Ticks};

/// One step of an animation, at real speed.
const PICTURE_TIME: Seconds = Seconds(0.025);
/// While it plays, the waveform shows what takes this long to pass.
const TIME_IN_VIEW: Seconds = Seconds(3.0);

impl App {
    fn is_animated(&self) -> bool {
        self.chips.iter().any(|chip| chip.picture.animated)
    }

    pub(super) fn toggle_playback(&mut self) {
        if self.playback.tick_fraction.take().is_some() {
            return;
        }
        if let Err(error) = self.recording.plan.scale.timebase_for("playback") {
            return self.notify(error.one_line());
        }
        if self.cursor >= self.recording.span().end && !self.is_animated() {
            self.seek(self.recording.span().start);
        }
        self.playback.is_following = false;
        self.playback.tick_fraction = Some(0.0);
    }

    /// Lets `real` time pass. Past the capture's end it goes on only while some LED changes by itself.
    pub fn play(&mut self, real: Duration) {
        let Some(tick_fraction) = self.playback.tick_fraction else { return };
        let Some(timebase) = self.recording.plan.scale.timebase else { return };
        let ticks = tick_fraction + self.playback.ticks_in(Seconds(real.as_secs_f64()), timebase);
        let capture = self.recording.span();
        let before = self.cursor;
        let wanted = self.cursor + Ticks(ticks as i64);
        self.playback.tick_fraction = Some(ticks.fract());
        self.set_cursor(wanted);
        self.update_chips();
        if wanted >= capture.end && !self.is_animated() {
            self.seek(capture.end.max(before));
        }
        if self.zoom == Zoom::Automatic {
            let length = Ticks(self.playback.ticks_in(TIME_IN_VIEW, timebase) as i64);
            if length >= capture.length() && self.cursor <= capture.end {
                self.viewport.show(capture, 0.0);
            } else {
                self.viewport
                    .show(Span::new(self.cursor + Ticks(-length.0 / 2), self.cursor + Ticks(length.0 / 2)), 0.0);
            }
        }
        self.viewport.reveal(self.cursor);
    }

    /// To the next bus frame's effect, or by one picture of an animation if that comes sooner.
    pub(super) fn step(&mut self, direction: Direction) {
        let own = self.frame.map(|frame| self.moment_of_effect(frame).0);
        let frame = match (direction, self.frame) {
            (Direction::Forward, Some(frame)) if own > Some(self.cursor) => Some(frame),
            (Direction::Forward, frame) => {
                Some(frame.map_or(0, |frame| frame + 1)).filter(|next| *next < self.recording.frame_count())
            }
            (Direction::Back, Some(frame)) if own < Some(self.cursor) => Some(frame),
            (Direction::Back, frame) => frame.and_then(|frame| frame.checked_sub(1)),
        };
        let timebase = self.recording.plan.scale.timebase.filter(|_| self.is_animated());
        let picture = timebase.map(|timebase| (self.playback.ticks_in(PICTURE_TIME, timebase) as i64).max(1));
        let distance = |frame: usize| (self.moment_of_effect(frame).0 - self.cursor).0.abs();
        match (frame, picture) {
            (Some(frame), _) if picture.is_none_or(|picture| distance(frame) <= picture) => self.select_frame(frame),
            (_, Some(picture)) => self.seek(self.cursor + Ticks(picture * direction.sign())),
            _ if direction == Direction::Back => self.seek(self.recording.span().start),
            _ => self.seek(self.recording.span().end.max(self.cursor)),
        }
    }
}
