//! CSV exports of Vivado's integrated logic analyzer (ILA): a row for each sample, and a column for each probe.

use super::column::{Column, Kind, Notation};
use super::layout::Layout;
use super::sample::{Line, Sample};
use crate::capture::refusal::no_samples;
use crate::capture::vector::Vector;
use crate::capture::{Channel, limits};
use crate::error::Result;
use crate::text::printable;

pub const FORMAT: &str = "vivado-ila-csv";

/// The columns that are no probes.
const BUFFER: &str = "Sample in Buffer";
const WINDOW: &str = "Sample in Window";
const TRIGGER: &str = "TRIGGER";

/// The names stand among the first lines, perhaps under a title.
const HEADING_LINES: usize = 16;

const BINARY: Notation = Notation::Digits { bits_per_digit: 1 };
const OCTAL: Notation = Notation::Digits { bits_per_digit: 3 };
const HEX: Notation = Notation::Digits { bits_per_digit: 4 };
const WIDEST_DECIMAL: u64 = 128;

fn position_of(name: &str, line: &Line) -> Option<usize> {
    line.cells.iter().position(|cell| cell.eq_ignore_ascii_case(name))
}

/// From a cell of the row `Radix - UNSIGNED,UNSIGNED,HEX`.
fn radix(cell: &str) -> Option<Notation> {
    match cell.to_uppercase().trim_start_matches("RADIX - ") {
        "HEX" => Some(HEX),
        "BINARY" => Some(BINARY),
        "OCTAL" => Some(OCTAL),
        "UNSIGNED" | "SIGNED" => Some(Notation::Decimal),
        "ASCII" => Some(Notation::Ascii),
        _ => None,
    }
}

/// The start of an export.
pub struct Export<'a> {
    names: &'a Line,
    /// Only since about 2019.
    radices: Option<&'a Line>,
    rows: Vec<&'a Line>,
    delimiter: u8,
}

impl Export<'_> {
    /// `None` if the table is another program's.
    pub fn recognise(sample: &Sample) -> Option<Export<'_>> {
        let lines: Vec<&Line> = sample.above.iter().chain(&sample.rows).filter(|line| !line.is_remark).collect();
        let is_names = |line: &&Line| position_of(BUFFER, line).or(position_of(WINDOW, line)).is_some();
        let names = lines.iter().take(HEADING_LINES).position(is_names)?;
        let is_radices = |line: &&Line| line.cells.iter().any(|cell| radix(cell).is_some());
        let radices = lines.get(names + 1).copied().filter(is_radices);
        let rows = lines[names + 1 + usize::from(radices.is_some())..].to_vec();
        Some(Export { names: lines[names], radices, rows, delimiter: sample.delimiter })
    }

    /// Also gives the channels, and adds to `notes`.
    pub fn layout(&self, notes: &mut Vec<String>) -> Result<(Layout, Vec<Channel>)> {
        let first_line = self.rows.first().ok_or_else(no_samples)?.number;
        let own_columns = [BUFFER, WINDOW, TRIGGER].map(|name| position_of(name, self.names));
        let [time_cell, window_cell, _] = own_columns;
        let mut columns = Vec::new();
        let mut channels = Vec::new();
        for (cell, name) in self.names.cells.iter().enumerate().filter(|(cell, _)| !own_columns.contains(&Some(*cell)))
        {
            let vector = Vector::parse(name);
            limits::check(channels.len() as u64 + vector.width(), limits::CHANNELS, "channels")?;
            let Some(notation) = self.notation(cell, vector.width()) else {
                notes.push(format!("`{}` holds text, not levels, and was left out", printable(name)));
                continue;
            };
            let width = vector.width() as usize;
            for bit in 0..width {
                let mut channel = Channel::new(&vector.bit_name(bit, width), channels.len());
                channel.aliases.extend(vector.indexed_alias());
                channels.push(channel);
                columns.push(Column { cell, kind: Kind::Bit { bit: bit as u32, notation } });
            }
        }
        let layout = Layout {
            delimiter: self.delimiter,
            first_line,
            time_cell,
            window_cell,
            columns,
            width: self.names.cells.len(),
            heading_rows: [self.names].into_iter().chain(self.radices).map(|line| line.cells.clone()).collect(),
            promised_rows: None,
        };
        Ok((layout, channels))
    }

    fn values(&self, cell: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cell(cell))
    }

    /// Whether `test` holds for a column, apart from a few damaged rows, which the pass will report.
    fn nearly_all(&self, cell: usize, test: impl Fn(&str) -> bool) -> bool {
        let others = self.values(cell).filter(|value| !test(value)).count();
        others <= (self.rows.len() / 4).min(2)
    }

    /// `None` for a column of words, such as the names of states.
    fn notation(&self, cell: usize, width: u64) -> Option<Notation> {
        let stated = self.radices.and_then(|line| radix(line.cell(cell)));
        let notation = stated.unwrap_or_else(|| self.notation_by_padding(cell, width));
        let fits = |value: &str| match notation {
            Notation::Digits { bits_per_digit } => value.len() as u64 <= width.div_ceil(bits_per_digit.into()),
            Notation::Ascii => value.len() as u64 == width.div_ceil(8),
            _ => width <= WIDEST_DECIMAL,
        };
        let is_number = |value: &str| {
            // A spreadsheet may add zeros, but they do not make a value larger.
            notation.bit(value, 0).is_some() && (fits(value) || fits(value.trim_start_matches('0')))
        };
        self.nearly_all(cell, is_number).then_some(notation)
    }

    /// Vivado pads binary and hex to the probe's width, and decimals not at all.
    fn notation_by_padding(&self, cell: usize, width: u64) -> Notation {
        let is_padded = |notation: Notation, digits: u64| {
            let is_number = |value: &str| notation.bit(value, 0).is_some();
            let mut numbers = self.values(cell).filter(|value| is_number(value) || value.parse::<i128>().is_ok());
            self.nearly_all(cell, is_number) && numbers.all(|value| is_number(value) && value.len() as u64 == digits)
        };
        if is_padded(BINARY, width) {
            BINARY
        } else if is_padded(HEX, width.div_ceil(4)) {
            HEX
        } else {
            Notation::Decimal
        }
    }
}
