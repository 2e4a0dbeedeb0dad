//! Remembers what register accesses mean. Firmware repeats a few thousand of them, and wording one is slow.

use rustc_hash::FxHashMap;

use crate::analysis::Event;
use crate::device::{Access, Outcome, Place, SlotId, State};

const MOST_KEPT: usize = 1 << 15;

/// The chip, whether it is a read, the address and the value.
type Key = (usize, bool, u16, u16);

struct Meaning {
    place: Option<Place>,
    outcome: Outcome,
    /// The fields that the text depends on, each with its value and whether that was known.
    inputs: Vec<(SlotId, (u16, bool))>,
    text: String,
}

fn content(state: &State, slot: SlotId) -> (u16, bool) {
    (state.slot(slot).value, state.slot(slot).known)
}

#[derive(Default)]
pub struct Meanings(FxHashMap<Key, Meaning>);

impl Meanings {
    /// Adds what [`Event::meaning`] gives.
    pub fn push(&mut self, out: &mut String, event: &Event, access: &Access) {
        let chip = &event.chips[access.device];
        let state = chip.state();
        // The pixels of a strip seldom repeat.
        let Some(address) = access.address else { return access.push_meaning(out, chip.device(), state) };
        let key = (access.device, access.read, address, access.value);
        let holds = |known: &&Meaning| {
            (known.place, known.outcome) == (access.place, access.outcome)
                && known.inputs.iter().all(|(slot, then)| content(state, *slot) == *then)
        };
        if let Some(known) = self.0.get(&key).filter(holds) {
            return out.push_str(&known.text);
        }
        let start = out.len();
        let Some(slots) = access.push_traced_meaning(out, chip.device(), state) else { return };
        if self.0.len() == MOST_KEPT {
            self.0.clear();
        }
        let inputs = slots.into_iter().map(|slot| (slot, content(state, slot))).collect();
        self.0.insert(
            key,
            Meaning { place: access.place, outcome: access.outcome, inputs, text: out[start..].to_owned() },
        );
    }
}
