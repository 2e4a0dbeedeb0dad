//! Colour in text output, for terminals that take it.

use crossterm::style::{Color, Stylize};

use crate::emulator::Rgb;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Palette {
    Plain,
    Indexed,
    TrueColour,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Good,
    Bad,
    Doubtful,
    Quiet,
    Strong,
}

impl Palette {
    /// What a terminal in this environment can show.
    pub fn of_terminal() -> Palette {
        let variable = |name| std::env::var(name).unwrap_or_default();
        match variable("COLORTERM").as_str() {
            _ if !variable("NO_COLOR").is_empty() || variable("TERM") == "dumb" => Palette::Plain,
            // This call also switches escape sequences on. A console that takes them has 24-bit colour.
            #[cfg(windows)]
            _ if !crossterm::ansi_support::supports_ansi() => Palette::Plain,
            #[cfg(windows)]
            "" if variable("TERM").is_empty() => Palette::TrueColour,
            "truecolor" | "24bit" => Palette::TrueColour,
            _ => Palette::Indexed,
        }
    }

    pub(super) fn tone(self, tone: Tone, text: &str) -> String {
        match tone {
            _ if self == Palette::Plain || text.is_empty() => text.to_owned(),
            Tone::Good => text.dark_green().to_string(),
            Tone::Bad => text.red().bold().to_string(),
            Tone::Doubtful => text.dark_yellow().to_string(),
            Tone::Quiet => text.dim().to_string(),
            Tone::Strong => text.bold().to_string(),
        }
    }

    /// In one colour on another.
    pub(super) fn paint_on(self, colour: Rgb, Rgb(r, g, b): Rgb, text: &str) -> String {
        let text = self.paint(colour, text);
        match self {
            Palette::Plain => text,
            Palette::TrueColour => text.on(Color::Rgb { r, g, b }).to_string(),
            Palette::Indexed => text.on(Color::AnsiValue(nearest_of_256(Rgb(r, g, b)))).to_string(),
        }
    }

    pub(super) fn paint(self, Rgb(r, g, b): Rgb, text: &str) -> String {
        match self {
            Palette::Plain => text.to_owned(),
            Palette::TrueColour => text.with(Color::Rgb { r, g, b }).to_string(),
            Palette::Indexed => text.with(Color::AnsiValue(nearest_of_256(Rgb(r, g, b)))).to_string(),
        }
    }
}

/// The nearest colour of the 6 × 6 × 6 cube that is not black, unless the colour is.
pub fn nearest_of_256(Rgb(r, g, b): Rgb) -> u8 {
    let brightest = r.max(g).max(b);
    let step =
        |level: u8| if level < 48 { u8::from(level > 0 && level == brightest) } else { (level.max(75) - 35) / 40 };
    16 + 36 * step(r) + 6 * step(g) + step(b)
}
