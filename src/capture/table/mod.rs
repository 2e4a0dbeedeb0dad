//! The one reader for the CSV family. It works out a table's layout from its content, and takes a writer's name only
//! as a hint.

mod axis;
mod cells;
mod clock;
mod column;
mod digits;
mod ila;
mod layout;
mod pass;
mod preamble;
mod quiet;
mod rows;
mod sample;
mod shape;
mod spacing;
mod survey;
mod tail;

use std::sync::Arc;

use self::axis::Axis;
use self::clock::Clock;
use self::layout::Layout;
use self::pass::Pass;
use self::preamble::{Preamble, Writer};
use self::rows::Rows;
use self::sample::Sample;
use super::analog;
use super::refusal::{decoded_table, no_samples, unknown_format};
use super::textfile::TextFile;
use super::track::Tracks;
use super::{Channel, ChannelId, Header, Lane, Levels, OnProgress, OpenOptions, Opened, Probe, Reader};
use crate::error::{Error, Result};
use crate::units::Hertz;

struct Table {
    text: TextFile,
    layout: Arc<Layout>,
    axis: Arc<Axis>,
    stop: Option<(u64, Error)>,
}

/// What the start of a table shows.
struct Outline {
    format: &'static str,
    layout: Layout,
    channels: Vec<Channel>,
    axis: Axis,
    stated_rate: Option<Hertz>,
}

pub fn open(mut text: TextFile, options: &OpenOptions, report: OnProgress) -> Result<Opened> {
    let sample = Sample::take(&text)?;
    let is_whole = sample.is_whole;
    let mut notes = std::mem::take(&mut text.notes);
    let Outline { format, layout, channels, mut axis, stated_rate } = match ila::Export::recognise(&sample) {
        Some(export) => outline_of_ila(&export, options, &mut notes)?,
        None => outline(sample, options, &mut notes)?,
    };
    let layout = Arc::new(layout);
    let analog: Vec<ChannelId> = layout.analog_channels().collect();
    analog::check_count(analog.len())?;
    let is_from_oscilloscope = !analog.is_empty() || layout.has_pods();
    if (is_from_oscilloscope || channels.len() > Lane::COUNT) && !text.is_live() {
        text.keep()?;
    }
    let mut profiles = Vec::new();
    let mut stop = None;
    if is_from_oscilloscope {
        let survey = if text.is_live() {
            survey::take_from_head(&mut text, &layout, axis.clock, options, &mut notes)?
        } else {
            survey::take(Rows::new(text.pass()?, Arc::clone(&layout)), axis.clock, report)
        };
        profiles = survey.profiles;
        if matches!(axis.clock, Clock::Stamped { .. }) {
            axis = Axis::even(&survey.spacing, stated_rate, options).unwrap_or(axis);
        }
        axis.lost = axis.lost.take().or(survey.hole);
        stop = survey.stop;
    }
    if !is_whole {
        axis.digit = axis.digit.max(tail::last_digit(&mut text, &layout, &axis)?);
    }
    let mut header = Header { notes, digit: axis.digit, ..Header::new(format, channels, axis.timebase, axis.sampling) };
    header.is_live = text.is_live();
    analog::choose_thresholds(&mut header, profiles, &options.thresholds)?;
    Ok((header, Box::new(Table { text, layout, axis: Arc::new(axis), stop })))
}

fn outline_of_ila(export: &ila::Export, options: &OpenOptions, notes: &mut Vec<String>) -> Result<Outline> {
    let (layout, channels) = export.layout(notes)?;
    let clock = if layout.time_cell.is_some() { Clock::Counted { step: 1, first: 0 } } else { Clock::Rows };
    let axis = Axis::sampled(clock, options.samplerate, None)?;
    Ok(Outline { format: ila::FORMAT, layout, channels, axis, stated_rate: None })
}

fn outline(mut sample: Sample, options: &OpenOptions, notes: &mut Vec<String>) -> Result<Outline> {
    let mut preamble = Preamble::read(&sample);
    if preamble.heading_rows.is_empty()
        && sample.rows.len() > 1
        && preamble.channel_list().is_some_and(|names| sample.rows[0].cells == names)
    {
        // Channels called `0` and `1`.
        sample.above.push(sample.rows.remove(0));
        preamble = Preamble::read(&sample);
    }
    if preamble.is_decoded(&sample) {
        return Err(decoded_table());
    }
    if sample.rows.is_empty() {
        return Err(match preamble.writer {
            Writer::Unknown => unknown_format(),
            _ if sample.is_whole => no_samples(),
            _ => Error::new("there are no samples near the start of the table")
                .help("remove the lines before the samples"),
        });
    }
    let (layout, channels) = Layout::find(&sample, &preamble, options, notes)?;
    let axis = Axis::find(&sample, &preamble, &layout, options, notes)?;
    if preamble.writer == Writer::Sigrok && layout.analog_channels().next().is_some() && channels.len() > 1 {
        notes.push(
            "sigrok can garble voltages in a CSV file with several channels. If the results look wrong, use the .sr \
             file"
                .into(),
        );
    }
    Ok(Outline {
        format: preamble.writer.format(),
        layout,
        channels,
        axis,
        stated_rate: preamble.rate(sample.delimiter),
    })
}

impl Reader for Table {
    fn tracks(&mut self, header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let mut rows = Rows::new(self.text.pass()?, Arc::clone(&self.layout));
        rows.stop = self.stop.clone();
        Ok(vec![(Levels(u64::MAX), Box::new(Pass::new(rows, Arc::clone(&self.axis), header, probes)))])
    }
}
