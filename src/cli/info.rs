use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use super::arguments::{CaptureFlags, TextOrJson};
use super::console;
use super::exit::Exit;
use super::spool::spool;
use crate::analysis::{Depth, Outcome, Pipeline, Plan, Setup};
use crate::capture::{BinaryFormat, Capture, names_an_analyzer};
use crate::error::Result;
use crate::gate::{first_settings, new_settings_path};
use crate::output::write_atomically;
use crate::report::info::Info;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow info boot.sr
  busglow info boot.sr --device bu16501ks2 --write-settings")]
pub struct Args {
    /// The capture. Give - to read stdin
    capture: PathBuf,
    /// The form of the output
    #[arg(short, long, value_enum, default_value = "text")]
    format: TextOrJson,
    /// Create a settings file beside the capture. An existing file is never replaced
    #[arg(long)]
    write_settings: bool,
    #[command(flatten)]
    pub flags: CaptureFlags,
}

/// A capture that cannot be decoded is still worth describing, unless the user said what is in it.
fn decode(capture: Capture, setup: &Setup) -> Result<Option<(Arc<Plan>, Outcome)>> {
    let pipeline = match Pipeline::start_even_without_a_bus(capture, setup, Depth::Counts) {
        Err(_) if setup.buses.is_empty() && setup.devices.is_empty() => return Ok(None),
        started => started?,
    };
    let plan = pipeline.plan().clone();
    Ok(Some((plan, console::with_bar(|report| pipeline.run_reporting(&mut (), report))?)))
}

pub fn run(args: &Args) -> Result<Exit> {
    let settings_path = args.write_settings.then(|| new_settings_path(&args.capture)).transpose()?;
    let settings = args.flags.settings_for(&args.capture)?;
    let setup = &settings.setup;
    let copy = spool(&args.capture, &setup.open).map_err(|error| error.in_file(args.capture.display()))?;
    let readable = copy.as_ref().map_or(args.capture.as_path(), |copy| copy.file.path());
    let open = || console::with_bar(|report| Capture::open_copy(&args.capture, readable, &setup.open, report));
    let decoded = decode(open()?, setup)?;
    let decoded = decoded.as_ref().map(|(plan, outcome)| (&**plan, outcome));
    let mut capture = open()?;
    let mut header = decoded.map_or(capture.header(), |(plan, _)| &plan.header).clone();
    if copy.is_some() && (setup.open.input.is_some() || names_an_analyzer(&args.capture)) {
        header.format = BinaryFormat::NAME;
    }
    capture.use_thresholds_of(&header);
    let survey = console::with_bar(|report| capture.survey(report))?;
    header.notes.iter().for_each(|note| console::note(note));
    for damage in &survey.ending.damage {
        console::note(&format!("warning damaged-capture: {}", damage.one_line()));
    }
    if let Some(path) = settings_path {
        let text = first_settings(&path, &settings, &args.flags.overrides(), decoded);
        write_atomically(&path, &[&args.capture], |out| Ok(out.write_all(text.as_bytes())?))?;
        console::note(&format!("wrote {}", path.display()));
    }
    let bus_count = decoded.map_or(0, |(plan, _)| plan.buses.len());
    let devices = settings.device_options(bus_count, |file| file.display().to_string());
    let boards = settings.board_options(bus_count, |file| file.display().to_string());
    let info = Info { header: &header, survey: &survey, decoded, devices, boards };
    console::print(if args.format == TextOrJson::Text { info.text() } else { info.json() })?;
    Ok(Exit::Done)
}
