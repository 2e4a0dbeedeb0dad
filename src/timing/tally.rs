//! The extremes of one kind of interval, and the instances that break one limit.

use super::Histogram;
use crate::units::{Span, Ticks};

/// Beyond this many, the marked failures of one limit are thinned out evenly.
const MOST_MARKS: usize = 200_000;

#[derive(Clone)]
pub struct Extremes {
    pub count: u64,
    shortest: (Ticks, Span),
    longest: (Ticks, Span),
    pub histogram: Option<Histogram>,
}

impl Extremes {
    pub fn new(detailed: bool) -> Extremes {
        let shortest = (Ticks(i64::MAX), Span::default());
        let longest = (Ticks(i64::MIN), Span::default());
        Extremes { count: 0, shortest, longest, histogram: detailed.then(Histogram::default) }
    }

    pub fn range(&self) -> (Ticks, Ticks) {
        (self.shortest.0, self.longest.0)
    }

    /// Returns whether it is a new extreme.
    #[inline]
    pub fn add(&mut self, span: Span) -> bool {
        let length = span.length();
        let before = self.range();
        self.count += 1;
        if length < self.shortest.0 {
            self.shortest = (length, span);
        }
        if length > self.longest.0 {
            self.longest = (length, span);
        }
        if let Some(histogram) = &mut self.histogram {
            histogram.add(length);
        }
        self.range() != before
    }

    pub fn merge(&mut self, other: &Extremes) {
        self.count += other.count;
        self.shortest = std::cmp::min_by_key(self.shortest, other.shortest, |(length, _)| *length);
        self.longest = std::cmp::max_by_key(other.longest, self.longest, |(length, _)| *length);
        if let (Some(histogram), Some(other)) = (&mut self.histogram, &other.histogram) {
            histogram.merge(other);
        }
    }

    /// The shortest or the longest instance.
    pub fn extreme(&self, shortest: bool) -> Option<Span> {
        (self.count > 0).then_some(if shortest { self.shortest.1 } else { self.longest.1 })
    }
}

#[derive(Clone, Default)]
pub struct Failures {
    pub count: u64,
    pub marks: Vec<Span>,
    spacing: Ticks,
    lengths: Histogram,
}

impl Failures {
    #[inline]
    pub fn add(&mut self, span: Span, detailed: bool) {
        self.count += 1;
        self.lengths.add(span.length());
        if detailed && self.marks.last().is_none_or(|last| span.start - last.start >= self.spacing) {
            self.marks.push(span);
            if self.marks.len() == MOST_MARKS {
                let spacing = Ticks((span.start - self.marks[0].start).0 / (MOST_MARKS as i64 / 2) + 1);
                self.marks.dedup_by(|later, kept| later.start - kept.start < spacing);
                self.spacing = spacing;
            }
        }
    }

    /// The count and the marks of those that still fail when the lengths from `least` to `most` are tolerated.
    pub fn outside(&self, (least, most): (i64, i64)) -> (u64, Vec<Span>) {
        let fails = |length: Ticks| !(least..=most).contains(&length.0);
        let count = self.lengths.bins().filter(|bin| fails(bin.length)).map(|bin| bin.count).sum();
        (count, self.marks.iter().copied().filter(|mark| fails(mark.length())).collect())
    }
}
