//! A chip's state at any moment, from its changes and a checkpoint every so often.

use crate::device::{Change, Slot, State};
use crate::units::Tick;

pub struct History {
    changes: Vec<Change>,
    /// The nth is the state after `n * stride` changes.
    checkpoints: Vec<State>,
    stride: usize,
    latest: State,
}

impl History {
    pub(super) fn new(initial: State) -> History {
        // A large state is saved more rarely, so that checkpoints stay a fraction of the log.
        let stride = (4 * initial.slot_count()).max(512);
        History { changes: Vec::new(), checkpoints: vec![initial.clone()], stride, latest: initial }
    }

    pub(super) fn push(&mut self, change: Change) {
        self.latest.apply(&change);
        self.changes.push(change);
        if self.changes.len().is_multiple_of(self.stride) {
            self.checkpoints.push(self.latest.clone());
        }
    }

    /// After every change so far.
    pub fn latest(&self) -> &State {
        &self.latest
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.changes[..]) + self.checkpoints.len() * self.latest.slot_count() * size_of::<Slot>()
    }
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

    /// With the changes at `tick` applied.
    pub fn at(&mut self, device: usize, tick: Tick) -> &State {
        let history = &self.histories[device];
        let wanted = history.changes.partition_point(|change| change.tick <= tick);
        let checkpoint = wanted / history.stride;
        let saved = checkpoint * history.stride;
        self.held[device].take_if(|(_, applied)| !(saved..=wanted).contains(applied));
        let (state, applied) =
            self.held[device].get_or_insert_with(|| (history.checkpoints[checkpoint].clone(), saved));
        history.changes[std::mem::replace(applied, wanted)..wanted].iter().for_each(|change| state.apply(change));
        state
    }
}
