//! The levels of a DMX512 frame's slots, as a bar and a number each.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::painter::{EIGHTHS, Painter};
use crate::tui::state::Panel;

const LABEL_WIDTH: usize = 9;
const SLOT_WIDTH: usize = 5;

pub fn draw(painter: &mut Painter, levels: &[u8], area: Rect) {
    let theme = painter.theme;
    let fitting = (usize::from(area.width).saturating_sub(LABEL_WIDTH) / SLOT_WIDTH).max(1);
    // Round numbers of slots are easier to count along.
    let per_line = if fitting >= 10 { fitting / 10 * 10 } else { fitting.min(5) };
    let scroll = &mut painter.drawn.scroll[Panel::Fields as usize];
    *scroll = (*scroll).min(levels.len().div_ceil(per_line).saturating_sub(usize::from(area.height).max(1)));
    let slot = |level: &u8| match level {
        0 => [Span::raw(" "), Span::styled("0   ", theme.quiet())],
        _ => [Span::styled(EIGHTHS[usize::from(level / 32)], theme.changed()), Span::raw(format!("{level:<4}"))],
    };
    let lines = levels.chunks(per_line).enumerate().skip(*scroll).map(|(line, levels)| {
        let first = line * per_line + 1;
        let label = format!("{:>7}  ", format!("{first}-{}", first + levels.len() - 1));
        Line::from_iter([Span::styled(label, theme.quiet())].into_iter().chain(levels.iter().flat_map(slot)))
    });
    painter.lines(area, lines);
}
