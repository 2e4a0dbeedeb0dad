//! The characters that segments show. Where several have one shape, the display reads as the first.

use super::segment::Segment;

/// A character, and the segments that it lights.
pub type Glyph = (char, u16);

/// Bits 0 to 6 are segments A to G.
#[rustfmt::skip]
pub const SEVEN_SEGMENTS: &[Glyph] = &[
    ('0', 0x3F), ('1', 0x06), ('2', 0x5B), ('3', 0x4F), ('4', 0x66), ('5', 0x6D), ('6', 0x7D),
    ('7', 0x07), ('7', 0x27), ('8', 0x7F), ('9', 0x6F), ('9', 0x67), ('A', 0x77), ('b', 0x7C),
    ('C', 0x39), ('d', 0x5E), ('E', 0x79), ('F', 0x71), ('H', 0x76), ('L', 0x38), ('P', 0x73),
    ('-', 0x40), ('c', 0x58), ('G', 0x3D), ('h', 0x74), ('I', 0x30), ('J', 0x1E), ('J', 0x0E),
    ('n', 0x54), ('o', 0x5C), ('r', 0x50), ('t', 0x78), ('U', 0x3E), ('u', 0x1C), ('y', 0x6E),
    ('_', 0x08), ('=', 0x48), ('°', 0x63), ('O', 0x3F), ('I', 0x06), ('Z', 0x5B), ('S', 0x6D),
    ('g', 0x6F), ('q', 0x67), ('B', 0x7F),
];

/// Bits 0 to 14 are A to F, G1, G2, H, J, K, L, M, N and the point. The shapes are the ones that Adafruit's drivers
/// for the HT16K33 draw.
#[rustfmt::skip]
pub const FOURTEEN_SEGMENTS: &[Glyph] = &[
    ('0', 0x0C3F), ('1', 0x0006), ('2', 0x00DB), ('3', 0x008F), ('4', 0x00E6), ('5', 0x2069), ('6', 0x00FD),
    ('7', 0x0007), ('8', 0x00FF), ('9', 0x00EF), ('A', 0x00F7), ('B', 0x128F), ('C', 0x0039), ('D', 0x120F),
    ('E', 0x00F9), ('F', 0x0071), ('G', 0x00BD), ('H', 0x00F6), ('I', 0x1200), ('J', 0x001E), ('K', 0x2470),
    ('L', 0x0038), ('M', 0x0536), ('N', 0x2136), ('O', 0x003F), ('P', 0x00F3), ('Q', 0x203F), ('R', 0x20F3),
    ('S', 0x00ED), ('T', 0x1201), ('U', 0x003E), ('V', 0x0C30), ('W', 0x2836), ('X', 0x2D00), ('Y', 0x1500),
    ('Z', 0x0C09), ('-', 0x00C0), ('a', 0x1058), ('b', 0x2078), ('c', 0x00D8), ('d', 0x088E), ('e', 0x0858),
    ('f', 0x0071), ('g', 0x048E), ('h', 0x1070), ('i', 0x1000), ('j', 0x000E), ('k', 0x3600), ('l', 0x0030),
    ('m', 0x10D4), ('n', 0x1050), ('o', 0x00DC), ('p', 0x0170), ('q', 0x0486), ('r', 0x0050), ('s', 0x2088),
    ('t', 0x0078), ('u', 0x001C), ('v', 0x2004), ('w', 0x2814), ('x', 0x28C0), ('y', 0x200C), ('z', 0x0848),
    ('!', 0x4006), ('"', 0x0220), ('#', 0x12CE), ('$', 0x12ED), ('%', 0x0C24), ('&', 0x235D), ('\'', 0x0400),
    ('(', 0x2400), (')', 0x0900), ('*', 0x3FC0), ('+', 0x12C0), (',', 0x0800), ('/', 0x0C00), (':', 0x1200),
    (';', 0x0A00), ('<', 0x2440), ('=', 0x00C8), ('>', 0x0980), ('?', 0x60A3), ('@', 0x02BB), ('[', 0x0039),
    ('\\', 0x2100), (']', 0x000F), ('^', 0x0C03), ('_', 0x0008), ('`', 0x0100), ('{', 0x0949), ('|', 0x1200),
    ('}', 0x2489), ('~', 0x0520),
];

pub const POINT: u16 = 1 << 14;

/// The bits that `segment` has in the glyphs of a digit with fourteen segments, or else with seven.
pub fn bits_of(segment: Segment, has_fourteen: bool) -> u16 {
    use Segment::*;
    const ORDER: [Segment; 15] = [A, B, C, D, E, F, G1, G2, H, J, K, L, M, N, Point];
    match segment {
        G if has_fourteen => 0xC0,
        G => 0x40,
        _ => ORDER.iter().position(|known| *known == segment).map_or(0, |bit| 1 << bit),
    }
}
