//! Scripts, settings, descriptions and raw traffic, each taken through `decode`, `check` and `replay`.

use std::fmt::Write;
use std::path::Path;

use super::captures::NEXT_MEMBER;
use crate::analysis::{ChipReplay, Depth, DisplayReplay, Pipeline, Replay};
use crate::emulator::LedId;
use crate::error::Result;
use crate::gate::{Settings, check};
use crate::report::Palette;
use crate::report::check::{self as verdicts, Checked};
use crate::report::frames::{self, FrameWriter};
use crate::report::replay::{self, Answer};
use crate::synth::Script;

/// Short traffic on I2C, SPI and a strip, for the settings and descriptions to meet.
const TRAFFIC: [&[u8]; 3] = [
    include_bytes!("../../.fuzz/traffic/i2c.vcd"),
    include_bytes!("../../.fuzz/traffic/spi.vcd"),
    include_bytes!("../../.fuzz/traffic/ws2812.vcd"),
];

/// Buses on the wires of [`traffic`], each with a chip. An empty bus is detected.
const BOARDS: [(&str, &str); 27] = [
    ("", ""),
    ("i2c:scl=A:sda=B", "bu16501ks2:resetb=C:sync=D"),
    ("i2c:scl=A:sda=B", "bu26507gul"),
    ("i2c:scl=A:sda=B", "bd6085gul"),
    ("i2c:scl=A:sda=B", "pca9685"),
    ("i2c:scl=A:sda=B", "ht16k33"),
    ("i2c:scl=A:sda=B", "is31fl3731"),
    ("i2c:scl=A:sda=B:ce=C:sdo=D", "w2rg012rn"),
    ("spi:clk=A:mosi=B:cs=C", "bu26507gul"),
    ("spi:clk=A:mosi=B:miso=D:cs=C:wordsize=5", "max7219:chain=2"),
    ("sp-d8:scl=A:sda=B:sdo=D", ""),
    ("sp-d7:scl=A:sda=B:ce=C", ""),
    ("ce-d8:scl=A:sda=B:ce=C:sdo=D", ""),
    ("ws2812:din=A", ""),
    ("i2c:scl=A:sda=B", "ssd1306:res=C"),
    ("spi:clk=A:mosi=B:cs=C:wordsize=5", "ssd1306:dc=D"),
    ("spi:clk=A:mosi=B", "apa102"),
    ("spi:clk=A:mosi=B:cs=C:wordsize=5", "apa102:pixels=3"),
    ("spi:clk=A:mosi=B", "ws2801"),
    ("spi:clk=A:mosi=B", "tlc5947:latch=C:blank=D"),
    ("spi:clk=A:mosi=B:wordsize=5", "74hc595:latch=C:chain=3"),
    ("tm1637:clk=A:dio=B", "tm1637"),
    ("uart:rx=A:tx=B:baudrate=250000", ""),
    ("uart:rx=A:baudrate=1000000:data_bits=9:parity=even:stop_bits=0.5:invert_rx=yes", ""),
    ("uart:rx=A:tx=B", ""),
    ("dmx512:dmx=A", ""),
    ("spi:clk=A:mosi=B:miso=D", ""),
];

fn assert_is_text(text: &str) {
    assert!(!text.chars().any(|letter| letter.is_control() && !matches!(letter, '\n' | '\r' | '\t')), "{text:?}");
}

fn run_commands(capture: &Path) -> Result<()> {
    let settings = Settings::beside(capture)?;
    let open = || Pipeline::open(capture, &settings.setup, Depth::Frames);
    for format in [frames::Format::Text, frames::Format::Csv] {
        let (pipeline, mut out) = (open()?, Vec::new());
        let mut writer = FrameWriter::new(&mut out, pipeline.plan().clone(), format, Palette::Plain);
        pipeline.run(&mut writer)?;
        writer.flush().unwrap();
        drop(writer);
        assert_is_text(str::from_utf8(&out).unwrap());
    }

    let result = check(capture, &settings, &mut |_| {});
    let checked = Checked { path: "a".to_owned(), must_fail: false, result, details: None };
    for format in <verdicts::Format as clap::ValueEnum>::value_variants() {
        let reporter =
            verdicts::Reporter { format: *format, palette: Palette::Plain, verbose: true, command: String::new() };
        assert_is_text(&reporter.document(vec![reporter.section(&checked)])?);
    }

    let pipeline = open()?;
    let plan = pipeline.plan().clone();
    let mut replayed = Replay::new(&plan, None)?;
    let outcome = pipeline.run(&mut replayed)?;
    let chips = replayed.chips(outcome.ending.span)?;
    let displays = DisplayReplay::all(&chips);
    let led =
        |(chip, replayed): (usize, &ChipReplay)| Some(Answer::Led { chip, why: replayed.explain(LedId::default())? });
    let pixel = |(display, shown): (usize, &DisplayReplay)| {
        Some(Answer::Pixel { display, why: shown.explain(shown.scene.layout.lights.last()?.into()).ok()? })
    };
    let mut answers: Vec<Answer> = chips.iter().enumerate().filter_map(led).collect();
    answers.extend(displays.iter().enumerate().filter_map(pixel));
    assert_is_text(&replay::text(&displays, &answers, &plan, Palette::Plain));
    assert_is_text(&replay::json(&displays, &answers, &plan));
    Ok(())
}

/// Writes the three files that a target may open, and gives `run` the path of the capture.
fn with_files(capture: &[u8], settings: &[u8], chip: &[u8], run: impl FnOnce(&Path) -> Result<()>) {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["a.vcd", "a.toml", "chip.toml"].map(|name| folder.path().join(name));
    for (path, content) in paths.iter().zip([capture, settings, chip]) {
        std::fs::write(path, content).unwrap();
    }
    crate::fuzz_files::allow_only(paths.to_vec());
    if let Err(error) = run(&paths[0]) {
        assert_is_text(&error.to_string());
    }
}

fn run_in_folder(capture: &[u8], settings: &[u8], chip: &[u8]) {
    with_files(capture, settings, chip, run_commands);
}

/// Settings, and after them a script that makes their capture. So every bus, chip and board meets its own traffic.
pub fn scripted(data: &[u8]) {
    const MOST_STEPS: usize = 20_000;
    let Some(end) = memchr::memmem::find(data, NEXT_MEMBER) else { return };
    let script = String::from_utf8_lossy(&data[end + NEXT_MEMBER.len()..]);
    with_files(b"", &data[..end], b"", |path| {
        let clip = Script::parse(&script)?.render()?.into_capture().record()?;
        if clip.steps.len() > MOST_STEPS {
            return Ok(());
        }
        clip.save(path, &[])?;
        run_commands(path)
    });
}

/// What a user types to search in the view, one search on each line. The length picks the traffic.
pub fn search(data: &[u8]) {
    let traffic = data.len() % TRAFFIC.len();
    let settings = format!("version = 1\ndevice = '{}'", ["bu16501ks2", "max7219", "ws2812"][traffic]);
    with_files(TRAFFIC[traffic], settings.as_bytes(), b"", |path| {
        let pipeline = Pipeline::open(path, &Settings::beside(path).unwrap().setup, Depth::Everything).unwrap();
        crate::tui::exercise::withstand_searches(pipeline, String::from_utf8_lossy(data).lines());
        Ok(())
    });
}

/// A script for `synth`.
pub fn script(data: &[u8]) {
    if let Err(error) = Script::parse(&String::from_utf8_lossy(data)).and_then(|script| script.render()) {
        assert_is_text(&error.to_string());
    }
}

/// A settings file, with its options, limits and expectations. Its length picks the traffic.
pub fn settings(data: &[u8]) {
    run_in_folder(TRAFFIC[data.len() % TRAFFIC.len()], data, b"");
}

/// One expectation or one waiver. Its length picks the traffic.
pub fn expectation(data: &[u8]) {
    let text = toml::Value::from(&*String::from_utf8_lossy(data));
    for key in ["expect", "allow"] {
        run_in_folder(TRAFFIC[data.len() % 2], format!("version = 1\n{key} = [{text}]").as_bytes(), b"");
    }
}

/// A chip description, with its expressions and templates.
pub fn description(data: &[u8]) {
    let has = |bus: &str| memchr::memmem::find(data, bus.as_bytes()).is_some();
    let traffic = ["bus.i2c", "bus.spi"].into_iter().position(has).unwrap_or(2);
    run_in_folder(TRAFFIC[traffic], b"version = 1\ndevice = 'chip.toml'", data);
}

/// A board file, with its options and expressions.
pub fn board(data: &[u8]) {
    let has = |chip: &str| memchr::memmem::find(data, chip.as_bytes()).is_some();
    let traffic = ["ws2812", "max7219"].into_iter().position(has).map_or(0, |position| 2 - position);
    run_in_folder(TRAFFIC[traffic], b"version = 1\nboard = 'chip.toml'", data);
}

/// A picture file, as an expectation reads it.
pub fn picture(data: &[u8]) {
    run_in_folder(TRAFFIC[2], b"version = 1\nboard = 'ring:pixels=3'\nexpect = 'picture = \"chip.toml\"'", data);
}

/// Four wires, after a byte that picks one of the boards. Each byte is their levels, and how long those last.
/// The first byte's highest bit makes the times 25 times as long, which suits UART and DMX512.
pub fn traffic(data: &[u8]) {
    let [board, steps @ ..] = data else { return };
    let mut dump = "$timescale 10 ns $end\n".to_owned();
    let wires = ['A', 'B', 'C', 'D'];
    wires.iter().for_each(|wire| writeln!(dump, "$var wire 1 {wire} {wire} $end").unwrap());
    dump += "$enddefinitions $end\n";
    let unit = if board & 0x80 == 0 { 1 } else { 25 };
    let mut time = 0u64;
    for step in steps {
        writeln!(dump, "#{time}").unwrap();
        wires.iter().enumerate().for_each(|(bit, wire)| writeln!(dump, "{}{wire}", step >> bit & 1).unwrap());
        time += unit << (step >> 4);
    }
    let (bus, chip) = BOARDS[usize::from(board & 0x7F) % BOARDS.len()];
    let line = |key: &str, value: &str| if value.is_empty() { String::new() } else { format!("{key} = '{value}'\n") };
    run_in_folder(
        dump.as_bytes(),
        format!("version = 1\n{}{}", line("bus", bus), line("device", chip)).as_bytes(),
        b"",
    );
}
