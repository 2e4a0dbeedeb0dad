//! Notices wires that rest while a file's beginning is studied and move later, because detection cannot know their bus.

use super::spare_wires::{FEWEST_EDGES, SpareWire, all_lanes, count_edge, spare_wires};
use crate::capture::{ChannelId, Header, Levels, Probe, Step};
use crate::text::list_with;

pub struct LateWires {
    resting: Vec<SpareWire>,
    moved: Vec<ChannelId>,
    levels: Option<Levels>,
}

impl LateWires {
    /// `studied` are the steps that detection has seen. They are taken again with all the others.
    pub fn new(probes: &[Probe], used: Levels, studied: &[Step]) -> LateWires {
        let mut trial = LateWires { resting: spare_wires(probes, used), moved: Vec::new(), levels: None };
        trial.take(studied);
        trial.resting.iter_mut().for_each(|wire| wire.edges = 0);
        LateWires { resting: trial.resting, moved: Vec::new(), levels: None }
    }

    /// The lanes that must still be read.
    pub fn lanes(&self) -> Levels {
        Levels(all_lanes(&self.resting))
    }

    pub fn take(&mut self, steps: &[Step]) {
        let lanes = self.lanes().0;
        let Some(first) = steps.first().filter(|_| lanes != 0) else { return };
        let mut before = self.levels.unwrap_or(first.levels);
        for step in steps {
            let changed = (before.0 ^ step.levels.0) & lanes;
            if changed != 0 {
                count_edge(&mut self.resting, changed);
            }
            before = step.levels;
        }
        self.levels = Some(before);
        self.moved.extend(self.resting.extract_if(.., |wire| wire.edges >= FEWEST_EDGES).map(|wire| wire.channel));
    }

    pub fn note(&self, header: &Header) -> Option<String> {
        let mut moved = self.moved.clone();
        moved.sort();
        let names = list_with("and", moved.iter().map(|channel| &header.channel(*channel).name));
        (!moved.is_empty()).then(|| {
            format!(
                "the later traffic on {names} is not decoded, because detection studies only the beginning of a \
                 capture. If it is a bus, name every bus with --bus"
            )
        })
    }
}
