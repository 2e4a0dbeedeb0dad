//! Moving the one cursor, and keeping the waveform on it.

use crate::device::Access;
use crate::tui::recording::Mark;
use crate::tui::state::{App, Direction, Panel, Zoom};
use crate::units::{Span, Tick, Ticks};

/// With this many columns for a bit, every clock edge has its own.
const COLUMNS_PER_BIT: usize = 3;

pub(super) const DROPPED: &str = "That happened in the part of the history that was dropped.";

impl App {
    /// The user's own move, which ends playback.
    pub(super) fn seek(&mut self, tick: Tick) {
        self.playback.pause();
        self.set_cursor(tick);
        self.viewport.reveal(self.cursor);
    }

    /// The moment and the access at which a frame has done all that it does. In a burst that is the last write to
    /// change anything, which is more worth seeing than those after it.
    pub(super) fn moment_of_effect(&self, position: usize) -> (Tick, Option<usize>) {
        let frame = self.recording.frame(position);
        let matters = |access: &Access| {
            let map = &self.recording.plan.devices[access.device].description.map;
            let acts = access
                .place
                .is_some_and(|place| map.fields_of(place.register).iter().any(|field| field.action.is_some()));
            access.old != Some(access.value) || acts
        };
        match frame.accesses.iter().rposition(matters).filter(|_| frame.is_burst()) {
            Some(last) => (frame.accesses[last].tick, Some(last)),
            None => (frame.settled(), frame.accesses.len().checked_sub(1)),
        }
    }

    pub(super) fn select_frame(&mut self, position: usize) {
        let (tick, access) = self.moment_of_effect(position);
        self.select(tick, position, access);
    }

    fn select(&mut self, tick: Tick, frame: usize, access: Option<usize>) {
        self.seek(tick);
        // The next frame may begin in the same tick, or overlap on another bus.
        self.frame = Some(frame);
        self.access = access;
        let addressed = access.map(|access| self.recording.frame(frame).accesses[access].device);
        if let Some(chip) =
            addressed.filter(|chip| *chip != self.chip && !matches!(self.focus(), Panel::Leds | Panel::Registers))
        {
            self.select_chip(chip);
        }
        self.zoom_to_cursor();
    }

    pub(super) fn select_access(&mut self, frame: usize, access: usize) {
        let accesses = self.recording.frame(frame).accesses;
        let chosen = accesses[access];
        self.select(if accesses.len() == 1 { chosen.tick } else { chosen.span.end }, frame, Some(access));
    }

    pub(super) fn select_word(&mut self, frame: usize, word: usize) {
        let entry = self.recording.frame(frame);
        let tick = entry.words[word].span.start;
        let begun = entry.accesses.partition_point(|access| access.span.start <= tick);
        self.select(tick, frame, (!entry.accesses.is_empty()).then(|| begun.saturating_sub(1)));
    }

    /// Shows the selected frame, or as many of its words near the cursor as can be read bit by bit.
    pub(super) fn zoom_to_cursor(&mut self) {
        let Some(frame) = self.entry().filter(|frame| self.cursor <= frame.settled()) else { return };
        let room = (usize::from(self.viewport.columns) / (COLUMNS_PER_BIT * frame.word_bits as usize)).max(3);
        let words = frame.words;
        let mut span = frame.span;
        if self.zoom == Zoom::Automatic && words.len() > room {
            let here = words.partition_point(|word| word.span.end < self.cursor);
            let first = here.saturating_sub(room / 2).min(words.len() - room);
            span =
                Span::new(words[first].span.start.min(self.cursor), words[first + room - 1].span.end.max(self.cursor));
        }
        let shown = self.viewport.span();
        if self.zoom == Zoom::Automatic {
            self.viewport.show(span, 0.04);
        } else if span.length() < shown.length() && span.start < shown.start {
            self.viewport.place(span.start + Ticks(span.length().0 / 2), f64::from(self.viewport.columns) / 2.0);
        }
        self.viewport.reveal(self.cursor);
    }

    pub(super) fn zoom_to_frame(&mut self) {
        let Some(span) = self.entry().map(|frame| Span::new(frame.span.start, frame.settled())) else { return };
        self.cursor = self.cursor.min(span.end);
        // A second Enter goes back to the closer look.
        let before = self.viewport.span();
        self.viewport.show(span, 0.04);
        self.zoom = Zoom::Automatic;
        if self.viewport.span() == before {
            self.zoom_to_cursor();
        }
    }

    pub(super) fn zoom_about(&mut self, anchor: Tick, direction: Direction) {
        self.zoom = Zoom::Chosen;
        self.viewport.zoom(if direction == Direction::Forward { 0.5 } else { 2.0 }, anchor);
    }

    /// By half a screen, with the cursor.
    pub(super) fn pan(&mut self, direction: Direction) {
        let before = self.viewport.span().start;
        self.viewport.pan(direction.sign() as f64 * f64::from(self.viewport.columns) / 2.0);
        self.seek(self.cursor + (self.viewport.span().start - before));
    }

    /// By a column, and at least a sample. It stops on the selected channel's edge in that column.
    pub(super) fn move_by_column(&mut self, direction: Direction) {
        let sample = Ticks((self.recording.plan.scale.period.round() as i64).max(1) * direction.sign());
        let column = self.viewport.column_of(self.cursor) + direction.sign();
        let by_sample = self.cursor + sample;
        let by_column = self.tick_in(column);
        self.seek(if direction == Direction::Forward { by_column.max(by_sample) } else { by_column.min(by_sample) });
    }

    /// An edge in that column, the selected channel's first, or else the column's start.
    pub(super) fn tick_in(&self, column: i64) -> Tick {
        let span = self.viewport.span_of(column);
        let channels = self.rows.channels.get(self.channel).into_iter().chain(&self.rows.channels);
        let mut edges =
            channels.filter_map(|channel| self.recording.edges.traces[channel.lane].edge_after(span.start + Ticks(-1)));
        edges.find(|edge| *edge <= span.end).unwrap_or(span.start)
    }

    pub(super) fn next_edge(&mut self, direction: Direction) {
        let Some(channel) = self.rows.channels.get(self.channel) else { return };
        let trace = &self.recording.edges.traces[channel.lane];
        match if direction == Direction::Forward {
            trace.edge_after(self.cursor)
        } else {
            trace.edge_before(self.cursor)
        } {
            Some(edge) => self.seek(edge),
            None => self.notify(format!("{} has no more edges in that direction.", channel.name)),
        }
    }

    pub(super) fn is_dropped(&self, tick: Tick) -> bool {
        self.recording.edges.has_dropped && tick < self.recording.span().start
    }

    /// Puts the cursor at its start and the markers on its ends.
    pub(super) fn show_interval(&mut self, span: Span) {
        if self.is_dropped(span.start) {
            return self.notify(DROPPED);
        }
        self.seek(span.start);
        self.markers = if span.length() > Ticks(0) { [Some(span.start), Some(span.end)] } else { [None; 2] };
        if span.length() > Ticks(0) && span != self.recording.span() {
            self.viewport.show(span, 1.5);
        } else {
            self.zoom = Zoom::Automatic;
            self.zoom_to_cursor();
        }
    }

    pub(super) fn show_mark(&mut self, mark: Mark) {
        if self.is_dropped(mark.span.start) {
            return self.notify(DROPPED);
        }
        self.show_interval(mark.span);
        let marks = &self.recording.marks;
        let finding = &marks.kinds[mark.kind].finding;
        self.notice =
            Some(format!("{} {}: {}", self.theme.severity(finding.severity).0, finding.rule, finding.message));
        self.finding = marks.row_of(mark.kind).unwrap_or(self.finding);
    }

    pub(super) fn next_mark(&mut self, direction: Direction) {
        let marks = &self.recording.marks;
        let all = &marks.all;
        // Several findings can start in one tick. The selected row tells which of them is being shown.
        let here = (self.cursor, marks.kind_in_row(self.finding).unwrap_or(usize::MAX));
        let is_reachable = |mark: &&Mark| mark.span.start != here.0 || marks.row_of(mark.kind).is_some();
        let next = match direction {
            Direction::Forward => {
                all.range(all.partition_point(|mark| (mark.span.start, mark.kind) <= here)..).find(is_reachable)
            }
            Direction::Back => {
                all.range(..all.partition_point(|mark| (mark.span.start, mark.kind) < here)).rfind(is_reachable)
            }
        };
        match next.or(if direction == Direction::Forward { all.front() } else { all.back() }) {
            Some(mark) => self.show_mark(*mark),
            None if marks.listed().len() > 0 => self.notify(DROPPED),
            None => self.notify("There are no findings."),
        }
    }
}
