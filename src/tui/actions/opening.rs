//! What the view shows first.

use ratatui::layout::Size;

use crate::emulator::Picture;
use crate::error::Result;
use crate::timing::Verdict;
use crate::tui::recording::Recording;
use crate::tui::state::{App, Origin, TimingLine};
use crate::tui::theme::Theme;
use crate::units::{Seconds, Span, Tick, Ticks};

/// How many frames are tried, spread over the capture.
const FRAMES_TRIED: usize = 48;
/// An animation is tried at this many moments after the last frame, so far apart.
const MOMENTS_TRIED: (i64, Seconds) = (12, Seconds(0.25));

/// Much light counts, and so does a pattern: a lamp test is not the most telling picture.
fn picture_score(picture: &Picture) -> f64 {
    let lights: Vec<f64> = picture.ids().map(|id| picture.brightness(id)).collect();
    let sum = lights.iter().sum::<f64>();
    let squares = lights.iter().map(|light| light * light).sum::<f64>();
    1e-3 * sum + squares - sum * sum / lights.len().max(1) as f64
}

impl App {
    /// The cursor starts `at` that time, or else where the LEDs show the most.
    pub fn open(recording: Recording, origin: Origin, at: Option<Seconds>, screen: Size, theme: Theme) -> Result<App> {
        let mut app = App::new(recording, screen, theme);
        app.origin = origin;
        app.refresh();
        app.notice = app.main_note();
        app.show_first_moment(app.tick_for_option(at)?);
        Ok(app)
    }

    /// For the value of `--at`.
    pub fn tick_for_option(&self, at: Option<Seconds>) -> Result<Option<Tick>> {
        let plan = &self.recording.plan;
        let tick = at.map(|at| plan.scale.timebase_for("--at").map(|timebase| timebase.tick_at(at))).transpose();
        tick.map_err(|error| error.in_file(&plan.header.source))
    }

    pub fn show_first_moment(&mut self, at: Option<Tick>) {
        self.viewport.show(self.recording.span(), 0.0);
        self.place_first_cursor(at);
        self.select_brightest_led();
        self.select_first_failing_limit();
    }

    pub(super) fn place_first_cursor(&mut self, at: Option<Tick>) {
        let first_finding = self.recording.marks.all.front().and_then(|mark| self.recording.frame_at(mark.span.start));
        match (at, self.best_picture()) {
            (Some(tick), _) | (None, Some((None, tick))) => {
                let capture = self.recording.span();
                self.viewport.show(Span::new(capture.start, capture.end.max(tick)), 0.02);
                self.seek(tick);
                self.zoom_to_cursor();
            }
            (None, Some((Some(frame), _))) => self.select_frame(frame),
            (None, None) => match self.recording.frame_count().checked_sub(1) {
                // Chips that never light are best explained once everything has been sent.
                Some(last) if !self.last_chips.is_empty() => self.select_frame(last),
                Some(_) => self.select_frame(first_finding.unwrap_or(0)),
                None => {}
            },
        }
    }

    pub(super) fn select_brightest_led(&mut self) {
        self.update_chips();
        let is_lit = |chip: &usize| self.chips.get(*chip).is_some_and(|chip| chip.picture.lit() > 0);
        let chip = [self.chip].into_iter().chain(0..self.chips.len()).find(is_lit).unwrap_or(self.chip);
        if let Some(picture) = self.chips.get(chip).map(|chip| &chip.picture) {
            let brightest = picture.brightest();
            self.led = picture
                .ids()
                .find(|id| picture.led(*id).is_some_and(|led| led.current == brightest))
                .unwrap_or_default();
        }
        self.select_chip(chip);
    }

    fn select_first_failing_limit(&mut self) {
        let failing = |(_, line): &(_, _)| matches!(line, &TimingLine::Limited(row) if row.verdict == Verdict::Fail);
        self.parameter = self.timing_lines().iter().position(failing).unwrap_or(0);
    }

    /// The moment with the best picture, and the frame that made it. `None` if the LEDs seem never to light.
    fn best_picture(&self) -> Option<(Option<usize>, Tick)> {
        let recording = &self.recording;
        let count = self.recording.frame_count();
        let frames = (0..count).rev().step_by(count.div_ceil(FRAMES_TRIED).max(1)).rev();
        let mut moments: Vec<_> = frames.map(|frame| (Some(frame), recording.frame(frame).settled())).collect();
        if let Some(timebase) =
            recording.plan.scale.timebase.filter(|_| self.last_chips.iter().any(|last| last.picture.animated))
        {
            let last = moments.last().map_or(recording.span().start, |(_, tick)| *tick);
            let apart = timebase.ticks_in(MOMENTS_TRIED.1);
            moments.extend((1..=MOMENTS_TRIED.0).map(|step| (None, last + Ticks((step as f64 * apart) as i64))));
        }
        let mut states = recording.states();
        let mut best = (0.0, None);
        for (frame, tick) in moments {
            let devices = recording.plan.devices.iter().enumerate();
            let score: f64 =
                devices.map(|(id, device)| picture_score(&Picture::of(device, states.at(id, tick), tick))).sum();
            // A frame is worth more than a moment with no traffic to look at.
            if score > best.0 && (frame.is_some() || !matches!(best.1, Some((Some(_), _)))) {
                best = (score, Some((frame, tick)));
            }
        }
        best.1
    }
}
