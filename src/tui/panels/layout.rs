//! Where each panel goes on a screen of a given size.

use ratatui::layout::{Rect, Size};

use super::{leds, waves};
use crate::tui::state::{App, Panel};

/// A part of the screen, which some panels may share.
pub struct Pane {
    pub area: Rect,
    pub tabs: Vec<Panel>,
    pub shown: Panel,
}

/// Below this size there is room for only the focused panel.
const SMALLEST_SPLIT: Size = Size::new(60, 16);
/// What a list needs beside the LEDs.
const LIST_WIDTH: u16 = 45;
/// A title and three rows.
const LEAST_LIST_HEIGHT: u16 = 4;
const LEAST_LED_WIDTH: u16 = 34;

fn split_rows(area: Rect, upper: u16) -> (Rect, Rect) {
    let upper = upper.min(area.height);
    (Rect { height: upper, ..area }, Rect { y: area.y + upper, height: area.height - upper, ..area })
}

/// With a gap between the two.
fn split_columns(area: Rect, right: u16) -> (Rect, Rect) {
    let right = right.min(area.width);
    (
        Rect { width: (area.width - right).saturating_sub(1), ..area },
        Rect { x: area.right() - right, width: right, ..area },
    )
}

/// `None` if the capture has none of these panels.
fn pane_of(app: &App, area: Rect, tabs: &[Panel]) -> Option<Pane> {
    let tabs: Vec<Panel> = tabs.iter().copied().filter(|panel| app.has(*panel)).collect();
    let shown = app.recent.iter().copied().find(|panel| tabs.contains(panel))?;
    Some(Pane { area, tabs, shown })
}

pub fn panes(app: &App, body: Rect) -> Vec<Pane> {
    let usual = usual_panes(app, body);
    let beside_a_list = usual.iter().find(|pane| pane.tabs == [Panel::Leds]);
    let watches_leds = matches!(app.focus(), Panel::Frames | Panel::Leds);
    let room = Size::new(body.width, body.height.saturating_sub(LEAST_LIST_HEIGHT));
    let gains_detail = |pane: &Pane| match leds::coarseness(app, pane.area.as_size()) {
        0 => false,
        coarseness => leds::coarseness(app, room) < coarseness,
    };
    if watches_leds && beside_a_list.is_some_and(gains_detail) {
        return panes_under_leds(app, body, leds::wanted_size(app, room).height);
    }
    usual
}

/// A screen such as an OLED is legible only with all its pixels, so it gets the top of a small terminal.
fn panes_under_leds(app: &App, body: Rect, led_height: u16) -> Vec<Pane> {
    use Panel::*;
    let (top, rest) = split_rows(body, led_height);
    let wave_height =
        if rest.height >= 3 * LEAST_LIST_HEIGHT { waves::wanted_height(app, rest.height * 2 / 3) } else { 0 };
    let (middle, bottom) = split_rows(rest, rest.height - wave_height);
    let lists: &[Panel] = match app.focus() {
        Leds => &[Fields],
        _ if bottom.is_empty() => &[Frames, Fields, Registers, Findings, Timing, Waves],
        _ => &[Frames, Fields, Registers, Findings, Timing],
    };
    [pane_of(app, top, &[Leds]), pane_of(app, middle, lists), pane_of(app, bottom, &[Waves])]
        .into_iter()
        .flatten()
        .collect()
}

fn usual_panes(app: &App, body: Rect) -> Vec<Pane> {
    use Panel::*;
    let pane = |area: Rect, tabs: &[Panel]| pane_of(app, area, tabs);
    if app.maximised || body.width < SMALLEST_SPLIT.width || body.height < SMALLEST_SPLIT.height {
        return Vec::from_iter(pane(body, &Panel::ALL));
    }
    if !app.has(Frames) {
        let (upper, lower) = split_rows(body, waves::wanted_height(app, body.height * 3 / 4));
        return [pane(upper, &[Waves]), pane(lower, &[Findings])].into_iter().flatten().collect();
    }
    let most = if app.has(Leds) { body.height / 2 } else { body.height * 3 / 5 };
    let (upper, lower) = split_rows(body, body.height - waves::wanted_height(app, most));
    let mut panes = vec![pane(lower, &[Waves])];
    if upper.width >= 110 && upper.height >= 19 {
        let lights = leds::wanted_size(app, Size::new(upper.width * 11 / 20, upper.height - 8));
        let (top, bottom) = split_rows(upper, lights.height.max(upper.height / 2));
        let right = lights.width.max(upper.width * 2 / 5);
        let (frames, beside) = split_columns(top, right);
        panes.extend(if app.has(Leds) {
            [pane(frames, &[Frames]), pane(beside, &[Leds])]
        } else {
            [pane(top, &[Frames]), None]
        });
        let (fields, lists) = split_columns(bottom, right.max(upper.width / 2));
        if app.focus() == Timing {
            panes.push(pane(bottom, &[Registers, Findings, Timing]));
        } else if upper.width >= 180 && app.has(Registers) {
            let (rest, lists) = split_columns(bottom, right);
            let (fields, registers) = split_columns(rest, rest.width / 2);
            panes.extend([pane(fields, &[Fields]), pane(registers, &[Registers]), pane(lists, &[Findings, Timing])]);
        } else {
            panes.extend([pane(fields, &[Fields]), pane(lists, &[Registers, Findings, Timing])]);
        }
    } else if let Some(mut lists) = pane(upper, &[Frames, Registers, Findings, Timing]) {
        let wants_fields = lists.shown == Frames || matches!(app.focus(), Fields | Leds);
        if app.has(Leds) && (wants_fields || lists.shown != Timing) {
            let widest = upper.width.saturating_sub(LIST_WIDTH + 1).max(upper.width * 2 / 5);
            let wanted = leds::wanted_size(app, Size::new(widest, upper.height)).width;
            let (left, right) = split_columns(upper, wanted.max(LEAST_LED_WIDTH).min(widest));
            lists.area = left;
            panes.push(pane(right, &[Leds]));
        }
        if wants_fields {
            let kept = if matches!(app.focus(), Fields | Leds) {
                upper.height.saturating_sub(10).max(3)
            } else {
                upper.height.div_ceil(2)
            };
            let (top, bottom) = split_rows(lists.area, kept);
            lists.area = top;
            panes.push(pane(bottom, &[Fields]));
        }
        panes.push(Some(lists));
    }
    panes.into_iter().flatten().collect()
}
