//! KingstVIS captures (`.kvdat`): XML settings, then a list of edges for each channel.

use std::io::Read;

use memchr::memmem;

use super::events::{EventTrack, Events, Fields, step, tick};
use super::input::Stored;
use super::track::{Tracks, lanes_by_channel};
use super::{Channel, ChannelId, Header, Levels, OpenOptions, Opened, Probe, Progress, Reader, Step, limits};
use crate::error::{Error, Result};
use crate::units::{Hertz, Tick};

const MARK: &[u8] = b"kvdat\0\0\0";
const BLOCK_MARK: u32 = 0x0044_2323;
const RECORD_BYTES: u64 = 5;

#[derive(Clone)]
struct Block {
    starts_high: bool,
    count: u64,
    records: Stored,
}

struct Blocks {
    blocks: Vec<Block>,
    samples: Tick,
}

/// `None` if the XML is not followed by samples.
pub fn open(file: &Stored, options: &OpenOptions) -> Result<Option<Opened>> {
    let mut start = Vec::new();
    file.slice(0, limits::SETTINGS_BYTES).read_to_end(&mut start)?;
    let Some(length) = memmem::find(&start, MARK) else { return Ok(None) };
    let settings = String::from_utf8_lossy(&start[..length]);
    let fields_at = |offset: u64, length: u64| Fields::new(file.slice(offset, length), length);

    let mut offset = (length + MARK.len()) as u64;
    let mut fields = fields_at(offset, 32);
    let samples = tick(fields.u64()?)?;
    let rate = fields.u64()?;
    let _trigger = fields.u64()?;
    let most_channels = fields.u64()?;
    offset += 32;
    let mut channels = Vec::new();
    let mut blocks = Vec::new();
    while offset < file.length() && (blocks.len() as u64) < most_channels.min(256) {
        let mut fields = fields_at(offset, 16);
        let mut read = || -> Result<_> { Ok((fields.u32()?, fields.bytes()?, fields.u64()?)) };
        let (BLOCK_MARK, [number, level, _, _], count) = read().map_err(|error| error.at_byte(offset))? else {
            return Err(Error::new("a channel's block is damaged").at_byte(offset));
        };
        let name = element(&settings, &format!("chnShowName{number}")).unwrap_or_else(|| format!("Channel {number}"));
        channels.push(Channel::new(&name, channels.len()));
        let records = file.slice(offset + 16, count.saturating_mul(RECORD_BYTES));
        offset += 16 + records.length();
        blocks.push(Block { starts_high: level != 0, count, records });
    }
    let header = Header::sampled("kingst-kvdat", channels, options.samplerate.or(Some(Hertz(rate as f64))))?;
    Ok(Some((header, Box::new(Blocks { blocks, samples }))))
}

/// The text of an element without attributes.
fn element(xml: &str, name: &str) -> Option<String> {
    let (text, _) = xml.split_once(&format!("<{name}>"))?.1.split_once('<')?;
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    let text = entities.iter().fold(text.trim().to_owned(), |text, (entity, meaning)| text.replace(entity, meaning));
    (!text.is_empty()).then_some(text)
}

impl Reader for Blocks {
    fn tracks(&mut self, _header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let track = |(channel, lanes): (ChannelId, Levels)| {
            let Block { starts_high, count, records } = self.blocks[channel.0].clone();
            let fields = Fields::new(records, count.saturating_mul(RECORD_BYTES));
            let last = Tick((self.samples.0 - 1).max(0));
            let edges = Edges { fields, lanes, is_high: starts_high, left: None, count, last, ended: false };
            (lanes, EventTrack::boxed(&format!("the edges of channel {}", channel.0), edges))
        };
        Ok(lanes_by_channel(probes).into_iter().map(track).collect())
    }
}

struct Edges {
    fields: Fields<Stored>,
    lanes: Levels,
    is_high: bool,
    count: u64,
    /// `None` before the starting level is given.
    left: Option<u64>,
    last: Tick,
    ended: bool,
}

impl Events for Edges {
    fn next(&mut self) -> Result<Option<Step>> {
        let position = match self.left {
            _ if self.ended => return Ok(None),
            None => {
                self.left = Some(self.count);
                return Ok(Some(step(Tick(0), self.lanes, self.is_high)));
            }
            Some(0) => Tick(Tick::LIMIT),
            Some(left) => {
                self.left = Some(left - 1);
                let [a, b, c, d, e] = self.fields.bytes()?;
                tick(u64::from_le_bytes([a, b, c, d, e, 0, 0, 0]))?
            }
        };
        // The last record is the end of the capture, not an edge.
        self.ended = position > self.last;
        self.is_high ^= !self.ended;
        Ok(Some(step(position.min(self.last), self.lanes, self.is_high)))
    }

    fn progress(&self) -> Progress {
        self.fields.progress()
    }
}
