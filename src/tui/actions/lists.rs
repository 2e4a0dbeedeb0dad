//! What the arrows and Enter do in each panel.

use std::collections::VecDeque;

use super::cursor::DROPPED;
use crate::device::Place;
use crate::emulator::Explanation;
use crate::tui::recording::{Kind, Mark};
use crate::tui::state::{App, Direction, Panel, TimingLine, moved};
use crate::units::{Span, Tick, Ticks};

/// When something changed, and in which register.
type Changed = (Tick, Option<Place>);

impl App {
    pub(super) fn select_row(&mut self, panel: Panel, row: usize) {
        match panel {
            Panel::Waves => self.channel = row,
            Panel::Frames if row < self.listed_frames().0 => self.select_frame(self.frame_in_row(row)),
            Panel::Fields if self.entry().is_some_and(|frame| row < frame.accesses.len()) => {
                self.select_access(self.frame.unwrap_or_default(), row)
            }
            Panel::Registers => self.register = moved(row, 0, self.places.len()),
            Panel::Findings => self.finding = row,
            Panel::Timing => self.parameter = row,
            Panel::Frames | Panel::Fields | Panel::Leds => {}
        }
    }

    pub(super) fn move_rows(&mut self, panel: Panel, rows: i64) {
        let (row, count) = match panel {
            Panel::Leds => return self.move_led(rows, 0),
            Panel::Waves => (self.channel, self.rows.channels.len()),
            Panel::Frames => match self.listed_frames() {
                // The cursor's own frame is filtered out, so one row back is the row before it.
                (count, Some(row)) if rows < 0 && self.frame != Some(self.frame_in_row(row)) => (row + 1, count),
                (count, Some(row)) => (row, count),
                (count, None) => return self.select_row(panel, moved(0, rows.saturating_sub(1), count)),
            },
            Panel::Fields => match self.entry().zip(self.access) {
                Some((frame, access)) => (access, frame.accesses.len()),
                None => {
                    let scroll = &mut self.drawn.scroll[panel as usize];
                    return *scroll = moved(*scroll, rows, u32::MAX as usize);
                }
            },
            Panel::Registers => (self.shown_register(), self.places.len()),
            Panel::Findings => (self.finding, self.recording.marks.listed().len() + self.notes.len()),
            Panel::Timing => (self.parameter, self.timing_lines().len()),
        };
        self.select_row(panel, moved(row, rows, count));
    }

    pub(super) fn move_to_extreme(&mut self, direction: Direction) {
        let span = self.recording.span();
        let far = direction.sign() * i64::from(u32::MAX);
        match self.focus() {
            Panel::Waves => self.seek(if direction == Direction::Back { span.start } else { span.end }),
            Panel::Leds => self.move_led(far, far),
            panel => self.move_rows(panel, far),
        }
    }

    pub(super) fn move_sideways(&mut self, direction: Direction) {
        match self.focus() {
            Panel::Leds => self.move_led(0, direction.sign()),
            Panel::Findings | Panel::Timing => self.show_instance(Some(direction)),
            _ => self.move_by_column(direction),
        }
    }

    pub(super) fn enter(&mut self) {
        match self.focus() {
            Panel::Waves | Panel::Frames | Panel::Fields => self.zoom_to_frame(),
            Panel::Leds => self.go_to_change(App::led_changed),
            Panel::Registers => self.go_to_change(App::register_changed),
            Panel::Findings | Panel::Timing => self.show_instance(None),
        }
    }

    /// The next or previous instance of the selected finding or limit; with no `direction`, the first or the worst.
    fn show_instance(&mut self, direction: Option<Direction>) {
        let cursor = self.cursor;
        let pick = |spans: &VecDeque<Span>| match direction? {
            Direction::Forward => {
                spans.get(spans.partition_point(|span| span.start <= cursor)).or(spans.front()).copied()
            }
            Direction::Back => {
                spans.range(..spans.partition_point(|span| span.start < cursor)).next_back().or(spans.back()).copied()
            }
        };
        if self.focus() == Panel::Findings {
            if let Some(kind) = self.recording.marks.kind_in_row(self.finding) {
                let Kind { finding, spans } = &self.recording.marks.kinds[kind];
                let held = Some(finding.span).filter(|span| !self.is_dropped(span.start)).or(spans.front().copied());
                self.show_mark(Mark { span: pick(spans).or(held).unwrap_or(finding.span), kind });
            }
            return;
        }
        let held = |spans: &[Span]| spans.iter().copied().filter(|span| !self.is_dropped(span.start)).collect();
        match self.timing_lines().get(self.parameter) {
            Some((_, TimingLine::Limited(row))) => {
                match pick(&held(&row.marks)).or(row.worst.map(|worst| worst.span)) {
                    Some(span) => self.show_interval(span),
                    None => self.notify(format!("The capture has no instance of {}.", row.limit.parameter.name)),
                }
            }
            _ => self.notify("This parameter has no limit, so its instances were not kept. Give it one with --limit."),
        }
    }

    fn led_changed(&self, by: Tick) -> Option<Changed> {
        let plan = &self.recording.plan;
        let mut states = self.recording.states();
        let device = &plan.devices[self.chip];
        let explanation = Explanation::of(device, states.at(self.chip, by), by, self.led, plan.scale)?;
        let field = explanation.last_changed.map(|slot| device.description.map.field_at(slot));
        Some((explanation.last_change?, field.map(|(field, index)| Place { register: field.register, index })))
    }

    fn register_changed(&self, by: Tick) -> Option<Changed> {
        let place = *self.places.get(self.register)?;
        let mut states = self.recording.states();
        let map = &self.recording.plan.devices[self.chip].description.map;
        let state = states.at(self.chip, by);
        let fields = map.fields_of(place.register).iter();
        fields.filter_map(|field| state.slot(field.slot(place.index)).since).map(|(tick, _)| (tick, Some(place))).max()
    }

    /// From a change, it goes on to the one before.
    fn go_to_change(&mut self, changed: fn(&App, Tick) -> Option<Changed>) {
        let latest = changed(self, self.cursor).filter(|change| !self.is_at(*change));
        let Some(change) = latest.or_else(|| changed(self, self.cursor + Ticks(-1))) else {
            return self.notify("Nothing earlier in the capture changed it.");
        };
        if self.is_dropped(change.0) {
            return self.notify(DROPPED);
        }
        self.seek(change.0);
        if let Some((frame, access)) = self.write_causing(change) {
            self.frame = Some(frame);
            self.access = Some(access);
        }
        self.zoom_to_cursor();
    }

    fn is_at(&self, change: Changed) -> bool {
        change.0 == self.cursor
            && self.write_causing(change).is_none_or(|write| Some(write) == self.frame.zip(self.access))
    }

    /// The frame and the access that made a change. With several buses, later frames may have begun by then.
    fn write_causing(&self, (tick, place): Changed) -> Option<(usize, usize)> {
        const MOST_OVERLAPPING: usize = 256;
        (0..=self.recording.frame_at(tick)?).rev().take(MOST_OVERLAPPING).find_map(|position| {
            let frame = self.recording.frame(position);
            let writes = || {
                frame
                    .accesses
                    .iter()
                    .enumerate()
                    .filter(|(_, access)| access.device == self.chip && access.tick == tick)
            };
            // A reset or a clear changes registers that it was not sent to.
            let write = (frame.settled() >= tick)
                .then(|| writes().find(|(_, access)| access.place == place).or(writes().next()));
            write.flatten().map(|(access, _)| (position, access))
        })
    }
}
