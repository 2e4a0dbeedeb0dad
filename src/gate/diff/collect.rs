//! Sorts one capture's events into a queue for each subject.

use std::sync::Arc;

use super::item::{Item, Origin, Queue};
use super::subject::{Kind, Subject};
use crate::analysis::{Event, Observer, Plan};
use crate::bus::{Frame, Wire};
use crate::device::{Access, Cause, ChangeKind, Device, Loss, Outcome};
use crate::units::Tick;

/// With one of these findings, the accesses do not tell all that a frame held, so the frame itself is compared too.
const NOT_TAKEN_WHOLE: [&str; 4] =
    ["address-out-of-range", "bad-frame-length", "incomplete-word", "read-not-supported"];

/// The bits of a value that was read which the chip changes by itself.
fn ignored_bits(access: &Access, device: &Device) -> u16 {
    let Some(place) = access.place.filter(|_| access.read) else {
        return if access.read && device.description.is_generic { u16::MAX } else { 0 };
    };
    let volatile = device.description.map.fields_of(place.register).iter().filter(|field| field.volatile);
    volatile.fold(0, |bits, field| bits | field.mask())
}

pub struct Collector {
    pub plan: Arc<Plan>,
    /// One for each subject.
    pub queues: Vec<Queue>,
    pub ignored_frames: u64,
    /// A field was read that its chip changes by itself.
    pub has_ignored_values: bool,
    /// For each chip, the bus is not driven the way that it needs.
    pub mismatches: Vec<Option<String>>,
    chip_queues: Vec<usize>,
    bus_queues: Vec<Vec<(Kind, usize)>>,
    /// For each chip, the time of its last reset.
    last_resets: Vec<Option<Tick>>,
    /// For each bus, nothing took its last frame's address.
    was_refused: Vec<bool>,
}

impl Collector {
    /// `side` is 0 for the old capture and 1 for the new one.
    pub fn new(plan: &Arc<Plan>, subjects: &[Subject], side: usize, most_waiting_changes: usize) -> Collector {
        let mut collector = Collector {
            plan: plan.clone(),
            queues: Vec::new(),
            ignored_frames: 0,
            has_ignored_values: false,
            mismatches: vec![None; plan.devices.len()],
            chip_queues: vec![0; plan.devices.len()],
            bus_queues: vec![Vec::new(); plan.buses.len()],
            last_resets: vec![None; plan.devices.len()],
            was_refused: vec![false; plan.buses.len()],
        };
        for (queue, subject) in subjects.iter().enumerate() {
            let position = subject.positions[side];
            let chip = position.filter(|_| subject.kind == Kind::Chip);
            let chip = chip.map(|chip| (plan.devices[chip].clone(), plan.initial[chip].clone()));
            collector.queues.push(Queue::new(plan.scale, chip, most_waiting_changes));
            match (position, subject.kind) {
                (Some(chip), Kind::Chip) => collector.chip_queues[chip] = queue,
                (Some(bus), kind) => collector.bus_queues[bus].push((kind, queue)),
                (None, _) => {}
            }
        }
        collector
    }

    fn queue_of(&mut self, chip: usize) -> &mut Queue {
        &mut self.queues[self.chip_queues[chip]]
    }

    /// A repeated START after a refused address is a retry or the way into Hs-mode, and joins no two transfers.
    fn joins_last_frame(&mut self, event: &Event) -> bool {
        let Some((bus, frame)) = event.frame else { return false };
        let has_effect = || event.effects.accesses.iter().any(|access| access.has_effect());
        let is_refused = frame.head.is_some_and(|head| head.ack == Some(false)) && !has_effect();
        let was_refused = std::mem::replace(&mut self.was_refused[bus], is_refused);
        frame.repeated && !was_refused
    }

    /// Queues the event's changes. Returns the resets that no register write stands for, each with its chip.
    fn take_changes(&mut self, event: &Event) -> Vec<(usize, Tick)> {
        let mut resets = Vec::new();
        for change in &event.effects.changes {
            self.queue_of(change.device).push_change(change);
            if matches!(change.kind, ChangeKind::Set { cause: Cause::Reset, .. })
                && self.last_resets[change.device].replace(change.tick) != Some(change.tick)
                && !event.effects.accesses.iter().any(|own| (own.device, own.tick) == (change.device, change.tick))
            {
                resets.push((change.device, change.tick));
            }
        }
        resets
    }

    fn take_accesses(&mut self, event: &Event, mut resets: Vec<(usize, Tick)>, origin: Origin) {
        // A refused write is as if it had not been sent; `check` reports it.
        let sent =
            event.effects.accesses.iter().filter(|access| access.outcome != Outcome::Lost(Loss::NotAcknowledged));
        for access in sent {
            let ignored_bits = ignored_bits(access, &self.plan.devices[access.device]);
            self.has_ignored_values |= ignored_bits != 0;
            let item = Item::access(access, ignored_bits, origin);
            let queue = self.queue_of(access.device);
            let earlier = resets.extract_if(.., |(chip, tick)| *chip == access.device && *tick <= item.tick);
            earlier.for_each(|(_, tick)| queue.push(Item::reset(tick)));
            queue.push(item);
        }
        resets.into_iter().for_each(|(chip, tick)| self.queue_of(chip).push(Item::reset(tick)));
    }

    fn take_unclaimed_frame(&mut self, bus: usize, frame: &Frame, origin: Origin) {
        let wire = if frame.miso.is_empty() { Wire::Data } else { Wire::Miso };
        for &(kind, queue) in &self.bus_queues[bus] {
            let queue = &mut self.queues[queue];
            if kind == Kind::Bus {
                queue.push(Item::frame(frame, "", origin));
            } else if kind == Kind::Stream(wire) {
                Item::words(frame, origin).for_each(|item| queue.push(item));
            }
        }
    }

    fn take_frame(&mut self, event: &Event, bus: usize, frame: &Frame, origin: Origin) {
        if event.taken {
            let mut findings = event.effects.findings.iter();
            let fault = findings.find(|finding| finding.device.is_some() && NOT_TAKEN_WHOLE.contains(&&*finding.rule));
            if let Some((chip, rule)) = fault.and_then(|finding| Some((finding.device?, &finding.rule))) {
                self.queue_of(chip).push(Item::frame(frame, &format!(" [{rule}]"), origin));
            }
        } else if self.plan.devices_on(bus).all(|device| device.implied) {
            self.take_unclaimed_frame(bus, frame, origin);
        } else {
            // The chips that the user declared say which of a bus's traffic matters.
            self.ignored_frames += 1;
        }
    }
}

impl Observer for Collector {
    fn event(&mut self, event: &Event) {
        let frame = event.frame.map(|_| event.number.frame);
        let origin = Origin { frame, after_repeated_start: self.joins_last_frame(event) };
        let resets = self.take_changes(event);
        self.take_accesses(event, resets, origin);
        if let Some((bus, frame)) = event.frame {
            self.take_frame(event, bus, frame, origin);
        }
        for finding in event.effects.findings.iter().filter(|finding| finding.rule == "bus-mismatch") {
            if let Some(chip) = finding.device {
                self.mismatches[chip].get_or_insert_with(|| finding.message.to_string());
            }
        }
    }
}
