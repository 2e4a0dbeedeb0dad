//! Reads captures from memory and holds them to the stream's promises, for tests and for fuzzing.

use std::io::{Cursor, Read, Write};

use zip::CompressionMethod;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::ahead::STOPPED;
use super::archive::{Piece, Series};
use super::input::{Input, Stored};
use super::{Capture, ChannelId, Ending, Header, Lane, OpenOptions, Probe, Step, recognise};
use crate::error::Result;
use crate::units::Tick;

#[cfg_attr(not(test), expect(dead_code, reason = "fuzzing looks only at the steps"))]
pub struct Reading {
    pub header: Header,
    pub steps: Vec<Step>,
    pub ending: Ending,
}

pub fn open(bytes: &[u8], options: &OpenOptions) -> Result<Capture> {
    let input = Input::Stored(Stored::from_memory(bytes.to_vec()));
    Capture::opened("file".into(), recognise::open_input(input, "file", options, &mut |_| {}), options)
}

/// Streams the levels of the first 64 channels.
pub fn read(capture: Capture) -> Result<Reading> {
    let channels = 0..capture.header().channels.len().min(Lane::COUNT);
    read_probes(capture, &channels.map(|index| Probe::Level(ChannelId(index))).collect::<Vec<_>>())
}

pub fn read_probes(mut capture: Capture, probes: &[Probe]) -> Result<Reading> {
    let header = capture.header().clone();
    let mut source = capture.stream(probes)?;
    let mut steps = Vec::new();
    let mut batch = Vec::new();
    while source.read(&mut batch)? {
        steps.extend_from_slice(&batch);
    }
    let ending = source.ending();
    assert!(steps.is_sorted_by(|a, b| a.tick < b.tick), "ticks must rise");
    assert_eq!(steps[0].tick, ending.span.start);
    assert!(steps[steps.len() - 1].tick <= ending.span.end, "a step lies beyond the end");
    assert!(Tick(-Tick::LIMIT) <= ending.span.start && ending.span.end <= Tick(Tick::LIMIT));
    for sampling in [header.sampling, ending.sampling] {
        assert!(sampling.uncertainty(header.timebase, header.digit).is_finite());
    }
    Ok(Reading { header, steps, ending })
}

impl Reading {
    pub fn edges(&self, lane: usize) -> u64 {
        self.steps.windows(2).filter(|pair| (pair[0].levels.0 ^ pair[1].levels.0) >> lane & 1 == 1).count() as u64
    }
}

/// Whatever `bytes` hold, reading must end without a panic, and the survey must agree with the stream.
pub fn withstand(bytes: &[u8], options: &OpenOptions) {
    let reading = open(bytes, options).and_then(read);
    let survey = open(bytes, options).and_then(|capture| capture.survey(&mut |_| {}));
    // A panic on the reader's thread shows as this error.
    assert!(!reading.as_ref().is_err_and(|error| error.to_string() == STOPPED));
    if let (Ok(reading), Ok(survey)) = (reading, survey) {
        for (lane, edges) in survey.edges.iter().take(Lane::COUNT).enumerate() {
            assert_eq!(reading.edges(lane), *edges);
        }
    }
}

pub fn zip(members: &[(&str, &[u8])], method: CompressionMethod) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// If the flate2 crate can inflate `packed`, our inflater must give the same bytes and the same checksum.
pub fn inflate_like_flate2(packed: &[u8], unit: usize) {
    const MOST: usize = 1 << 20;
    let mut theirs = flate2::Decompress::new(false);
    let mut expected = Vec::with_capacity(MOST);
    let is_valid = matches!(
        theirs.decompress_vec(packed, &mut expected, flate2::FlushDecompress::Finish),
        Ok(flate2::Status::StreamEnd)
    );
    let size = if is_valid { expected.len() } else { MOST };
    let series = Series::deflated(Stored::from_memory(packed.to_vec()), size as u64, crc32fast::hash(&expected));

    let mut pieces = series.pieces(unit);
    let mut ours = Vec::new();
    let ended = loop {
        match pieces.next() {
            Ok(Piece::Bytes(bytes)) => ours.extend_from_slice(bytes),
            Ok(Piece::Repeat(count)) => ours.extend(ours[ours.len() - unit..].repeat(count as usize / unit)),
            end => break end.is_ok(),
        }
    };
    if is_valid {
        assert!(ended && ours == expected);
        ours.clear();
        assert!(series.bytes().read_to_end(&mut ours).is_ok() && ours == expected);
    }
}

/// As [`withstand`], but `bytes` come through a pipe that is decoded while it arrives.
#[cfg(fuzzing)]
pub fn withstand_live(bytes: &[u8], options: &OpenOptions) {
    let options = &OpenOptions { follow: true, ..options.clone() };
    let input = Input::Live(Box::new(Cursor::new(bytes.to_vec())));
    let opened = recognise::open_input(input, "stdin", options, &mut |_| {});
    let reading = Capture::opened("stdin".into(), opened, options).and_then(read);
    assert!(!reading.is_err_and(|error| error.to_string() == STOPPED));
}

/// The text up to the first line end is tried as `--input` and as `sigrok:DRIVER`, and the rest is bare samples.
pub fn withstand_stream(data: &[u8]) {
    let (line, samples) = data.split_at(data.iter().position(|byte| *byte == b'\n').unwrap_or(data.len()));
    let line = String::from_utf8_lossy(line);
    drop(super::live::sigrok_cli::Request::parse(&line, None).map(|request| request.arguments()));
    let Ok(format) = line.parse::<super::BinaryFormat>() else { return };
    let layout = super::binary::SampleLayout::numbered(format.channels);
    let options = OpenOptions::default();
    let opened = super::binary::open(Input::Stored(Stored::from_memory(samples.to_vec())), layout, None, &options);
    let reading = Capture::opened("stream".into(), opened, &options).and_then(read);
    assert!(!reading.is_err_and(|error| error.to_string() == STOPPED));
}
