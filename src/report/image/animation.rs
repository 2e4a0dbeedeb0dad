//! A GIF: the LEDs are sampled as the capture streams past, and painted once their largest shape is known.

use std::io::Write;
use std::sync::Arc;

use super::canvas::{Canvas, Snapshot};
use crate::analysis::{Event, Observer, Plan, Tally};
use crate::capture::Step;
use crate::device::State;
use crate::error::{Error, Result};
use crate::units::{Seconds, Span, Tick, Ticks};

const MOST_FRAMES: usize = 3000;
/// Over all the frames that differ: LEDs kept, and pixels painted.
const MOST_LEDS: usize = 1 << 24;
const MOST_PIXELS: usize = 1 << 30;
/// A layout takes more memory than its colours, so the LEDs of each new one count this many times more.
const NEW_LAYOUT_WEIGHT: usize = 8;
/// So few that a matrix of one colour fits a GIF's palette exactly.
const SHADES: f32 = 10.0;
const SHORTEN: &str = "shorten it with --from and --to, lower --fps, or raise --speed";

/// What to show. The range defaults to the capture.
#[derive(Clone, Copy)]
pub struct AnimationOptions {
    pub from: Option<Seconds>,
    pub to: Option<Seconds>,
    pub frames_per_second: u8,
    /// Capture time per real time.
    pub speed: f64,
}

/// One display's part of the animation.
#[derive(Default)]
struct DisplayFrames {
    /// The last snapshot still holds.
    is_still: bool,
    frames: usize,
    /// Each with the first frame that shows it.
    snapshots: Vec<(usize, Snapshot)>,
}

impl DisplayFrames {
    fn snapshot_in(&self, frame: usize) -> &Snapshot {
        &self.snapshots[self.snapshots.partition_point(|(first, _)| *first <= frame) - 1].1
    }

    /// Keeps the snapshot of the next frame if it is new. Returns what that costs, in LEDs.
    fn keep(&mut self, mut snapshot: Snapshot) -> usize {
        let last = self.snapshots.last().map(|(_, last)| last);
        let weight =
            match last.filter(|last| Arc::ptr_eq(&last.layout, &snapshot.layout) || last.layout == snapshot.layout) {
                Some(last) if last.colours == snapshot.colours => return 0,
                Some(last) => {
                    snapshot.layout = last.layout.clone();
                    1
                }
                None => 1 + NEW_LAYOUT_WEIGHT,
            };
        let cost = weight * snapshot.colours.len();
        self.snapshots.push((self.frames, snapshot));
        cost
    }
}

pub struct Animation {
    plan: Arc<Plan>,
    from: Option<Tick>,
    to: Option<Tick>,
    ticks_per_frame: f64,
    frames_per_second: usize,
    /// Of each device.
    states: Vec<State>,
    displays: Vec<DisplayFrames>,
    leds_kept: usize,
    pub findings: Tally,
}

impl Animation {
    pub fn new(plan: &Arc<Plan>, options: AnimationOptions) -> Result<Animation> {
        let timebase = plan.scale.timebase_for("a GIF").map_err(|error| error.in_file(&plan.header.source))?;
        let animation = Animation {
            plan: plan.clone(),
            from: options.from.map(|time| timebase.tick_at(time)),
            to: options.to.map(|time| timebase.tick_at(time)),
            ticks_per_frame: timebase.ticks_in(Seconds(options.speed / f64::from(options.frames_per_second))),
            frames_per_second: options.frames_per_second.into(),
            states: plan.initial.clone(),
            displays: plan.displays.iter().map(|_| DisplayFrames::default()).collect(),
            leds_kept: 0,
            findings: Tally::default(),
        };
        animation.from.zip(animation.to).map(|(from, to)| animation.frames_in(from, to)).transpose()?;
        Ok(animation)
    }

    /// The last one shows `to` itself.
    fn frames_in(&self, from: Tick, to: Tick) -> Result<usize> {
        let scale = self.plan.scale;
        let frames = ((to - from).0 as f64 / self.ticks_per_frame).ceil() + 1.0;
        if to < from {
            let error =
                format!("the GIF would end at {}, before it begins at {}", scale.show_time(to), scale.show_time(from));
            return Err(Error::new(error).help("give a later --to or an earlier --from"));
        }
        if frames > MOST_FRAMES as f64 {
            let error = format!("{} make {frames:.0} frames, and a GIF may have {MOST_FRAMES}", scale.show(to - from));
            return Err(Error::new(error).help(SHORTEN));
        }
        Ok(frames as usize)
    }

    /// Takes a display's frames that lie before `until`.
    fn sample(&mut self, position: usize, until: Tick) {
        let Some(from) = self.from else { return };
        let display = &self.plan.displays[position];
        let taken = &mut self.displays[position];
        let time_of = |frame: usize| from + Ticks((frame as f64 * self.ticks_per_frame).round() as i64);
        let to = self.to.unwrap_or(Tick(Tick::LIMIT));
        while taken.frames < MOST_FRAMES && self.leds_kept <= MOST_LEDS {
            let now = time_of(taken.frames).min(to);
            if now >= until || (taken.frames > 0 && time_of(taken.frames - 1) >= to) {
                break;
            }
            if !taken.is_still {
                let pictures = display.pictures(&self.plan.devices, &self.states, now);
                taken.is_still = !pictures.iter().any(|picture| picture.animated);
                self.leds_kept += taken.keep(Snapshot::of(&display.scene(&pictures)));
            }
            taken.frames += 1;
        }
    }

    /// Takes the remaining frames, and returns how many there are in all.
    pub fn finish(&mut self, capture: Span) -> Result<usize> {
        let from = *self.from.get_or_insert(capture.start);
        let to = *self.to.get_or_insert(capture.end);
        if from < capture.start {
            let first = self.plan.scale.show_time(capture.start);
            return Err(Error::new(format!("--from lies before the first sample, which is at {first}")));
        }
        let frames = self.frames_in(from, to)?;
        (0..self.displays.len()).for_each(|display| self.sample(display, Tick(to.0 + 1)));
        if self.leds_kept > MOST_LEDS {
            return Err(too_large());
        }
        Ok(frames)
    }

    pub fn write(&self, frames: usize, out: impl Write) -> Result<()> {
        let largest = |display: &DisplayFrames| {
            let sizes = display.snapshots.iter().map(|(_, snapshot)| snapshot.size());
            sizes.fold((0, 0), |most, size| (size.0.max(most.0), size.1.max(most.1)))
        };
        let canvas = Canvas::new(self.plan.displays.iter().zip(self.displays.iter().map(largest)))?;
        let mut changes: Vec<usize> =
            self.displays.iter().flat_map(|display| &display.snapshots).map(|(first, _)| *first).collect();
        changes.push(frames);
        changes.sort_unstable();
        changes.dedup();
        if changes.len() * usize::from(canvas.width) * usize::from(canvas.height) > MOST_PIXELS {
            return Err(too_large());
        }
        let mut encoder = gif::Encoder::new(out, canvas.width, canvas.height, &[]).map_err(Error::new)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(Error::new)?;
        let mut previous = Vec::new();
        let hundredths = |frame: usize| frame * 100 / self.frames_per_second;
        for shown in changes.windows(2) {
            let snapshots = self.displays.iter().map(|display| display.snapshot_in(shown[0]));
            let pixels = canvas.paint(snapshots, SHADES);
            // What has not changed is left transparent, which compresses to almost nothing.
            let changed = |(at, &[r, g, b]): (usize, &[u8; 3])| {
                if previous.get(at) == Some(&[r, g, b]) { [0; 4] } else { [r, g, b, 255] }
            };
            let mut rgba: Vec<[u8; 4]> = pixels.iter().enumerate().map(changed).collect();
            let mut frame = gif::Frame::from_rgba_speed(canvas.width, canvas.height, rgba.as_flattened_mut(), 5);
            frame.delay = (hundredths(shown[1]) - hundredths(shown[0])).try_into().unwrap_or(u16::MAX);
            frame.dispose = gif::DisposalMethod::Keep;
            encoder.write_frame(&frame).map_err(Error::new)?;
            previous = pixels;
        }
        encoder.into_inner().map(drop).map_err(Error::new)
    }
}

fn too_large() -> Error {
    Error::new("too many LEDs change too often for one GIF").help(SHORTEN)
}

impl Observer for Animation {
    fn steps(&mut self, steps: &[Step]) {
        self.from = self.from.or(steps.first().map(|step| step.tick));
    }

    fn event(&mut self, event: &Event) {
        for change in &event.effects.changes {
            let display = self.plan.display_of(change.device);
            self.sample(display, change.tick);
            self.states[change.device].apply(change);
            self.displays[display].is_still = false;
        }
        event.effects.findings.iter().for_each(|finding| self.findings.add(finding));
    }
}
