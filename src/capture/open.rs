//! An open capture, whatever its format.

use std::path::Path;

use super::ahead::ReadAhead;
use super::analog::tap::Tap;
use super::bounded::{Bounded, Bounds};
use super::live::names_an_analyzer;
use super::reader::{Opened, Reader, Survey};
use super::refusal::no_channels;
use super::track::Merge;
use super::{
    Channel, ChannelId, Clip, Ending, Header, Lane, OnProgress, OpenOptions, Probe, Sampling, Step, StepSource, analog,
    limits, memory, recognise,
};
use crate::error::Result;
use crate::units::{Hertz, Tick, Timebase, Volts};

/// An open capture whose header has been read.
pub struct Capture {
    header: Header,
    reader: Box<dyn Reader>,
    /// False for a live stream and for edges in memory, whose thresholds can no longer change.
    reads_a_file: bool,
    bounds: Bounds,
}

impl Capture {
    /// Opens a file, a folder of Logic 2 binary exports, `-` for stdin, or `sigrok:DRIVER`. The content tells the format.
    pub fn open(path: &Path, options: &OpenOptions) -> Result<Capture> {
        Capture::open_copy(path, path, options, &mut |_| {})
    }

    /// Reads `copy`, but calls it `path` in messages. Analog channels are read through once to find their levels,
    /// which `report` hears of.
    pub fn open_copy(path: &Path, copy: &Path, options: &OpenOptions, report: OnProgress) -> Result<Capture> {
        let source = if path == Path::new("-") { "stdin".to_owned() } else { path.display().to_string() };
        let options = &OpenOptions { follow: options.follow || options.duration.is_some(), ..options.clone() };
        let mut capture = Capture::opened(source, recognise::open_path(copy, options, report), options)?;
        capture.bounds.is_endless = names_an_analyzer(copy);
        Ok(capture)
    }

    pub(super) fn opened(source: String, opened: Result<Opened>, options: &OpenOptions) -> Result<Capture> {
        let (mut header, reader) = opened.map_err(|error| error.in_file(&source))?;
        if header.channels.is_empty() {
            return Err(no_channels().in_file(source));
        }
        if !options.thresholds.is_empty() && header.channels.iter().all(|channel| channel.analog.is_none()) {
            header.notes.push("--threshold has no effect, because no channel is analog".into());
        }
        let bounds = Bounds {
            duration: options.duration,
            stop: options.stop.clone(),
            is_endless: false,
            is_followed: options.follow,
        };
        Ok(Capture { reads_a_file: !header.is_live, header: Header { source, ..header }, reader, bounds })
    }

    /// A capture held in memory. Bit n of each step is channel n; the first step gives the starting levels and the
    /// last one the end.
    pub fn from_steps(header: Header, steps: Vec<Step>) -> Capture {
        Capture { header, reader: Box::new(memory::Memory::new(steps)), reads_a_file: false, bounds: Bounds::default() }
    }

    /// The signals of a clip, which messages call `source`.
    pub fn from_clip(clip: Clip, source: String) -> Capture {
        let channels = clip.wires.iter().enumerate().map(|(number, name)| Channel::new(name, number)).collect();
        let timebase = clip.rate.and_then(|rate| Timebase::new(1, rate));
        let sampling = clip.rate.map_or(Sampling::Unknown, |rate| Sampling::Stated(Hertz(rate as f64)));
        Capture::from_steps(Header { source, ..Header::new("synth", channels, timebase, sampling) }, clip.steps)
    }

    /// A capture that `start` streams, with a lane for each probe that it is given.
    pub fn from_source(
        header: Header,
        start: impl FnMut(&[Probe]) -> Result<Box<dyn StepSource>> + Send + 'static,
    ) -> Capture {
        Capture { header, reader: Box::new(memory::Sources(start)), reads_a_file: false, bounds: Bounds::default() }
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Puts the thresholds of one bus's analog `wires` at shares of the same VDD. Returns whether any has moved, which
    /// only later streams show.
    pub fn share_supply(&mut self, wires: &[ChannelId]) -> bool {
        self.reads_a_file && analog::share_supply(&mut self.header, wires)
    }

    /// Takes the thresholds from another opening of the same file, in which the buses were known.
    pub fn use_thresholds_of(&mut self, header: &Header) {
        for (channel, other) in self.header.channels.iter_mut().zip(&header.channels) {
            channel.analog = other.analog;
        }
    }

    /// Starts a stream, which only a capture with analog channels is sure to allow twice.
    /// Lane n carries `probes[n]`; there are at most [`Lane::COUNT`].
    pub fn stream(&mut self, probes: &[Probe]) -> Result<Box<dyn StepSource>> {
        let mut start = || {
            limits::check(probes.len() as u64, Lane::COUNT as u64, "channels in use at once")?;
            let tracks = self.reader.tracks(&self.header, probes)?;
            ReadAhead::start(Bounded::new(Merge::new(&self.header, tracks), &self.header, self.bounds.clone())?)
        };
        Ok(Box::new(start().map_err(|error| error.in_file(&self.header.source))?))
    }

    /// Reads the file through, and gives `each` the samples of the analog ones among `channels`, in order of time for
    /// each channel. Of a run of equal samples only the two ends may come.
    pub fn voltages(&mut self, channels: &[ChannelId], each: &mut dyn FnMut(ChannelId, Tick, Volts)) -> Result<()> {
        let mut header = self.header.clone();
        let analog = channels.iter().filter(|channel| self.header.channel(**channel).analog.is_some());
        let taps: Vec<(ChannelId, Tap)> = analog.take(Lane::COUNT).map(|channel| (*channel, Tap::default())).collect();
        if taps.is_empty() {
            return Ok(());
        }
        taps.iter().for_each(|(channel, tap)| header.channels[channel.0].tap = Some(tap.clone()));
        let probes: Vec<Probe> = taps.iter().map(|(channel, _)| Probe::Level(*channel)).collect();
        let mut source = Merge::new(&header, self.reader.tracks(&header, &probes)?);
        let mut batch = Vec::new();
        let mut more = true;
        while more {
            more = source.read(&mut batch)?;
            for (channel, tap) in &taps {
                tap.take().into_iter().for_each(|(tick, volts)| each(*channel, tick, volts));
            }
        }
        Ok(())
    }

    /// Reads all of a stream into memory. Damage is an error, as the clip could not tell of it.
    pub fn record(mut self) -> Result<Clip> {
        let probes: Vec<Probe> = (0..self.header.channels.len()).map(|index| Probe::Level(ChannelId(index))).collect();
        let mut source = self.stream(&probes)?;
        let mut steps = Vec::new();
        let mut batch = Vec::new();
        while source.read(&mut batch)? {
            steps.append(&mut batch);
            limits::check(steps.len() as u64, limits::RECORDED_STEPS, "changes")
                .map_err(|error| error.in_file(&self.header.source).help("give a shorter time to --for"))?;
        }
        let Ending { span, damage, .. } = source.ending();
        damage.into_iter().next().map_or_else(|| Ok(Clip::cut(&self.header, &probes, steps, span)), Err)
    }

    /// Counts the edges of every channel, however many there are.
    pub fn survey(mut self, report: OnProgress) -> Result<Survey> {
        self.reader.survey(&self.header, report).map_err(|error| error.in_file(&self.header.source))
    }
}
