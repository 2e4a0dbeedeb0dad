//! The names in an expectation, looked up in a chip.

use super::claim::{Pattern, Test};
use super::parse::hex;
use crate::analysis::Plan;
use crate::device::{Access, Action, Device, Field, Place, RegisterId, SlotId, State};
use crate::spelling::did_you_mean;
use crate::text::capitalised;

#[derive(Clone, Copy)]
pub enum Target {
    Field(SlotId),
    Register(Place),
    /// Any instance of a register that has several, which only a write can match.
    AnyOf(RegisterId),
}

impl Target {
    /// A field's name wins over a register's, and an exact spelling over one in another case.
    pub fn find(device: &Device, name: &str) -> Result<Target, String> {
        let map = &device.description.map;
        let state = device.power_on();
        let by_name = |same: fn(&str, &str) -> bool| {
            let field =
                (0..state.slot_count() as u32).map(SlotId).find(|slot| same(&device.slot_name(*slot, &state), name));
            let register = map.places().find(|place| same(&map.register(place.register).name, name));
            let whole = |place: Place| {
                if map.register(place.register).instances() == 1 {
                    Target::Register(place)
                } else {
                    Target::AnyOf(place.register)
                }
            };
            field.map(Target::Field).or(register.map(whole))
        };
        let by_address = || {
            let (page, address) =
                name.rsplit_once(' ').map_or((None, name), |(page, address)| (Some(page.trim()), address));
            let page =
                page.map_or(Some(0), |page| map.pages.iter().position(|known| known.eq_ignore_ascii_case(page)))?;
            map.find(Some(page), hex(address).ok().filter(|(rest, _)| rest.is_empty())?.1).map(Target::Register)
        };
        let unknown = || {
            let fields = (0..state.slot_count() as u32).map(|slot| device.slot_name(SlotId(slot), &state));
            let registers = map.registers.iter().map(|register| register.name.clone());
            let rails = device.description.rails.iter().map(|(rail, _)| rail.clone());
            let help = did_you_mean(name, fields.chain(registers).chain(rails).chain(["total".to_owned()]))
                .unwrap_or_else(|| format!("`busglow devices {}` lists the names", device.description.name));
            format!("{} has no field or register `{name}`. {}", device.label, capitalised(&help))
        };
        if device.description.is_generic {
            let unknown =
                || format!("{} has no register `{name}`. Name a register by its address, such as 02h", device.label);
            return by_address().ok_or_else(unknown);
        }
        by_name(|a, b| a == b).or_else(|| by_name(str::eq_ignore_ascii_case)).or_else(by_address).ok_or_else(unknown)
    }

    /// A test against a value that it cannot hold is a mistake, and might otherwise always pass.
    pub fn admits(self, device: &Device, name: &str, test: Test) -> Result<(), String> {
        let map = &device.description.map;
        let bits = if let Target::Field(slot) = self { map.field_at(slot).0.width } else { 8 * map.value_bytes as u32 };
        let fits = test.unit.is_none() && test.value.fract() == 0.0 && test.value < f64::from(1 << bits);
        if fits { Ok(()) } else { Err(format!("`{name}` can only hold a whole number from 0 to {}", (1 << bits) - 1)) }
    }

    /// Its value, and whether the capture has shown it.
    pub fn value(self, device: &Device, state: &State) -> Result<(u16, bool), String> {
        match self {
            Target::Field(slot) => Ok((state.slot(slot).value, state.slot(slot).known)),
            Target::Register(place) => match device.register_value(place, state) {
                (_, false) if device.description.is_generic => {
                    Err(format!("the capture has not shown the value of {} by then", device.place_name(place)))
                }
                value => Ok(value),
            },
            Target::AnyOf(register) => Err(format!(
                "`{}` stands for several registers. Name one field or one address",
                device.description.map.register(register).name
            )),
        }
    }

    /// The value that `access` writes to it, directly or as a copy.
    fn written(self, device: &Device, access: &Access) -> Option<u16> {
        let map = &device.description.map;
        let place = access.place.filter(|_| !access.read)?;
        let copied_to = |own: &Field| {
            let copies = |field: &&Field| matches!(field.action, Some(Action::Copy(slots)) if slots == own.slots);
            map.fields_of(place.register).iter().find(copies).map(|field| field.extract(access.value))
        };
        let copied_into = |register| {
            let parts = map.fields_of(register).iter().filter_map(|own| Some(copied_to(own)? << own.shift));
            parts.reduce(|value, part| value | part)
        };
        match self {
            Target::Field(slot) => match map.field_at(slot) {
                (field, index) if place == (Place { register: field.register, index }) => {
                    Some(field.extract(access.value))
                }
                (field, _) => copied_to(field),
            },
            Target::Register(own) if own == place => Some(access.value),
            Target::AnyOf(register) if register == place.register => Some(access.value),
            Target::Register(Place { register, .. }) | Target::AnyOf(register) => copied_into(register),
        }
    }
}

/// A pattern whose names were found.
pub struct Matcher {
    pub text: String,
    pub device: usize,
    pub target: Target,
    pub test: Option<Test>,
}

impl Matcher {
    /// `chip` stands for the pattern's own if it names none.
    pub fn new(plan: &Plan, pattern: &Pattern, chip: Option<&str>) -> Result<Matcher, String> {
        let device = plan.find_device(pattern.chip.as_deref().or(chip)).map_err(|error| error.one_line())?;
        let target = Target::find(&plan.devices[device], &pattern.name)?;
        pattern.test.iter().try_for_each(|test| target.admits(&plan.devices[device], &pattern.name, *test))?;
        Ok(Matcher { text: pattern.text.clone(), device, target, test: pattern.test })
    }

    pub fn accepts(&self, value: u16) -> bool {
        self.test.is_none_or(|test| test.holds(value.into()))
    }

    /// Whether it would match had another map been selected, which the capture has not ruled out.
    pub fn may_match(&self, plan: &Plan, access: &Access) -> bool {
        let map = &plan.devices[self.device].description.map;
        let elsewhere =
            |page| Access { place: access.address.and_then(|address| map.find(Some(page), address)), ..*access };
        access.map_assumed && (0..map.pages.len()).any(|page| self.matches(plan, &elsewhere(page)))
    }

    pub fn matches(&self, plan: &Plan, access: &Access) -> bool {
        access.device == self.device
            && self.target.written(&plan.devices[self.device], access).is_some_and(|value| self.accepts(value))
    }
}
