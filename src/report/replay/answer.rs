//! The answers to `--why`.

use crate::emulator::{Explanation, PixelExplanation};

/// With the position of its chip or its display in the plan.
pub enum Answer {
    Led { chip: usize, why: Explanation },
    Pixel { display: usize, why: PixelExplanation },
}

impl Answer {
    pub(super) fn about_chip(&self, position: usize) -> Option<&Explanation> {
        match self {
            Answer::Led { chip, why } if *chip == position => Some(why),
            _ => None,
        }
    }

    pub(super) fn about_display(&self, position: usize) -> Option<&PixelExplanation> {
        match self {
            Answer::Pixel { display, why } if *display == position => Some(why),
            _ => None,
        }
    }
}
