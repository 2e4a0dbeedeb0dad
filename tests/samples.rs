//! The files in `captures/` are what their scripts make, and `check` treats them as their folder says.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use assert_cmd::cargo::cargo_bin_cmd;
use rstest::rstest;

const LARGEST_SAMPLE: u64 = 60_000;

fn busglow() -> Command {
    cargo_bin_cmd!("busglow")
}

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    files.sort();
    assert!(!files.is_empty());
    files
}

/// Inflated, because another version of the compressor may pack the same samples differently.
fn members(archive: &Path) -> Vec<(String, Vec<u8>)> {
    let mut archive = zip::ZipArchive::new(File::open(archive).unwrap()).unwrap();
    let count = archive.len();
    let member = |index| {
        let (mut file, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        file.read_to_end(&mut bytes).unwrap();
        (String::from_utf8_lossy(file.name_raw()).into_owned(), bytes)
    };
    (0..count).map(member).collect()
}

#[rstest]
fn each_sample_is_what_its_script_makes(#[values("captures", "captures/bugs")] folder: &str) {
    let scratch = tempfile::tempdir().unwrap();
    let (made, scripts) = (scratch.path().join("made.sr"), files_in(folder, "synth"));
    assert_eq!(files_in(folder, "sr").len(), scripts.len());
    let listing = fs::read_to_string("captures/README.md").unwrap();
    for script in scripts {
        let sample = script.with_extension("sr");
        busglow().arg("synth").arg(&script).arg("-o").arg(&made).assert().success();
        let (script_name, sample_name) = (script.display(), sample.display());
        assert!(members(&made) == members(&sample), "run `busglow synth {script_name} -o {sample_name}`");
        assert!(sample.metadata().unwrap().len() <= LARGEST_SAMPLE, "{sample_name} is too large");
        assert!(script.with_extension("toml").is_file(), "{sample_name} has no settings");
        assert!(listing.contains(sample.file_name().unwrap().to_str().unwrap()), "{sample_name} is not listed");
    }
}

#[test]
fn every_good_sample_passes_strictly() {
    let samples = files_in("captures", "sr");
    let run = busglow().args(["check", "--strict"]).args(&samples).assert().success();
    let headline = format!("PASS  {0} captures: {0} passed\n", samples.len());
    assert!(run.get_output().stdout.starts_with(headline.as_bytes()));
}

#[test]
fn every_bug_fails_for_the_reason_listed() {
    let reasons = ["pattern-write-without-clock", "tLOW (SCL low) is", "after the one before it"];
    let bugs = files_in("captures/bugs", "sr");
    assert_eq!(bugs.len(), reasons.len());
    for (bug, reason) in bugs.iter().zip(reasons) {
        let run = busglow().arg("check").arg(bug).assert().code(1);
        assert!(String::from_utf8_lossy(&run.get_output().stdout).contains(reason), "{}", bug.display());
    }
}

#[test]
fn every_chip_and_every_bus_has_a_sample() {
    let settings: String = files_in("captures", "toml").iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let descriptions = files_in("decoders", "toml");
    let chips = descriptions.iter().map(|path| path.file_stem().unwrap().to_str().unwrap());
    for name in chips.chain(["i2c:", "spi:", "sp-d8:", "sp-d7:", "ce-d8:", "ws2812:", "uart:", "dmx512:", "tm1637:"]) {
        assert!(settings.contains(&format!("\"{name}")), "no sample uses {name}");
    }
}

#[test]
fn the_manuals_scripts_run() {
    let (manual, scratch) =
        (fs::read_to_string("docs/synth.md").unwrap().replace('\r', ""), tempfile::tempdir().unwrap());
    let scripts: Vec<&str> = manual.split("```synth\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!scripts.is_empty());
    for script in scripts {
        busglow().args(["synth", "-", "-o"]).arg(scratch.path().join("a.vcd")).write_stdin(script).assert().success();
    }
}
