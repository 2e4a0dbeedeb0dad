//! Every chip's LEDs at the cursor.

mod tile;

use ratatui::layout::{Rect, Size};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use self::tile::{Dots, Tile};
use super::frames::chip_prefix;
use super::painter::{Painter, below, right_of, wrapped};
use super::why;
use crate::emulator::{Block, Explanation, Picture, ensure_leds_fit, side_by_side};
use crate::tui::state::{App, Chip, Panel};

/// Kept under the LEDs for their totals and rails.
fn status_lines(app: &App) -> u16 {
    1 + app.last_chips.iter().map(|chip| chip.picture.rails.len().div_ceil(2).min(4)).max().unwrap_or(0) as u16
}

/// The chips' tiles in rows, each with its place.
struct Arrangement<'a> {
    tiles: Vec<(Tile<'a>, usize, usize)>,
    width: usize,
    height: usize,
}

impl<'a> Arrangement<'a> {
    fn with(dots: Dots, app: &App, chips: &'a [Chip], room: Size) -> Arrangement<'a> {
        let caption = usize::from(chips.len() > 1);
        let tiles: Vec<Tile> = chips.iter().map(|chip| Tile::new(&chip.layout, dots, room.width.into())).collect();
        let blocks = tiles.iter().zip(&app.recording.plan.devices).map(|(tile, device)| Block {
            width: tile.width,
            height: caption + tile.height,
            is_chained: device.chain.0 > 0,
        });
        let (corners, (width, height)) = side_by_side(blocks, room.width.into(), 0);
        let tiles = tiles.into_iter().zip(corners).map(|(tile, (x, y))| (tile, x, y + caption)).collect();
        Arrangement { tiles, width, height }
    }

    /// With the largest dots that fit; a matrix is folded only as a last resort.
    fn best(app: &App, chips: &'a [Chip], room: Size) -> Arrangement<'a> {
        let choices: &[Dots] =
            if app.theme.has_colour() { &[Dots::Large, Dots::Round, Dots::Dense] } else { &[Dots::Symbols] };
        let mut tried = choices.iter().map(|dots| Arrangement::with(*dots, app, chips, room));
        let fits =
            |all: &Arrangement| all.height <= room.height.into() && all.tiles.iter().all(|(tile, ..)| tile.is_whole());
        tried.find(fits).unwrap_or_else(|| Arrangement::with(choices[choices.len() - 1], app, chips, room))
    }
}

/// With its title, and within `most`.
pub fn wanted_size(app: &App, most: Size) -> Size {
    let room = Size::new(most.width, most.height.saturating_sub(1 + status_lines(app)));
    let all = Arrangement::best(app, &app.last_chips, room);
    Size::new(
        all.width.min(most.width.into()) as u16,
        all.height.min(room.height.into()) as u16 + 1 + status_lines(app),
    )
}

/// With the screen to itself (`alone`), it also explains the selected LED.
pub fn draw(painter: &mut Painter, app: &App, area: Rect, alone: bool) -> Line<'static> {
    let pictures: Vec<&Picture> = app.chips.iter().map(|chip| &chip.picture).collect();
    let kept = if alone { (area.height / 3).min(7) } else { status_lines(app) };
    let room = Size::new(area.width, area.height.saturating_sub(kept).max(area.height.min(1)));
    let all = Arrangement::best(app, &app.chips, room);
    let width = all.width.min(area.width.into()) as u16;
    let board = Rect { width, height: all.height.min(room.height.into()) as u16, ..area };

    let (tile, _, top) = all.tiles[app.chip];
    let first = painter.scroll(Panel::Leds, board.height, all.height, top + tile.line_of(app.chip, app.led));
    painter.drawn.leds_per_line = tile.leds_per_line();
    for (chip, &(tile, x, y)) in all.tiles.iter().enumerate() {
        let place = Rect { width: tile.width.min(width.into()) as u16, ..right_of(board, x as u16) };
        let y = y as i64 - first as i64;
        if pictures.len() > 1 && y >= 1 {
            let (pointer, style) =
                if chip == app.chip { ("▸", app.theme.accent()) } else { (" ", app.theme.quiet()) };
            let label = format!("{pointer}{}", chip_prefix(&app.recording.plan, chip).trim_end());
            painter.line(below(place, y.min(u16::MAX.into()) as u16 - 1), Line::styled(label, style));
        }
        let selected = (app.focus() == Panel::Leds).then_some((app.chip, app.led));
        tile.draw(painter, &pictures, selected, place, y);
    }
    let rest = painter.lines(below(area, board.height), status(app, area.width));
    if alone {
        why::draw(painter, app, rest);
    } else if app.focus() != Panel::Leds && !app.playback.is_playing() {
        let beneath = why_dark(app, area.width);
        let within = why_dark(app, board.width);
        // A dark board has room for the reason, if there is none beneath it.
        if beneath.len() <= rest.height.into() || pictures.len() > 1 || board.height <= rest.height {
            painter.lines(rest, beneath);
        } else {
            let top = board.height.saturating_sub(within.len() as u16) / 2;
            let text = Rect { height: (board.height - top).min(within.len() as u16), ..below(board, top) };
            painter.fill(text, " ", app.theme.board());
            painter.lines(text, within.into_iter().map(|line| line.style(app.theme.pointer().not_bold())));
        }
    }
    let more = if all.height > board.height.into() { " ↕" } else { "" };
    Line::from(format!("{}{more}", app.recording.plan.devices[app.chip].label))
}

/// The selected chip's totals and rails.
fn status(app: &App, width: u16) -> Vec<Line<'static>> {
    let picture = &app.chips[app.chip].picture;
    let theme = app.theme;
    let assumed = if picture.leds.iter().any(|led| led.assumed) { ", assumed" } else { "" };
    let totals = match picture.leds.len() {
        0 => " its description has no LEDs".to_owned(),
        count => format!(" {} of {count} lit, {:.3}{assumed}", picture.lit(), picture.total()),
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

/// Why the selected chip is dark, if it is.
fn why_dark(app: &App, width: u16) -> Vec<Line<'static>> {
    let plan = &app.recording.plan;
    let chip = &app.chips[app.chip];
    // The search for the most telling LED is too slow for a long strip, where one reason is as good as another.
    let explanation = match chip.picture.leds.len() {
        ..=1024 => {
            Explanation::of_dark_chip(&plan.devices[app.chip], &chip.state, app.cursor, &chip.picture, plan.scale)
        }
        _ => app.explanation().filter(|_| chip.picture.lit() == 0),
    };
    let Some(explanation) = explanation else { return Vec::new() };
    wrapped(&format!(" LED {}: {}", explanation.id, explanation.lines.join("; ")), width, Style::new())
}
