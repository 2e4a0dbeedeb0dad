//! Chips that have a CE or an SDO wire of their own. Each sees the bus through these wires, so it gets its own decoder.

use super::setup::Setup;
use crate::bus::{BusKind, BusSink, BusSpec, Decoder, Frame, Input, Interval, Regime, UsualLengths, Wire};
use crate::capture::{ChannelId, Header, Levels};
use crate::device::{Chip, Device, DeviceRequest, PinRole};
use crate::finding::Finding;
use crate::timing::{BusMeter, Meters};
use crate::units::Span;

/// The bus with a chip's own wires in place of the shared ones.
pub fn as_seen_by(device: &Device, bus: &BusSpec) -> BusSpec {
    let own = device.own_wires().filter(|(wire, _)| bus.kind.wires().iter().any(|(known, _)| known == wire));
    let mut shared = bus.clone();
    // On I2C, only a chip with a gradation stream has CE and SDO pins.
    if bus.kind == BusKind::I2C && device.description.stream.is_none() {
        shared.wires.retain(|(wire, _)| !matches!(wire, Wire::Select | Wire::Answer));
    }
    own.fold(shared, |seen, (wire, channel)| with_wire(seen, wire, channel))
}

fn with_wire(mut bus: BusSpec, wire: Wire, channel: ChannelId) -> BusSpec {
    // Detection may have taken a latch for MISO.
    bus.wires.retain(|entry| *entry != (Wire::Miso, channel));
    match bus.wires.iter_mut().find(|(known, _)| *known == wire) {
        Some(entry) => entry.1 = channel,
        None => bus.wires.push((wire, channel)),
    }
    bus
}

/// The chip's own select wire, if it can be on this bus and the select is what makes the frames there.
fn framing_select(request: &DeviceRequest, bus: &BusSpec, header: &Header) -> Option<ChannelId> {
    let has_latch_pin = request.description.pins.iter().any(|pin| pin.role == PinRole::Latch);
    let is_framed_by_select = has_latch_pin || bus.kind.descriptor().needed_wires.contains(&&[Wire::Select][..]);
    let name = request.own_wire(Wire::Select).filter(|_| is_framed_by_select)?;
    request.description.on(bus.kind).and(header.find(name).ok())
}

/// The bus whose frames the chip's own select wire makes.
pub fn bus_of_select(request: &DeviceRequest, buses: &[BusSpec], header: &Header) -> Option<usize> {
    let is_its_own =
        |bus: &BusSpec| framing_select(request, bus, header).is_some_and(|own| bus.channel(Wire::Select) == Some(own));
    buses.iter().position(is_its_own)
}

/// Where the select makes the frames, each chip's select makes a bus. Further buses are added at the end.
pub fn add_buses_of_selects(buses: &mut Vec<BusSpec>, setup: &Setup, header: &Header) {
    for request in &setup.devices {
        let first_suitable = || buses.iter().position(|bus| request.description.on(bus.kind).is_some());
        let position = request.bus.or(request.follows_bus).or_else(first_suitable);
        let Some(position) = position.filter(|position| *position < buses.len()) else { continue };
        let select = framing_select(request, &buses[position], header);
        let Some(select) = select.filter(|_| bus_of_select(request, buses, header).is_none()) else { continue };
        let bus = with_wire(buses[position].clone(), Wire::Select, select);
        match buses[position].channel(Wire::Select) {
            None => buses[position] = bus,
            Some(_) => buses.push(bus),
        }
    }
}

/// One bus as one chip sees it.
pub struct ChipWires {
    /// A position among the chips.
    pub chip: usize,
    pub decoder: Decoder,
    pub meter: Option<BusMeter>,
}

impl ChipWires {
    pub fn lanes(&self) -> Levels {
        self.decoder.lanes()
    }

    /// Call before the bus's own decoder takes the same input.
    pub fn take(&mut self, input: Input, chips: &mut [Chip]) {
        let (counters, meters) = self.meter.as_mut().map(|meter| (&mut meter.counters, &mut meter.meters)).unzip();
        self.decoder.take(input, counters, &mut ChipSink { chip: &mut chips[self.chip], meters });
    }
}

struct ChipSink<'a> {
    chip: &'a mut Chip,
    meters: Option<&'a mut Meters>,
}

impl BusSink for ChipSink<'_> {
    fn frame(&mut self, frame: &Frame) {
        self.chip.expect_frame(frame);
    }

    /// The bus's own decoder reports the faults of the clock and the data.
    fn finding(&mut self, _: Finding) {}

    fn interval(&mut self, regime: Regime, interval: Interval, span: Span) -> UsualLengths {
        self.meters.as_mut().map(|meters| meters.of(regime).interval(interval, span)).unwrap_or_default()
    }

    fn open_interval(&mut self, regime: Regime, interval: Interval, span: Span) {
        self.meters.iter_mut().for_each(|meters| meters.of(regime).open_interval(interval, span));
    }
}
