//! Colours. All but the LEDs' come from the 256 that every terminal has, and read on dark and light backgrounds.

use ratatui::style::{Color, Style};

use crate::emulator::Rgb;
use crate::finding::Severity;
use crate::report::{Palette, nearest_of_256};
use crate::timing::Verdict;

#[derive(Clone, Copy)]
pub struct Theme(pub Palette);

/// What a label under the waveform stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tag {
    Address,
    Data,
    Meaning,
    Fault,
}

impl Theme {
    pub fn has_colour(self) -> bool {
        self.0 != Palette::Plain
    }

    fn foreground(self, colour: u8) -> Style {
        if self.has_colour() { Style::new().fg(Color::Indexed(colour)) } else { Style::new() }
    }

    /// Without colour, reversed.
    fn coloured(self, foreground: u8, background: u8) -> Style {
        if self.has_colour() {
            self.foreground(foreground).bg(Color::Indexed(background))
        } else {
            Style::new().reversed()
        }
    }

    pub fn quiet(self) -> Style {
        if self.has_colour() { self.foreground(244) } else { Style::new().dim() }
    }

    pub fn rule(self) -> Style {
        if self.has_colour() { self.foreground(240) } else { Style::new().dim() }
    }

    pub fn accent(self) -> Style {
        self.foreground(38)
    }

    pub fn changed(self) -> Style {
        self.foreground(172).bold()
    }

    pub fn marker(self) -> Style {
        self.foreground(170).bold()
    }

    pub fn bar(self) -> Style {
        self.coloured(252, 236)
    }

    pub fn focused_title(self) -> Style {
        self.coloured(16, 38).bold()
    }

    /// The row at the cursor.
    pub fn selected(self, focused: bool) -> Style {
        match focused {
            true => self.coloured(231, 24),
            false if self.has_colour() => self.coloured(254, 237),
            false => Style::new().bold(),
        }
    }

    pub fn severity(self, severity: Severity) -> (&'static str, Style) {
        if severity == Severity::Error {
            ("✗", self.foreground(203).bold())
        } else {
            ("!", self.foreground(178).bold())
        }
    }

    pub fn verdict(self, verdict: Verdict) -> Style {
        match verdict {
            Verdict::Pass => self.foreground(71),
            Verdict::Fail => self.severity(Severity::Error).1,
            Verdict::Unresolved => self.foreground(178),
            Verdict::NotSeen => self.quiet(),
        }
    }

    pub fn channel(self, position: usize) -> Style {
        const COLOURS: [u8; 4] = [71, 74, 179, 140];
        self.foreground(COLOURS[position % COLOURS.len()])
    }

    /// Neighbours take turns in being `odd`.
    pub fn tag(self, tag: Tag, odd: bool) -> Style {
        let backgrounds = match tag {
            Tag::Address => [94, 94],
            Tag::Data => [24, 25],
            Tag::Meaning => [60, 61],
            Tag::Fault => [124, 88],
        };
        if self.has_colour() { self.coloured(231, backgrounds[usize::from(odd)]) } else { Style::new() }
    }

    /// The dark board that LEDs stand on.
    pub fn board(self) -> Style {
        if self.has_colour() { self.coloured(238, 232) } else { Style::new() }
    }

    /// Around the selected LED.
    pub fn pointer(self) -> Style {
        self.foreground(231).bold()
    }

    pub fn light(self, colour: Rgb) -> Style {
        match self.0 {
            Palette::TrueColour => Style::new().fg(Color::Rgb(colour.0, colour.1, colour.2)),
            _ => self.foreground(nearest_of_256(colour)),
        }
    }
}
