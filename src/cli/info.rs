use std::io::Write;
use std::path::{Path, PathBuf};

use super::arguments::TextOrJson;
use super::console;
use super::{CaptureFlags, Exit};
use crate::analysis::{Depth, Pipeline};
use crate::capture::Capture;
use crate::error::{Error, Result};
use crate::gate::Settings;
use crate::output::write_atomically;
use crate::report::info::Info;

/// Show a capture's format, rate, duration and channels, and the buses in it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow info boot.sr
  busglow info boot.sr --device bu16501ks2 --write-settings")]
pub struct Args {
    /// The capture; - is stdin
    capture: PathBuf,
    /// The form of the output
    #[arg(short, long, value_enum, default_value = "text")]
    format: TextOrJson,
    /// Write a first settings file beside the capture, unless there is one
    #[arg(long)]
    write_settings: bool,
    #[command(flatten)]
    pub flags: CaptureFlags,
}

/// `info` reads a capture twice, so one that can be read only once is copied first.
fn spool(path: &Path) -> Result<Option<tempfile::NamedTempFile>> {
    let mut input: Box<dyn std::io::Read> = match path.metadata() {
        _ if path == Path::new("-") => Box::new(std::io::stdin()),
        Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => Box::new(std::fs::File::open(path)?),
        _ => return Ok(None),
    };
    let mut copy = tempfile::NamedTempFile::new()?;
    std::io::copy(&mut input, &mut copy)?;
    Ok(Some(copy))
}

pub fn run(args: &Args) -> Result<Exit> {
    let setup = args.flags.settings_for(&args.capture)?.setup;
    let copy = spool(&args.capture).map_err(|error| error.in_file(args.capture.display()))?;
    let readable = copy.as_ref().map_or(args.capture.as_path(), |copy| copy.path());
    let open = || console::with_bar(|report| Capture::open_copy(&args.capture, readable, &setup.open, report));
    let capture = open()?;
    let header = capture.header().clone();
    let decoded = match Pipeline::start_even_without_a_bus(capture, &setup, Depth::Frames) {
        Ok(pipeline) => {
            Some((pipeline.plan().clone(), console::with_bar(|report| pipeline.run_reporting(&mut (), report))?))
        }
        Err(_) if setup.buses.is_empty() && setup.devices.is_empty() => None,
        Err(error) => return Err(error),
    };
    let capture = open()?;
    let survey = console::with_bar(|report| capture.survey(report))?;
    header.notes.iter().for_each(|note| console::note(note));
    survey
        .ending
        .damage
        .iter()
        .for_each(|damage| console::note(&format!("warning damaged-capture: {}", damage.one_line())));

    let mut devices = setup.devices.clone();
    if decoded.as_ref().is_some_and(|(plan, _)| plan.buses.len() > 1) {
        devices.iter_mut().for_each(|device| device.bus = device.bus.or(device.follows_bus));
    }
    let devices = devices.iter().map(|device| device.spelling()).collect();
    let info = Info {
        header: &header,
        survey: &survey,
        decoded: decoded.as_ref().map(|(plan, outcome)| (&**plan, outcome)),
        devices,
    };
    if args.write_settings {
        write_settings(args, &info)?;
    }
    console::print(if args.format == TextOrJson::Text { info.text() } else { info.json() })?;
    Ok(Exit::Done)
}

fn write_settings(args: &Args, info: &Info) -> Result<()> {
    let (path, flags) = (Settings::path_beside(&args.capture), &args.flags);
    if args.capture == Path::new("-") {
        return Err(Error::new("--write-settings needs a capture file to write beside"));
    }
    if path.exists() {
        return Err(Error::new("it exists already").in_file(path.display()).help("edit it, or remove it first"));
    }
    let given = [
        ("samplerate", Vec::from_iter(flags.samplerate.clone())),
        ("threshold", flags.threshold.clone()),
        ("encoding", Vec::from_iter(flags.encoding.clone())),
        ("timing", flags.timing.clone()),
        ("limits", flags.limit.clone()),
    ];
    write_atomically(&path, &[&args.capture], |out| Ok(out.write_all(info.settings(&given).as_bytes())?))?;
    console::note(&format!("wrote {}", path.display()));
    Ok(())
}
