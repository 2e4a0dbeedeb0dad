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
