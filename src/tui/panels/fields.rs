//! The selected frame: each field from its old value to its new, or the bare words if no chip took it.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::frames::chip_prefix;
use super::levels;
use super::painter::{Painter, padded, row, wrapped};
use crate::bus::{Content, Wire};
use crate::device::{Access, FieldValue};
use crate::finding::Severity;
use crate::text::counted;
use crate::tui::recording::Entry;
use crate::tui::state::{App, Panel, Target};

/// An access in words: where it went, its fields, and why it may not have done what it says.
struct Described {
    position: usize,
    target: String,
    fields: Vec<FieldValue>,
    caveat: Option<String>,
}

pub fn draw(painter: &mut Painter, app: &App, area: Rect) -> Line<'static> {
    let Some(frame) = app.entry() else {
        painter.line(area, Line::styled(" The cursor is before the first frame.", app.theme.quiet()));
        return Line::default();
    };
    let area = findings(painter, app, &frame, area);
    match (app.access, frame.levels()) {
        (Some(selected), _) => accesses(painter, app, &frame, selected, area),
        (None, Some(levels)) => levels::draw(painter, levels, area),
        (None, None) => words(painter, app, &frame, area),
    }
    let address = frame.head.map(|head| {
        format!("T{} {} {}, ", frame.number().transaction, if head.read { "read" } else { "write" }, head.address)
    });
    let payload = frame.words.len() - frame.head.map_or(0, |head| head.words);
    let payload = match frame.levels() {
        Some(levels) => counted(levels.len() as u64, "slot"),
        None => counted(payload as u64, if frame.word_bits == 8 { "byte" } else { "word" }),
    };
    Line::from(format!(
        "{}{payload}, {}",
        address.unwrap_or_default(),
        app.recording.plan.scale.show(frame.span.length())
    ))
}

/// Each kind once, in up to half of `area`. Returns the rest.
fn findings(painter: &mut Painter, app: &App, frame: &Entry, area: Rect) -> Rect {
    const MOST_LOOKED_AT: usize = 256;
    let marks = &app.recording.marks;
    let mut kinds: Vec<usize> = marks.within(frame.span).take(MOST_LOOKED_AT).map(|mark| mark.kind).collect();
    kinds.sort_unstable();
    kinds.dedup();
    let room = usize::from(area.height / 2);
    let lines = kinds.iter().flat_map(|&kind| {
        let finding = &marks.kinds[kind].finding;
        let (sign, style) = app.theme.severity(finding.severity);
        let width = if room >= 2 * kinds.len() { area.width } else { u16::MAX };
        wrapped(&format!(" {sign} {}: {}", finding.rule, finding.message), width, style.not_bold())
    });
    painter.lines(area, lines.take(room))
}

fn accesses(painter: &mut Painter, app: &App, frame: &Entry, selected: usize, area: Rect) {
    let plan = &app.recording.plan;
    let theme = app.theme;
    let height = usize::from(area.height);
    let mut states = app.recording.states();
    let describe = |(position, access): (usize, &Access)| {
        let device = &plan.devices[access.device];
        let mut fields = access.fields(device, states.at(access.device, access.tick));
        if fields.is_empty() {
            let name = access.place.map(|place| device.description.map.register(place.register).name.clone());
            fields.push(FieldValue { name: name.unwrap_or_default(), value: access.value, old: None, meaning: None });
        }
        // Where they do not all fit, those that change come first.
        if fields.len() > height {
            fields.sort_by_key(|field| field.old == Some(field.value));
        }
        // In a stream the field's name says it all.
        let is_stream = access.address.is_none() && access.place.is_some();
        let target =
            chip_prefix(plan, access.device) + &if is_stream { String::new() } else { access.target(device) + " " };
        Described { position, target, fields, caveat: access.caveat(device) }
    };
    let first = painter.drawn.scroll[Panel::Fields as usize].clamp(selected.saturating_sub(height), selected);
    let first = first.min(frame.accesses.len().saturating_sub(height));
    let mut shown: Vec<Described> =
        frame.accesses.iter().enumerate().skip(first).take(2 * height + 1).map(describe).collect();
    let lines_of = |access: &Described| access.fields.len() + usize::from(access.caveat.is_some());
    // Accesses differ in height, so scrolling drops them from the top until the selected one fits.
    let mut needed: usize = shown.iter().filter(|access| access.position <= selected).map(lines_of).sum();
    shown.retain(|access| {
        let dropped = needed > height && access.position < selected;
        needed -= if dropped { lines_of(access) } else { 0 };
        !dropped
    });
    painter.drawn.scroll[Panel::Fields as usize] = shown.first().map_or(0, |access| access.position);

    let target_width = shown.iter().map(|access| access.target.width()).max().unwrap_or(0);
    let name_width = shown.iter().flat_map(|access| &access.fields).map(|field| field.name.width()).max().unwrap_or(0);
    let mut y = 0;
    for access in &shown {
        let read = frame.accesses[access.position].read;
        let field_line = |(position, field): (usize, &FieldValue)| {
            let old = field.old.map_or("?".to_owned(), |old| old.to_string());
            let unchanged = field.old == Some(field.value);
            Line::from(vec![
                Span::styled(padded(if position == 0 { &access.target } else { "" }, target_width), theme.channel(3)),
                Span::raw(padded(&field.name, name_width)),
                Span::styled(if read { "  read ".to_owned() } else { format!(" {old:>3} → ") }, theme.quiet()),
                Span::styled(
                    format!("{:<3} ", field.value),
                    if unchanged || read { Style::new() } else { theme.changed() },
                ),
                Span::raw(field.meaning.clone().unwrap_or_default()),
            ])
        };
        let caveat = access
            .caveat
            .iter()
            .map(|caveat| Line::styled(format!("  {caveat}"), theme.severity(Severity::Warning).1.not_bold()));
        for (position, line) in access.fields.iter().enumerate().map(field_line).chain(caveat).enumerate() {
            let is_selected = position == 0 && access.position == selected && frame.accesses.len() > 1;
            let selected = is_selected.then_some(app.focus() == Panel::Fields);
            painter.list_row(row(area, y), Target::Row(Panel::Fields, access.position), selected, line);
            y = y.saturating_add(1);
        }
    }
}

/// A hex dump, with the two wires of SPI line above line.
fn words(painter: &mut Painter, app: &App, frame: &Entry, area: Rect) {
    let kind = app.recording.plan.buses[frame.bus].kind;
    let wires = [(kind.key(Wire::Data), frame.data), (kind.key(Wire::Miso), frame.miso)];
    let wires: Vec<_> = wires.into_iter().filter(|(_, wire)| !wire.is_empty()).collect();
    let start = frame.head.map_or(0, |head| head.words);
    let count = frame.words.len() - start;
    if count == 0 || wires.is_empty() || frame.is_break() {
        painter.line(area, Line::from(format!(" {}", frame.summary(&app.recording.plan, 16))));
        return;
    }
    let word_width = frame.hex(frame.word(wires[0].1, 0)).len() + 2;
    let per_line = 1 << (usize::from(area.width).saturating_sub(12) / word_width).clamp(1, 32).ilog2();
    let scroll = &mut painter.drawn.scroll[Panel::Fields as usize];
    *scroll = (*scroll).min(count.div_ceil(per_line).saturating_sub((usize::from(area.height) / wires.len()).max(1)));
    let theme = app.theme;
    let labelled = !frame.miso.is_empty() || frame.content() == Content::Text;
    let lines = (*scroll * per_line..count).step_by(per_line).flat_map(|offset| {
        wires.iter().map(move |(name, wire)| {
            let words = (offset..count.min(offset + per_line)).map(|position| frame.word(wire, start + position));
            let bytes: Vec<u8> = words.flatten().copied().collect();
            let letter = |byte: &u8| if byte.is_ascii_graphic() { char::from(*byte) } else { '·' };
            let text: String = bytes.iter().filter(|_| (7..=8).contains(&frame.word_bits)).map(letter).collect();
            Line::from(vec![
                Span::styled(
                    format!(" {offset:04X} {}", padded(if labelled { name } else { "" }, 5 * usize::from(labelled))),
                    theme.quiet(),
                ),
                Span::raw(padded(&frame.hex(&bytes), per_line * (word_width - 1) + 1)),
                Span::styled(text, theme.quiet()),
            ])
        })
    });
    let rest = painter.lines(area, lines);
    if let Some(suggestion) = app.recording.suggestion() {
        painter.lines(rest, wrapped(&format!(" {suggestion}"), area.width, theme.accent()));
    }
}
