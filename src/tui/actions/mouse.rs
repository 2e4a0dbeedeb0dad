//! Clicks, drags and the wheel, resolved against what was last drawn.

use crossterm::event::MouseButton;
use ratatui::layout::Position;

use crate::tui::state::{App, Direction, Gesture, GestureKind, Panel, Target};
use crate::units::Ticks;

impl App {
    pub(super) fn press(&mut self, button: MouseButton, at: Position) {
        let Some((area, target)) = self.drawn.at(at) else { return };
        let column = i64::from(at.x - area.x);
        let kind = match target {
            Target::Panel(panel) => return self.give_focus(panel),
            Target::Row(panel, row) => {
                self.give_focus(panel);
                self.select_row(panel, row);
                return if matches!(panel, Panel::Findings | Panel::Timing) {
                    self.enter()
                };
            }
            Target::Led(chip, led) => {
                let again = self.focus() == Panel::Leds && (self.chip, self.led) == (chip, led);
                self.give_focus(Panel::Leds);
                self.led = led;
                self.select_chip(chip);
                return if again {
                    self.enter()
                };
            }
            Target::Plot | Target::Ruler if button == MouseButton::Right => {
                self.playback.is_following = false;
                self.markers = [Some(self.tick_in(column)), None];
                GestureKind::Measure
            }
            Target::Plot => GestureKind::Click(column),
            Target::Ruler => GestureKind::Scrub,
            Target::Overview => GestureKind::ScrubOverview,
        };
        self.gesture = Some(Gesture { left: area.x, kind });
        if matches!(kind, GestureKind::Scrub | GestureKind::ScrubOverview) {
            self.drag(at);
        }
    }

    pub(super) fn drag(&mut self, at: Position) {
        let Some(Gesture { left, kind }) = self.gesture else { return };
        let column = i64::from(at.x) - i64::from(left);
        match kind {
            GestureKind::Click(pressed) if pressed == column => {}
            GestureKind::Click(pressed) => {
                self.gesture = Some(Gesture { left, kind: GestureKind::Pan(self.viewport.first_tick_of(pressed)) });
                self.drag(at);
            }
            GestureKind::Pan(held) => {
                self.playback.is_following = false;
                self.viewport.place(held, column as f64);
            }
            GestureKind::Scrub => self.seek(self.tick_in(column)),
            GestureKind::ScrubOverview => {
                let span = self.recording.span();
                let share = column as f64 / f64::from(self.viewport.columns.max(2) - 1);
                self.seek(span.start + Ticks((span.length().0 as f64 * share.clamp(0.0, 1.0)) as i64));
            }
            GestureKind::Measure => self.markers[1] = Some(self.tick_in(column)),
        }
    }

    pub(super) fn release(&mut self) {
        if let Some(Gesture { kind: GestureKind::Click(column), .. }) = self.gesture.take() {
            self.give_focus(Panel::Waves);
            self.seek(self.tick_in(column));
        }
    }

    pub(super) fn wheel(&mut self, direction: Direction, at: Position) {
        let closer = if direction == Direction::Back { Direction::Forward } else { Direction::Back };
        match self.drawn.at(at) {
            Some((area, Target::Plot | Target::Ruler)) => self.zoom_about(self.tick_in((at.x - area.x).into()), closer),
            Some((_, Target::Overview)) => self.pan(direction),
            Some((_, Target::Led(..) | Target::Panel(Panel::Leds))) => self.step(direction),
            Some((_, Target::Panel(panel) | Target::Row(panel, _))) => {
                if panel == Panel::Registers {
                    self.give_focus(panel);
                }
                self.move_rows(panel, direction.sign());
            }
            None => {}
        }
    }
}
