//! The view's whole state, and what follows from it.

use ratatui::layout::Size;

use super::direction::Direction;
use super::drawn::{Drawn, Gesture};
use super::notes;
use super::origin::{Origin, Request};
use super::panel::Panel;
use super::playback::Playback;
use super::query::Search;
use super::rows::Rows;
use super::setup_form::SetupForm;
use super::text_line::TextLine;
use super::viewport::Viewport;
use crate::capture::AnalogLevels;
use crate::device::{Place, State};
use crate::emulator::{Explanation, LedId, Picture};
use crate::timing::{Measured, Row};
use crate::tui::recording::{AnalogTrace, Entry, Recording};
use crate::tui::theme::Theme;
use crate::units::{Span, Tick};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    Search,
    Filter,
    Time,
    /// The name of the capture that takes this part.
    CaptureName(Span),
    SettingsName,
}

/// One line of the timing table.
#[derive(Clone, Copy)]
pub enum TimingLine<'a> {
    Limited(&'a Row),
    Unlimited(&'a Measured),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Mode {
    Browse,
    Help,
    Prompt { question: Question, line: TextLine },
    Setup(SetupForm),
}

/// Who chooses how much time the waveform shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zoom {
    /// It fits each frame that is selected.
    Automatic,
    Chosen,
}

/// A chip at one moment.
pub struct Chip {
    pub state: State,
    pub picture: Picture,
}

pub struct App {
    pub recording: Recording,
    pub origin: Origin,
    /// The session takes them after each action.
    pub requests: Vec<Request>,
    pub screen: Size,
    pub theme: Theme,
    pub mode: Mode,
    /// Shown in place of the hints until the next action.
    pub notice: Option<String>,
    /// What the user should know about how the capture was read.
    pub notes: Vec<String>,

    pub cursor: Tick,
    /// The frame at or before the cursor, and the access in it.
    pub frame: Option<usize>,
    pub access: Option<usize>,
    /// Per device; brought to the cursor by [`App::update_chips`].
    pub chips: Vec<Chip>,
    chips_at: Option<Tick>,
    /// Per device, at the capture's end. They size the LED panel, so that it holds still.
    pub last_chips: Vec<Chip>,
    pub markers: [Option<Tick>; 2],
    pub playback: Playback,

    pub viewport: Viewport,
    pub zoom: Zoom,
    pub rows: Rows,
    /// Analog channels are drawn as voltages, and not as logic levels.
    pub shows_voltages: bool,

    /// Every panel, the one with the focus first and then by their last use.
    pub recent: [Panel; 7],
    pub maximised: bool,
    /// What is selected in each panel.
    pub channel: usize,
    pub chip: usize,
    pub led: LedId,
    pub register: usize,
    pub finding: usize,
    pub parameter: usize,
    /// The selected chip's registers, by page and address.
    pub places: Vec<Place>,

    pub search: Option<Search>,
    pub filter: Option<Search>,
    /// A jump to a hit that waits for the search to get that far.
    pub awaited_hit: Option<Direction>,

    pub drawn: Drawn,
    pub gesture: Option<Gesture>,
}

impl App {
    pub fn new(recording: Recording, screen: Size, theme: Theme) -> App {
        use Panel::*;
        let plan = recording.plan.clone();
        let span = recording.span();
        let rows = Rows::of(&recording);
        let finding_count = recording.marks.listed().len();
        App {
            origin: Origin::default(),
            requests: Vec::new(),
            screen,
            theme,
            mode: Mode::Browse,
            notice: None,
            notes: Vec::new(),
            cursor: span.start,
            frame: None,
            access: None,
            chips: Vec::new(),
            chips_at: None,
            last_chips: chips_at(&recording, span.end),
            markers: [None; 2],
            playback: Playback::default(),
            viewport: Viewport::new(span, plan.scale.period, rows.plot_width(screen.width)),
            zoom: Zoom::Automatic,
            rows,
            shows_voltages: true,
            recent: match (recording.frame_count(), finding_count) {
                (0, _) => [Waves, Findings, Frames, Fields, Leds, Registers, Timing],
                (_, 0) => [Frames, Waves, Fields, Leds, Registers, Timing, Findings],
                _ => [Frames, Waves, Fields, Leds, Findings, Registers, Timing],
            },
            maximised: false,
            channel: 0,
            chip: 0,
            led: LedId::default(),
            register: 0,
            finding: 0,
            parameter: 0,
            places: Vec::new(),
            search: None,
            filter: None,
            awaited_hit: None,
            drawn: Drawn::default(),
            gesture: None,
            recording,
        }
    }

    /// Works out again what follows from the recording and its origin.
    pub fn refresh(&mut self) {
        self.rows = Rows::of(&self.recording);
        self.viewport.set_capture(self.recording.span());
        if self.viewport.columns != self.rows.plot_width(self.screen.width) {
            self.viewport.resize(self.rows.plot_width(self.screen.width));
        }
        self.notes = notes::notes(&self.recording, &self.origin);
        self.last_chips = chips_at(&self.recording, self.recording.span().end);
        self.chips_at = None;
    }

    /// The one thing about the recording that the user most needs to hear.
    pub fn main_note(&self) -> Option<String> {
        notes::notice(&self.recording, &self.origin)
    }

    /// Of the channel in this row of the waveform, if it is drawn as a voltage.
    pub fn analog_of(&self, channel: usize) -> Option<(&AnalogTrace, AnalogLevels)> {
        let id = self.rows.channels.get(channel).filter(|_| self.shows_voltages)?.id;
        self.recording.voltages.of(id).zip(self.recording.plan.header.channel(id).analog)
    }

    /// From marker to marker, or from the only one to the cursor, and what its ends are called.
    pub fn marked(&self) -> Option<(Span, &'static str)> {
        let (from, to, ends) = match self.markers {
            [Some(a), Some(b)] => (a, b, "A to B"),
            [Some(a), None] => (a, self.cursor, "A to cursor"),
            [None, Some(b)] => (b, self.cursor, "B to cursor"),
            [None, None] => return None,
        };
        Some((Span::new(from.min(to), from.max(to)), ends))
    }

    /// Leaves the waveform where it is.
    pub fn set_cursor(&mut self, tick: Tick) {
        self.cursor = tick.max(self.recording.span().start);
        self.frame = self.recording.frame_at(self.cursor);
        self.access = self
            .entry()
            .filter(|frame| !frame.accesses.is_empty())
            .map(|frame| frame.accesses.partition_point(|access| access.span.start <= self.cursor).saturating_sub(1));
    }

    pub fn focus(&self) -> Panel {
        self.recent[0]
    }

    pub fn has(&self, panel: Panel) -> bool {
        match panel {
            Panel::Leds | Panel::Registers => !self.recording.plan.devices.is_empty(),
            Panel::Frames | Panel::Fields | Panel::Timing => !self.recording.plan.buses.is_empty(),
            Panel::Findings | Panel::Waves => true,
        }
    }

    pub fn entry(&self) -> Option<Entry<'_>> {
        self.frame.map(|frame| self.recording.frame(frame))
    }

    /// Whether playback or a search changes the screen with no key pressed.
    pub fn is_busy(&self) -> bool {
        self.playback.is_playing() || self.is_searching()
    }

    /// Brings the chips to the cursor.
    pub fn update_chips(&mut self) {
        if self.chips_at.replace(self.cursor) != Some(self.cursor) {
            self.chips = chips_at(&self.recording, self.cursor);
        }
    }

    /// Of the selected LED.
    pub fn explanation(&self) -> Option<Explanation> {
        let plan = &self.recording.plan;
        let chip = self.chips.get(self.chip)?;
        Explanation::of(&plan.devices[self.chip], &chip.state, self.cursor, self.led, plan.scale)
    }

    pub fn is_searching(&self) -> bool {
        self.filter.iter().chain(&self.search).any(|search| !search.is_done(&self.recording))
    }

    /// Each with its bus.
    pub fn timing_lines(&self) -> Vec<(usize, TimingLine<'_>)> {
        let mut lines = Vec::new();
        for (bus, report) in self.recording.timing().iter().enumerate() {
            lines.extend(report.rows.iter().map(|row| (bus, TimingLine::Limited(row))));
            lines.extend(report.unlimited.iter().map(|seen| (bus, TimingLine::Unlimited(seen))));
        }
        lines
    }

    /// How many frames the list shows, and the row of the last one at or before the cursor.
    pub fn listed_frames(&self) -> (usize, Option<usize>) {
        match &self.filter {
            Some(filter) => {
                (filter.hits.len(), self.frame.and_then(|frame| filter.hits_before(frame + 1).checked_sub(1)))
            }
            None => (self.recording.frame_count(), self.frame),
        }
    }

    pub fn frame_in_row(&self, row: usize) -> usize {
        self.filter.as_ref().map_or(row, |filter| filter.hits[row].frame)
    }

    /// The selected register; until the panel has the focus, the one that the access at the cursor went to.
    pub fn shown_register(&self) -> usize {
        let access = self.entry().zip(self.access).map(|(frame, access)| frame.accesses[access]);
        let touched = access.filter(|access| access.device == self.chip && self.focus() != Panel::Registers);
        touched
            .and_then(|access| self.places.iter().position(|place| Some(*place) == access.place))
            .unwrap_or(self.register)
    }
}

/// Every chip at one moment.
fn chips_at(recording: &Recording, tick: Tick) -> Vec<Chip> {
    let mut states = recording.states();
    let mut chips = Vec::new();
    for (position, device) in recording.plan.devices.iter().enumerate() {
        let state = states.at(position, tick).clone();
        let picture = Picture::of(device, &state, tick);
        chips.push(Chip { picture, state });
    }
    chips
}
