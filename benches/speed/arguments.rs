//! The benchmark's command line.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::measure::output;
use crate::workload::Workload;

/// With no capture, the benchmark makes synthetic ones.
#[derive(clap::Parser)]
pub struct Arguments {
    /// Captures, or folders of them, to time beside sigrok-cli
    captures: Vec<PathBuf>,
    /// Time this .sr file as the CSV that sigrok-cli exports
    #[arg(long, value_name = "CAPTURE")]
    as_csv: Vec<PathBuf>,
    /// Time decode, check and replay with a chip that the capture addresses
    #[arg(long, num_args = 2, value_names = ["CHIP", "CAPTURE"])]
    device: Vec<String>,
    /// Time decode, check and replay with a board
    #[arg(long, num_args = 2, value_names = ["BOARD", "CAPTURE"])]
    board: Vec<String>,
    /// Time another build of busglow in place of sigrok-cli
    #[arg(long, value_name = "PROGRAM")]
    pub against: Option<PathBuf>,
    /// Time streams from a pipe, and nothing else
    #[arg(long)]
    pub live: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

impl Arguments {
    pub fn bus_workloads(&self, scratch: &Path) -> Result<Vec<Workload>> {
        let exports: Vec<PathBuf> = self.as_csv.iter().map(|path| export_csv(path, scratch)).collect::<Result<_>>()?;
        let mut workloads = Vec::new();
        for path in self.captures.iter().chain(&exports) {
            let found: Vec<Workload> = files_of(path)?.iter().filter_map(|path| Workload::of(path)).collect();
            if found.is_empty() {
                return Err(format!("{}: no bus was detected", path.display()).into());
            }
            workloads.extend(found);
        }
        Ok(workloads)
    }

    pub fn chip_workloads(&self) -> Result<Vec<Workload>> {
        let devices = self.device.chunks(2).map(|pair| ("--device", pair));
        let boards = self.board.chunks(2).map(|pair| ("--board", pair));
        let workload = |(flag, pair): (&str, &[String])| {
            let found = Workload::of(Path::new(&pair[1])).ok_or(format!("{}: no bus was detected", pair[1]))?;
            Ok(found.declaring(flag, &pair[0]))
        };
        devices.chain(boards).map(workload).collect()
    }
}

fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
    let Ok(entries) = fs::read_dir(path) else { return Ok(vec![path.to_owned()]) };
    let mut files: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    files.sort();
    Ok(files)
}

fn export_csv(source: &Path, scratch: &Path) -> Result<PathBuf> {
    let export = scratch.join(source.file_name().unwrap_or_default()).with_extension("csv");
    let mut sigrok = Command::new("sigrok-cli");
    output(sigrok.arg("-i").arg(source).args(["-O", "csv:label=channel"]).stdout(File::create(&export)?))?;
    Ok(export)
}
