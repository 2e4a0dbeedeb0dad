use std::fs;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use super::arguments::CaptureFlags;
use super::console;
use super::exit::Exit;
use super::replay;
use crate::error::{Error, Result};
use crate::tui::Source;
use crate::units::Seconds;

const DEFAULT_HISTORY: u32 = 128;

const DEMO: [(&str, &[u8]); 2] = [
    ("heartbeat.sr", include_bytes!("../../captures/heartbeat.sr")),
    ("heartbeat.toml", include_bytes!("../../captures/heartbeat.toml")),
];

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow view boot.sr --device bu16501ks2
  busglow view boot.sr --at 12.5ms
  busglow view sigrok:fx2lafw --samplerate 24MHz

Press ? for the keys and q to quit.")]
pub struct Args {
    /// The capture. Give - to read stdin, or sigrok:DRIVER to read an analyzer
    pub capture: PathBuf,
    /// The time at which the cursor starts
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub at: Option<Seconds>,
    /// How many megabytes of a stream are kept to scroll back in [default: 128]
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u32).range(1..))]
    pub history: Option<u32>,
    #[command(flatten)]
    pub flags: CaptureFlags,
}

pub fn run(args: &Args) -> Result<Exit> {
    let read_settings = || args.flags.settings_to_follow(&args.capture);
    let settings = read_settings()?;
    if !console::is_terminal() {
        return Err(Error::new("`view` needs a terminal").help("in a pipe, use `busglow decode` or `busglow replay`"));
    }
    if args.capture == Path::new("-") && std::io::stdin().is_terminal() {
        return Err(Error::new("nothing is piped to stdin").help("give the name of a capture in place of -"));
    }
    let source = Source {
        path: &args.capture,
        read_settings: &read_settings,
        settings_file: args.flags.settings.clone(),
        at: args.at,
        history: (args.history.unwrap_or(DEFAULT_HISTORY) as usize).saturating_mul(1_000_000),
    };
    crate::tui::run(source, settings).map(|()| Exit::Done)
}

/// The sample is part of the binary, so this works wherever busglow is installed.
pub fn demo() -> Result<Exit> {
    let folder = tempfile::tempdir()?;
    DEMO.iter().try_for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes))?;
    let capture = folder.path().join(DEMO[0].0);
    if console::is_terminal() {
        run(&Args { capture, at: None, history: None, flags: CaptureFlags::default() })
    } else {
        replay::show(capture)
    }
}
