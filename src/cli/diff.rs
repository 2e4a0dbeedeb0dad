use std::path::{Path, PathBuf};

use super::arguments::{CaptureFlags, TextOrJson};
use super::console;
use super::exit::Exit;
use crate::analysis::Pipeline;
use crate::error::Result;
use crate::gate::{Settings, diff};
use crate::report;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow diff good.sr today.sr --device bu16501ks2
  busglow diff good.sr today.sr --device registers:address=0x48

The exit status is 0 if the captures are the same, 1 if they differ, and 2 if they cannot be compared.")]
pub struct Args {
    /// The earlier capture
    old: PathBuf,
    /// The later capture
    new: PathBuf,
    /// The form of the output
    #[arg(short, long, value_enum, default_value = "text")]
    format: TextOrJson,
    #[command(flatten)]
    pub flags: CaptureFlags,
}

/// A capture with no settings of its own borrows the other's.
fn open(path: &Path, own: &Settings, other: &Settings) -> Result<Pipeline> {
    let pipeline = console::open_frames(path, if own.files.is_empty() { &other.setup } else { &own.setup })?;
    let plan = pipeline.plan();
    plan.notes().iter().for_each(|note| console::note(&format!("{}: {note}", plan.header.source)));
    Ok(pipeline)
}

pub fn run(args: &Args) -> Result<Exit> {
    let old_settings = args.flags.settings_for(&args.old)?;
    let new_settings = args.flags.settings_for(&args.new)?;
    let old = open(&args.old, &old_settings, &new_settings)?;
    let new = open(&args.new, &new_settings, &old_settings)?;
    let diff = console::with_bar(|report| diff(old, new, report))?;
    console::print(match args.format {
        TextOrJson::Text => report::diff::text(&diff, console::palette()),
        TextOrJson::Json => report::diff::json(&diff),
    })?;
    Ok(if diff.is_empty() { Exit::Done } else { Exit::Negative })
}
