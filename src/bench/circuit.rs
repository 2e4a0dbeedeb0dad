//! The parts of a bench, and the settings that say which wire leads where.

use super::clock::{I2C_PERIOD, period_for};
use super::link::{Link, NetNames, suits_spi};
use super::part::{Interface, Part, PartRequest};
use super::recording::{Net, Recording};
use crate::bus::BusKind;
use crate::error::{Error, Result};
use crate::gate::{Overrides, Settings};
use crate::text::list;
use crate::units::Ticks;

pub const POWER_ON: &str = "power-on";

pub struct Circuit {
    pub parts: Vec<Part>,
    pub scl: Net,
    pub sda: Net,
    /// A driver may also call an address on a bench that has no I2C chip.
    pub has_i2c_traffic: bool,
}

impl Circuit {
    pub fn new(requests: Vec<PartRequest>) -> Result<Circuit> {
        if requests.is_empty() {
            return Err(Error::new("a bench needs a chip or a board").help("name one, as in Bench::new([\"pca9685\"])"));
        }
        let mut names = NetNames::default();
        requests.iter().flat_map(PartRequest::given_wires).for_each(|name| names.reserve(name));
        let scl = names.new_net("scl", true);
        let sda = names.new_net("sda", true);
        let mut parts = Vec::new();
        for request in requests {
            parts.push(Part::new(request, &parts, &mut names));
        }
        Ok(Circuit { parts, scl, sda, has_i2c_traffic: false })
    }

    pub fn i2c_period(&self) -> Ticks {
        let chips = self.parts.iter().flat_map(Part::chips).filter_map(|chip| chip.description.on(BusKind::I2C));
        chips.map(|chip| period_for(chip, I2C_PERIOD)).max().unwrap_or(I2C_PERIOD)
    }

    /// The longest pause that a chip needs before it shows its frame. A result is that of wires which rest so long.
    pub fn latching_rest(&self, recording: &Recording) -> Ticks {
        let links = self.parts.iter().filter_map(Part::link_in_use);
        links.filter_map(|link| link.latching_rest(recording)).max().unwrap_or_default()
    }

    fn labels(&self) -> String {
        list(self.parts.iter().map(Part::label))
    }

    /// The position of the part that a label, a chip's name or a position stands for.
    pub fn find(&self, name: &str) -> Result<usize> {
        let matches = |position: &usize| {
            let part = &self.parts[*position];
            part.label().eq_ignore_ascii_case(name) || part.has_chip(name) || position.to_string() == name
        };
        match (0..self.parts.len()).filter(matches).collect::<Vec<_>>()[..] {
            [position] => Ok(position),
            [] => Err(Error::new(format!("the bench has no `{name}`"))
                .suggest(name, self.parts.iter().map(Part::label))
                .help(format!("it has {}", self.labels()))),
            _ => Err(Error::new(format!("the bench has more than one `{name}`"))
                .help("give its position, counted from 0, or name it in Bench::new, as in \"max7219:name=left\"")),
        }
    }

    /// The link of a part that an SPI handle is to drive.
    pub fn spi_link(&self, position: usize) -> Result<&Link> {
        let part = &self.parts[position];
        let label = part.label();
        match part.link.as_ref().filter(|link| suits_spi(link.kind)) {
            None => Err(Error::new(format!("{label} has no SPI interface on this bench"))),
            Some(_) if part.interface == Some(Interface::I2c) => {
                Err(Error::new(format!("{label} has had I2C traffic, and a chip keeps one interface"))
                    .help("to keep it off I2C, name its bus in Bench::new, as in \"bu16501ks2:bus=spi\""))
            }
            Some(link) => Ok(link),
        }
    }

    /// The part that an SPI handle leads to if the test names none. `wire` is what the handle must be sure of.
    pub fn only_spi_part(&self, wire: impl Fn(&Link) -> &Net) -> Result<usize> {
        let is_spi = |link: &&Link| suits_spi(link.kind);
        let links =
            self.parts.iter().enumerate().filter_map(|(at, part)| Some((at, part.link.as_ref().filter(is_spi)?)));
        let mut links: Vec<(usize, &Link)> = links.collect();
        let is_certain = |position: usize| self.parts[position].interface == Some(Interface::Serial);
        if links.iter().any(|(position, _)| is_certain(*position)) {
            links.retain(|(position, _)| is_certain(*position));
        }
        match links[..] {
            [] => Err(Error::new(format!("the bench has no SPI chip; it has {}", self.labels()))),
            [(position, first), ..] if links.iter().all(|(_, link)| wire(link) == wire(first)) => Ok(position),
            _ => Err(Error::new("the bench has several SPI chips").help("choose one with spi_for() or spi_bus_for()")),
        }
    }

    /// The wire of a pin such as `resetb` or `left:cs`, or a wire that the options name.
    pub fn net(&self, name: &str) -> Result<Net> {
        let (parts, key) = match name.rsplit_once(':') {
            Some((part, key)) => (std::slice::from_ref(&self.parts[self.find(part.trim())?]), key.trim()),
            None => (&self.parts[..], name.trim()),
        };
        let nets: Vec<(&str, &Net)> = parts.iter().flat_map(Part::nets).collect();
        let by_key = nets.iter().filter(|(own, _)| own.eq_ignore_ascii_case(key));
        let by_wire = nets.iter().find(|(_, net)| net.name.eq_ignore_ascii_case(key));
        let mut found: Vec<&Net> = by_key.map(|(_, net)| *net).collect();
        found.dedup_by_key(|net| &net.name);
        match (&found[..], by_wire) {
            ([net], _) | ([], Some((_, net))) => Ok((*net).clone()),
            ([], None) => {
                let mut keys: Vec<&str> = nets.iter().map(|(key, _)| *key).collect();
                keys.sort_unstable();
                keys.dedup();
                let error = Error::new(format!("the bench has no pin `{name}`")).suggest(key, &keys);
                Err(error.help(format!("the pins are {}. The pin `nc` leads nowhere", list(keys))))
            }
            _ => Err(Error::new(format!("several chips have the pin `{key}`"))
                .help(format!("put the chip's name or position in front, as in `0:{key}`"))),
        }
    }

    /// Adds the wires that are in use to the recording, and returns the settings that decode them.
    pub fn settings(&self, recording: &mut Recording) -> Result<Settings> {
        let mut buses = Vec::new();
        let mut devices = Vec::new();
        let mut boards = Vec::new();
        for part in &self.parts {
            let bus = match part.link_in_use() {
                Some(link) => {
                    link.nets(part.select_is_connected()).try_for_each(|(_, net)| recording.lane(net).map(drop))?;
                    link.bus_option(part.select_is_connected())
                }
                None => self.i2c_bus(recording)?,
            };
            for pin in part.connected_pins() {
                recording.lane(&pin.net)?;
            }
            let options = if part.is_board() { &mut boards } else { &mut devices };
            options.push(part.option(position_in(&mut buses, bus)));
        }
        if self.has_i2c_traffic {
            position_in(&mut buses, self.i2c_bus(recording)?);
        }
        let mut settings = Settings::default();
        let overrides = Overrides {
            buses: &buses,
            devices: &devices,
            boards: &boards,
            preload: Some(POWER_ON),
            ..Overrides::default()
        };
        settings.override_with(&overrides)?;
        Ok(settings)
    }

    /// A bench makes no glitches, and the filter for them would hold edges back.
    fn i2c_bus(&self, recording: &mut Recording) -> Result<String> {
        recording.lane(&self.scl)?;
        recording.lane(&self.sda)?;
        Ok(format!("i2c:scl={}:sda={}:glitch=0", self.scl.name, self.sda.name))
    }
}

/// Adds `bus` if it is new.
fn position_in(buses: &mut Vec<String>, bus: String) -> usize {
    buses.iter().position(|known| *known == bus).unwrap_or_else(|| {
        buses.push(bus);
        buses.len() - 1
    })
}
