//! The wires of a capture that no bus and no chip uses, and how much they have moved.

use crate::capture::{ChannelId, Levels, Probe};

/// Fewer edges than this hold no word of any bus.
pub const FEWEST_EDGES: usize = 16;

pub struct SpareWire {
    pub channel: ChannelId,
    /// An analog channel has two.
    pub lanes: u64,
    pub edges: usize,
}

/// The wires that have none of the `used` lanes.
pub fn spare_wires(probes: &[Probe], used: Levels) -> Vec<SpareWire> {
    let lanes_of = |channel: ChannelId| -> u64 {
        let carries = |probe: &Probe| [Probe::Level(channel), Probe::Between(channel)].contains(probe);
        probes.iter().enumerate().filter(|(_, probe)| carries(probe)).map(|(lane, _)| 1 << lane).sum()
    };
    let wire_of = |probe: &Probe| match *probe {
        Probe::Level(channel) => Some(SpareWire { channel, lanes: lanes_of(channel), edges: 0 }),
        Probe::Between(_) => None,
    };
    probes.iter().filter_map(wire_of).filter(|wire| wire.lanes & used.0 == 0).collect()
}

pub fn all_lanes(wires: &[SpareWire]) -> u64 {
    wires.iter().fold(0, |all, wire| all | wire.lanes)
}

/// Counts an edge on each wire that has one of the `changed` lanes.
pub fn count_edge(wires: &mut [SpareWire], changed: u64) {
    wires.iter_mut().filter(|wire| wire.lanes & changed != 0).for_each(|wire| wire.edges += 1);
}
