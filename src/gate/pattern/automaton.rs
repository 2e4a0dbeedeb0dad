//! Matches words against a pattern's data as they come, so that no frame has to be kept.

use super::model::Element;

/// The positions in the pattern that the words so far can have reached, in rising order.
#[derive(Default)]
pub struct Automaton {
    positions: Vec<usize>,
    /// Kept for its memory.
    previous: Vec<usize>,
}

impl Automaton {
    pub fn restart(&mut self, pattern: &[Element]) {
        self.positions.clear();
        self.reach(pattern, 0);
    }

    /// Nothing matches until the next restart.
    pub fn stop(&mut self) {
        self.positions.clear();
    }

    fn reach(&mut self, pattern: &[Element], first: usize) {
        if self.positions.last().is_some_and(|last| *last >= first) {
            return;
        }
        let skippable = pattern[first..].iter().take_while(|element| element.can_be_skipped()).count();
        self.positions.extend(first..=first + skippable);
    }

    pub fn take<'a>(&mut self, pattern: &[Element], words: impl Iterator<Item = &'a [u8]>) {
        for word in words {
            if self.positions.is_empty() || self.matches_whatever_follows(pattern) {
                return;
            }
            let previous = std::mem::replace(&mut self.positions, std::mem::take(&mut self.previous));
            self.positions.clear();
            for &position in &previous {
                match pattern.get(position) {
                    Some(Element::AnyWords) => self.reach(pattern, position),
                    Some(element) if element.accepts(word) => self.reach(pattern, position + 1),
                    _ => {}
                }
            }
            self.previous = previous;
        }
    }

    pub fn matches(&self, pattern: &[Element]) -> bool {
        self.positions.last() == Some(&pattern.len())
    }

    pub fn matches_whatever_follows(&self, pattern: &[Element]) -> bool {
        pattern.last() == Some(&Element::AnyWords) && self.matches(pattern)
    }
}
