//! `devices`: the list of chips and boards, and one chip's reference.

use std::sync::Arc;

use serde_json::{Value, json};

use super::table::{indented, table};
use super::{JSON_VERSION, json_text};
use crate::board::BoardDescription;
use crate::device::{
    ChipOption, Description, Field, Formula, OptionKind, PinRole, Register, RegisterId, Scope, Variables,
};
use crate::text::{counted, list};
use crate::timing::Limit;
use crate::units::Tick;

fn bus_names(description: &Description) -> Vec<&'static str> {
    description.buses.iter().map(|bus| bus.kind.name()).collect()
}

pub fn list_text(chips: &[Arc<Description>], boards: &[BoardDescription]) -> String {
    let chips = chips.iter().map(|chip| vec![chip.name.clone(), chip.title.clone(), list(bus_names(chip))]);
    let boards = boards.iter().map(|board| vec![board.name.clone(), board.title.clone()]);
    let [chips, boards] = [chips.collect::<Vec<_>>(), boards.collect()].map(|rows| indented(table(&rows)));
    format!("Chips, for --device\n{chips}\nBoards, for --board\n{boards}")
}

pub fn list_json(chips: &[Arc<Description>], boards: &[BoardDescription]) -> String {
    let chips = chips.iter().map(|chip| json!({"name": chip.name, "title": chip.title, "buses": bus_names(chip)}));
    let boards = boards.iter().map(|board| json!({"name": board.name, "title": board.title}));
    json_text(&json!({"version": JSON_VERSION, "devices": Value::from_iter(chips), "boards": Value::from_iter(boards)}))
}

/// A chip with its default options, at power-on.
pub struct Reference<'a>(pub &'a Description);

fn bits(field: &Field) -> String {
    if field.width == 1 {
        field.shift.to_string()
    } else {
        format!("{}:{}", field.shift + field.width - 1, field.shift)
    }
}

impl Reference<'_> {
    fn with_scope<T>(&self, variables: Variables, then: impl FnOnce(&Scope) -> T) -> T {
        then(&Scope::new(&self.0.power_on(), &self.0.default_options(), Tick(0)).with(variables))
    }

    /// The first and the last instance's name, or the only one's.
    fn field_name(&self, field: &Field) -> String {
        let name = |index| self.with_scope(Variables { index, ..Variables::default() }, |scope| field.label(scope));
        let [first, last] = [0, field.slots.count - 1].map(name);
        if first == last { first } else { format!("{first} … {last}") }
    }

    /// The named values, or what the least and the greatest value mean.
    fn field_meaning(&self, field: &Field) -> String {
        let most = ((1u32 << field.width) - 1) as u16;
        let values: Vec<u16> =
            if field.show.is_some() { vec![0, most] } else { (0..=most).take(field.values.len()).collect() };
        let meaning = |&value: &u16| {
            let pending = [(field.slots.first, crate::device::Value::known(value.into()))];
            let meaning = self.with_scope(Variables { value, ..Variables::default() }, |scope| {
                field.meaning(&Scope { pending: &pending, ..*scope })
            });
            meaning.map(|meaning| format!("{value}: {meaning}"))
        };
        values.iter().filter_map(meaning).collect::<Vec<_>>().join(if field.show.is_some() { " … " } else { "; " })
    }

    fn pages(&self, register: &Register) -> Vec<&str> {
        register.pages.iter().map(|page| self.0.map.pages[*page].as_str()).collect()
    }

    fn fields(&self, register: &Register) -> &[Field] {
        &self.0.map.fields[register.fields.clone()]
    }

    /// How a register is reached that has no address.
    fn place_without_address(&self, register: &Register) -> String {
        let map = &self.0.map;
        let is_it = |id: &RegisterId| map.register(*id).name == register.name;
        let command = map.registers.iter().find(|command| command.then.iter().any(is_it));
        match command.and_then(|command| command.address) {
            _ if self.0.shift.is_some() => counted(register.width.into(), "bit"),
            Some(address) => format!("after {address:02X}h"),
            None if self.0.commands.is_some() => "data".to_owned(),
            None => "stream".to_owned(),
        }
    }

    fn register_lines(&self) -> Vec<String> {
        let lines = |register: &Register| {
            let place = match (register.address, register.address_of(register.per_page - 1)) {
                (Some(first), Some(last)) if first < last => format!("{first:02X}h-{last:02X}h"),
                (Some(address), _) => format!("{address:02X}h"),
                (None, _) => self.place_without_address(register),
            };
            let pages =
                if register.pages.is_empty() { String::new() } else { format!(" ({})", list(self.pages(register))) };
            let help = if register.help.is_empty() { String::new() } else { format!(": {}", register.help) };
            let field = |field: &Field| {
                let reset =
                    if self.0.is_generic { "reset unknown".to_owned() } else { format!("reset {}", field.reset) };
                vec![bits(field), self.field_name(field), reset, self.field_meaning(field)]
            };
            let fields = table(&self.fields(register).iter().map(field).collect::<Vec<_>>())
                .into_iter()
                .map(|line| format!("    {line}"));
            std::iter::once(format!("{place}{pages} {}{help}", register.name)).chain(fields).collect::<Vec<_>>()
        };
        self.0.map.registers.iter().flat_map(lines).collect()
    }

    /// A variant's condition as the choice that meets it, such as `revision=b`.
    fn condition(&self, when: &Formula) -> String {
        let (state, defaults) = (self.0.power_on(), self.0.default_options());
        let choices = self.0.options.iter().enumerate().filter(|(position, _)| when.reads_option(*position));
        let meeting = choices.flat_map(|(position, option)| {
            let count = if let OptionKind::Choice(choices) = &option.kind { choices.len() } else { 0 };
            let meets = |choice: &usize| {
                let mut options = defaults.clone();
                options[position] = *choice as f64;
                Scope::new(&state, &options, Tick(0)).holds(when)
            };
            let spelled = |choice: usize| format!("{}={}", option.name, option.kind.show(choice as f64));
            (0..count).filter(meets).map(spelled).collect::<Vec<_>>()
        });
        let meeting = meeting.collect::<Vec<_>>().join(" or ");
        format!("with {}", if meeting.is_empty() { &when.text } else { &*meeting })
    }

    fn running_values(&self) -> Vec<String> {
        let chip = self.0;
        chip.running
            .iter()
            .map(|usual| format!("{} = {}", chip.map.fields[usual.field].name, usual.value.text))
            .collect()
    }

    /// Every limit with the name of its bus.
    fn limits(&self) -> Vec<(&'static str, Limit)> {
        let mut limits = Vec::new();
        for bus in &self.0.buses {
            let gaps = bus.gaps.iter().map(|gap| {
                let value = self.with_scope(Variables::default(), |scope| scope.eval(&gap.least).number);
                Limit { value, ..gap.limit.clone() }
            });
            let variants = bus.variants.iter().flat_map(|variant| {
                let condition = Some(self.condition(&variant.when));
                variant.limits.iter().map(move |limit| Limit { condition: condition.clone(), ..limit.clone() })
            });
            limits.extend(bus.limits.iter().cloned().chain(gaps).chain(variants).map(|limit| (bus.kind.name(), limit)));
        }
        limits
    }

    pub fn text(&self) -> String {
        let chip = self.0;
        let options = chip.options.iter().map(|option| {
            vec![
                format!("{}={}", option.name, option.kind.show(option.default)),
                format!("{} ({})", option.help, option.kind.allowed()),
            ]
        });
        let pins = chip.pins.iter().map(|pin| {
            vec![
                format!("{}=CHANNEL{}", pin.name, if pin.role == PinRole::Clock { "|RATE" } else { "" }),
                pin.help.clone(),
            ]
        });
        let limits = self.limits().into_iter().map(|(bus, limit)| {
            let warning = limit.warning.as_ref().map(|warning| format!("gives only the warning {warning}"));
            let remarks = [Some(limit.parameter.meaning), limit.condition.as_deref(), warning.as_deref()];
            vec![
                bus.to_owned(),
                limit.parameter.name.to_owned(),
                limit.to_string(),
                list(remarks.into_iter().flatten()),
            ]
        });
        let rules = chip
            .rules
            .iter()
            .flat_map(|rule| [format!("{} ({})", rule.name, rule.severity.name()), format!("    {}", rule.message)]);
        let sections = [
            ("Options, with their defaults", table(&options.chain(pins).collect::<Vec<_>>())),
            ("Registers", self.register_lines()),
            ("Assumed by --preload running", self.running_values()),
            ("Timing", table(&limits.collect::<Vec<_>>())),
            ("Rules (`busglow explain RULE` gives the usual causes)", rules.collect()),
            ("Assumed", chip.assumptions.iter().map(|assumption| assumption.text.clone()).collect()),
            ("Sources", chip.sources.clone()),
        ];
        let sections = sections
            .into_iter()
            .filter(|(_, lines)| !lines.is_empty())
            .map(|(title, lines)| format!("\n{title}\n{}", indented(lines)));
        format!("{}: {}\nBuses: {}\n{}", chip.name, chip.title, list(bus_names(chip)), sections.collect::<String>())
    }

    fn register_json(&self, register: &Register) -> Value {
        let fields = self.fields(register).iter().map(|field| {
            json!({
                "name": field.name,
                "bits": bits(field),
                "reset": field.reset,
                "values": field.values,
                "meaning": self.field_meaning(field),
            })
        });
        json!({
            "name": register.name,
            "address": register.address,
            "count": register.per_page,
            "pages": self.pages(register),
            "help": register.help,
            "fields": Value::from_iter(fields),
        })
    }

    pub fn json(&self) -> String {
        let chip = self.0;
        let limits = self.limits().into_iter().map(|(bus, limit)| {
            json!({
                "bus": bus,
                "parameter": limit.parameter.name,
                "bound": limit.bound.name(),
                "limit": limit.value,
                "condition": limit.condition,
                "warning": limit.warning,
            })
        });
        let options = chip.options.iter().map(|ChipOption { name, help, kind, default, .. }| {
            json!({"name": name, "default": kind.show(*default), "allowed": kind.allowed(), "help": help})
        });
        let rules = chip.rules.iter();
        let rules = rules.map(|rule| json!({"rule": rule.name, "severity": rule.severity, "message": rule.message}));
        json_text(&json!({
            "version": JSON_VERSION,
            "name": chip.name,
            "title": chip.title,
            "buses": bus_names(chip),
            "options": Value::from_iter(options),
            "pins": Value::from_iter(chip.pins.iter().map(|pin| json!({"name": pin.name, "help": pin.help}))),
            "registers": Value::from_iter(chip.map.registers.iter().map(|register| self.register_json(register))),
            "limits": Value::from_iter(limits),
            "rules": Value::from_iter(rules),
            "assumptions": Value::from_iter(chip.assumptions.iter().map(|assumption| assumption.text.as_str())),
            "sources": chip.sources,
        }))
    }
}
