//! A `.picture` file: what each display showed, as text that can be read, edited and compared.

use std::fmt;
use std::path::Path;

use crate::document::read_document;
use crate::emulator::Drawing;
use crate::error::{Error, Result};
use crate::text::printable;

const HEADING: &str = "busglow picture";
const FORMAT_VERSION: &str = "1";

#[derive(Debug, Default, PartialEq)]
pub struct PictureFile {
    /// Each with the label of its display, which is empty if the file gives none.
    pub pictures: Vec<(String, Drawing)>,
}

impl PictureFile {
    pub const EXTENSION: &str = "picture";

    pub fn read(path: &Path) -> Result<PictureFile> {
        let write_it = "write the file with `busglow replay CAPTURE -o FILE.picture`";
        let file = read_document(path)
            .and_then(|text| PictureFile::parse(&text).map_err(|error| error.in_file(path.display())));
        file.map_err(|error| error.help(write_it))
    }

    pub fn parse(text: &str) -> Result<PictureFile> {
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        match lines.next().and_then(|line| line.strip_prefix(HEADING)).map(str::trim) {
            Some(FORMAT_VERSION) => {}
            Some(other) => {
                let other = printable(other);
                return Err(Error::new(format!(
                    "this busglow reads version {FORMAT_VERSION} of the format, not `{other}`"
                )));
            }
            None => return Err(Error::new(format!("the first line is not `{HEADING} {FORMAT_VERSION}`"))),
        }
        let mut file = PictureFile::default();
        for line in lines {
            let label = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
            if label.is_some() || file.pictures.is_empty() {
                file.pictures.push((label.unwrap_or_default().to_owned(), Drawing::default()));
            }
            if let (None, Some((_, drawing))) = (label, file.pictures.last_mut()) {
                drawing.push_line(line);
            }
        }
        if file.pictures.is_empty() { Err(Error::new("the file has no picture")) } else { Ok(file) }
    }

    /// The picture with this label, or the only one.
    pub fn into_picture_of(self, label: &str) -> Option<Drawing> {
        let is_alone = self.pictures.len() == 1;
        self.pictures
            .into_iter()
            .find(|(own, _)| is_alone || own.eq_ignore_ascii_case(label))
            .map(|(_, drawing)| drawing)
    }
}

impl fmt::Display for PictureFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADING} {FORMAT_VERSION}")?;
        self.pictures.iter().try_for_each(|(label, drawing)| writeln!(f, "\n[{label}]\n{}", drawing.lines().join("\n")))
    }
}
