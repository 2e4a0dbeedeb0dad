//! What a report shows beside the verdicts: checksums, histograms, waveforms and the LEDs. Only a finished check
//! knows where the worst instances lie, so these take a pass of their own.

use std::fs::File;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::check::CaptureCheck;
use super::excerpt::Excerpt;
use crate::analysis::{ChipReplay, Depth, Event, Observer, Pipeline, Plan, Replay, Setup};
use crate::capture::{Capture, ChannelId, OnProgress, Step};
use crate::error::{Error, Result};
use crate::timing::{Histogram, Row, TimingReport, Verdict};

/// More would not fit the size that a report keeps to.
const MOST_EXCERPTS: usize = 32;

/// A timing row: the position of its bus, and its position among that bus's rows.
type RowPlace = (usize, usize);

pub struct Details {
    /// The SHA-256 of the file in hex. A folder of exports has one for each file, with its name.
    pub checksums: Vec<(Option<String>, String)>,
    /// The check's timing again, with histograms.
    timing: Vec<TimingReport>,
    excerpts: Vec<(RowPlace, Excerpt)>,
    /// At the last sample.
    pub chips: Result<Vec<ChipReplay>>,
}

struct Collector {
    excerpts: Vec<(RowPlace, Excerpt)>,
    replay: Replay,
}

impl Observer for Collector {
    fn steps(&mut self, steps: &[Step]) {
        self.excerpts.iter_mut().for_each(|(_, excerpt)| excerpt.add_steps(steps));
        self.replay.steps(steps);
    }

    fn event(&mut self, event: &Event) {
        self.replay.event(event);
    }
}

fn sha256(path: &Path) -> Result<String> {
    let mut hasher = Sha256::new();
    let read = File::open(path).and_then(|mut file| std::io::copy(&mut file, &mut hasher));
    read.map_err(|error| Error::from(error).in_file(path.display()))?;
    Ok(format!("{:x}", hasher.finalize()))
}

fn checksums(path: &Path) -> Result<Vec<(Option<String>, String)>> {
    if !path.is_dir() {
        return Ok(vec![(None, sha256(path)?)]);
    }
    let mut files: Vec<_> = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    files.retain(|file| file.is_file() && file.extension().is_some_and(|extension| extension == "bin"));
    files.sort();
    let name = |file: &Path| file.file_name().map(|name| name.to_string_lossy().into_owned());
    files.iter().map(|file| Ok((name(file), sha256(file)?))).collect()
}

/// Empty excerpts for the rows that failed or are unresolved, failures first. `plan` is that of the coming pass.
fn wanted_excerpts(check: &CaptureCheck, plan: &Plan) -> Vec<(RowPlace, Excerpt)> {
    let rows =
        check.outcome.timing.iter().enumerate().flat_map(|(bus, report)| {
            report.rows.iter().enumerate().map(move |(position, row)| ((bus, position), row))
        });
    let with = |verdict| rows.clone().filter(move |(_, row)| row.verdict == verdict);
    let excerpt = |(place, row): (RowPlace, &Row)| {
        let bus = &check.plan.buses[place.0];
        Some((
            place,
            Excerpt::around(row.worst?.span, check.outcome.ending.span, bus, &check.plan.header, &plan.probes),
        ))
    };
    with(Verdict::Fail).chain(with(Verdict::Unresolved)).filter_map(excerpt).take(MOST_EXCERPTS).collect()
}

fn add_voltages(path: &Path, setup: &Setup, excerpts: &mut [(RowPlace, Excerpt)]) -> Result<()> {
    let analog = excerpts.iter().flat_map(|(_, excerpt)| &excerpt.traces).filter(|trace| trace.analog.is_some());
    let mut channels: Vec<ChannelId> = analog.map(|trace| trace.channel).collect();
    channels.sort();
    channels.dedup();
    if channels.is_empty() {
        return Ok(());
    }
    Capture::open(path, &setup.open)?.voltages(&channels, &mut |channel, tick, volts| {
        excerpts.iter_mut().for_each(|(_, excerpt)| excerpt.add_sample(channel, tick, volts));
    })
}

impl Details {
    /// `path` and `setup` must be those of the `check`.
    pub fn of(path: &Path, setup: &Setup, check: &CaptureCheck, progress: OnProgress) -> Result<Details> {
        let pipeline = Pipeline::open_reporting(path, setup, Depth::Everything, progress)?;
        let plan = pipeline.plan().clone();
        let mut collector = Collector { excerpts: wanted_excerpts(check, &plan), replay: Replay::new(&plan, None)? };
        let outcome = pipeline.run_reporting(&mut collector, progress)?;
        add_voltages(path, setup, &mut collector.excerpts)?;
        Ok(Details {
            checksums: checksums(path)?,
            chips: collector.replay.chips(outcome.ending.span),
            timing: outcome.timing,
            excerpts: collector.excerpts,
        })
    }

    pub fn histogram(&self, bus: usize, row: &Row) -> Option<&Histogram> {
        let is_same = |other: &&Row| other.limit.competes_with(&row.limit);
        self.timing.get(bus)?.rows.iter().find(is_same)?.histogram.as_ref()
    }

    pub fn excerpt(&self, bus: usize, row: usize) -> Option<&Excerpt> {
        self.excerpts.iter().find(|(place, _)| *place == (bus, row)).map(|(_, excerpt)| excerpt)
    }
}
