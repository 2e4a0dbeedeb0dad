//! The boards and chips as the LED panel shows them.

use super::app::{App, Chip};
use crate::board::LedDisplay;
use crate::emulator::{Explanation, PixelExplanation, Scene};

fn scene_of<'a>(display: &LedDisplay, chips: &'a [Chip]) -> Option<Scene<'a>> {
    Some(display.scene(chips.get(display.chips.clone())?.iter().map(|chip| &chip.picture)))
}

impl App {
    /// One for each display. `chips` are every chip at one moment.
    pub fn scenes<'a>(&self, chips: &'a [Chip]) -> Vec<Scene<'a>> {
        self.recording.plan.displays.iter().filter_map(|display| scene_of(display, chips)).collect()
    }

    /// The display that holds the selected chip, at the cursor.
    pub fn selected_display(&self) -> Option<(&LedDisplay, Scene<'_>)> {
        let plan = &self.recording.plan;
        let display = plan.displays.get(plan.display_of(self.chip))?;
        Some((display, scene_of(display, &self.chips)?))
    }

    /// Of the pixel that holds the selected LED, with its display; `None` unless that is on a board.
    pub fn pixel_explanation(&self) -> Option<(&LedDisplay, PixelExplanation)> {
        let plan = &self.recording.plan;
        let (display, scene) = self.selected_display().filter(|(display, _)| display.board.is_some())?;
        let light = scene.layout.light_of(self.chip - display.chips.start, self.led)?;
        let explanation = scene.explain(light.into(), |output| {
            let chip = display.chips.start + output.chip;
            Explanation::of(&plan.devices[chip], &self.chips[chip].state, self.cursor, output.led, plan.scale)
        });
        Some((display, explanation.ok()?))
    }
}
