//! The handle for one of a chip's pins.

use std::convert::Infallible;

use embedded_hal::digital::{ErrorType, InputPin, OutputPin, StatefulOutputPin};

use super::link::Link;
use super::part::Part;
use super::recording::Net;
use super::state::{BenchState, Shared};
use super::tm1637::Acknowledger;
use crate::bus::BusKind;
use crate::capture::Lane;
use crate::device::{Change, ChangeKind, DeviceRequest, PinRole, Scope};
use crate::error::Result;
use crate::units::Tick;

const NOT_CONNECTED: &str = "nc";

/// An [`OutputPin`] on one wire of the bench. As an [`InputPin`] it reads that wire.
#[derive(Clone, Debug)]
pub struct Pin {
    bench: Shared,
    wire: Connection,
}

#[derive(Clone, Debug)]
enum Connection {
    To(Net, Lane),
    /// With the level that it was set to.
    Nothing(bool),
}

impl Pin {
    pub(super) fn new(bench: Shared, name: &str) -> Result<Pin> {
        if name.eq_ignore_ascii_case(NOT_CONNECTED) {
            return Ok(Pin { bench, wire: Connection::Nothing(false) });
        }
        let net = bench.lock().circuit.net(name)?;
        let lane = connect(&mut bench.lock(), &net)?;
        Ok(Pin { bench, wire: Connection::To(net, lane) })
    }

    fn set(&mut self, high: bool) -> Result<(), Infallible> {
        match &mut self.wire {
            Connection::To(net, lane) => drive(&mut self.bench.lock(), net, *lane, high),
            Connection::Nothing(level) => *level = high,
        }
        Ok(())
    }
}

/// Connects the wire to every chip that has a pin on it.
fn connect(state: &mut BenchState, net: &Net) -> Result<Lane> {
    let starts_high = starts_high(state, net);
    let lane = state.recording.lane(&Net { starts_high, ..net.clone() })?;
    for part in &mut state.rewire().parts {
        part.pins.iter_mut().for_each(|pin| pin.is_connected |= pin.net.name == net.name);
        part.select_is_taken |= part.link.as_ref().and_then(Link::frame_wire).is_some_and(|own| own.name == net.name);
    }
    let links = state.circuit.parts.iter().filter_map(|part| part.link.as_ref());
    for link in links.filter(|link| link.kind == BusKind::TM1637) {
        let Some(clock) = &link.clock else { continue };
        let clock = state.recording.lane(clock)?;
        if state.acknowledgers.iter().all(|known| known.clock != clock) {
            state.acknowledgers.push(Acknowledger::new(clock, state.recording.lane(&link.data)?));
        }
    }
    Ok(lane)
}

/// A wire has one level from power-on until it is first set. For a pin that is taken after some traffic, that level must
/// leave the effect of the traffic as it was.
fn starts_high(state: &BenchState, net: &Net) -> bool {
    let neutral_level = |part: &Part| {
        let (kind, data) = match part.link_in_use() {
            Some(link) => (link.kind, &link.data),
            None => (BusKind::I2C, &state.circuit.sda),
        };
        let has_traffic = part.interface.is_some() && state.recording.has_edges(data);
        let pin = part.pins.iter().find(|pin| has_traffic && pin.net.name == net.name)?;
        part.chips().iter().find_map(|chip| neutral_level(chip, &pin.key, kind))
    };
    state.circuit.parts.iter().find_map(neutral_level).unwrap_or(net.starts_high)
}

/// The level at which a chip behaves as it does when the pin is not captured.
fn neutral_level(chip: &DeviceRequest, key: &str, bus: BusKind) -> Option<bool> {
    let description = &chip.description;
    let attachment = description.on(bus)?;
    let pin = description.pins.iter().position(|pin| pin.name == key)?;
    let behaviour = |level: Option<bool>| {
        let mut state = description.power_on();
        if let Some(level) = level {
            let kind = ChangeKind::Pin { pin: pin as u16, value: level.into() };
            state.apply(&Change { tick: Tick(0), device: 0, kind });
        }
        let scope = Scope::new(&state, &chip.options, Tick(0));
        let for_frames = attachment.needs.iter().map(|need| &need.when).chain(&attachment.address);
        let for_leds = description.leds.iter().flat_map(|leds| &leds.needs).map(|need| &need.when);
        for_frames.chain(for_leds).map(|formula| scope.eval(formula).number).collect::<Vec<f64>>()
    };
    match description.pins[pin].role {
        PinRole::Select => Some(false),
        PinRole::Level => [false, true].into_iter().find(|level| behaviour(Some(*level)) == behaviour(None)),
        PinRole::Reset | PinRole::Clock | PinRole::Answer | PinRole::Latch => None,
    }
}

fn is_net(wire: &Option<Net>, net: &Net) -> bool {
    wire.as_ref().is_some_and(|own| own.name == net.name)
}

fn drive(state: &mut BenchState, net: &Net, lane: Lane, high: bool) {
    state.recording.wait_for_pin_write();
    let is_edge = state.recording.is_high(lane) != high;
    if is_edge {
        prepare_edge(state, net, lane);
    }
    match state.acknowledgers.iter_mut().find(|chip| chip.data == lane) {
        Some(chip) => chip.set_data(high, &mut state.recording),
        None => state.recording.set(lane, high),
    }
    state.recording.note_pin_write();
    if let Some(chip) = state.acknowledgers.iter_mut().find(|chip| is_edge && chip.clock == lane) {
        chip.follow_clock(&mut state.recording, || state.nacks.refuses_next());
    }
}

/// Does for a clock or a select what the SPI controller would do.
fn prepare_edge(state: &mut BenchState, net: &Net, lane: Lane) {
    for part in 0..state.circuit.parts.len() {
        let Some(link) = &state.circuit.parts[part].link else { continue };
        let is_listening = |link: &Link| !state.circuit.parts[part].select_is_connected() || state.is_selected(link);
        if is_net(&link.clock, net) && is_listening(link) {
            state.use_serial_interface(part);
        } else if is_net(&link.select, net) && !state.is_selected(link) {
            // A pin cannot fail. Bench::check meets the same error, and reports it.
            let _ = state.prepare_to_select(&link.clone(), lane);
        }
    }
}

impl ErrorType for Pin {
    type Error = Infallible;
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set(false)
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set(true)
    }
}

impl StatefulOutputPin for Pin {
    fn is_set_high(&mut self) -> Result<bool, Infallible> {
        let Connection::To(_, lane) = self.wire else { return self.is_high() };
        let state = self.bench.lock();
        let open_drain = state.acknowledgers.iter().find(|chip| chip.data == lane);
        Ok(open_drain.map_or(state.recording.is_high(lane), |chip| chip.is_released))
    }

    fn is_set_low(&mut self) -> Result<bool, Infallible> {
        self.is_set_high().map(|high| !high)
    }
}

impl InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(match self.wire {
            Connection::To(_, lane) => self.bench.lock().recording.is_high(lane),
            Connection::Nothing(level) => level,
        })
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|high| !high)
    }
}
