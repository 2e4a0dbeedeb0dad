//! Notices a clock that the analyzer sampled too slowly to be sure of.

use super::scale::Scale;
use super::sink::Output;
use crate::capture::Step;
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

    /// As [`ClockWatch::edge`] for each of `edges`. `shortest_pulse` gives the least time between two of them.
    #[inline(always)]
    pub fn edges<S: Output>(&mut self, edges: &[Step], shortest_pulse: impl FnOnce() -> Ticks, sink: &mut S) {
        let [first, .., last] = edges else { return edges.iter().for_each(|edge| self.edge(edge.tick, sink)) };
        let can_alarm = self.longest_doubtful > Ticks(0);
        if can_alarm && shortest_pulse().min(first.tick - self.previous) <= self.longest_doubtful {
            return edges.iter().for_each(|edge| self.edge(edge.tick, sink));
        }
        self.score = self.score.saturating_sub(edges.len() as u32);
        self.previous = last.tick;
    }
}

#[cold]
fn undersampled(span: Span) -> Finding {
    let message =
        "The clock's pulses last only one sample, so edges may be lost and bytes wrong. Record at a higher rate.";
    Finding::warning("undersampled", span, message.to_owned())
}
