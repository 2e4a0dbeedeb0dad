//! How currents look, in sRGB.

use crate::device::Colour;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rgb(pub u8, pub u8, pub u8);

/// The faintest light is drawn this bright, so that it can be told from none.
const FAINTEST: f64 = 0.22;

fn linear_light(colour: Colour) -> [f64; 3] {
    match colour {
        Colour::Red => [1.0, 0.0, 0.0],
        Colour::Green => [0.0, 1.0, 0.0],
        Colour::Blue => [0.0, 0.03, 1.0],
        Colour::White => [1.0, 1.0, 1.0],
        Colour::Amber => [1.0, 0.42, 0.01],
    }
}

pub(super) fn perceived(light: f64) -> f64 {
    light.clamp(0.0, 1.0).powf(1.0 / 2.2)
}

impl Rgb {
    pub const DARK: Rgb = Rgb(0, 0, 0);

    /// The colour of LEDs that shine together, each at a share of its full current. It is [`Rgb::DARK`] only if none
    /// is lit.
    pub(super) fn mix(leds: impl Iterator<Item = (Colour, f64)>) -> Rgb {
        let mut light = [0.0; 3];
        let mut strongest = 0.0f64;
        for (colour, share) in leds {
            light.iter_mut().zip(linear_light(colour)).for_each(|(sum, part)| *sum += part * share);
            strongest = strongest.max(share);
        }
        if strongest == 0.0 {
            return Rgb::DARK;
        }
        let drawn = FAINTEST + (1.0 - FAINTEST) * perceived(strongest);
        let [red, green, blue] = light.map(|light| (perceived(light / strongest) * drawn * 255.0).round() as u8);
        Rgb(red, green, blue)
    }
}

/// Red, green and blue as a driver would state them: in proportion to the current, with 255 for the full one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels(pub [u8; 3]);

impl Levels {
    pub const DARK: Levels = Levels([0; 3]);

    /// Of LEDs that shine together, each at a share of its full current. It is [`Levels::DARK`] only if none is lit.
    pub(super) fn mix(leds: impl Iterator<Item = (Colour, f64)>) -> Levels {
        let mut sums = [0.0; 3];
        for (colour, share) in leds {
            let parts = match colour {
                Colour::Red => [1.0, 0.0, 0.0],
                Colour::Green => [0.0, 1.0, 0.0],
                Colour::Blue => [0.0, 0.0, 1.0],
                Colour::White => [1.0, 1.0, 1.0],
                Colour::Amber => [1.0, 0.5, 0.0],
            };
            sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part * share);
        }
        // Rounding up gives back the byte that was sent, whether the chip divides it by 255 or by 256.
        Levels(sums.map(|sum: f64| if sum > 0.0 { (sum * 255.0 - 1e-6).ceil().max(1.0) as u8 } else { 0 }))
    }

    /// The higher level of each colour.
    pub(super) fn max(self, other: Levels) -> Levels {
        Levels([0, 1, 2].map(|colour| self.0[colour].max(other.0[colour])))
    }

    /// Such as `#FF8000`.
    pub fn code(self) -> String {
        let [red, green, blue] = self.0;
        format!("#{red:02X}{green:02X}{blue:02X}")
    }

    fn of_code(code: &str) -> Option<Levels> {
        let digits = code
            .strip_prefix('#')
            .filter(|digits| digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()))?;
        let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
        Some(Levels([red, green, blue]))
    }

    pub fn hue(self) -> Hue {
        let strongest = u16::from(self.0.into_iter().max().unwrap_or(0));
        let counts = |level: u8| u8::from(level > 0 && 3 * u16::from(level) >= strongest);
        Hue(counts(self.0[0]) | counts(self.0[1]) << 1 | counts(self.0[2]) << 2)
    }
}

impl std::fmt::Display for Levels {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Levels::DARK => f.write_str("dark"),
            _ => write!(f, "{} ({})", self.code(), self.hue().name()),
        }
    }
}

/// The primary colours that have at least a third of the strongest one's level: red in bit 0, then green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hue(u8);

const HUES: [(char, &str); 8] = [
    ('.', "dark"),
    ('R', "red"),
    ('G', "green"),
    ('Y', "yellow"),
    ('B', "blue"),
    ('M', "magenta"),
    ('C', "cyan"),
    ('W', "white"),
];

impl Hue {
    pub fn named(name: &str) -> Option<Hue> {
        HUES.iter().position(|(_, known)| known.eq_ignore_ascii_case(name)).map(|bits| Hue(bits as u8))
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        HUES.iter().map(|(_, name)| *name)
    }

    pub fn name(self) -> &'static str {
        HUES[usize::from(self.0)].1
    }

    pub fn letter(self) -> char {
        HUES[usize::from(self.0)].0
    }
}

/// What a user expects of a pixel's colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shade {
    Lit,
    /// At any brightness. Dark is a hue too.
    Hue(Hue),
    Exactly(Levels),
}

impl Shade {
    /// Such as `lit`, `dark`, `red` or `#FF8000`.
    pub fn named(name: &str) -> Option<Shade> {
        let lit = name.eq_ignore_ascii_case("lit").then_some(Shade::Lit);
        lit.or(Hue::named(name).map(Shade::Hue)).or(Levels::of_code(name).map(Shade::Exactly))
    }

    pub fn fits(self, levels: Levels) -> bool {
        match self {
            Shade::Lit => levels != Levels::DARK,
            Shade::Hue(hue) => levels.hue() == hue,
            Shade::Exactly(wanted) => levels == wanted,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[rstest::rstest]
    fn a_level_is_the_byte_that_was_sent(#[values(255.0, 256.0)] full: f64) {
        for byte in 0..=255 {
            assert_eq!(Levels::mix([(Colour::Green, f64::from(byte) / full)].into_iter()), Levels([0, byte, 0]));
        }
    }

    #[test]
    fn white_adds_to_all_three_and_the_faintest_light_is_not_black() {
        assert_eq!(Levels::mix([(Colour::Red, 1.0), (Colour::White, 0.2)].into_iter()), Levels([255, 51, 51]));
        assert_eq!(Levels::mix([(Colour::Blue, 1e-12)].into_iter()), Levels([0, 0, 1]));
    }
}
