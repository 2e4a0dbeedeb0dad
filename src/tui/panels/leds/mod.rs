//! The LEDs of every board and chip at the cursor.

mod arrangement;
mod tile;

use ratatui::layout::{Rect, Size};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use self::arrangement::Arrangement;
use super::frames::chip_prefix;
use super::painter::{Painter, below, right_of, wrapped};
use super::why;
use crate::emulator::{Explanation, PixelQuery, Scene, ensure_leds_fit};
use crate::tui::state::{App, Chip, Panel};
use crate::units::Milliamps;

/// Kept under the LEDs for their totals and rails.
fn status_lines(app: &App) -> u16 {
    1 + app.last_chips.iter().map(|chip| chip.picture.rails.len().div_ceil(2).min(4)).max().unwrap_or(0) as u16
}

/// What a pane of this size leaves for the LEDs themselves.
fn room_in(app: &App, pane: Size) -> Size {
    Size::new(pane.width, pane.height.saturating_sub(1 + status_lines(app)))
}

/// How much detail is lost in a pane of this size; 0 if none is.
pub fn coarseness(app: &App, pane: Size) -> usize {
    Arrangement::best(app, &app.scenes(&app.last_chips), room_in(app, pane)).coarseness()
}

/// With its title, and within `most`.
pub fn wanted_size(app: &App, most: Size) -> Size {
    let room = room_in(app, most);
    let scenes = app.scenes(&app.last_chips);
    let all = Arrangement::best(app, &scenes, room);
    Size::new(
        all.width.min(most.width.into()) as u16,
        all.height.min(room.height.into()) as u16 + 1 + status_lines(app),
    )
}

/// With the screen to itself (`alone`), it also explains the selected LED.
pub fn draw(painter: &mut Painter, app: &App, area: Rect, alone: bool) -> Line<'static> {
    let plan = &app.recording.plan;
    let scenes = app.scenes(&app.chips);
    let selected = plan.display_of(app.chip);
    let room_above = |kept: u16| Size::new(area.width, area.height.saturating_sub(kept).max(area.height.min(1)));
    let mut room = room_above(if alone { (area.height / 3).min(7) } else { status_lines(app) });
    let mut all = Arrangement::best(app, &scenes, room);
    // Every pixel matters more than the explanation.
    if all.reduction() > 1 {
        room = room_above(status_lines(app));
        all = Arrangement::best(app, &scenes, room);
    }
    let width = all.width.min(area.width.into()) as u16;
    let board = Rect { width, height: all.height.min(room.height.into()) as u16, ..area };
    draw_tiles(painter, app, &all, board);
    let rest = painter.lines(below(area, board.height), status(app, &scenes[selected], area.width));
    if alone {
        why::draw(painter, app, rest);
    } else if app.focus() != Panel::Leds && !app.playback.is_playing() {
        draw_why_dark(painter, app, &scenes, board, rest);
    }
    let more = match all.reduction() {
        _ if all.height > board.height.into() => " ↕".to_owned(),
        1 => String::new(),
        reduction => format!(" 1:{reduction}"),
    };
    Line::from(format!("{}{more}", plan.displays[selected].label))
}

fn draw_tiles(painter: &mut Painter, app: &App, all: &Arrangement, board: Rect) {
    let selected = app.recording.plan.display_of(app.chip);
    let (tile, _, top) = all.tiles[selected];
    let first = painter.scroll(Panel::Leds, board.height, all.height, top + tile.line_of(app.chip, app.led));
    painter.drawn.leds_per_line = tile.leds_per_line();
    for (display, &(tile, x, y)) in all.tiles.iter().enumerate() {
        let rest = right_of(board, x.min(u16::MAX.into()) as u16);
        let place = Rect { width: tile.width.min(rest.width.into()) as u16, ..rest };
        let y = y as i64 - first as i64;
        if all.tiles.len() > 1 && y >= 1 {
            let (pointer, style) =
                if display == selected { ("▸", app.theme.accent()) } else { (" ", app.theme.quiet()) };
            let label = format!("{pointer}{}", caption(app, display));
            painter.line(below(place, y.min(u16::MAX.into()) as u16 - 1), Line::styled(label, style));
        }
        tile.draw(painter, (app.focus() == Panel::Leds).then_some((app.chip, app.led)), place, y);
    }
}

fn caption(app: &App, display: usize) -> String {
    let plan = &app.recording.plan;
    let display = &plan.displays[display];
    match display.board {
        Some(_) => display.label.clone(),
        None => chip_prefix(plan, display.chips.start).trim_end().to_owned(),
    }
}

/// Beneath the board, in `rest`. A dark board has room for the reason itself, if there is none there.
fn draw_why_dark(painter: &mut Painter, app: &App, scenes: &[Scene], board: Rect, rest: Rect) {
    let Some(reason) = why_dark(app, &scenes[app.recording.plan.display_of(app.chip)]) else { return };
    let beneath = wrapped(&reason, rest.width, Style::new());
    if beneath.len() <= rest.height.into() || scenes.len() > 1 || board.height <= rest.height {
        painter.lines(rest, beneath);
        return;
    }
    let within = wrapped(&reason, board.width, app.theme.pointer().not_bold());
    let top = board.height.saturating_sub(within.len() as u16) / 2;
    let text = Rect { height: (board.height - top).min(within.len() as u16), ..below(board, top) };
    painter.fill(text, " ", app.theme.board());
    painter.lines(text, within);
}

/// The selected display's totals, and the selected chip's rails.
fn status(app: &App, scene: &Scene, width: u16) -> Vec<Line<'static>> {
    let picture = &app.chips[app.chip].picture;
    let theme = app.theme;
    let assumed = if scene.assumed() > 0 { ", assumed" } else { "" };
    let total = Milliamps(scene.pictures.iter().map(|picture| picture.total().0).sum());
    let totals = match (scene.counts(), scene.text().filter(|_| scene.layout.is_board)) {
        ((_, 0, _), _) => " its description has no LEDs".to_owned(),
        ((1.., ..), Some(text)) => format!(" reads {text:?}, {total:.3}{assumed}"),
        ((lit, count, _), _) => format!(" {lit} of {count} lit, {total:.3}{assumed}"),
    };
    let mut lines = vec![Line::styled(totals, theme.quiet())];
    if let Err(error) = ensure_leds_fit(&app.recording.plan.devices[app.chip], &app.chips[app.chip].state, app.cursor) {
        lines = wrapped(&format!(" Only a part is shown: {}", error.one_line()), width, theme.changed());
    }
    for rails in picture.rails.chunks(usize::from(width / 17).max(1)) {
        lines.push(Line::from_iter(rails.iter().map(|rail| {
            let (sign, state, style) = match rail.voltage.0 > 0.0 {
                true => ("■", rail.voltage.to_string(), theme.channel(0)),
                false => ("□", "off".to_owned(), theme.quiet()),
            };
            Span::styled(
                format!("{:<17}", format!(" {sign} {} {state}{}", rail.name, if rail.assumed { "?" } else { "" })),
                style,
            )
        })));
    }
    lines
}

/// Why the selected display is dark, if it is.
fn why_dark(app: &App, scene: &Scene) -> Option<String> {
    // The search for the most telling LED is too slow for a long strip, where one reason is as good as another.
    const MOST_SEARCHED: usize = 1024;
    let plan = &app.recording.plan;
    let layout = Some(&scene.layout).filter(|_| scene.lit() == 0)?;
    let chip = app.chip - plan.displays[plan.display_of(app.chip)].chips.start;
    let Chip { state, picture } = &app.chips[app.chip];
    let why = match picture.leds.len() {
        ..=MOST_SEARCHED => {
            Explanation::of_nearest_to_lit(&plan.devices[app.chip], state, app.cursor, layout.leds_of(chip), plan.scale)
        }
        _ => app.explanation(),
    }?;
    let subject = match layout.light_of(chip, why.id).filter(|_| layout.is_board) {
        Some(light) => format!("Pixel {}", PixelQuery::from(light)),
        None => format!("LED {}", why.id),
    };
    Some(format!(" {subject} is dark. {}", why.lines.join(" ")))
}
