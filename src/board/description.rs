//! A board file that was read, before its options are known.

use super::option::BoardOption;
use super::raw;
use crate::document::Document;
use crate::error::Result;
use crate::text::printable;

const FORMAT_VERSION: i64 = 1;
const MOST_OPTIONS: usize = 64;
/// Every board takes these, beside its own.
const COMMON_OPTIONS: [&str; 3] = ["name", "bus", "turn"];

#[derive(Debug)]
pub struct BoardDescription {
    pub name: String,
    pub title: String,
    pub sources: Vec<String>,
    pub options: Vec<BoardOption>,
    pub(super) file: raw::File,
    /// Kept for the errors that only some values of the options bring out.
    file_name: String,
    text: String,
}

impl BoardDescription {
    pub fn parse(file_name: &str, text: &str) -> Result<BoardDescription> {
        let document = Document { name: file_name, text };
        let file: raw::File = document.parse(FORMAT_VERSION)?;
        let name = file.name.get_ref().to_string();
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c)) {
            return Err(document.fault(&file.name, "a board's name may contain only letters, digits, `-`, `_` and `.`"));
        }
        let mut options = Vec::new();
        for (name, option) in &file.options.0 {
            let key = name.get_ref();
            if COMMON_OPTIONS.contains(&key.as_str()) || *key != key.to_lowercase() {
                return Err(document
                    .fault(name, "an option's name must be in lower case, and must not be `name`, `bus` or `turn`"));
            }
            if options.len() == MOST_OPTIONS {
                return Err(document.fault(name, format!("a board can have {MOST_OPTIONS} options at most")));
            }
            options.push(BoardOption::load(document, name, option)?);
        }
        Ok(BoardDescription {
            name,
            title: printable(&file.title).into_owned(),
            sources: file.sources.iter().map(|source| printable(source).into_owned()).collect(),
            options,
            file,
            file_name: file_name.to_owned(),
            text: text.to_owned(),
        })
    }

    /// Whether a TOML file with these keys was meant to be a board, even if it has mistakes.
    pub fn has_keys_of_a_board(table: &toml::Table) -> bool {
        let has_leds = ["matrix", "ring", "digits", "free"].iter().any(|key| table.contains_key(*key));
        let signs = [has_leds, table.contains_key("name"), table.contains_key("chips")];
        signs.into_iter().filter(|sign| *sign).count() >= 2
    }

    pub(super) fn document(&self) -> Document<'_> {
        Document { name: &self.file_name, text: &self.text }
    }
}
