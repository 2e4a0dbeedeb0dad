use std::fs;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use super::arguments::CaptureFlags;
use super::console;
use super::exit::Exit;
use super::replay;
use crate::error::{Error, Result};
use crate::units::Seconds;

const DEMO: [(&str, &[u8]); 2] = [
    ("heartbeat.sr", include_bytes!("../../captures/heartbeat.sr")),
    ("heartbeat.toml", include_bytes!("../../captures/heartbeat.toml")),
];

/// Open the terminal UI: waveforms, meaning and LEDs on one time cursor
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow view boot.sr --device bu16501ks2
  busglow view boot.sr --at 12.5ms

Press ? for the keys and q to quit.")]
pub struct Args {
    /// The capture; - is stdin
    pub capture: PathBuf,
    /// Where the cursor starts
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub at: Option<Seconds>,
    #[command(flatten)]
    pub flags: CaptureFlags,
}

pub fn run(args: &Args) -> Result<Exit> {
    let settings = args.flags.settings_to_follow(&args.capture)?;
    if !console::is_terminal() {
        return Err(Error::new("`view` needs a terminal").help("in a pipe, use `busglow decode` or `busglow replay`"));
    }
    if args.capture == Path::new("-") && std::io::stdin().is_terminal() {
        return Err(Error::new("nothing is piped to stdin").help("give the name of a capture in place of -"));
    }
    crate::tui::run(&args.capture, &settings.setup, args.at).map(|()| Exit::Done)
}

/// The sample is part of the binary, so this works wherever busglow is installed.
pub fn demo() -> Result<Exit> {
    let folder = tempfile::tempdir()?;
    DEMO.iter().try_for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes))?;
    let capture = folder.path().join(DEMO[0].0);
    if console::is_terminal() {
        run(&Args { capture, at: None, flags: CaptureFlags::default() })
    } else {
        replay::show(capture)
    }
}
