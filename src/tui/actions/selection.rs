//! Choosing the focused panel, the chip and the LED.

use crate::emulator::{Layout, LedId, Light};
use crate::tui::state::{App, Direction, Panel, cycled, moved};

impl App {
    pub fn notify(&mut self, notice: impl Into<String>) {
        self.notice = Some(notice.into());
    }

    pub(super) fn give_focus(&mut self, panel: Panel) {
        self.register = self.shown_register();
        match self.recent.iter().position(|other| *other == panel) {
            Some(position) if self.has(panel) => self.recent[..=position].rotate_right(1),
            _ if self.recording.plan.buses.is_empty() => self.notify("No bus is known. Press s to choose one."),
            _ => self.notify("No chip is known. Press s to choose a chip or a board."),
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
        self.places = map.places().filter(|place| device.description.is_in_use(*place, extent)).collect();
        self.places.sort_by_key(|place| {
            let register = map.register(place.register);
            (register.address.is_none(), register.page_of(place.index).unwrap_or(0), register.address_of(place.index))
        });
        self.chip = chip;
        self.register = moved(self.register, 0, self.places.len());
        self.move_led(0, 0);
    }

    pub(super) fn move_led(&mut self, rows: i64, columns: i64) {
        let Some((display, scene)) = self.selected_display() else { return };
        let first_chip = display.chips.start;
        let chip = self.chip - first_chip;
        let picture = scene.pictures[chip];
        let lines = rows.saturating_mul(self.drawn.leds_per_line.max(1) as i64);
        let LedId { row, column } = self.led;
        if display.board.is_none() && !scene.layout.has_digits {
            // Up and down follow a strip as it is folded on screen.
            self.led = match scene.layout.is_strip() {
                true => LedId { row: 0, column: moved(column, columns.saturating_add(lines), picture.columns) },
                false => LedId { row: moved(row, rows, picture.rows), column: moved(column, columns, picture.columns) },
            };
            return;
        }
        let layout = &scene.layout;
        // A board may leave some outputs of its chip unused.
        let light = layout.light_of(chip, self.led).or_else(|| layout.light_of(chip, layout.leds_of(chip).next()?));
        let Some(light) = light else { return };
        let colour = layout.outputs(light).iter().position(|output| (output.chip, output.led) == (chip, self.led));
        let outputs = layout.outputs(neighbour(layout, light, (columns, rows), lines));
        let output = *colour.and_then(|colour| outputs.get(colour)).unwrap_or(&outputs[0]);
        self.led = output.led;
        if output.chip != chip {
            self.select_chip(first_chip + output.chip);
        }
    }
}

/// Up and down go through a digit's segments. On a folded strip they move by `lines` pixels.
fn neighbour<'a>(layout: &'a Layout, light: &'a Light, (right, down): (i64, i64), lines: i64) -> &'a Light {
    if layout.is_strip() {
        return layout.towards(light, (right.saturating_add(lines), 0));
    }
    if light.place.segment.is_none() || right != 0 {
        return layout.towards(light, (right, down));
    }
    let position = layout.lights.iter().position(|other| other == light).unwrap_or(0);
    &layout.lights[moved(position, down, layout.lights.len())]
}
