//! The rows of a table, one by one and through the CSV parser.

use std::sync::Arc;

use super::cells::{Splitter, is_remark};
use super::layout::Layout;
use crate::capture::live::Lull;
use crate::capture::number::is_value;
use crate::capture::window::Window;
use crate::error::{Error, Result};

pub enum Next {
    Row,
    /// A blank line, a remark or a heading.
    Other,
    /// The next line of a live stream has not come yet.
    Lull(Lull),
    End,
}

pub struct Rows {
    pub window: Window,
    pub layout: Arc<Layout>,
    /// The number of the last line read.
    pub line: u64,
    /// That line, with its ending.
    pub text: Vec<u8>,
    /// A line that an earlier pass could not read, and why.
    pub stop: Option<(u64, Error)>,
    splitter: Splitter,
    /// The last row's number of cells, and of those up to its last value.
    extent: (usize, usize),
}

impl Rows {
    pub fn new(window: Window, layout: Arc<Layout>) -> Rows {
        Rows {
            window,
            splitter: Splitter::new(layout.delimiter),
            layout,
            line: 0,
            text: Vec::new(),
            stop: None,
            extent: (0, 0),
        }
    }

    pub fn read(&mut self) -> Result<Next> {
        let number = self.line + 1;
        if let Some(lull) = self.window.wait_for_line().map_err(|error| error.at_line(number))? {
            return Ok(Next::Lull(lull));
        }
        let Some(line) = self.window.line().map_err(|error| error.at_line(number))? else { return Ok(Next::End) };
        self.line = number;
        if let Some((_, error)) = self.stop.take_if(|(line, _)| *line == number) {
            return Err(error);
        }
        if number < self.layout.first_line || is_remark(line) {
            return Ok(Next::Other);
        }
        self.text.clear();
        self.text.extend_from_slice(line);
        self.splitter.split(line);
        let cells = || self.splitter.cells();
        let is_heading = |heading: &Vec<String>| cells().take(heading.len()).eq(heading);
        // sigrok's `0,1` may be a heading once, but never again.
        if cells().all(str::is_empty) || !line[0].is_ascii_digit() && self.layout.heading_rows.iter().any(is_heading) {
            return Ok(Next::Other);
        }
        if cells().skip(self.layout.width).any(is_value) {
            return Err(self.fault("the row has more cells than the others".into()));
        }
        let count = |(all, filled), cell: &str| (all + 1, if cell.is_empty() { filled } else { all + 1 });
        let before = std::mem::replace(&mut self.extent, cells().fold((0, 0), count));
        if !self.is_complete() && (self.extent.0 < before.0 || self.extent.1 < before.1) {
            return Err(self.fault("the last row is shorter than the one before".into()));
        }
        Ok(Next::Row)
    }

    /// A cell of the row, as `parse` reads it. `what` says what it should be.
    pub fn cell<T>(&self, index: usize, what: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let cell = self.splitter.cell(index);
        cell.or(self.is_complete().then_some("")).and_then(parse).ok_or_else(|| {
            self.fault(match cell {
                None | Some("") => format!("column {} lacks {what}", index + 1),
                Some(cell) => format!("`{cell:.40}` in column {} is not {what}", index + 1),
            })
        })
    }

    fn is_complete(&self) -> bool {
        matches!(self.text.last(), Some(b'\n' | b'\r'))
    }

    /// Damage in the row just read.
    pub fn fault(&self, cause: String) -> Error {
        let cause = if self.is_complete() {
            format!("{cause}, so reading stopped here")
        } else {
            format!("the file is cut off: {cause}")
        };
        Error::new(cause).at_line(self.line)
    }
}
