//! From a file's text to a checked description. Names are declared first, then the expressions that use them.

mod buses;
mod leds;
mod loader;
mod raw;
mod registers;
mod shift;

use std::sync::Arc;

use loader::{Loader, shown};
use toml::Spanned;

use super::commands::Commands;
use super::model::{Assumption, Description, PinSpec, Rule, Stream, TimerSpec};
use super::option::{ChipOption, OptionKind};
use super::register_map::RegisterMap;
use crate::device::expr::{Names, Symbol};
use crate::device::ids::RegisterId;
use crate::document::{Document, Named, Text};
use crate::error::{Error, Result};
use crate::finding::Severity;

const FORMAT_VERSION: i64 = 1;
const MOST_OF_A_KIND: usize = 1000;
/// Keys that `--device` keeps for itself.
const RESERVED_OPTIONS: [&str; 2] = ["bus", "name"];

impl Loader<'_> {
    fn define_key(&mut self, name: &Spanned<String>, symbol: Symbol) -> Result<String> {
        let key = name.get_ref();
        if RESERVED_OPTIONS.contains(&key.as_str()) || *key != key.to_lowercase() {
            return Err(self
                .document
                .fault(name, "the name of an option or a pin must be in lower case, and must not be `bus` or `name`"));
        }
        self.define(name, symbol).map(|()| key.clone())
    }

    fn option(&mut self, position: usize, name: &Spanned<String>, raw: &raw::ChipOption) -> Result<ChipOption> {
        let kind = match (self.unit(&raw.unit)?, raw.range, &raw.choices, raw.members) {
            (Some(unit), None, None, None) => OptionKind::Quantity(unit),
            (None, Some(range), None, None) => OptionKind::whole(range, self.document, Some(&raw.default)),
            (None, None, Some(choices), None) => {
                OptionKind::Choice(choices.iter().map(|choice| shown(choice)).collect())
            }
            (None, None, None, Some([first, last])) if first <= last && last - first < 32 => {
                OptionKind::Members { first: first.into(), last: last.into() }
            }
            (None, None, None, Some(_)) => {
                return Err(self.document.fault(name, "`members` must be [first, last], with 32 numbers at most"));
            }
            _ => {
                return Err(self
                    .document
                    .fault(name, "an option must have exactly one of `unit`, `range`, `choices` and `members`"));
            }
        };
        let value = |text: &Text| self.document.read(text, |text| kind.parse(text));
        let default = value(&raw.default)?;
        let documented =
            raw.documented.as_ref().map(|[least, most]| Ok::<_, Error>((value(least)?, value(most)?))).transpose()?;
        Ok(ChipOption {
            name: self.define_key(name, Symbol::Option(position))?,
            help: shown(&raw.help),
            kind,
            default,
            documented,
        })
    }

    fn pin(&mut self, position: usize, name: &Spanned<String>, raw: &raw::Pin) -> Result<PinSpec> {
        let shortest = self.time(&raw.shortest)?.unwrap_or_default();
        Ok(PinSpec {
            name: self.define_key(name, Symbol::Pin(position))?,
            help: shown(&raw.help),
            role: raw.role,
            shortest,
        })
    }

    fn rule(&self, raw: &raw::Rule, map: &RegisterMap) -> Result<Rule> {
        let is_reset = |trigger: &&Text| &**trigger.get_ref() == "any reset";
        let register = |trigger: &Text| {
            let name = &**trigger.get_ref();
            let by_field = || map.fields.iter().find(|field| field.name == name).map(|field| field.register);
            let unknown = || {
                let known = self.names.registers.keys().chain(map.fields.iter().map(|field| &field.name));
                let cause = format!("`{name}` is not a register, a field or \"any reset\"");
                self.document.fault(trigger, cause).suggest(name, known)
            };
            self.names.registers.get(name).copied().or_else(by_field).ok_or_else(unknown)
        };
        if raw.on.is_some() == raw.lasts.is_some() || (raw.lasts.is_some() && raw.lost.is_some()) {
            return Err(self
                .document
                .fault(&raw.name, "a rule must have either `on` or `lasts`. Only a rule with `on` can have `lost`"));
        }
        let triggers = || raw.on.iter().flat_map(|on| &on.0);
        Ok(Rule {
            name: self.word(&raw.name)?,
            severity: raw.severity.unwrap_or(Severity::Error),
            on: triggers().filter(|trigger| !is_reset(trigger)).map(register).collect::<Result<_>>()?,
            on_reset: triggers().any(|trigger| is_reset(&trigger)),
            lasts: self.time(&raw.lasts)?,
            when: self.formula(&raw.when)?,
            message: shown(&raw.message),
            lost: raw.lost.as_deref().map(shown),
            meaning: raw.meaning.as_deref().map(shown),
            causes: raw.causes.0.iter().map(|cause| shown(cause.get_ref())).collect(),
            remedy: raw.remedy.as_deref().map(shown),
        })
    }

    fn typical_write(&self, raw: &Named<u32>) -> Result<Vec<(RegisterId, u32)>> {
        let entry = |(name, instances): &(Spanned<String>, u32)| Ok((self.register(name, name.get_ref())?, *instances));
        raw.0.iter().map(entry).collect()
    }

    fn commands(&self, raw: &raw::Commands, map: &RegisterMap) -> Result<Commands> {
        Ok(Commands {
            memory: self.register(&raw.memory, raw.memory.get_ref())?,
            position: self.formula(&raw.position)?,
            advance: self.assignments(&raw.advance, map)?,
        })
    }

    fn stream(&self, raw: &raw::Stream) -> Result<Stream> {
        Ok(Stream {
            kind: raw.kind,
            register: self.register(&raw.register, raw.register.get_ref())?,
            length: self.formula(&raw.length)?,
            first: self.formula_or(&raw.first, "pointer")?,
            group: self.formula_or(&raw.group, "1")?,
        })
    }
}

impl Description {
    /// `name` is what errors call the file.
    pub fn parse(name: &str, text: &str) -> Result<Description> {
        let document = Document { name, text };
        let raw: raw::Description = document.parse(FORMAT_VERSION)?;
        if [raw.options.0.len(), raw.pins.0.len(), raw.timers.0.len(), raw.rule.len()]
            .into_iter()
            .any(|count| count > MOST_OF_A_KIND)
        {
            return Err(Error::new(format!(
                "the description has more than {MOST_OF_A_KIND} options, pins, timers or rules"
            ))
            .in_file(name));
        }
        let mut loader = Loader { document, names: Names::default() };
        let name = loader.word(&raw.name)?;
        let options =
            raw.options.0.iter().enumerate().map(|(position, (name, option))| loader.option(position, name, option));
        let options: Vec<ChipOption> = options.collect::<Result<_>>()?;
        let pins = raw
            .pins
            .0
            .iter()
            .enumerate()
            .map(|(position, (name, pin))| loader.pin(position, name, pin))
            .collect::<Result<_>>()?;
        for (name, table) in &raw.tables.0 {
            loader.define(name, Symbol::Table(table[..].into()))?;
        }
        for (position, (name, _)) in raw.timers.0.iter().enumerate() {
            loader.define(name, Symbol::Timer(position))?;
        }
        let mut map = registers::declare(&mut loader, &raw)?;
        for (name, text) in &raw.definitions.0 {
            loader.define(name, Symbol::Defined(loader.formula(text)?))?;
        }
        registers::complete(&loader, &raw, &mut map)?;
        let timer = |(name, timer): &(Spanned<String>, raw::Timer)| {
            Ok(TimerSpec {
                name: name.get_ref().clone(),
                rate: loader.formula_or(&timer.rate, "1")?,
                zero: loader.formula(&timer.zero)?,
                step: loader.optional(&timer.step)?,
            })
        };
        let assumption =
            |raw: &raw::Assumption| Ok(Assumption { text: shown(&raw.text), when: loader.optional(&raw.when)? });
        let shift = raw.shift.as_ref().map(|shift| shift::load(&loader, &raw, shift, &map)).transpose()?;
        let commands = raw.commands.as_ref().map(|commands| loader.commands(commands, &map)).transpose()?;
        Ok(Description {
            title: shown(&raw.title),
            file: None,
            is_generic: false,
            sources: raw.sources.iter().map(|source| shown(source)).collect(),
            buses: buses::load(&loader, &raw, &name, &options, &map, shift.as_ref())?
                .into_iter()
                .map(Arc::new)
                .collect(),
            shift: shift.map(Arc::new),
            commands: commands.map(Arc::new),
            running: loader.assignments(&raw.running, &map)?,
            stream: raw.stream.as_ref().map(|stream| loader.stream(stream)).transpose()?,
            timers: raw.timers.0.iter().map(timer).collect::<Result<_>>()?,
            rules: raw.rule.iter().map(|rule| loader.rule(rule, &map)).collect::<Result<_>>()?,
            leds: raw.leds.as_ref().map(|leds| leds::load(&loader, leds)).transpose()?,
            rails: raw
                .rails
                .0
                .iter()
                .map(|(name, volts)| Ok((shown(name.get_ref()), loader.formula(volts)?)))
                .collect::<Result<_>>()?,
            assumptions: raw.assumption.iter().map(assumption).collect::<Result<_>>()?,
            typical_writes: raw.typical_writes.iter().map(|raw| loader.typical_write(raw)).collect::<Result<_>>()?,
            name,
            options,
            pins,
            map,
        })
    }
}
