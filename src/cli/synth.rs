use std::path::PathBuf;

use super::console;
use super::exit::Exit;
use crate::error::Result;
use crate::shell::shell_option;
use crate::synth::Script;
use crate::text::counted;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow synth captures/heartbeat.synth -o heartbeat.vcd

A script:
  samplerate 10MHz
  bus i2c clock=400kHz
  address 0x74
  write 0x20 32
  wait 1ms")]
pub struct Args {
    /// The script. Give - to read stdin
    script: PathBuf,
    /// The capture to write: .sr, .vcd or .csv
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Result<Exit> {
    let waveform = Script::load(&args.script)?.render()?;
    waveform.save(&args.output, &[&args.script])?;
    let buses: String = waveform.bus_options().iter().map(|bus| format!(", {}", shell_option("--bus", bus))).collect();
    let edges = counted(waveform.edge_count(), "edge");
    let rate = waveform.samplerate();
    console::note(&format!("wrote {}: {} at {rate}, {edges}{buses}", args.output.display(), waveform.duration()));
    Ok(Exit::Done)
}
