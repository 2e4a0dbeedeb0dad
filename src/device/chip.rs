//! A running chip: takes frames and pin edges in order of time, and drives its registers.

#[cfg(feature = "embedded-hal")]
pub mod answer;

use std::collections::VecDeque;
use std::sync::Arc;

use super::access::Effects;
use super::addressing::{self, Arrival, Route};
use super::description::Requirement;
use super::hardware::{FrameNotes, Hardware};
use super::instance::Device;
use super::multiplexer::Multiplexer;
use super::port::Port;
use super::silence::OtherTraffic;
use super::state::{ChangeKind, State};
use crate::arithmetic::is_true;
use crate::bus::{Frame, Scale};
use crate::capture::{Levels, Probe, Step};
use crate::common_rules;
use crate::finding::Finding;
use crate::timing::Limit;
use crate::units::{Span, Tick};

pub struct Chip {
    hardware: Hardware,
    port: Port,
    multiplexer: Option<Multiplexer>,
    /// Those that it can fail to meet.
    requirements: Vec<Requirement>,
    /// The coming frames of its bus, as they look with the chip's own select and answer wires.
    own_frames: VecDeque<Frame>,
    /// How the latest frame reached it.
    arrival: Option<Arrival>,
    /// The addresses of chips of its kind, if they have a select wire and never acknowledge on SDA.
    unacknowledged_addresses: Vec<u16>,
    missed_while_deselected: bool,
    /// Until a frame reaches it.
    other_traffic: Option<OtherTraffic>,
}

impl Chip {
    /// `id` is the device's position in the analysis, and lane n of the steps to come carries `probes[n]`.
    pub fn new(device: Arc<Device>, id: usize, state: State, probes: &[Probe], scale: Scale) -> Chip {
        Chip {
            port: Port::new(&device),
            multiplexer: device.multiplexer.map(Multiplexer::new),
            requirements: open_requirements(&device, &state),
            own_frames: VecDeque::new(),
            arrival: None,
            unacknowledged_addresses: unacknowledged_addresses(&device),
            missed_while_deselected: false,
            other_traffic: Some(OtherTraffic::default()),
            hardware: Hardware::new(device, id, state, probes, scale),
        }
    }

    pub fn device(&self) -> &Device {
        self.hardware.device()
    }

    pub fn state(&self) -> &State {
        &self.hardware.registers.state
    }

    pub fn was_addressed(&self) -> bool {
        self.other_traffic.is_none()
    }

    pub fn lanes(&self) -> Levels {
        self.hardware.lanes()
    }

    /// Call once, at the first sample.
    pub fn begin(&mut self, start: Tick, out: &mut Effects) {
        let registers = &mut self.hardware.registers;
        for message in registers.device.undocumented() {
            registers.report(Finding::warning(common_rules::OUTSIDE_DATASHEET, Span::at(start), message), out);
        }
        registers.follow_change(start, out);
    }

    /// Takes the pin edges up to `now`, before the frames of the same steps.
    pub fn watch(&mut self, steps: &[Step], now: Tick, out: &mut Effects) {
        self.hardware.watch(steps, now, out);
    }

    /// Lets the pins act up to `now`.
    pub fn advance(&mut self, now: Tick, out: &mut Effects) {
        self.hardware.advance(now, out);
    }

    /// Takes a frame as it looks with the chip's own wires, before the bus delivers the same frame.
    pub fn expect_frame(&mut self, frame: &Frame) {
        self.own_frames.push_back(frame.clone());
    }

    /// Returns how the frame reached this chip, if it did.
    pub(super) fn receive(&mut self, frame: &Frame, out: &mut Effects) -> Option<Arrival> {
        let own_frame = self.own_version_of(frame);
        let frame = own_frame.as_ref().unwrap_or(frame);
        self.advance(frame.span.start, out);
        self.hardware.registers.wrote = None;
        if let Some(ports) = self.multiplexer.as_mut().and_then(|multiplexer| multiplexer.frame(frame)) {
            self.hardware.registers.change(frame.span.start, ChangeKind::Multiplexer(ports), out);
        }
        if !frame.continued {
            self.start_frame(frame);
        }
        let arrival = self.arrival?;
        self.other_traffic = None;
        if let Some(finding) = self.unmet_requirement(frame) {
            self.hardware.report(finding, out);
        } else if arrival.route != Route::GeneralCallReset {
            self.port.receive(frame, &mut self.hardware, out);
        } else if self.hardware.lost_in_reset(frame.span, out).is_none() {
            self.hardware.registers.reset(frame.span, frame.span.end, arrival.assumed, out);
        }
        Some(arrival)
    }

    fn own_version_of(&mut self, frame: &Frame) -> Option<Frame> {
        while self.own_frames.pop_front_if(|own| own.span.start < frame.span.start).is_some() {}
        self.own_frames.pop_front_if(|own| own.span.start == frame.span.start)
    }

    fn start_frame(&mut self, frame: &Frame) {
        if std::mem::take(&mut self.hardware.was_reset) {
            self.port = Port::new(self.device());
        }
        let arrival = addressing::arrival(self.device(), self.hardware.registers.scope(), frame);
        if let (Err(obstacle), Some(other_traffic)) = (arrival, &mut self.other_traffic) {
            other_traffic.add(frame, obstacle);
        }
        let is_for_its_kind = || frame.target().is_some_and(|address| self.unacknowledged_addresses.contains(&address));
        let is_unanswered = frame.head.is_some_and(|head| head.ack != Some(true));
        self.missed_while_deselected =
            is_unanswered && frame.words.first().is_some_and(|word| word.deselected) && is_for_its_kind();
        self.arrival = arrival.ok().filter(|_| self.port.is_in_step(frame));
        self.hardware.frame = FrameNotes::default();
        self.hardware.frame.assumed = self.arrival.and_then(|arrival| arrival.assumed);
    }

    /// The latest frame was an unanswered one for a chip of its kind, and came while this one was deselected.
    pub(super) fn missed_while_deselected(&self) -> bool {
        self.missed_while_deselected
    }

    fn unmet_requirement(&self, frame: &Frame) -> Option<Finding> {
        self.requirements.iter().find_map(|need| {
            let met = self.hardware.registers.scope().eval(&need.when);
            (!met.is_true() && !met.assumed)
                .then(|| Finding::error(common_rules::BUS_MISMATCH, frame.span, need.otherwise.clone()))
        })
    }

    pub fn has_gap_limits(&self) -> bool {
        !self.device().attachment().gaps.is_empty()
    }

    /// The limits on the time from the last frame to the next, each with its value now.
    pub fn gap_limits(&self) -> impl Iterator<Item = (&Limit, f64)> {
        let scope = self.hardware.registers.scope();
        self.device().attachment().gaps.iter().filter_map(move |gap| {
            let applies = Some(scope.eval(&gap.when)).filter(|applies| applies.is_true())?;
            let least = Some(scope.eval(&gap.least)).filter(|least| least.number.is_finite())?;
            Some((if applies.assumed || least.assumed { &gap.doubtful } else { &gap.limit }, least.number))
        })
    }

    /// The refusals that are errors unless a retry still comes.
    pub fn report_pending(&self, out: &mut Effects) {
        self.hardware.report_unretried(out);
    }

    /// Judges the rules that time alone can break, as `finish` does.
    pub fn check_lasting_rules(&mut self, now: Tick, out: &mut Effects) {
        self.hardware.registers.check_lasting_rules(now, out);
    }

    pub fn finish(&mut self, capture: Span, out: &mut Effects) {
        self.port.finish(capture.end, &mut self.hardware, out);
        self.hardware.finish(capture.end, out);
        if let Some(ports) = self.multiplexer.as_mut().and_then(Multiplexer::finish) {
            self.hardware.registers.change(capture.end, ChangeKind::Multiplexer(ports), out);
        }
        if let Some(finding) = self.silence(capture) {
            self.hardware.registers.report(finding, out);
        }
    }

    fn silence(&self, capture: Span) -> Option<Finding> {
        let device = self.device();
        let Some(other_traffic) = &self.other_traffic else {
            let port = device.multiplexer.filter(|_| self.state().multiplexer().is_none())?;
            let message = format!(
                "No frame reaches the multiplexer at 0x{:02X}. busglow only assumes that the chip got its frames. \
                 Check mux= in --device, or start the capture earlier.",
                port.address
            );
            return Some(Finding::warning(common_rules::DEVICE_SILENT, capture, message));
        };
        let address =
            device.attachment().address.as_ref().map(|own| self.hardware.registers.scope().eval(own).number as u16);
        // The first chip of a chain speaks for all.
        (device.chain.0 == 0 && !device.implied)
            .then(|| Finding::error(common_rules::DEVICE_SILENT, capture, other_traffic.explain(device, address)))
    }
}

fn open_requirements(device: &Device, state: &State) -> Vec<Requirement> {
    let simplified = |need: &Requirement| Requirement {
        when: device.simplified(&need.when, state),
        otherwise: need.otherwise.clone(),
    };
    device.attachment().needs.iter().map(simplified).filter(|need| !need.when.constant().is_some_and(is_true)).collect()
}

fn unacknowledged_addresses(device: &Device) -> Vec<u16> {
    if device.attachment().acknowledges {
        return Vec::new();
    }
    device.description.possible_addresses(device.attachment()).into_iter().map(|(address, _)| address).collect()
}
