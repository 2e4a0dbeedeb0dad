//! The settings that are in use and those that are being tried: where they come from, and how they are saved.

use std::path::{Path, PathBuf};

use super::choices::{choices_of, with_choices};
use super::source::{Source, is_stored};
use crate::bus::BusRequest;
use crate::error::{Error, Result};
use crate::gate::Settings;
use crate::tui::state::{App, Choices, Mode, Origin};

/// Settings that are being tried. They count once the capture has been decoded with them.
struct Attempt {
    settings: Settings,
    /// `None` for a reload.
    choices: Option<Choices>,
}

/// What the settings files and the flags choose.
#[derive(PartialEq)]
struct Stated(Vec<BusRequest>, Choices);

impl Stated {
    fn of(settings: &Settings) -> Stated {
        Stated(settings.setup.buses.clone(), choices_of(settings))
    }
}

pub struct Setups<'a> {
    source: &'a Source<'a>,
    pub in_use: Settings,
    /// What the user chose in the view. It outlasts a reload, unless the settings files have come to choose otherwise.
    chosen: Option<Choices>,
    stated: Stated,
    attempt: Option<Attempt>,
}

impl<'a> Setups<'a> {
    pub fn new(source: &'a Source<'a>, settings: Settings) -> Setups<'a> {
        Setups { source, chosen: None, stated: Stated::of(&settings), in_use: settings, attempt: None }
    }

    /// Where they are saved unless the user gives another name.
    pub fn own_file(&self) -> PathBuf {
        match &self.source.settings_file {
            Some(path) => path.clone(),
            None if is_stored(self.source.path) => Settings::own_file(self.source.path),
            None => "stream.toml".into(),
        }
    }

    pub fn origin(&self) -> Origin {
        Origin {
            choices: choices_of(&self.in_use),
            settings_path: self.own_file(),
            is_stored: is_stored(self.source.path),
            ..Origin::default()
        }
    }

    /// Returns the settings to decode with, or shows the mistake in `choices`.
    pub fn try_choices(&mut self, app: &mut App, choices: Choices) -> Option<Settings> {
        let settings = with_choices(&self.in_use, &choices)
            .inspect_err(|error| app.show_setup(&choices, Some(error.one_line())))
            .ok()?;
        app.origin.task = Some("Applying the new setup…".to_owned());
        self.attempt = Some(Attempt { settings: settings.clone(), choices: Some(choices) });
        Some(settings)
    }

    /// Returns the settings to read the file with, or shows the mistake in the settings files.
    pub fn try_reload(&mut self, app: &mut App) -> Option<Settings> {
        let settings = self.read_again().inspect_err(|error| report_failed_reload(app, error)).ok()?;
        app.origin.task = Some("Reading the file again…".to_owned());
        self.attempt = Some(Attempt { settings: settings.clone(), choices: None });
        Some(settings)
    }

    fn read_again(&mut self) -> Result<Settings> {
        let settings = (self.source.read_settings)()?;
        if std::mem::replace(&mut self.stated, Stated::of(&settings)) != self.stated {
            self.chosen = None;
        }
        self.chosen.as_ref().map_or(Ok(settings.clone()), |choices| with_choices(&settings, choices))
    }

    pub fn is_trying_a_reload(&self) -> bool {
        self.attempt.as_ref().is_some_and(|attempt| attempt.choices.is_none())
    }

    pub fn adopt_attempt(&mut self, app: &mut App) {
        let Some(Attempt { settings, choices }) = self.attempt.take() else { return };
        app.origin.task = None;
        app.origin.choices = choices_of(&settings);
        self.in_use = settings;
        if choices.is_some() {
            self.chosen = choices;
            app.show_new_decoding();
            if !app.recording.plan.buses.is_empty() {
                let note = app.main_note().map(|note| format!(" Note: {note}")).unwrap_or_default();
                app.notify(format!("The new setup is in use. Press S to save it.{note}"));
            }
        }
    }

    pub fn refuse_attempt(&mut self, app: &mut App, error: &Error) {
        app.origin.task = None;
        match self.attempt.take().map(|attempt| attempt.choices) {
            Some(Some(choices)) if app.mode == Mode::Browse => app.show_setup(&choices, Some(error.one_line())),
            Some(None) => report_failed_reload(app, error),
            _ if matches!(app.mode, Mode::Setup(_)) => {}
            _ => app.notify(format!("The setup cannot be used: {}. Press s to change it.", error.one_line())),
        }
    }

    /// Returns whether the file was written.
    pub fn save(&mut self, app: &mut App, path: &Path) -> bool {
        if let Err(error) = self.in_use.save_setup(path, &app.recording.plan) {
            app.notify(format!("The settings were not saved in {}: {}.", path.display(), error.one_line()));
            return false;
        }
        if let Ok(settings) = (self.source.read_settings)() {
            self.stated = Stated::of(&settings);
        }
        let is_found_by_itself = app.origin.is_stored && path == self.own_file();
        let advice = if is_found_by_itself { "" } else { " Give that file to --settings to use them." };
        app.notify(format!("The settings were saved in {}.{advice}", path.display()));
        true
    }
}

fn report_failed_reload(app: &mut App, error: &Error) {
    let message = error.to_string();
    let file_and_cause = message.lines().next().unwrap_or_default();
    let failure = format!("The view shows an older version, because the reload failed: {file_and_cause}.");
    app.notify(&failure);
    app.origin.reload_failure = Some(failure);
    app.refresh();
}
