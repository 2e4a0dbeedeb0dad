//! What is where on the screen, and what the mouse is doing there.

use ratatui::layout::{Position, Rect};

use super::panel::Panel;
use crate::emulator::LedId;
use crate::units::Tick;

/// What a part of the screen stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Panel(Panel),
    Row(Panel, usize),
    Led(usize, LedId),
    Plot,
    Ruler,
    Overview,
}

/// What drawing leaves behind for the next action, and for the next drawing.
#[derive(Default)]
pub struct Drawn {
    /// Later ones lie on top.
    pub targets: Vec<(Rect, Target)>,
    /// Per panel: the first row in view, and how many are.
    pub scroll: [usize; 7],
    pub heights: [u16; 7],
    pub help_scroll: usize,
    /// Of the selected chip, as its strip is folded.
    pub leds_per_line: usize,
}

impl Drawn {
    pub fn page(&self, panel: Panel) -> i64 {
        i64::from(self.heights[panel as usize]).max(2) - 1
    }

    pub fn at(&self, position: Position) -> Option<(Rect, Target)> {
        self.targets.iter().rfind(|(area, _)| area.contains(position)).copied()
    }
}

#[derive(Clone, Copy)]
pub struct Gesture {
    /// The screen column of the plot's first.
    pub left: u16,
    pub kind: GestureKind,
}

#[derive(Clone, Copy)]
pub enum GestureKind {
    /// Pressed on this column, and not moved yet.
    Click(i64),
    /// This moment sticks to the pointer.
    Pan(Tick),
    Scrub,
    ScrubOverview,
    Measure,
}
