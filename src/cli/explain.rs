use std::path::Path;

use super::arguments::TextOrJson;
use super::console;
use super::exit::Exit;
use crate::device::{Description, built_in};
use crate::error::Result;
use crate::gate::{Glossary, GlossaryEntry};
use crate::options::OptionString;
use crate::report::glossary;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow explain
  busglow explain nack
  busglow explain 'tSU;DAT'
  busglow explain my-rule --device my-chip.toml")]
pub struct Args {
    /// A rule or a timing parameter, as `check` reports it. Leave it out to list them all
    name: Option<String>,
    /// Use the rules of this chip or description file, instead of those of all built-in chips. May be repeated
    #[arg(short, long, value_name = "CHIP")]
    device: Vec<String>,
    /// The form of the output
    #[arg(short, long, value_enum, default_value = "text")]
    format: TextOrJson,
}

fn entries_named<'a>(name: &str, glossary: &'a Glossary) -> Result<Vec<&'a GlossaryEntry>> {
    let is_chip = || built_in().is_ok_and(|chips| chips.iter().any(|chip| chip.name.eq_ignore_ascii_case(name)));
    let hint = format!("`{name}` is a chip, and `busglow devices {name}` lists its rules and limits");
    glossary.find(name).map_err(|error| if is_chip() { error.help(hint) } else { error })
}

pub fn run(args: &Args) -> Result<Exit> {
    // The chip's options change no entry, but a `--device` may be pasted with them.
    let find = |device: &String| Description::find(&OptionString::parse(device)?.name, Path::new(""));
    let chips =
        if args.device.is_empty() { built_in()? } else { args.device.iter().map(find).collect::<Result<_>>()? };
    let all = Glossary::new(&chips);
    let entries = args.name.as_ref().map_or_else(|| Ok(all.entries()), |name| entries_named(name, &all))?;
    console::print(match (args.format, &args.name) {
        (TextOrJson::Json, _) => glossary::json(&entries),
        (TextOrJson::Text, Some(_)) => glossary::text(&entries),
        (TextOrJson::Text, None) => glossary::list_text(&entries),
    })?;
    Ok(Exit::Done)
}
