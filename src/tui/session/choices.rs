//! Between the settings and the choices of the setup form.

use std::path::Path;

use crate::error::Result;
use crate::gate::{Overrides, Settings};
use crate::tui::state::{Choices, Field};

/// Without the buses, which only a plan can spell in full.
pub fn choices_of(settings: &Settings) -> Choices {
    let name_file = |file: &Path| file.display().to_string();
    let bus_count = settings.setup.buses.len();
    let mut choices = Choices::default();
    choices.add(Field::Chip, settings.device_options(bus_count, name_file));
    choices.add(Field::Board, settings.board_options(bus_count, name_file));
    choices.add(Field::Threshold, settings.setup.open.thresholds.iter().cloned());
    choices
}

/// `settings` with these choices in place of its own. An empty field removes what the settings had.
pub fn with_choices(settings: &Settings, choices: &Choices) -> Result<Settings> {
    let mut settings = settings.clone();
    settings.setup.buses.clear();
    settings.setup.declare(Vec::new(), Vec::new());
    settings.description_files.clear();
    settings.setup.open.thresholds.clear();
    settings.override_with(&Overrides {
        buses: &choices.of(Field::Bus),
        devices: &choices.of(Field::Chip),
        boards: &choices.of(Field::Board),
        thresholds: &choices.of(Field::Threshold),
        ..Overrides::default()
    })?;
    Ok(settings)
}
