//! The digital channels of a Logic 2 capture (`.sal`). Saleae does not document the layout, so every block is checked.

use serde_json::Value;

use super::analyzers::setting;
use super::signature::{SESSION_TYPE, identify};
use crate::capture::archive::{Archive, Bytes, Series};
use crate::capture::events::{EventTrack, Events, Fields, step, tick};
use crate::capture::track::{Tracks, lanes_by_channel};
use crate::capture::{Channel, ChannelId, Header, Levels, OpenOptions, Opened, Probe, Progress, Reader, Step, limits};
use crate::error::{Error, Result};
use crate::units::{Hertz, Seconds, Tick};

const EXPORT_INSTEAD: &str = "in Logic 2, export the raw data as CSV or binary";

/// The member of each channel.
struct Session(Vec<(String, Series)>);

pub fn open(archive: &Archive, options: &OpenOptions) -> Result<Opened> {
    let meta: Value = serde_json::from_str(&archive.text("meta.json")?)
        .map_err(|error| Error::new(format!("`meta.json` is damaged: {error}")))?;
    let data = &meta["data"];
    let is_digital = |channel: &Value| channel["type"] == "Digital";
    let mut channels = Vec::new();
    let mut members = Vec::new();
    limits::check(items(&meta["binData"]).len() as u64, limits::CHANNELS, "channels")?;
    for entry in items(&meta["binData"]).iter().filter(|entry| is_digital(entry)) {
        let number = channel_number(entry).ok_or_else(|| Error::new("`meta.json` lists a channel without a number"))?;
        let file =
            entry["file"].as_str().map_or_else(|| format!("digital-{number}.bin"), |file| file.replace("./", ""));
        let row = items(&data["rowsSettings"])
            .iter()
            .find(|row| is_digital(&row["channel"]) && channel_number(&row["channel"]) == Some(number));
        let name = row.and_then(|row| row["name"].as_str()).map_or_else(|| format!("Channel {number}"), str::to_owned);
        channels.push(Channel::new(&name, number));
        members.push((format!("`{file}`"), archive.member(&file)?));
    }
    let Some((name, first)) = members.first() else {
        return Err(
            Error::new("the capture has no digital channel, and its analog ones cannot be read").help(EXPORT_INSTEAD)
        );
    };
    let rate =
        Runs::open(first, Levels(0)).map_err(|error| Error::new(format!("{name}: {error}")).help(EXPORT_INSTEAD))?.rate;
    let mut header = Header::sampled("saleae-sal", channels, options.samplerate.or(Some(rate)))?;
    if let Some(trigger) = data["digitalTriggerTime"].as_f64().filter(|time| *time > 0.0) {
        header.timebase = header.timebase.map(|timebase| timebase.starting_at(Seconds(-trigger)));
    }
    if members.len() < items(&meta["binData"]).len() {
        header.notes.push(format!("the analog channels were left out. To use them, {EXPORT_INSTEAD}"));
    }
    header.analyzers = items(&data["analyzers"]).iter().filter_map(|analyzer| setting(analyzer, &header)).collect();
    Ok((header, Box::new(Session(members))))
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn channel_number(channel: &Value) -> Option<usize> {
    channel["deviceChannel"].as_u64().or(channel["index"].as_u64())?.try_into().ok()
}

impl Reader for Session {
    fn tracks(&mut self, _header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let track = |(ChannelId(index), lanes): (ChannelId, Levels)| {
            let (name, member): &(String, Series) = &self.0[index];
            let runs = Runs::open(member, lanes).map_err(|error| Error::new(format!("{name}: {error}")))?;
            Ok((lanes, EventTrack::boxed(name, runs)))
        };
        lanes_by_channel(probes).into_iter().map(track).collect()
    }
}

/// One channel: blocks of the lengths for which a level holds.
struct Runs {
    fields: Fields<Bytes>,
    version: u32,
    rate: Hertz,
    lanes: Levels,
    /// The first and the last sample, which trimming sets.
    kept: (Tick, Tick),
    blocks_left: u64,
    block: Vec<u8>,
    read: usize,
    /// Where the next run begins, and where its block ends.
    next: Tick,
    block_end: Option<Tick>,
    /// The level of the last run.
    is_high: bool,
    ended: bool,
}

impl Runs {
    fn open(member: &Series, lanes: Levels) -> Result<Runs> {
        let mut fields = Fields::new(member.bytes(), member.size());
        let (version, kind) = identify(&mut fields)?;
        if !(1..=4).contains(&version) || kind != SESSION_TYPE {
            return Err(Error::new(format!("version {version} of type {kind} is not a known layout")));
        }
        fields.bytes::<1>()?;
        let rate = Hertz(fields.f64()?);
        let _time_of_day = fields.bytes::<16>()?;
        let mut optional = |otherwise| if fields.bytes()? == [1] { tick(fields.u64()?) } else { Ok(Tick(otherwise)) };
        let kept = (optional(0)?, optional(Tick::LIMIT)?);
        let blocks_left = fields.u64()?;
        Ok(Runs {
            fields,
            version,
            rate,
            lanes,
            kept,
            blocks_left,
            block: Vec::new(),
            read: 0,
            next: Tick(0),
            block_end: None,
            is_high: false,
            ended: false,
        })
    }

    fn read_block(&mut self) -> Result<()> {
        let first = tick(self.fields.u64()?)?;
        let end = tick(self.fields.u64()?)?;
        if self.block_end.is_some_and(|before| before != first) {
            return Err(Error::new("samples are missing between two blocks"));
        }
        let mut level =
            if self.version == 1 { self.fields.bytes::<24>().map(|_| 0)? } else { self.fields.bytes::<2>()?[0] };
        let length = self.fields.u64()?;
        limits::check(length, limits::BLOCK_BYTES, "bytes in a block")?;
        self.block.resize(length as usize, 0);
        self.fields.fill(&mut self.block)?;
        if self.version == 1 {
            // An index follows, whose first entry has the opening level.
            for entry in 0..self.fields.u64()? {
                let [.., entry_level, _, _, _] = self.fields.bytes::<20>()?;
                level = if entry == 0 { entry_level } else { level };
            }
        }
        self.next = first;
        self.block_end = Some(end);
        self.read = 0;
        self.is_high = level == 0;
        Ok(())
    }

    /// Six bits in the first byte and seven in each further one, the highest first.
    fn run_length(&mut self) -> Option<i64> {
        let mut bytes = self.block[self.read..].iter().map(|byte| i64::from(*byte)).inspect(|_| self.read += 1);
        let first = bytes.next()?;
        let mut value = first & 0x3F;
        let mut goes_on = first & 0x40 != 0;
        while goes_on {
            let byte = bytes.next()?;
            value = value.checked_mul(128)? | byte & 0x7F;
            goes_on = byte & 0x80 != 0;
        }
        value.checked_add(1)
    }
}

impl Events for Runs {
    fn next(&mut self) -> Result<Option<Step>> {
        let mismatch = || Error::new("the runs of a block do not add up to its length");
        while self.read == self.block.len() && !self.ended {
            if self.block_end.is_some_and(|end| end != self.next) {
                return Err(mismatch());
            }
            if self.blocks_left == 0 {
                self.fields.finish()?;
                break;
            }
            self.blocks_left -= 1;
            self.read_block()?;
        }
        if self.ended || self.block_end.is_none() {
            return Ok(None);
        }
        if self.read == self.block.len() || self.next > self.kept.1 {
            self.ended = true;
            return Ok(Some(step(Tick(self.next.0 - 1).min(self.kept.1).max(self.kept.0), self.lanes, self.is_high)));
        }
        let start = self.next;
        let end = self.run_length().and_then(|length| start.0.checked_add(length)).map(Tick);
        self.next = end.filter(|end| Some(*end) <= self.block_end).ok_or_else(mismatch)?;
        self.is_high = !self.is_high;
        Ok(Some(step(start.max(self.kept.0), self.lanes, self.is_high)))
    }

    fn progress(&self) -> Progress {
        self.fields.progress()
    }
}
