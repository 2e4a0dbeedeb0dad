//! The start of a table, cut into what stands above the samples and the first of them.

use super::cells::{Splitter, is_remark};
use crate::capture::limits;
use crate::capture::number::{self, Level, is_value};
use crate::capture::textfile::TextFile;
use crate::capture::window::Window;
use crate::error::Result;

/// Lines looked at, apart from remarks and repeats.
const LINES: usize = 2048;
/// Lines by which the delimiter is chosen.
const DELIMITER_LINES: usize = 120;

pub struct Line {
    /// Counted from 1.
    pub number: u64,
    pub text: String,
    pub cells: Vec<String>,
    pub is_remark: bool,
}

impl Line {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }

    /// Whether it begins with a value, as settings and headings do not.
    fn opens_with_value(&self) -> bool {
        !self.is_remark && self.cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| opens_row(cell))
    }
}

/// `X` and `H` are levels, but at the start of a line rather headings.
fn opens_row(cell: &str) -> bool {
    is_value(cell) && (cell.len() > 1 || cell.as_bytes()[0].is_ascii_digit())
}

/// What the rows hold in one column.
#[derive(Clone, Copy, Default)]
pub struct Content {
    pub levels: usize,
    pub missing: usize,
    pub numbers: usize,
    pub texts: usize,
}

impl Content {
    pub fn holds_values(self) -> bool {
        self.levels + self.numbers + self.missing > 0 && self.levels + self.numbers >= self.texts
    }

    /// A stray number among levels is damage, not a sign of voltages.
    pub fn is_logic(self) -> bool {
        self.holds_values() && self.numbers <= (self.levels / 4).min(1 + self.levels / 200)
    }
}

/// The columns that hold values.
pub fn filled(columns: &[Content]) -> Vec<usize> {
    (0..columns.len()).filter(|index| columns[*index].holds_values()).collect()
}

pub struct Sample {
    pub delimiter: u8,
    /// Titles, settings, comments and headings.
    pub above: Vec<Line>,
    /// Without remarks, blank lines and rows that repeat the one before.
    pub rows: Vec<Line>,
    pub columns: Vec<Content>,
    /// Whether the file holds nothing more.
    pub is_whole: bool,
}

impl Sample {
    pub fn take(text: &TextFile) -> Result<Sample> {
        let (mut lines, is_whole) = read_lines(text)?;
        let plain = lines.iter().filter(|line| !line.is_remark).take(DELIMITER_LINES);
        let mut splitter = Splitter::best_for(&plain.map(|line| line.text.as_bytes()).collect::<Vec<_>>());
        for line in &mut lines {
            // Some programs write the heading as a comment.
            line.cells = splitter.owned(line.text.trim_start_matches("# ").as_bytes());
            line.cells.truncate(line.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            limits::check(line.cells.len() as u64, limits::CHANNELS + 1, "columns (channels)")?;
        }
        lines.retain(|line| !line.cells.is_empty());

        let columns = contents(&lines);
        let filled = filled(&columns);
        let is_row = |line: &Line| {
            let fits = |index: &usize| match line.cell(*index) {
                "" => true,
                cell if columns[*index].is_logic() => number::level(cell).is_some(),
                cell => is_value(cell),
            };
            let values = filled.iter().filter(|index| !line.cell(**index).is_empty()).count();
            let opens = filled.first().is_some_and(|first| opens_row(line.cell(*first)));
            // After a time, anything is a row, if a damaged one; it must not pass for the heading.
            let timed = filled.first().is_some_and(|first| !columns[*first].is_logic()) && values == filled.len();
            !line.is_remark && opens && values >= filled.len().min(2) && (timed || filled.iter().all(fits))
        };
        let mut start = lines.iter().position(is_row).unwrap_or(lines.len());
        if let [.., heading, last] = &lines[..start] {
            // Mostly values, right under a heading: a damaged first row, not a second heading.
            let values = |line: &Line| {
                filled.iter().filter(|index| is_value(line.cell(**index)) && line.cell(**index) != "X").count()
            };
            let is_heading = !heading.is_remark
                && values(heading) == 0
                && filled.iter().all(|index| !heading.cell(*index).is_empty());
            let is_damaged =
                2 * values(last) >= filled.len().max(1) && !last.cell(0).to_lowercase().starts_with("time");
            start -= usize::from(is_heading && is_damaged && !last.is_remark);
        }
        let mut rows = lines.split_off(start);
        rows.retain(|line| !line.is_remark);
        Ok(Sample { delimiter: splitter.delimiter(), above: lines, rows, columns, is_whole })
    }

    pub fn column(&self, index: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(index))
    }

    /// The first level that a column shows.
    pub fn first_level(&self, index: usize) -> Level {
        self.column(index).filter_map(number::level).find(|level| *level != Level::Missing).unwrap_or(Level::Missing)
    }
}

fn read_lines(text: &TextFile) -> Result<(Vec<Line>, bool)> {
    let mut window = Window::over(text.head());
    let mut lines = Vec::<Line>::new();
    let mut counted = 0;
    let mut open_quote = false;
    let mut number = 0;
    while let Some(line) = window.line()? {
        number += 1;
        if counted == LINES || !text.is_whole() && !line.ends_with(b"\n") && !line.ends_with(b"\r") {
            return Ok((lines, false));
        }
        let whole_line = line;
        let line = &line[..line.iter().rposition(|byte| !b"\r\n".contains(byte)).map_or(0, |last| last + 1)];
        let odd_quotes = line.iter().filter(|byte| **byte == b'"').count() % 2 == 1;
        match lines.last_mut() {
            // A heading with a line break in a quoted name.
            Some(last) if open_quote && odd_quotes => last.text += &format!(" {}", String::from_utf8_lossy(line)),
            Some(last) if counted > 2 && last.text.as_bytes() == line => {
                // A quiet capture begins with a great many equal rows.
                if !odd_quotes {
                    let row = whole_line.to_vec();
                    number += window.skip_copies(&row) as u64;
                }
            }
            _ => {
                let text = String::from_utf8_lossy(line).into_owned();
                let is_remark = is_remark(line);
                counted += usize::from(!is_remark);
                lines.push(Line { number, text, cells: Vec::new(), is_remark });
            }
        }
        open_quote = odd_quotes && !open_quote;
    }
    Ok((lines, text.is_whole()))
}

fn contents(lines: &[Line]) -> Vec<Content> {
    let rows: Vec<&Line> = lines.iter().filter(|line| line.opens_with_value()).collect();
    let mut columns = vec![Content::default(); rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)];
    // Zeros and ones with many decimals, such as `1.000e+00`.
    let mut with_decimals = vec![[0, 0]; columns.len()];
    // The first may be a heading of bare numbers.
    let is_heading = rows.first().is_some_and(|first| {
        first.cells.len() > 2
            && first.cells.iter().all(|cell| cell.parse::<u8>().is_ok())
            && first.cells.is_sorted_by_key(|cell| (cell.len(), cell))
    });
    for row in &rows[usize::from(is_heading && rows.len() > 1)..] {
        for ((content, spelled), cell) in
            columns.iter_mut().zip(&mut with_decimals).zip(&row.cells).filter(|(_, cell)| !cell.is_empty())
        {
            match number::level(cell) {
                Some(level) if cell.len() > 4 && cell.starts_with(['0', '1', '+', '-']) => {
                    spelled[usize::from(level == Level::High)] += 1
                }
                Some(Level::Missing) => content.missing += 1,
                Some(_) => content.levels += 1,
                None if is_value(cell) => content.numbers += 1,
                None => content.texts += 1,
            }
        }
    }
    for (content, [zeros, ones]) in columns.iter_mut().zip(with_decimals) {
        // They may as well be voltages.
        *if ones > 0 && content.numbers == 0 { &mut content.levels } else { &mut content.numbers } += zeros + ones;
        // A column that only a few rows reach is a note beside the table, or damage.
        if (content.levels + content.missing + content.numbers + content.texts) * 4 < rows.len() {
            *content = Content::default();
        }
    }
    columns
}
