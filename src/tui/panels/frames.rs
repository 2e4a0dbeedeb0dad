//! The frame list.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, padded, wrapped};
use crate::analysis::{FrameNumber, Plan};
use crate::device::Access;
use crate::tui::recording::{Entry, States};
use crate::tui::state::{App, Panel};
use crate::units::Tick;

/// In one unit for the whole capture, so that the column lines up.
fn time(app: &App, tick: Tick) -> String {
    let scale = app.recording.plan.scale;
    let span = app.recording.span();
    let show = |tick: Tick| match (scale.time(tick), scale.time(span.end)) {
        (Some(time), Some(end)) if end.0.abs() >= 1.0 => format!("{:.6} s", time.0),
        (Some(time), Some(end)) if end.0.abs() >= 1e-3 => format!("{:.3} ms", time.0 * 1e3),
        (Some(time), _) => format!("{:.3} µs", time.0 * 1e6),
        _ => format!("#{}", tick.0),
    };
    format!("{:>1$}", show(tick), show(span.start).width().max(show(span.end).width()))
}

/// What tells a chip from the others, with a space after it; nothing if it is alone.
pub fn chip_prefix(plan: &Plan, device: usize) -> String {
    let label = &plan.devices[device].label;
    let numbered = |(name, _): &(&str, &str)| plan.devices.iter().all(|other| other.label.starts_with(name));
    match label.rsplit_once('#').filter(numbered) {
        _ if plan.devices.len() == 1 => String::new(),
        Some((_, number)) => format!("#{number} "),
        None => format!("{label} "),
    }
}

/// What the frame's accesses mean, as far as `width` goes. Of a burst of writes, it lists those that
/// are lost, or else those that change something.
pub fn meaning(frame: &Entry, plan: &Plan, states: &mut States, width: usize) -> String {
    let mut text = String::new();
    let mut named = None;
    let burst = frame.is_burst();
    let counts = frame.counts();
    let is_listed = |access: &&Access| {
        !burst || if counts.lost > 0 { !access.has_effect() } else { access.old != Some(access.value) }
    };
    let mut listed = frame.accesses.len();
    if burst {
        // A value that the capture had not shown may or may not have been another.
        let verb = if counts.lost > 0 {
            "lost"
        } else if counts.unknown_before > 0 {
            "new"
        } else {
            "changed"
        };
        listed = if counts.lost > 0 { counts.lost } else { counts.new } as usize;
        text = format!("{} writes, {listed} {verb}{}", frame.accesses.len(), if listed > 0 { ":" } else { "" });
    }
    for access in frame.accesses.iter().filter(is_listed).take(listed) {
        if text.width() > width {
            break;
        }
        if !text.is_empty() {
            text += if named.is_some() && access.address.is_some() { ", " } else { " " };
        }
        if named.replace(access.device) != Some(access.device) {
            text += &chip_prefix(plan, access.device);
        }
        text += &states.meaning_of(access, &plan.devices[access.device]);
    }
    text
}

pub fn draw(painter: &mut Painter, app: &App, area: Rect) -> Line<'static> {
    let recording = &app.recording;
    let plan = &app.recording.plan;
    let theme = app.theme;
    let (count, selected) = app.listed_frames();
    let mut states = recording.states();
    if count == 0 {
        let silence = recording.marks.listed().find(|kind| kind.finding.rule == "no-traffic");
        let why = match (&app.filter, silence) {
            (None, Some(silence)) => &silence.finding.message,
            _ if app.is_searching() => "The filter is running…",
            (Some(_), _) => "No frame matches the filter. Press esc to remove it.",
            (None, None) => "There are no frames.",
        };
        painter.lines(area, wrapped(why, area.width, theme.quiet()));
        return Line::default();
    }
    let width = usize::from(area.width);
    // The bytes get a column of their own only where the meaning has room too.
    let bytes_width = if width >= 76 { (width / 4 + 6).min(48) } else { 0 };
    let bus_width = (0..plan.buses.len()).map(|bus| plan.bus_label(bus).len()).max().unwrap_or(0);
    // The numbers go on counting after frames are dropped.
    let newest = recording.frame(recording.frame_count() - 1).number().frame;
    let digits = newest.max(recording.frame_count() as u64).to_string().len();
    let shows_transactions = bytes_width > 0 && recording.has_transactions();
    let gap = if width >= 52 { " " } else { "" };
    painter.list(area, (Panel::Frames, app.focus()), (count, selected), |row| {
        let position = app.frame_in_row(row);
        let frame = recording.frame(position);
        let sign = match recording.marks.worst_within(frame.span).map(|severity| theme.severity(severity)) {
            Some((sign, style)) => Span::styled(sign, style),
            None if app.search.as_ref().is_some_and(|search| search.has(position)) => Span::styled("•", theme.accent()),
            None => Span::raw(" "),
        };
        let FrameNumber { frame: number, transaction } = frame.number();
        let transaction = if shows_transactions { format!(" T{transaction:<digits$}") } else { String::new() };
        let place = format!("{number:>digits$}{transaction} {}{gap}", time(app, frame.span.start));
        let mut spans = vec![sign, Span::styled(place, theme.quiet())];
        if plan.buses.len() > 1 {
            spans.push(Span::styled(format!(" {:bus_width$}", plan.bus_label(frame.bus)), theme.channel(frame.bus)));
        }
        if frame.accesses.is_empty() {
            spans.push(Span::raw(format!(" {}", frame.summary(plan, width / 3))));
            return Line::from(spans);
        }
        if bytes_width > 0 {
            let mut bytes = frame.summary(plan, bytes_width);
            if bytes.len() > bytes_width {
                bytes.truncate(bytes[..bytes_width - 1].rfind(' ').unwrap_or(bytes_width - 2));
                bytes += " …";
            }
            spans.push(Span::styled(format!(" {} ", padded(&bytes, bytes_width)), theme.channel(1)));
        }
        spans.push(Span::raw(format!(" {}", meaning(&frame, plan, &mut states, width))));
        Line::from(spans)
    });
    Line::from(format!("{} of {count}", selected.map_or(0, |row| row + 1)))
}
