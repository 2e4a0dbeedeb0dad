//! A first pass over an oscilloscope's rows: their voltages, the spacing of their times, and what is missing.

use std::sync::Arc;

use super::clock::{Clock, NANOSECOND};
use super::column::Kind;
use super::layout::Layout;
use super::rows::{Next, Rows};
use super::spacing::Spacing;
use crate::capture::analog::Profile;
use crate::capture::number::{self, Decimal};
use crate::capture::textfile::TextFile;
use crate::capture::{ChannelId, OnProgress, OpenOptions};
use crate::error::{Error, Result};

/// Fewer rows without a voltage are a stray sample, not a hole.
const SHORTEST_HOLE: u64 = 3;
const REPORTED_LINES: u64 = 1 << 12;

pub struct Survey {
    pub profiles: Vec<(ChannelId, Profile)>,
    pub spacing: Spacing,
    /// The first place where samples are missing.
    pub hole: Option<Error>,
    /// The line that cannot be read, and why. Evenly spaced rows are only counted later, so their times are not read again.
    pub stop: Option<(u64, Error)>,
}

/// One channel's cells. They may begin late and end early, or be filled in only every so many rows.
#[derive(Clone, Copy, Default)]
struct ValueGaps {
    values: u64,
    /// The rows since the last value, and the line of the first of them.
    empty: (u64, u64),
    holes: u64,
    first_hole: Option<u64>,
}

impl ValueGaps {
    fn add(&mut self, volts: f32, line: u64) {
        let (rows, since) = std::mem::take(&mut self.empty);
        if volts.is_nan() {
            self.empty = (rows + 1, if rows == 0 { line } else { since });
            return;
        }
        if self.values > 0 && rows >= SHORTEST_HOLE {
            self.holes += 1;
            self.first_hole = self.first_hole.or(Some(since));
        }
        self.values += 1;
    }

    fn hole(&self) -> Option<u64> {
        self.first_hole.filter(|_| self.values > 2 * self.holes)
    }
}

/// For a live stream: waits until two channels, as a clock and its data, have shown both their levels.
pub fn take_from_head(
    text: &mut TextFile,
    layout: &Arc<Layout>,
    clock: Clock,
    options: &OpenOptions,
    notes: &mut Vec<String>,
) -> Result<Survey> {
    loop {
        let mut survey = take(Rows::new(text.head_lines(), Arc::clone(layout)), clock, &mut |_| {});
        if !options.thresholds.is_empty() || survey.profiles.is_empty() || text.is_whole() {
            return Ok(survey);
        }
        let moving =
            survey.profiles.iter_mut().filter_map(|(_, profile)| profile.has_two_levels().then_some(())).count();
        if moving >= survey.profiles.len().min(2) || survey.stop.is_some() || !text.extend_head()? {
            if moving == 0 {
                let error = Error::new("no analog channel shows two logic levels at the start of the stream");
                return Err(error.help("give the levels, as in --threshold vdd:3.3V"));
            }
            let rows = survey.spacing.rows;
            notes.push(format!(
                "the thresholds come from the first {rows} rows of the stream. To choose others, give --threshold"
            ));
            return Ok(survey);
        }
    }
}

pub fn take(mut rows: Rows, clock: Clock, report: OnProgress) -> Survey {
    let mut profiles: Vec<_> = rows.layout.analog_channels().map(|channel| (channel, Profile::new())).collect();
    let mut spacing = Spacing::new();
    let mut gaps = vec![ValueGaps::default(); profiles.len()];
    let mut add_row = |rows: &Rows| -> Result<()> {
        let time = |cell: &str| match clock {
            Clock::Stamped { unit, .. } => number::time(cell, unit),
            _ => clock.read(cell).map(|tick| Decimal { mantissa: tick.0, exponent: NANOSECOND }),
        };
        let time_cell = rows.layout.time_cell.filter(|_| clock != Clock::Rows);
        let time = time_cell.map(|cell| rows.cell(cell, "a time", time)).transpose()?;
        for ((channel, profile), gaps) in profiles.iter_mut().zip(&mut gaps) {
            let column = rows.layout.columns[channel.0];
            if let Kind::Analog(unit) = column.kind {
                let volts = rows.cell(column.cell, "a voltage", |cell| number::volts(cell, unit))?;
                profile.add(volts);
                gaps.add(volts, rows.line);
            }
        }
        time.into_iter().for_each(|time| spacing.add(time, rows.line));
        Ok(())
    };
    let stop = loop {
        match rows.read().and_then(|next| if let Next::Row = next { add_row(&rows).map(|()| next) } else { Ok(next) }) {
            Ok(Next::End) => break None,
            Ok(_) if rows.line.is_multiple_of(REPORTED_LINES) => report(rows.window.progress()),
            Ok(_) => {}
            Err(error) => break Some((rows.line, error)),
        }
    };
    let empty = gaps.iter().filter_map(ValueGaps::hole).min().map(|line| ("voltages are missing", line));
    let hole = empty.or(spacing.jump().map(|line| ("the time jumps over missing rows", line)));
    let hole = hole.map(|(cause, line)| Error::new(format!("{cause}, so edges may be lost")).at_line(line));
    Survey { profiles, spacing, hole, stop }
}
