//! How `check` scales with the number of captures and of expectations, and `diff` with an insertion.
//! See `docs/performance.md`.
//!
//! `cargo bench --bench gate`

#[path = "speed/measure.rs"]
mod measure;

use std::fs;
use std::path::Path;

use measure::{busglow, fastest, output, peak_megabytes};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const CAPTURES: usize = 3000;
const MOST_MEGABYTES: f64 = 300.0;
const EXPECTATIONS: u32 = 2000;
const MOST_SLOWDOWN: f64 = 15.0;

fn main() -> Result<()> {
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let scratch = tempfile::tempdir()?;
    many_captures(scratch.path())?;
    many_expectations(scratch.path())?;
    long_insertion(scratch.path())
}

/// Returns the capture's path.
fn synth(folder: &Path, name: &str, script: &str) -> Result<String> {
    let source = folder.join("script.synth").display().to_string();
    let capture = folder.join(name).display().to_string();
    fs::write(&source, script.replace(';', "\n"))?;
    output(&mut busglow(&["synth", &source, "-o", &capture]))?;
    Ok(capture)
}

fn many_captures(scratch: &Path) -> Result<()> {
    let capture = synth(scratch, "strip.vcd", "samplerate 50MHz; bus ws2812; repeat 3 { write { 1 2 3 } * 8 }")?;
    let folder = scratch.join("many");
    fs::create_dir(&folder)?;
    for number in 0..CAPTURES {
        fs::copy(&capture, folder.join(format!("{number}.vcd")))?;
    }
    let folder = folder.display().to_string();
    for format in ["text", "json", "junit"] {
        let check = || busglow(&["check", &folder, "--format", format]);
        output(&mut check())?;
        let megabytes = peak_megabytes(check()).ok_or("GNU time is needed to measure memory")?;
        println!("{CAPTURES} WS2812 captures, as {format}: {megabytes:.0} MB");
        if megabytes > MOST_MEGABYTES {
            return Err(format!("that is over {MOST_MEGABYTES} MB").into());
        }
    }
    Ok(())
}

/// A capture with `count` expectations, one for every hundred writes.
fn with_expectations(folder: &Path, count: u32) -> Result<String> {
    // Each write takes 100 µs with its gap.
    let script = format!(
        "samplerate 10MHz; bus spi cs_polarity=active-high miso=none gap=83us; \
         repeat {count} as i {{ repeat 100 as j {{ write 0x20 ((i + j) % 64) }} }}"
    );
    let capture = synth(folder, &format!("{count}.vcd"), &script)?;
    let expect: String = (0..count).map(|number| format!("'PWMSET <= 63 at {}ms',\n", number * 10 + 5)).collect();
    let settings = format!("version = 1\ndevice = 'bu16501ks2'\npreload = 'power-on'\nexpect = [\n{expect}]");
    fs::write(folder.join(format!("{count}.toml")), settings)?;
    output(&mut busglow(&["check", &capture]))?;
    Ok(capture)
}

fn many_expectations(scratch: &Path) -> Result<()> {
    let short = with_expectations(scratch, EXPECTATIONS / 10)?;
    let long = with_expectations(scratch, EXPECTATIONS)?;
    let [few, many] = fastest([busglow(&["check", &short]), busglow(&["check", &long])])?;
    println!(
        "ten times the capture and its expectations: {:.0} ms, then {:.0} ms, which is {:.1} times",
        few * 1e3,
        many * 1e3,
        many / few
    );
    if many / few > MOST_SLOWDOWN { Err(format!("that is over {MOST_SLOWDOWN} times").into()) } else { Ok(()) }
}

fn long_insertion(scratch: &Path) -> Result<()> {
    let bursts = |count: u32, step: u32| {
        format!("repeat {count} as i {{ write 1 repeat 50 as j {{ ((i * {step} + j) & 255) }} }}")
    };
    let script = |inserted| {
        let traffic = [bursts(1000, 1), bursts(inserted, 2), bursts(5000, 3)].join(";");
        format!("samplerate 4MHz; bus i2c clock=350kHz; address 0x74; write 0x7F 1; {traffic}")
    };
    let old = synth(scratch, "old.vcd", &script(0))?;
    let new = synth(scratch, "new.vcd", &script(100))?;
    let diff = || busglow(&["diff", &old, &new, "--device", "bu16501ks2"]);
    let report = String::from_utf8(diff().output()?.stdout)?;
    let [seconds] = fastest([diff()])?;
    let megabytes = peak_megabytes(diff()).unwrap_or(f64::NAN);
    println!("5000 writes inserted among 300,000: {:.0} ms, {megabytes:.0} MB", seconds * 1e3);
    if report.contains(" 5000 differences") { Ok(()) } else { Err(report.lines().take(1).collect::<String>().into()) }
}
