//! The frames of a capture that match one pattern, and what to say if none does.

use crate::analysis::{Event, Plan};
use crate::bus::Scale;
use crate::error::Result;
use crate::gate::pattern::{FrameMatch, FrameMatcher, NearestFrame, Quality, TrafficPattern};
use crate::text::counted;
use crate::units::Tick;

/// Some matches: how many there are, and when the first and the last began.
#[derive(Clone, Copy, Default)]
pub struct Matches {
    pub count: u64,
    pub first: Option<Tick>,
    pub last: Option<Tick>,
}

impl Matches {
    fn add(&mut self, found: FrameMatch) {
        self.count += 1;
        self.first.get_or_insert(found.span.start);
        self.last = Some(found.span.start);
    }
}

pub struct Search {
    pub text: String,
    matcher: FrameMatcher,
    nearest: NearestFrame,
    /// The nearest frame is of no interest once there are this many good matches.
    wanted: u64,
    /// Finds text that is only a part of a line, and keeps the first such line.
    inside_lines: Option<(FrameMatcher, Option<Tick>)>,
    scale: Scale,
    /// All frames of the buses that the pattern looks at.
    pub frames: u64,
    /// The start of a frame that the capture ends in.
    pub unfinished: Option<Tick>,
    pub good: Matches,
    pub refused: Matches,
    pub with_stray_bits: Matches,
    pub cut: Matches,
}

impl Search {
    pub fn new(pattern: &TrafficPattern, wanted: u64, plan: &Plan) -> Result<Search> {
        let inside_lines = pattern.anywhere_in_a_line().map(|part| FrameMatcher::new(&part, plan)).transpose()?;
        Ok(Search {
            text: pattern.text.clone(),
            matcher: FrameMatcher::new(pattern, plan)?,
            nearest: NearestFrame::new(pattern),
            wanted,
            inside_lines: inside_lines.map(|matcher| (matcher, None)),
            scale: plan.scale,
            frames: 0,
            unfinished: None,
            good: Matches::default(),
            refused: Matches::default(),
            with_stray_bits: Matches::default(),
            cut: Matches::default(),
        })
    }

    /// Returns a match that can meet an expectation.
    pub fn event(&mut self, event: &Event) -> Option<FrameMatch> {
        let (bus, frame) = event.frame.filter(|(bus, _)| self.matcher.buses().any(|own| own == *bus))?;
        self.frames += u64::from(!frame.continued);
        if frame.unfinished {
            self.unfinished = Some(frame.span.start);
        }
        if let Some((matcher, first @ None)) = &mut self.inside_lines {
            *first = matcher.event(event).map(|found| found.span.start);
        }
        if self.good.count < self.wanted {
            self.nearest.add(bus, frame);
        }
        let found = self.matcher.event(event)?;
        match found.quality {
            Quality::Good => self.good.add(found),
            Quality::Refused => self.refused.add(found),
            Quality::StrayBits => self.with_stray_bits.add(found),
            Quality::Cut => self.cut.add(found),
        }
        (found.quality == Quality::Good).then_some(found)
    }

    /// A sentence for each kind of frame that has the pattern's data, but cannot meet an expectation.
    pub fn flawed_matches(&self) -> Vec<String> {
        let flaws = [
            (self.refused, "no device acknowledged its address"),
            (self.with_stray_bits, "it ends with a part of another word"),
            (self.cut, "the capture does not show all of it"),
        ];
        let sentence = |(matches, flaw): (Matches, &str)| {
            let time = self.scale.show_time(matches.first?);
            let others =
                (matches.count > 1).then(|| format!(" There are {} like it.", counted(matches.count, "frame")));
            Some(format!("The frame at {time} fits the pattern, but {flaw}.{}", others.unwrap_or_default()))
        };
        flaws.into_iter().filter_map(sentence).collect()
    }

    /// A sentence for text that no line equals, but that a line contains.
    pub fn text_inside_a_line(&self) -> Option<String> {
        let (_, first) = self.inside_lines.as_ref().filter(|_| self.good.count + self.cut.count == 0)?;
        let time = self.scale.show_time((*first)?);
        Some(format!("The line at {time} contains this text. To match a part of a line, write [.. \"text\" ..]."))
    }

    /// Sentences about the frames that came near to matching.
    pub fn near_misses(&self) -> Vec<String> {
        let mut sentences = self.flawed_matches();
        if let Some(miss) = self.nearest.nearest().filter(|_| sentences.is_empty()) {
            let other = if self.good.count > 0 { " other" } else { "" };
            sentences.push(format!(
                "The nearest{other} frame is `{}` at {}.",
                miss.frame,
                self.scale.show_time(miss.start)
            ));
            sentences.push(miss.differences.join(" "));
        }
        sentences.extend(self.text_inside_a_line());
        if sentences.is_empty() && self.good.count == 0 {
            sentences.push("There is no frame on that wire to compare with.".to_owned());
        }
        sentences
    }
}

/// `no frame matches`, `1 frame matches`, `2 frames match`.
pub fn frames_match(count: u64) -> String {
    match count {
        0 => "no frame matches".to_owned(),
        1 => "1 frame matches".to_owned(),
        _ => format!("{count} frames match"),
    }
}
