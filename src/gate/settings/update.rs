//! Saves the buses, chips and boards in a settings file, and leaves the rest of that file as it is.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use toml::Spanned;

use super::file::{File, TomlKind};
use super::layers::Settings;
use super::locate::{folder_of, own_files, real_location};
use super::write::{line, path_from};
use crate::analysis::Plan;
use crate::document::read_document;
use crate::error::{Error, Result};
use crate::output::write_atomically;

impl Settings {
    /// The settings file of `capture` alone: the one that is read last, or else the name for a new one.
    pub fn own_file(capture: &Path) -> PathBuf {
        let [short, long] = own_files(capture);
        let is_description = TomlKind::of_file(&short).is_ok_and(|kind| kind == TomlKind::Description);
        if long.exists() || is_description { long } else { short }
    }

    /// The keys that repeat `plan`, for a file at `path`. A key with no value is to be removed.
    fn setup_keys(&self, path: &Path, plan: &Plan) -> Vec<(&'static str, Vec<String>)> {
        let name_file = |file: &Path| path_from(path, file);
        let open = &self.setup.open;
        let mut keys = vec![
            ("bus", plan.buses.iter().map(|bus| bus.spelling(&plan.header)).collect()),
            ("device", self.device_options(plan.buses.len(), name_file)),
            ("board", self.board_options(plan.buses.len(), name_file)),
            ("threshold", open.thresholds.clone()),
        ];
        // If this file was not read, the user has not seen its values, and so cannot have removed them.
        let replaces_chips = |key: &str| matches!(key, "device" | "board") && !self.setup.devices.is_empty();
        keys.retain(|(key, values)| self.has_read(path) || !values.is_empty() || replaces_chips(key));
        let rate = open.samplerate.filter(|_| self.samplerate_file.is_none());
        keys.extend(rate.map(|rate| ("samplerate", vec![format!("{}Hz", rate.0)])));
        keys.extend(open.encoding.clone().map(|encoding| ("encoding", vec![encoding])));
        keys
    }

    fn has_read(&self, path: &Path) -> bool {
        self.files.iter().any(|file| real_location(file) == real_location(path))
    }

    /// Writes what `plan` was decoded with into the settings file at `path`, which need not exist.
    pub fn save_setup(&mut self, path: &Path, plan: &Plan) -> Result<()> {
        let mut text = existing_text(path)?;
        for (key, values) in self.setup_keys(path, plan) {
            text = with_key(&text, key, &values).map_err(|error| error.in_file(path.display()))?;
        }
        self.ensure_loadable(&text, path).map_err(|error| error.in_file(path.display()))?;
        if fs::read(path).is_ok_and(|bytes| bytes.contains(&b'\r')) {
            text = text.replace('\n', "\r\n");
        }
        // A link stays a link.
        let target = if path.is_symlink() { fs::canonicalize(path)? } else { path.to_owned() };
        write_atomically(&target, &[], |out| Ok(out.write_all(text.as_bytes())?))?;
        if !self.has_read(path) {
            self.files.push(path.to_owned());
        }
        Ok(())
    }

    /// Other keys can depend on the chips: `allow` may name a rule of a chip that is gone.
    fn ensure_loadable(&self, text: &str, path: &Path) -> Result<()> {
        let folder = Path::new(".").join(folder_of(path));
        fs::metadata(&folder)?;
        let mut trial = tempfile::Builder::new().prefix(".busglow-").tempfile_in(folder)?;
        trial.write_all(text.as_bytes())?;
        let unloadable = |error: Error| Error::new(format!("the file would no longer load: {}", error.one_line()));
        self.clone().add_file(trial.path()).map_err(unloadable)
    }
}

/// Refuses a file that holds anything but settings.
fn existing_text(path: &Path) -> Result<String> {
    if path.symlink_metadata().is_err() {
        return Ok("version = 1\n".to_owned());
    }
    if !path.is_file() || TomlKind::of_file(path)? != TomlKind::Settings {
        return Err(Error::new("it exists, and is not a settings file")
            .in_file(path.display())
            .help("give another name"));
    }
    File::read(path, |_, _| Ok(()))?;
    read_document(path)
}

/// `text` with these values for `key`. A settings file has no tables, so a new key can follow any other.
fn with_key(text: &str, key: &str, values: &[String]) -> Result<String> {
    let table: BTreeMap<Spanned<String>, Spanned<toml::Value>> = toml::from_str(text).map_err(Error::new)?;
    let new_line = line(key, values);
    let end_of_line = |at: usize| text[at..].find('\n').map_or(text.len(), |length| at + length + 1);
    let entry = |key: &str| table.iter().find(|(own, _)| own.get_ref() == key);
    let Some((old_key, old_value)) = entry(key) else {
        let earlier = ["version", "bus", "device"].into_iter().filter_map(entry);
        let at = earlier.map(|(_, value)| end_of_line(value.span().end)).max().unwrap_or(0);
        let line_break = if at == 0 || text[..at].ends_with('\n') || values.is_empty() { "" } else { "\n" };
        return Ok(format!("{}{line_break}{new_line}{}", &text[..at], &text[at..]));
    };
    let old_values = old_value.get_ref().as_array().map_or(std::slice::from_ref(old_value.get_ref()), Vec::as_slice);
    if old_values.iter().map(toml::Value::as_str).eq(values.iter().map(|value| Some(value.as_str()))) {
        return Ok(text.to_owned());
    }
    let old = old_key.span().start..old_value.span().end;
    // Comments inside a list that is replaced would be lost, so such a list stays as a comment.
    let has_comments = text[old.clone()].contains('\n') && text[old.clone()].contains('#');
    let kept: String = text[old.clone()].lines().filter(|_| has_comments).map(|line| format!("# {line}\n")).collect();
    let rest = &text[old.end..];
    let rest = if values.is_empty() { rest.trim_start_matches(' ').strip_prefix('\n').unwrap_or(rest) } else { rest };
    Ok(format!("{}{kept}{}{rest}", &text[..old.start], new_line.trim_end()))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("version = 1", &["a"], "version = 1\nbus = \"a\"\n")]
    #[case("# mine\nversion = 1 # one\nstrict = true\n", &["a"], "# mine\nversion = 1 # one\nbus = \"a\"\nstrict = true\n")]
    #[case("version = 1\nbus = 'old' # why\n", &["a", "b"], "version = 1\nbus = [\"a\", \"b\"] # why\n")]
    #[case("version = 1\nbus = [ 'a' ]\n", &["a"], "version = 1\nbus = [ 'a' ]\n")]
    #[case("version = 1\nbus = 'old'\nstrict = true\n", &[], "version = 1\nstrict = true\n")]
    #[case("bus = [\n 'x', # left\n]\n", &["a"], "# bus = [\n#  'x', # left\n# ]\nbus = \"a\"\n")]
    #[case("version = 1\nexpect = '''\nbus = 1\n'''\n", &[], "version = 1\nexpect = '''\nbus = 1\n'''\n")]
    fn only_the_one_key_changes(#[case] text: &str, #[case] values: &[&str], #[case] expected: &str) {
        let values: Vec<String> = values.iter().map(|value| (*value).to_owned()).collect();
        assert_eq!(with_key(text, "bus", &values).unwrap(), expected);
    }
}
