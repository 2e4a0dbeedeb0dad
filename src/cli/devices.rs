use std::path::Path;

use super::arguments::TextOrJson;
use super::console;
use super::exit::Exit;
use crate::device::{Description, built_in};
use crate::error::Result;
use crate::report::devices::{Reference, list_json, list_text};

/// List the chips, or show one chip's options, registers, limits and rules
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow devices
  busglow devices bu16501ks2
  busglow devices my-chip.toml    also checks the description")]
pub struct Args {
    /// A chip, or a description file
    name: Option<String>,
    /// The form of the output
    #[arg(short, long, value_enum, default_value = "text")]
    format: TextOrJson,
}

pub fn run(args: &Args) -> Result<Exit> {
    let chip = args.name.as_ref().map(|name| Description::find(name, Path::new(""))).transpose()?;
    console::print(match (chip, args.format) {
        (Some(chip), TextOrJson::Text) => Reference(&chip).text(),
        (Some(chip), TextOrJson::Json) => Reference(&chip).json(),
        (None, TextOrJson::Text) => list_text(&built_in()?),
        (None, TextOrJson::Json) => list_json(&built_in()?),
    })?;
    Ok(Exit::Done)
}
