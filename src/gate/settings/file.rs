//! One settings file as it is written, and how to tell it from other TOML files.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::board::BoardDescription;
use crate::document::{Document, Text, Texts, read_document, top_level_of};
use crate::error::{Error, Result};

const FORMAT_VERSION: i64 = 1;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct File {
    #[serde(rename = "version")]
    _version: i64,
    pub samplerate: Option<Text>,
    pub threshold: Texts,
    pub encoding: Option<Text>,
    pub bus: Texts,
    pub device: Texts,
    pub board: Texts,
    pub preload: Option<Text>,
    pub timing: Texts,
    pub limits: Texts,
    pub strict: Option<bool>,
    pub allow: Texts,
    pub deny: Texts,
    pub expect: Texts,
    pub golden: Option<Text>,
    pub expected_to_fail: Texts,
}

impl File {
    pub fn read<T>(path: &Path, then: impl FnOnce(Document, File) -> Result<T>) -> Result<T> {
        let name = path.display().to_string();
        let text = read_document(path)?;
        let document = Document { name: &name, text: &text };
        then(document, document.parse(FORMAT_VERSION)?)
    }

    /// The type itself knows its keys: it refuses an unknown one by name.
    fn has_key(key: &str) -> bool {
        let table = toml::Table::from_iter([(key.to_lowercase(), toml::Value::from(""))]);
        !table.try_into::<File>().is_err_and(|error| error.message().starts_with("unknown field"))
    }
}

/// The captures that a folder's settings file says must fail.
pub fn expected_failures(path: &Path) -> Result<Vec<PathBuf>> {
    let existing = |name: &str| {
        Some(path.with_file_name(name))
            .filter(|path| path.exists())
            .ok_or_else(|| Error::new("there is no capture with this name"))
    };
    File::read(path, |document, file| {
        file.expected_to_fail.0.iter().map(|name| document.read(name, existing)).collect()
    })
}

/// What a TOML file was meant to be, even if it has mistakes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TomlKind {
    Settings,
    /// Of a chip or a board.
    Description,
    Unrelated,
}

impl TomlKind {
    pub fn of_file(path: &Path) -> Result<TomlKind> {
        read_document(path).map(|text| TomlKind::of(&text))
    }

    fn of(text: &str) -> TomlKind {
        let table = top_level_of(text);
        let is_table = |value: &toml::Value| value.is_table() || value.get(0).is_some_and(toml::Value::is_table);
        let is_chip = table.contains_key("name") && table.get("bus").is_some_and(is_table);
        if is_chip || BoardDescription::has_keys_of_a_board(&table) {
            return TomlKind::Description;
        }
        let has_version = table.get("version").is_some_and(toml::Value::is_integer);
        let others = || table.iter().filter(|(key, _)| *key != "version");
        let known = others().filter(|(key, value)| !is_table(value) && File::has_key(key)).count();
        let is_flat_and_unnamed = !table.values().any(is_table) && !table.contains_key("name");
        let is_settings = match has_version {
            true => known > 0 || is_flat_and_unnamed,
            false => known > 0 && 2 * known >= others().count(),
        };
        if is_settings { TomlKind::Settings } else { TomlKind::Unrelated }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("version = 1", TomlKind::Settings)]
    #[case("version = 1\nexpcet = ['START = 1']", TomlKind::Settings)]
    #[case("verison = 1\nexpect = ['START = 1']", TomlKind::Settings)]
    #[case("limits = 'tLOW >= 2us'", TomlKind::Settings)]
    #[case("version = 2\nstrict = true\n[future]\nkey = 1", TomlKind::Settings)]
    #[case("version = 1\nexpect = [\n  'START = 1'", TomlKind::Settings)]
    #[case("version = 1\nname = 'x'\n[bus.i2c]\naddress = 1", TomlKind::Description)]
    #[case("version = 1\nname = 'x\n[bus.i2c]\naddress = 1", TomlKind::Description)]
    #[case("version = 1\nname = 'x'\nchips = 'ht16k33'\n[[matrix]]\nwidth = 8", TomlKind::Description)]
    #[case("version = 1\nname = 'x\n[[ring]]\ncount = 8", TomlKind::Description)]
    #[case("version = 1\nboard = 'ring:pixels=8'", TomlKind::Settings)]
    #[case("version = 1\nchips = 'ht16k33'\nexpect = 'OSC = 1'", TomlKind::Settings)]
    #[case("[package]\nname = 'x'\nversion = '1.0.0'", TomlKind::Unrelated)]
    #[case("version = 1\n[[annotations]]\npath = '*'", TomlKind::Unrelated)]
    #[case("version = 'Two'\nmax_width = 120", TomlKind::Unrelated)]
    #[case("encoding = 'utf-8'\nwidth = 80\ntabs = false", TomlKind::Unrelated)]
    #[case("", TomlKind::Unrelated)]
    fn tells_settings_from_other_files(#[case] text: &str, #[case] kind: TomlKind) {
        assert_eq!(TomlKind::of(text), kind);
    }
}
