use std::path::{Path, PathBuf};

use super::arguments::{CaptureFlags, TextOrJson};
use super::console;
use super::exit::Exit;
use crate::analysis::{ChipReplay, DisplayReplay, Observer, Outcome, Pipeline, Plan, Replay};
use crate::emulator::{LedId, ensure_leds_fit};
use crate::error::{Error, Result};
use crate::gate::Settings;
use crate::output::{ensure_writable, write_atomically};
use crate::report::image::{self, Animation, AnimationOptions};
use crate::report::replay::{self, Answer};
use crate::units::Seconds;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  busglow replay boot.sr --device bu16501ks2
  busglow replay boot.sr --at 12.5ms --why 2,5
  busglow replay clock.sr --board adafruit-7seg-4
  busglow replay boot.sr -o leds.png
  busglow replay boot.sr -o leds.gif --from 1s --to 3s")]
pub struct Args {
    /// The capture. Give - to read stdin
    capture: PathBuf,
    /// The time to show. It may be after the end of the capture
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<Seconds>,
    /// Explain one pixel of a board, as [BOARD:]X,Y, or one LED of a chip, as [CHIP:]ROW,COLUMN. Both count from 0.
    /// May be repeated
    #[arg(long, value_name = "PLACE")]
    why: Vec<String>,
    /// The form of the output
    #[arg(short, long, value_enum, default_value = "text")]
    format: TextOrJson,
    /// Write the LEDs to a file, as an image (.png), an animation (.gif) or text for an expectation (.picture)
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["why", "format"])]
    output: Option<PathBuf>,
    #[command(flatten)]
    gif: GifFlags,
    #[command(flatten)]
    pub flags: CaptureFlags,
}

#[derive(clap::Args, Default, PartialEq)]
struct GifFlags {
    /// The time at which a GIF begins [default: the first sample]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    from: Option<Seconds>,
    /// The time at which a GIF ends. It may be after the end of the capture [default: the last sample]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    to: Option<Seconds>,
    /// A GIF's frames per second, 1 to 50 [default: 25]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=50))]
    fps: Option<u8>,
    /// How fast a GIF plays. 0.01 is a hundred times slower than real time [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = speed)]
    speed: Option<f64>,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|speed| (1e-9..=1e9).contains(speed)).ok_or("expected a number above 0, such as 0.1 or 4")
}

fn explain(question: &str, plan: &Plan, displays: &[DisplayReplay], chips: &[ChipReplay]) -> Result<Answer> {
    let (name, place) = question.rsplit_once(':').map_or((None, question), |(name, place)| (Some(name), place));
    let unreadable = |cause: String| Error::new(format!("--why {question}: {cause}"));
    if let Some(display) = plan.find_board(name)? {
        return Ok(Answer::Pixel { display, why: displays[display].explain(place.parse().map_err(unreadable)?)? });
    }
    let led: LedId = place.parse().map_err(unreadable)?;
    let chip = plan.find_device(name)?;
    let ChipReplay { device, picture, .. } = &chips[chip];
    let missing = || {
        Error::new(format!(
            "{} has no LED {led}. It has {} rows and {} columns, counted from 0",
            device.label, picture.rows, picture.columns
        ))
    };
    Ok(Answer::Led { chip, why: chips[chip].explain(led).ok_or_else(missing)? })
}

fn open(args: &Args, settings: &Settings) -> Result<Pipeline> {
    let pipeline = console::open_frames(&args.capture, &settings.setup)?;
    console::notes_before(pipeline.plan());
    Ok(pipeline)
}

fn read(pipeline: Pipeline, observer: &mut dyn Observer) -> Result<Outcome> {
    console::with_bar(|report| pipeline.run_reporting(observer, report))
}

fn ensure_a_chip(plan: &Plan) -> Result<()> {
    if plan.devices.is_empty() {
        let error = Error::new("no chip is declared, so there are no LEDs to show").in_file(&plan.header.source);
        return Err(error.help(
            "name the chip with --device, or the board with --board. `busglow devices` lists the chips and boards",
        ));
    }
    Ok(())
}

fn animate(args: &Args, settings: &Settings, path: &Path, inputs: &[&Path]) -> Result<Exit> {
    if args.at.is_some() {
        return Err(Error::new("--at chooses one moment, so it cannot be used for a GIF")
            .help("use --from and --to, or write a .png"));
    }
    let GifFlags { from, to, fps, speed } = args.gif;
    let options = AnimationOptions { from, to, frames_per_second: fps.unwrap_or(25), speed: speed.unwrap_or(1.0) };
    let pipeline = open(args, settings)?;
    let plan = pipeline.plan().clone();
    let mut animation = Animation::new(&plan, options)?;
    let outcome = read(pipeline, &mut animation)?;
    console::notes_after(&plan, &outcome, std::mem::take(&mut animation.findings));
    ensure_a_chip(&plan)?;
    for (device, state) in plan.devices.iter().zip(&outcome.states) {
        ensure_leds_fit(device, state, outcome.ending.span.end)?;
    }
    let frames = animation.finish(outcome.ending.span)?;
    write_atomically(path, inputs, |out| animation.write(frames, out))?;
    if frames < 4 {
        console::note(
            "the GIF has very few frames. Slow it down, for example with --speed 0.001, or give a later --to",
        );
    }
    Ok(Exit::Done)
}

fn write_moment(chips: &[ChipReplay], path: &Path, inputs: &[&Path]) -> Result<()> {
    if DisplayReplay::all(chips).iter().any(|shown| shown.scene.assumed() > 0) {
        console::note(
            "some LEDs depend on values that the capture has not shown. Start the capture earlier, or give \
             --preload with a script of the start-up",
        );
    }
    match image::Format::of(path)? {
        image::Format::PictureFile => write_atomically(path, inputs, |out| image::write_picture_file(chips, out)),
        image::Format::Png | image::Format::Gif => write_atomically(path, inputs, |out| image::write_png(chips, out)),
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let settings = args.flags.settings_for(&args.capture)?;
    let inputs: Vec<&Path> = settings.inputs().chain([args.capture.as_path()]).collect();
    args.output.iter().try_for_each(|path| ensure_writable(path, &inputs))?;
    match (&args.output, args.output.as_deref().map(image::Format::of).transpose()?) {
        (Some(path), Some(image::Format::Gif)) => return animate(args, &settings, path, &inputs),
        _ if args.gif != GifFlags::default() => {
            let error = Error::new("--from, --to, --fps and --speed apply only to an animation");
            return Err(error.help("add -o FILE.gif, or choose one moment with --at"));
        }
        _ => {}
    }
    let pipeline = open(args, &settings)?;
    let plan = pipeline.plan().clone();
    let mut replay = Replay::new(&plan, args.at)?;
    let outcome = read(pipeline, &mut replay)?;
    let chips = replay.chips(outcome.ending.span)?;
    console::notes_after(&plan, &outcome, replay.findings);
    ensure_a_chip(&plan)?;
    if let Some(path) = &args.output {
        return write_moment(&chips, path, &inputs).map(|()| Exit::Done);
    }
    let displays = DisplayReplay::all(&chips);
    let answers = args.why.iter().map(|question| explain(question, &plan, &displays, &chips));
    let answers: Vec<Answer> = answers.collect::<Result<_>>()?;
    console::print(match args.format {
        TextOrJson::Text => replay::text(&displays, &answers, &plan, console::palette()),
        TextOrJson::Json => replay::json(&displays, &answers, &plan),
    })?;
    Ok(Exit::Done)
}

/// As `busglow replay CAPTURE`.
pub fn show(capture: PathBuf) -> Result<Exit> {
    let gif = GifFlags::default();
    let flags = CaptureFlags::default();
    run(&Args { capture, at: None, why: Vec::new(), format: TextOrJson::Text, output: None, gif, flags })
}
