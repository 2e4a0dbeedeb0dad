//! Logic 2 binary exports: one file for each channel, in versions 0 and 1.

use std::path::{Path, PathBuf};

use super::signature::{SESSION_TYPE, identify};
use crate::capture::analog::{self, Profile, Slicer};
use crate::capture::events::{EventTrack, Events, Fields, step};
use crate::capture::grid::Grid;
use crate::capture::header::sample_timebase;
use crate::capture::input::{Input, Stored};
use crate::capture::track::{Tracks, lanes_by_channel};
use crate::capture::{
    Channel, ChannelId, Ending, Header, Levels, OnProgress, OpenOptions, Opened, Probe, Progress, Reader, Sampling,
    Step, limits,
};
use crate::error::{Error, Result};
use crate::units::{Hertz, Seconds, Span, Tick, Timebase};

/// Edges of each channel from which the sample rate is inferred.
const EDGES_AHEAD: usize = 2048;
const REPORTED_SAMPLES: u64 = 1 << 14;

/// Whether a file is named as an analog channel's, and that channel.
fn channel_of(name: &str) -> Option<(bool, usize)> {
    let name = name.to_lowercase();
    let (stem, number) = name.strip_suffix(".bin")?.rsplit_once('_')?;
    (stem.ends_with("digital") || stem.ends_with("analog")).then_some((stem.ends_with("analog"), number.parse().ok()?))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The files of an export, the digital ones first.
pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = folder.read_dir()?.filter_map(|entry| Some(entry.ok()?.path()));
    let mut files: Vec<_> = paths
        .filter_map(|path| Some((channel_of(&file_name(&path))?, path)))
        .filter(|(_, path)| path.is_file())
        .collect();
    files.sort();
    Ok(files.into_iter().map(|(_, path)| path).collect())
}

pub fn open_folder(folder: &Path, options: &OpenOptions, report: OnProgress) -> Result<Opened> {
    let paths = files_in(folder)?;
    if paths.is_empty() {
        let error = Error::new("this folder holds no Logic 2 binary export (digital_0.bin and so on)");
        return Err(error.help("name a capture file in it"));
    }
    limits::check(paths.len() as u64, limits::CHANNELS, "channels")?;
    let open = |path: &PathBuf| {
        Ok((
            file_name(path),
            Input::open(path).and_then(Input::into_stored).map_err(|error| error.in_file(path.display()))?,
        ))
    };
    open_files(paths.iter().map(open).collect::<Result<_>>()?, options, report)
}

/// `files` are named, since only its name tells a file's channel.
pub fn open_files(mut files: Vec<(String, Stored)>, options: &OpenOptions, report: OnProgress) -> Result<Opened> {
    let first_chunk = |(name, data): &(String, Stored)| {
        let read = || -> Result<(Chunks, Chunk)> {
            let mut chunks = Chunks::open(data)?;
            let first = chunks.next()?.ok_or_else(|| Error::new("the export holds no samples"))?;
            Ok((chunks, first))
        };
        read().map(|(chunks, first)| (chunks.is_analog, first)).map_err(|error| Error::new(format!("{name}: {error}")))
    };
    let starts = files.iter().map(first_chunk).collect::<Result<Vec<_>>>()?;
    let (is_analog, first) = starts[0];
    // One capture has one sample rate, and the analog channels are sampled more slowly.
    let alike = starts.iter().take_while(|(other, _)| *other == is_analog).count();
    let left_out = !files.split_off(alike).is_empty();
    let channel = |(position, (name, _)): (usize, &(String, Stored))| {
        let number = channel_of(name).map_or(position, |(_, number)| number);
        Channel::new(&format!("Channel {number}"), position)
    };
    let channels = files.iter().enumerate().map(channel).collect();

    let mut header = Header::sampled("logic2-binary", channels, options.samplerate.or(first.rate))?;
    let timebase = match first.rate {
        Some(rate) if is_analog => Some(sample_timebase(rate)?.starting_at(Seconds(first.begin))),
        // Without a rate, the times are good to a nanosecond, as in the CSV export.
        rate => Timebase::new(1, if rate.is_some() { 1_000_000_000_000 } else { 1_000_000_000 }),
    };
    header.timebase = timebase;
    let timebase = timebase.ok_or_else(|| Error::new("the export has no time axis"))?;
    let mut export = Export { files, timebase, grid: None };
    if is_analog {
        analog::check_count(export.files.len())?;
        let profiles: Vec<_> =
            (0..export.files.len()).map(|index| (ChannelId(index), export.profile(index, report))).collect();
        analog::choose_thresholds(&mut header, profiles, &options.thresholds)?;
    } else if header.sampling == Sampling::Unknown {
        let grid = export.infer_grid()?;
        header.sampling = grid.sampling(timebase);
        export.grid = Some(grid);
    }
    if left_out {
        header.notes.push("the analog files were left out. To use them, put them in a folder of their own".into());
    }
    Ok((header, Box::new(export)))
}

struct Export {
    files: Vec<(String, Stored)>,
    timebase: Timebase,
    grid: Option<Grid>,
}

impl Export {
    fn signal(&self, index: usize, lanes: Levels, slicer: Option<Slicer>) -> Result<Signal> {
        let chunks = Chunks::open(&self.files[index].1)?;
        let grid = self.grid.clone();
        let timebase = self.timebase;
        let name = self.files[index].0.clone();
        Ok(Signal { name, chunks, timebase, lanes, slicer, grid, begin: None, chunk: None, next: None, gap: None })
    }

    /// Up to any damage, which the stream will report.
    fn profile(&self, index: usize, report: OnProgress) -> Profile {
        let length = |files: &[(String, Stored)]| files.iter().map(|(_, data)| data.length()).sum::<u64>();
        let before = length(&self.files[..index]);
        let total = Some(length(&self.files));
        let mut profile = Profile::new();
        let mut read = || -> Result<()> {
            let mut chunks = Chunks::open(&self.files[index].1)?;
            while let Some(chunk) = chunks.next()? {
                for sample in 0..chunk.count {
                    profile.add(chunks.volts()?);
                    if sample.is_multiple_of(REPORTED_SAMPLES) {
                        report(Progress { done: before + chunks.fields.progress().done, total });
                    }
                }
            }
            Ok(())
        };
        let _ = read();
        profile
    }

    fn infer_grid(&self) -> Result<Grid> {
        let mut ticks = Vec::new();
        for index in 0..self.files.len() {
            let mut signal = self.signal(index, Levels(1), None)?;
            ticks.extend((0..EDGES_AHEAD).map_while(|_| signal.next().ok()?).map(|step| step.tick));
        }
        ticks.sort_unstable();
        ticks.dedup();
        Ok(Grid::infer(&ticks, 1))
    }
}

impl Reader for Export {
    fn tracks(&mut self, header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let track = |(channel, lanes): (ChannelId, Levels)| {
            let slicer = Slicer::of(header, channel, probes);
            let lanes = slicer.as_ref().map_or(lanes, |slicer| slicer.lanes());
            Ok((lanes, EventTrack::boxed(&self.files[channel.0].0, self.signal(channel.0, lanes, slicer)?)))
        };
        lanes_by_channel(probes).into_iter().map(track).collect()
    }
}

/// A stretch without holes: `count` edge times or voltages follow it in the file.
#[derive(Clone, Copy, Default)]
struct Chunk {
    is_high: bool,
    rate: Option<Hertz>,
    begin: f64,
    end: f64,
    count: u64,
}

impl Chunk {
    /// Seconds between two chunks that are still no hole.
    fn tolerance(self) -> f64 {
        self.rate.map_or(2e-9, |rate| 1.5 / rate.0)
    }
}

struct Chunks {
    fields: Fields<Stored>,
    version: u32,
    is_analog: bool,
    left: u64,
}

impl Chunks {
    fn open(data: &Stored) -> Result<Chunks> {
        let mut fields = Fields::new(data.clone(), data.length());
        let (version, kind) = identify(&mut fields)?;
        let left = match (version, kind) {
            (_, SESSION_TYPE) => return Err(Error::new("this is a part of a .sal capture. Open the .sal file itself")),
            (0, 0 | 1) => 1,
            (1, 0 | 1) => fields.u64()?,
            _ => return Err(Error::new(format!("version {version} of type {kind} is not a known Logic 2 export"))),
        };
        Ok(Chunks { fields, version, is_analog: kind == 1, left })
    }

    fn next(&mut self) -> Result<Option<Chunk>> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        let fields = &mut self.fields;
        let chunk = if self.is_analog {
            let begin = fields.f64()?;
            let rate = if self.version == 0 {
                fields.u64()? as f64
            } else {
                fields.f64().and_then(|_trigger| fields.f64())?
            };
            let rate = rate / fields.u64()?.max(1) as f64;
            let count = fields.u64()?;
            Chunk { is_high: false, rate: Some(Hertz(rate)), begin, end: begin + (count as f64 - 1.0) / rate, count }
        } else {
            let is_high = fields.u32()? != 0;
            let rate = if self.version == 0 { None } else { Some(Hertz(fields.f64()?)) };
            Chunk { is_high, rate, begin: fields.f64()?, end: fields.f64()?, count: fields.u64()? }
        };
        if chunk.begin.is_finite() { Ok(Some(chunk)) } else { Err(Error::new("a time is out of range")) }
    }

    fn volts(&mut self) -> Result<f32> {
        self.fields.bytes().map(f32::from_le_bytes)
    }
}

/// One channel's file, as events.
struct Signal {
    name: String,
    chunks: Chunks,
    timebase: Timebase,
    lanes: Levels,
    slicer: Option<Slicer>,
    grid: Option<Grid>,
    /// Of the first chunk, in seconds.
    begin: Option<f64>,
    /// With the level and the count as they are after the last event.
    chunk: Option<Chunk>,
    /// The earliest tick of the next event; `None` between chunks.
    next: Option<Tick>,
    gap: Option<Error>,
}

impl Signal {
    fn hole(&self, from: f64, to: f64) -> Error {
        Error::new(format!("data is missing from {:.7} to {:.7} in `{}`", Seconds(from), Seconds(to), self.name))
    }

    /// The part of `span`, which all the channels in use cover together, that lies before this one's first sample.
    fn hole_at_start(&self, span: Span) -> Option<Error> {
        let start = self.timebase.time(span.start).0;
        let begin = self.begin?;
        (begin > start + self.chunk?.tolerance()).then(|| self.hole(start, begin))
    }

    /// Likewise after its last sample. Analog channels may differ by a few samples there.
    fn hole_at_end(&self, span: Span) -> Option<Error> {
        let end = self.timebase.time(span.end).0;
        let last = self.chunk.filter(|_| self.slicer.is_none() && self.next.is_none() && self.chunks.left == 0)?;
        (end > last.end + last.tolerance()).then(|| self.hole(last.end, end))
    }

    fn tick(&self, seconds: f64) -> Result<Tick> {
        let ticks = self.timebase.ticks_in(Seconds(seconds - self.timebase.time(Tick(0)).0)).round();
        // With room for the samples that are counted on from here.
        if ticks.abs() < (Tick::LIMIT / 2) as f64 {
            Ok(Tick(ticks as i64))
        } else {
            Err(Error::new("a time is out of range"))
        }
    }
}

impl Events for Signal {
    fn next(&mut self) -> Result<Option<Step>> {
        loop {
            if let (Some(mut chunk), Some(next)) = (self.chunk, self.next) {
                let Some(count) = chunk.count.checked_sub(1) else {
                    self.next = None;
                    if self.slicer.is_some() {
                        continue;
                    }
                    return Ok(Some(step(self.tick(chunk.end)?.max(next), self.lanes, chunk.is_high)));
                };
                chunk.count = count;
                chunk.is_high = !chunk.is_high;
                self.chunk = Some(chunk);
                if let Some(slicer) = &mut self.slicer {
                    self.next = Some(Tick(next.0 + 1));
                    return Ok(Some(Step { tick: next, levels: Levels(slicer.slice(self.chunks.volts()?, next)) }));
                }
                let seconds = self.chunks.fields.f64()?;
                let tick = self.tick(seconds)?;
                self.next = Some(tick);
                self.grid.iter_mut().for_each(|grid| grid.verify(tick));
                return Ok(Some(step(tick, self.lanes, chunk.is_high)));
            }
            let Some(chunk) = self.chunks.next()? else { return Ok(None) };
            self.begin.get_or_insert(chunk.begin);
            if let Some(before) =
                self.chunk.replace(chunk).filter(|before| chunk.begin > before.end + chunk.tolerance())
            {
                self.gap = self.gap.take().or_else(|| Some(self.hole(before.end, chunk.begin)));
            }
            let begin = self.tick(chunk.begin)?;
            self.next = Some(begin);
            if self.slicer.is_none() {
                return Ok(Some(step(begin, self.lanes, chunk.is_high)));
            }
        }
    }

    fn progress(&self) -> Progress {
        self.chunks.fields.progress()
    }

    fn conclude(&self, ending: &mut Ending) {
        self.slicer.iter().for_each(|slicer| slicer.report(ending));
        let holes = [self.hole_at_start(ending.span), self.gap.clone(), self.hole_at_end(ending.span)];
        ending.damage.extend(holes.into_iter().flatten());
        let sampling = self.grid.as_ref().map(|grid| grid.sampling(self.timebase));
        ending.sampling =
            sampling.filter(|sampling| sampling.rate() > ending.sampling.rate()).unwrap_or(ending.sampling);
    }
}
