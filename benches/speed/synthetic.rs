//! Captures made from scripts, for a run with no recordings.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::Result;
use crate::measure::{busglow, output};
use crate::workload::Workload;

fn synth(folder: &Path, name: &str, script: &str) -> Result<Workload> {
    let (source, capture) = (folder.join("script.synth"), folder.join(name));
    fs::write(&source, script.replace(';', "\n"))?;
    output(busglow(&["synth"]).arg(source).arg("-o").arg(&capture))?;
    Ok(Workload::of(&capture).ok_or("a synthetic capture was not recognised")?)
}

const LIGHT: &str = "write 0 1; write 1 8; write 0x11 0xFF; write 0x12 0xFF; write 0x30 1; write 0x7F 1";

const UART_LOG: &str = "samplerate 2MHz; bus uart rx=none; wait 1ms; repeat 4000 as i {; \
                        write \"frame \" (48 + i % 10) \" shown, 64 bytes sent\\r\\n\"; wait 5ms; }";

/// 100 pictures for 1,024 pixels.
const PANEL: &str = "samplerate 12MHz; bus ws2812; wait 1ms; repeat 100 as i {; \
                     write repeat 3072 as x { ((i * 7 + x * 29) % 256) }; wait 1ms; }";

fn i2c_script(pictures: u32, pause: &str) -> String {
    let picture = "write 1 repeat 64 as x { ((i * 7 + x * 29) % 256) }";
    format!(
        "samplerate 4MHz; bus i2c clock=330kHz; address 0x74; {LIGHT}; repeat {pictures} as i {{; {picture}; wait {pause}; }}"
    )
}

/// Whole pictures sent to a BU16501KS2, back to back.
fn matrix_on_i2c(folder: &Path, name: &str, pictures: u32) -> Result<Workload> {
    synth(folder, name, &i2c_script(pictures, "100us"))
}

/// A VCD's changes as the table that Logic 2 exports.
fn changes_as_csv(vcd: &Workload, csv: &Path) -> Result<Workload> {
    let text = fs::read_to_string(&vcd.path)?;
    let (head, body) = text.split_once("$enddefinitions $end").ok_or("not a VCD")?;
    let step: busglow::Seconds =
        head.split_once("$timescale").and_then(|(_, rest)| rest.split_once("$end")).ok_or("no timescale")?.0.parse()?;
    let (mut table, mut levels, mut time) = ("Time [s],SCL,SDA\n".to_owned(), ['0'; 2], None);
    for token in body.split_whitespace().chain(["#0"]) {
        match token.as_bytes() {
            [b'#', ..] => {
                if let Some(time) = time.replace(token[1..].parse::<f64>()? * step.0) {
                    writeln!(table, "{time:.9},{},{}", levels[0], levels[1])?;
                }
            }
            [level @ (b'0' | b'1'), wire] => levels[usize::from(*wire != b'!')] = char::from(*level),
            _ => {}
        }
    }
    fs::write(csv, table)?;
    Ok(Workload::of(csv).ok_or("the table of changes was not recognised")?)
}

pub fn bus_workloads(folder: &Path) -> Result<Vec<Workload>> {
    let spi = |writes: u32, pause: &str| {
        let traffic = format!("repeat {writes} as i {{; write (1 + i % 64) (i * 37 % 256); wait {pause}; }}");
        format!("samplerate 16MHz; bus spi clock=2MHz cs_polarity=active-high; {LIGHT}; {traffic}")
    };
    let vcd = matrix_on_i2c(folder, "busy-i2c.vcd", 1500)?;
    let changes = changes_as_csv(&vcd, &folder.join("busy-i2c-changes.csv"))?;
    Ok(vec![
        synth(folder, "sparse-i2c.sr", &i2c_script(100, "1s"))?,
        matrix_on_i2c(folder, "busy-i2c.sr", 1500)?,
        synth(folder, "sparse-spi.sr", &spi(3000, "10ms"))?,
        synth(folder, "busy-spi.sr", &spi(100_000, "3us"))?,
        synth(folder, "sparse-i2c.csv", &i2c_script(100, "100ms"))?,
        synth(folder, "log-uart.sr", UART_LOG)?,
        synth(folder, "panel-ws2812.sr", PANEL)?,
        vcd,
        changes,
    ])
}

/// The same traffic at two lengths, and a board.
pub fn chip_workloads(folder: &Path) -> Result<Vec<Workload>> {
    Ok(vec![
        matrix_on_i2c(folder, "1500-pictures.sr", 1500)?,
        matrix_on_i2c(folder, "15000-pictures.sr", 15_000)?,
        synth(folder, "panel-ws2812.sr", PANEL)?.declaring("--board", "matrix:chip=ws2812:width=32:height=32"),
    ])
}
