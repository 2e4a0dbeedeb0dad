//! Puts each chip on its bus, and notices where the two do not agree.

use std::sync::Arc;

use super::chip_wires::bus_of_select;
use super::lookahead::{Lookahead, STAGES};
use super::spi_chips;
use super::suggest::{Sample, implied_chips};
use super::{Plan, Setup};
use crate::bus::spi::NO_SELECT;
use crate::bus::{BusKind, BusOptions, i2c};
use crate::capture::ChannelId;
use crate::device::{Device, DeviceRequest};
use crate::error::{Error, Result};
use crate::text::list;

const MOST_DEVICES: usize = 512;

impl Plan {
    pub(super) fn attach_devices(&mut self, setup: &Setup, stream: &mut Lookahead) -> Result<()> {
        let mut devices = Vec::new();
        for request in &setup.devices {
            let bus = self.bus_for(request)?;
            devices.extend(request.attach(bus, self.buses[bus].kind, &self.header)?);
            if devices.len() > MOST_DEVICES {
                return Err(Error::new(format!(
                    "busglow can follow {MOST_DEVICES} chips at most, and more are declared"
                )));
            }
        }
        for (position, bus) in self.buses.iter().enumerate() {
            if bus.kind.descriptor().implies_chip && !devices.iter().any(|device| device.bus == position) {
                stream.fill(STAGES[1])?;
                let sample = Sample::of_steps(bus, &stream.probes, stream.held(), self.scale)?;
                for request in implied_chips(&sample, &self.header)? {
                    self.implied.push(request.spelling());
                    devices.extend(request.attach(position, bus.kind, &self.header)?.into_iter().map(Device::implied));
                }
            }
        }
        let labels: Vec<String> = devices.iter().map(|device| device.label.clone()).collect();
        for (position, device) in devices.iter_mut().enumerate() {
            if labels.iter().filter(|label| **label == device.label).count() > 1 {
                device.label += &format!("#{position}");
            }
            let bus = &mut self.buses[device.bus];
            bus.options = bus.options.or(&device.attachment().defaults);
            if let Some(address) = device.address().filter(|_| bus.kind == BusKind::I2C) {
                i2c::declare_address(&mut bus.options, address);
            }
            if bus.kind == BusKind::SPI && device.chain.0 == 0 {
                self.reconcile_spi(position, device, setup)?;
            }
        }
        self.devices = devices.into_iter().map(Arc::new).collect();
        Ok(())
    }

    fn reconcile_spi(&mut self, position: usize, device: &Device, setup: &Setup) -> Result<()> {
        let bus = &mut self.buses[device.bus];
        spi_chips::check_wires(device, bus)?;
        let stated = setup.buses.get(device.bus).map_or_else(BusOptions::default, |request| request.options.clone());
        let detected = self.detection.chosen.iter_mut().find(|chosen| spi_chips::was_found_as(bus, &chosen.spec));
        self.mismatches.extend(spi_chips::reconcile(device, bus, &stated).into_iter().map(|cause| (position, cause)));
        if let Some(detected) = detected {
            detected.spec = bus.clone();
            detected.doubts.retain(|doubt| doubt != NO_SELECT || device.description.shift.is_none());
        }
        Ok(())
    }

    /// The bus that the chip's own select makes, else the one that `bus=` names, else the one that the chip follows on
    /// the command line, else the only one it fits.
    pub(super) fn bus_for(&self, request: &DeviceRequest) -> Result<usize> {
        if let Some(bus) = bus_of_select(request, &self.buses, &self.header) {
            return Ok(bus);
        }
        let suitable: Vec<usize> =
            (0..self.buses.len()).filter(|&bus| request.description.on(self.buses[bus].kind).is_some()).collect();
        match (request.bus, request.follows_bus.filter(|bus| suitable.contains(bus)), &suitable[..]) {
            (Some(bus), ..) if bus >= self.buses.len() => Err(Error::new(format!(
                "bus={bus} does not exist. The buses are counted from 0 to {}",
                self.buses.len() - 1
            ))),
            (Some(bus), ..) | (None, Some(bus), _) | (None, None, &[bus]) => Ok(bus),
            (None, None, []) => Ok(0),
            _ => {
                let choices =
                    suitable.iter().map(|&bus| format!("bus={bus} for {}", self.buses[bus].spelling(&self.header)));
                Err(Error::new(format!("{} could be on several of the buses", request.description.name))
                    .help(format!("add one of these to its options in --device: {}", list(choices))))
            }
        }
    }

    /// Channels that are named like a chip's pin but are not given to it, and chips that share an address.
    pub(super) fn wiring_notes(&self) -> Vec<String> {
        let wires = self.buses.iter().flat_map(|bus| bus.wires.iter().map(|(_, channel)| *channel));
        let used: Vec<ChannelId> = wires.chain(self.devices.iter().flat_map(|device| device.channels())).collect();
        let unused = |name: &str| {
            self.header
                .find(name)
                .ok()
                .filter(|channel| !used.contains(channel))
                .map(|channel| self.header.spelling(channel))
        };
        let mut notes = Vec::new();
        for (position, device) in self.devices.iter().enumerate() {
            let pins = device
                .description
                .pins
                .iter()
                .filter(|pin| pin.role.wire().is_none())
                .map(|pin| (pin.name.as_str(), "--device"));
            let wires = ["ce", "sdo"].into_iter().filter(|_| device.description.stream.is_some());
            let wires = wires.filter(|key| self.buses[device.bus].kind.wires().iter().any(|(_, known)| known == key));
            for (key, flag) in pins.chain(wires.map(|key| (key, "--bus"))) {
                notes.extend(unused(key).map(|channel| {
                    format!("the channel {channel} is ignored. To use it, add :{key}={channel} to {flag}")
                }));
            }
            let shares = |other: &&Arc<Device>| {
                other.bus == device.bus
                    && device.address().is_some()
                    && other.address() == device.address()
                    && !device.is_selected_apart_from(other)
            };
            let twin = self.devices[..position].iter().find(shares);
            notes.extend(twin.map(|twin| format!("{} and {} have the same address", twin.label, device.label)));
        }
        notes.sort();
        notes.dedup();
        notes
    }
}
