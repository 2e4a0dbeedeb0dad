//! The rules of SPI frames that depend on the chip that takes them.

use super::entries;
use super::spec::samples_rising;
use crate::bus::descriptor::{FrameRules, Taker};
use crate::bus::frame::Frame;
use crate::bus::spec::BusSpec;
use crate::common_rules;
use crate::finding::{Audience, Finding, Severity};
use crate::units::Span;

struct Rules {
    samples_rising: bool,
    frames: u64,
    /// The first frame whose data follows the sampling edge, counted for all such, and its chip if that takes this edge.
    wrong_mode: Option<(Finding, Option<usize>)>,
    /// While MOSI has never moved: a declared chip, the frames that it took, and whether the wire is high.
    stuck: Option<(usize, Span, bool)>,
}

pub fn new(spec: &BusSpec) -> Box<dyn FrameRules> {
    Box::new(Rules { samples_rising: samples_rising(&spec.options), frames: 0, wrong_mode: None, stuck: None })
}

impl Rules {
    #[cold]
    fn note_wrong_mode(&mut self, frame: &Frame, taker: Option<Taker>) -> Finding {
        let chip = taker.filter(|taker| taker.is_declared && taker.samples_rising == Some(self.samples_rising));
        let edge = if self.samples_rising { "rising" } else { "falling" };
        let (reader, remedy) = match chip {
            Some(_) => ("the chip", "Change the controller's clock phase."),
            None => ("busglow", "Change cpha in --bus."),
        };
        let message = format!(
            "MOSI changes just after each {edge} clock edge, and {reader} takes the data at that edge. \
             The controller probably uses another SPI mode, so each bit is read one clock late. {remedy}"
        );
        let finding = Finding::warning(common_rules::BUS_MISMATCH, frame.span, message);
        let first = || (Finding { count: 0, ..finding.clone() }, chip.map(|chip| chip.device));
        self.wrong_mode.get_or_insert_with(first).0.count += 1;
        Finding { audience: Audience::Frames, ..finding }
    }
}

impl FrameRules for Rules {
    fn frame(&mut self, frame: &Frame, taker: Option<Taker>, out: &mut Vec<Finding>) {
        self.frames += 1;
        if frame.marks.data_follows_clock {
            out.push(self.note_wrong_mode(frame, taker));
        }
        if !frame.marks.data_never_moved {
            self.stuck = None;
        } else if let (Some(taker), Some(word)) = (taker.filter(|taker| taker.is_declared), frame.data.first()) {
            self.stuck.get_or_insert((taker.device, frame.span, *word != 0)).1.end = frame.span.end;
        }
    }

    fn report_pending(&self, out: &mut Vec<Finding>) {
        // A few such frames may only have a short hold time, which the timing limits judge.
        out.extend(self.wrong_mode.clone().map(|(finding, device)| match device {
            Some(_) if finding.count * 2 > self.frames => Finding { severity: Severity::Error, device, ..finding },
            _ => Finding { audience: Audience::Summary, device, ..finding },
        }));
        out.extend(self.stuck.map(|(device, span, is_high)| {
            let message = format!(
                "MOSI stays {} in every frame, so the chip gets no real data. \
                 Check the probe, and that the pin is set up as the SPI output.",
                if is_high { "high" } else { "low" }
            );
            Finding { device: Some(device), ..Finding::warning(entries::DATA_STUCK, span, message) }
        }));
    }
}
