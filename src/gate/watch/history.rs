//! The latest steps of a stream, in bounded memory.

use std::collections::VecDeque;

use crate::capture::Step;
use crate::units::Tick;

/// 32 MB of steps.
const MOST_STEPS: usize = 1 << 21;

#[derive(Default)]
pub struct History {
    steps: VecDeque<Step>,
}

impl History {
    /// Adds steps, and forgets the oldest to make room, but not the levels at `keep`. Returns false if not all fit.
    pub fn extend(&mut self, steps: &[Step], keep: Tick) -> bool {
        let excess = (self.steps.len() + steps.len()).saturating_sub(MOST_STEPS);
        if excess > 0 {
            self.steps.drain(..excess.min(self.position_of(keep)));
        }
        let fitting = steps.len().min(MOST_STEPS - self.steps.len());
        if self.steps.len() + fitting > self.steps.capacity() {
            self.steps.reserve_exact((self.steps.len() + fitting).next_power_of_two() - self.steps.len());
        }
        self.steps.extend(&steps[..fitting]);
        fitting == steps.len()
    }

    /// Keeps the levels at `tick`, and everything later.
    pub fn forget_before(&mut self, tick: Tick) {
        self.steps.drain(..self.position_of(tick));
    }

    /// The position of the step that gives the levels at `tick`.
    fn position_of(&self, tick: Tick) -> usize {
        self.steps.partition_point(|step| step.tick <= tick).saturating_sub(1)
    }

    pub fn first_tick(&self) -> Option<Tick> {
        self.steps.front().map(|step| step.tick)
    }

    pub fn last_tick(&self) -> Option<Tick> {
        self.steps.back().map(|step| step.tick)
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.steps.iter().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_bounded_and_keeps_the_trigger() {
        let batch = |first: i64| -> Vec<Step> {
            (first << 18..(first + 1) << 18).map(|tick| Step { tick: Tick(tick), ..Step::default() }).collect()
        };
        let mut history = History::default();
        assert!((0..10).all(|first| history.extend(&batch(first), Tick(Tick::LIMIT))));
        assert_eq!((history.first_tick(), history.steps.capacity()), (Some(Tick(2 << 18)), MOST_STEPS));
        let trigger = Tick((2 << 18) + 5);
        assert!(!history.extend(&batch(10), trigger));
        assert_eq!((history.first_tick(), history.last_tick()), (Some(trigger), Some(Tick((10 << 18) + 4))));
    }
}
