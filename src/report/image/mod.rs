//! The LEDs as a PNG or a picture file at one moment, or as a GIF over a stretch of time.

mod animation;
mod canvas;

use std::io::Write;
use std::path::Path;

pub use animation::{Animation, AnimationOptions};

use self::canvas::{Canvas, Snapshot};
use crate::analysis::{ChipReplay, DisplayReplay};
use crate::board::PictureFile;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Gif,
    /// For an expectation.
    PictureFile,
}

impl Format {
    pub fn of(path: &Path) -> Result<Format> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("png") => Ok(Format::Png),
            Some("gif") => Ok(Format::Gif),
            Some(PictureFile::EXTENSION) => Ok(Format::PictureFile),
            _ => Err(Error::new("the file's name does not say which format to write")
                .in_file(path.display())
                .help("end the name after -o in .png, .gif or .picture")),
        }
    }
}

pub fn write_picture_file(chips: &[ChipReplay], mut out: impl Write) -> Result<()> {
    let displays = DisplayReplay::all(chips).into_iter().filter(|shown| !shown.scene.layout.lights.is_empty());
    let file =
        PictureFile { pictures: displays.map(|shown| (shown.display.label.clone(), shown.scene.drawing())).collect() };
    if file.pictures.is_empty() {
        return Err(Error::new("none of the declared chips has LEDs, so there is nothing to draw"));
    }
    Ok(write!(out, "{file}")?)
}

pub fn write_png(chips: &[ChipReplay], out: impl Write) -> Result<()> {
    let displays = DisplayReplay::all(chips);
    let snapshots: Vec<Snapshot> = displays.iter().map(|shown| Snapshot::of(&shown.scene)).collect();
    let canvas = Canvas::new(displays.iter().map(|shown| shown.display).zip(snapshots.iter().map(Snapshot::size)))?;
    let mut encoder = png::Encoder::new(out, canvas.width.into(), canvas.height.into());
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().map_err(Error::new)?;
    writer.write_image_data(canvas.paint(&snapshots, 255.0).as_flattened()).map_err(Error::new)?;
    writer.finish().map_err(Error::new)
}
