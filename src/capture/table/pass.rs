//! One pass over a table's rows, turning them into steps.

use std::sync::Arc;

use super::axis::Axis;
use super::clock::Clock;
use super::column::Kind;
use super::digits::Digits;
use super::quiet;
use super::rows::{Next, Rows};
use super::shape::Shape;
use crate::capture::analog::Slicer;
use crate::capture::grid::Grid;
use crate::capture::live::Lull;
use crate::capture::number::{self, Decimal, Level};
use crate::capture::track::{BATCH, Changes, Track};
use crate::capture::window::READ_SIZE;
use crate::capture::{ChannelId, Ending, Header, Lane, Levels, Probe, Progress, Step};
use crate::error::{Error, Result};
use crate::units::{Span, Tick};

/// Rows sent through the CSV parser in one call, and bytes read past it.
const PARSED_ROWS: usize = 4096;
const FAST_BYTES: usize = 2 << 20;

pub struct Pass {
    rows: Rows,
    axis: Arc<Axis>,
    grid: Option<Grid>,
    digits: Option<Digits>,
    /// The times of the starting levels, and of the first and the last change.
    stepped: (Option<Tick>, Option<Span>),
    /// Per channel.
    lanes: Vec<u64>,
    slicers: Vec<Option<Slicer>>,
    /// `None` until a row allows it.
    shape: Option<Shape>,
    /// The decimal mark that a time can have without quotes.
    mark: u8,
    samples: i64,
    /// The levels of the last row, which missing data keeps.
    levels: u64,
    /// Lanes that have shown a level.
    known: u64,
    /// Lanes whose data has gone missing, and the line where that began.
    missing: (u64, u64),
    /// The first place where edges were lost.
    gap: Option<Error>,
    changes: Changes,
    ended: bool,
    /// No other row will come for the time of the last one, although the stream goes on.
    is_paused: bool,
    /// The latest read met few changes, and only rows of the known shape.
    is_quiet: bool,
}

impl Pass {
    pub fn new(rows: Rows, axis: Arc<Axis>, header: &Header, probes: &[Probe]) -> Pass {
        let columns = &rows.layout.columns;
        let lanes: Vec<u64> =
            (0..columns.len()).map(|index| Lane::carrying(Probe::Level(ChannelId(index)), probes).0).collect();
        let high = columns.iter().zip(&lanes).filter(|(column, _)| column.kind == Kind::Logic(Level::High));
        Pass {
            levels: high.map(|(_, lanes)| lanes).sum(),
            slicers: (0..columns.len()).map(|index| Slicer::of(header, ChannelId(index), probes)).collect(),
            grid: axis.grid.clone(),
            digits: axis.clock.digits(),
            stepped: (None, None),
            rows,
            axis,
            lanes,
            shape: None,
            mark: b'.',
            samples: 0,
            known: 0,
            missing: (0, 0),
            gap: None,
            changes: Changes::default(),
            ended: false,
            is_paused: false,
            is_quiet: false,
        }
    }

    /// Reads the row that the CSV parser has split.
    fn parse_row(&mut self, steps: &mut Vec<Step>) -> Result<()> {
        let rows = &self.rows;
        let clock = self.axis.clock;
        let tick = match rows.layout.time_cell {
            Some(cell) if clock != Clock::Rows => {
                let read = |cell: &str| clock.number(cell).and_then(|number| Some((number, clock.tick(number)?)));
                let (number, tick) = rows.cell(cell, "a time", read)?;
                self.digits.iter_mut().for_each(|digits| digits.add(number));
                tick
            }
            _ => Tick(self.samples),
        };
        if self.changes.tick().is_some_and(|last| tick < last) {
            return Err(rows.fault("time runs backwards".into()));
        }
        let mut levels = 0;
        let mut missing = 0;
        for ((column, lanes), slicer) in rows.layout.columns.iter().zip(&self.lanes).zip(&mut self.slicers) {
            match column.kind {
                Kind::Logic(_) => match rows.cell(column.cell, "a level (0 or 1)", number::level)? {
                    Level::Low => {}
                    Level::High => levels |= lanes,
                    Level::Missing => missing |= lanes,
                },
                Kind::Analog(unit) => {
                    let volts = rows.cell(column.cell, "a voltage", |cell| number::volts(cell, unit))?;
                    levels |= slicer.as_mut().map_or(0, |slicer| slicer.slice(volts, tick));
                }
                Kind::Bit { bit, notation } if *lanes != 0 || bit == 0 => {
                    levels |= lanes * u64::from(rows.cell(column.cell, "a number", |cell| notation.bit(cell, bit))?);
                }
                Kind::Bit { .. } => {}
            }
        }
        self.note_new_window();
        self.note_missing(missing);
        self.levels = levels | self.levels & missing;
        self.samples += 1;
        if self.gap.is_none() && self.changes.would_undo(tick, Levels(self.levels)) {
            let error =
                Error::new("a pulse is lost, because both its edges have the same time").at_line(self.rows.line);
            self.gap = Some(error.help("a spreadsheet may have rounded the times. Use the file as it was exported"));
        }
        self.grid.iter_mut().for_each(|grid| grid.verify(tick));
        self.changes.set(tick, Levels(self.levels), steps);
        Ok(())
    }

    /// An analyzer that triggers several times stores nothing between its windows.
    fn note_new_window(&mut self) {
        let is_first = |cell| self.rows.cell(cell, "a number", |count| Some(count == "0")).unwrap_or(false);
        if self.gap.is_none() && self.samples > 0 && self.rows.layout.window_cell.is_some_and(is_first) {
            let error = Error::new("a new capture window begins, and the samples before it are missing");
            self.gap = Some(error.at_line(self.rows.line).help("record with the number of windows set to 1"));
        }
    }

    /// Data may begin late and end early, but a hole in it hides traffic.
    fn note_missing(&mut self, missing: u64) {
        let (before, since) = self.missing;
        if before & !missing != 0 {
            self.gap
                .get_or_insert_with(|| Error::new("data is missing (`X`), so edges may be missing too").at_line(since));
        }
        self.known |= !missing;
        self.missing = (missing & self.known, if before == 0 { self.rows.line } else { since });
    }

    /// Takes the shape of the row just parsed, unless it has the known one.
    fn learn_shape(&mut self) {
        let row = &self.rows.text;
        let layout = &self.rows.layout;
        let is_logic = self.slicers.iter().all(Option::is_none);
        self.shape = is_logic.then(|| Shape::of(row, layout, &self.lanes)).flatten();
        if layout.delimiter != b',' && row.contains(&b',') {
            self.mark = b',';
        }
    }

    /// Reads the rows in the window that have the known shape, and gives their length.
    fn read_known_shape(&mut self, steps: &mut Vec<Step>) -> usize {
        let Some(shape) = &self.shape else { return 0 };
        let text = self.rows.window.unread();
        let clock = self.axis.clock;
        let delimiter = self.rows.layout.delimiter;
        let mut rest = text;
        let mut rows = 0;
        if clock == Clock::Rows {
            while let Some((levels, count)) = shape.run(rest, rest.len()) {
                self.changes.set(Tick(self.samples + rows), Levels(levels), steps);
                rest = &rest[count * shape.length()..];
                rows += count as i64;
                self.levels = levels;
            }
            self.changes.set(Tick(self.samples + rows - 1), Levels(self.levels), steps);
        } else {
            let time = |row: &[u8]| match Decimal::plain(row, self.mark) {
                // Whether `1.250` is a whole number is for the parser to say.
                Some((number, length))
                    if row.get(length) == Some(&delimiter)
                        && (number.exponent == 0 || matches!(clock, Clock::Stamped { .. })) =>
                {
                    Some((number, length))
                }
                _ => {
                    let length = memchr::memchr3(delimiter, b'\n', b'\r', row)?;
                    Some((clock.number(str::from_utf8(&row[..length]).ok()?)?, length))
                }
            };
            while let Some((number, length)) = time(rest)
                && let Some(tick) = clock.tick(number)
                && let Some(levels) = shape.levels(&rest[length..])
                && Some(tick) > self.changes.tick()
            {
                if let Some(digits) = &mut self.digits {
                    digits.add(number);
                }
                if let Some(grid) = &mut self.grid {
                    grid.verify(tick);
                }
                self.changes.set(tick, Levels(levels), steps);
                rest = &rest[length + shape.length()..];
                rows += 1;
                self.levels = levels;
            }
        }
        let length = text.len() - rest.len();
        self.rows.window.consume(length);
        self.rows.line += rows as u64;
        self.samples += rows;
        length
    }

    /// Reads on in a file of rows with no time. Returns whether the quiet stretch may go on.
    fn read_quiet_stretch(&mut self, steps: &mut Vec<Step>) -> bool {
        let (Some(shape), Some(text)) = (&self.shape, self.rows.window.stored_rest()) else { return false };
        let stretch = quiet::read(&text, shape);
        let first = self.samples;
        for (levels, rows) in stretch.runs {
            self.changes.set(Tick(self.samples), Levels(levels), steps);
            self.samples += rows as i64;
            self.levels = levels;
        }
        self.changes.set(Tick(self.samples - 1), Levels(self.levels), steps);
        let rows = (self.samples - first) as u64;
        self.rows.window.skip(rows * shape.length() as u64);
        self.rows.line += rows;
        stretch.may_go_on
    }

    fn read(&mut self, steps: &mut Vec<Step>) -> Result<bool> {
        if self.is_quiet {
            self.is_quiet = self.read_quiet_stretch(steps);
            return Ok(true);
        }
        let mut fast_bytes = 0;
        self.is_paused = false;
        for parsed in 0..PARSED_ROWS {
            fast_bytes += self.read_known_shape(steps);
            if steps.len() >= BATCH || fast_bytes >= FAST_BYTES {
                // The parser always takes the row that the end of the window cuts.
                let is_uniform = parsed <= FAST_BYTES / READ_SIZE + 1;
                self.is_quiet = self.axis.clock == Clock::Rows && is_uniform && steps.len() < BATCH;
                break;
            }
            match self.rows.read()? {
                Next::Row => self.parse_row(steps).map(|()| self.learn_shape())?,
                Next::Other => {}
                Next::Lull(Lull::Brief) if self.axis.clock != Clock::Rows => break,
                Next::Lull(_) => {
                    self.changes.flush(steps);
                    self.is_paused = true;
                    break;
                }
                Next::End => return self.check_length().map(|()| false),
            }
        }
        Ok(true)
    }

    fn check_length(&self) -> Result<()> {
        match self.rows.layout.promised_rows {
            Some(promised) if (self.samples as u64) < promised => {
                let cause = format!("the file is cut off: it holds {} of its {promised} samples", self.samples);
                Err(Error::new(cause).at_line(self.rows.line))
            }
            _ => Ok(()),
        }
    }
}

impl Track for Pass {
    fn advance(&mut self, _wanted: Levels, steps: &mut Vec<Step>) -> Result<bool> {
        let outcome = self.read(steps);
        self.ended = !matches!(outcome, Ok(true));
        if self.ended {
            self.changes.flush(steps);
        }
        let (start, changes) = &mut self.stepped;
        for Step { tick, .. } in steps.iter().take(2).chain(steps.last()) {
            if start.get_or_insert(*tick) != tick {
                changes.get_or_insert(Span::at(*tick)).end = *tick;
            }
        }
        outcome
    }

    fn reached(&self) -> Tick {
        self.changes.reached(self.ended || self.is_paused)
    }

    fn progress(&self) -> Progress {
        self.rows.window.progress()
    }

    fn conclude(&self, ending: &mut Ending) {
        ending.damage.extend(self.axis.lost.iter().chain(&self.gap).cloned());
        self.slicers.iter().flatten().for_each(|slicer| slicer.report(ending));
        ending.digit = self.axis.digit;
        if let (Some(digits), (_, Some(changes))) = (self.digits, self.stepped) {
            ending.digit = digits.at(changes.start).max(digits.at(changes.end));
        }
        if let (Some(grid), Some(timebase)) = (&self.grid, self.axis.timebase)
            && ending.digit <= grid.digit()
        {
            ending.sampling = grid.sampling(timebase);
        }
    }
}
