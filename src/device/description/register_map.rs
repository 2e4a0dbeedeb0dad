//! Registers and fields: where each lies on the bus, and in the chip's state.

use crate::device::expr::{Formula, Template};
use crate::device::ids::{Place, RegisterId, SlotId, Slots};

#[derive(Debug)]
pub struct Register {
    pub name: String,
    pub help: String,
    /// `None` for the register of a stream, a part of a shifted word, a display memory, or a command's later argument.
    pub address: Option<u16>,
    /// Its bits.
    pub width: u32,
    /// It has instances of its own on each of these. Empty for one that every page shares.
    pub pages: Vec<usize>,
    pub per_page: u32,
    pub stride: u16,
    pub reserved: u16,
    /// Bits that belong to no field and may hold anything.
    pub ignored: u16,
    /// Its fields travel in the low bits of the address byte, and no value follows.
    pub command: bool,
    pub read_only: bool,
    pub write_only: bool,
    /// The registers that take the bytes after this command's own.
    pub then: Vec<RegisterId>,
    /// What a write to it does to other fields.
    pub sets: Vec<Assignment>,
    /// A write of this value resets the chip.
    pub reset_code: Option<u16>,
    pub read_resets: bool,
    /// Only power-on gives it its reset value.
    pub survives_reset: bool,
    /// Positions in [`RegisterMap::fields`], highest bits first.
    pub fields: std::ops::Range<usize>,
}

/// A new value for every instance of a field.
#[derive(Debug)]
pub struct Assignment {
    /// A position in [`RegisterMap::fields`].
    pub field: usize,
    pub value: Formula,
}

impl Register {
    pub fn instances(&self) -> u32 {
        self.per_page * self.pages.len().max(1) as u32
    }

    pub fn address_of(&self, index: u32) -> Option<u16> {
        self.address.map(|address| address + (index % self.per_page) as u16 * self.stride)
    }

    pub fn page_of(&self, index: u32) -> Option<usize> {
        self.pages.get((index / self.per_page) as usize).copied()
    }
}

#[derive(Debug)]
pub struct Field {
    pub name: String,
    pub register: RegisterId,
    pub slots: Slots,
    pub shift: u32,
    pub width: u32,
    pub reset: u16,
    /// The name of one instance.
    pub label: Option<Template>,
    /// What each value means.
    pub values: Vec<String>,
    pub show: Option<Template>,
    /// What a read gives, where that is not the value that it holds.
    pub reads: Option<Formula>,
    /// The chip changes it by itself, so a read is not compared.
    pub volatile: bool,
    /// It returns to 0 at once.
    pub pulse: bool,
    pub action: Option<Action>,
}

#[derive(Debug)]
pub enum Action {
    /// Writing 1 resets the chip.
    Reset,
    /// Writing 1 gives these slots their reset values.
    Clear(Vec<(Slots, u16)>),
    /// The value goes to all these slots as well.
    Copy(Slots),
}

impl Field {
    pub fn mask(&self) -> u16 {
        (((1u32 << self.width) - 1) << self.shift) as u16
    }

    pub fn extract(&self, register_value: u16) -> u16 {
        (register_value & self.mask()) >> self.shift
    }

    /// The low bits of a computed number, as many as the field has.
    pub fn fit(&self, number: f64) -> u16 {
        number as i64 as u16 & self.mask() >> self.shift
    }

    pub fn slot(&self, index: u32) -> SlotId {
        SlotId(self.slots.first.0 + index)
    }
}

#[derive(Debug)]
pub struct RegisterMap {
    pub registers: Vec<Register>,
    pub fields: Vec<Field>,
    pub pages: Vec<String>,
    pub select: Option<Formula>,
    pub address_bytes: usize,
    pub value_bytes: usize,
    pub wraps_after: Option<u16>,
    pub next: Option<Formula>,
    /// It is not known whether the pointer keeps its new place from one frame to the next.
    pub is_increment_assumed: bool,
    pub(super) addresses: Addresses,
}

/// What lies at each address: one register that every page shares (`None`), or at most one for each page.
#[derive(Debug, Default)]
pub(super) struct Addresses {
    table: Vec<Vec<(Option<usize>, Place)>>,
    pub count: u64,
}

impl Addresses {
    fn at(&self, address: u16) -> &[(Option<usize>, Place)] {
        self.table.get(usize::from(address)).map_or(&[], Vec::as_slice)
    }

    /// Fails with the place that is in the way.
    pub fn insert(&mut self, page: Option<usize>, address: u16, place: Place) -> Result<(), Place> {
        if let Some((_, rival)) =
            self.at(address).iter().find(|(own, _)| own.is_none() || page.is_none() || *own == page)
        {
            return Err(*rival);
        }
        self.table.resize_with(self.table.len().max(usize::from(address) + 1), Vec::new);
        self.table[usize::from(address)].push((page, place));
        self.count += 1;
        Ok(())
    }
}

impl RegisterMap {
    pub fn register(&self, id: RegisterId) -> &Register {
        &self.registers[id.0 as usize]
    }

    pub fn fields_of(&self, id: RegisterId) -> &[Field] {
        &self.fields[self.register(id).fields.clone()]
    }

    /// The field that a slot belongs to, and which instance it is.
    pub fn field_at(&self, slot: SlotId) -> (&Field, u32) {
        let field = &self.fields[self.fields.partition_point(|field| field.slots.first <= slot) - 1];
        (field, slot.0 - field.slots.first.0)
    }

    pub fn find(&self, page: Option<usize>, address: u16) -> Option<Place> {
        self.addresses.at(address).iter().find(|(own, _)| own.is_none() || *own == page).map(|(_, place)| *place)
    }

    /// Whether any page has a register there.
    pub fn is_used(&self, address: u16) -> bool {
        !self.addresses.at(address).is_empty()
    }

    /// Every register instance, in the order of the description.
    pub fn places(&self) -> impl Iterator<Item = Place> + '_ {
        let instances = |(id, register): (u32, &Register)| {
            (0..register.instances()).map(move |index| Place { register: RegisterId(id), index })
        };
        (0..).zip(&self.registers).flat_map(instances)
    }

    pub fn reset_values(&self) -> impl Iterator<Item = u16> + '_ {
        self.fields.iter().flat_map(|field| std::iter::repeat_n(field.reset, field.slots.count as usize))
    }
}
