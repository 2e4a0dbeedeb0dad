//! A chip's state at any moment, from its changes and a checkpoint every so often.

use std::collections::VecDeque;

use crate::device::{Access, Change, Device, Scope, Slot, State, Variables};
use crate::units::Tick;

pub struct History {
    changes: VecDeque<Change>,
    /// The nth is the state after `n * stride` changes.
    checkpoints: VecDeque<State>,
    stride: usize,
    latest: State,
}

impl History {
    pub(super) fn new(initial: State) -> History {
        // A large state is saved more rarely, so that checkpoints stay a fraction of the log.
        let stride = (4 * initial.slot_count()).max(512);
        History { changes: VecDeque::new(), checkpoints: [initial.clone()].into(), stride, latest: initial }
    }

    pub(super) fn push(&mut self, change: Change) {
        self.latest.apply(&change);
        self.changes.push_back(change);
        if self.changes.len().is_multiple_of(self.stride) {
            self.checkpoints.push_back(self.latest.clone());
        }
    }

    /// Drops the changes before the last checkpoint that `tick` still needs.
    pub(super) fn drop_before(&mut self, tick: Tick) {
        let checkpoints = self.changes.partition_point(|change| change.tick < tick) / self.stride;
        self.changes.drain(..checkpoints * self.stride);
        self.checkpoints.drain(..checkpoints);
    }

    /// After every change so far.
    pub fn latest(&self) -> &State {
        &self.latest
    }

    pub(super) fn bytes(&self) -> usize {
        self.changes.len() * size_of::<Change>() + self.checkpoints.len() * self.latest.slot_count() * size_of::<Slot>()
    }
}

/// False only if the access has the same meaning in every state. Any `state` of the chip will do.
fn meaning_reads_state(access: &Access, device: &Device, state: &State) -> bool {
    let Some(place) = access.place else { return false };
    let trace = std::cell::RefCell::new(Vec::new());
    for field in device.description.map.fields_of(place.register) {
        let variables = Variables { value: field.extract(access.value), index: place.index, ..Variables::default() };
        let scope = Scope { trace: Some(&trace), ..device.scope(state, Tick(0)).with(variables) };
        field.label(&scope);
        field.meaning(&scope);
    }
    // A trace does not show that an expression asked whether a pin was captured.
    !trace.take().is_empty() || !device.description.pins.is_empty()
}

/// Every chip's state at one moment after another. Going forward a little is cheap.
pub struct States<'a> {
    histories: &'a [History],
    /// Per device: a state, and how many changes made it.
    held: Vec<Option<(State, usize)>>,
}

impl<'a> States<'a> {
    pub(super) fn new(histories: &'a [History]) -> States<'a> {
        States { histories, held: vec![None; histories.len()] }
    }

    /// Most meanings are the same in every state. A list of a long strip's frames is slow unless it uses that.
    pub fn meaning_of(&mut self, access: &Access, device: &Device) -> String {
        let latest = &self.histories[access.device].latest;
        let state =
            if meaning_reads_state(access, device, latest) { self.at(access.device, access.tick) } else { latest };
        access.meaning(device, state)
    }

    /// With the changes at `tick` applied.
    pub fn at(&mut self, device: usize, tick: Tick) -> &State {
        let history = &self.histories[device];
        let wanted = history.changes.partition_point(|change| change.tick <= tick);
        let checkpoint = wanted / history.stride;
        let saved = checkpoint * history.stride;
        self.held[device].take_if(|(_, applied)| !(saved..=wanted).contains(applied));
        let (state, applied) =
            self.held[device].get_or_insert_with(|| (history.checkpoints[checkpoint].clone(), saved));
        history.changes.range(std::mem::replace(applied, wanted)..wanted).for_each(|change| state.apply(change));
        state
    }
}
