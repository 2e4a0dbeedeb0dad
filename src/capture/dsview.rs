//! DSView captures (`.dsl`), versions 2 and 3.

use std::collections::BTreeSet;

use serde_json::Value;

use super::archive::{Archive, Series};
use super::ini::Settings;
use super::samples::{BitScanner, SampleTrack};
use super::track::{Cut, Track, Tracks, lanes_by_channel};
use super::{AnalyzerSetting, Channel, ChannelId, Header, Levels, OpenOptions, Opened, Probe, Reader, limits};
use crate::error::{Error, Result};
use crate::units::Tick;

struct Blocks {
    /// Per channel.
    data: Vec<Series>,
    samples: i64,
}

pub fn open(archive: &Archive, options: &OpenOptions) -> Result<Opened> {
    let settings = Settings::section(&archive.text("header")?, "header");
    let number = |name: &str| name.strip_prefix("L-")?.split_once('/')?.0.parse().ok();
    let numbers: BTreeSet<usize> = archive.names().filter_map(number).collect();
    limits::check(numbers.len() as u64, limits::CHANNELS, "channels")?;
    if numbers.is_empty() {
        let cause = match settings.number("device mode")? {
            Some(1..) => "this DSView capture is from an oscilloscope, and busglow cannot read those",
            _ if archive.has("data") => "this DSView capture has the oldest layout, which busglow cannot read",
            _ => "this DSView capture holds no samples",
        };
        return Err(Error::new(cause).help("in DSView, export it as CSV"));
    }
    // Where channels were disabled, the names may be numbered by position while the data keeps the hardware's numbers.
    let names = settings.numbered("probe");
    let name = |position: usize, number: usize| {
        let by_number = names.iter().find(|(other, _)| *other == number);
        if names.len() == numbers.len() { names.get(position) } else { by_number }
            .map_or_else(|| number.to_string(), |(_, name)| name.to_string())
    };
    let channels =
        numbers.iter().enumerate().map(|(position, number)| Channel::new(&name(position, *number), *number)).collect();
    let data: Vec<Series> = numbers.iter().map(|number| archive.series(&format!("L-{number}/"), 0)).collect();

    let rate = options.samplerate.map_or_else(|| settings.samplerate(), |rate| Ok(Some(rate)))?;
    let mut header = Header::sampled("dsview-dsl", channels, rate)?;
    let decoders: Option<Vec<Value>> = archive.text("decoders").ok().and_then(|text| serde_json::from_str(&text).ok());
    header.analyzers = decoders.iter().flatten().filter_map(|decoder| setting(decoder, &header)).collect();
    // Saving a range leaves the total too high, so it only trims the last byte's padding.
    let stored = 8 * data.iter().map(Series::size).max().unwrap_or(0);
    let total = settings.number("total samples")?.filter(|total| (stored.saturating_sub(64)..stored).contains(total));
    Ok((header, Box::new(Blocks { data, samples: total.unwrap_or(stored) as i64 })))
}

/// DSView uses sigrok's decoders, so their keys are those of `--bus`.
fn setting(decoder: &Value, header: &Header) -> Option<AnalyzerSetting> {
    let (bus, wires, options): (_, &[&'static str], &[&'static str]) =
        match decoder["id"].as_str()?.rsplit(':').next()? {
            "i2c" => ("i2c", &["scl", "sda"], &[]),
            "spi" => ("spi", &["clk", "mosi", "miso", "cs"], &["cpol", "cpha", "bitorder", "wordsize", "cs_polarity"]),
            _ => return None,
        };
    let pins = decoder["channel"].as_array()?;
    let wire = |wire: &&'static str| Some((*wire, header.numbered(pins.iter().find_map(|pin| pin[wire].as_u64())?)?));
    let option = |key: &&'static str| {
        let value = &decoder["options"][key];
        let text = value.as_str().map(str::to_owned).or(value.as_u64().map(|number| number.to_string()))?;
        text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-').then_some((*key, text))
    };
    AnalyzerSetting::usable(bus, wires.iter().filter_map(wire).collect(), options.iter().filter_map(option).collect())
}

impl Reader for Blocks {
    fn tracks(&mut self, _header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let channels = lanes_by_channel(probes);
        let shortest = channels.iter().map(|(channel, _)| 8 * self.data[channel.0].size() as i64).min().unwrap_or(0);
        let short = channels.iter().filter_map(|(channel, _)| self.data[channel.0].size_to_short_member()).min();
        let track = |(channel, lanes): (ChannelId, Levels)| -> (Levels, Box<dyn Track>) {
            (lanes, Box::new(SampleTrack::new(&self.data[channel.0], BitScanner::new(lanes), Some(self.samples))))
        };
        let mut tracks: Tracks = channels.into_iter().map(track).collect();
        if let Some(bytes) = short {
            tracks.push(Cut::after(Tick(8 * bytes as i64 - 1), Error::new("a block in the archive is cut short")));
        } else if shortest < self.samples {
            tracks.push(Cut::after(Tick(shortest - 1), Error::new("the archive lacks the later blocks of a channel")));
        }
        Ok(tracks)
    }
}
