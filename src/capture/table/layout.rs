//! Decides what each column of a table is.

use super::column::{Column, Kind, Notation};
use super::preamble::{Heading, Preamble, Writer};
use super::sample::Sample;
use crate::capture::number::{self, time_unit, volt_unit};
use crate::capture::refusal::{decoded_table, unknown_format};
use crate::capture::{Channel, ChannelId, OpenOptions, limits};
use crate::error::{Error, Result};

/// With fewer rows, no heading about time and no `--samplerate`, a table of numbers is hardly a capture.
const FEWEST_UNTIMED_ROWS: usize = 32;

pub struct Layout {
    pub delimiter: u8,
    /// The line of the first sample.
    pub first_line: u64,
    pub time_cell: Option<usize>,
    /// The column that counts the samples of each capture window from 0.
    pub window_cell: Option<usize>,
    /// One for each channel.
    pub columns: Vec<Column>,
    /// A row with more cells is damaged.
    pub width: usize,
    pub heading_rows: Vec<Vec<String>>,
    pub promised_rows: Option<u64>,
}

impl Layout {
    /// Also gives the channels, and adds to `notes`.
    pub fn find(
        sample: &Sample,
        preamble: &Preamble,
        options: &OpenOptions,
        notes: &mut Vec<String>,
    ) -> Result<(Layout, Vec<Channel>)> {
        let time_cell = time_column(sample, preamble);
        let cells = signal_cells(sample, preamble, time_cell, notes);
        check_for_signals(sample, preamble, time_cell, &cells, options)?;
        let headed = preamble.heading_rows.iter().map(Vec::len).max();
        if sample.delimiter == b',' && headed.is_some_and(|headed| cells.last().is_some_and(|last| *last >= headed)) {
            let error = Error::new(
                "the rows have more cells than the heading. This happens when commas are also used as decimal marks",
            );
            return Err(error
                .at_line(sample.rows[0].number)
                .help("name every column, or export with decimal points or with semicolons"));
        }
        let (columns, channels) = channels(sample, preamble, &cells);
        limits::check(channels.len() as u64, limits::CHANNELS + 1, "channels")?;
        let last_used = sample.columns.iter().rposition(|content| content.holds_values() || content.texts > 0);
        let layout = Layout {
            delimiter: sample.delimiter,
            first_line: sample.rows[0].number,
            time_cell,
            window_cell: None,
            columns,
            width: last_used.map_or(0, |last| last + 1).max(headed.unwrap_or(0)),
            heading_rows: preamble.heading_rows.clone(),
            promised_rows: preamble.promised_rows(sample.delimiter),
        };
        Ok((layout, channels))
    }

    pub fn analog_channels(&self) -> impl Iterator<Item = ChannelId> {
        (0..self.columns.len()).filter(|index| matches!(self.columns[*index].kind, Kind::Analog(_))).map(ChannelId)
    }

    /// Whether an oscilloscope's logic pods are among the columns.
    pub fn has_pods(&self) -> bool {
        self.columns.iter().any(|column| matches!(column.kind, Kind::Bit { notation: Notation::Byte, .. }))
    }
}

/// The columns that hold channels. Those that are left out get a note.
fn signal_cells(sample: &Sample, preamble: &Preamble, time_cell: Option<usize>, notes: &mut Vec<String>) -> Vec<usize> {
    let mut cells = Vec::new();
    for (cell, content) in sample.columns.iter().enumerate().filter(|(cell, _)| Some(*cell) != time_cell) {
        let heading = &preamble.headings[cell];
        // WaveForms exports its protocol rows as text, which is `X` while nothing happens.
        let is_interpreted = preamble.writer == Writer::Digilent && content.missing + content.texts > 0;
        if content.texts > 0 && !content.holds_values() || is_interpreted {
            let name =
                if heading.full.is_empty() { format!("column {}", cell + 1) } else { format!("`{}`", heading.full) };
            notes.push(format!("{name} holds text, not levels, and was left out"));
        } else if !content.holds_values() && cell > 0 && !heading.full.is_empty() && preamble.writer != Writer::Siglent
        {
            notes.push(format!("`{}` is empty, and was left out", heading.full));
        } else if content.holds_values() && !is_time_or_row_number(sample, heading, cell, time_cell) {
            cells.push(cell);
        }
    }
    let listed = preamble.channel_list().map_or(0, |names| names.len());
    let is_trigger = |cell: &usize| {
        let heading = &preamble.headings[*cell];
        heading.unit == "trigger" || heading.full == "Trigger" && listed + 1 == cells.len()
    };
    if cells.last().is_some_and(is_trigger) {
        cells.pop();
    }
    cells
}

/// Refuses a table in which nothing looks like a signal.
fn check_for_signals(
    sample: &Sample,
    preamble: &Preamble,
    time_cell: Option<usize>,
    cells: &[usize],
    options: &OpenOptions,
) -> Result<()> {
    if cells.iter().any(|cell| sample.columns[*cell].is_logic() || preamble.headings[*cell].names_signal()) {
        return Ok(());
    }
    let is_sampled_by_user = time_cell.is_none() && options.samplerate.is_some();
    if !is_sampled_by_user && sample.columns.iter().any(|content| content.texts > 0 && !content.holds_values()) {
        return Err(if time_cell.is_some() { decoded_table() } else { unknown_format() });
    }
    if time_cell.is_some() || preamble.writer != Writer::Unknown {
        return Ok(());
    }
    // With no heading, `3,28` could be one voltage or two.
    let has_fraction = |cell: &usize| sample.column(*cell).any(|value| value.contains(['.', ',']));
    let holds_volts = cells.iter().any(has_fraction) || !preamble.heading_rows.is_empty();
    let is_long = sample.rows.last().is_some_and(|last| last.number as usize >= FEWEST_UNTIMED_ROWS);
    if holds_volts && (is_long || options.samplerate.is_some()) { Ok(()) } else { Err(unknown_format()) }
}

fn channels(sample: &Sample, preamble: &Preamble, cells: &[usize]) -> (Vec<Column>, Vec<Channel>) {
    if let [only] = *cells
        && preamble.headings[only].pod().is_none()
        && let Some(packed) = packed_channels(sample, preamble, only)
    {
        return packed;
    }
    let listed = preamble.channel_list().filter(|names| names.len() == cells.len());
    let mut found = Vec::new();
    for (position, &cell) in cells.iter().enumerate() {
        let Some(pod) = preamble.headings[cell].pod() else {
            found.push(channel(sample, preamble, cell, found.len(), listed.as_ref().map(|names| names[position])));
            continue;
        };
        for (bit, number) in (0..).zip(pod) {
            let column = Column { cell, kind: Kind::Bit { bit, notation: Notation::Byte } };
            found.push((column, Channel::new(&format!("D{number}"), found.len())));
        }
    }
    found.into_iter().unzip()
}

/// Whether a heading says that its column counts samples.
pub fn counts_samples(heading: &Heading) -> bool {
    let name = heading.name.to_lowercase();
    ["samples", "sequence"].contains(&heading.unit.as_str())
        || heading.unit.is_empty() && (name.starts_with("sample") || name == "index")
}

fn names_time(heading: &Heading) -> bool {
    let name = heading.name.to_lowercase();
    ["time", "times", "timestamp"].contains(&name.as_str())
        || time_unit(&heading.unit).is_some()
        || name.ends_with("seconds")
}

fn values(sample: &Sample, cell: usize) -> Vec<f64> {
    sample.column(cell).filter_map(|cell| Some(number::time(cell, 0)?.value())).collect()
}

/// Whether a column stays the same in nearly every row, as a clean voltage does, and a time does not.
fn is_mostly_constant(sample: &Sample, cell: usize) -> bool {
    let values = values(sample, cell);
    let rises = values.windows(2).filter(|pair| pair[0] < pair[1]).count();
    rises * 16 < values.len()
}

/// Whether the values of a column go up, but for a few.
fn rises(sample: &Sample, cell: usize) -> bool {
    let values = values(sample, cell);
    let steps = |test: fn(&f64, &f64) -> bool| values.windows(2).filter(|pair| test(&pair[0], &pair[1])).count();
    steps(f64::lt) > 0 && steps(f64::gt) <= 1 + values.len() / 50 && steps(f64::lt) > steps(f64::gt)
}

fn time_column(sample: &Sample, preamble: &Preamble) -> Option<usize> {
    let filled = || (0..sample.columns.len()).filter(|cell| sample.columns[*cell].holds_values());
    let heading = |cell: &usize| &preamble.headings[*cell];
    let is_trigger = |cell: &usize| heading(cell).name.eq_ignore_ascii_case("trigger");
    let is_logic = |cell: &usize| sample.columns[*cell].is_logic();
    let named =
        filled().filter(|cell| names_time(heading(cell)) && (*cell == 0 || !is_logic(cell))).min_by_key(is_trigger);
    let unnamed = || {
        let first = filled().next()?;
        let is_signal = is_logic(&first) && !counts_samples(heading(&first))
            || heading(&first).names_signal()
            || is_mostly_constant(sample, first);
        (!is_signal && filled().count() > 1 && rises(sample, first)).then_some(first)
    };
    // sigrok writes only zeros when it does not know the rate.
    named.filter(|cell| preamble.writer != Writer::Sigrok || rises(sample, *cell)).or_else(unnamed)
}

/// Whether a column is a second time, or a row number.
fn is_time_or_row_number(sample: &Sample, heading: &Heading, cell: usize, time_cell: Option<usize>) -> bool {
    let is_logic = sample.columns[cell].is_logic();
    let numbers_rows = !is_logic && time_cell.is_some_and(|time| cell < time) && rises(sample, cell);
    numbers_rows
        || (names_time(heading) || counts_samples(heading))
            && (!is_logic || cell == 0 && (heading.full.is_empty() || names_time(heading)))
}

fn channel(
    sample: &Sample,
    preamble: &Preamble,
    cell: usize,
    number: usize,
    listed: Option<&str>,
) -> (Column, Channel) {
    let heading = &preamble.headings[cell];
    let is_scope = matches!(preamble.writer, Writer::Rigol | Writer::Siglent | Writer::Tektronix)
        && heading.name.starts_with("CH");
    let (kind, letter) = match volt_unit(&heading.unit) {
        None if sample.columns[cell].is_logic() && !is_scope => (Kind::Logic(sample.first_level(cell)), 'D'),
        unit => (Kind::Analog(unit.unwrap_or(0)), 'A'),
    };
    let source = || {
        preamble
            .setting("source")?
            .split(char::from(sample.delimiter))
            .next()
            .filter(|_| number == 0 && preamble.writer == Writer::Tektronix)
    };
    let name = Some(heading.name.as_str()).filter(|name| !["", "logic"].contains(name)).or(listed).or_else(source);
    let mut channel = Channel::new(&name.map_or_else(|| format!("{letter}{number}"), str::to_owned), number);
    if heading.full != heading.name {
        channel.aliases.push(heading.full.clone());
    }
    (Column { cell, kind }, channel)
}

/// The channels of a table whose one column holds them all, as the bits of a number.
fn packed_channels(sample: &Sample, preamble: &Preamble, cell: usize) -> Option<(Vec<Column>, Vec<Channel>)> {
    let heading = &preamble.headings[cell];
    let first = sample.column(cell).next()?;
    let is_binary =
        first.len() > 1 && sample.column(cell).all(|word| word.len() == first.len() && number::word(word, 2).is_some());
    let radix = if is_binary { 2 } else { 10 };
    let is_analyzer = matches!(preamble.writer, Writer::Digilent | Writer::Logic1OrKingst);
    let is_named = ["data", "value"].iter().any(|word| heading.name.to_lowercase().starts_with(word));
    let is_marked =
        is_binary || first.starts_with("0x") || is_analyzer && (is_named || !sample.columns[cell].is_logic());
    let used = sample.column(cell).try_fold(0, |used, word| Some(used | number::word(word, radix)?))?;
    let bits = (u64::BITS - used.leading_zeros()).next_power_of_two().max(16);
    let prefix = if preamble.writer == Writer::Digilent { "DIO " } else { "Channel " };
    let notation = Notation::Prefixed { radix };
    let channel = |bit| {
        (Column { cell, kind: Kind::Bit { bit, notation } }, Channel::new(&format!("{prefix}{bit}"), bit as usize))
    };
    (is_marked && volt_unit(&heading.unit).is_none()).then(|| (0..bits).map(channel).unzip())
}
