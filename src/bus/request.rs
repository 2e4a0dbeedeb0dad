//! The `--bus` option, read and written.

use super::kind::{BusKind, Wire};
use super::options::BusOptions;
use super::spec::BusSpec;
use crate::capture::Header;
use crate::error::{Error, Result};
use crate::options::OptionString;
use crate::text::list;

/// A `--bus` option before its channel names are looked up.
#[derive(Clone, Debug, PartialEq)]
pub struct BusRequest {
    pub kind: BusKind,
    pub wires: Vec<(Wire, String)>,
    pub options: BusOptions,
}

impl BusRequest {
    pub fn parse(text: &str) -> Result<BusRequest> {
        let mut parsed = OptionString::parse(text)?;
        let kind = BusKind::from_name(&parsed.name)?;
        let wires = kind.wires().iter().filter_map(|(wire, key)| Some((*wire, parsed.take(key)?))).collect();
        let options = kind.read_options(parsed.pairs.iter().map(|(key, value)| (key.as_str(), value.as_str())))?;
        Ok(BusRequest { kind, wires, options })
    }

    /// The bus with the wires that were named, which may not be all that it needs.
    pub fn resolve(&self, header: &Header) -> Result<BusSpec> {
        let mut spec = BusSpec { kind: self.kind, wires: Vec::new(), options: self.options.clone() };
        for (wire, name) in &self.wires {
            let channel = header.find(name)?;
            if spec.uses(channel) {
                let error = Error::new(format!("--bus gives the channel `{name}` to two wires"));
                return Err(error.in_file(&header.source));
            }
            spec.wires.push((*wire, channel));
        }
        Ok(spec)
    }
}

impl BusKind {
    /// Reads keys and values as they are spelled in `--bus`.
    pub(super) fn read_options<'a>(self, pairs: impl Iterator<Item = (&'a str, &'a str)>) -> Result<BusOptions> {
        let bus = self.descriptor();
        let mut options = BusOptions::default();
        for (key, text) in pairs.filter(|(key, _)| !bus.ignored_keys.contains(key)) {
            let Some(option) = bus.options.iter().find(|option| option.name() == key) else {
                let keys = bus.wires.iter().map(|(_, key)| *key).chain(bus.options.iter().map(|option| option.name()));
                let error = Error::new(format!("{} has no option `{key}`", self.name())).suggest(key, keys.clone());
                return Err(error.help(format!("its options are {}", list(keys))));
            };
            options.set_text(*option, text)?;
        }
        Ok(options)
    }
}

impl BusSpec {
    /// Whether it has every wire that its decoder needs.
    pub fn is_complete(&self) -> bool {
        let has_one_of = |wires: &&[Wire]| wires.iter().any(|wire| self.channel(*wire).is_some());
        self.kind.descriptor().needed_wires.iter().all(has_one_of)
    }

    /// The value of `--bus` that gives this bus again.
    pub fn spelling(&self, header: &Header) -> String {
        let bus = self.kind.descriptor();
        let wire = |(wire, key): &(Wire, &str)| Some(format!(":{key}={}", header.spelling(self.channel(*wire)?)));
        let keys = bus.options.iter().map(|option| option.name());
        let options = keys.filter_map(|key| Some(format!(":{key}={}", self.options.text(key)?)));
        std::iter::once(self.kind.name().to_owned()).chain(bus.wires.iter().filter_map(wire)).chain(options).collect()
    }
}
