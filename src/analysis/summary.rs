//! The traffic of one bus, counted for each address or wire.

use std::collections::BTreeMap;

use crate::bus::{BusSpec, Frame, I2cAddress, Wire};
use crate::capture::Header;

/// Whom frames are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Party {
    Address(u16),
    TenBitAddress(u16),
    /// On a bus with no addresses: its select, or else the wire that carried the words.
    Wire(Wire),
    /// The frame ended before its address did.
    Unknown,
}

impl Party {
    pub fn address(self) -> Option<u16> {
        match self {
            Party::Address(address) | Party::TenBitAddress(address) => Some(address),
            Party::Wire(_) | Party::Unknown => None,
        }
    }

    /// The address, or the name of the channel.
    pub fn label(self, bus: &BusSpec, header: &Header) -> String {
        match self {
            Party::Address(address) => format!("0x{address:02X}"),
            Party::TenBitAddress(address) => format!("0x{address:03X}"),
            Party::Wire(wire) => bus.channel(wire).map(|id| header.channel(id).name.clone()).unwrap_or_default(),
            Party::Unknown => "no address".to_owned(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub frames: u64,
    /// In whole words, without any I2C address.
    pub bytes: u64,
    /// Frames in which the address or a written byte was not acknowledged.
    pub refusals: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub parties: BTreeMap<Party, Counts>,
}

impl Summary {
    /// `acknowledges` is false for a chip that leaves the ninth bit high.
    #[inline]
    pub(super) fn add(&mut self, frame: &Frame, bus: &BusSpec, acknowledges: bool) {
        let counts = self.parties.entry(party_of(frame, bus)).or_default();
        counts.frames += u64::from(!frame.continued);
        counts.bytes += ((frame.words.len() - frame.payload_start()) * frame.word_bytes()) as u64;
        counts.refusals += u64::from(acknowledges && frame.first_refusal().is_some());
    }
}

#[inline]
fn party_of(frame: &Frame, bus: &BusSpec) -> Party {
    match (frame.head.map(|head| head.address), frame.target()) {
        (Some(I2cAddress::Ten(address)), _) => Party::TenBitAddress(address),
        (_, Some(address)) => Party::Address(address),
        _ if frame.marks.has_ack_clocks => Party::Unknown,
        _ if bus.channel(Wire::Select).is_some() => Party::Wire(Wire::Select),
        _ if frame.data.is_empty() && bus.channel(Wire::Miso).is_some() => Party::Wire(Wire::Miso),
        _ => Party::Wire(Wire::Data),
    }
}
