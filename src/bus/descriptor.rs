//! Everything that the rest of busglow knows about one bus.

use super::detect::{Candidate, Evidence};
use super::frame::Frame;
use super::json::JsonFields;
use super::kind::{BusKind, Wire};
use super::options::{AnyOption, BusOptions};
use super::parameter::Parameter;
use super::protocol::NewDecoder;
use super::spec::BusSpec;
use crate::entry::RuleEntry;
use crate::finding::Finding;

pub struct Bus {
    pub kind: BusKind,
    /// How `--bus` spells it, for the help.
    pub usage: &'static str,
    /// The wires that it can have, with their keys in `--bus`.
    pub wires: &'static [(Wire, &'static str)],
    /// The decoder needs one wire of each list.
    pub needed_wires: &'static [&'static [Wire]],
    pub options: &'static [&'static dyn AnyOption],
    /// Options of sigrok's decoder that change only how sigrok prints, so that a pasted `-P` may keep them.
    pub ignored_keys: &'static [&'static str],
    /// In the order of the reports.
    pub parameters: &'static [Parameter],
    /// The limits that hold whatever chips there are, spelled as for `--limit`.
    pub limits: &'static [&'static str],
    /// The rules that only this bus can break.
    pub rules: &'static [&'static RuleEntry],
    pub content: Content,
    /// The bus exists for one kind of chip, which is assumed if none is declared.
    pub implies_chip: bool,
    pub decoder: NewDecoder,
    pub frame_rules: Option<NewFrameRules>,
    /// The readings of the signals as this bus, both convincing and weak.
    pub detect: fn(&Evidence) -> Vec<Candidate>,
    pub measure_options: Option<MeasureOptions>,
    /// Why wires that move may give no frame, and what to try.
    pub silence: fn(&BusSpec) -> String,
    /// Appends the frame's words, each after a space. The flag is false where an acknowledge bit means nothing.
    pub text: fn(&Frame, &mut String, bool),
    /// Adds the keys of `decode --format jsonl` that are this bus's own.
    pub json: fn(&Frame, &BusSpec, &mut JsonFields),
    /// The address that a frame is sent to.
    pub address: fn(&Frame) -> Option<u16>,
}

type NewFrameRules = fn(&BusSpec) -> Box<dyn FrameRules>;

/// The options that the signals settle, where the spec is silent on them. It gives `None` until it has seen enough.
type MeasureOptions = fn(&Evidence, &BusSpec) -> Option<BusOptions>;

/// What a frame's words are, to a person who has declared no chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Words,
    /// Often characters. The frames of the two directions may overlap.
    Text,
    /// A start code and then levels from 0 to 255. They are brightness values if the start code is 0.
    Levels,
}

/// The chip that a frame was meant for.
#[derive(Clone, Copy)]
pub struct Taker {
    /// A position among the analysis's devices.
    pub device: usize,
    /// The user named the chip.
    pub is_declared: bool,
    /// Whether it takes data at the rising clock edge, if its description says.
    pub samples_rising: Option<bool>,
}

/// The rules of a bus that depend on several frames, or on whether a chip took the frame.
pub trait FrameRules: Send {
    fn frame(&mut self, frame: &Frame, taker: Option<Taker>, out: &mut Vec<Finding>);

    /// The findings that are due if no more frames come.
    fn report_pending(&self, out: &mut Vec<Finding>);
}
