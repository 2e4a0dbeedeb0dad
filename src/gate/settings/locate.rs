//! Which settings files apply to a capture.

use std::path::{Path, PathBuf};

use super::file::TomlKind;
use crate::error::{Error, Result};

pub const FOLDER_FILE: &str = "busglow.toml";

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

fn real_folder(folder: &Path) -> PathBuf {
    Path::new(".").join(folder).canonicalize().unwrap_or_default()
}

/// The same for every path to one entry of one folder. The entry itself may be a link, which is not followed.
pub fn real_location(path: &Path) -> PathBuf {
    path.file_name().map_or_else(|| real_folder(path), |name| real_folder(folder_of(path)).join(name))
}

/// The error for `path`, if it is a link that leads nowhere.
pub fn dangling_link(path: &Path) -> Option<Error> {
    let target = path.read_link().ok().filter(|_| !path.exists())?;
    let error = Error::new(format!("this link points to {}, which cannot be found", target.display()));
    Some(error.in_file(path.display()).help("restore its target, or remove the link"))
}

/// The names that a capture's own settings may have: `boot.toml` and `boot.sr.toml` for `boot.sr`. The first is also
/// `boot.toml` for `boot.csv.gz`.
pub fn own_files(capture: &Path) -> [PathBuf; 2] {
    let capture: PathBuf = capture.components().collect();
    let is_gzip = capture.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let unpacked = if is_gzip { capture.with_extension("") } else { capture.clone() };
    [unpacked.with_extension("toml"), capture.with_added_extension("toml")]
}

/// `folder` and those above it, up to the root of its repository. The outermost comes first.
fn real_ancestors(folder: &Path) -> Vec<PathBuf> {
    let mut ancestors = Vec::new();
    for ancestor in real_folder(folder).ancestors() {
        ancestors.insert(0, ancestor.to_owned());
        if ancestor.join(".git").exists() {
            break;
        }
    }
    ancestors
}

/// Each `busglow.toml` that would reach `capture`, the outermost first. A linked folder lies below the folder that
/// holds the link, and also where it really is.
fn folder_files(capture: &Path) -> Vec<PathBuf> {
    let own = folder_of(capture);
    let links: Vec<&Path> = own.ancestors().filter(|folder| folder.is_symlink()).collect();
    let starts = links.into_iter().rev().map(folder_of).chain([own]);
    let real_own = real_folder(own);
    let mut above: Vec<PathBuf> = Vec::new();
    for folder in starts.flat_map(real_ancestors) {
        if folder != real_own && !above.contains(&folder) {
            above.push(folder);
        }
    }
    let here = real_folder(Path::new(""));
    let shortened = above.iter().map(|folder| folder.strip_prefix(&here).unwrap_or(folder));
    shortened.chain([own]).map(|folder| folder.join(FOLDER_FILE)).collect()
}

/// The settings files that exist for `capture`, in the order in which they apply.
pub fn files_for(capture: &Path) -> Result<Vec<PathBuf>> {
    if capture == Path::new("-") {
        return Ok(Vec::new());
    }
    let is_description = |path: &Path| TomlKind::of_file(path).is_ok_and(|kind| kind == TomlKind::Description);
    let mut paths = folder_files(capture);
    paths.extend(own_files(capture).into_iter().filter(|path| !(path.is_file() && is_description(path))));
    paths.dedup();
    if let Some(error) = paths.iter().find_map(|path| dangling_link(path)) {
        return Err(error);
    }
    paths.retain(|path| path != capture && path.is_file());
    Ok(paths)
}
