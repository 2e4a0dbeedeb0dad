//! sigrok session files (`.sr`), versions 1 and 2.

use super::analog::{self, Profile, Slicer};
use super::archive::{Archive, Series};
use super::ini::Settings;
use super::samples::SampleTrack;
use super::track::Tracks;
use super::words::WordScanner;
use super::{
    Channel, ChannelId, Header, Lane, Levels, OnProgress, OpenOptions, Opened, Probe, Progress, Reader, limits,
};
use crate::error::{Error, Result};

struct Session {
    /// The digital data and the bytes in one of its samples.
    logic: Option<(Series, usize)>,
    /// The bit of each digital channel; these come first in the header.
    bits: Vec<usize>,
    analog: Vec<(ChannelId, Series)>,
}

pub fn open(archive: &Archive, options: &OpenOptions, report: OnProgress) -> Result<Opened> {
    let version = archive.text("version")?;
    if !matches!(version.trim(), "1" | "2") {
        return Err(Error::new(format!("sigrok session version `{:.20}` is not known", version.trim())));
    }
    let settings = Settings::section(&archive.text("metadata")?, "device 1");
    let channel = |name: &str, number: usize| Channel::new(&unescape(name), number);
    let mut channels = Vec::new();

    let file = settings.get("capturefile").unwrap_or("logic-1");
    let data = whole_or_chunked(archive, file);
    let mut logic = None;
    let probes = settings.numbered("probe");
    if !data.is_empty() {
        let unit = settings.number("unitsize")?.filter(|unit| *unit > 0);
        let unit = unit.ok_or_else(|| Error::new("the metadata gives no `unitsize`"))?;
        limits::check(unit.saturating_mul(8), limits::CHANNELS, "channels")?;
        channels = logic_channels(&settings, unit as usize);
        if channels.is_empty() {
            let count = settings.number("total probes")?.unwrap_or(u64::MAX).min(8 * unit) as usize;
            channels.extend((0..count).map(|bit| channel(&format!("D{bit}"), bit)));
        }
        logic = Some((data, unit as usize));
    } else if !probes.is_empty() && settings.numbered("analog").is_empty() {
        return Err(Error::new(format!("the archive holds no samples: it lacks `{file}-1`")));
    }
    let bits = channels.iter().map(|channel| channel.number).collect();

    let mut series = Vec::new();
    analog::check_count(settings.numbered("analog").len())?;
    for (number, name) in settings.numbered("analog") {
        let data = whole_or_chunked(archive, &format!("analog-1-{number}"));
        if !data.is_empty() {
            series.push((ChannelId(channels.len()), data));
            channels.push(channel(name, number.saturating_sub(1)));
        }
    }
    let mut progress = Progress { done: 0, total: Some(series.iter().map(|(_, data)| data.size()).sum()) };
    let mut advance = |bytes| {
        progress.done += bytes;
        report(progress);
    };
    let profiles: Vec<_> =
        series.iter().map(|(id, data)| (*id, Profile::of_floats(data.bytes(), &mut advance))).collect();

    let rate = options.samplerate.map_or_else(|| settings.samplerate(), |rate| Ok(Some(rate)))?;
    let mut header = Header::sampled("sigrok-sr", channels, rate)?;
    analog::choose_thresholds(&mut header, profiles, &options.thresholds)?;
    Ok((header, Box::new(Session { logic, bits, analog: series })))
}

/// The named channels in samples of `unit` bytes. Some drivers name more probes than a sample has bits.
pub fn logic_channels(settings: &Settings, unit: usize) -> Vec<Channel> {
    let probes = settings.numbered("probe").into_iter().filter(|(number, _)| (1..=8 * unit).contains(number));
    probes.map(|(number, name)| Channel::new(&unescape(name), number - 1)).collect()
}

/// Samples are one member, or several that are numbered from 1.
fn whole_or_chunked(archive: &Archive, name: &str) -> Series {
    archive.member(name).unwrap_or_else(|_| archive.series(&format!("{name}-"), 1))
}

/// Undoes the escapes of a GLib key file.
fn unescape(name: &str) -> String {
    let unescape_part = |part: &str| {
        [(r"\s", " "), (r"\t", "\t"), (r"\n", "\n"), (r"\r", "\r")]
            .iter()
            .fold(part.to_owned(), |part, (escape, meaning)| part.replace(escape, meaning))
    };
    name.split(r"\\").map(unescape_part).collect::<Vec<_>>().join(r"\")
}

impl Reader for Session {
    fn tracks(&mut self, header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let mut tracks: Tracks = Vec::new();
        for (channel, data) in &self.analog {
            let Some(slicer) = Slicer::of(header, *channel, probes) else { continue };
            if slicer.lanes().0 != 0 || probes.is_empty() {
                tracks.push((slicer.lanes(), Box::new(SampleTrack::new(data, slicer, None))));
            }
        }
        let bit = |(probe, lane): (&Probe, u8)| match probe {
            Probe::Level(channel) => Some((*self.bits.get(channel.0)?, Lane(lane))),
            Probe::Between(_) => None,
        };
        let bits: Vec<(usize, Lane)> = probes.iter().zip(0..).filter_map(bit).collect();
        if let Some((data, unit)) = &self.logic
            && (!bits.is_empty() || tracks.is_empty())
        {
            let lanes = Levels(bits.iter().map(|(_, lane)| lane.mask().0).sum());
            tracks.push((lanes, Box::new(SampleTrack::new(data, WordScanner::new(*unit, bits), None))));
        }
        Ok(tracks)
    }
}
