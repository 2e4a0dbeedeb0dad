//! Splits lines into cells, and tells which lines hold none.

use std::io::{Cursor, SeekFrom};

use csv::{ByteRecord, Position, ReaderBuilder, StringRecord};

use crate::capture::number::is_value;

/// In order of preference.
const DELIMITERS: [u8; 5] = *b"\t;|, ";

/// A CSV reader that is handed one line at a time, so that it never sees the rows that are skipped.
pub struct Splitter {
    reader: csv::Reader<Cursor<Vec<u8>>>,
    /// `None` only while it is being filled.
    record: Option<StringRecord>,
    delimiter: u8,
}

impl Splitter {
    pub fn new(delimiter: u8) -> Splitter {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).terminator(csv::Terminator::Any(0));
        Splitter { reader: builder.from_reader(Cursor::default()), record: None, delimiter }
    }

    /// The splitter under which most of `lines` falls into numbers.
    pub fn best_for(lines: &[&[u8]]) -> Splitter {
        let score = |splitter: &mut Splitter| -> i64 {
            let mut score_line = |line: &&[u8]| -> i64 {
                splitter.split(line);
                splitter.cells().filter(|cell| !cell.is_empty()).map(|cell| if is_value(cell) { 3 } else { -1 }).sum()
            };
            lines.iter().map(|line| score_line(line).max(0)).sum()
        };
        let is_delimited = lines.iter().all(|line| line.iter().any(|byte| b"\t;|,".contains(byte)));
        let occurs = |delimiter: &u8| match delimiter {
            b',' => true,
            b' ' if is_delimited => false,
            _ => lines.iter().any(|line| line.contains(delimiter)),
        };
        let scored =
            DELIMITERS.into_iter().rev().filter(occurs).max_by_key(|delimiter| score(&mut Splitter::new(*delimiter)));
        Splitter::new(scored.unwrap_or(b','))
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    pub fn split(&mut self, line: &[u8]) {
        // This rewinds the parser too, so a stray quote cannot swallow the next line.
        let rewound = self.reader.seek_raw(SeekFrom::Start(0), Position::new());
        let text = self.reader.get_mut().get_mut();
        text.clear();
        if self.delimiter == b' ' {
            text.extend_from_slice(line.trim_ascii());
            text.dedup_by(|a, b| *a == b' ' && *b == b' ');
        } else {
            text.extend(line.iter().map(|byte| if *byte == 0 { b'?' } else { *byte }));
        }
        let mut record = self.record.take().map_or_else(ByteRecord::new, StringRecord::into_byte_record);
        if rewound.and_then(|()| self.reader.read_byte_record(&mut record)).is_err() {
            record.clear();
        }
        let text = StringRecord::from_byte_record(record);
        self.record = Some(text.unwrap_or_else(|error| StringRecord::from_byte_record_lossy(error.into_byte_record())));
    }

    pub fn cell(&self, index: usize) -> Option<&str> {
        self.record.as_ref()?.get(index).map(trimmed)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().flatten().map(trimmed)
    }

    pub fn owned(&mut self, line: &[u8]) -> Vec<String> {
        self.split(line);
        self.cells().map(str::to_owned).collect()
    }
}

/// Without padding, and without the marks that keep a spreadsheet from changing a number.
fn trimmed(cell: &str) -> &str {
    let padding = |c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{200b}' | '\u{1a}');
    let cell = cell.trim_matches(padding);
    let cell = cell.strip_prefix("=\"").unwrap_or(cell);
    cell.strip_prefix('\'').map_or(cell, |quoted| quoted.strip_suffix('\'').unwrap_or(quoted))
}

/// Whether a line is a comment, or a message that sigrok-cli printed between the rows.
pub fn is_remark(line: &[u8]) -> bool {
    let line = line.strip_prefix(b"\"").unwrap_or(line);
    match line {
        [b'0'..=b'9' | b'-', ..] => false,
        // A row can also begin with a semicolon, where that is the delimiter and the first cell is empty.
        [b';', b' ', ..] => line[1..].trim_ascii_start().first().is_none_or(|next| !b"0123456789+-;".contains(next)),
        [b';', rest @ ..] => !rest.contains(&b';') && rest.contains(&b' '),
        // A spreadsheet's error value, such as `#DIV/0!`, stands for a sample.
        [b'#', ..]
            if [b"#DIV", b"#N/A", b"#REF", b"#NUM", b"#VAL", b"#NAM"].iter().any(|error| line.starts_with(*error)) =>
        {
            false
        }
        [b'#' | b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => true,
        _ => {
            let is_reading = line.trim_ascii_end().ends_with(b"V DC") && memchr::memmem::find(line, b": ").is_some();
            is_reading || line.starts_with(b"META ") || line.starts_with(b"FRAME-")
        }
    }
}
