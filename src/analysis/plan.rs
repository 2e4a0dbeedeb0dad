//! Ties a setup to one capture: finds its buses, and puts each chip on one.

use std::sync::Arc;

use super::chip_wires::{add_buses_of_selects, as_seen_by};
use super::find_buses::{find_buses, measure_options, no_bus_found};
use super::lookahead::Lookahead;
use super::setup::Setup;
use crate::board::LedDisplay;
use crate::bus::detect::{Candidate, Detection, promising_channels};
use crate::bus::{BusOptions, BusSpec, Scale, Wire};
use crate::capture::{Capture, ChannelId, Header, Lane, Probe};
use crate::device::{Device, State};
use crate::error::{Error, Result};
use crate::shell::shell_option;
use crate::text::list;
use crate::timing::BusChoice;

#[derive(Clone)]
pub struct Plan {
    pub header: Header,
    pub scale: Scale,
    pub buses: Vec<BusSpec>,
    pub devices: Vec<Arc<Device>>,
    /// The boards, and the chips that are on none. Each device belongs to exactly one.
    pub displays: Vec<LedDisplay>,
    /// Each device's state at the first sample.
    pub initial: Vec<State>,
    /// Lane n of the steps carries `probes[n]`.
    pub probes: Vec<Probe>,
    /// What was detected, where the user did not say.
    pub detection: Detection,
    /// The positions of given buses that have options which the signals settled.
    measured: Vec<usize>,
    /// The `--device` options of chips that were taken for granted.
    pub implied: Vec<String>,
    /// Where a bus is not driven the way that its chip needs, with the position of the device.
    pub(super) mismatches: Vec<(usize, String)>,
    /// What has become of the wires that began to move after detection.
    pub late_notes: Vec<String>,
}

impl Plan {
    /// With `every_channel`, the stream also carries as many other channels as fit.
    pub(super) fn make(mut capture: Capture, setup: &Setup, every_channel: bool) -> Result<(Plan, Lookahead)> {
        let mut given: Vec<BusSpec> =
            setup.buses.iter().map(|bus| bus.resolve(capture.header())).collect::<Result<_>>()?;
        add_buses_of_selects(&mut given, setup, capture.header());
        share_supplies(&mut capture, &given);
        let header = capture.header().clone();
        let must_detect = given.is_empty() || !given.iter().all(BusSpec::is_complete);
        let probes = choose_probes(&header, &given, setup, must_detect || every_channel);
        let is_followed = header.is_live && setup.open.follow;
        let mut stream = Lookahead::new(capture.stream(&probes)?, probes.clone(), is_followed);
        let mut plan = Plan {
            scale: Scale::of(&header),
            header,
            buses: given,
            devices: Vec::new(),
            displays: Vec::new(),
            initial: Vec::new(),
            probes,
            detection: Detection::default(),
            measured: Vec::new(),
            implied: Vec::new(),
            mismatches: Vec::new(),
            late_notes: Vec::new(),
        };
        if must_detect {
            plan.detection = find_buses(&plan.header, setup, &mut plan.buses, &mut stream)?;
            add_buses_of_selects(&mut plan.buses, setup, &plan.header);
            if share_supplies(&mut capture, &plan.buses) {
                stream = Lookahead::new(capture.stream(&plan.probes)?, plan.probes.clone(), is_followed);
            }
            plan.header = capture.header().clone();
        }
        if plan.buses.is_empty() && !setup.devices.is_empty() {
            return Err(no_bus_found(&plan.header, &stream, None, &plan.detection.alternatives));
        }
        plan.attach_devices(setup, &mut stream).map_err(|error| error.in_file(&plan.header.source))?;
        plan.displays = LedDisplay::all(&plan.devices, &setup.boards)?;
        plan.settle_options(setup, &mut stream)?;
        plan.check_limits(setup)?;
        plan.initial = plan.devices.iter().map(|device| device.power_on()).collect();
        Ok((plan, stream))
    }

    /// What to record of a stream so that it can be decoded with this setup, or later with another.
    pub fn probes_to_keep(header: &Header, setup: &Setup) -> Result<Vec<Probe>> {
        let given: Vec<BusSpec> = setup.buses.iter().map(|bus| bus.resolve(header)).collect::<Result<_>>()?;
        Ok(choose_probes(header, &given, setup, true))
    }

    /// What the signals show gives way to what the user stated, and outweighs a chip's defaults.
    fn settle_options(&mut self, setup: &Setup, stream: &mut Lookahead) -> Result<()> {
        for (position, bus) in self.buses.iter_mut().enumerate() {
            let stated = setup.buses.get(position).map_or_else(BusOptions::default, |bus| bus.options.clone());
            let options = stated.or(&measure_options(&self.header, bus, stream)?).or(&bus.options);
            let has_changed = options != bus.options;
            bus.options = options;
            match self.detection.chosen.iter_mut().find(|chosen| chosen.spec.wires == bus.wires) {
                Some(chosen) if has_changed => chosen.spec = bus.clone(),
                None if has_changed => self.measured.push(position),
                _ => {}
            }
        }
        Ok(())
    }

    /// A limit for a bus that is not there must not pass in silence.
    fn check_limits(&self, setup: &Setup) -> Result<()> {
        for limit in &setup.limits {
            let BusChoice::Position(position) = limit.bus else { continue };
            let missing = || {
                Error::new(format!(
                    "the limit on {} is for bus {position}, but the capture has no such bus",
                    limit.name
                ))
            };
            let bus = self.buses.get(position).ok_or_else(|| missing().help("the buses are counted from 0"));
            bus.and_then(|bus| limit.on(bus.kind)).map_err(|error| error.in_file(&self.header.source))?;
        }
        Ok(())
    }

    /// What was detected of the bus at this position, unless the user gave all its wires.
    pub fn detected(&self, bus: usize) -> Option<&Candidate> {
        self.detection.chosen.iter().find(|chosen| chosen.spec.wires == self.buses[bus].wires)
    }

    /// The option that repeats a detected bus, and what is in doubt about it.
    pub fn detection_note(&self, chosen: &Candidate) -> String {
        let option = shell_option("--bus", &chosen.spec.spelling(&self.header));
        let remark = chosen.remark.as_ref().map(|remark| format!(" ({remark})")).unwrap_or_default();
        match chosen.is_sure() {
            true => format!("detected {option}{remark}"),
            false => format!("the bus is uncertain, and the best guess is {option} ({})", chosen.doubts.join("; ")),
        }
    }

    /// Its kind, with its position if another bus is of the same kind.
    pub fn bus_label(&self, bus: usize) -> String {
        let kind = self.buses[bus].kind;
        let has_twin = self.buses.iter().filter(|other| other.kind == kind).count() > 1;
        if has_twin { format!("{}#{bus}", kind.name()) } else { kind.name().to_owned() }
    }

    pub fn devices_on(&self, bus: usize) -> impl Iterator<Item = &Arc<Device>> {
        self.devices.iter().filter(move |device| device.bus == bus)
    }

    /// Whether the bus at this position, or one of its chips, has such a wire.
    pub fn has_wire(&self, bus: usize, wire: Wire) -> bool {
        let spec = &self.buses[bus];
        spec.channel(wire).is_some()
            || self.devices_on(bus).any(|device| as_seen_by(device, spec).channel(wire).is_some())
    }

    /// What the user should hear before any result.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.header.notes.clone();
        notes.extend(self.detection.chosen.iter().map(|chosen| self.detection_note(chosen)));
        let measured = self.measured.iter().map(|bus| shell_option("--bus", &self.buses[*bus].spelling(&self.header)));
        notes.extend(measured.map(|option| format!("the signals show that the bus needs {option}")));
        let alternatives =
            self.detection.alternatives.iter().map(|spec| shell_option("--bus", &spec.spelling(&self.header)));
        notes.extend(alternatives.map(|option| format!("the signals could also be read as {option}")));
        notes.extend(self.implied.iter().map(|device| format!("assuming {}", shell_option("--device", device))));
        notes.extend(self.wiring_notes());
        notes.extend(self.late_notes.iter().cloned());
        notes
    }

    /// The position of the display that holds a device.
    pub fn display_of(&self, device: usize) -> usize {
        self.displays.partition_point(|display| display.chips.end <= device)
    }

    /// The display of the board with this name or label, or of the only board if `name` is `None`. The result is `None`
    /// if no board is meant.
    pub fn find_board(&self, name: Option<&str>) -> Result<Option<usize>> {
        let named = self.displays.iter().enumerate().filter(|(_, display)| display.is_board_named(name));
        match named.collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [(position, _)] => Ok(Some(position)),
            ref several => {
                let labels = list(several.iter().map(|(_, display)| &display.label));
                Err(Error::new(format!(
                    "there are several boards ({labels}). Put the name of one in front, as in NAME:2,5"
                )))
            }
        }
    }

    /// The device that a label, a chip's name or a position stands for; the only one if `name` is `None`.
    pub fn find_device(&self, name: Option<&str>) -> Result<usize> {
        let matches = |position: &usize| {
            let device = &self.devices[*position];
            name.is_none_or(|name| {
                [&device.label, &device.description.name, &position.to_string()]
                    .iter()
                    .any(|own| own.eq_ignore_ascii_case(name))
            })
        };
        let labels = || list(self.devices.iter().map(|device| &device.label));
        match (0..self.devices.len()).filter(matches).collect::<Vec<_>>()[..] {
            [position] => Ok(position),
            _ if self.devices.is_empty() => Err(Error::new("no chip is declared. Name one with --device")),
            [] => {
                let name = name.unwrap_or_default();
                let error = Error::new(format!("there is no chip `{name}`. The chips are {}", labels()));
                let boards = self.displays.iter().map(|display| &display.label);
                Err(error.suggest(name, self.devices.iter().map(|device| &device.label).chain(boards)))
            }
            _ => Err(Error::new(format!(
                "there are several chips ({}). Put the name of one in front, followed by a colon",
                labels()
            ))),
        }
    }
}

/// Gives the analog wires of each bus one VDD. Returns whether a threshold has moved.
fn share_supplies(capture: &mut Capture, buses: &[BusSpec]) -> bool {
    let mut has_moved = false;
    for bus in buses {
        has_moved |= capture.share_supply(&bus.wires.iter().map(|(_, channel)| *channel).collect::<Vec<_>>());
    }
    has_moved
}

fn choose_probes(header: &Header, buses: &[BusSpec], setup: &Setup, fill_up: bool) -> Vec<Probe> {
    let wires = buses.iter().flat_map(|bus| bus.wires.iter().map(|(_, channel)| *channel));
    let pins =
        setup.devices.iter().flat_map(|device| device.pins.iter().flatten()).filter_map(|name| header.find(name).ok());
    let others = if fill_up { promising_channels(header) } else { Vec::new() };
    let mut probes = Vec::new();
    for (channel, needed) in
        wires.chain(pins).map(|channel| (channel, true)).chain(others.into_iter().map(|channel| (channel, false)))
    {
        let wanted = probes_of(header, channel);
        if !probes.contains(&wanted[0]) && (needed || probes.len() + wanted.len() <= Lane::COUNT) {
            probes.extend(wanted);
        }
    }
    probes
}

fn probes_of(header: &Header, channel: ChannelId) -> Vec<Probe> {
    let has_slopes = header.channel(channel).analog.is_some_and(|levels| levels.at_30_and_70);
    [Some(Probe::Level(channel)), has_slopes.then_some(Probe::Between(channel))].into_iter().flatten().collect()
}
