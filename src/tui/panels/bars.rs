//! The top line, with the capture and the cursor's time, and the bottom line, with hints or a prompt.

use std::path::Path;

use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, below, right_of, row, wrapped};
use crate::bus::Scale;
use crate::finding::Severity;
use crate::text::printable;
use crate::tui::state::{App, Mode, Panel, Question, Search, TextLine};
use crate::units::{Seconds, Tick, Ticks};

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

/// Every way in which the screen is not the whole capture as it is now.
fn warnings(app: &App) -> impl Iterator<Item = String> {
    const WORTH_TELLING: Seconds = Seconds(0.5);
    let recording = &app.recording;
    let scale = recording.plan.scale;
    let stream = app.origin.stream.as_ref();
    let signs = [
        (recording.cut.is_some(), "PARTIAL"),
        (app.origin.reload_failure.is_some(), "OUTDATED"),
        (stream.is_some_and(|stream| stream.failure.is_some()), "FAILED"),
        (recording.edges.has_dropped, "OLDEST DROPPED"),
    ];
    let lag = stream.map(|stream| stream.lag).filter(|lag| *lag > scale.ticks_or_never(WORTH_TELLING));
    let lag = lag.zip(scale.timebase).map(|(lag, timebase)| format!("{:.2} BEHIND", timebase.length(lag)));
    signs.into_iter().filter(|(applies, _)| *applies).map(|(_, sign)| sign.to_owned()).chain(lag)
}

/// Whether the cursor moves by itself.
fn motion(app: &App) -> Span<'static> {
    let speed = app.playback.speed();
    let speed = if speed < 1.0 { format!("1/{}", (1.0 / speed).round()) } else { speed.to_string() };
    let moving = app.theme.accent().bold();
    match &app.origin.stream {
        _ if app.playback.is_following => Span::styled(" ● live ", moving),
        _ if app.playback.is_playing() => Span::styled(format!(" ▶ {speed}× "), moving),
        Some(stream) if stream.is_running => Span::styled(" paused, stream runs ", app.theme.changed()),
        Some(_) => Span::styled(" stream ended ", app.theme.quiet()),
        None => Span::styled(format!(" paused {speed}× "), app.theme.quiet()),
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
    left.extend(warnings(app).map(|warning| Span::styled(warning + " ", theme.severity(Severity::Warning).1)));
    for severity in [Severity::Error, Severity::Warning] {
        let count = recording.marks.listed().filter(|kind| kind.finding.severity == severity).count();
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

    let sample = Ticks((plan.scale.period as i64).max(1));
    // The last digits of a running clock cannot be read.
    let resolution = if app.playback.is_following { app.viewport.ticks_in(1.0).max(sample) } else { sample };
    let right = Line::from(vec![
        Span::raw(if app.cursor > recording.span().end { " past the end " } else { "" }),
        motion(app),
        Span::styled(format!("{:>13} ", time(plan.scale, app.cursor, resolution)), Style::new().bold()),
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
    let urgent = [
        (app.playback.is_following, ("space", "pause")),
        (app.origin.can_follow() && !app.playback.is_following && !app.playback.is_playing(), ("space", "follow")),
        (app.origin.stream.is_some() || app.markers.iter().all(Option::is_some), ("w", "save")),
        (app.chips.is_empty(), ("s", "setup")),
    ];
    let urgent = urgent.into_iter().filter(|(applies, _)| *applies).map(|(_, hint)| hint);
    let own = own.iter().copied().filter(|(keys, _)| *keys != "space" || !app.origin.can_follow());
    let situational = [
        (app.playback.is_playing(), ("< >", "speed")),
        (app.search.is_some(), ("n N", "match")),
        (app.chips.len() > 1, ("c", "chip")),
        (!app.recording.marks.all.is_empty(), ("] [", "finding")),
    ];
    let situational = situational.into_iter().filter(|(applies, _)| *applies).map(|(_, hint)| hint);
    let rest = [("tab", "panel"), ("f", "filter"), ("t", "go to time"), ("z", "maximise")];
    urgent.chain(own).chain(situational).chain(rest).collect()
}

fn prompt(painter: &mut Painter, app: &App, question: Question, line: &TextLine, area: Rect) -> Option<Position> {
    const TERMS: &str = "text, 01 ?? FF, FIELD=3, reg=0x20, value=0xFF, addr=0x74";
    let scale = app.recording.plan.scale;
    let (label, example) = match question {
        Question::Search => ("Search for".to_owned(), TERMS),
        Question::Filter => ("Show only".to_owned(), TERMS),
        Question::Time if scale.timebase.is_none() => ("Go to".to_owned(), "the number of a sample"),
        Question::Time => ("Go to".to_owned(), "12.5ms, or +20us or +-20us from the cursor"),
        Question::SettingsName => ("Save the settings in".to_owned(), "a .toml file"),
        Question::CaptureName(span) => {
            let part = if app.marked().is_none() { "all" } else { "the marked" };
            (format!("Save {part} {} as", scale.show(span.length())), "a .sr, .vcd or .csv file")
        }
    };
    let used = painter.line(area, Line::styled(format!(" {label}: "), app.theme.accent().bold()));
    if line.text().is_empty() {
        painter.line(right_of(area, used + 1), Line::styled(example, app.theme.quiet()));
    }
    painter.text_line(right_of(area, used), line)
}

/// In the last lines of `room`, over the panels if it needs several.
fn long_notice(painter: &mut Painter, notice: &str, room: Rect) {
    const MOST_LINES: u16 = 4;
    let lines = wrapped(notice, room.width, painter.theme.changed());
    let area = below(room, room.height.saturating_sub(lines.len().min(MOST_LINES.into()) as u16));
    painter.fill(area, " ", Style::new());
    painter.lines(area, lines);
}

/// In the last line of `screen`. Returns where the terminal's own cursor belongs, if something is being typed.
pub fn footer(painter: &mut Painter, app: &App, screen: Rect) -> Option<Position> {
    let theme = app.theme;
    let area = row(screen, screen.height.saturating_sub(1));
    match &app.mode {
        Mode::Prompt { question, line } => return prompt(painter, app, *question, line, area),
        Mode::Setup(_) => return None,
        Mode::Browse | Mode::Help => {}
    }
    let hint = |(keys, does): (&'static str, &str)| {
        [Span::styled(format!(" {keys}"), theme.accent().bold()), Span::styled(format!(" {does} "), theme.quiet())]
    };
    let always = Line::from_iter([("?", "help"), ("q", "quit")].into_iter().flat_map(hint));
    let room = area.width.saturating_sub(always.width() as u16);
    match app.notice.as_ref().or(app.origin.task.as_ref()).map(|notice| format!(" {}", printable(notice))) {
        Some(notice) if notice.width() > room.into() => {
            long_notice(painter, &notice, screen);
            return None;
        }
        Some(notice) => {
            painter.line(area, Line::styled(notice, theme.changed()));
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
