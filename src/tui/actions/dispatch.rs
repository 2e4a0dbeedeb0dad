//! Which action does what, in each mode.

use ratatui::layout::Size;

use super::keys::Action;
use crate::tui::state::{App, Mode, Panel, Request, Zoom, cycled};

impl App {
    pub fn act(&mut self, action: Action) {
        match (action, &self.mode) {
            (Action::Resize(size), _) => self.resize(size),
            (Action::Release | Action::Drag(_), _) if self.gesture.is_none() => {}
            (Action::Vertical(direction) | Action::Page(direction) | Action::Wheel(direction, _), Mode::Help) => {
                let lines = if matches!(action, Action::Page(_)) { 10 } else { 1 };
                self.drawn.help_scroll =
                    self.drawn.help_scroll.saturating_add_signed(direction.sign() as isize * lines);
            }
            (_, Mode::Help) => self.mode = Mode::Browse,
            (_, Mode::Prompt { .. }) => self.edit_prompt(action),
            (_, Mode::Setup(_)) => self.edit_setup(action),
            (_, Mode::Browse) => {
                self.notice = None;
                self.update_chips();
                self.browse(action);
            }
        }
    }

    fn resize(&mut self, size: Size) {
        self.screen = size;
        self.viewport.resize(self.rows.plot_width(size.width));
        self.viewport.reveal(self.cursor);
    }

    fn browse(&mut self, action: Action) {
        let focus = self.focus();
        match action {
            Action::Dismiss => self.dismiss(),
            Action::Help => {
                self.mode = Mode::Help;
                self.drawn.help_scroll = 0;
            }
            Action::Ask(question) => self.ask(question),
            Action::Focus(panel) => self.give_focus(panel),
            Action::NextPanel(direction) => self.focus_next(direction),
            Action::Maximise => self.maximised = !self.maximised,
            Action::NextChip(direction) => self.select_chip(cycled(self.chip, direction, self.chips.len())),
            Action::Vertical(direction) => self.move_rows(focus, direction.sign()),
            Action::Page(direction) if focus == Panel::Waves => self.pan(direction),
            Action::Page(direction) => self.move_rows(focus, direction.sign() * self.drawn.page(focus)),
            Action::Extreme(direction) => self.move_to_extreme(direction),
            Action::Horizontal(direction) => self.move_sideways(direction),
            Action::Enter => self.enter(),
            Action::Pan(direction) => self.pan(direction),
            Action::Zoom(direction) => {
                self.viewport.reveal(self.cursor);
                self.zoom_about(self.cursor, direction);
            }
            Action::ZoomToCapture => {
                self.zoom = Zoom::Chosen;
                self.viewport.show(self.recording.span(), 0.0);
            }
            Action::NextEdge(direction) => self.next_edge(direction),
            Action::NextFinding(direction) => self.next_mark(direction),
            Action::NextHit(direction) => self.next_hit(direction),
            Action::Mark(marker) => {
                let marker = &mut self.markers[marker as usize];
                *marker = (*marker != Some(self.cursor)).then_some(self.cursor);
            }
            Action::Pause if self.origin.can_follow() && !self.playback.is_playing() => self.toggle_following(),
            Action::Play | Action::Pause => self.toggle_playback(),
            Action::Follow => self.follow(),
            Action::StopStream => self.stop_stream(),
            Action::Reload => self.requests.push(Request::Reload),
            Action::Setup => self.open_setup(),
            Action::Export => self.ask_for_capture_name(),
            Action::ToggleVoltages if self.recording.voltages.is_empty() => {
                self.notify("The view holds no voltages of this capture.")
            }
            Action::ToggleVoltages => self.shows_voltages = !self.shows_voltages,
            Action::Speed(direction) => self.playback.change_speed(direction),
            Action::Step(direction) => self.step(direction),
            Action::Press(button, at) => self.press(button, at),
            Action::Drag(at) => self.drag(at),
            Action::Release => self.release(),
            Action::Wheel(direction, at) => self.wheel(direction, at),
            Action::Quit | Action::Resize(_) => {}
            Action::Type(_) | Action::Erase(_) | Action::EraseAll | Action::Complete(_) => {}
        }
    }

    /// Undoes one thing at a time.
    fn dismiss(&mut self) {
        if self.maximised {
            self.maximised = false;
        } else if self.markers != [None; 2] {
            self.markers = [None; 2];
        } else if self.search.take().is_none() {
            self.filter = None;
        }
    }
}
