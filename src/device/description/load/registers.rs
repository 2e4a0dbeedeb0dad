//! Reads the `[[register]]` tables of a description into a map.

use std::collections::HashSet;

use toml::Spanned;

use super::loader::{Loader, shown};
use super::{raw, shift};
use crate::device::description::register_map::{Action, Addresses, Field, Register, RegisterMap};
use crate::device::expr::Symbol;
use crate::device::ids::{Place, RegisterId, SlotId, Slots};
use crate::document::Text;
use crate::error::Result;

const MOST_SLOTS: u64 = 1 << 16;
/// Entries of one `then`.
const MOST_ARGUMENTS: usize = 16;
const MOST_PAGES: usize = 256;

/// Lays out the registers and gives their names to expressions.
pub fn declare(loader: &mut Loader, raw: &raw::Description) -> Result<RegisterMap> {
    let bytes = |bytes: &Option<Spanned<u8>>| match bytes {
        Some(bytes) if !matches!(bytes.get_ref(), 1 | 2) => Err(loader.document.fault(bytes, "this must be 1 or 2")),
        bytes => Ok(bytes.as_ref().map_or(1, |bytes| usize::from(*bytes.get_ref()))),
    };
    if let Some(pages) = raw.pages.as_ref().filter(|pages| pages.names.get_ref().len() > MOST_PAGES) {
        return Err(loader.document.fault(&pages.names, format!("a chip can have {MOST_PAGES} pages at most")));
    }
    let mut map = RegisterMap {
        registers: Vec::new(),
        fields: Vec::new(),
        pages: raw.pages.iter().flat_map(|pages| pages.names.get_ref()).map(|name| shown(name)).collect(),
        select: None,
        address_bytes: bytes(&raw.pointer.address_bytes)?,
        value_bytes: bytes(&raw.pointer.value_bytes)?,
        wraps_after: raw.pointer.wraps_after,
        next: None,
        is_increment_assumed: false,
        addresses: Addresses::default(),
    };
    let named = named_registers(raw);
    for register in &raw.register {
        check_address(loader, raw, register.get_ref(), named.contains(&**register.get_ref().name.get_ref()))?;
        declare_register(loader, register.get_ref(), &mut map)?;
    }
    Ok(map)
}

/// The registers that are reached because another table names them.
fn named_registers(description: &raw::Description) -> HashSet<&str> {
    let streamed = description.stream.iter().map(|stream| &stream.register);
    let memory = description.commands.iter().map(|commands| &commands.memory);
    let arguments = description.register.iter().flat_map(|register| &register.get_ref().then.0);
    let word = description.shift.iter().flat_map(|shift| &shift.word.0);
    streamed.chain(memory).chain(arguments).chain(word).map(|entry| shift::register_name(entry.get_ref())).collect()
}

/// A register either has an address or `is_named` by another table.
fn check_address(loader: &Loader, description: &raw::Description, raw: &raw::Register, is_named: bool) -> Result<()> {
    let cause = match &description.shift {
        Some(_) if raw.address.is_some() || !is_named => {
            "a register of a chip with [shift] must have no `address`, and must be listed in `word`"
        }
        None if raw.width.is_some() => "`width` applies only to the registers of a [shift] word",
        None if is_named == raw.address.is_some() => {
            "this register needs an `address`. Only the register of [stream], the `memory` of [commands] and a \
             register in a `then` have none"
        }
        _ if description.commands.is_none() && !raw.then.0.is_empty() => "`then` needs a [commands] table",
        _ => return Ok(()),
    };
    Err(loader.document.fault(&raw.name, cause))
}

fn register_width(loader: &Loader, raw: &raw::Register, map: &RegisterMap) -> Result<u32> {
    match &raw.width {
        Some(width) if (1..=16).contains(width.get_ref()) => Ok((*width.get_ref()).into()),
        Some(width) => {
            let error = loader.document.fault(width, "a register must have 1 to 16 bits");
            Err(error.help("describe a longer part of the word as several registers"))
        }
        None => Ok(if raw.command { 8 } else { 8 * map.value_bytes as u32 }),
    }
}

fn declare_register(loader: &mut Loader, raw: &raw::Register, map: &mut RegisterMap) -> Result<()> {
    let document = loader.document;
    let id = RegisterId(map.registers.len() as u32);
    let page = |name: &Text| {
        map.pages
            .iter()
            .position(|page| page == &**name.get_ref())
            .ok_or_else(|| document.fault(name, "no page in [pages] has this name").suggest(name.get_ref(), &map.pages))
    };
    let mut register = Register {
        name: loader.word(&raw.name)?,
        help: shown(&raw.help),
        address: raw.address.as_ref().map(|address| *address.get_ref()),
        width: register_width(loader, raw, map)?,
        pages: raw.page.0.iter().map(page).collect::<Result<_>>()?,
        per_page: raw.count.as_ref().map_or(1, |count| *count.get_ref()),
        stride: raw.stride.as_ref().map_or(1, |stride| *stride.get_ref()),
        reserved: 0,
        ignored: raw.ignored,
        command: raw.command,
        read_only: raw.read_only,
        write_only: raw.write_only,
        then: Vec::new(),
        sets: Vec::new(),
        reset_code: raw.reset_code,
        read_resets: raw.read_resets,
        survives_reset: raw.survives_reset,
        fields: map.fields.len()..map.fields.len() + raw.fields.0.len(),
    };
    if loader.names.registers.insert(register.name.clone(), id).is_some() {
        return Err(document.fault(&raw.name, "another register has this name"));
    }
    let mut next_slot = map.fields.last().map_or(0, |field| field.slots.first.0 + field.slots.count);
    let instances = u64::from(register.per_page) * register.pages.len().max(1) as u64;
    if instances == 0
        || u64::from(next_slot).max(map.addresses.count) + instances * raw.fields.0.len().max(1) as u64 > MOST_SLOTS
    {
        return Err(document.fault(
            &raw.name,
            format!("`count` must be at least 1, and a chip can have at most {MOST_SLOTS} fields in all"),
        ));
    }
    let register_bits = register.width;
    if u32::from(raw.reset) >> register_bits != 0 {
        return Err(document.fault(&raw.name, format!("the register's `reset` does not fit {register_bits} bits")));
    }
    let mut used = raw.ignored;
    for (name, field) in ordered_fields(raw) {
        let slots = Slots { first: SlotId(next_slot), count: register.instances() };
        let declared = declare_field(loader, raw, (name, field), id, slots, register_bits)?;
        if used & declared.mask() != 0 {
            return Err(document.fault(&field.bits, "these bits overlap another field"));
        }
        used |= declared.mask();
        next_slot += slots.count;
        loader.define(name, Symbol::Field(slots))?;
        map.fields.push(declared);
    }
    register.reserved = if raw.command { 0 } else { !used };
    if let Some(address) = &raw.address {
        place(&register, id, if raw.command { used } else { 0 }, map)
            .map_err(|cause| document.fault(address, cause))?;
    }
    map.registers.push(register);
    Ok(())
}

fn declare_field(
    loader: &Loader,
    register: &raw::Register,
    (name, raw): (&Spanned<String>, &raw::Field),
    id: RegisterId,
    slots: Slots,
    register_bits: u32,
) -> Result<Field> {
    let document = loader.document;
    let Some((shift, width)) = bit_range(raw.bits.get_ref()).filter(|(shift, width)| shift + width <= register_bits)
    else {
        let cause = format!("`bits` must be one bit or \"high:low\", from 0 to {}", register_bits - 1);
        return Err(document.fault(&raw.bits, cause));
    };
    if let Some(values) = raw.values.as_ref().filter(|values| values.get_ref().len() > 1 << width) {
        return Err(document.fault(values, format!("{width} bits have only {} values", 1 << width)));
    }
    let field = Field {
        name: name.get_ref().clone(),
        register: id,
        slots,
        shift,
        width,
        reset: 0,
        label: None,
        values: raw.values.iter().flat_map(|values| values.get_ref()).map(|value| shown(value)).collect(),
        show: None,
        reads: None,
        volatile: raw.volatile || raw.reads.is_some() || register.read_only,
        pulse: raw.pulse || raw.resets || raw.clears.is_some(),
        action: None,
    };
    Ok(Field { reset: field.extract(register.reset), ..field })
}

fn ordered_fields(raw: &raw::Register) -> Vec<&(Spanned<String>, raw::Field)> {
    let mut fields: Vec<_> = raw.fields.0.iter().collect();
    fields.sort_by_key(|(_, field)| std::cmp::Reverse(bit_range(field.bits.get_ref())));
    fields
}

/// The lowest bit and the width of `"5:0"` or `"3"`.
fn bit_range(text: &str) -> Option<(u32, u32)> {
    let (high, low) = text.split_once(':').unwrap_or((text, text));
    let high: u8 = high.trim().parse().ok()?;
    let low: u8 = low.trim().parse().ok()?;
    Some((low.into(), u32::from(high.checked_sub(low)?) + 1))
}

/// Enters a register's addresses. A command takes every address that its `payload` bits can make.
fn place(register: &Register, id: RegisterId, payload: u16, map: &mut RegisterMap) -> Result<(), String> {
    let last = u64::from(register.address.unwrap_or(0)) + u64::from(register.per_page - 1) * u64::from(register.stride);
    if last >= 1 << (8 * map.address_bytes) || (register.command && (map.address_bytes > 1 || register.instances() > 1))
    {
        return Err("the address does not fit `address_bytes` in [pointer], or a command is not one byte in one place"
            .to_owned());
    }
    for index in 0..register.instances() {
        let page = register.page_of(index);
        for bits in (0..=payload).filter(|bits| bits & !payload == 0) {
            let address = register.address_of(index).unwrap_or(0) | bits;
            if let Err(rival) = map.addresses.insert(page, address, Place { register: id, index }) {
                let name = map.registers.get(rival.register.0 as usize).map_or(&register.name, |rival| &rival.name);
                return Err(format!("address {address:02X}h already belongs to `{name}`"));
            }
        }
    }
    Ok(())
}

/// Adds what needs every name to be known: expressions, templates and actions.
pub fn complete(loader: &Loader, raw: &raw::Description, map: &mut RegisterMap) -> Result<()> {
    map.select = raw.pages.as_ref().map(|pages| loader.formula(&pages.select)).transpose()?;
    map.next = loader.optional(&raw.pointer.next)?;
    for (position, register) in raw.register.iter().map(Spanned::get_ref).enumerate() {
        if let Some(excess) = register.then.0.get(MOST_ARGUMENTS) {
            return Err(loader.document.fault(excess, format!("`then` lists at most {MOST_ARGUMENTS} registers")));
        }
        let then = register.then.0.iter().map(|name| loader.register(name, name.get_ref()));
        map.registers[position].then = then.collect::<Result<_>>()?;
        map.registers[position].sets = loader.assignments(&register.sets, map)?;
    }
    let fields = raw.register.iter().flat_map(|register| ordered_fields(register.get_ref()));
    for (position, (name, field)) in fields.enumerate() {
        let action = match (field.resets, &field.clears, &field.copies_to) {
            (false, None, None) => None,
            (true, None, None) => Some(Action::Reset),
            (false, Some(target), None) => Some(Action::Clear(cleared(loader, target, map)?)),
            (false, None, Some(target)) => {
                let fits =
                    |other: &&Field| other.name == **target.get_ref() && other.width >= map.fields[position].width;
                let unknown =
                    || loader.document.fault(target, "this must name a field that is at least as wide as this one");
                Some(Action::Copy(map.fields.iter().find(fits).ok_or_else(unknown)?.slots))
            }
            _ => {
                return Err(loader
                    .document
                    .fault(name, "a field can have only one of `resets`, `clears` and `copies_to`"));
            }
        };
        let declared = &mut map.fields[position];
        declared.label = loader.template(&field.label)?;
        declared.show = loader.template(&field.show)?;
        declared.reads = loader.optional(&field.reads)?;
        declared.action = action;
    }
    Ok(())
}

/// The slots of a page, or else of a register, with their reset values.
fn cleared(loader: &Loader, target: &Text, map: &RegisterMap) -> Result<Vec<(Slots, u16)>> {
    let name = &**target.get_ref();
    let page = map.pages.iter().position(|page| page == name);
    let slots = |field: &Field| {
        let register = map.register(field.register);
        let Some(page) = page else { return (register.name == name).then_some(field.slots) };
        let position = register.pages.iter().position(|own| *own == page)? as u32;
        Some(Slots { first: field.slot(position * register.per_page), count: register.per_page })
    };
    let found: Vec<_> = map.fields.iter().filter_map(|field| Some((slots(field)?, field.reset))).collect();
    if found.is_empty() {
        Err(loader.document.fault(target, "this must name a page or a register that has fields"))
    } else {
        Ok(found)
    }
}
