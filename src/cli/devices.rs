use std::path::Path;
use std::sync::Arc;

use super::arguments::TextOrJson;
use super::console;
use super::exit::Exit;
use crate::board::{Board, BoardDescription, built_in_boards};
use crate::device::{Description, built_in, generic_chip};
use crate::error::Result;
use crate::report::boards;
use crate::report::devices::{Reference, list_json, list_text};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow devices
  busglow devices bu16501ks2
  busglow devices max7219-matrix:width=32
  busglow devices my-chip.toml

If you give the file of a chip or a board, busglow also checks it for mistakes.")]
pub struct Args {
    /// A chip or a board, or its file
    name: Option<String>,
    /// The form of the output
    #[arg(short, long, value_enum, default_value = "text")]
    format: TextOrJson,
}

fn describe(name: &str, format: TextOrJson) -> Result<String> {
    let here = Path::new("");
    if BoardDescription::is_meant_by(name) {
        let board = Board::example(name, here)?;
        return Ok(if format == TextOrJson::Text { boards::text(&board) } else { boards::json(&board) });
    }
    let boards = built_in_boards()?;
    let other_names = boards.iter().map(|board| &board.name).filter(|_| !Path::new(name).exists());
    let chip = Description::find(name, here).map_err(|error| error.suggest(name, other_names))?;
    Ok(if format == TextOrJson::Text { Reference(&chip).text() } else { Reference(&chip).json() })
}

fn all_chips() -> Result<Vec<Arc<Description>>> {
    Ok([built_in()?, vec![generic_chip()?]].concat())
}

pub fn run(args: &Args) -> Result<Exit> {
    console::print(match (&args.name, args.format) {
        (Some(name), format) => describe(name, format)?,
        (None, TextOrJson::Text) => list_text(&all_chips()?, &built_in_boards()?),
        (None, TextOrJson::Json) => list_json(&all_chips()?, &built_in_boards()?),
    })?;
    Ok(Exit::Done)
}
