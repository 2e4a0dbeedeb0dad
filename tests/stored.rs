//! Files that users stored keep their meaning in every later release.
//!
//! Each folder of `tests/stored/` holds the settings, descriptions and scripts of one format version, `commands.txt`,
//! which uses them, and `results.txt`, which is what that version's release gave. Never edit a released folder. To
//! record a new one, run this test with `BUSGLOW_RECORD_WITH` set to the path of the released binary.

mod common;

use std::fs;
use std::path::Path;
use std::process::Command;

use common::{Bench, words};
use serde_json::Value;

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// To seven digits, so that another order of the same arithmetic gives the same text.
fn rounded(number: &Value) -> String {
    let digits = format!("{:.6e}", number.as_f64().unwrap());
    (digits.parse::<f64>().unwrap() + 0.0).to_string()
}

fn values(object: &Value, keys: &[&str]) -> String {
    let text = |key: &&str| object[key].as_str().map_or_else(|| object[key].to_string(), str::to_owned);
    keys.iter().map(text).collect::<Vec<_>>().join(" ")
}

/// The wires and every edge of a VCD.
fn edge_facts(vcd: &str) -> Vec<String> {
    let is_content = |line: &&str| ["$timescale", "$var", "#"].iter().any(|start| line.starts_with(start));
    let lines: Vec<&str> = vcd.lines().filter(is_content).collect();
    vec![format!("{} lines with the CRC {:08x}", lines.len(), crc32fast::hash(lines.join("\n").as_bytes()))]
}

fn access_facts(frames: &str) -> Vec<String> {
    let mut facts = Vec::new();
    for (number, line) in frames.lines().enumerate() {
        let frame: Value = serde_json::from_str(line).unwrap();
        facts.push(format!("frame {number}: {}", values(&frame, &["bus", "address", "data", "mosi"])));
        for access in items(&frame["accesses"]) {
            let target = values(access, &["read", "page", "address", "register", "value", "effect"]);
            let fields = items(&access["fields"]).iter().map(|field| values(field, &["name", "value", "meaning"]));
            facts.push(format!("frame {number}: {target}: {}", fields.collect::<Vec<_>>().join(", ")));
        }
    }
    facts
}

fn led_facts(replay: &Value) -> Vec<String> {
    let mut facts = Vec::new();
    for (chip, device) in items(&replay["devices"]).iter().enumerate() {
        for (row, currents) in items(&device["leds"]).iter().enumerate() {
            let currents: Vec<String> = items(currents).iter().map(rounded).collect();
            facts.push(format!("chip {chip} row {row}: {}", currents.join(" ")));
        }
        for (name, volts) in device["rails"].as_object().into_iter().flatten() {
            facts.push(format!("chip {chip} rail {name}: {}", rounded(volts)));
        }
    }
    for (position, board) in items(&replay["boards"]).iter().enumerate() {
        facts.push(format!("board {position} text: {}", board["text"]));
        let rows = items(&board["pixels"]).iter().enumerate();
        facts.extend(rows.map(|(row, pixels)| format!("board {position} row {row}: {pixels}")));
    }
    facts
}

fn verdict_facts(report: &Value) -> Vec<String> {
    let mut facts = Vec::new();
    for capture in items(&report["captures"]) {
        let name = Path::new(capture["path"].as_str().unwrap()).file_name().unwrap().display();
        facts.push(format!("{name}: {}", values(capture, &["verdict", "expected_to_fail"])));
        if !capture["golden"].is_null() {
            facts.push(format!("{name}: golden {}", values(&capture["golden"], &["verdict"])));
        }
        for (number, expectation) in items(&capture["expectations"]).iter().enumerate() {
            facts.push(format!("{name}: expectation {number} {}", values(expectation, &["met", "evaluated"])));
        }
        for finding in items(&capture["findings"]) {
            facts.push(format!("{name}: {}", values(finding, &["rule", "severity", "waived"])));
        }
        // The built-in chips may gain or mend limits, so those count only where a stored file describes the chip.
        let is_stored = |row: &&Value| items(&report["captures"]).len() == 1 || row["source"] == "your limits";
        for row in items(&capture["timing"]).iter().filter(is_stored) {
            let limit = format!("{} {}", values(row, &["parameter", "bound"]), rounded(&row["limit"]));
            facts.push(format!("{name}: {limit} {}", values(row, &["verdict", "waived"])));
        }
    }
    facts
}

/// What a command's result says, with none of busglow's own wording.
fn facts(binary: &Path, folder: &Path, command: &str) -> Vec<String> {
    let arguments = words(command);
    let format: &[&str] = match arguments[0] {
        "synth" => &[],
        "decode" => &["--format", "jsonl"],
        _ => &["--format", "json"],
    };
    let output = Command::new(binary).args(&arguments).args(format).current_dir(folder).output().unwrap();
    let status = output.status.code().unwrap();
    assert!(status < 2, "{command}: {}", String::from_utf8_lossy(&output.stderr));
    let stdout = String::from_utf8(output.stdout).unwrap();
    let mut facts = match arguments[0] {
        "synth" => edge_facts(&fs::read_to_string(folder.join(arguments[3])).unwrap()),
        "decode" => access_facts(&stdout),
        "replay" => led_facts(&serde_json::from_str(&stdout).unwrap()),
        _ => verdict_facts(&serde_json::from_str(&stdout).unwrap()),
    };
    facts.push(format!("exit {status}"));
    facts
}

fn record(release: &Path, stored: &Path, copy: &Path) {
    let commands = fs::read_to_string(stored.join("commands.txt")).unwrap();
    let commands = commands.lines().filter(|line| !line.starts_with('#'));
    let results = commands.map(|command| format!("{command}\n{}\n\n", facts(release, copy, command).join("\n")));
    fs::write(stored.join("results.txt"), results.collect::<String>()).unwrap();
}

#[rstest::rstest]
fn stored_files_keep_their_meaning(#[values("v1", "v1-chips", "v1-traffic", "v1-boards")] version: &str) {
    let stored = Path::new("tests/stored").join(version);
    let bench = Bench::new();
    let copy = bench.path(version);
    copy_folder(&stored, &copy);
    if let Some(release) = std::env::var_os("BUSGLOW_RECORD_WITH").filter(|_| !stored.join("results.txt").exists()) {
        record(Path::new(&release), &stored, &copy);
    }
    let results = fs::read_to_string(stored.join("results.txt")).unwrap();
    let mut changes = Vec::new();
    for result in results.split_terminator("\n\n") {
        let (command, recorded) = result.split_once('\n').unwrap();
        let today = facts(Path::new(env!("CARGO_BIN_EXE_busglow")), &copy, command);
        // A later release may say more, such as a new warning.
        let lost: Vec<&str> = recorded.lines().filter(|fact| !today.iter().any(|own| own == fact)).collect();
        if !lost.is_empty() {
            let new: Vec<&String> = today.iter().filter(|fact| !recorded.lines().any(|old| old == *fact)).collect();
            changes.push(format!("busglow {command}\nrecorded: {lost:#?}\ntoday: {new:#?}"));
        }
    }
    assert!(!results.is_empty() && changes.is_empty(), "{}", changes.join("\n\n"));
}
