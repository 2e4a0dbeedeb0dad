//! How a chip is addressed, framed and timed on each of its buses.

use super::commands::DataMark;
use crate::bus::{BusKind, BusOptions};
use crate::device::expr::Formula;
use crate::timing::Limit;

/// How the chip behaves on one bus.
#[derive(Debug)]
pub struct Attachment {
    pub kind: BusKind,
    pub defaults: BusOptions,
    /// The bus exists for this chip, so the chip is taken to be there when none is declared.
    pub implied: bool,
    pub address: Option<Formula>,
    /// Further addresses that it answers, such as a broadcast.
    pub also: Vec<Formula>,
    pub broadcasts: Vec<Broadcast>,
    pub needs: Vec<Requirement>,
    pub readable: bool,
    /// False where SDA is an input only.
    pub acknowledges: bool,
    pub general_call_reset: bool,
    pub spi: Option<SpiLayout>,
    /// SPI: the option that counts the chips in a chain.
    pub chain: Option<usize>,
    pub data_mark: DataMark,
    /// SPI: the clock edge that takes the data, if the description says.
    pub samples_rising: Option<bool>,
    pub limits: Vec<Limit>,
    pub gaps: Vec<Gap>,
    pub variants: Vec<Variant>,
}

/// An address that several chips can share, and that a register switches on.
#[derive(Debug)]
pub struct Broadcast {
    pub name: String,
    pub address: Formula,
    pub when: Formula,
}

/// The chip takes no frame from the bus unless this holds.
#[derive(Debug)]
pub struct Requirement {
    pub when: Formula,
    pub otherwise: String,
}

/// Limits that replace their like where the options say so, as for one revision of a chip.
#[derive(Debug)]
pub struct Variant {
    pub when: Formula,
    pub limits: Vec<Limit>,
}

#[derive(Clone, Copy, Debug)]
pub struct SpiLayout {
    /// Bits in one frame. The masks have its last bit as bit 0.
    pub width: usize,
    /// A 1 under `read`, or a 0 under `write`, makes it a read.
    pub read: u64,
    pub write: u64,
    pub address: u64,
    pub data: u64,
    /// More values may follow, for the next addresses.
    pub burst: bool,
    /// The chip is a shift register that latches whatever it holds, however many clocks there were.
    pub shifts: bool,
}

impl SpiLayout {
    pub fn data_bits(&self) -> usize {
        self.data.count_ones() as usize
    }
}

/// A least time between selects that depends on what the last frame did.
#[derive(Debug)]
pub struct Gap {
    pub when: Formula,
    pub least: Formula,
    /// Its value is a placeholder.
    pub limit: Limit,
    /// Holds in its place, and only warns, where it rests on an assumed value.
    pub doubtful: Limit,
}

/// Each of the `later` limits replaces the one for the same parameter and bound.
pub(super) fn overrule(limits: &mut Vec<Limit>, later: &[Limit]) {
    for limit in later {
        limits.retain(|earlier| !earlier.competes_with(limit));
        limits.push(limit.clone());
    }
}

impl Attachment {
    /// Its limits, with those of each variant whose condition `holds`.
    pub fn limits_where(&self, holds: impl Fn(&Formula) -> bool) -> Vec<Limit> {
        let mut limits = self.limits.clone();
        for variant in self.variants.iter().filter(|variant| holds(&variant.when)) {
            overrule(&mut limits, &variant.limits);
        }
        limits
    }
}
