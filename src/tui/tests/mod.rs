//! The view driven by keys and the mouse, on captures that scripts make.

mod analog;
mod behaviour;
mod boards;
mod growth;
#[cfg(unix)]
mod panic;
mod random;
mod screens;
mod setup;

use std::path::Path;
use std::time::Instant;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers, MouseEvent, MouseEventKind};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::layout::Size;

use super::actions::Action;
use super::panels;
use super::recording::{MEMORY_BUDGET, Recording};
use super::state::{App, Origin};
use super::theme::Theme;
use crate::analysis::{Depth, Pipeline, Setup};
use crate::bus::BusRequest;
use crate::capture::{Capture, ChannelId, Header, Probe, Sampling, Step};
use crate::device::DeviceRequest;
use crate::report::Palette;
use crate::synth::{Script, Waveform};

/// A script, and the chips on its buses.
type Scene = (&'static str, &'static [&'static str]);

/// A corner lights up and is dimmed. Then come a 25 ns spike on SCL and a frame that is too fast.
const MATRIX: Scene = (
    "samplerate 40MHz\nbus i2c clock=320kHz\naddress 0x74\nwrite 0x00 0x01\nwrite 0x01 0x08\nwrite 0x11 0xFF 0xFF\n\
     write 0x2D 0x04\nwrite 0x20 63\nwrite 0x30 0x01\nwrite 0x7F 0x01\nwrite 0x01 0xFF 0x48 0 0 0x8F 0x04 0 0\nwait 1ms\n\
     write 0x7F 0x00\nwrite 0x20 32\nwait 1ms\nglitch SCL 25ns after=100us\nwait 1ms\nwrite 0x20 32 clock=500kHz\nwait 1ms",
    &["bu16501ks2"],
);
const DARK: Scene = (
    "bus i2c\naddress 0x74\nwrite 0x00 0x01\nwrite 0x7F 0x01\nwrite 0x01 0xFF\nwrite 0x7F 0x00\nwrite 0x01 0x08\nwrite 0x11 0xFF\nwrite 0x30 0x01",
    &["bu16501ks2"],
);
/// The first dot rises and falls by itself, in 1 s.
const SLOPE: Scene = (
    "bus i2c\naddress 0x74\nwrite 0x00 0x01\nwrite 0x01 0x08\nwrite 0x11 0x3F\nwrite 0x7F 0x01\nwrite 0x01 0x4F\n\
     write 0x7F 0x00\nwrite 0x2D 0x02\nwrite 0x30 0x01\nwait 1ms",
    &["bu26507gul"],
);
const RAILS: Scene =
    ("bus i2c\naddress 0x76\nwrite 0x00 0x01\nread 0x02 -> 0x00\nwrite 0x02 0x0F\nwrite 0x01 0x11", &["bd6085gul"]);
const DIGITS: Scene = (
    "bus spi miso=none\nwrite 0x0F 0\nwrite 0x09 0xFF\nwrite 0x0B 2\nwrite 1 2\nwrite 2 0x84\nwrite 3 8\nwrite 0x0C 1",
    &["max7219"],
);
const STRIP: Scene = ("samplerate 20MHz\nbus ws2812\nwrite repeat 100 as x { x (255 - x) 0 }\nwait 1ms", &[]);
const TWO_BUSES: Scene = (
    "bus i2c\naddress 0x76\nbus sp-d8 scl=CK sda=DA\naddress 1\nwrite 0 255 0 0 0 255\naddress 2\nwrite 0 { 0 0 255 } * 8\nuse i2c\nwrite 0x02 0x0F",
    &["bd6085gul", "w2rg012rn:adr=1:bus=1", "w2rg012rn:adr=2:bus=1"],
);
const NO_CHIP: Scene = ("bus spi\nread 0x9F -> 0xEF 0x40 0x14\nread 3 0 0 0 -> 0x48 0x65 0x6C 0x6C 0x6F", &[]);
/// A log around a read, and an answer that overlaps a line of the log.
const LOGGING: Scene = (
    "bus i2c\naddress 0x48\nbus uart\nwrite \"reading the sensor\\r\\n\"\nuse i2c\nread 0 -> 0x19\nuse uart\n\
     write \"25 C\\n\" -> \"q\"\nwrite break=1ms",
    &[],
);
const DIMMERS: Scene = ("bus dmx512\nrepeat 2 {\nwrite 0 repeat 24 as slot { (slot * 11) }\n}", &[]);
const STUCK: Scene = ("bus i2c\naddress 0x48\nwrite 1 2\nwrite 1 stop=no\npin SDA 0\nwait 200ms", &[]);
const NO_BUS: Scene = ("pin LED 0\npin PWM clock=1kHz\nwait 4ms\npin LED 1\nwait 6ms", &[]);
const SILENT: Scene = ("bus i2c\nwait 1ms\npin SCL 0\nwait 1ms", &[]);

fn render((script, devices): Scene) -> (Waveform, Setup) {
    let waveform = Script::parse(script).unwrap().render().unwrap();
    let setup = Setup {
        buses: waveform.bus_options().iter().map(|bus| BusRequest::parse(bus).unwrap()).collect(),
        devices: devices.iter().map(|device| DeviceRequest::parse(device, Path::new("")).unwrap()).collect(),
        ..Setup::default()
    };
    (waveform, setup)
}

fn pipeline(scene: Scene, rate_is_known: bool) -> Pipeline {
    let (waveform, setup) = render(scene);
    let mut capture = waveform.into_capture();
    if !rate_is_known {
        capture = without_rate(capture);
    }
    Pipeline::start(capture, &setup, Depth::Everything).unwrap()
}

fn without_rate(mut capture: Capture) -> Capture {
    let header = Header { timebase: None, sampling: Sampling::Unknown, ..capture.header().clone() };
    let probes: Vec<Probe> = (0..header.channels.len()).map(ChannelId).map(Probe::Level).collect();
    let mut source = capture.stream(&probes).unwrap();
    let mut batch = Vec::new();
    let mut steps = Vec::<Step>::new();
    while source.read(&mut batch).unwrap() {
        steps.extend(&batch);
    }
    Capture::from_steps(header, steps)
}

struct View {
    app: App,
    terminal: Terminal<TestBackend>,
}

impl View {
    fn of(scene: Scene) -> View {
        View::with(pipeline(scene, true), (80, 24), Palette::TrueColour)
    }

    fn with(pipeline: Pipeline, size: (u16, u16), palette: Palette) -> View {
        View::showing(Recording::read(pipeline, MEMORY_BUDGET, &mut |_| true).unwrap(), size, palette)
    }

    fn showing(recording: Recording, (width, height): (u16, u16), palette: Palette) -> View {
        let app = App::open(recording, Origin::default(), None, Size::new(width, height), Theme(palette)).unwrap();
        let mut view = View { app, terminal: Terminal::new(TestBackend::new(width, height)).unwrap() };
        view.draw();
        view
    }

    fn draw(&mut self) {
        self.app.update_chips();
        self.terminal.draw(|frame| self.app.drawn = panels::draw(frame, &self.app)).unwrap();
    }

    fn send(&mut self, event: Event) -> &mut View {
        if let Event::Resize(width, height) = event {
            self.terminal.backend_mut().resize(width, height);
        }
        Action::of(&event, &self.app.mode).into_iter().for_each(|action| self.app.act(action));
        // A deadline that has passed makes the smallest slices.
        while self.app.is_searching() {
            self.app.search_until(Instant::now());
        }
        self.draw();
        self
    }

    /// Arrows stand for themselves, `⏎` for Enter, `⎋` for Esc, `⇱` and `⇲` for Home and End, `⇞` and `⇟` for a page.
    fn keys(&mut self, keys: &str) -> &mut View {
        for key in keys.chars() {
            let code = match key {
                '↑' => KeyCode::Up,
                '↓' => KeyCode::Down,
                '←' => KeyCode::Left,
                '→' => KeyCode::Right,
                '⏎' => KeyCode::Enter,
                '⎋' => KeyCode::Esc,
                '⇱' => KeyCode::Home,
                '⇲' => KeyCode::End,
                '⇞' => KeyCode::PageUp,
                '⇟' => KeyCode::PageDown,
                '\t' => KeyCode::Tab,
                '⌫' => KeyCode::Backspace,
                letter => KeyCode::Char(letter),
            };
            self.send(Event::Key(KeyEvent::new(code, KeyModifiers::NONE)));
        }
        self
    }

    fn mouse(&mut self, kind: MouseEventKind, (column, row): (u16, u16)) -> &mut View {
        self.send(Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }))
    }

    fn text(&self) -> String {
        let buffer = self.terminal.backend().buffer();
        let line = |cells: &[ratatui::buffer::Cell]| {
            cells.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned()
        };
        buffer.content.chunks(buffer.area.width.max(1).into()).map(line).collect::<Vec<_>>().join("\n")
    }

    /// The column and row where `wanted` first shows.
    #[track_caller]
    fn find(&self, wanted: &str) -> (u16, u16) {
        let text = self.text();
        let found = text
            .lines()
            .zip(0..)
            .find_map(|(line, row)| Some((line[..line.find(wanted)?].chars().count() as u16, row)));
        found.unwrap_or_else(|| panic!("no `{wanted}` in\n{text}"))
    }
}
