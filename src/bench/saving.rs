//! A bench as a capture file, with the settings that decode it.

use std::fs;
use std::io::Write;
use std::path::Path;

use super::circuit::POWER_ON;
use super::recording::start_pipeline;
use crate::analysis::Depth;
use crate::capture::Clip;
use crate::error::{Error, Result};
use crate::gate::{Overrides, Settings, first_settings};
use crate::output::write_atomically;

const FIRST_LINE: &str = "# Bench::save wrote this file, and replaces it each time.\n";

pub fn save(clip: Clip, settings: &Settings, path: &Path) -> Result<()> {
    let settings_path = path.with_added_extension("toml");
    if fs::read(&settings_path).is_ok_and(|earlier| !earlier.starts_with(FIRST_LINE.trim_end().as_bytes())) {
        let error = Error::new("this file exists, and no bench wrote it").in_file(settings_path.display());
        return Err(error.help("save the bench under another name, or remove the file"));
    }
    let inputs: Vec<&Path> = settings.inputs().collect();
    clip.save(path, &inputs)?;

    let pipeline = start_pipeline(clip, &settings.setup, Depth::Frames)?;
    let plan = pipeline.plan().clone();
    let outcome = pipeline.run(&mut ())?;
    let given = Overrides { preload: Some(POWER_ON), ..Overrides::default() };
    let text = first_settings(&settings_path, settings, &given, Some((&plan, &outcome)));
    write_atomically(&settings_path, &inputs, |out| Ok(write!(out, "{FIRST_LINE}{text}")?))
}
