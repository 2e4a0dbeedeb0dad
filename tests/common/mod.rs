//! Runs the real binary in a folder of its own.

// Each test crate uses only some of this.
#![allow(dead_code)]

pub mod live;

use std::path::PathBuf;

use serde_json::Value;

pub struct Bench(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, status, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Run {
        assert!(self.stdout.contains(text), "no {text:?} in:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}\n{}\n{}", self.stdout, self.stderr))
    }

    pub fn lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// Splits at spaces, except inside single quotes.
pub fn words(line: &str) -> Vec<&str> {
    let parts = line.split('\'').enumerate();
    parts
        .flat_map(|(position, part)| if position % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

impl Bench {
    pub fn new() -> Bench {
        Bench(tempfile::tempdir().unwrap())
    }

    /// With `a.vcd` made from a script, whose statements may be split by `;`.
    pub fn with(script: &str) -> Bench {
        let bench = Bench::new();
        bench.synth("a.vcd", script);
        bench
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn synth(&self, name: &str, script: &str) {
        self.write(&format!("{name}.synth"), script.replace(';', "\n"));
        self.run(&format!("synth {name}.synth -o {name}")).exits(0);
    }

    pub fn command(&self, line: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_busglow"));
        command.args(words(line)).current_dir(self.0.path());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.feed(line, Vec::new())
    }

    pub fn feed(&self, line: &str, stdin: Vec<u8>) -> Run {
        let output = assert_cmd::Command::from_std(self.command(line)).write_stdin(stdin).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The first chip's entry of `replay a.vcd`.
    #[track_caller]
    pub fn chip(&self, options: &str) -> Value {
        self.run(&format!("replay a.vcd -f json {options}")).exits(0).json()["devices"][0].take()
    }

    /// Its currents in mA.
    #[track_caller]
    pub fn leds(&self, options: &str) -> Vec<Vec<f64>> {
        serde_json::from_value(self.chip(options)["leds"].take()).unwrap()
    }

    /// The capture's entry of `check a.vcd`.
    #[track_caller]
    pub fn report(&self, options: &str) -> Value {
        self.run(&format!("check a.vcd -f json {options}")).json()["captures"][0].take()
    }

    /// Its findings as `severity rule` and its failed limits as `fail parameter`, sorted and each once.
    #[track_caller]
    pub fn faults(&self, options: &str) -> Vec<String> {
        let report = self.report(options);
        assert_ne!(report["verdict"], "error", "{}", report["error"]);
        let entries = |list: &str, kind: &str, name: &str| -> Vec<String> {
            let entry = |entry: &Value| format!("{} {}", entry[kind].as_str().unwrap(), entry[name].as_str().unwrap());
            report[list].as_array().unwrap().iter().map(entry).collect()
        };
        let mut faults = entries("findings", "severity", "rule");
        faults.extend(entries("timing", "verdict", "parameter").into_iter().filter(|row| row.starts_with("fail")));
        faults.sort();
        faults.dedup();
        faults
    }
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}
