//! How a timing parameter's values lie against its limit.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::painter::{EIGHTHS, Painter, right_of, row};
use crate::bus::Scale;
use crate::timing::{Bound, Row, Verdict};

/// Heights are logarithmic, so that one stray instance shows beside a million. So is the axis, over a wide range.
/// Values too near the limit to be judged are tinted as unresolved.
pub fn draw(painter: &mut Painter, limit_row: &Row, scale: Scale, area: Rect) {
    let Some(histogram) = &limit_row.histogram else { return };
    let Some(timebase) = scale.timebase else { return };
    let limit = &limit_row.limit;
    let parameter = limit_row.limit.parameter;
    let theme = painter.theme;
    let values = histogram.bins().map(|bin| (parameter.value_of(timebase.length(bin.length)), bin.count));
    let values: Vec<(f64, u64)> = values.filter(|(value, _)| value.is_finite()).collect();
    if values.is_empty() || area.height < 4 || area.width < 12 {
        return;
    }
    let (least, most) =
        values.iter().fold((limit.value, limit.value), |(least, most), (value, _)| (value.min(least), value.max(most)));
    let floor = timebase.length(crate::units::Ticks(1)).0.min(limit.value.max(f64::MIN_POSITIVE)).max(most * 1e-9);
    let is_wide = most > 20.0 * least.max(floor);
    let warp = |value: f64| if is_wide { value.max(floor).ln() } else { value };
    let width = i64::from(area.width.min(72));
    let height = area.height.min(14) - 3;
    let share = |value: f64| {
        if warp(most) > warp(least) { (warp(value) - warp(least)) / (warp(most) - warp(least)) } else { 0.5 }
    };
    let limit_column = 2 + (share(limit.value) * (width - 5) as f64).round() as i64;
    // The limit has a column of its own, and each value stays on its own side of it.
    let column_of = |value: f64| {
        let column = 2 + (share(value) * (width - 5) as f64).round() as i64;
        let on_limit = (value - limit.value).abs() <= limit.value * 1e-9;
        let is_under = if on_limit { limit.bound == Bound::Max } else { value < limit.value };
        if is_under { column.min(limit_column - 1) } else { column.max(limit_column + 1) }
    };
    let mut counts = vec![0; width as usize];
    let mut unsure = vec![false; width as usize];
    let doubt = limit_row.worst.filter(|_| limit_row.verdict != Verdict::Pass).map_or(0.0, |worst| worst.doubt);
    for &(value, count) in &values {
        counts[column_of(value) as usize] += count;
        unsure[column_of(value) as usize] |= (value - limit.value).abs() < doubt;
    }
    let tallest = counts.iter().copied().max().unwrap_or(1);

    let is_beyond = |column: i64| (column < limit_column) == (limit.bound == Bound::Min);
    let beyond = theme
        .verdict(if limit_row.verdict == Verdict::Unresolved { Verdict::Unresolved } else { Verdict::Fail })
        .not_bold();
    for (column, &count) in (0..).zip(&counts) {
        let (axis, style) = if is_beyond(column) { ("╌", beyond) } else { ("─", theme.verdict(Verdict::Pass)) };
        painter.cell(area, (column, height + 1), axis, style);
        let style = if unsure[column as usize] { theme.verdict(Verdict::Unresolved) } else { style };
        let eighths = (f64::from(height) * 8.0 * (count as f64).ln_1p() / (tallest as f64).ln_1p()).ceil() as u16;
        for level in 0..eighths.div_ceil(8).min(height) {
            painter.cell(area, (column, height - level), EIGHTHS[usize::from((eighths - level * 8).min(8) - 1)], style);
        }
    }
    (1..=height).for_each(|y| painter.cell(area, (limit_column, y), "┊", theme.marker()));
    painter.cell(area, (limit_column, height + 1), "┴", theme.marker());
    let label = Line::styled(format!("limit {limit}"), theme.marker());
    let indent = (limit_column - label.width() as i64 / 2).min(width - label.width() as i64).max(0);
    painter.line(right_of(area, indent as u16), label);

    let foot = row(area, height + 2);
    let right = Line::styled(parameter.show(most), theme.quiet());
    let middle = Line::styled(format!("peak {tallest}{}", if is_wide { ", log axis" } else { "" }), theme.rule());
    if width >= middle.width() as i64 + 22 {
        painter.line(right_of(foot, (width as u16 - middle.width() as u16) / 2), middle);
    }
    painter.line(foot, Line::styled(parameter.show(least), theme.quiet()));
    painter.line(right_of(foot, (width as u16).saturating_sub(right.width() as u16)), right);
}
