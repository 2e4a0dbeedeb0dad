//! The settings of one capture: its folder's `busglow.toml`, then the file beside it, then the flags.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{Expectation, Policy};
use crate::analysis::{Preload, Setup};
use crate::bus::BusRequest;
use crate::device::DeviceRequest;
use crate::document::{Document, Text, Texts, read_document};
use crate::error::{Error, Result};
use crate::timing::{I2cMode, UserLimit};
use crate::units::{Hertz, Timebase};

const FORMAT_VERSION: i64 = 1;
const FOLDER_FILE: &str = "busglow.toml";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    samplerate: Option<Text>,
    threshold: Texts,
    encoding: Option<Text>,
    bus: Texts,
    device: Texts,
    preload: Option<Text>,
    timing: Texts,
    limits: Texts,
    strict: Option<bool>,
    allow: Texts,
    deny: Texts,
    expect: Texts,
    golden: Option<Text>,
    expected_to_fail: Texts,
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub setup: Setup,
    pub policy: Policy,
    pub expectations: Vec<Expectation>,
    pub golden: Option<PathBuf>,
    /// The files that were read.
    pub files: Vec<PathBuf>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// Where a `busglow.toml` would reach `capture`: in its folder and those above, up to the root of its repository.
/// The outermost comes first.
fn folder_files(capture: &Path) -> Vec<PathBuf> {
    let own = folder_of(capture);
    let whole = Path::new(".").join(own).canonicalize().unwrap_or_default();
    let mut files = vec![own.join(FOLDER_FILE)];
    for (folder, above) in whole.ancestors().zip(whole.ancestors().skip(1)) {
        if folder.join(".git").exists() {
            break;
        }
        let here = std::env::current_dir().ok().and_then(|here| Some(above.strip_prefix(here).ok()?.to_owned()));
        files.push(here.unwrap_or_else(|| above.to_owned()).join(FOLDER_FILE));
    }
    files.reverse();
    files
}

fn read_file<T>(path: &Path, then: impl FnOnce(Document, File) -> Result<T>) -> Result<T> {
    let (name, text) = (path.display().to_string(), read_document(path)?);
    let document = Document { name: &name, text: &text };
    then(document, document.parse(FORMAT_VERSION)?)
}

/// Lets `entries` replace `target` if there are any.
pub fn replace<T>(target: &mut Vec<T>, entries: impl Iterator<Item = Result<T>>) -> Result<()> {
    let entries: Vec<T> = entries.collect::<Result<_>>()?;
    if !entries.is_empty() {
        *target = entries;
    }
    Ok(())
}

impl Settings {
    /// Where a capture's own settings stand: `boot.toml` for `boot.sr` and for `boot.csv.gz`.
    pub fn path_beside(capture: &Path) -> PathBuf {
        let is_gzip = capture.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let capture: PathBuf = capture.components().collect();
        if is_gzip { capture.with_extension("") } else { capture }.with_extension("toml")
    }

    /// The names that a capture's own settings may have: `boot.toml` and `boot.sr.toml`.
    pub fn own_files(capture: &Path) -> [PathBuf; 2] {
        [Settings::path_beside(capture), capture.with_added_extension("toml")]
    }

    /// Whether `path` has expectations or a golden capture. `None` unless it holds the settings of one capture, rather
    /// than a folder's, a chip or anything else.
    pub fn expects_something(path: &Path) -> Option<bool> {
        let named_so = path.extension().is_some_and(|extension| extension == "toml") && !path.ends_with(FOLDER_FILE);
        let expects = |_: Document, file: File| Ok(!file.expect.0.is_empty() || file.golden.is_some());
        (named_so && path.is_file()).then(|| read_file(path, expects).ok())?
    }

    /// Reads the files that exist for `capture`.
    pub fn beside(capture: &Path) -> Result<Settings> {
        let mut settings = Settings::default();
        let mut paths = folder_files(capture);
        paths.extend(Settings::own_files(capture));
        paths.dedup();
        for path in paths.iter().filter(|path| capture != Path::new("-") && *path != capture && path.is_file()) {
            settings.add_file(path)?;
        }
        Ok(settings)
    }

    /// The captures that a folder's settings file says must fail.
    pub fn expected_failures(folder: &Path) -> Result<Vec<PathBuf>> {
        let path = folder.join(FOLDER_FILE);
        if !path.is_file() {
            return Ok(Vec::new());
        }
        let existing = |name: &str| {
            Some(folder.join(name)).filter(|path| path.exists()).ok_or_else(|| Error::new("no such capture"))
        };
        read_file(&path, |document, file| {
            file.expected_to_fail.0.iter().map(|name| document.read(name, existing)).collect()
        })
    }

    /// Lays options from the command line or a program over those of the files; an empty one changes nothing.
    pub fn override_with(&mut self, buses: &[String], devices: &[String], samplerate: Option<&str>) -> Result<()> {
        let setup = &mut self.setup;
        replace(&mut setup.buses, buses.iter().map(|bus| BusRequest::parse(bus)))?;
        replace(&mut setup.devices, devices.iter().map(|device| DeviceRequest::parse(device, Path::new(""))))?;
        setup.open.samplerate = samplerate.map(Settings::parse_samplerate).transpose()?.or(setup.open.samplerate);
        Ok(())
    }

    fn parse_samplerate(text: &str) -> Result<Hertz> {
        let rate = text.parse().map_err(Error::new)?;
        Timebase::from_rate(rate)
            .map(|_| rate)
            .ok_or_else(|| Error::new(format!("`{text}` is no possible sample rate")))
    }

    /// Adds a limit in place of an earlier one on the same side of the same parameter.
    pub fn add_limit(&mut self, limit: UserLimit) {
        self.setup.limits.retain(|earlier| !earlier.competes_with(&limit));
        self.setup.limits.push(limit);
    }

    /// Limits, waivers and expectations add to the earlier ones; every other key replaces its earlier value.
    pub fn add_file(&mut self, path: &Path) -> Result<()> {
        self.files.push(path.to_owned());
        read_file(path, |document, file| self.add(document, &file, folder_of(path)))
    }

    fn add(&mut self, document: Document, file: &File, folder: &Path) -> Result<()> {
        let setup = &mut self.setup;
        if let Some(rate) = &file.samplerate {
            setup.open.samplerate = Some(document.read(rate, Settings::parse_samplerate)?);
        }
        replace(
            &mut setup.open.thresholds,
            file.threshold.0.iter().map(|text| document.read(text, |text| Ok(text.to_owned()))),
        )?;
        replace(&mut setup.buses, file.bus.0.iter().map(|text| document.read(text, BusRequest::parse)))?;
        replace(
            &mut setup.devices,
            file.device.0.iter().map(|text| document.read(text, |text| DeviceRequest::parse(text, folder))),
        )?;
        replace(&mut setup.modes, file.timing.0.iter().map(|text| document.read(text, I2cMode::parse)))?;
        setup.open.encoding =
            file.encoding.as_ref().map(|label| label.get_ref().0.clone()).or(setup.open.encoding.take());
        setup.preload =
            file.preload.as_ref().map(|text| Preload::parse(text.get_ref(), folder)).or(setup.preload.take());
        self.golden = file.golden.as_ref().map(|name| folder.join(&**name.get_ref())).or(self.golden.take());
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
            self.expectations.push(document.read(text, Expectation::parse)?);
        }
        Ok(())
    }
}
