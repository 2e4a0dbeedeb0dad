//! How fast `busglow view` answers keys on captures of 10 million edges, and how much memory it holds.
//!
//! It drives the real binary in a pseudo-terminal, and times each key from its write to the last byte of the redraw.

use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

const BUSGLOW: &str = env!("CARGO_BIN_EXE_busglow");
/// Every redraw ends by hiding the terminal's cursor.
const END_OF_REDRAW: &[u8] = b"\x1b[?25l";

/// A name, a script, and the option that declares its chip.
const CAPTURES: [(&str, &str, &str); 5] = [
    (
        "I2C, bursts of 64 writes",
        "samplerate 4MHz\nbus i2c clock=320kHz\naddress 0x74\nwrite 1 8\nwrite 0x11 0xFF 0xFF\nwrite 0x30 1\nwrite 0x7F 1\n\
         repeat 6750 as i {\nwrite 1 repeat 64 as x { ((i * 7 + x * 37) % 256) }\n}",
        "--device=bu16501ks2",
    ),
    (
        "SPI, one write a frame",
        "samplerate 8MHz\nbus spi clock=1MHz miso=none cs_polarity=active-high\nwrite 1 8\nwrite 0x11 0xFF\nwrite 0x30 1\n\
         write 0x7F 1\nrepeat 245000 as i {\nwrite (1 + i % 64) (i * 37 % 256)\n}",
        "--device=bu16501ks2",
    ),
    (
        "WS2812, 300 pixels",
        "samplerate 20MHz\nbus ws2812\nrepeat 700 as i {\nwrite repeat 900 as x { ((i * 7 + x * 37) % 256) }\n}",
        "--device=ws2812",
    ),
    (
        "WS2812, a panel of 64 × 64",
        "samplerate 20MHz\nbus ws2812\nrepeat 51 as i {\nwrite repeat 12288 as x { ((i * 7 + x * 37) % 256) }\n}",
        "--board=matrix:width=64:height=64:serpentine=yes",
    ),
    (
        "SSD1306, 128 × 64",
        "samplerate 4MHz\nbus i2c clock=320kHz\naddress 0x3C\nwrite 0 0x8D 0x14 0x20 0 0xA1 0xC8 0xAF\n\
         repeat 430 as i {\nwrite 0x40 repeat 1024 as x { ((i * 7 + x * 37) % 256) }\n}",
        "--board=ssd1306-128x64",
    ),
];

/// At each zoom: the cursor, half a screen, an edge, frames, pages, a step, and an LED's last write.
const KEYS_AT_EACH_ZOOM: [&str; 17] =
    ["l", "h", "L", "H", "e", "1", "j", "\x1b[6~", "\x1b[5~", ",", "2", "l", "\r", "4", "6", "7", "+"];
const ZOOMS: usize = 30;

struct View {
    keyboard: Box<dyn Write + Send>,
    screen: Box<dyn Read + Send>,
}

impl View {
    fn read_until(&mut self, marks: &[&[u8]]) {
        let mut seen = Vec::new();
        let mut chunk = vec![0; 1 << 16];
        for mark in marks {
            loop {
                if let Some(at) = memchr::memmem::find(&seen, mark) {
                    seen.drain(..at);
                    break;
                }
                let length = self.screen.read(&mut chunk).unwrap();
                assert!(length > 0, "the view ended: {}", String::from_utf8_lossy(&seen));
                seen.extend(&chunk[..length]);
            }
        }
    }

    fn press(&mut self, key: &str) -> Duration {
        let started = Instant::now();
        self.keyboard.write_all(key.as_bytes()).unwrap();
        self.read_until(&[END_OF_REDRAW]);
        started.elapsed()
    }
}

fn peak_megabytes(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim_end_matches("kB").trim();
    Some(kibibytes.parse::<u64>().ok()? * 1024 / 1_000_000)
}

struct Run {
    loading: Duration,
    keys: Vec<Duration>,
    megabytes: Option<u64>,
}

fn run(capture: &Path, chip: &str) -> Run {
    let pty = native_pty_system().openpty(PtySize { rows: 60, cols: 200, ..PtySize::default() }).unwrap();
    let mut command = CommandBuilder::new(BUSGLOW);
    command.args(["view", chip]);
    command.arg(capture);
    for (name, value) in [("TERM", "xterm-256color"), ("COLORTERM", "truecolor"), ("NO_COLOR", "")] {
        command.env(name, value);
    }
    let started = Instant::now();
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    let mut view = View { keyboard: pty.master.take_writer().unwrap(), screen: pty.master.try_clone_reader().unwrap() };
    view.read_until(&[b"paused", END_OF_REDRAW]);
    let loading = started.elapsed();

    let to_the_middle = ["7", "g", "0", "L", "0"].iter();
    let keys = to_the_middle.chain(KEYS_AT_EACH_ZOOM.iter().cycle().take(KEYS_AT_EACH_ZOOM.len() * ZOOMS));
    let keys = keys.map(|key| view.press(key)).collect();
    let megabytes = child.process_id().and_then(peak_megabytes);
    view.keyboard.write_all(b"q").unwrap();
    child.wait().unwrap();
    Run { loading, keys, megabytes }
}

fn measure(name: &str, script: &str, chip: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.synth"), script).unwrap();
    let synth = Command::new(BUSGLOW).current_dir(&folder).args(["synth", "a.synth", "-o", "a.sr"]).output().unwrap();
    let made = String::from_utf8_lossy(&synth.stderr);
    assert!(synth.status.success(), "{made}");
    let edges = made.split(" edges").next().and_then(|before| before.rsplit(' ').next()).unwrap();

    let runs = [(); 3].map(|()| run(&folder.path().join("a.sr"), chip));
    // The same key does the same work in every run, so the middle of its three times leaves out a stall of the machine.
    let middle = |time: &dyn Fn(&Run) -> Duration| {
        let mut times = runs.each_ref().map(time);
        times.sort();
        times[1].as_secs_f64()
    };
    let mut keys: Vec<f64> = (0..runs[0].keys.len()).map(|key| middle(&|run| run.keys[key]) * 1e3).collect();
    keys.sort_by(f64::total_cmp);
    let loading = middle(&|run| run.loading);
    let median = keys[keys.len() / 2];
    let slowest = keys[keys.len() - 1];
    let memory = runs.iter().filter_map(|run| run.megabytes).max().map_or("?".to_owned(), |peak| peak.to_string());
    println!("| {name} | {edges} | {loading:.1} s | {median:.1} ms | {slowest:.1} ms | {memory} MB |");
}

/// One write a frame with no rest, as bare samples at 24 MHz: about 5 million edges a second.
fn busy_samples(folder: &Path) -> Vec<u8> {
    let script = "samplerate 24MHz\nbus spi clock=2MHz miso=none cs_polarity=active-high\nwrite 0x7F 0\nwrite 1 8\n\
                  write 0x11 0xFF\nwrite 0x30 1\nwrite 0x7F 1\nrepeat 1000 as i {\nwrite (1 + i % 64) (i * 37 % 256)\n}";
    std::fs::write(folder.join("a.synth"), script).unwrap();
    let synth = Command::new(BUSGLOW).current_dir(folder).args(["synth", "a.synth", "-o", "a.csv"]).output().unwrap();
    assert!(synth.status.success(), "{}", String::from_utf8_lossy(&synth.stderr));
    let rows = std::fs::read_to_string(folder.join("a.csv")).unwrap();
    let sample = |row: &str| row.bytes().step_by(2).enumerate().map(|(bit, level)| (level & 1) << bit).sum();
    rows.lines().filter(|row| row.starts_with(['0', '1'])).map(sample).collect()
}

/// Repeats `samples` at 24 MS/s until the reader is gone.
fn feed(pipe: &Path, samples: &[u8]) {
    let mut pipe = std::fs::File::options().write(true).open(pipe).unwrap();
    let mut due = Instant::now();
    while pipe.write_all(samples).is_ok() {
        due += Duration::from_secs_f64(samples.len() as f64 / 24e6);
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
    }
}

/// The screen changes all the time, so each key is timed until a word appears that only this key draws.
fn measure_stream() {
    const LENGTH: Duration = Duration::from_secs(20);
    let folder = tempfile::tempdir().unwrap();
    let samples = busy_samples(folder.path());
    let pipe = folder.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let pty = native_pty_system().openpty(PtySize { rows: 60, cols: 200, ..PtySize::default() }).unwrap();
    let mut command = CommandBuilder::new(BUSGLOW);
    command.args(["view", "--input", "binary", "--samplerate", "24MHz", "--device", "bu16501ks2"]);
    command.arg(&pipe);
    command.env("TERM", "xterm-256color");
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    std::thread::spawn(move || feed(&pipe, &samples));
    let mut view = View { keyboard: pty.master.take_writer().unwrap(), screen: pty.master.try_clone_reader().unwrap() };
    view.read_until(&[b"live"]);

    let started = Instant::now();
    let mut keys = Vec::new();
    for (key, word) in [("t", "12.5ms"), ("\r", "quit")].iter().cycle().take_while(|_| started.elapsed() < LENGTH) {
        std::thread::sleep(Duration::from_millis(7));
        let pressed = Instant::now();
        view.keyboard.write_all(key.as_bytes()).unwrap();
        view.read_until(&[word.as_bytes()]);
        keys.push(pressed.elapsed().as_secs_f64() * 1e3);
    }
    let memory = child.process_id().and_then(peak_megabytes).map_or("?".to_owned(), |peak| peak.to_string());
    child.kill().unwrap();
    keys.sort_by(f64::total_cmp);
    let [median, high, slowest] = [keys.len() / 2, keys.len() * 99 / 100, keys.len() - 1].map(|rank| keys[rank]);
    println!(
        "| SPI stream at 24 MS/s | 20 s of them | | {median:.1} ms | {slowest:.1} ms (99 % within {high:.1} ms) | {memory} MB |"
    );
}

fn main() {
    // `cargo test --all-targets` runs this too, without the flag and unoptimised.
    if std::env::args().any(|argument| argument == "--bench") {
        println!("| Capture | Edges | Opens in | Median key | Slowest key | Peak memory |");
        println!("|---|---|---|---|---|---|");
        CAPTURES.iter().for_each(|(name, script, chip)| measure(name, script, chip));
        if cfg!(unix) {
            measure_stream();
        }
    }
}
