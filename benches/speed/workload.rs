//! A capture to time, with the options that it needs.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::measure::{busglow, output};

pub struct Workload {
    pub name: String,
    pub path: String,
    pub bus: String,
    /// The arguments that declare a chip or a board. On a recording of another chip, `check` mostly finds faults.
    pub chip: Vec<String>,
    /// What sigrok-cli needs to read the file, if it can.
    pub sigrok_input: Option<Vec<String>>,
}

impl Workload {
    /// `None` if no bus is detected in the file.
    pub fn of(path: &Path) -> Option<Workload> {
        let text = output(&mut busglow(&["info", "--no-settings", path.to_str()?, "--format", "json"])).ok()?;
        let info: Value = serde_json::from_str(&text).ok()?;
        let bus = info["buses"][0]["option"].as_str()?;
        let rate = info["samplerate"].as_f64().unwrap_or(1e6);
        let sigrok_input = match info["format"].as_str()? {
            "sigrok-sr" => Some(Vec::new()),
            "sigrok-csv" => Some(vec!["-I".to_owned(), format!("csv:header=yes:samplerate={rate}")]),
            _ => None,
        };
        let megabytes = path.metadata().ok()?.len() / 1_000_000;
        let size = if megabytes > 1 { format!(", {megabytes} MB") } else { String::new() };
        let name = format!("{}{size}", path.file_name()?.to_string_lossy());
        let workload =
            Workload { name, path: path.to_str()?.to_owned(), bus: bus.to_owned(), chip: Vec::new(), sigrok_input };
        let suits_a_matrix_driver = bus.starts_with("i2c:") || bus.contains(":mosi=") && bus.contains(":cs=");
        Some(if suits_a_matrix_driver { workload.declaring("--device", "bu16501ks2") } else { workload })
    }

    pub fn declaring(self, flag: &str, value: &str) -> Workload {
        Workload { chip: vec![flag.to_owned(), value.to_owned()], ..self }
    }

    /// `decode` with the bus and no chip.
    pub fn decode(&self) -> Command {
        busglow(&["decode", "--no-settings", &self.path, "--bus", &self.bus])
    }

    /// The command with the workload's bus, and with its chip if it has one.
    pub fn with_chip(&self, command: &str) -> Command {
        let mut command = busglow(&[command, "--no-settings", &self.path, "--bus", &self.bus]);
        command.args(&self.chip);
        command
    }
}
