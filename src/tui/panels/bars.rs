//! The top line, with the capture and the cursor's time, and the bottom line, with hints or a prompt.

use std::path::Path;

use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::painter::{Painter, right_of};
use crate::bus::Scale;
use crate::finding::Severity;
use crate::text::printable;
use crate::tui::state::{App, Mode, Panel, Question, Search};
use crate::units::{Tick, Ticks};

/// With enough digits to tell it from a moment `resolution` later.
pub fn time(scale: Scale, tick: Tick, resolution: Ticks) -> String {
    let Some(timebase) = scale.timebase else { return format!("#{}", tick.0) };
    let time = timebase.time(tick);
    let step = timebase.length(resolution).0;
    let digits = (time.0.abs().max(step).log10().floor() - step.log10().floor()) as usize + 2;
    format!("{time:.0$}", digits.min(15))
}

/// Names of captures tend to differ at their ends.
fn shortened(name: &str, most: usize) -> String {
    match name.chars().count().checked_sub(most + 1) {
        Some(excess) => std::iter::once('…').chain(name.chars().skip(excess + 2)).collect(),
        None => name.to_owned(),
    }
}

fn progress(search: &Search, app: &App) -> String {
    match search.is_done(&app.recording) {
        true => String::new(),
        false => format!(" ({} %)", 100 * search.scanned / app.recording.frame_count()),
    }
}

pub fn header(painter: &mut Painter, app: &App, area: Rect) {
    let theme = app.theme;
    let recording = &app.recording;
    let plan = &app.recording.plan;
    painter.fill(area, " ", theme.bar());
    let name = Path::new(&plan.header.source).file_name().map(|name| name.to_string_lossy());
    let name = shortened(&printable(&name.unwrap_or_default()), usize::from(area.width / 3));
    let mut left = vec![Span::styled(format!(" {name} "), Style::new().bold())];
    left.extend(recording.cut.map(|_| Span::styled("PARTIAL ", theme.severity(Severity::Warning).1)));
    for severity in [Severity::Error, Severity::Warning] {
        let count = recording.marks.listed().iter().filter(|kind| kind.finding.severity == severity).count();
        let (sign, style) = theme.severity(severity);
        left.extend((count > 0).then(|| Span::styled(format!(" {sign} {count} "), style)));
    }
    left.extend(
        app.filter
            .as_ref()
            .map(|filter| Span::styled(format!(" filter {}{} ", filter.text, progress(filter, app)), theme.changed())),
    );
    left.extend(app.search.as_ref().map(|search| {
        let position = app.frame.filter(|frame| search.has(*frame)).map(|frame| search.hits_before(frame) + 1);
        let position = position.map_or("-".to_owned(), |position| position.to_string());
        let text = format!(" /{} {position} of {}{} ", search.text, search.hits.len(), progress(search, app));
        Span::styled(text, theme.accent())
    }));
    let buses = plan.buses.iter().map(|bus| bus.kind.name().to_owned());
    let about: Vec<String> = buses.chain(recording.edges.ending.sampling.rate().map(|rate| rate.to_string())).collect();
    left.push(painter.quiet(format!(" {}", about.join(" · "))));

    let speed = app.playback.speed();
    let sample = Ticks((plan.scale.period as i64).max(1));
    let speed = if speed < 1.0 { format!("1/{}", (1.0 / speed).round()) } else { speed.to_string() };
    let right = Line::from(vec![
        Span::raw(if app.cursor > recording.span().end { " past the end " } else { "" }),
        match app.playback.is_playing() {
            true => Span::styled(format!(" ▶ {speed}× "), theme.accent().bold()),
            false => painter.quiet(format!(" paused {speed}× ")),
        },
        Span::styled(format!("{:>13} ", time(plan.scale, app.cursor, sample)), Style::new().bold()),
    ]);
    let room = area.width.saturating_sub(right.width() as u16);
    painter.line(Rect { width: room, ..area }, Line::from(left).style(theme.bar()));
    painter.line(right_of(area, room), right.style(theme.bar()));
}

fn hints(app: &App) -> Vec<(&'static str, &'static str)> {
    let own: &[_] = match app.focus() {
        Panel::Waves => {
            &[("←→", "move"), ("+-", "zoom"), ("e", "edge"), ("a b", "measure"), ("↑↓", "channel"), ("0", "all")]
        }
        Panel::Leds => &[("←↑↓→", "LED"), ("enter", "last write"), ("space", "play"), (", .", "step")],
        Panel::Fields => &[("↑↓", "access"), ("enter", "whole frame"), ("+-", "zoom")],
        Panel::Frames => &[("space", "play"), ("↑↓", "frame"), ("+-", "zoom"), ("/", "search")],
        Panel::Registers => &[("↑↓", "register"), ("enter", "last write"), (", .", "step")],
        Panel::Findings => &[("↑↓", "finding"), ("enter", "show"), ("←→", "instance")],
        Panel::Timing => &[("↑↓", "limit"), ("enter", "show worst"), ("←→", "failure")],
    };
    let situational = [
        (app.playback.is_playing(), ("< >", "speed")),
        (app.search.is_some(), ("n N", "match")),
        (app.chips.len() > 1, ("c", "chip")),
        (!app.recording.marks.all.is_empty(), ("] [", "finding")),
    ];
    let situational = situational.into_iter().filter(|(applies, _)| *applies).map(|(_, hint)| hint);
    let rest = [("tab", "panel"), ("f", "filter"), ("t", "go to time"), ("z", "maximise")];
    own.iter().copied().chain(situational).chain(rest).collect()
}

/// Returns where the terminal's own cursor belongs, if something is being typed.
pub fn footer(painter: &mut Painter, app: &App, area: Rect) -> Option<Position> {
    let theme = app.theme;
    if let Mode::Prompt { question, text } = &app.mode {
        const TERMS: &str = "text, FIELD=3, reg=0x20, value=0xFF, addr=0x74";
        let (label, example) = match question {
            Question::Search => ("search", TERMS),
            Question::Filter => ("filter", TERMS),
            Question::Time if app.recording.plan.scale.timebase.is_none() => ("go to", "a sample's number"),
            Question::Time => ("go to", "12.5ms, or from the cursor +20us or +-20us"),
        };
        let typed = Line::from(vec![Span::styled(format!(" {label}: "), theme.accent().bold()), Span::raw(text)]);
        let used = painter.line(area, typed);
        if text.is_empty() {
            painter.line(right_of(area, used + 1), Line::styled(example, theme.quiet()));
        }
        return (!area.is_empty()).then(|| Position::new(area.x + used.min(area.width - 1), area.y));
    }
    let hint = |(keys, does): (&'static str, &str)| {
        [Span::styled(format!(" {keys}"), theme.accent().bold()), Span::styled(format!(" {does} "), theme.quiet())]
    };
    let always = Line::from_iter([("?", "help"), ("q", "quit")].into_iter().flat_map(hint));
    let room = area.width.saturating_sub(always.width() as u16);
    match app.notice.as_ref().map(|notice| Line::styled(format!(" {}", printable(notice)), theme.changed())) {
        Some(notice) if (usize::from(room) + 1..=area.width.into()).contains(&notice.width()) => {
            painter.line(area, notice);
            return None;
        }
        Some(notice) => {
            painter.line(Rect { width: room, ..area }, notice);
        }
        None => {
            let mut used = 0;
            let fits = |spans: &[Span; 2]| {
                used += spans[0].width() + spans[1].width();
                used <= room.into()
            };
            painter.line(area, Line::from_iter(hints(app).into_iter().map(hint).take_while(fits).flatten()));
        }
    }
    painter.line(right_of(area, room), always);
    None
}
