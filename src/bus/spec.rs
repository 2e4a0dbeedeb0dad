//! A bus in one capture: its kind, its channels and its options.

use super::kind::{BusKind, Wire};
use super::options::BusOptions;
use crate::capture::ChannelId;

#[derive(Clone, Debug, PartialEq)]
pub struct BusSpec {
    pub kind: BusKind,
    pub wires: Vec<(Wire, ChannelId)>,
    pub options: BusOptions,
}

impl BusSpec {
    pub fn new(kind: BusKind, wires: impl IntoIterator<Item = (Wire, ChannelId)>) -> BusSpec {
        BusSpec { kind, wires: wires.into_iter().collect(), options: BusOptions::default() }
    }

    pub fn channel(&self, wire: Wire) -> Option<ChannelId> {
        self.wires.iter().find(|(found, _)| *found == wire).map(|(_, channel)| *channel)
    }

    pub fn uses(&self, channel: ChannelId) -> bool {
        self.wires.iter().any(|(_, own)| *own == channel)
    }

    pub fn shares_a_channel_with(&self, other: &BusSpec) -> bool {
        self.wires.iter().any(|(_, channel)| other.uses(*channel))
    }

    /// Whether both are one kind of bus on one clock, and each has a select of its own.
    pub fn shares_a_clock_with(&self, other: &BusSpec) -> bool {
        let selects = Option::zip(self.channel(Wire::Select), other.channel(Wire::Select));
        self.kind == other.kind
            && self.channel(Wire::Clock) == other.channel(Wire::Clock)
            && selects.is_some_and(|(own, theirs)| own != theirs)
    }
}
