//! Positions of registers and fields, which descriptions, expressions and states all use.

/// One instance of one field, as a position in the chip's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SlotId(pub u32);

/// A field's instances, which lie in consecutive slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slots {
    pub first: SlotId,
    pub count: u32,
}

impl Slots {
    pub fn one(slot: SlotId) -> Slots {
        Slots { first: slot, count: 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegisterId(pub u32);

/// One instance of a register. Those of its first page come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub register: RegisterId,
    pub index: u32,
}
