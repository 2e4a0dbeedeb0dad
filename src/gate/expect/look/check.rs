//! Judges what a display shows at one moment.

use std::path::Path;

use super::claim::Look;
use crate::analysis::Plan;
use crate::board::{LedDisplay, PictureFile};
use crate::device::State;
use crate::emulator::{Drawing, Explanation, PixelAddress, Scene, Shade, ensure_leds_fit};
use crate::error::Error;
use crate::gate::expect::verdict::{Conclusion, Verdict, ensure_known};
use crate::text::counted;
use crate::units::Tick;

/// What one display must show.
enum Wanted {
    Text(String),
    Pixel(PixelAddress, Shade),
    Picture(Drawing),
}

/// Whether it holds, and what the display shows.
type Judgement = Result<(bool, String), String>;

pub struct LookCheck {
    /// Only a picture file can be about several displays.
    parts: Vec<(LedDisplay, Wanted)>,
}

fn message(error: Error) -> String {
    error.one_line()
}

fn display_named<'a>(plan: &'a Plan, name: Option<&str>) -> Result<&'a LedDisplay, String> {
    let position = match plan.find_board(name).map_err(message)? {
        Some(board) => board,
        None => plan.display_of(plan.find_device(name).map_err(message)?),
    };
    Ok(&plan.displays[position])
}

/// With no `name`, the file must have a picture for every display that has LEDs, in their order.
fn pictures_in(path: &Path, plan: &Plan, name: Option<&str>) -> Result<Vec<(LedDisplay, Wanted)>, String> {
    let file = PictureFile::read(path).map_err(|error| format!("{}: {}", path.display(), error.one_line()))?;
    if name.is_some() {
        let display = display_named(plan, name)?;
        let drawing = file.into_picture_of(&display.label);
        let drawing = drawing.ok_or_else(|| format!("{} has no picture of {}", path.display(), display.label))?;
        return Ok(vec![(display.clone(), Wanted::Picture(drawing))]);
    }
    let displays: Vec<&LedDisplay> = plan.displays.iter().filter(|display| display.has_leds(&plan.devices)).collect();
    if displays.len() != file.pictures.len() {
        let pictures = counted(file.pictures.len() as u64, "picture");
        let displays = counted(displays.len() as u64, "display");
        return Err(format!("{} has {pictures}, but the settings declare {displays}", path.display()));
    }
    let drawings = file.pictures.into_iter().map(|(_, drawing)| Wanted::Picture(drawing));
    Ok(displays.into_iter().cloned().zip(drawings).collect())
}

impl LookCheck {
    pub fn new(look: &Look, name: Option<&str>, plan: &Plan) -> Result<LookCheck, String> {
        let wanted = match look {
            Look::PictureFile(path) => return Ok(LookCheck { parts: pictures_in(path, plan, name)? }),
            Look::Text(text) => Wanted::Text(text.clone()),
            Look::Pixel(address, shade) => Wanted::Pixel(*address, *shade),
            Look::Drawn(rows) => Wanted::Picture(Drawing::of_characters(rows)),
        };
        Ok(LookCheck { parts: vec![(display_named(plan, name)?.clone(), wanted)] })
    }

    pub fn reads_chip(&self, chip: usize) -> bool {
        self.parts.iter().any(|(display, _)| display.chips.contains(&chip))
    }

    /// The chips on no board whose every LED it judges. The LEDs of a board are always emulated.
    pub fn whole_chips(&self) -> impl Iterator<Item = usize> {
        let is_whole =
            |(display, wanted): &&(LedDisplay, Wanted)| display.board.is_none() && matches!(wanted, Wanted::Picture(_));
        self.parts.iter().filter(is_whole).map(|(display, _)| display.chips.start)
    }

    /// `states` are those of every chip.
    pub fn verdict(&self, plan: &Plan, states: &[State], now: Tick) -> Verdict {
        let mut actual = String::new();
        for (display, wanted) in &self.parts {
            let (met, shown) = Moment { plan, states, now, display }.judge(wanted)?;
            if !met {
                let actual = if self.parts.len() > 1 { format!("{}: {shown}", display.label) } else { shown };
                return Ok(Conclusion { met, actual, tick: Some(now) });
            }
            actual = shown;
        }
        Ok(Conclusion { met: true, actual, tick: Some(now) })
    }
}

/// One display at one moment.
struct Moment<'a> {
    plan: &'a Plan,
    states: &'a [State],
    now: Tick,
    display: &'a LedDisplay,
}

impl Moment<'_> {
    fn judge(&self, wanted: &Wanted) -> Judgement {
        let devices = &self.plan.devices;
        for chip in self.display.chips.clone() {
            ensure_leds_fit(&devices[chip], &self.states[chip], self.now).map_err(message)?;
        }
        let pictures = self.display.pictures(devices, self.states, self.now);
        let scene = self.display.scene(&pictures);
        match wanted {
            Wanted::Text(text) => self.text(&scene, text),
            Wanted::Pixel(address, shade) => self.pixel(&scene, *address, *shade),
            Wanted::Picture(drawing) => self.picture(&scene, drawing),
        }
    }

    fn about_display(&self, cause: String) -> String {
        format!("{} {cause}", self.display.label)
    }

    fn text(&self, scene: &Scene, wanted: &str) -> Judgement {
        let no_digits = || self.about_display("has no digits. Give a --board that has some".to_owned());
        let text = scene.text().ok_or_else(no_digits)?;
        ensure_known("the text", scene.assumed() > 0)?;
        Ok((scene.shows_text(wanted), format!("the display reads {text:?}")))
    }

    fn pixel(&self, scene: &Scene, address: PixelAddress, shade: Shade) -> Judgement {
        let why = scene.explain(address, |output| {
            let chip = self.display.chips.start + output.chip;
            Explanation::of(&self.plan.devices[chip], &self.states[chip], self.now, output.led, self.plan.scale)
        });
        let why = why.map_err(|cause| self.about_display(cause))?;
        ensure_known(&format!("pixel {}", why.query), why.assumed)?;
        let look = if matches!(shade, Shade::Lit) { why.look.clone() } else { why.levels.to_string() };
        let dark = why.outputs.first().filter(|_| !Shade::Lit.fits(why.levels));
        let reasons = dark.map(|output| format!(". {}", output.explanation.lines.join(" ")));
        let actual = format!("pixel {} is {look}{}", why.query, reasons.unwrap_or_default());
        Ok((shade.fits(why.levels), actual.trim_end_matches('.').to_owned()))
    }

    fn picture(&self, scene: &Scene, drawing: &Drawing) -> Judgement {
        let comparison = scene.compare(drawing).map_err(|cause| self.about_display(cause))?;
        ensure_known("the picture", comparison.assumed)?;
        let Some(first) = comparison.differences.first() else { return Ok((true, "the picture matches".to_owned())) };
        let count = counted(comparison.differences.len() as u64, "pixel");
        Ok((
            false,
            format!(
                "the picture differs in {count}. Pixel {} is `{}`, not `{}`",
                first.pixel, first.shown, first.wanted
            ),
        ))
    }
}
