//! A description as it stands in its file.

use serde::Deserialize;
use toml::Spanned;

use crate::device::description::model::{Colour, PinRole, Side, StreamKind};
use crate::document::{Named, Text, Texts};
use crate::finding::Severity;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Description {
    #[serde(rename = "version")]
    _version: i64,
    pub name: Text,
    #[serde(default)]
    pub title: String,
    #[serde(default)]
    pub sources: Vec<String>,
    #[serde(default)]
    pub options: Named<ChipOption>,
    #[serde(default)]
    pub pins: Named<Pin>,
    pub bus: Named<Bus>,
    #[serde(default)]
    pub pointer: Pointer,
    pub pages: Option<Pages>,
    #[serde(default)]
    pub register: Vec<Spanned<Register>>,
    pub stream: Option<Stream>,
    pub shift: Option<Shift>,
    pub commands: Option<Commands>,
    #[serde(default)]
    pub running: Named<Text>,
    #[serde(default)]
    pub tables: Named<Vec<f64>>,
    #[serde(default, rename = "let")]
    pub definitions: Named<Text>,
    #[serde(default)]
    pub timers: Named<Timer>,
    #[serde(default)]
    pub rule: Vec<Rule>,
    pub leds: Option<Leds>,
    #[serde(default)]
    pub rails: Named<Text>,
    #[serde(default)]
    pub assumption: Vec<Assumption>,
    #[serde(default)]
    pub typical_writes: Vec<Named<u32>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ChipOption {
    #[serde(default)]
    pub help: String,
    pub default: Text,
    pub unit: Option<Text>,
    pub range: Option<[u32; 2]>,
    pub choices: Option<Vec<String>>,
    pub members: Option<[u16; 2]>,
    pub documented: Option<[Text; 2]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pin {
    #[serde(default)]
    pub help: String,
    #[serde(default)]
    pub role: PinRole,
    pub shortest: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bus {
    pub defaults: Option<Text>,
    #[serde(default)]
    pub implied: bool,
    pub address: Option<Text>,
    #[serde(default)]
    pub also: Texts,
    #[serde(default)]
    pub broadcasts: Vec<Broadcast>,
    #[serde(default)]
    pub needs: Vec<Requirement>,
    #[serde(default)]
    pub readable: bool,
    pub acknowledges: Option<bool>,
    #[serde(default)]
    pub general_call_reset: bool,
    pub frame: Option<Text>,
    pub samples: Option<ClockEdge>,
    #[serde(default)]
    pub burst: bool,
    #[serde(default)]
    pub shifts: bool,
    pub chain: Option<Text>,
    #[serde(default)]
    pub control_byte: bool,
    pub data_pin: Option<Text>,
    pub mode: Option<Text>,
    #[serde(default)]
    pub limits: Texts,
    #[serde(default)]
    pub gap: Vec<Gap>,
    #[serde(default)]
    pub variant: Vec<Variant>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Broadcast {
    pub name: String,
    pub address: Text,
    pub when: Text,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Requirement {
    pub when: Text,
    pub otherwise: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Variant {
    pub when: Text,
    pub limits: Texts,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ClockEdge {
    Rising,
    Falling,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Gap {
    pub when: Text,
    pub min: Text,
    pub condition: String,
    pub warning: Option<Text>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pointer {
    pub address_bytes: Option<Spanned<u8>>,
    pub value_bytes: Option<Spanned<u8>>,
    pub wraps_after: Option<u16>,
    pub next: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pages {
    pub names: Spanned<Vec<String>>,
    pub select: Text,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Register {
    pub name: Text,
    #[serde(default)]
    pub help: String,
    pub address: Option<Spanned<u16>>,
    pub width: Option<Spanned<u8>>,
    #[serde(default)]
    pub page: Texts,
    pub count: Option<Spanned<u32>>,
    pub stride: Option<Spanned<u16>>,
    #[serde(default)]
    pub reset: u16,
    /// Bits that are neither a field nor reserved.
    #[serde(default)]
    pub ignored: u16,
    #[serde(default)]
    pub command: bool,
    #[serde(default)]
    pub read_only: bool,
    #[serde(default)]
    pub write_only: bool,
    #[serde(default)]
    pub then: Texts,
    #[serde(default)]
    pub sets: Named<Text>,
    pub reset_code: Option<u16>,
    #[serde(default)]
    pub read_resets: bool,
    #[serde(default)]
    pub survives_reset: bool,
    #[serde(default)]
    pub fields: Named<Field>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Field {
    pub bits: Text,
    pub label: Option<Text>,
    pub values: Option<Spanned<Vec<String>>>,
    pub show: Option<Text>,
    pub reads: Option<Text>,
    #[serde(default)]
    pub volatile: bool,
    #[serde(default)]
    pub pulse: bool,
    #[serde(default)]
    pub resets: bool,
    pub clears: Option<Text>,
    pub copies_to: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stream {
    pub kind: StreamKind,
    pub register: Text,
    pub length: Text,
    pub first: Option<Text>,
    pub group: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shift {
    pub word: Texts,
    pub latch: Text,
    pub pixels: Option<Text>,
    pub start_zeros: Option<u32>,
    pub delay: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Commands {
    pub memory: Text,
    pub position: Text,
    #[serde(default)]
    pub advance: Named<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Timer {
    pub rate: Option<Text>,
    pub zero: Text,
    pub step: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    pub name: Text,
    pub severity: Option<Severity>,
    pub on: Option<Texts>,
    pub lasts: Option<Text>,
    pub when: Text,
    pub message: String,
    pub lost: Option<String>,
    pub meaning: Option<String>,
    #[serde(default)]
    pub causes: Texts,
    pub remedy: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Leds {
    pub rows: Text,
    pub columns: Text,
    pub full: Text,
    pub label: Option<Text>,
    #[serde(default)]
    pub colours: Vec<Colour>,
    pub pixel: Option<Text>,
    pub digits: Option<Text>,
    #[serde(default)]
    pub first_digit: Side,
    #[serde(default)]
    pub needs: Vec<Need>,
    pub factors: Vec<Factor>,
    pub reading: Option<Reading>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reading {
    pub when: Option<Text>,
    pub text: Text,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Need {
    pub when: Text,
    pub otherwise: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Factor {
    pub name: String,
    pub value: Text,
    pub unit: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Assumption {
    pub text: String,
    pub when: Option<Text>,
}
