//! Bare samples from a pipe: the time beside `wc -c`, and the memory over an hour's worth.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Result;
use crate::measure::{busglow, output};

const SAMPLES_A_SECOND: usize = 24_000_000;
const ROUNDS: usize = 5;
const STREAM: [&str; 5] = ["-", "--input", "binary", "--samplerate", "24MHz"];

/// About a tenth of a second at 24 MS/s, in which a matrix gets `pictures` pictures over I2C.
fn samples(folder: &Path, pictures: u32, pause: &str) -> Result<Vec<u8>> {
    let script = folder.join("live.synth");
    let table = folder.join("live.csv");
    let picture = "write 1 repeat 64 as x { ((i * 7 + x * 29) % 256) }";
    let traffic = format!("repeat {pictures} as i {{\n{picture}\nwait {pause}\n}}");
    std::fs::write(&script, format!("samplerate 24MHz\nbus i2c clock=330kHz\naddress 0x74\n{traffic}"))?;
    output(busglow(&["synth"]).arg(script).arg("-o").arg(&table))?;
    let text = std::fs::read_to_string(table)?;
    let rows = text.lines().filter(|line| line.starts_with(['0', '1']));
    Ok(rows.map(|row| row.rsplit(',').fold(0, |sample, level| sample << 1 | u8::from(level == "1"))).collect())
}

/// Writes `samples` again and again, for so many `seconds` of the stream. Gives the wall time, and the command's stderr.
fn pipe_into(mut command: Command, samples: &[u8], seconds: usize) -> Result<(f64, String)> {
    let start = Instant::now();
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
    let mut pipe = child.stdin.take().ok_or("no pipe")?;
    (0..seconds * SAMPLES_A_SECOND / samples.len()).try_for_each(|_| pipe.write_all(samples))?;
    drop(pipe);
    let output = child.wait_with_output()?;
    let stderr = String::from_utf8(output.stderr)?;
    if !output.status.success() {
        return Err(format!("{command:?}: {stderr}").into());
    }
    Ok((start.elapsed().as_secs_f64(), stderr))
}

/// The peak resident size, if GNU time is installed.
fn peak_memory(command: &Command, samples: &[u8], seconds: usize) -> String {
    let mut timed = Command::new("time");
    timed.args(["-f", "%M"]).arg(command.get_program()).args(command.get_args());
    let report = pipe_into(timed, samples, seconds).ok();
    let kibibytes = report.and_then(|(_, stderr)| stderr.lines().last()?.parse::<f64>().ok());
    kibibytes.map_or("-".to_owned(), |kibibytes| format!("{:.0} MB", kibibytes * 1024.0 / 1e6))
}

fn decode() -> Command {
    busglow(&[&["decode"][..], &STREAM].concat())
}

pub fn run(folder: &Path) -> Result<()> {
    let animation = samples(folder, 6, "15ms")?;
    let busy = samples(folder, 50, "100us")?;
    println!("\n| A minute at 24 MS/s | `wc -c` | `decode` | Times as long | Peak memory |\n|---|--:|--:|--:|--:|");
    for (name, samples) in [("60 pictures a second", &animation), ("a bus that never rests", &busy)] {
        let mut counted = f64::INFINITY;
        let mut decoded = f64::INFINITY;
        for _ in 0..ROUNDS {
            let mut count = Command::new("wc");
            count.arg("-c");
            counted = counted.min(pipe_into(count, samples, 60)?.0);
            decoded = decoded.min(pipe_into(decode(), samples, 60)?.0);
        }
        let memory = peak_memory(&decode(), samples, 60);
        println!(
            "| {name} | {:.0} ms | {:.0} ms | {:.1} × | {memory} |",
            counted * 1e3,
            decoded * 1e3,
            decoded / counted
        );
    }
    let mut watch = busglow(&[&["watch", "--until", "bus-stuck"][..], &STREAM].concat());
    watch.arg("-o").arg(folder.join("hit.sr"));
    println!("\n| Peak memory at 24 MS/s | A minute | An hour |\n|---|--:|--:|");
    for (name, command) in [("decode", decode()), ("watch", watch)] {
        let [minute, hour] = [60, 3600].map(|seconds| peak_memory(&command, &animation, seconds));
        println!("| `{name}` | {minute} | {hour} |");
    }
    Ok(())
}
