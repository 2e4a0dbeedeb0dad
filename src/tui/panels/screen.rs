//! The whole screen: the two bars, and each pane with its title.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::layout::{self, Pane};
use super::painter::{Painter, below, right_of, row};
use super::{bars, fields, findings, frames, help, leds, registers, setup, timing, waves, why};
use crate::tui::state::{App, Drawn, Mode, Panel, Target};

/// The chips must be at the cursor. Returns what is where on the screen.
pub fn draw(frame: &mut Frame, app: &App) -> Drawn {
    let screen = frame.area();
    let mut drawn = Drawn { targets: Vec::new(), ..app.drawn };
    let mut painter = Painter { buffer: frame.buffer_mut(), drawn: &mut drawn, theme: app.theme };
    let body = Rect { height: screen.height.saturating_sub(2), ..below(screen, 1) };
    for pane in layout::panes(app, body).iter().filter(|pane| !pane.area.is_empty()) {
        draw_pane(&mut painter, app, pane);
    }
    bars::header(&mut painter, app, row(screen, 0));
    let mut caret = bars::footer(&mut painter, app, below(screen, 1));
    match &app.mode {
        Mode::Help => help::draw(&mut painter, body),
        Mode::Setup(form) => caret = setup::draw(&mut painter, form, body),
        Mode::Browse | Mode::Prompt { .. } => {}
    }
    caret.into_iter().for_each(|caret| frame.set_cursor_position(caret));
    drawn
}

fn draw_pane(painter: &mut Painter, app: &App, pane: &Pane) {
    let area = below(pane.area, 1);
    // While an LED is being chosen, the room of the fields goes to its reasons.
    let explains = pane.shown == Panel::Fields && app.focus() == Panel::Leds;
    painter.target(pane.area, Target::Panel(if explains { Panel::Leds } else { pane.shown }));
    painter.drawn.heights[pane.shown as usize] = area.height;
    let remark = match pane.shown {
        _ if explains => why::draw(painter, app, area),
        Panel::Waves => waves::draw(painter, app, area),
        Panel::Leds => leds::draw(painter, app, area, pane.tabs.len() > 1),
        Panel::Fields => fields::draw(painter, app, area),
        Panel::Frames => frames::draw(painter, app, area),
        Panel::Registers => registers::draw(painter, app, area),
        Panel::Findings => findings::draw(painter, app, area),
        Panel::Timing => timing::draw(painter, app, area),
    };
    let line = row(pane.area, 0);
    let theme = app.theme;
    painter.fill(line, "─", theme.rule());
    let used = if explains {
        painter.line(line, Line::styled(" Why ", theme.accent().bold()))
    } else {
        tabs(painter, app, pane)
    };
    let width = remark.width() as u16 + 2;
    if remark.width() > 0 && used + 8 < line.width {
        let width = width.min(line.width - used - 1);
        let mut spans = vec![Span::raw(" ")];
        spans.extend(remark.spans);
        spans.extend((width < line.width - used - 1).then(|| Span::raw(" ")));
        painter.line(Rect { x: line.right() - width, width, ..line }, Line::from(spans).style(theme.quiet()));
    }
}

/// Returns the width used. Where they do not all fit, the hidden panels keep only their numbers.
fn tabs(painter: &mut Painter, app: &App, pane: &Pane) -> u16 {
    let line = row(pane.area, 0);
    let theme = app.theme;
    let named = pane.tabs.iter().map(|tab| tab.name().len() + 4).sum::<usize>() <= line.width.into();
    let mut used = 0;
    for &tab in &pane.tabs {
        let style = match tab {
            _ if tab == app.focus() => theme.focused_title(),
            _ if tab == pane.shown => theme.accent().bold(),
            _ => theme.quiet(),
        };
        let name = if named || tab == pane.shown { tab.name() } else { "" };
        let (open, close) = if tab == app.focus() && !theme.has_colour() { ("[", "]") } else { (" ", " ") };
        let area = right_of(line, used);
        let width = painter.line(
            area,
            Line::styled(
                format!("{open}{}{}{name}{close}", tab as usize + 1, if name.is_empty() { "" } else { " " }),
                style,
            ),
        );
        painter.target(Rect { width, ..area }, Target::Panel(tab));
        used += width;
    }
    used
}
