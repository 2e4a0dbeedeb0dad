//! Notices a clock that the analyzer sampled too slowly to be sure of.

use super::scale::Scale;
use super::sink::Output;
use super::word_edges::WordEdges;
use crate::common_rules;
use crate::finding::Finding;
use crate::units::{Span, Tick, Ticks};

/// A pulse of one sample adds this to the score and a longer one takes 1 off, so it takes a run of them to alarm.
const WEIGHT: u32 = 3;
const ALARM: u32 = 4 * WEIGHT;

pub struct ClockWatch {
    /// A pulse of one sample may really be shorter, and then others like it are lost.
    longest_doubtful: Ticks,
    previous: Tick,
    score: u32,
}

impl ClockWatch {
    pub fn new(scale: Scale) -> ClockWatch {
        ClockWatch { longest_doubtful: Ticks((scale.period * 1.5) as i64), previous: Tick(-Tick::LIMIT), score: 0 }
    }

    /// Call on every clock edge in a frame. Reports once a capture.
    #[inline(always)]
    pub fn edge<S: Output>(&mut self, tick: Tick, sink: &mut S) {
        let previous = std::mem::replace(&mut self.previous, tick);
        if tick - previous > self.longest_doubtful {
            self.score = self.score.saturating_sub(1);
            return;
        }
        self.score += WEIGHT;
        if self.score >= ALARM {
            self.longest_doubtful = Ticks(-1);
            sink.finding(undersampled(Span::new(previous, tick)));
        }
    }

    /// As [`ClockWatch::edge`] for each edge of a word.
    #[inline(always)]
    pub fn word<const N: usize, S: Output>(&mut self, word: &WordEdges<N>, sink: &mut S) {
        let can_alarm = self.longest_doubtful > Ticks(0);
        if can_alarm
            && word.pulses().shortest.min(word.tick(word.first_edge()) - self.previous) <= self.longest_doubtful
        {
            return self.each_edge(word.ticks(), sink);
        }
        self.score = self.score.saturating_sub((N - word.first_edge()) as u32);
        self.previous = word.tick(N - 1);
    }

    #[inline(never)]
    fn each_edge<S: Output>(&mut self, edges: impl Iterator<Item = Tick>, sink: &mut S) {
        edges.for_each(|tick| self.edge(tick, sink));
    }
}

#[cold]
fn undersampled(span: Span) -> Finding {
    let message =
        "The clock's pulses last only one sample, so edges may be lost and bytes wrong. Record at a higher rate.";
    Finding::warning(common_rules::UNDERSAMPLED, span, message.to_owned())
}
