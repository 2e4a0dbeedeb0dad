//! Finds the frames that match a pattern, in one pass and in flat memory.

use super::automaton::Automaton;
use super::model::{Element, TrafficPattern};
use crate::analysis::{Event, Plan};
use crate::bus::Frame;
use crate::error::{Error, Result};
use crate::text::list;
use crate::units::{Span, Tick};

/// A frame whose data is that of the pattern.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameMatch {
    pub bus: usize,
    /// It covers all the parts of a long frame, and all the frames of a UART line that came in pieces.
    pub span: Span,
    pub quality: Quality,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quality {
    Good,
    /// The controller sent it, but no device acknowledged the address.
    Refused,
    /// The pattern's words are followed by a part of another word.
    StrayBits,
    /// The capture begins or ends inside the frame, so the whole frame may differ from the pattern.
    Cut,
}

/// An automaton, and when the words that it has taken began.
#[derive(Default)]
struct Attempt {
    automaton: Automaton,
    start: Tick,
}

impl Attempt {
    fn restart(&mut self, pattern: &[Element], start: Tick) {
        self.automaton.restart(pattern);
        self.start = start;
    }
}

/// The matching on one bus.
struct BusMatcher {
    bus: usize,
    frame: Attempt,
    /// UART: the frames that belong together although the decoder splits them.
    joined: Attempt,
    /// UART: how the latest frame ended, unless it matched.
    previous: Option<FrameEnd>,
}

#[derive(Clone, Copy)]
struct FrameEnd {
    tick: Tick,
    is_line_end: bool,
}

pub struct FrameMatcher {
    pattern: TrafficPattern,
    buses: Vec<BusMatcher>,
}

impl FrameMatcher {
    /// Fails if no frame of this capture could ever match: it lacks the bus or the wire, or a word does not fit.
    pub fn new(pattern: &TrafficPattern, plan: &Plan) -> Result<FrameMatcher> {
        let buses = buses_for(pattern, plan)?;
        buses.iter().try_for_each(|bus| ensure_words_fit(pattern, plan.buses[*bus].word_bits() as usize))?;
        Ok(FrameMatcher { pattern: pattern.clone(), buses: buses.into_iter().map(BusMatcher::new).collect() })
    }

    /// `plan` is the first one, with more buses.
    pub fn add_new_buses(&mut self, plan: &Plan) {
        for bus in buses_for(&self.pattern, plan).unwrap_or_default() {
            let fits = ensure_words_fit(&self.pattern, plan.buses[bus].word_bits() as usize).is_ok();
            if fits && self.buses().all(|known| known != bus) {
                self.buses.push(BusMatcher::new(bus));
            }
        }
    }

    /// The positions of the buses that it looks at.
    pub fn buses(&self) -> impl Iterator<Item = usize> {
        self.buses.iter().map(|matcher| matcher.bus)
    }

    /// Must be given every event. It reports a match with the event that ends the frame.
    pub fn event(&mut self, event: &Event) -> Option<FrameMatch> {
        let (bus, frame) = event.frame.filter(|(_, frame)| self.pattern.source.includes(frame))?;
        let matcher = self.buses.iter_mut().find(|matcher| matcher.bus == bus)?;
        let start = matcher.take(&self.pattern, frame)?;
        let is_open_ended = self.pattern.data.last() == Some(&Element::AnyWords);
        let quality = if frame.alignment_unknown && self.pattern.data != [Element::AnyWords] {
            Quality::Cut
        } else if frame.head.is_some_and(|head| head.ack != Some(true)) && expects_ack(event, bus, frame) {
            let is_cut_before_ack = frame.unfinished && frame.head.is_some_and(|head| head.ack.is_none());
            if is_cut_before_ack { Quality::Cut } else { Quality::Refused }
        } else if frame.unfinished && !is_open_ended {
            Quality::Cut
        } else if frame.ends_inside_a_word() && !frame.ends_with_nack() && !is_open_ended {
            Quality::StrayBits
        } else {
            Quality::Good
        };
        Some(FrameMatch { bus, span: Span::new(start, frame.span.end), quality })
    }
}

impl BusMatcher {
    fn new(bus: usize) -> BusMatcher {
        BusMatcher { bus, frame: Attempt::default(), joined: Attempt::default(), previous: None }
    }

    /// Returns the start of the match that this frame completes.
    fn take(&mut self, pattern: &TrafficPattern, frame: &Frame) -> Option<Tick> {
        let data = pattern.source.data(frame);
        if !frame.continued {
            self.frame.restart(&pattern.data, frame.span.start);
        }
        self.frame.automaton.take(&pattern.data, data.chunks(frame.word_bytes()));
        if frame.kind.carries_streams() {
            self.join(pattern, frame, data);
        }
        if frame.continues {
            return None;
        }
        let matched = [&self.frame, &self.joined].into_iter().find(|it| it.automaton.matches(&pattern.data))?;
        self.previous = None;
        Some(matched.start)
    }

    /// The decoder ends a frame at a pause and at a line end. But text goes on after a pause, and binary data goes on
    /// after the byte 0Ah.
    fn join(&mut self, pattern: &TrafficPattern, frame: &Frame, data: &[u8]) {
        if frame.marks.is_break {
            self.frame.automaton.stop();
            self.joined.automaton.stop();
            self.previous = None;
            return;
        }
        let goes_on = self.previous.is_some_and(|previous| match pattern.has_text {
            true => !previous.is_line_end,
            false => previous.is_line_end && frame.span.start - previous.tick < frame.pause(),
        });
        if !goes_on && !frame.continued {
            self.joined.restart(&pattern.data, frame.span.start);
        }
        self.joined.automaton.take(&pattern.data, data.chunks(frame.word_bytes()));
        self.previous = Some(FrameEnd { tick: frame.span.end, is_line_end: data.last() == Some(&b'\n') });
    }
}

/// A chip whose SDA is only an input never acknowledges.
fn expects_ack(event: &Event, bus: usize, frame: &Frame) -> bool {
    let devices = || event.chips.iter().map(|chip| chip.device()).filter(|device| device.bus == bus);
    !event.taken
        || devices().all(|device| device.attachment().acknowledges)
        || devices().any(|device| device.attachment().acknowledges && device.address() == frame.target())
}

fn buses_for(pattern: &TrafficPattern, plan: &Plan) -> Result<Vec<usize>> {
    let kind = pattern.source.kind();
    let is_chosen = |bus: &usize| plan.buses[*bus].kind == kind && pattern.bus.is_none_or(|own| own == *bus);
    let of_kind: Vec<usize> = (0..plan.buses.len()).filter(is_chosen).collect();
    if of_kind.is_empty() {
        let place = pattern.bus.map(|bus| format!(" at position {bus}")).unwrap_or_default();
        let buses = list(plan.buses.iter().enumerate().map(|(bus, spec)| format!("{bus}: {}", spec.kind.name())));
        let help = match pattern.bus {
            Some(_) => format!("the buses are {buses}"),
            None => "name the bus and its wires with --bus".to_owned(),
        };
        return Err(Error::new(format!("the capture has no {} bus{place}", kind.name())).help(help));
    }
    let wire = pattern.source.wire();
    let with_wire: Vec<usize> = of_kind.into_iter().filter(|bus| plan.buses[*bus].channel(wire).is_some()).collect();
    if with_wire.is_empty() {
        let key = kind.key(wire);
        return Err(Error::new(format!("the {} bus has no {key} wire", kind.name()))
            .help(format!("add {key}=CHANNEL to --bus")));
    }
    Ok(with_wire)
}

/// A word that cannot match is a mistake, and would make `never` pass.
fn ensure_words_fit(pattern: &TrafficPattern, bits: usize) -> Result<()> {
    let is_several_bytes = bits > 8 && bits.is_multiple_of(8);
    let digits = bits.div_ceil(4);
    let help = format!("write each word with {digits} hex digits, as `decode` prints it");
    for element in &pattern.data {
        let Element::Word(word) = element else { continue };
        if word.bits() > bits {
            return Err(Error::new(format!("`{word}` does not fit in a word of {bits} bits")).help(help));
        }
        if is_several_bytes && word.0.len() <= 2 {
            return Err(Error::new(format!("`{word}` is one byte, but this bus has words of {bits} bits")).help(help));
        }
    }
    Ok(())
}
