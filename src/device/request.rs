//! The `--device` option: read, spelled again, and tied to a capture.

use std::path::Path;
use std::sync::Arc;

use super::description::{ChipOption, Description, OptionKind, PinRole, PinSpec};
use super::generic;
use super::instance::{Device, PinSource};
use super::multiplexer::MultiplexerPort;
use crate::bus::{BusKind, Wire};
use crate::capture::Header;
use crate::error::{Error, Result};
use crate::options::OptionString;
use crate::text::{list, printable};
use crate::units::Hertz;

/// A `--device` option before it meets a capture.
#[derive(Clone, Debug)]
pub struct DeviceRequest {
    pub description: Arc<Description>,
    /// What names the description in `--device`: the chip, or a file.
    pub source: String,
    /// One value per option of the description.
    pub options: Vec<f64>,
    /// One channel name or rate per pin of the description.
    pub pins: Vec<Option<String>>,
    pub name: Option<String>,
    pub multiplexer: Option<MultiplexerPort>,
    /// `bus=N`, counted from 0.
    pub bus: Option<usize>,
    /// On the command line: the last `--bus` before it.
    pub follows_bus: Option<usize>,
}

impl DeviceRequest {
    pub fn new(description: Arc<Description>) -> DeviceRequest {
        DeviceRequest {
            source: description.name.clone(),
            options: description.default_options(),
            pins: vec![None; description.pins.len()],
            description,
            name: None,
            multiplexer: None,
            bus: None,
            follows_bus: None,
        }
    }

    /// A description file with a relative path is sought in `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<DeviceRequest> {
        let mut parsed = OptionString::parse(text)?;
        let description = Description::find(&parsed.name, folder)?;
        let mut request = DeviceRequest { source: parsed.name.clone(), ..DeviceRequest::new(description.clone()) };
        request.name = parsed.take("name").map(|name| printable(&name).into_owned());
        let number = |bus: String| {
            bus.parse().map_err(|_| {
                Error::new(format!("bus={bus} is not valid. It must be the position of a bus, counted from 0"))
            })
        };
        request.bus = parsed.take("bus").map(number).transpose()?;
        request.pins = description.pins.iter().map(|pin| parsed.take(&pin.name)).collect();
        for (key, value) in &parsed.pairs {
            request.set(key, value)?;
        }
        request.description = generic::fitted(description, &request.options)?;
        Ok(request)
    }

    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let description = &self.description;
        let i2c = description.on(BusKind::I2C);
        // A description may have an option of its own that is named `mux`.
        match description.options.iter().position(|option| option.name == key) {
            Some(position) => {
                let option = &description.options[position];
                let is_address = i2c.and_then(|i2c| i2c.address.as_ref()).is_some_and(|own| own.reads_option(position));
                self.options[position] = option.kind.parse(value).map_err(|error| {
                    let error = Error::new(format!("{}:{key}: {}", description.name, error.one_line()));
                    let advice = eight_bit_advice(option, value).filter(|_| is_address && key == "address");
                    advice.into_iter().fold(error, Error::help)
                })?;
            }
            None if key == "mux" && i2c.is_some() => self.multiplexer = Some(MultiplexerPort::parse(value)?),
            None => {
                let error = Error::new(format!("{} has no option `{key}`", description.name));
                let error = error.suggest(key, DeviceRequest::keys(description));
                return Err(error.help(format!("its options are {}", list(DeviceRequest::keys(description)))));
            }
        }
        Ok(())
    }

    /// Every key that `--device` takes for this chip.
    pub fn keys(description: &Description) -> impl Iterator<Item = &str> {
        let options = description.options.iter().map(|option| &*option.name);
        let pins = description.pins.iter().map(|pin| &*pin.name);
        options.chain(pins).chain(description.on(BusKind::I2C).map(|_| "mux")).chain(["name", "bus"])
    }

    /// How many chips it stands for.
    pub fn chain_length(&self) -> usize {
        let option = self.description.buses.iter().find_map(|attachment| attachment.chain);
        option.map_or(1, |option| self.options[option] as usize)
    }

    /// The name of the channel that is given as the chip's own select or answer wire.
    pub fn own_wire(&self, wire: Wire) -> Option<&str> {
        let position = self.description.pins.iter().position(|pin| pin.role.wire() == Some(wire))?;
        self.pins[position].as_deref()
    }

    /// Its own address at power-on, if that bus has addresses.
    pub fn address_on(&self, bus: BusKind) -> Option<u16> {
        self.description.address(self.description.on(bus)?, &self.options)
    }

    /// The value of `--device` that gives this again.
    pub fn spelling(&self) -> String {
        let options =
            self.description.options.iter().zip(&self.options).filter(|(option, value)| option.default != **value);
        let options = options.map(|(option, value)| format!(":{}={}", option.name, option.kind.show(*value)));
        let pins = self
            .description
            .pins
            .iter()
            .zip(&self.pins)
            .filter_map(|(pin, given)| Some(format!(":{}={}", pin.name, given.as_ref()?)));
        let multiplexer = self.multiplexer.map(|port| format!(":mux={port}"));
        let name = self.name.as_ref().map(|name| format!(":name={name}"));
        let bus = self.bus.map(|bus| format!(":bus={bus}"));
        std::iter::once(self.source.clone())
            .chain(options)
            .chain(pins)
            .chain(multiplexer)
            .chain(name)
            .chain(bus)
            .collect()
    }

    /// The chips that it stands for on the bus at position `bus`: one, or a whole chain.
    pub fn attach(&self, bus: usize, kind: BusKind, header: &Header) -> Result<Vec<Device>> {
        let description = &self.description;
        let attachment = description.buses.iter().find(|attachment| attachment.kind == kind).ok_or_else(|| {
            let buses = list(description.buses.iter().map(|attachment| attachment.kind.name()));
            Error::new(format!("{} has no {} interface", description.name, kind.name()))
                .help(format!("its buses are {buses}"))
        })?;
        if let Some(port) = self.multiplexer.filter(|_| kind != BusKind::I2C) {
            return Err(Error::new(format!("mux={port} is for I2C, but {} is on {}", description.name, kind.name())));
        }
        if let Some(port) = self.multiplexer.filter(|port| Some(port.address.into()) == self.address_on(kind)) {
            let error =
                Error::new(format!("mux={port}: the multiplexer has the address of {} itself", description.name));
            return Err(error.help("give the multiplexer's address, or change the chip's"));
        }
        let pins =
            description.pins.iter().zip(&self.pins).map(|(pin, given)| pin_source(pin, given.as_deref(), header));
        let pins: Vec<PinSource> = pins.collect::<Result<_>>()?;
        let chain = attachment.chain.map_or(1, |option| self.options[option] as usize);
        let device = |position| Device {
            description: description.clone(),
            options: self.options.clone(),
            pins: pins.clone(),
            label: self.name.clone().unwrap_or_else(|| description.name.clone()),
            bus,
            attachment: attachment.clone(),
            multiplexer: self.multiplexer,
            chain: (position, chain),
            implied: false,
        };
        Ok((0..chain).map(device).collect())
    }
}

fn pin_source(pin: &PinSpec, given: Option<&str>, header: &Header) -> Result<PinSource> {
    let Some(given) = given else { return Ok(PinSource::Absent) };
    // A bare number is a channel; a rate has a unit or a prefix.
    let is_rate = |rate: &Hertz| pin.role == PinRole::Clock && rate.0 > 0.0 && given.parse::<u8>().is_err();
    let rate = given.parse().ok().filter(is_rate);
    header.find(given).map(PinSource::Channel).or_else(|error| rate.map(PinSource::Rate).ok_or(error))
}

/// Many datasheets and drivers give an I2C address with the R/W bit appended.
fn eight_bit_advice(option: &ChipOption, text: &str) -> Option<String> {
    let eight_bits = OptionKind::Whole { least: 0, most: 0xFF, in_hex: true }.parse(text).ok()? as u32;
    let seven_bits = option.kind.parse(&(eight_bits >> 1).to_string()).ok()?;
    let advice = format!("{}={}", option.name, option.kind.show(seven_bits));
    Some(format!("0x{eight_bits:02X} looks like the 8-bit form, which includes the R/W bit. Give {advice}"))
}
