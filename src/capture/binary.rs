//! Bare samples with no heading, as `sigrok-cli -O binary` writes them.

use std::io::{ErrorKind, Read};

use super::input::Input;
use super::live::Lull;
use super::samples::Scanner;
use super::track::{Track, Tracks};
use super::words::WordScanner;
use super::{
    BinaryFormat, Channel, Header, Lane, Levels, OpenOptions, Opened, PlaneLanes, Planes, Probe, Progress, Reader, Step,
};
use crate::error::{Error, Result};
use crate::units::{Hertz, Tick};

const READ_BYTES: usize = 64 << 10;
/// Reads in one call, if they hold few changes.
const READS: usize = 256;

pub struct SampleLayout {
    /// In one sample.
    pub bytes: usize,
    /// A channel's number is its bit in a sample, counted from the lowest bit of the first byte.
    pub channels: Vec<Channel>,
}

impl SampleLayout {
    pub fn numbered(count: usize) -> SampleLayout {
        let channels = (0..count).map(|bit| Channel::new(&format!("D{bit}"), bit)).collect();
        SampleLayout { bytes: count.div_ceil(8), channels }
    }
}

pub fn open(input: Input, layout: SampleLayout, rate: Option<Hertz>, options: &OpenOptions) -> Result<Opened> {
    let mut header = Header::sampled(BinaryFormat::NAME, layout.channels, rate)?;
    header.is_live = options.follow && matches!(input, Input::Live(_));
    Ok((header, Box::new(Samples { input: Some(input), bytes: layout.bytes })))
}

struct Samples {
    /// A pipe is gone after the first pass.
    input: Option<Input>,
    bytes: usize,
}

impl Reader for Samples {
    fn tracks(&mut self, header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let (source, total): (Box<dyn Read + Send>, _) = match self.input.take() {
            Some(Input::Stored(stored)) => {
                self.input = Some(Input::Stored(stored.clone()));
                (Box::new(stored.clone()), Some(stored.length()))
            }
            Some(Input::Pipe(pipe) | Input::Live(pipe)) => (pipe, None),
            None => return Err(Error::new("a pipe cannot be read twice").help("save it to a file")),
        };
        let bit = |(probe, lane): (&Probe, u8)| match probe {
            Probe::Level(channel) => Some((header.channel(*channel).number, Lane(lane))),
            Probe::Between(_) => None,
        };
        let pass = Pass {
            source,
            scanner: WordScanner::new(self.bytes, probes.iter().zip(0..).filter_map(bit).collect()),
            buffer: vec![0; READ_BYTES + self.bytes],
            partial: 0,
            next: Tick(0),
            progress: Progress { done: 0, total },
        };
        Ok(vec![(Levels(u64::MAX), Box::new(pass))])
    }
}

struct Pass {
    source: Box<dyn Read + Send>,
    scanner: WordScanner,
    buffer: Vec<u8>,
    /// The buffer begins with so many bytes of a sample that the last read cut in two.
    partial: usize,
    next: Tick,
    progress: Progress,
}

impl Pass {
    fn scan(&mut self, fresh: usize, wanted: Levels, steps: &mut Vec<Step>) {
        let unit = self.scanner.unit();
        let filled = self.partial + fresh;
        let samples = filled / unit;
        self.scanner.scan(&self.buffer[..samples * unit], self.next, wanted, steps);
        self.buffer.copy_within(samples * unit..filled, 0);
        self.partial = filled % unit;
        self.next.0 += samples as i64;
        self.progress.done += fresh as u64;
    }
}

impl Track for Pass {
    fn advance(&mut self, wanted: Levels, steps: &mut Vec<Step>) -> Result<bool> {
        for _ in 0..READS {
            match self.source.read(&mut self.buffer[self.partial..][..READ_BYTES]) {
                Ok(0) if self.partial == 0 => return Ok(false),
                Ok(0) => {
                    let error = Error::new("the data ends in the middle of a sample").at_byte(self.progress.done);
                    return Err(error.help("check numchannels in --input"));
                }
                Ok(count) => self.scan(count, wanted, steps),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if Lull::of(&error).is_some() => break,
                Err(error) => return Err(error.into()),
            }
            if self.scanner.has_a_batch(steps) {
                break;
            }
        }
        Ok(true)
    }

    fn allow_planes(&mut self, lanes: PlaneLanes) {
        self.scanner.allow_planes(lanes);
    }

    fn take_planes(&mut self, planes: &mut Planes) {
        self.scanner.take_planes(planes);
    }

    fn reached(&self) -> Tick {
        Tick(self.next.0 - 1)
    }

    fn progress(&self) -> Progress {
        self.progress
    }
}
