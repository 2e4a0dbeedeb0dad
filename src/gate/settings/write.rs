//! A capture's first settings file.

use std::path::{Component, Path, PathBuf};

use super::file::TomlKind;
use super::layers::{Overrides, Settings};
use super::locate::{folder_of, own_files, real_location};
use crate::analysis::{Outcome, Plan, Preload};
use crate::error::{Error, Result};
use crate::text::printable;

/// Where the settings of `capture` should go. Refuses if it has some already.
pub fn new_settings_path(capture: &Path) -> Result<PathBuf> {
    if capture == Path::new("-") {
        return Err(Error::new("--write-settings needs a capture file, because the settings are written beside it"));
    }
    let is_description = |path: &Path| TomlKind::of_file(path).is_ok_and(|kind| kind == TomlKind::Description);
    let [short, long] = own_files(capture);
    let names = if is_description(&short) { vec![long] } else { vec![short, long] };
    match names.iter().find(|path| path.symlink_metadata().is_ok()) {
        Some(path) => Err(Error::new("this settings file exists already")
            .in_file(path.display())
            .help("edit it, or remove it first")),
        None => Ok(names[0].clone()),
    }
}

/// How the settings file at `settings` should name `file`, so that the two can be moved together.
pub(super) fn path_from(settings: &Path, file: &Path) -> String {
    let settings = real_location(settings);
    let real = real_location(file);
    let folder = folder_of(&settings);
    let common = folder.components().zip(real.components()).take_while(|(own, other)| own == other).count();
    if !real.components().take(common).any(|part| matches!(part, Component::Normal(_))) {
        // They share no folder, so the file is no part of the capture's tree.
        return std::path::absolute(file).unwrap_or(real).display().to_string();
    }
    let up = folder.components().skip(common).map(|_| "..".into());
    let down = real.components().skip(common).map(|part| part.as_os_str().to_string_lossy());
    // Every system reads forward slashes.
    let relative = up.chain(down).collect::<Vec<_>>().join("/");
    // A bare word could be taken for a built-in chip, or for `power-on`.
    if relative.contains(['/', '.']) { relative } else { format!("./{relative}") }
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

pub(super) fn line<T: AsRef<str>>(key: &str, values: impl IntoIterator<Item = T>) -> String {
    let values: Vec<String> = values.into_iter().map(|value| quoted(value.as_ref())).collect();
    match &values[..] {
        [] => String::new(),
        [one] => format!("{key} = {one}\n"),
        many => format!("{key} = [{}]\n", many.join(", ")),
    }
}

/// The text for the file at `path`. `flags` are already part of `settings`; `decoded` is `None` if no bus was found.
pub fn first_settings(
    path: &Path,
    settings: &Settings,
    flags: &Overrides,
    decoded: Option<(&Plan, &Outcome)>,
) -> String {
    let preload = settings.setup.preload.as_ref().filter(|_| flags.preload.is_some()).map(|preload| match preload {
        Preload::PowerOn => "power-on".to_owned(),
        Preload::Running => "running".to_owned(),
        Preload::File(file) => path_from(path, file),
    });
    let buses = decoded.iter().flat_map(|(plan, _)| plan.buses.iter().map(|bus| bus.spelling(&plan.header)));
    let buses: Vec<String> = buses.collect();
    let doubts = decoded.iter().flat_map(|(plan, _)| &plan.detection.chosen).flat_map(|chosen| &chosen.doubts);
    let suggestions = decoded.iter().flat_map(|(plan, outcome)| plan.implied.iter().chain(&outcome.suggestions));
    [
        "version = 1\n".to_owned(),
        line("samplerate", flags.samplerate),
        line("threshold", flags.thresholds),
        line("encoding", flags.encoding),
        doubts.map(|doubt| format!("# Unsure: {}.\n", printable(doubt))).collect(),
        line("bus", &buses),
        line("device", settings.device_options(buses.len(), |file| path_from(path, file))),
        line("board", settings.board_options(buses.len(), |file| path_from(path, file))),
        suggestions.map(|device| format!("# Fits the traffic:\n# device = {}\n", quoted(device))).collect(),
        line("preload", preload),
        line("timing", flags.modes),
        line("limits", flags.limits),
        "\n# allow = [\"late-data\"]\n# expect = [\"led 0,0 is lit at end\", \"total < 100mA\"]\n".to_owned(),
    ]
    .concat()
}
