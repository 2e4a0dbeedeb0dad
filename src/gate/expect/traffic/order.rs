//! Whether frames that match several patterns follow each other.

use std::collections::VecDeque;

use super::search::{Search, frames_match};
use crate::bus::Scale;
use crate::gate::expect::verdict::{Conclusion, Explained};
use crate::units::{Span, Tick, Ticks};

/// Frames on different wires can overlap, so the latest match is not always the one that the next step follows.
const MOST_KEPT: usize = 64;

struct Step {
    within: Option<Ticks>,
    /// The latest matches that followed all the steps before.
    reached: VecDeque<Span>,
    first_reached: Option<Tick>,
    /// The shortest wait that was too long, and when it ended.
    too_late: Option<(Ticks, Tick)>,
}

pub struct Order {
    steps: Vec<Step>,
}

impl Order {
    /// Each step has the longest wait from the end of the frame before it to the start of its own.
    pub fn new(waits: impl Iterator<Item = Option<Ticks>>) -> Order {
        let step = |within| Step { within, reached: VecDeque::new(), first_reached: None, too_late: None };
        Order { steps: waits.map(step).collect() }
    }

    /// Matches must come in the order of their ends.
    pub fn add(&mut self, position: usize, frame: Span) {
        let Some(wait) = self.wait_before(position, frame) else { return };
        let step = &mut self.steps[position];
        if step.within.is_none_or(|within| wait <= within) {
            step.first_reached.get_or_insert(frame.start);
            if step.reached.len() == MOST_KEPT {
                // The oldest stays, because it is enough where there is no limit on the wait.
                step.reached.remove(1);
            }
            step.reached.push_back(frame);
        } else if step.too_late.is_none_or(|(shortest, _)| wait < shortest) {
            step.too_late = Some((wait, frame.start));
        }
    }

    /// `None` if the step before has not been reached.
    fn wait_before(&self, position: usize, frame: Span) -> Option<Ticks> {
        let Some(before) = position.checked_sub(1) else { return Some(Ticks(0)) };
        let earlier = self.steps[before].reached.iter().rev().find(|earlier| earlier.start < frame.start)?;
        Some((frame.start - earlier.end).max(Ticks(0)))
    }

    /// There is a search for each step.
    pub fn conclude(&self, searches: &[Search], scale: Scale) -> Explained {
        let Some(missing) = self.steps.iter().position(|step| step.first_reached.is_none()) else {
            let tick = self.steps.last().and_then(|step| step.first_reached);
            return (
                Ok(Conclusion { met: true, actual: "the frames have come in this order".to_owned(), tick }),
                Vec::new(),
            );
        };
        let failure = |actual, tick| Ok(Conclusion { met: false, actual, tick });
        let search = &searches[missing];
        let text = &search.text;
        let (Some(last), Some(before)) = (search.good.last, missing.checked_sub(1)) else {
            return (failure(format!("no frame matches `{text}`"), None), search.near_misses());
        };
        let earlier = &searches[before].text;
        if let Some((wait, tick)) = self.steps[missing].too_late {
            let actual = format!("`{text}` comes {} after `{earlier}`", scale.show(wait));
            return (failure(actual, Some(tick)), vec!["That is the shortest wait in the capture.".to_owned()]);
        }
        let reached = self.steps[before].first_reached.map(|tick| scale.show_time(tick)).unwrap_or_default();
        let mut details = vec![format!(
            "{} `{text}`, and none begins after {}.",
            frames_match(search.good.count),
            scale.show_time(last)
        )];
        details.extend(search.flawed_matches());
        (failure(format!("no `{text}` follows the `{earlier}` at {reached}"), None), details)
    }
}
