//! The selected chip's registers at the cursor.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, padded};
use crate::tui::state::{App, Panel};

pub fn draw(painter: &mut Painter, app: &App, area: Rect) -> Line<'static> {
    let device = &app.recording.plan.devices[app.chip];
    let state = &app.chips[app.chip].state;
    let theme = app.theme;
    let map = &device.description.map;
    let selected = app.shown_register();
    let frame_start = app.entry().map(|frame| frame.span.start);
    let first = painter.scroll(Panel::Registers, area.height, app.places.len(), selected);
    let in_view = app.places.iter().skip(first).take(area.height.into());
    let name_width = in_view.map(|place| device.place_name(*place).width()).max().unwrap_or(0);
    painter.list(area, (Panel::Registers, app.focus()), (app.places.len(), Some(selected)), |row| {
        let place = app.places[row];
        let (value, known) = device.register_value(place, state);
        let slots = || map.fields_of(place.register).iter().map(|field| state.slot(field.slot(place.index)));
        if device.description.is_generic && !known && slots().all(|slot| slot.since.is_none()) {
            let name = padded(&device.place_name(place), name_width + 1);
            return Line::styled(format!("{name}not seen"), theme.quiet());
        }
        let is_new =
            |slot: &crate::device::Slot| frame_start.is_some() && slot.since.map(|(tick, _)| tick) > frame_start;
        let (sign, style) = match (slots().any(is_new), known) {
            (true, true) => ("* ", theme.changed()),
            (true, false) => ("*?", theme.changed()),
            (false, false) => (" ?", theme.quiet()),
            (false, true) => ("  ", Style::new()),
        };
        let mut spans = vec![
            Span::styled(padded(&device.place_name(place), name_width + 1), theme.channel(3)),
            Span::styled(format!("{value:00$X}{sign}", 2 * map.value_bytes), style),
        ];
        let fields = device.field_values(place, value, None, state);
        // Meanings give way to the fields after them.
        let all_fit = fields.iter().map(|field| field.to_string().width() + 1).sum::<usize>() + name_width + 6
            <= area.width.into();
        for (field, slot) in fields.iter().zip(slots()) {
            let style = if is_new(slot) {
                theme.changed()
            } else if slot.known {
                Style::new()
            } else {
                theme.quiet()
            };
            spans.push(Span::styled(format!(" {}={}", field.name, field.value), style));
            let meaning = field.meaning.as_ref().filter(|_| all_fit || fields.len() == 1);
            spans.extend(meaning.map(|meaning| Span::styled(format!(" ({meaning})"), theme.quiet())));
        }
        if slots().next().is_none() {
            spans.push(Span::styled(format!(" {}", map.register(place.register).name), theme.quiet()));
        }
        Line::from(spans)
    });
    let chip = if app.chips.len() > 1 { format!("{}  ", device.label) } else { String::new() };
    Line::from(format!("{chip}* changed  ? assumed"))
}
