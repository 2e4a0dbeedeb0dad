//! How often the frames that match a pattern come.

use std::ops::RangeInclusive;

use super::search::{Search, frames_match};
use crate::bus::Scale;
use crate::gate::expect::verdict::{Conclusion, Explained};
use crate::text::counted;
use crate::units::{Span, Tick, Ticks};

/// A period runs from the start of one match to the start of the next.
pub struct Periods {
    allowed: RangeInclusive<Ticks>,
    latest: Option<Tick>,
    /// The shortest and the longest.
    extremes: Option<(Ticks, Ticks)>,
    first_wrong: Option<Span>,
    wrong: u64,
}

impl Periods {
    pub fn new(allowed: RangeInclusive<Ticks>) -> Periods {
        Periods { allowed, latest: None, extremes: None, first_wrong: None, wrong: 0 }
    }

    pub fn add(&mut self, start: Tick) {
        let Some(previous) = self.latest.replace(start) else { return };
        let period = Span::new(previous.min(start), previous.max(start));
        let length = period.length();
        let (shortest, longest) = self.extremes.unwrap_or((length, length));
        self.extremes = Some((shortest.min(length), longest.max(length)));
        if !self.allowed.contains(&length) {
            self.first_wrong.get_or_insert(period);
            self.wrong += 1;
        }
    }

    pub fn conclude(&self, search: &Search, capture: Span, scale: Scale) -> Explained {
        let count = search.good.count;
        let (Some((shortest, longest)), Some(latest)) = (self.extremes, self.latest) else {
            let actual = format!("{}, and a period needs two", frames_match(count));
            return (Ok(Conclusion { met: false, actual, tick: self.latest }), search.near_misses());
        };
        let range = match [shortest, longest].map(|length| scale.show(length)) {
            [shortest, longest] if shortest == longest => shortest,
            [shortest, longest] => format!("{shortest} to {longest}"),
        };
        let summary = format!("{} and come every {range}", frames_match(count));
        // The frame that the capture ends in may be the next match.
        let silence = search.unfinished.unwrap_or(capture.end) - latest;
        let mut details = vec![format!("In all, {summary}.")];
        let (actual, tick) = match self.first_wrong {
            Some(period) => {
                details.push(format!(
                    "That is outside the range in {} of {}.",
                    self.wrong,
                    counted(count - 1, "period")
                ));
                (format!("a frame comes {} after the one before it", scale.show(period.length())), period.end)
            }
            None if silence > *self.allowed.end() => (
                format!("the last frame comes, and the capture goes on for {} without another", scale.show(silence)),
                latest,
            ),
            None => return (Ok(Conclusion { met: true, actual: summary, tick: None }), Vec::new()),
        };
        details.extend(search.flawed_matches());
        (Ok(Conclusion { met: false, actual, tick: Some(tick) }), details)
    }
}
