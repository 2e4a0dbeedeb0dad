//! `decode` on real pipes. A frame must come out while the pipe is still open.

mod common;

use std::io::Write;

use common::Bench;
use rstest::rstest;
use serde_json::{Value, json};

const WRITE: &str = "samplerate 1MHz; bus i2c; address 0x48; wait 100us; write 1 0x60 0xA0; wait 200us";
const I2C: &str = "--bus i2c:scl=0:sda=1";

fn frame(line: &str) -> Value {
    serde_json::from_str(line).unwrap()
}

/// The rows of a table of samples at 1 MHz, each with its time and its two levels.
fn rows(samples: &[u8]) -> impl Iterator<Item = (f64, u8, u8)> {
    (0..).zip(samples).map(|(time, sample)| (f64::from(time) * 1e-6, sample & 1, sample >> 1))
}

/// Logic 2's export lists only the changes, so it ends with the STOP.
fn logic2_table(samples: &[u8]) -> String {
    let mut changes: Vec<_> = rows(samples).collect();
    changes.dedup_by_key(|(_, scl, sda)| (*scl, *sda));
    let lines: String = changes.iter().map(|(time, scl, sda)| format!("{time:.9},{scl},{sda}\n")).collect();
    format!("Time [s],SCL,SDA\n{lines}")
}

/// A simulator writes one change a line, and no time after the last.
fn simulator_dump(samples: &[u8]) -> String {
    let mut dump =
        "$version Icarus Verilog $end\n$timescale 1ns $end\n$var wire 1 c scl $end\n$var wire 1 d sda $end\n\
                    $enddefinitions $end\n"
            .to_owned();
    for (time, sample) in samples.iter().enumerate().filter(|(at, sample)| *at == 0 || samples[at - 1] != **sample) {
        dump += &format!("#{}\n{}c\n{}d\n", time * 1000, sample & 1, sample >> 1);
    }
    dump
}

fn scope_table(samples: &[u8]) -> String {
    let volts = |level: u8| 0.02 + f64::from(level) * 3.27;
    let lines = rows(samples).map(|(time, scl, sda)| format!("{time:.7},{:.3},{:.3}\n", volts(scl), volts(sda)));
    format!("Time (s),SCL (V),SDA (V)\n{}", lines.collect::<String>())
}

fn gzipped_so_far(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.flush().unwrap();
    encoder.get_ref().clone()
}

#[rstest]
fn every_format_gives_its_frame_while_the_producer_pauses(
    #[values("binary", "sigrok csv", "vcd", "simulator", "logic 2", "scope", "gzip", "utf-16")] format: &str,
    #[values(I2C, "")] bus: &str,
) {
    let bench = Bench::new();
    let samples = bench.samples_of(WRITE);
    let stream = match format {
        "binary" => samples,
        "sigrok csv" => bench.text_of("a.csv", WRITE).into_bytes(),
        "vcd" => bench.text_of("a.vcd", WRITE).into_bytes(),
        "simulator" => simulator_dump(&samples).into_bytes(),
        "logic 2" => logic2_table(&samples).into_bytes(),
        "scope" => scope_table(&samples).into_bytes(),
        "gzip" => gzipped_so_far(&logic2_table(&samples)),
        _ => format!("\u{feff}{}", logic2_table(&samples)).encode_utf16().flat_map(u16::to_le_bytes).collect(),
    };
    let input = if format == "binary" { "--input binary --samplerate 1MHz" } else { "" };
    let mut live = bench.live(&format!("decode - -f jsonl {input} {bus}"));
    live.send(&stream);
    let frame = frame(&live.next_line());
    assert_eq!(
        (&frame["address"], &frame["data"], &frame["stop"]),
        (&json!(0x48), &json!([1, 0x60, 0xA0]), &json!(true))
    );
}

#[rstest]
#[case::uart("bus uart rx=none; wait 1ms; write \"OK\"; wait 2ms", "uart:tx=0:baudrate=115200", "tx", json!([79, 75]))]
#[case::strip("bus ws2812; wait 1ms; write 1 2 250", "ws2812:din=0", "words", json!([1, 2, 250]))]
#[case::spi_with_no_select("bus spi cs=none miso=none; wait 9us; write 0x9F 3; wait 1ms", "spi:clk=0:mosi=1", "mosi", json!([0x9F, 3]))]
#[case::dmx("bus dmx512; wait 1ms; write 0 7 * 512; wait 1ms", "dmx512:dmx=0", "bus", json!("dmx512"))]
fn a_frame_that_time_ends_needs_no_further_edge(
    #[case] script: &str,
    #[case] bus: &str,
    #[case] key: &str,
    #[case] expected: Value,
) {
    let bench = Bench::new();
    let mut live = bench.live(&format!("decode - -f jsonl --input binary --samplerate 10MHz --bus {bus}"));
    live.send(&bench.samples_of(script));
    assert_eq!(frame(&live.next_line())[key], expected);
}

#[rstest]
fn a_stream_in_pieces_gives_the_frames_of_the_file(#[values("a.vcd", "a.csv")] name: &str) {
    let bench = Bench::new();
    let text =
        bench.text_of(name, "samplerate 1MHz; bus i2c; address 0x48; repeat 9 as i {; write i (200 - i); wait 90us; }");
    let mut live = bench.live("decode - -f jsonl");
    for piece in text.as_bytes().chunks(text.len() / 13) {
        live.send(piece);
        std::thread::sleep(std::time::Duration::from_millis(40));
    }
    live.close();
    let from_file = bench.run(&format!("decode {name} -f jsonl")).exits(0).lines();
    assert_eq!(from_file.len(), 9);
    assert_eq!(live.ended().exits(0).lines(), from_file);
}

#[test]
fn wide_samples_have_their_low_byte_first() {
    let bench = Bench::new();
    let wide = bench.samples_of(WRITE).into_iter().flat_map(|sample| [sample & 1, sample >> 1 << 3]).collect();
    let options = "--input binary:numchannels=12 --samplerate 1MHz";
    bench.feed(&format!("decode - {options}"), wide).exits(0).says("scl=D0:sda=D11").prints("0x48 W 01 60 A0");
    let cut = bench.feed(&format!("check - {options} {I2C}"), vec![3, 0, 3]);
    cut.exits(1).prints("middle of a sample");
}

#[rstest]
fn a_wrong_input_format_is_refused(
    #[values("csv", "binary:numchannels=0", "binary:numchannels=65", "binary:a=1")] input: &str,
) {
    Bench::new().run(&format!("decode - --input {input}")).exits(2).says("numchannels");
}

#[rstest]
fn a_time_limit_ends_a_stream_that_goes_on(
    #[values("decode", "check", "info", "replay -d pca9685:address=0x48")] command: &str,
) {
    let bench = Bench::new();
    let once = bench.samples_of("samplerate 4MHz; bus i2c; address 0x48; wait 100us; write 0 1; wait 2ms");
    let mut live = bench.live(&format!("{command} - --input binary --samplerate 4MHz {I2C} --for 4ms"));
    live.send(&once.repeat(3));
    let run = live.ended().exits(0);
    if command == "decode" {
        assert_eq!(run.stdout.lines().count(), 2);
    }
}

#[test]
fn a_time_limit_also_ends_a_silent_list_of_changes() {
    let bench = Bench::new();
    let text = bench.text_of("a.vcd", WRITE);
    let mut live = bench.live("decode - --for 10ms");
    live.send(text.as_bytes());
    live.ended().exits(0).prints("0x48 W 01 60 A0");
}

#[test]
fn decode_tells_of_a_stuck_bus_at_once() {
    let bench = Bench::new();
    let mut live = bench.live(&format!("decode - --input binary --samplerate 1MHz {I2C}"));
    live.send(&bench.samples_of("samplerate 1MHz; bus i2c; address 0x48; write 1 stop=no; pin SCL 0; wait 150ms"));
    live.wait_for_message("bus-stuck");
}

#[test]
fn remembered_meanings_follow_the_registers_that_they_depend_on() {
    let script =
        "bus i2c; address 0x40; repeat 3 as i {; write 0 0x10; write 0xFE (30 + i % 2); write 8 0x80; write 9 i; }";
    let bench = Bench::with(script);
    let frames = bench.run("decode a.vcd -d pca9685 -f jsonl").exits(0).lines();
    let meanings = frames.iter().flat_map(|frame| frame["accesses"].as_array().unwrap());
    let text = bench.run("decode a.vcd -d pca9685").exits(0).stdout;
    let printed = text.lines().filter(|line| line.contains('=') && !line.contains(" at ")).map(str::trim);
    assert_eq!(
        printed.collect::<Vec<_>>(),
        meanings.map(|access| access["meaning"].as_str().unwrap()).collect::<Vec<_>>()
    );
}

const LOG_THEN_I2C: [&str; 2] = [
    "use uart; wait 1ms; write \"boot: the driver starts\\r\\n\"; wait 20ms",
    "use i2c; wait 1ms; write 0 1; write 2 0x0F; write 1 0x11 nack=1; wait 20ms",
];
const BINARY: &str = "--input binary --samplerate 1MHz";

/// Each part of the traffic as samples, with the UART on D0 and I2C on D1 and D2.
fn two_buses(bench: &Bench, parts: [&str; 2]) -> [Vec<u8>; 2] {
    let buses = "samplerate 1MHz; bus uart baudrate=57600 rx=none; bus i2c; address 0x76";
    parts.map(|part| bench.samples_of(&format!("{buses}; {part}")))
}

/// Sends the second part only when the first has given a frame, so that detection is over.
fn frames_when_sent_in_turn(bench: &Bench, [first, second]: &[Vec<u8>; 2]) -> (Vec<Value>, common::Run) {
    let mut live = bench.live(&format!("decode - -f jsonl {BINARY}"));
    live.send(first);
    let mut frames = vec![frame(&live.next_line())];
    live.send(second);
    live.close();
    let run = live.ended().exits(0);
    frames.extend(run.stdout.lines().map(frame));
    (frames, run)
}

#[rstest]
fn a_bus_that_wakes_later_gives_the_frames_that_the_file_gives(#[values([0, 1], [1, 0])] order: [usize; 2]) {
    let bench = Bench::new();
    let parts = two_buses(&bench, order.map(|part| LOG_THEN_I2C[part]));
    bench.write("all.bin", parts.concat());
    let mut from_file = bench.run(&format!("decode all.bin -f jsonl {BINARY}")).exits(0).lines();
    let (mut from_stream, run) = frames_when_sent_in_turn(&bench, &parts);
    // The buses are numbered in the order in which they were found.
    for frame in from_file.iter_mut().chain(&mut from_stream) {
        frame["bus_index"].take();
        frame["findings"] = frame["findings"].as_array().unwrap().iter().map(|one| one["rule"].clone()).collect();
    }
    assert_eq!(from_file.len(), 4);
    assert_eq!(from_stream, from_file);
    run.says("another bus has begun");
}

#[test]
fn a_late_bus_is_decoded_while_the_stream_runs_and_another_bus_is_busy() {
    let bench = Bench::new();
    let busy = "use i2c; wait 1ms; repeat 100 as i {; write 2 i; }; wait 1ms";
    let [i2c, log] = two_buses(&bench, [busy, LOG_THEN_I2C[0]]);
    let mut live = bench.live(&format!("decode - -f jsonl {BINARY}"));
    live.send(&i2c);
    live.next_line();
    let mut both = i2c.repeat(3);
    both.iter_mut().skip(i2c.len()).zip(log).for_each(|(sample, log)| *sample &= log);
    live.send(&both);
    let frames: Vec<Value> = (0..400).map(|_| frame(&live.next_line())).collect();
    let lines: Vec<&Value> = frames.iter().filter(|frame| frame["bus"] == "uart").map(|frame| &frame["rx"]).collect();
    assert_eq!(lines, [&json!(b"boot: the driver starts\r\n")]);
}

/// The LED makes busglow hold steps, and the busy bus gives more of them than it holds.
#[test]
fn a_blinking_led_and_a_fast_clock_do_not_hide_a_later_bus() {
    let bench = Bench::new();
    let [i2c, log] = two_buses(&bench, [LOG_THEN_I2C[1], LOG_THEN_I2C[0]]);
    let busy = two_buses(&bench, ["use i2c; repeat 100 as i {; write 2 i; }; wait 1ms"; 2])[0].repeat(50);
    let led_and_clock =
        |time: usize| ((time / 200_000 % 2) << 4 | usize::from(time < 9000 && time % 2 == 1) << 5) as u8;
    let second = busy.iter().enumerate().map(|(time, sample)| sample | led_and_clock(time)).chain(log).collect();
    let (frames, _) = frames_when_sent_in_turn(&bench, &[i2c, second]);
    let (lines, writes): (Vec<_>, Vec<_>) = frames.iter().partition(|frame| frame["bus"] == "uart");
    assert_eq!((lines.len(), writes.len()), (1, 5003));
    assert_eq!(lines[0]["rx"], json!(b"boot: the driver starts\r\n"));
}

#[test]
fn a_late_miso_is_not_taken_for_a_bus_and_is_not_passed_over() {
    let bench = Bench::new();
    let transfers = |answer: &str| {
        bench.samples_of(&format!("samplerate 1MHz; bus spi clock=100kHz; wait 1ms; repeat 9 as i {{; write 0x9F (i * 23) 5 {answer}; wait 1ms; }}; wait 20ms"))
    };
    let (frames, run) = frames_when_sent_in_turn(&bench, &[transfers("-> 0 0 0"), transfers("-> 0 0xEA 0x56")]);
    assert_eq!(frames.iter().map(|frame| &frame["bus"]).collect::<Vec<_>>(), ["spi"; 18]);
    run.says("is not decoded").says("miso=");
}

#[test]
fn a_clock_that_starts_later_is_no_bus() {
    let bench = Bench::new();
    let [i2c, _] = two_buses(&bench, [LOG_THEN_I2C[1]; 2]);
    let with_clock = i2c.iter().enumerate().map(|(time, sample)| sample | (time as u8 & 2) << 4).collect();
    let (frames, run) = frames_when_sent_in_turn(&bench, &[i2c, with_clock]);
    assert_eq!(frames.iter().map(|frame| &frame["bus"]).collect::<Vec<_>>(), ["i2c"; 6]);
    run.says("D5 moves, but is not decoded");
}

/// The pause gives a hasty detection its chance. A slow machine only makes the test easier.
#[rstest]
#[case::a_result_at_the_end_is_never_hurried("check", "3 i2c frames, 1 uart frame")]
#[case::a_declared_chip_is_waited_for("decode -d bd6085gul", "0x76 W 02 0F")]
fn a_log_that_comes_first_does_not_hide_a_bus(#[case] job: &str, #[case] expected: &str) {
    let bench = Bench::new();
    let [log, i2c] = two_buses(&bench, LOG_THEN_I2C);
    let mut live = bench.live(&format!("{job} - {BINARY} --for 60s"));
    live.send(&log);
    std::thread::sleep(std::time::Duration::from_millis(500));
    live.send(&i2c);
    live.close();
    live.ended().exits(0).prints(expected);
}

#[test]
fn a_time_limit_waits_for_a_producer_that_starts_slowly() {
    let bench = Bench::new();
    let samples = bench.samples_of(WRITE);
    let mut live = bench.live(&format!("decode - {BINARY} {I2C} --for 10ms"));
    std::thread::sleep(std::time::Duration::from_millis(1500));
    live.send(&samples);
    live.ended().exits(0).prints("0x48 W 01 60 A0");
}
