//! What a segment display reads.

use super::font::{FOURTEEN_SEGMENTS, Glyph, POINT, SEVEN_SEGMENTS, bits_of};
use super::layout::Light;
use super::scene::Scene;
use super::segment::Segment;
use crate::text::counted;

/// Stands for lit segments that make no known character.
const UNREADABLE: char = '?';

/// What is lit in one digit.
#[derive(Clone, Copy)]
struct Digit {
    has_fourteen: bool,
    /// As in a glyph, with the point.
    bits: u16,
    colon: bool,
}

impl Digit {
    fn of(scene: &Scene, lights: &[Light]) -> Digit {
        let has_fourteen = lights.iter().any(|light| light.place.segment.is_some_and(Segment::needs_centre));
        let lit = || lights.iter().filter(|light| scene.is_lit(light)).filter_map(|light| light.place.segment);
        Digit {
            has_fourteen,
            bits: lit().fold(0, |bits, segment| bits | bits_of(segment, has_fourteen)),
            colon: lit().any(|segment| segment == Segment::Colon),
        }
    }

    /// Fourteen segments can also show the shapes of seven, with G in two halves.
    fn font(self) -> impl Iterator<Item = Glyph> {
        let own = if self.has_fourteen { FOURTEEN_SEGMENTS } else { &[] };
        let halve = move |&(character, bits): &Glyph| {
            (character, if self.has_fourteen { bits | (bits & 0x40) << 1 } else { bits })
        };
        [(' ', 0)].into_iter().chain(own.iter().copied()).chain(SEVEN_SEGMENTS.iter().map(halve))
    }

    /// Every text that it can be read as, the usual one first.
    fn readings(self) -> impl Iterator<Item = String> {
        let colon = if self.colon { ":" } else { "" };
        let point = if self.bits & POINT != 0 { "." } else { "" };
        let plain = self.font().filter(move |(_, bits)| *bits == self.bits & !POINT);
        // The point is part of `!` and `?`.
        let pointed = self.font().filter(move |(_, bits)| *bits == self.bits && bits & POINT != 0);
        plain
            .map(move |(character, _)| format!("{character}{point}{colon}"))
            .chain(pointed.map(move |(character, _)| format!("{character}{colon}")))
    }

    fn text(self) -> String {
        self.readings().next().unwrap_or_else(|| {
            let marks = Digit { bits: self.bits & POINT, ..self }.text();
            format!("{UNREADABLE}{}", marks.trim_start())
        })
    }

    /// `text` after the start that this digit shows. Seven segments have no choice of letter case.
    fn strip_from(self, text: &str) -> Option<&str> {
        let is_same = |reading: &str, start: &str| match self.has_fourteen {
            true => reading == start,
            false => reading.eq_ignore_ascii_case(start),
        };
        self.readings().find_map(|reading| {
            text.split_at_checked(reading.len()).filter(|(start, _)| is_same(&reading, start)).map(|(_, rest)| rest)
        })
    }

    fn is_blank(self) -> bool {
        self.bits == 0 && !self.colon
    }
}

/// Blank digits at the ends count only if `text` itself begins or ends with a space.
fn line_shows(digits: &[Digit], text: &str) -> bool {
    let shows = |digits: &[Digit]| digits.iter().try_fold(text, |rest, digit| digit.strip_from(rest)) == Some("");
    let first = digits.iter().take_while(|digit| digit.is_blank()).count();
    let end = digits.iter().rposition(|digit| !digit.is_blank()).map_or(first, |last| last + 1);
    shows(digits) || shows(&digits[first..end])
}

impl Scene<'_> {
    /// Each row of digits, from the left.
    fn digit_lines(&self) -> Vec<Vec<Digit>> {
        let digit = |lights: &[Light]| lights[0].place.segment.map(|_| Digit::of(self, lights));
        let lines = self.grid(None, digit).into_iter().map(|row| row.into_iter().flatten().collect::<Vec<_>>());
        lines.filter(|line| !line.is_empty()).collect()
    }

    /// One line for each row of digits; `None` if there are no digits.
    pub fn text(&self) -> Option<String> {
        let line = |digits: &Vec<Digit>| digits.iter().map(|digit| digit.text()).collect::<String>();
        self.layout.has_digits.then(|| self.digit_lines().iter().map(line).collect::<Vec<_>>().join("\n"))
    }

    /// Such as `12 of 64 pixels lit`, with what the digits read.
    pub fn summary(&self) -> String {
        let (lit, all, noun) = self.counts();
        let reading = self.text().filter(|_| lit > 0).map(|text| format!(", reading {text:?}"));
        format!("{lit} of {} lit{}", counted(all as u64, noun), reading.unwrap_or_default())
    }

    /// Characters that have one shape, such as O and 0, count as the same.
    pub fn shows_text(&self, text: &str) -> bool {
        let lines = self.digit_lines();
        text.split('\n').count() == lines.len()
            && lines.iter().zip(text.split('\n')).all(|(digits, text)| line_shows(digits, text))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    fn seven(bits: &[u16]) -> Vec<Digit> {
        bits.iter().map(|bits| Digit { has_fourteen: false, bits: *bits, colon: false }).collect()
    }

    #[rstest]
    #[case(&[0x76, 0x79, 0x38, 0x38, 0x3F], "HELL0", "hello", "HELL")]
    #[case(&[0, 0x40, 0x66 | POINT, 0x7D], " -4.6", "-4.6", "-46")]
    #[case(&[0, 0x06, 0x5B, 0], " 12 ", "12", "  12")]
    #[case(&[0, 0], "  ", "", "0")]
    #[case(&[0x7C, 0x67], "b9", "B9", "69")]
    fn seven_segments(#[case] bits: &[u16], #[case] reads: &str, #[case] also: &str, #[case] not: &str) {
        let digits = seven(bits);
        assert_eq!(digits.iter().map(|digit| digit.text()).collect::<String>(), reads);
        assert!(line_shows(&digits, reads));
        assert!(line_shows(&digits, also));
        assert!(!line_shows(&digits, not));
    }

    #[test]
    fn an_unknown_shape_matches_no_text() {
        let digits = seven(&[0x49 | POINT]);
        assert_eq!(digits[0].text(), "?.");
        assert!(!line_shows(&digits, "?."));
    }

    #[test]
    fn fourteen_segments_show_every_character_of_their_font() {
        for &(character, bits) in FOURTEEN_SEGMENTS {
            let digit = Digit { has_fourteen: true, bits, colon: false };
            assert!(line_shows(&[digit], &character.to_string()), "{character}");
            if character.is_ascii_digit() || character.is_ascii_uppercase() {
                assert_eq!(digit.text(), character.to_string());
            }
        }
    }
}
