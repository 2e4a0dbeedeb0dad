//! Running a command for its time, its memory or its output.

use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Result;

const ROUNDS: usize = 15;

pub fn busglow(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_busglow"));
    command.args(arguments);
    command
}

pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// Each command's best wall time in seconds. They take turns, so that a busy moment hurts all alike.
pub fn fastest<const N: usize>(mut commands: [Command; N]) -> Result<[f64; N]> {
    let mut best = [f64::INFINITY; N];
    for _ in 0..ROUNDS {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let start = Instant::now();
            let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status()?;
            *best = best.min(start.elapsed().as_secs_f64());
            if !matches!(status.code(), Some(0 | 1)) {
                return Err(format!("{command:?} could not do its job").into());
            }
        }
    }
    Ok(best)
}

/// The peak resident size, if GNU time is installed.
pub fn peak_megabytes(command: Command) -> Option<f64> {
    let mut timed = Command::new("time");
    let report = timed
        .args(["-f", "%M"])
        .arg(command.get_program())
        .args(command.get_args())
        .stdout(Stdio::null())
        .output()
        .ok()?;
    Some(String::from_utf8_lossy(&report.stderr).lines().last()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
