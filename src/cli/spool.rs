//! Copies a capture that can be read only once, for the commands that read theirs twice.

use std::path::Path;

use crate::capture::{Capture, OpenOptions, names_an_analyzer};
use crate::error::Result;
use crate::output::TemporaryFile;

/// `None` for a file, which can be read again as it is, unless `--for` cuts it.
pub fn spool(path: &Path, options: &OpenOptions) -> Result<Option<TemporaryFile>> {
    if names_an_analyzer(path) || options.duration.is_some() {
        let copy = TemporaryFile::ending_in(".vcd")?;
        Capture::open(path, options)?.record()?.save(copy.file.path(), &[])?;
        return Ok(Some(copy));
    }
    let mut input: Box<dyn std::io::Read> = match path.metadata() {
        _ if path == Path::new("-") => Box::new(std::io::stdin()),
        Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => Box::new(std::fs::File::open(path)?),
        _ => return Ok(None),
    };
    let mut copy = TemporaryFile::new()?;
    std::io::copy(&mut input, &mut copy.file)?;
    Ok(Some(copy))
}
