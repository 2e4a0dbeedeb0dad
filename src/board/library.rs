//! Finding a board: built in, or in a user's file.

use std::path::{Path, PathBuf};

use super::description::BoardDescription;
use crate::device::Description;
use crate::document::{read_document, top_level_of};
use crate::error::{Error, Result};
use crate::options::OptionString;
use crate::text::list;

const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/boards.rs"));

fn parse_built_in((name, text): &(&str, &str)) -> Result<BoardDescription> {
    BoardDescription::parse(&format!("decoders/boards/{name}.toml"), text)
}

pub fn built_in_boards() -> Result<Vec<BoardDescription>> {
    BUILT_IN.iter().map(parse_built_in).collect()
}

fn built_in_named(name: &str) -> Option<&'static (&'static str, &'static str)> {
    BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))
}

impl BoardDescription {
    /// Whether `text`, which may have options, names a built-in board or a file that looks like a board's.
    pub fn is_meant_by(text: &str) -> bool {
        let Ok(OptionString { name, .. }) = OptionString::parse(text) else { return false };
        let path = Path::new(&name);
        let has_keys = |text: String| BoardDescription::has_keys_of_a_board(&top_level_of(&text));
        built_in_named(&name).is_some() || (path.is_file() && read_document(path).is_ok_and(has_keys))
    }

    /// A built-in board by its name, or else a file, which a relative path seeks in `folder`. Also gives that file.
    pub fn find(name: &str, folder: &Path) -> Result<(BoardDescription, Option<PathBuf>)> {
        if let Some(found) = built_in_named(name) {
            return Ok((parse_built_in(found)?, None));
        }
        let path = folder.join(name);
        if path.extension().is_none() && !path.is_file() {
            if Description::find(name, folder).is_ok() {
                return Err(Error::new(format!("`{name}` is a chip, not a board")).help("give it with --device"));
            }
            let known = || BUILT_IN.iter().map(|(known, _)| known);
            let error = Error::new(format!("there is no board `{name}`")).suggest(name, known());
            return Err(error.help(format!("give a board file, or one of {}", list(known()))));
        }
        Ok((BoardDescription::parse(&path.display().to_string(), &read_document(&path)?)?, Some(path)))
    }
}
