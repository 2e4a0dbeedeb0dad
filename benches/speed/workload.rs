//! The captures to time: the user's, or synthetic ones.

use std::fmt::Write;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::Result;
use crate::measure::{busglow, output};

pub struct Workload {
    pub name: String,
    pub path: String,
    pub bus: String,
    /// For `check` and `replay`. On a recording of another chip it mostly finds faults.
    pub chip: Option<String>,
    /// What sigrok-cli needs to read the file, if it can.
    pub sigrok_input: Option<Vec<String>>,
}

impl Workload {
    /// The command with the workload's bus, and with its chip if it has one.
    pub fn with_chip(&self, command: &str) -> Command {
        let mut command = busglow(&[command, "--no-settings", &self.path, "--bus", &self.bus]);
        command.args(self.chip.iter().flat_map(|chip| ["--device", chip]));
        command
    }

    /// `None` if the file holds no I2C, SPI or UART.
    fn of(path: &Path) -> Option<Workload> {
        let info: Value = serde_json::from_str(
            &output(&mut busglow(&["info", "--no-settings", path.to_str()?, "--format", "json"])).ok()?,
        )
        .ok()?;
        let bus = info["buses"][0]["option"].as_str().filter(|bus| {
            bus.starts_with("i2c:") || bus.starts_with("uart:") || bus.contains(":mosi=") && bus.contains(":cs=")
        })?;
        let rate = info["samplerate"].as_f64().unwrap_or(1e6);
        let sigrok_input = match info["format"].as_str()? {
            "sigrok-sr" => Some(Vec::new()),
            "sigrok-csv" => Some(vec!["-I".to_owned(), format!("csv:header=yes:samplerate={rate}")]),
            _ => None,
        };
        let name =
            format!("{}, {:.0} MB", path.file_name()?.to_string_lossy(), path.metadata().ok()?.len() as f64 / 1e6)
                .replace(", 0 MB", "");
        Some(Workload {
            name,
            path: path.to_str()?.to_owned(),
            bus: bus.to_owned(),
            chip: (!bus.starts_with("uart:")).then(|| "bu16501ks2".to_owned()),
            sigrok_input,
        })
    }
}

pub fn from_arguments(arguments: &[String], scratch: &Path) -> Result<Vec<Workload>> {
    let (mut workloads, mut arguments) = (Vec::new(), arguments.iter().filter(|argument| *argument != "--bench"));
    while let Some(argument) = arguments.next() {
        let paths = if argument == "--as-csv" {
            let source = Path::new(arguments.next().ok_or("--as-csv needs a .sr file")?);
            let export = scratch.join(source.file_name().unwrap_or_default()).with_extension("csv");
            output(
                Command::new("sigrok-cli")
                    .arg("-i")
                    .arg(source)
                    .args(["-O", "csv:label=channel"])
                    .stdout(File::create(&export)?),
            )?;
            vec![export]
        } else if let Ok(entries) = fs::read_dir(argument) {
            entries
                .map(|entry| Ok(entry?.path()))
                .collect::<Result<std::collections::BTreeSet<_>>>()?
                .into_iter()
                .collect()
        } else {
            vec![argument.into()]
        };
        let found: Vec<Workload> = paths.iter().filter_map(|path| Workload::of(path)).collect();
        if found.is_empty() {
            return Err(format!("{argument}: no capture of I2C or UART, or of SPI with MOSI and a select").into());
        }
        workloads.extend(found);
    }
    Ok(workloads)
}

fn synth(folder: &Path, name: &str, script: &str) -> Result<Workload> {
    let (source, capture) = (folder.join("script.synth"), folder.join(name));
    fs::write(&source, script.replace(';', "\n"))?;
    output(busglow(&["synth"]).arg(source).arg("-o").arg(&capture))?;
    Ok(Workload::of(&capture).ok_or("a synthetic capture was not recognised")?)
}

const LIGHT: &str = "write 0 1; write 1 8; write 0x11 0xFF; write 0x12 0xFF; write 0x30 1; write 0x7F 1";

const UART_LOG: &str = "samplerate 2MHz; bus uart rx=none; wait 1ms; repeat 4000 as i {; \
                        write \"frame \" (48 + i % 10) \" shown, 64 bytes sent\\r\\n\"; wait 5ms; }";

fn i2c_script(pictures: u32, pause: &str) -> String {
    let picture = "write 1 repeat 64 as x { ((i * 7 + x * 29) % 256) }";
    format!(
        "samplerate 4MHz; bus i2c clock=330kHz; address 0x74; {LIGHT}; repeat {pictures} as i {{; {picture}; wait {pause}; }}"
    )
}

/// Whole pictures sent to a BU16501KS2, back to back.
pub fn matrix_on_i2c(folder: &Path, name: &str, pictures: u32) -> Result<Workload> {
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

pub fn synthetic(folder: &Path) -> Result<Vec<Workload>> {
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
        vcd,
        changes,
    ])
}
