//! The chips' LEDs at one moment of a run.

use std::sync::Arc;

use super::{Event, Observer, Plan, Tally};
use crate::board::LedDisplay;
use crate::device::{Device, State};
use crate::emulator::{
    Explanation, LedId, Peak, Picture, PixelAddress, PixelExplanation, Scene, TotalMeter, ensure_leds_fit,
};
use crate::error::{Error, Result};
use crate::units::{Seconds, Span, Tick};

/// Follows a run up to a moment, or to its end.
pub struct Replay {
    plan: Arc<Plan>,
    at: Option<Tick>,
    meters: Vec<TotalMeter>,
    pub findings: Tally,
}

pub struct ChipReplay {
    plan: Arc<Plan>,
    pub device: Arc<Device>,
    pub state: State,
    pub now: Tick,
    pub picture: Picture,
    /// The highest total current up to `now`.
    pub peak: Option<Peak>,
}

impl Replay {
    pub fn new(plan: &Arc<Plan>, at: Option<Seconds>) -> Result<Replay> {
        let tick = |time| {
            Ok::<_, Error>(
                plan.scale.timebase_for("--at").map_err(|error| error.in_file(&plan.header.source))?.tick_at(time),
            )
        };
        let meters = plan
            .devices
            .iter()
            .zip(&plan.initial)
            .map(|(device, state)| TotalMeter::new(device.clone(), state.clone(), plan.scale));
        Ok(Replay {
            plan: plan.clone(),
            at: at.map(tick).transpose()?,
            meters: meters.collect(),
            findings: Tally::default(),
        })
    }

    pub fn chips(&mut self, capture: Span) -> Result<Vec<ChipReplay>> {
        let now = self.at.unwrap_or(capture.end);
        if now.0 >= Tick::LIMIT {
            return Err(Error::new("the time in --at is too far after the end of the capture"));
        }
        if now < capture.start {
            let error = Error::new(format!(
                "--at lies before the first sample, which is at {}",
                self.plan.scale.show_time(capture.start)
            ));
            return Err(error.in_file(&self.plan.header.source));
        }
        let chip = |(meter, device): (&mut TotalMeter, &Arc<Device>)| {
            meter.advance(now);
            let (state, picture) = (meter.state().clone(), Picture::of(device, meter.state(), now));
            ChipReplay { plan: self.plan.clone(), device: device.clone(), state, now, picture, peak: meter.peak() }
        };
        let chips: Vec<ChipReplay> = self.meters.iter_mut().zip(&self.plan.devices).map(chip).collect();
        chips.iter().try_for_each(|chip| ensure_leds_fit(&chip.device, &chip.state, now))?;
        Ok(chips)
    }
}

impl Observer for Replay {
    fn steps(&mut self, steps: &[crate::capture::Step]) {
        self.meters.iter_mut().for_each(|meter| meter.begin(steps[0].tick));
    }

    fn event(&mut self, event: &Event) {
        for change in event.effects.changes.iter().filter(|change| self.at.is_none_or(|at| change.tick <= at)) {
            self.meters[change.device].apply(change);
        }
        event.effects.findings.iter().for_each(|finding| self.findings.add(finding));
    }
}

impl ChipReplay {
    pub fn explain(&self, id: LedId) -> Option<Explanation> {
        Explanation::of(&self.device, &self.state, self.now, id, self.plan.scale)
    }

    /// `None` unless the whole chip is dark.
    pub fn why_dark(&self) -> Option<Explanation> {
        self.nearest_to_lit(Some(self.picture.ids()).filter(|_| self.picture.lit() == 0)?)
    }

    fn nearest_to_lit(&self, dark: impl Iterator<Item = LedId>) -> Option<Explanation> {
        Explanation::of_nearest_to_lit(&self.device, &self.state, self.now, dark, self.plan.scale)
    }
}

/// A board, or a chip that is on none, at one moment.
pub struct DisplayReplay<'a> {
    pub display: &'a LedDisplay,
    /// Its own chips.
    pub chips: &'a [ChipReplay],
    pub scene: Scene<'a>,
}

impl<'a> DisplayReplay<'a> {
    /// `chips` are all that [`Replay::chips`] gave.
    pub fn all(chips: &'a [ChipReplay]) -> Vec<DisplayReplay<'a>> {
        let displays = chips.first().map_or(&[][..], |chip| &chip.plan.displays);
        let replay = |display: &'a LedDisplay| DisplayReplay {
            display,
            chips: &chips[display.chips.clone()],
            scene: display.scene(chips[display.chips.clone()].iter().map(|chip| &chip.picture)),
        };
        displays.iter().map(replay).collect()
    }

    pub fn explain(&self, address: PixelAddress) -> Result<PixelExplanation> {
        let explanation = self.scene.explain(address, |output| self.chips[output.chip].explain(output.led));
        explanation.map_err(|cause| Error::new(format!("{} {cause}", self.display.label)))
    }

    /// One telling pixel; `None` unless all are dark.
    pub fn why_dark(&self) -> Option<PixelExplanation> {
        let layout = Some(&self.scene.layout).filter(|_| self.scene.lit() == 0)?;
        let chip = layout.outputs(layout.lights.first()?)[0].chip;
        let led = self.chips[chip].nearest_to_lit(layout.leds_of(chip))?.id;
        self.explain(layout.light_of(chip, led)?.into()).ok()
    }
}
