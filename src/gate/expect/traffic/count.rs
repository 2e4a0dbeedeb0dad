//! How many frames match a pattern.

use std::ops::RangeInclusive;

use super::search::{Search, frames_match};
use crate::bus::Scale;
use crate::gate::expect::verdict::{Conclusion, Explained};
use crate::text::counted;
use crate::units::Tick;

pub fn conclude(search: &Search, allowed: &RangeInclusive<u64>, scale: Scale) -> Explained {
    if *allowed.start() == 0 {
        return at_most(search, *allowed.end(), scale);
    }
    let count = search.good.count;
    let mut details = Vec::from_iter(first_and_last(search.good.first, search.good.last, scale));
    details.extend(if count < *allowed.start() { search.near_misses() } else { search.flawed_matches() });
    let tick = search.good.first.filter(|_| count == 1);
    (Ok(Conclusion { met: allowed.contains(&count), actual: frames_match(count), tick }), details)
}

/// This forbids the controller to send frames, so it also counts those that no device took.
fn at_most(search: &Search, most: u64, scale: Scale) -> Explained {
    let sent = [search.good, search.refused, search.with_stray_bits];
    let count: u64 = sent.iter().map(|matches| matches.count).sum();
    if let Some(cut) = search.cut.first.filter(|_| count <= most && count + search.cut.count > most) {
        let cause = format!("the frame at {} may match, but the capture does not show all of it", scale.show_time(cut));
        return (Err(cause), vec!["Record the capture again, so that it holds the whole frame.".to_owned()]);
    }
    let first = sent.iter().filter_map(|matches| matches.first).min();
    let last = sent.iter().filter_map(|matches| matches.last).max();
    let mut details = Vec::from_iter(first_and_last(first, last, scale));
    if search.refused.count > 0 {
        details.push("A frame counts here even if no device acknowledged its address.".to_owned());
    }
    details.extend(search.text_inside_a_line());
    let actual = match count {
        0 => format!("no frame matches, out of {}", counted(search.frames, "frame")),
        _ => frames_match(count),
    };
    (Ok(Conclusion { met: count <= most, actual, tick: first.filter(|_| count == 1) }), details)
}

fn first_and_last(first: Option<Tick>, last: Option<Tick>, scale: Scale) -> Option<String> {
    let (first, last) = first.zip(last).filter(|(first, last)| first != last)?;
    Some(format!("The first is at {}, and the last is at {}.", scale.show_time(first), scale.show_time(last)))
}
