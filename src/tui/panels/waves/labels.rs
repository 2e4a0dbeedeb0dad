//! Bytes and register names under their edges. Each label has several lengths, and takes the longest that fits.

use std::ops::Range;

use ratatui::layout::Rect;
use ratatui::style::Color;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use crate::bus::Content;
use crate::device::{Access, FieldValue};
use crate::tui::panels::frames::{chip_prefix, meaning};
use crate::tui::panels::painter::{Painter, right_of};
use crate::tui::recording::{Entry, States, Traffic};
use crate::tui::state::{App, Layer, Viewport};
use crate::tui::theme::Tag;
use crate::units::{Span, Tick, Ticks};

/// Accesses that share their words, as nibbles and broadcasts do, share a label up to this many.
const MOST_SHARING: usize = 4;

/// The items in view with their columns, leaving out those whose columns an earlier one has taken. So the work is
/// bounded by the width, however many items there are.
fn in_view<'a>(
    count: usize,
    span_of: impl Fn(usize) -> Span + 'a,
    viewport: &'a Viewport,
) -> impl Iterator<Item = (usize, Range<i64>)> + 'a {
    let width = i64::from(viewport.columns);
    let mut free = 0;
    let mut next = 0;
    std::iter::from_fn(move || {
        let from = viewport.first_tick_of(free);
        next = partition_point(next..count, |item| span_of(item).end < from);
        let span = span_of(Some(next).filter(|next| *next < count)?);
        let start = viewport.column_of(span.start).max(free);
        free = viewport.column_of(span.end).max(start) + 1;
        next += 1;
        (start < width).then(|| (next - 1, start..free.min(width)))
    })
}

/// The first of the `positions` for which `is_before` is false.
fn partition_point(mut positions: Range<usize>, is_before: impl Fn(usize) -> bool) -> usize {
    while !positions.is_empty() {
        let middle = positions.start.midpoint(positions.end);
        if is_before(middle) {
            positions.start = middle + 1;
        } else {
            positions.end = middle;
        }
    }
    positions.start
}

struct LabelRow<'a, 'b> {
    painter: &'a mut Painter<'b>,
    app: &'a App,
    area: Rect,
}

impl LabelRow<'_, '_> {
    fn part(&self, columns: &Range<i64>) -> Rect {
        let rest = right_of(self.area, columns.start as u16);
        Rect { width: rest.width.min((columns.end - columns.start) as u16), ..rest }
    }

    /// The first of `texts` that fits, else the last one cut short. Without colour, a bracket shows its extent.
    fn tag(&mut self, columns: Range<i64>, tag: Tag, odd: bool, texts: &[String]) {
        let area = self.part(&columns);
        let theme = self.app.theme;
        let style = theme.tag(tag, odd);
        let plain = !theme.has_colour();
        self.painter.fill(area, if plain { "─" } else { " " }, style);
        if plain {
            self.painter.cell(area, (i64::from(area.width) - 1, 0), "┤", style);
            self.painter.cell(area, (0, 0), if area.width > 1 { "├" } else { "│" }, style);
        }
        // All but the shortest labels keep a column between them and the next.
        let room = usize::from(area.width) - usize::from(area.width > if plain { 0 } else { 3 });
        let fitting = texts.iter().find(|text| text.width() <= room);
        if let Some(text) = fitting.or(texts.last().filter(|_| room >= 4)) {
            let indent = usize::from(area.width).saturating_sub(text.width()).div_ceil(2).max(plain.into());
            self.painter.line(right_of(area, indent as u16), Line::styled(text, style));
        }
    }

    /// One label for a frame too narrow for its words' own. It runs on into the idle time up to column `idle_until`.
    fn whole_frame(
        &mut self,
        columns: Range<i64>,
        idle_until: i64,
        tag: Tag,
        odd: bool,
        text: impl FnOnce(usize) -> String,
    ) {
        let own = columns.end - columns.start;
        let idle = idle_until - columns.end - 1;
        let text = if own.max(idle) >= 4 { text(own.max(idle) as usize) } else { String::new() };
        if own >= idle || (text.width() as i64) < own {
            return self.tag(columns, tag, odd, &[text]);
        }
        self.painter.line(self.part(&(columns.end..columns.end + idle)), Line::styled(text, self.app.theme.quiet()));
        self.tag(columns, tag, odd, &[]);
    }

    fn words(&mut self, frame: &Entry, layer: Layer, pad: Ticks) {
        let app = self.app;
        let acks = frame.is_acknowledged_on_sda(&app.recording.plan);
        let span_of = |word: usize| widened(frame.words[word].span, pad);
        for (position, columns) in in_view(frame.words.len(), span_of, &app.viewport) {
            let word = frame.word(if layer == Layer::Miso { frame.miso } else { frame.data }, position);
            let hex = frame.hex(word);
            let ack = frame.words[position].ack.filter(|_| acks);
            let (long, short) = match ack {
                Some(true) => (" ACK", ""),
                Some(false) => (" NACK", "N"),
                None => ("", ""),
            };
            let head = frame.head.filter(|head| position < head.words);
            let ends_a_read = frame.head.is_some_and(|head| head.read) && head.is_none();
            let (tag, texts) = match head {
                Some(head) => {
                    let address = head.address;
                    let way = if head.read { "read" } else { "write" };
                    let letter = way[..1].to_uppercase();
                    let bare = format!("{:02X}", address.value());
                    let texts = [
                        format!("{way} {address}{long}"),
                        format!("{address} {letter}{long}"),
                        format!("{bare}{letter}"),
                        bare,
                    ];
                    (Tag::Address, texts.to_vec())
                }
                None => match (frame.content(), word) {
                    (Content::Text, &[letter @ b' '..=b'~']) => {
                        (Tag::Data, vec![format!("{hex} '{}'", char::from(letter)), char::from(letter).to_string()])
                    }
                    (Content::Levels, _) if position == 0 => (Tag::Address, vec![format!("start code {hex}"), hex]),
                    (_, [level]) if frame.levels().is_some() => (
                        Tag::Data,
                        vec![format!("slot {position}: {level}"), format!("{position}: {level}"), level.to_string()],
                    ),
                    _ => (Tag::Data, vec![format!("{hex}{long}"), format!("{hex}{short}"), hex]),
                },
            };
            self.tag(
                columns,
                if ack == Some(false) && !ends_a_read { Tag::Fault } else { tag },
                position % 2 == 1,
                &texts,
            );
        }
    }

    /// They are drawn after the words, and end at their own edges so that they cover as little as possible.
    fn start_and_stop(&mut self, frame: &Entry) {
        let style = self.app.theme.marker();
        for (sign, tick) in [(frame.start_sign(), frame.span.start), (frame.stop_sign(), frame.span.end)] {
            let letters = sign.unwrap_or_default().matches(|_| true).rev();
            for (letter, column) in letters.zip((0..=self.app.viewport.column_of(tick)).rev()) {
                self.painter.cell(self.area, (column, 0), letter, style.bg(Color::Reset));
            }
        }
    }

    fn accesses(&mut self, frame: &Entry, states: &mut States, pad: Ticks) {
        let app = self.app;
        let plan = &self.app.recording.plan;
        let span_of = |access: usize| widened(frame.accesses[access].span, pad);
        for (position, columns) in in_view(frame.accesses.len(), span_of, &app.viewport) {
            let first = &frame.accesses[position];
            let sharing = frame.accesses[position..].iter().take(MOST_SHARING);
            let sharing: Vec<&Access> =
                sharing.take_while(|other| other.span == first.span && other.device == first.device).collect();
            let device = &plan.devices[first.device];
            let state = states.at(first.device, first.tick);
            let fields: Vec<_> = sharing.iter().flat_map(|access| access.fields(device, state)).collect();
            // One frame speaks to every chip of a chain.
            let chip = if device.chain.1 > 1 { chip_prefix(plan, first.device) } else { String::new() };
            let assigned = |field: &FieldValue| format!("{}={}", field.name, field.value);
            let changed: Vec<String> =
                fields.iter().filter(|field| field.old != Some(field.value)).map(assigned).collect();
            let mut texts = vec![
                chip + &sharing.iter().map(|access| access.meaning(device, state)).collect::<Vec<_>>().join(" "),
                fields.iter().map(assigned).collect::<Vec<_>>().join(" "),
                if changed.is_empty() { String::new() } else { changed.join(" ") + " …" },
                fields.iter().map(|field| field.name.as_str()).collect::<Vec<_>>().join(" "),
            ];
            if let Some(address) = first.address {
                let target = first.target(device);
                let name = first.place.map(|place| &device.description.map.register(place.register).name);
                texts.extend(name.filter(|name| !target.contains(*name)).map(|name| format!("{target} {name}")));
                texts.extend([target, format!("{address:02X}h"), format!("{address:02X}")]);
            }
            // `35h` in three columns would run into the value before it.
            let is_tight = |text: &String| text.width() == 3 && columns.end - columns.start == 3;
            texts.retain(|text| !text.is_empty() && !is_tight(text));
            let odd = frame.words.partition_point(|word| word.span.start < first.span.start) % 2 == 1;
            self.tag(columns, if first.has_effect() { Tag::Meaning } else { Tag::Fault }, odd, &texts);
        }
    }
}

fn widened(span: Span, pad: Ticks) -> Span {
    Span::new(span.start + Ticks(-pad.0), span.end + pad)
}

pub fn draw(painter: &mut Painter, app: &App, (bus, layer): (usize, Layer), states: &mut States, area: Rect) {
    for traffic in app.recording.traffic_of(bus) {
        draw_frames(&mut LabelRow { painter, app, area }, traffic, layer, states);
    }
}

fn draw_frames(labels: &mut LabelRow, traffic: &Traffic, layer: Layer, states: &mut States) {
    let app = labels.app;
    let viewport = &app.viewport;
    let plan = &app.recording.plan;
    for (position, columns) in in_view(traffic.frames.len(), |frame| traffic.frames[frame].span, viewport) {
        let frame = traffic.entry(position);
        let word = frame.words.get(frame.words.len() / 2).map_or(Ticks(0), |word| word.span.length());
        // A word's span runs between sampling edges, and its bits reach a little further.
        let pad = Ticks(word.0 / i64::from(3 * frame.word_bits));
        let digits = frame.word_bits.div_ceil(4).max(2);
        let next = traffic.frames.get(position + 1).map_or(Tick(Tick::LIMIT), |next| next.span.start);
        let idle_until = viewport.column_of(next).min(viewport.columns.into());
        let odd = position % 2 == 1;
        let wire = if layer == Layer::Miso { frame.miso } else { frame.data };
        match layer {
            Layer::Data | Layer::Miso if wire.is_empty() && !frame.words.is_empty() => {}
            Layer::Data | Layer::Miso if frame.is_break() => labels.tag(columns, Tag::Address, odd, &["break".into()]),
            Layer::Meaning if frame.accesses.is_empty() => {}
            _ if word.0 as f64 >= f64::from(digits) * viewport.ticks_per_column() => match layer {
                Layer::Meaning => labels.accesses(&frame, states, pad),
                _ => {
                    labels.words(&frame, layer, pad);
                    labels.start_and_stop(&frame);
                }
            },
            Layer::Meaning => {
                labels.whole_frame(columns, idle_until, Tag::Meaning, odd, |width| meaning(&frame, plan, states, width))
            }
            _ => labels.whole_frame(columns, idle_until, Tag::Data, odd, |width| {
                let passed = frame.words.partition_point(|word| word.span.end < viewport.span().start);
                if wire.is_empty() || (passed == 0 && (frame.head.is_some() || frame.content() != Content::Words)) {
                    // Where room is short, the address says more than the START before it.
                    let summary = frame.summary(plan, width);
                    let address = frame.head.and_then(|head| summary.find(&head.address.to_string()));
                    return summary[address.filter(|_| summary.width() > width).unwrap_or(0)..].to_owned();
                }
                let words = (passed..passed + width).flat_map(|position| frame.word(wire, position));
                format!("{}{}", if passed > 0 { "… " } else { "" }, frame.hex(&words.copied().collect::<Vec<_>>()))
            }),
        }
    }
}
