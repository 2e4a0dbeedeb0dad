//! Reading the wires of a `bus` line, and spelling them as `--bus` does.

use crate::capture::Lane;
use crate::synth::options::Options;
use crate::synth::signals::Signals;
use crate::synth::token::{Outcome, Token};

pub struct Wiring<'a, 'script> {
    pub options: &'a mut Options<'script>,
    kind: &'a Token,
    signals: &'a mut Signals,
    wires: Vec<Lane>,
    spelling: String,
}

impl<'a, 'script> Wiring<'a, 'script> {
    pub fn new(kind: &'a Token, options: &'a mut Options<'script>, signals: &'a mut Signals) -> Self {
        Wiring { options, kind, signals, wires: Vec::new(), spelling: String::new() }
    }

    pub fn required(&mut self, role: &'static str, default: &str, idle: bool) -> Outcome<Lane> {
        let wire = self.optional(role, Some(default), idle)?;
        wire.ok_or_else(|| self.kind.mistake(format!("this bus needs its `{role}` wire")))
    }

    /// A wire that `role=none` leaves out, and that without a default must be asked for.
    pub fn optional(&mut self, role: &'static str, default: Option<&str>, idle: bool) -> Outcome<Option<Lane>> {
        let default = default.map(|name| Token { text: name.to_owned(), place: self.kind.place });
        let Some(name) = self.options.get(role)?.or(default.as_ref()).filter(|name| !name.is("none")) else {
            return Ok(None);
        };
        if name.text.contains(|c: char| c.is_whitespace() || c == '+') || name.text.starts_with('.') {
            return Err(name.mistake(format!("`{}` cannot be the name of a wire", name.text)));
        }
        let wire = self.signals.wire(name, idle)?;
        if self.wires.contains(&wire) {
            return Err(name.mistake(format!("two wires of this bus have the name `{}`", name.text)));
        }
        self.wires.push(wire);
        self.spelling += &format!(":{role}={}", self.signals.name(wire));
        Ok(Some(wire))
    }

    /// Adds a setting that the decoder needs.
    pub fn spell(&mut self, key: &str, value: impl std::fmt::Display) {
        self.spelling += &format!(":{key}={value}");
    }

    pub fn finish(self) -> (Vec<Lane>, String) {
        (self.wires, self.spelling)
    }
}
