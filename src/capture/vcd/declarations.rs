//! The part of a VCD file before its values: who wrote it, its time unit and its variables.

use std::collections::HashMap;

use super::words::Words;
use super::writer::Writer;
use crate::capture::number::{self, Decimal};
use crate::capture::vector::Vector;
use crate::capture::{Channel, limits};
use crate::error::{Error, Result};
use crate::text::printable;
use crate::units::{Hertz, Timebase};

/// Variables of these types are no wires.
const NOT_WIRES: [&str; 9] =
    ["real", "realtime", "shortreal", "real_parameter", "parameter", "string", "event", "integer", "time"];
/// Nor is a vector of more bits than this, which is a memory.
const WIDEST_BUS: usize = 1024;

/// The channels of one identifier: `width` of them from `first`, the least significant bit first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signal {
    pub first: usize,
    pub width: usize,
}

/// Finds a signal by its identifier.
pub struct Identifiers {
    /// For those of one or two ASCII characters: the signal's index plus one.
    short: Vec<u32>,
    long: HashMap<Vec<u8>, u32>,
}

impl Default for Identifiers {
    fn default() -> Identifiers {
        Identifiers { short: vec![0; 1 << 14], long: HashMap::new() }
    }
}

impl Identifiers {
    #[inline]
    fn slot(identifier: &[u8]) -> Option<usize> {
        match *identifier {
            [only @ ..128] => Some(usize::from(only)),
            [first @ ..128, second @ ..128] => Some(usize::from(second) << 7 | usize::from(first)),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn get(&self, identifier: &[u8]) -> Option<usize> {
        let entry = match Identifiers::slot(identifier) {
            Some(slot) => self.short.get(slot),
            None => self.long.get(identifier),
        };
        (*entry? as usize).checked_sub(1)
    }

    fn insert(&mut self, identifier: &[u8], signal: usize) {
        match Identifiers::slot(identifier) {
            Some(slot) => self.short[slot] = signal as u32 + 1,
            None => drop(self.long.insert(identifier.to_vec(), signal as u32 + 1)),
        }
    }
}

#[derive(Default)]
pub struct Variables {
    pub identifiers: Identifiers,
    pub signals: Vec<Signal>,
    pub channel_count: usize,
}

#[derive(Default)]
pub struct Declarations {
    pub variables: Variables,
    pub channels: Vec<Channel>,
    pub timebase: Option<Timebase>,
    /// From sigrok's comment.
    pub rate: Option<Hertz>,
    /// The version and the comments, in lower case.
    remarks: String,
    /// Whether there are registers or nested scopes, which no analyzer writes.
    has_design: bool,
    scopes: Vec<String>,
    /// Per channel: the depth of its scope, and its name with that scope.
    paths: Vec<(usize, String)>,
    name_bytes: u64,
}

impl Declarations {
    pub fn read(words: &mut Words) -> Result<Declarations> {
        let mut found = Declarations::default();
        while let Some((keyword, body)) = words.declaration()? {
            found.declare(&keyword, &body).map_err(|error| error.at_line(words.line()))?;
        }
        found.disambiguate_names();
        found.variables.channel_count = found.channels.len();
        Ok(found)
    }

    pub fn writer(&self) -> Writer {
        let has_signal = |name: &str| self.channels.iter().any(|channel| channel.name == name);
        Writer::recognise(&self.remarks, self.has_design, has_signal)
    }

    fn declare(&mut self, keyword: &str, body: &str) -> Result<()> {
        match keyword {
            "$timescale" => {
                let unknown = || Error::new(format!("`{body:.40}` is not a time scale"));
                self.timebase = Some(number::time(body, 0).and_then(timebase).ok_or_else(unknown)?);
            }
            "$version" | "$comment" if self.remarks.len() < 1 << 16 => {
                let text = body.to_lowercase();
                let rate = text
                    .split_once("channels at ")
                    .and_then(|(_, rest)| rest.split_inclusive("hz").next()?.parse().ok());
                self.rate = self.rate.or(rate.filter(|rate: &Hertz| rate.0 > 0.0));
                self.remarks += &text;
            }
            "$scope" => {
                self.scopes.push(body.split_once(' ').map_or("", |(_, name)| name).to_owned());
                self.has_design |= self.scopes.len() > 1;
                limits::check(self.scopes.len() as u64, limits::VCD_SCOPE_DEPTH, "nested scopes")?;
            }
            "$upscope" => drop(self.scopes.pop()),
            "$var" => self.declare_variable(body)?,
            _ => {}
        }
        Ok(())
    }

    fn declare_variable(&mut self, body: &str) -> Result<()> {
        let wrong = || Error::new(format!("`$var {body:.60}` is not a type, a width, an identifier and a name"));
        let [kind, width, identifier, reference] = body.splitn(4, ' ').collect::<Vec<_>>()[..] else {
            return Err(wrong());
        };
        let kind = kind.to_lowercase();
        let width: usize = if NOT_WIRES.contains(&kind.as_str()) { 0 } else { width.parse().map_err(|_| wrong())? };
        let width = if width > WIDEST_BUS { 0 } else { width };
        self.has_design |= matches!(kind.as_str(), "reg" | "logic" | "integer" | "parameter");

        let Variables { identifiers, signals, .. } = &mut self.variables;
        let known = identifiers.get(identifier.as_bytes());
        let signal = known.map_or(Signal { first: self.channels.len(), width }, |index| signals[index]);
        if known.is_none() {
            limits::check(
                self.channels.len().max(signals.len()).saturating_add(width) as u64,
                limits::VCD_BITS,
                "signals and bits",
            )?;
            identifiers.insert(identifier.as_bytes(), signals.len());
            signals.push(signal);
        }
        self.name_bytes += identifier.len() as u64;
        let vector = Vector::parse(reference);
        for bit in 0..width.min(signal.width) {
            let name = vector.bit_name(bit, width);
            let path = |name: &String, skipped: usize| {
                let parts: Vec<&str> = self.scopes.iter().skip(skipped).chain([name]).map(String::as_str).collect();
                printable(&parts.join(".")).into_owned()
            };
            let indexed = vector.indexed_alias().filter(|_| width == 1);
            let paths = |name| [0, 1, usize::MAX].map(|skipped| path(name, skipped));
            let mut aliases: Vec<String> = [&name].into_iter().chain(&indexed).flat_map(paths).collect();
            aliases.dedup();
            // With what each string costs beside its text.
            self.name_bytes += aliases.iter().map(|alias| alias.len() as u64 + 32).sum::<u64>();
            limits::check(self.name_bytes, limits::VCD_NAME_BYTES, "bytes of names")?;
            if known.is_none() {
                self.paths.push((self.scopes.len(), path(&name, 0)));
                self.channels.push(Channel::new(&name, self.channels.len()));
            }
            let channel = &mut self.channels[signal.first + bit];
            channel.aliases.extend(aliases.into_iter().filter(|alias| *alias != channel.name));
        }
        limits::check(self.name_bytes, limits::VCD_NAME_BYTES, "bytes of names")
    }

    /// A name that several channels share stays with the outermost one; the others go by their paths.
    fn disambiguate_names(&mut self) {
        let mut outermost: HashMap<String, (usize, usize)> = HashMap::new();
        for (channel, (depth, _)) in self.channels.iter().zip(&self.paths) {
            let (least, count) = outermost.entry(channel.name.clone()).or_insert((*depth, 0));
            if depth < least {
                *least = *depth;
                *count = 0;
            }
            *count += usize::from(depth == least);
        }
        for (channel, (depth, path)) in self.channels.iter_mut().zip(std::mem::take(&mut self.paths)) {
            if outermost[&channel.name] != (depth, 1) {
                channel.aliases.retain(|alias| *alias != path);
                let name = std::mem::replace(&mut channel.name, path);
                // The outermost one also keeps the `cs_n[0]` of a vector of one bit.
                let indexed = format!("{name}[0]");
                channel.aliases.retain(|alias| *alias != indexed);
                channel.aliases.push(name);
            }
            channel.aliases.sort();
            channel.aliases.dedup();
        }
    }
}

fn timebase(unit: Decimal) -> Option<Timebase> {
    let mantissa = u64::try_from(unit.mantissa).ok()?;
    let power = 10u64.checked_pow(unit.exponent.unsigned_abs())?;
    if unit.exponent < 0 { Timebase::new(mantissa, power) } else { Timebase::new(mantissa.checked_mul(power)?, 1) }
}
