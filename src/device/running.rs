//! The usual values of a chip that firmware started before the capture began.

use super::expr::Variables;
use super::instance::Device;
use super::state::State;
use crate::text::list;
use crate::units::Tick;

impl Device {
    /// `state` with the values of `[running]` wherever the capture has shown nothing. They stay assumed.
    pub fn as_running(&self, state: &State) -> State {
        let mut running = state.clone();
        for assignment in &self.description.running {
            let field = &self.description.map.fields[assignment.field];
            for index in 0..field.slots.count {
                let scope = self.scope(state, Tick(0)).with(Variables { index, ..Variables::default() });
                running.assume_running(field.slot(index), field.fit(scope.eval(&assignment.value).number));
            }
        }
        running
    }

    /// A sentence that names the values of `[running]` that `state` still rests on, if there are any.
    pub fn running_assumption(&self, state: &State) -> Option<String> {
        let value_of = |position: usize| {
            let field = &self.description.map.fields[position];
            let mut slots = (0..field.slots.count).map(|index| state.slot(field.slot(index)));
            slots.find(|slot| slot.is_from_running).map(|slot| format!("{}={}", field.name, slot.value))
        };
        let values = list(self.description.running.iter().filter_map(|assignment| value_of(assignment.field)));
        (!values.is_empty())
            .then(|| format!("--preload running gave {values}. The capture does not show these values."))
    }
}
