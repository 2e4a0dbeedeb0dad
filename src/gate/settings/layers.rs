//! Lays settings files and flags over each other.

use std::path::{Path, PathBuf};

use super::demands::Demands;
use super::file::File;
use super::locate::{FOLDER_FILE, files_for, folder_of};
use crate::analysis::{Preload, Setup};
use crate::board::{Board, BoardDescription};
use crate::bus::BusRequest;
use crate::device::{DeviceRequest, built_in};
use crate::document::Document;
use crate::error::{Error, Result};
use crate::gate::expect::Expectation;
use crate::gate::policy::Policy;
use crate::timing::{I2cMode, UserLimit};
use crate::units::{Hertz, Timebase};

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub setup: Setup,
    pub policy: Policy,
    pub expectations: Vec<Expectation>,
    pub golden: Option<PathBuf>,
    /// The files that were read.
    pub files: Vec<PathBuf>,
    /// For each device of `setup` that is on no board, its description unless that is built in.
    pub description_files: Vec<Option<PathBuf>>,
    /// The file that gave the sample rate, unless a flag did.
    pub samplerate_file: Option<PathBuf>,
    /// Where one file weakens what an earlier one asked for.
    pub notes: Vec<String>,
}

/// Options from the command line or a program, spelled as the flags are. An empty one changes nothing.
#[derive(Default)]
pub struct Overrides<'a> {
    pub buses: &'a [String],
    pub devices: &'a [String],
    pub boards: &'a [String],
    pub samplerate: Option<&'a str>,
    pub thresholds: &'a [String],
    pub encoding: Option<&'a str>,
    pub preload: Option<&'a str>,
    pub modes: &'a [String],
    pub limits: &'a [String],
}

/// Lets `entries` replace `target` if there are any.
fn replace<T>(target: &mut Vec<T>, entries: impl Iterator<Item = Result<T>>) -> Result<()> {
    let entries: Vec<T> = entries.collect::<Result<_>>()?;
    if !entries.is_empty() {
        *target = entries;
    }
    Ok(())
}

fn parse_samplerate(text: &str) -> Result<Hertz> {
    let rate = text.parse().map_err(Error::new)?;
    Timebase::from_rate(rate).map(|_| rate).ok_or_else(|| Error::new(format!("`{text}` is not a possible sample rate")))
}

fn description_file(request: &DeviceRequest, folder: &Path) -> Option<PathBuf> {
    let is_built_in =
        || built_in().is_ok_and(|all| all.iter().any(|chip| chip.name.eq_ignore_ascii_case(&request.source)));
    Some(folder.join(&request.source)).filter(|path| path.is_file() && (path.extension().is_some() || !is_built_in()))
}

fn parse_device(text: &str, folder: &Path) -> Result<DeviceRequest> {
    DeviceRequest::parse(text, folder).map_err(|error| match BoardDescription::is_meant_by(text) {
        true => Error::new(format!("`{text}` is a board, not a chip")).help("give it with --board"),
        false => error,
    })
}

impl Settings {
    /// Reads the files that exist for `capture`.
    pub fn beside(capture: &Path) -> Result<Settings> {
        let mut settings = Settings::default();
        files_for(capture)?.iter().try_for_each(|path| settings.add_file(path))?;
        Ok(settings)
    }

    /// Every file that these settings read or name.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        let preload = match &self.setup.preload {
            Some(Preload::File(path)) => Some(path),
            Some(Preload::PowerOn | Preload::Running) | None => None,
        };
        let descriptions = self.description_files.iter().flatten();
        let descriptions = descriptions.chain(self.setup.boards.iter().flat_map(|board| &board.files));
        self.files.iter().chain(descriptions).chain(preload).chain(&self.golden).map(PathBuf::as_path)
    }

    /// The `--device` options that give these chips again, with `name_file` to spell the path of a description.
    pub fn device_options(&self, bus_count: usize, name_file: impl Fn(&Path) -> String) -> Vec<String> {
        let mut options = Vec::new();
        for (device, file) in self.setup.loose_devices().iter().zip(&self.description_files) {
            let mut device = device.clone();
            if bus_count > 1 {
                device.bus = device.bus.or(device.follows_bus);
            }
            if let Some(file) = file {
                device.source = name_file(file);
            }
            options.push(device.spelling());
        }
        options
    }

    /// The `--board` options that give these boards again, with `name_file` to spell the path of a board file.
    pub fn board_options(&self, bus_count: usize, name_file: impl Fn(&Path) -> String) -> Vec<String> {
        self.setup.boards.iter().map(|board| board.spelling(bus_count, &name_file)).collect()
    }

    pub fn override_with(&mut self, overrides: &Overrides) -> Result<()> {
        let here = Path::new("");
        for limit in overrides.limits {
            self.add_limit(UserLimit::parse(limit)?);
        }
        replace(&mut self.setup.buses, overrides.buses.iter().map(|bus| BusRequest::parse(bus)))?;
        let devices = overrides.devices.iter().map(|device| parse_device(device, here));
        let boards = overrides.boards.iter().map(|board| Board::parse(board, here));
        self.replace_chips(devices.collect::<Result<_>>()?, boards.collect::<Result<_>>()?, here);
        replace(&mut self.setup.modes, overrides.modes.iter().map(|mode| I2cMode::parse(mode)))?;
        replace(&mut self.setup.open.thresholds, overrides.thresholds.iter().cloned().map(Ok))?;
        if let Some(rate) = overrides.samplerate {
            self.setup.open.samplerate = Some(parse_samplerate(rate)?);
            self.samplerate_file = None;
        }
        if let Some(encoding) = overrides.encoding {
            self.setup.open.encoding = Some(encoding.to_owned());
        }
        if let Some(preload) = overrides.preload {
            self.setup.preload = Some(Preload::parse(preload, here));
        }
        Ok(())
    }

    /// A board names chips too, so either replaces both. Otherwise one chip could be declared twice.
    fn replace_chips(&mut self, devices: Vec<DeviceRequest>, boards: Vec<Board>, folder: &Path) {
        if !devices.is_empty() || !boards.is_empty() {
            self.description_files = devices.iter().map(|device| description_file(device, folder)).collect();
            self.setup.declare(devices, boards);
        }
    }

    /// Adds a limit in place of an earlier one on the same side of the same parameter.
    fn add_limit(&mut self, limit: UserLimit) {
        self.setup.limits.retain(|earlier| !earlier.competes_with(&limit));
        self.setup.limits.push(limit);
    }

    /// Limits, waivers and expectations add to the earlier ones; every other key replaces its earlier value.
    pub fn add_file(&mut self, path: &Path) -> Result<()> {
        let earlier = Demands::of(&self.setup, &self.policy);
        self.files.push(path.to_owned());
        File::read(path, |document, file| {
            self.add_reading(document, &file, path)?;
            self.add_contents(document, &file, folder_of(path))?;
            self.add_checks(document, &file, folder_of(path))?;
            if !file.expected_to_fail.0.is_empty() && !path.ends_with(FOLDER_FILE) {
                self.notes
                    .push(format!("expected_to_fail in {} has no effect. Put it in {FOLDER_FILE}", path.display()));
            }
            Ok(())
        })?;
        let weakened = earlier.weakened_by(&Demands::of(&self.setup, &self.policy));
        self.notes.extend(weakened.iter().map(|how| format!("{} {how}", path.display())));
        Ok(())
    }

    /// The keys that say how to read the capture file.
    fn add_reading(&mut self, document: Document, file: &File, path: &Path) -> Result<()> {
        let open = &mut self.setup.open;
        if let Some(rate) = &file.samplerate {
            open.samplerate = Some(document.read(rate, parse_samplerate)?);
            self.samplerate_file = Some(path.to_owned());
        }
        if let Some(label) = &file.encoding {
            open.encoding = Some(label.get_ref().to_string());
        }
        replace(&mut open.thresholds, file.threshold.0.iter().map(|text| Ok(text.get_ref().to_string())))
    }

    /// The keys that say what is on the wires.
    fn add_contents(&mut self, document: Document, file: &File, folder: &Path) -> Result<()> {
        replace(&mut self.setup.buses, file.bus.0.iter().map(|text| document.read(text, BusRequest::parse)))?;
        let devices = file.device.0.iter().map(|text| document.read(text, |text| parse_device(text, folder)));
        let boards = file.board.0.iter().map(|text| document.read(text, |text| Board::parse(text, folder)));
        self.replace_chips(devices.collect::<Result<_>>()?, boards.collect::<Result<_>>()?, folder);
        if let Some(preload) = &file.preload {
            self.setup.preload = Some(Preload::parse(preload.get_ref(), folder));
        }
        Ok(())
    }

    /// The keys that say what must hold.
    fn add_checks(&mut self, document: Document, file: &File, folder: &Path) -> Result<()> {
        replace(&mut self.setup.modes, file.timing.0.iter().map(|text| document.read(text, I2cMode::parse)))?;
        if let Some(golden) = &file.golden {
            self.golden = Some(folder.join(&**golden.get_ref()));
        }
        self.policy.strict = file.strict.unwrap_or(self.policy.strict);
        for text in &file.limits.0 {
            self.add_limit(document.read(text, UserLimit::parse)?);
        }
        for name in &file.allow.0 {
            document.read(name, |name| self.policy.allow(name, &self.setup.devices))?;
        }
        for name in &file.deny.0 {
            document.read(name, |name| self.policy.deny(name, &self.setup.devices))?;
        }
        for text in &file.expect.0 {
            self.expectations.push(document.read(text, Expectation::parse)?.in_folder(folder));
        }
        Ok(())
    }
}
