//! Finds the captures in folders, and everything there that a gate must not pass over in silence.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::settings::{FOLDER_FILE, TomlKind, dangling_link, expected_failures, own_files, real_location};
use crate::capture::looks_like_capture;
use crate::error::{Error, Result};

const DEEPEST_FOLDER: usize = 32;
/// Links can give exponentially many paths to one folder.
const MOST_PATHS_TO_A_FOLDER: usize = 8;

/// Which settings files the captures will be checked with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SettingsUse<'a> {
    /// Those in their folders.
    Beside,
    /// One file for all.
    Named(&'a Path),
    None,
}

/// A capture to check, or something that stops the gate.
pub struct Entry {
    pub path: PathBuf,
    /// Its folder's settings say that it must fail.
    pub must_fail: bool,
    pub trouble: Option<Error>,
}

#[derive(Default)]
pub struct Found {
    /// In the order of the arguments, and within a folder by name.
    pub entries: Vec<Entry>,
    pub notes: Vec<String>,
}

struct Search<'a> {
    settings: SettingsUse<'a>,
    found: Found,
    /// Real locations.
    must_fail: HashSet<PathBuf>,
    /// The TOML files that were met, except each `busglow.toml` that has captures.
    toml_files: Vec<PathBuf>,
    /// The real paths of the folders that are being searched, the outermost first.
    open_folders: Vec<PathBuf>,
    visits: HashMap<PathBuf, usize>,
}

pub fn find_captures(arguments: &[PathBuf], settings: SettingsUse) -> Found {
    let mut search = Search {
        settings,
        found: Found::default(),
        must_fail: HashSet::new(),
        toml_files: Vec::new(),
        open_folders: Vec::new(),
        visits: HashMap::new(),
    };
    arguments.iter().for_each(|path| search.add_argument(path));
    search.add_unused_settings();
    if !search.must_fail.is_empty() {
        for entry in &mut search.found.entries {
            entry.must_fail = search.must_fail.contains(&real_location(&entry.path));
        }
    }
    search.found
}

/// In the order of their names, without the hidden ones.
fn entries_of(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<PathBuf>>>()?;
    paths.retain(|path| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
    paths.sort();
    Ok(paths)
}

fn is_toml_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) && path.is_file()
}

impl Search<'_> {
    fn push(&mut self, path: &Path, trouble: Option<Error>) {
        let trouble = trouble.map(|error| error.in_file(path.display()));
        self.found.entries.push(Entry { path: path.to_owned(), must_fail: false, trouble });
    }

    fn add_argument(&mut self, path: &Path) {
        let before = self.found.entries.len();
        self.add(path);
        if self.found.entries.len() == before {
            let help =
                "busglow finds captures by their extension. If yours has another extension, give the file's name";
            self.push(path, Some(Error::new("the folder holds no capture").help(help)));
        }
    }

    fn add(&mut self, path: &Path) {
        if !path.is_dir() {
            self.push(path, dangling_link(path));
        } else if looks_like_capture(path) {
            self.add_export_folder(path);
        } else if let Err(error) = self.add_folder(path) {
            self.push(path, Some(error));
        }
    }

    /// A folder of Logic 2 exports is one capture.
    fn add_export_folder(&mut self, folder: &Path) {
        self.push(folder, None);
        for path in entries_of(folder).into_iter().flatten().filter(|path| path.is_dir() || looks_like_capture(path)) {
            let reason = format!("{} is read as one Logic 2 export", folder.display());
            self.found.notes.push(format!("{} is not checked, because {reason}", path.display()));
        }
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let real = folder.canonicalize()?;
        if self.open_folders.contains(&real) {
            self.found.notes.push(format!("{} leads back to a folder that is being checked", folder.display()));
            return Ok(());
        }
        self.admit(&real)?;
        self.open_folders.push(real);
        let result = self.add_contents(folder);
        self.open_folders.pop();
        result
    }

    fn admit(&mut self, real: &Path) -> Result<()> {
        if self.open_folders.first().is_some_and(|outermost| outermost.starts_with(real)) {
            let error = Error::new("this link leads to a folder above the one that is being checked");
            return Err(error.help("remove the link, or check that folder"));
        }
        if self.open_folders.len() > DEEPEST_FOLDER {
            return Err(Error::new(format!("the folders are nested more than {DEEPEST_FOLDER} levels deep")));
        }
        let visits = self.visits.entry(real.to_owned()).or_default();
        *visits += 1;
        if *visits > MOST_PATHS_TO_A_FOLDER {
            let error = Error::new(format!("more than {MOST_PATHS_TO_A_FOLDER} paths lead to this folder"));
            return Err(error.help("remove some of the links"));
        }
        Ok(())
    }

    fn add_contents(&mut self, folder: &Path) -> Result<()> {
        let before = self.found.entries.len();
        let own_settings = folder.join(FOLDER_FILE);
        let reads_settings = self.settings != SettingsUse::None;
        if reads_settings && own_settings.is_file() {
            self.must_fail.extend(expected_failures(&own_settings)?.iter().map(|path| real_location(path)));
        }
        let paths = entries_of(folder)?;
        for path in &paths {
            if path.is_dir() || looks_like_capture(path) || dangling_link(path).is_some() {
                self.add(path);
            }
        }
        let has_captures = self.found.entries.len() > before;
        let may_be_unused = |path: &PathBuf| reads_settings && !(has_captures && *path == own_settings);
        self.toml_files.extend(paths.into_iter().filter(|path| is_toml_file(path)).filter(may_be_unused));
        Ok(())
    }

    fn add_unused_settings(&mut self) {
        let beside = self.found.entries.iter().flat_map(|entry| own_files(&entry.path));
        let mut used: HashSet<PathBuf> = beside.map(|path| real_location(&path)).collect();
        if let SettingsUse::Named(path) = self.settings {
            used.insert(real_location(path));
        }
        for path in std::mem::take(&mut self.toml_files) {
            if used.contains(&real_location(&path)) {
                continue;
            }
            let error = match TomlKind::of_file(&path) {
                Ok(TomlKind::Settings) => unused_settings(&path),
                Ok(TomlKind::Description | TomlKind::Unrelated) => continue,
                Err(error) => error,
            };
            if self.settings == SettingsUse::Beside {
                self.push(&path, Some(error));
            } else {
                self.found.notes.push(format!("{}: {}", path.display(), error.one_line()));
            }
        }
    }
}

fn unused_settings(path: &Path) -> Error {
    if path.ends_with(FOLDER_FILE) {
        return Error::new("these settings have no capture in their folder").help("add a capture, or remove the file");
    }
    let stem = path.file_stem().unwrap_or_default().display();
    let help = match path.extension().is_some_and(|extension| extension == "toml") {
        true => format!("add a capture such as {stem}.sr, or remove the file. Letter case matters"),
        false => format!("rename the file to {stem}.toml. Letter case matters"),
    };
    Error::new("these settings have no capture beside them").help(help)
}
