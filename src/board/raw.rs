//! A board file as it is written. `docs/boards.md` explains each key.

use serde::Deserialize;
use toml::Spanned;

use crate::device::Colour;
use crate::document::{Named, Text, Texts};
use crate::emulator::Shape;

pub type Colours = Option<Spanned<Vec<Colour>>>;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    #[serde(rename = "version")]
    _version: i64,
    pub name: Text,
    #[serde(default)]
    pub title: String,
    #[serde(default)]
    pub sources: Vec<String>,
    pub chips: Texts,
    #[serde(default)]
    pub fixed: Vec<String>,
    pub colours: Colours,
    #[serde(default)]
    pub shape: Shape,
    #[serde(default)]
    pub options: Named<BoardOption>,
    #[serde(default)]
    pub tables: Named<Vec<f64>>,
    #[serde(default, rename = "let")]
    pub definitions: Named<Text>,
    #[serde(default)]
    pub matrix: Vec<Matrix>,
    #[serde(default)]
    pub ring: Vec<Ring>,
    #[serde(default)]
    pub digits: Vec<Digits>,
    #[serde(default)]
    pub free: Vec<Free>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BoardOption {
    #[serde(default)]
    pub help: String,
    pub default: Option<Text>,
    pub range: Option<[u32; 2]>,
    pub step: Option<u32>,
    pub choices: Option<Vec<Text>>,
}

/// Which chip output lights an LED.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Output {
    pub chip: Option<Text>,
    pub row: Option<Text>,
    pub column: Option<Text>,
    pub number: Option<Text>,
}

/// `[x, y]`. It is a list, because an array of two would drop a third entry in silence.
pub type Position = Spanned<Vec<Text>>;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrix {
    pub at: Option<Position>,
    pub width: Text,
    pub height: Option<Text>,
    pub start: Option<Text>,
    pub along: Option<Text>,
    pub serpentine: Option<Text>,
    pub blocks: Option<Blocks>,
    pub colours: Colours,
    #[serde(default)]
    pub output: Output,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Blocks {
    pub width: Text,
    pub height: Text,
    pub turn: Option<Text>,
    pub start: Option<Text>,
    pub along: Option<Text>,
    pub serpentine: Option<Text>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ring {
    pub count: Text,
    pub centre: Option<Position>,
    pub radius: Option<Text>,
    pub angle: Option<Text>,
    pub clockwise: Option<Text>,
    pub colours: Colours,
    #[serde(default)]
    pub output: Output,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Digits {
    pub at: Option<Position>,
    pub count: Text,
    pub segments: Text,
    #[serde(default)]
    pub colons: Vec<Colon>,
    pub colours: Colours,
    #[serde(default)]
    pub output: Output,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Colon {
    pub after: Text,
    pub output: Output,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Free {
    pub positions: Vec<Position>,
    pub pitch: Option<Text>,
    pub colours: Colours,
    #[serde(default)]
    pub output: Output,
}
