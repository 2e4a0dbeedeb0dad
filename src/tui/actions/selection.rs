//! Choosing the focused panel, the chip and the LED.

use crate::device::Place;
use crate::emulator::LedId;
use crate::tui::state::{App, Chip, Direction, Panel, cycled, moved};

impl App {
    pub(super) fn notify(&mut self, notice: impl Into<String>) {
        self.notice = Some(notice.into());
    }

    pub(super) fn give_focus(&mut self, panel: Panel) {
        self.register = self.shown_register();
        match self.recent.iter().position(|other| *other == panel) {
            Some(position) if self.has(panel) => self.recent[..=position].rotate_right(1),
            _ if self.recording.plan.buses.is_empty() => self.notify("no bus is known; name one with --bus"),
            _ => self.notify("no chip is declared; name one with --device"),
        }
    }

    pub(super) fn focus_next(&mut self, direction: Direction) {
        let panels: Vec<Panel> = Panel::ALL.into_iter().filter(|panel| self.has(*panel)).collect();
        let position = panels.iter().position(|panel| *panel == self.focus()).unwrap_or(0);
        self.give_focus(panels[cycled(position, direction, panels.len())]);
    }

    pub(super) fn select_chip(&mut self, chip: usize) {
        let Some(device) = self.recording.plan.devices.get(chip) else { return };
        let map = &device.description.map;
        let extent = self.recording.histories[chip].latest().extent();
        let in_use =
            |place: &Place| map.register(place.register).address.is_some() || extent == 0 || place.index < extent;
        self.places = map.places().filter(in_use).collect();
        self.places.sort_by_key(|place| {
            let register = map.register(place.register);
            (register.address.is_none(), register.page_of(place.index).unwrap_or(0), register.address_of(place.index))
        });
        self.chip = chip;
        self.register = moved(self.register, 0, self.places.len());
        self.move_led(0, 0);
    }

    pub(super) fn move_led(&mut self, rows: i64, columns: i64) {
        let Some(Chip { picture, layout, .. }) = self.chips.get(self.chip) else { return };
        let LedId { row, column } = self.led;
        // Up and down go through a digit's segments, and follow a strip as it is folded on screen.
        let (row, column) = match layout.light_of(self.chip, self.led) {
            Some(light) if layout.has_digits => {
                (layout.outputs(layout.beside(light, columns))[0].led.row, moved(column, rows, picture.columns))
            }
            _ if layout.is_strip() => {
                let lines = rows.saturating_mul(self.drawn.leds_per_line.max(1) as i64);
                (0, moved(column, columns.saturating_add(lines), picture.columns))
            }
            _ => (moved(row, rows, picture.rows), moved(column, columns, picture.columns)),
        };
        self.led = LedId { row, column };
    }
}
