//! What a chip holds at one moment. It moves only by [`Change`]s, so anyone can follow or replay it.

use super::ids::{SlotId, Slots};
use crate::units::Tick;

/// What gave a field its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Write,
    Read,
    Reset,
    Clear,
}

/// Why a write had no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// A position among the description's rules.
    Rule(u16),
    InReset,
    NotAcknowledged,
    /// Its frame followed the one before too soon for a strip to latch.
    NoLatch,
    /// Its address was written, but on another page.
    OtherMap,
}

/// One instance of one field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    pub value: u16,
    /// False until the capture has shown the value.
    pub known: bool,
    /// The value is only the usual one of a running chip.
    pub is_from_running: bool,
    /// When it took this value; `None` if before the capture.
    pub since: Option<(Tick, Cause)>,
    /// The latest write, if it would have changed the value but had no effect.
    pub lost: Option<(Tick, Loss)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pin {
    /// A level, or a clock's rate in hertz.
    pub value: f64,
    pub since: Option<Tick>,
}

/// A quantity that grows steadily between changes, or that takes a step whenever such a quantity passes a whole number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timer {
    pub base: f64,
    pub per_tick: f64,
    pub since: Tick,
    pub step: Option<i8>,
    /// What the steps so far came to, beyond what they would have at the present `step`.
    pub offset: i32,
}

impl Timer {
    pub fn phase(self, now: Tick) -> f64 {
        self.base + self.per_tick * (now - self.since).0 as f64
    }

    pub fn at(self, now: Tick) -> f64 {
        let phase = self.phase(now);
        self.step.map_or(phase, |step| f64::from(self.offset) + f64::from(step) * phase.floor())
    }

    pub fn moves(self) -> bool {
        self.per_tick != 0.0 && self.step != Some(0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChangeKind {
    Set {
        slots: Slots,
        value: u16,
        known: bool,
        cause: Cause,
    },
    Lose {
        slot: SlotId,
        loss: Loss,
    },
    Pin {
        pin: u16,
        value: f64,
    },
    Timer {
        timer: u16,
        base: f64,
        per_tick: f64,
        step: Option<i8>,
        offset: i32,
    },
    /// A stream has now filled this many entries.
    Extent(u32),
    /// The multiplexer in front of the chip now has these ports switched on, one a bit.
    Multiplexer(u8),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub tick: Tick,
    /// A position among the analysis's devices.
    pub device: usize,
    pub kind: ChangeKind,
}

#[derive(Clone, Debug, PartialEq)]
pub struct State {
    slots: Vec<Slot>,
    /// `None` for a pin that was not captured.
    pins: Vec<Option<Pin>>,
    timers: Vec<Timer>,
    extent: u32,
    /// The ports that are on in the multiplexer in front of the chip, once the capture has shown them.
    multiplexer: Option<u8>,
}

impl State {
    /// Every slot assumed to hold its value from `values`.
    pub(super) fn new(values: impl IntoIterator<Item = u16>, pins: usize, timers: usize) -> State {
        let slots = values
            .into_iter()
            .map(|value| Slot { value, known: false, is_from_running: false, since: None, lost: None })
            .collect();
        State { slots, pins: vec![None; pins], timers: vec![Timer::default(); timers], extent: 0, multiplexer: None }
    }

    pub fn slot(&self, id: SlotId) -> &Slot {
        &self.slots[id.0 as usize]
    }

    /// Whether the capture has written any field.
    pub fn was_written(&self) -> bool {
        self.slots.iter().any(|slot| matches!(slot.since, Some((_, Cause::Write))))
    }

    pub fn slot_count(&self) -> usize {
        self.slots.len()
    }

    pub fn pin(&self, pin: usize) -> Option<Pin> {
        self.pins[pin]
    }

    pub fn timer(&self, timer: usize) -> Timer {
        self.timers[timer]
    }

    pub fn extent(&self) -> u32 {
        self.extent
    }

    pub fn multiplexer(&self) -> Option<u8> {
        self.multiplexer
    }

    /// States that the chip has only just been powered, so that nothing is assumed.
    pub fn trust(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.known = true);
        self.trust_multiplexer();
    }

    /// A multiplexer that has only just been powered has all its ports off.
    pub fn trust_multiplexer(&mut self) {
        self.multiplexer = Some(0);
    }

    /// Takes over the registers of an earlier run of the same chip.
    pub fn inherit(&mut self, earlier: &State) {
        self.slots = earlier.slots.iter().map(|slot| Slot { since: None, lost: None, ..*slot }).collect();
        self.extent = earlier.extent;
        self.multiplexer = earlier.multiplexer;
    }

    /// Leaves a slot alone once anything has been written to it.
    pub(super) fn assume_running(&mut self, id: SlotId, value: u16) {
        let slot = &mut self.slots[id.0 as usize];
        if !slot.known && slot.since.is_none() {
            slot.value = value;
            slot.is_from_running = true;
        }
    }

    pub(super) fn give_pin(&mut self, pin: usize, value: f64) {
        self.pins[pin] = Some(Pin { value, since: None });
    }

    pub fn apply(&mut self, change: &Change) {
        let tick = change.tick;
        match change.kind {
            ChangeKind::Set { slots, value, known, cause } => {
                for slot in &mut self.slots[slots.first.0 as usize..][..slots.count as usize] {
                    let news = slot.value != value || (known && !slot.known);
                    *slot = Slot {
                        value,
                        known: known || (slot.known && !news),
                        is_from_running: slot.is_from_running && !news,
                        since: if news { Some((tick, cause)) } else { slot.since },
                        lost: None,
                    };
                }
            }
            ChangeKind::Lose { slot, loss } => self.slots[slot.0 as usize].lost = Some((tick, loss)),
            ChangeKind::Pin { pin, value } => self.pins[usize::from(pin)] = Some(Pin { value, since: Some(tick) }),
            ChangeKind::Timer { timer, base, per_tick, step, offset } => {
                self.timers[usize::from(timer)] = Timer { base, per_tick, since: tick, step, offset }
            }
            ChangeKind::Extent(extent) => self.extent = extent,
            ChangeKind::Multiplexer(ports) => self.multiplexer = Some(ports),
        }
    }
}
