//! A segment digit drawn with box characters.

use crate::emulator::{Corner, Light, Scene, Segment};

pub const DIGIT_LINES: usize = 5;
/// Where segments meet, by the strokes that leave the corner: 1 up, 2 down, 4 left, 8 right.
const JOINTS: [char; 16] = [' ', '╹', '╻', '┃', '╸', '┛', '┓', '┫', '╺', '┗', '┏', '┣', '━', '┻', '┳', '╋'];

/// One character of a digit, counted from its top left.
pub struct Mark<'a> {
    pub column: usize,
    pub line: usize,
    /// What it is when `light` is lit.
    pub symbol: char,
    pub light: &'a Light,
}

/// The bit in [`JOINTS`] for the way that `segment` leaves `corner`; 0 if it does not, or does so at a slant.
fn joint_bit(segment: Segment, corner: Corner) -> usize {
    let ends = segment.ends();
    let other = if ends[0] == corner { ends[1] } else { ends[0] };
    let across = if other.x < corner.x { 4 } else { 8 };
    let upright = if other.y < corner.y { 1 } else { 2 };
    if ends.contains(&corner) { segment.stroke([0, across, upright, 0, 0]) } else { 0 }
}

/// The strokes of every segment of one digit, and the joints of the lit ones. `pitch` is the number of columns from
/// this digit to the next, and is at least 4.
pub fn digit_marks<'a>(scene: &Scene, digit: &'a [Light], pitch: usize) -> Vec<Mark<'a>> {
    // The point follows the right side, and the widest digits also leave a column free.
    let right = (pitch - 2).min(4);
    let segments = || digit.iter().filter_map(|light| Some((light, light.place.segment?)));
    let lit: Vec<(&Light, Segment)> = segments().filter(|(light, _)| scene.is_lit(light)).collect();
    let mut marks = Vec::new();
    for (light, segment) in segments() {
        let [from, to] = segment.ends();
        let symbol = segment.stroke(['•', '━', '┃', '╲', '╱']);
        let lines = if segment == Segment::Colon { vec![1, 3] } else { vec![usize::from(from.y + to.y)] };
        for line in lines {
            marks.extend(segment.columns(right).map(|column| Mark { column, line, symbol, light }));
        }
    }
    for &(light, segment) in &lit {
        for corner in segment.ends().into_iter().filter(|corner| joint_bit(segment, *corner) != 0) {
            let symbol = JOINTS[lit.iter().fold(0, |bits, (_, other)| bits | joint_bit(*other, corner))];
            marks.push(Mark { column: corner.column(right), line: 2 * usize::from(corner.y), symbol, light });
        }
    }
    marks
}
