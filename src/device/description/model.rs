//! What a description says about a chip.

use std::sync::Arc;

use serde::Deserialize;

use super::attachment::Attachment;
use super::commands::Commands;
use super::option::ChipOption;
use super::register_map::{Assignment, RegisterMap};
use super::shift::Shift;
use crate::bus::{BusKind, Wire};
use crate::device::expr::{Formula, Scope, Template};
use crate::device::ids::{Place, RegisterId};
use crate::device::state::State;
use crate::finding::Severity;
use crate::units::{Seconds, Tick, Unit};

pub const MOST_LEDS: usize = 1 << 15;

/// Every text in it is safe to print.
#[derive(Debug)]
pub struct Description {
    pub name: String,
    pub title: String,
    /// The user's file that it was read from.
    pub file: Option<String>,
    /// It stands for any chip with registers, so it knows neither their names nor their reset values.
    pub is_generic: bool,
    pub sources: Vec<String>,
    pub options: Vec<ChipOption>,
    pub pins: Vec<PinSpec>,
    pub buses: Vec<Arc<Attachment>>,
    pub map: RegisterMap,
    pub stream: Option<Stream>,
    pub shift: Option<Arc<Shift>>,
    pub commands: Option<Arc<Commands>>,
    /// What the fields usually hold once firmware has started the chip.
    pub running: Vec<Assignment>,
    pub timers: Vec<TimerSpec>,
    pub rules: Vec<Rule>,
    pub leds: Option<Leds>,
    pub rails: Vec<(String, Formula)>,
    pub assumptions: Vec<Assumption>,
    /// What firmware for this chip usually writes. Each entry lists registers, with a number of instances for each.
    pub typical_writes: Vec<Vec<(RegisterId, u32)>>,
}

impl Description {
    /// Reset values, all of them assumed, and no pin captured.
    pub fn power_on(&self) -> State {
        State::new(self.map.reset_values(), self.pins.len(), self.timers.len())
    }

    /// The chip's own address at power-on.
    pub fn address(&self, bus: &Attachment, options: &[f64]) -> Option<u16> {
        Some(Scope::new(&self.power_on(), options, Tick(0)).eval(bus.address.as_ref()?).number as u16)
    }

    /// Every address that its options can give the chip on a bus, each with options that give it.
    pub fn possible_addresses(&self, bus: &Attachment) -> Vec<(u16, Vec<f64>)> {
        let Some(address) = &bus.address else { return Vec::new() };
        let state = self.power_on();
        let with_address =
            |options: Vec<f64>| (Scope::new(&state, &options, Tick(0)).eval(address).number as u16, options);
        let mut found = vec![with_address(self.default_options())];
        for (position, option) in
            self.options.iter().enumerate().filter(|(position, _)| address.reads_option(*position))
        {
            for value in option.documented_values().filter(|value| *value != option.default) {
                let mut options = self.default_options();
                options[position] = value;
                found.push(with_address(options));
            }
        }
        found
    }

    /// False for a register of a pixel beyond the `extent` that the traffic has reached.
    pub fn is_in_use(&self, place: Place, extent: u32) -> bool {
        let mut parts = self.shift.iter().flat_map(|shift| &shift.parts);
        let per_entry = parts.find(|part| part.register == place.register).map_or(1, |part| part.per_pixel);
        self.map.register(place.register).address.is_some() || extent == 0 || place.index / per_entry < extent
    }

    pub fn default_options(&self) -> Vec<f64> {
        self.options.iter().map(|option| option.default).collect()
    }

    pub fn on(&self, bus: BusKind) -> Option<&Attachment> {
        self.buses.iter().find(|attachment| attachment.kind == bus).map(Arc::as_ref)
    }
}

#[derive(Debug)]
pub struct PinSpec {
    pub name: String,
    pub help: String,
    pub role: PinRole,
    /// A reset pulse must last this long.
    pub shortest: Seconds,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PinRole {
    #[default]
    Level,
    /// Active low.
    Reset,
    Clock,
    /// The chip's own CE wire, active low.
    Select,
    /// The chip's own SDO wire.
    Answer,
    /// A shift register takes over its bits when this pin rises.
    Latch,
}

impl PinRole {
    /// The wire of the bus that the pin replaces for its chip.
    pub fn wire(self) -> Option<Wire> {
        match self {
            PinRole::Select | PinRole::Latch => Some(Wire::Select),
            PinRole::Answer => Some(Wire::Answer),
            PinRole::Level | PinRole::Reset | PinRole::Clock => None,
        }
    }
}

/// Values that flow into one long register instead of going to addresses.
#[derive(Clone, Debug)]
pub struct Stream {
    pub kind: StreamKind,
    pub register: RegisterId,
    /// How many entries exist.
    pub length: Formula,
    /// Gradation: the entry at which a frame starts, from `pointer`.
    pub first: Formula,
    /// Strip: bytes that only count together.
    pub group: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StreamKind {
    Gradation,
    Strip,
}

#[derive(Debug)]
pub struct TimerSpec {
    pub name: String,
    /// Growth per second.
    pub rate: Formula,
    /// While this holds, the timer stands at 0.
    pub zero: Formula,
    /// It moves by this much at once, `rate` times a second.
    pub step: Option<Formula>,
}

#[derive(Debug)]
pub struct Rule {
    pub name: String,
    pub severity: Severity,
    pub on: Vec<RegisterId>,
    pub on_reset: bool,
    /// The rule looks at no write. It is broken once its condition has held for this long.
    pub lasts: Option<Seconds>,
    pub when: Formula,
    pub message: String,
    /// The write has no effect; this ends the sentence "… written at 1 ms".
    pub lost: Option<String>,
    /// This and the next two are the rule's entry in `busglow explain`.
    pub meaning: Option<String>,
    pub causes: Vec<String>,
    pub remedy: Option<String>,
}

#[derive(Debug)]
pub struct Leds {
    pub rows: Formula,
    pub columns: Formula,
    /// The highest time-averaged current, which is shown as full brightness.
    pub full: Formula,
    pub label: Option<Template>,
    /// Column c has colour c modulo their number.
    pub colours: Vec<Colour>,
    /// How many neighbouring columns make one pixel, and how many colours are in use.
    pub pixel: Formula,
    /// Whether each row is a seven-segment digit.
    pub digits: Option<Formula>,
    /// Where the digit of row 0 stands.
    pub first_digit: Side,
    pub needs: Vec<Need>,
    pub factors: Vec<Factor>,
    pub reading: Option<Reading>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Left,
    #[default]
    Right,
}

/// What an output does besides its current, such as the width of a servo's pulse.
#[derive(Debug)]
pub struct Reading {
    pub when: Formula,
    pub text: Template,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Colour {
    Red,
    Green,
    Blue,
    White,
    Amber,
}

/// An LED is dark unless this holds.
#[derive(Debug)]
pub struct Need {
    pub when: Formula,
    pub otherwise: Option<Template>,
}

/// An LED's current in amperes is the product of its factors.
#[derive(Debug)]
pub struct Factor {
    pub name: String,
    pub value: Formula,
    pub unit: Option<Unit>,
}

/// A reading of the datasheet that no source confirms.
#[derive(Debug)]
pub struct Assumption {
    pub text: String,
    /// When the LEDs rest on it.
    pub when: Option<Formula>,
}
