//! One line of text that the user is typing.

use std::ops::Range;

use super::direction::Direction;

const LONGEST: usize = 400;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TextLine {
    text: String,
    /// In bytes.
    caret: usize,
}

impl TextLine {
    pub fn new(text: impl Into<String>) -> TextLine {
        let text = text.into();
        TextLine { caret: text.len(), text }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn before_caret(&self) -> &str {
        &self.text[..self.caret]
    }

    pub fn insert(&mut self, letter: char) {
        if self.text.len() < LONGEST && !letter.is_control() {
            self.text.insert(self.caret, letter);
            self.caret += letter.len_utf8();
        }
    }

    fn beside_caret(&self, direction: Direction) -> usize {
        match direction {
            Direction::Back => self.text.floor_char_boundary(self.caret.saturating_sub(1)),
            Direction::Forward => self.text.ceil_char_boundary(self.caret + 1),
        }
    }

    pub fn erase(&mut self, direction: Direction) {
        let other = self.beside_caret(direction);
        self.replace(other.min(self.caret)..other.max(self.caret), "");
    }

    pub fn move_caret(&mut self, direction: Direction) {
        self.caret = self.beside_caret(direction);
    }

    pub fn move_caret_to_end(&mut self, direction: Direction) {
        self.caret = if direction == Direction::Back { 0 } else { self.text.len() };
    }

    /// The caret goes after the new text.
    pub fn replace(&mut self, range: Range<usize>, text: &str) {
        self.caret = range.start + text.len();
        self.text.replace_range(range, text);
    }
}
