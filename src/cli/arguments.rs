//! The flags that say what is in a capture, laid over its settings files.

use std::path::{Path, PathBuf};

use clap::ArgMatches;

use super::stream_flags::StreamFlags;
use crate::analysis::Setup;
use crate::bus::BUSES;
use crate::capture::names_an_analyzer;
use crate::error::Result;
use crate::gate::{Overrides, Settings};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum TextOrJson {
    Text,
    Json,
}

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "What is in the capture")]
pub struct CaptureFlags {
    /// A bus and its wires, as in sigrok-cli's -P. If you leave it out, busglow detects the bus. May be repeated
    #[arg(short, long, long_help = bus_help())]
    pub bus: Vec<String>,
    /// A chip on the bus, or a description file, with its options, as in bu16501ks2:address=0x75. May be repeated
    #[arg(short, long, value_name = "CHIP")]
    pub device: Vec<String>,
    /// A board, or a board file, with its options, as in max7219-matrix:width=32. Its chips need no --device.
    /// May be repeated
    #[arg(long, value_name = "BOARD")]
    pub board: Vec<String>,
    /// What the chips held at the first sample: power-on, running, an init script (.synth) or an earlier capture
    #[arg(long, value_name = "power-on|running|FILE")]
    pub preload: Option<String>,
    /// The sample rate, such as 24MHz. It replaces the rate that the file states
    #[arg(long, value_name = "RATE")]
    pub samplerate: Option<String>,
    #[command(flatten)]
    pub stream: StreamFlags,
    /// The logic levels of analog channels: [CHANNEL=]1.65V, [CHANNEL=]0.8V..2V or [CHANNEL=]vdd:3.3V. May be repeated
    #[arg(long, value_name = "LEVELS", allow_hyphen_values = true)]
    pub threshold: Vec<String>,
    /// The code page of a text capture that is neither UTF-8 nor UTF-16, such as gbk
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Check I2C against the limits of a mode: i2c-standard, i2c-fast or i2c-fast-plus
    #[arg(long, value_name = "MODE")]
    pub timing: Vec<String>,
    /// A timing limit of your own, such as 'tLOW >= 1.5us' or 'spi: fSCL <= 4MHz'. May be repeated
    #[arg(long)]
    pub limit: Vec<String>,
    /// Read this settings file instead of those beside the capture
    #[arg(long, value_name = "FILE")]
    pub settings: Option<PathBuf>,
    /// Read no settings file
    #[arg(long, conflicts_with = "settings")]
    pub no_settings: bool,
    /// For each device, how many buses stand before it.
    #[arg(skip)]
    buses_before_devices: Vec<usize>,
    #[arg(skip)]
    buses_before_boards: Vec<usize>,
}

fn bus_help() -> String {
    let usages = BUSES.iter().flat_map(|bus| bus.usage.lines()).map(|line| format!("\n  {line}"));
    "A bus and its wires, as in sigrok-cli's -P. If you leave it out, busglow detects the bus. May be repeated\n"
        .to_owned()
        + &usages.collect::<String>()
}

impl CaptureFlags {
    /// A chip belongs to the `--bus` before it, which only the raw arguments show.
    pub fn note_order(&mut self, matches: &ArgMatches) {
        let positions = |flag| matches.indices_of(flag).into_iter().flatten();
        let buses_before =
            |flag| positions(flag).map(|own| positions("bus").filter(|bus| *bus < own).count()).collect();
        if !self.device.is_empty() || !self.board.is_empty() {
            self.buses_before_devices = buses_before("device");
            self.buses_before_boards = buses_before("board");
        }
    }

    pub fn overrides(&self) -> Overrides<'_> {
        Overrides {
            buses: &self.bus,
            devices: &self.device,
            boards: &self.board,
            samplerate: self.samplerate.as_deref(),
            thresholds: &self.threshold,
            encoding: self.encoding.as_deref(),
            preload: self.preload.as_deref(),
            modes: &self.timing,
            limits: &self.limit,
        }
    }

    /// For a command that shows a stream while it arrives.
    pub fn settings_to_follow(&self, capture: &Path) -> Result<Settings> {
        let mut settings = self.settings_for(capture)?;
        settings.setup.open.follow = true;
        Ok(settings)
    }

    pub fn settings_for(&self, capture: &Path) -> Result<Settings> {
        let reads_files_beside = !self.no_settings && self.settings.is_none() && !names_an_analyzer(capture);
        let mut settings = if reads_files_beside { Settings::beside(capture)? } else { Settings::default() };
        self.stream.apply_to(&mut settings.setup.open);
        self.settings.iter().try_for_each(|path| settings.add_file(path))?;
        settings.override_with(&self.overrides())?;
        self.tie_to_buses(&mut settings.setup);
        Ok(settings)
    }

    fn tie_to_buses(&self, setup: &mut Setup) {
        let mut devices = setup.loose_devices().to_vec();
        let mut boards = std::mem::take(&mut setup.boards);
        for (device, buses) in devices.iter_mut().zip(&self.buses_before_devices) {
            device.follows_bus = buses.checked_sub(1);
        }
        for (board, buses) in boards.iter_mut().zip(&self.buses_before_boards) {
            board.chips.iter_mut().for_each(|chip| chip.follows_bus = buses.checked_sub(1));
        }
        setup.declare(devices, boards);
    }
}
