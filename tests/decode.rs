//! Opening captures: detection, the output forms of `decode`, and what is said when it cannot be done.

mod common;

use common::Bench;
use rstest::rstest;
use serde_json::json;

const WRITES: &str = "write 0x05 0x4F 0x2E 0x75; write 0x06 0x33 0x1C 0x55 0x0A";

#[rstest]
#[case("bus i2c scl=B sda=A; address 0x50", "detected --bus i2c:scl=B:sda=A")]
#[case("bus sp-d8 scl=B sda=A; address 2", "detected --bus sp-d8:scl=B:sda=A")]
#[case("bus sp-d7; address 2", "detected --bus sp-d7:scl=SCL:sda=SDA")]
#[case("bus ce-d8; address 2", "detected --bus ce-d8:scl=SCL:sda=SDA:ce=CE")]
#[case(
    "bus spi cpol=1 cpha=0",
    "detected --bus spi:clk=SCK:mosi=MOSI:miso=MISO:cs=CS:cpol=1:cpha=0:cs_polarity=active-low"
)]
#[case("bus spi cpha=1 cs_polarity=active-high", ":cpol=0:cpha=1:cs_polarity=active-high")]
#[case(
    "bus spi clk=C mosi=A cs=B miso=none cpol=1 cpha=1",
    "the bus is uncertain, and the best guess is --bus spi:clk=C:mosi=A:cs=B:cpol=1:cpha=1"
)]
#[case("bus i2c scl=SDA sda=SCL; address 0x50", "the channel names look swapped")]
fn detects(#[case] bus: &str, #[case] note: &str) {
    Bench::with(&format!("{bus}; {WRITES}"))
        .run("a.vcd")
        .exits(0)
        .says(note)
        .prints(" 05 4F 2E 75")
        .prints(" 06 33 1C 55 0A");
}

#[test]
fn detects_a_strip_and_assumes_its_chip() {
    let bench = Bench::with("bus ws2812 din=X; wait 1ms; write 0 255 0 1 2 3");
    bench
        .run("decode a.vcd")
        .says("detected --bus ws2812:din=X")
        .says("assuming --device ws2812")
        .prints(" ws2812 00 FF 00 01 02 03\n")
        .prints("G0=0 R0=255 B0=0 G1=1 R1=2 B1=3\n");
}

#[test]
fn a_fading_pwm_is_no_strip() {
    let bench = Bench::with(
        "samplerate 100MHz; repeat 600 as i {; pin P 1; wait 10ns * (20 + i / 10); pin P 0; wait 10ns * (80 - i / 10); }",
    );
    bench.run("decode a.vcd").exits(2).says("no bus was recognised");
}

#[test]
fn a_chip_is_suggested_but_not_assumed() {
    let bench = Bench::with("bus i2c; address 0x76; write 0 0x10 7 9 9 9");
    bench.run("replay a.vcd").exits(2).says("would fit --device bd6085gul").says("no chip is declared");
}

#[test]
fn two_buses_each_take_the_chip_that_follows_them() {
    let bench = Bench::with(
        "bus i2c; address 0x74; bus spi cs_polarity=active-high; write 0x20 1; use i2c; write 0x20 2; use spi; write 0x20 3",
    );
    let options =
        "--bus i2c:scl=SCL:sda=SDA -d bu16501ks2:name=left --bus spi:clk=SCK:mosi=MOSI:cs=CS -d bu16501ks2:name=right";
    let frames = bench.run(&format!("decode a.vcd -f jsonl {options}")).exits(0).lines();
    let writes: Vec<_> =
        frames.iter().map(|frame| json!([frame["accesses"][0]["device"], frame["accesses"][0]["value"]])).collect();
    assert_eq!(writes, [json!(["right", 1]), json!(["left", 2]), json!(["right", 3])]);
}

#[rstest]
#[case("bus i2c; wait 1ms", "i2c:scl=SCL:sda=SDA", "SCL never changes")]
#[case("bus i2c; address 0x50; write 1 2 3 4", "i2c:scl=SDA:sda=SCL", "SCL and SDA look swapped")]
#[case("bus sp-d8; address 0; write 1 2 3 4", "i2c:scl=SCL:sda=SDA", "looks like sp-d8")]
#[case("bus spi; write 1 2", "spi:clk=SCK:mosi=MOSI:cs=CS:cs_polarity=active-high", "cs_polarity=active-low")]
fn an_empty_result_explains_itself(#[case] script: &str, #[case] bus: &str, #[case] why: &str) {
    let bench = Bench::with(script);
    bench.run(&format!("decode a.vcd --bus {bus}")).exits(0).says(why);
    bench.run(&format!("check a.vcd --bus {bus}")).exits(1).prints("no-traffic");
}

#[rstest]
#[case("decode missing.sr", "missing.sr: No such file")]
#[case("decode empty.sr", "empty.sr: the file is empty")]
#[case("decode a.vcd.synth", "a.vcd.synth: the file is not in a capture format")]
#[case("decode a.vcd --bus i2c:scl=CLK:sda=SDA", "the channels are SCL (0), SDA (1)")]
#[case("decode a.vcd --bus i2c:clk=SCL", "its options are scl, sda")]
#[case("decode a.vcd --bus can", "the buses are i2c, spi")]
#[case("decode a.vcd -d bu99", "or one of 74hc595, apa102, bd6085gul")]
#[case("decode a.vcd -d bu16501ks2:address=0x20", "from 0x74 to 0x75")]
#[case("decode a.vcd -b sp-d8:scl=0:sda=1 -d bd6085gul", "its buses are i2c")]
#[case("replay a.vcd -d bd6085gul --at -1s", "before the first sample")]
#[case("chek a.vcd", "no command or file `chek`")]
#[case("view a.vcd", "needs a terminal")]
#[case("synth a.vcd.synth -o a.txt", "end the name in .sr, .vcd or .csv")]
fn what_cannot_be_done_exits_2_with_its_cause(#[case] line: &str, #[case] cause: &str) {
    let bench = Bench::with("bus i2c; address 0x50; write 1");
    bench.write("empty.sr", "");
    assert_eq!(bench.run(line).exits(2).says(cause).stdout, "");
}

#[rstest]
fn every_written_format_reads_the_same_from_stdin(#[values("a.sr", "a.csv", "a.vcd")] name: &str) {
    let bench = Bench::new();
    bench.synth(name, "bus i2c; address 0x13A; read 0x10 -> 0x55 0x66");
    let bytes = std::fs::read(bench.path(name)).unwrap();
    let read = &bench.feed("decode - -f jsonl", bytes.clone()).exits(0).lines()[1];
    let expected = json!({"address": 0x13A, "ten_bit": true, "read": true, "address_ack": true, "data": [0x55, 0x66], "acks": [true, false]});
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&read[key], value, "{key}"));
    bench.feed("info -", bytes).exits(0).prints("stdin: ").prints("(2 frames)");
}

#[test]
fn words_above_53_bits_are_strings() {
    let bench = Bench::with("bus spi; write 0x80 1 2 3 4 5 6 7");
    let mosi = |bits: u32| {
        bench.run(&format!("decode a.vcd -f jsonl -b spi:clk=SCK:mosi=MOSI:cs=CS:wordsize={bits}")).lines().remove(0)
    };
    assert_eq!((&mosi(64)["mosi"], &mosi(64)["miso"]), (&json!(["0x8001020304050607"]), &json!(null)));
    assert_eq!(
        (&mosi(48)["mosi"], &mosi(48)["stray_bits"]),
        (&json!([0x8001_0203_0405u64]), &json!("0000011000000111"))
    );
}

#[test]
fn a_file_with_no_rate_decodes_but_timing_asks_for_one() {
    let bench = Bench::new();
    bench.synth("a.csv", "samplerate 1MHz; bus i2c; address 0x76; write 1 1");
    let text = std::fs::read_to_string(bench.path("a.csv")).unwrap();
    bench.write("a.csv", text.lines().filter(|line| !line.starts_with(';')).collect::<Vec<_>>().join("\n") + "\n");
    let frame = bench.run("decode a.csv -f jsonl").exits(0).lines().remove(0);
    assert_eq!((&frame["start"], &frame["data"]), (&json!(null), &json!([1, 1])));
    bench.run("check a.csv").exits(2).says("--samplerate");
    bench.run("replay a.csv -d bd6085gul --at 1ms").exits(2).says("--samplerate");
    bench.run("check a.csv --samplerate 1MHz").exits(0).prints("1 frame, sampled at 1 MHz");
}

/// Edges are straight ramps of 1 µs, which take 400 ns from 30 % to 70 %.
#[test]
fn an_analog_capture_is_measured_at_30_and_70_percent() {
    let wires = ["1110011001100110011001100110011001100110011111", "1000111100000000111100000000000000000000000111"];
    let level = |wire: &str, slot: usize| f64::from(wire.as_bytes()[slot.min(wire.len() - 1)] - b'0') * 3.3;
    let row = |sample: usize| {
        let (slot, share) = (sample / 250, ((sample % 250) as f64 / 100.0).min(1.0));
        let [scl, sda] =
            wires.map(|wire| level(wire, slot.saturating_sub(1)) * (1.0 - share) + level(wire, slot) * share);
        format!("{:.8},{scl:.3},{sda:.3}\n", sample as f64 * 1e-8)
    };
    let bench = Bench::new();
    bench.write("a.vcd", format!("TIME,SCL,SDA\n{}", (0..47 * 250).map(row).collect::<String>()));
    let report = bench.report("--timing i2c-fast");
    let row =
        |name: &str| report["timing"].as_array().unwrap().iter().find(|row| row["parameter"] == name).unwrap().clone();
    for (name, worst, verdict) in
        [("tr", 400e-9, "fail"), ("tf", 400e-9, "fail"), ("tLOW", 4.6e-6, "pass"), ("tHIGH", 4.6e-6, "pass")]
    {
        common::assert_near(row(name)["worst"].as_f64().unwrap(), worst, 15e-9);
        assert_eq!(row(name)["verdict"], verdict);
    }
}

#[test]
fn every_command_has_help_with_examples() {
    let bench = Bench::new();
    for command in [
        "",
        "info",
        "decode",
        "check",
        "replay",
        "view",
        "diff",
        "synth",
        "devices",
        "explain",
        "watch",
        "demo",
        "completions",
        "man",
    ] {
        bench.run(&format!("{command} --help")).exits(0).prints("Examples:\n  busglow ");
    }
    bench.run("completions zsh").exits(0).prints("--device");
    let page = bench.run("man").exits(0).prints(".SH \"BUSGLOW CHECK\"").prints("\\-\\-format <FORMAT>").stdout;
    assert_eq!(page.matches("The code page of a text capture").count(), 1, "a shared flag stands once");
    bench.run("demo").exits(0).prints("LEDs lit");
}

#[rstest]
fn a_second_select_is_a_second_bus(#[values(3, 300)] frames: u32) {
    let first = format!("use a; repeat {frames} {{; {WRITES}; }}");
    let script = format!("bus spi name=a cs=CS0; bus spi name=b cs=CS1; {first}; use b; {WRITES}");
    let run = Bench::with(&script).run("decode a.vcd").exits(0);
    let run = run.says("detected --bus spi:clk=SCK:mosi=MOSI:miso=MISO:cs=CS0");
    let run = run.says("detected --bus spi:clk=SCK:mosi=MOSI:miso=MISO:cs=CS1");
    let count = |frame: &str| run.stdout.matches(frame).count() as u32;
    assert_eq!(["spi#0 mosi 06 33 1C 55 0A", "spi#1 mosi 06 33 1C 55 0A"].map(count), [frames, 1]);
}

#[test]
fn a_simulators_x_amid_traffic_is_a_warning() {
    let bench = Bench::new();
    let wires = "$timescale 1us $end $var wire 1 c SCL $end $var wire 1 d SDA $end $enddefinitions $end";
    bench.write(
        "a.vcd",
        format!("{wires}\n#0 xc xd\n#1 1c 1d\n#10 0d\n#20 0c\n#25 xd\n#30 1c\n#40 0c\n#45 0d\n#50 1c\n#60 1d\n"),
    );
    let findings = bench.report("--bus i2c:scl=SCL:sda=SDA")["findings"].take();
    let unknown = findings.as_array().unwrap().iter().filter(|finding| finding["rule"] == "unknown-level");
    // The `x` at the start, before any traffic, is none. The other one counts from the second edge of SCL.
    assert_eq!(Vec::from_iter(unknown.map(|it| json!([it["severity"], it["time"]]))), [json!(["warning", 40e-6])]);
}

#[test]
fn damage_is_named_when_it_leaves_no_bus_to_find() {
    let bench = Bench::new();
    bench.write("a.csv", "Time [s],A,B\n0.0,1,1\n0.2,1,0\n0.3,1,1\n0.1,0,0\n");
    bench.run("decode a.csv").exits(2).says("line 5: time runs backwards");
}

#[test]
fn noise_beside_a_free_clock_is_no_bus() {
    let (bench, mut seed) = (Bench::new(), 1u64);
    for _ in 0..100 {
        let mut level = 0;
        let mut row = |sample: u64| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            level ^= u64::from((seed >> 33).is_multiple_of(90));
            format!("{},{level}\n", sample / 4 % 2)
        };
        bench.write("a.csv", format!("A,B\n{}", (0..600).map(&mut row).collect::<String>()));
        let info = bench.run("info a.csv --samplerate 1MHz -f json").exits(0).json();
        assert_eq!(info["buses"], json!([]), "{info}");
        assert_eq!(bench.run("decode a.csv --samplerate 1MHz").exits(2).says("no bus was recognised").stdout, "");
    }
}

#[test]
fn a_bus_that_begins_after_detection_is_named_in_a_note() {
    let first = "bus i2c; address 0x50; repeat 400 as i {; write 1 2 3; }";
    let bench = Bench::with(&format!("{first}; bus i2c name=second scl=A sda=B; address 0x51; write 0x55 0x55 0x55"));
    let note = "later traffic on A and B is not decoded";
    bench.run("decode a.vcd").exits(0).says(note);
    bench.run("check a.vcd").exits(0).says(note);
    let named = bench.run("decode a.vcd --bus i2c:scl=SCL:sda=SDA --bus i2c:scl=A:sda=B").exits(0);
    assert_eq!(named.prints("0x51 W 55 55 55").stderr.matches("later traffic").count(), 0);
}

/// Megabytes of equal rows are read in parts, on two threads.
#[test]
fn a_long_quiet_table_keeps_its_frames_and_its_line_numbers() {
    let bench = Bench::new();
    bench.write("a.synth", "bus i2c\naddress 0x50\nrepeat 9 as i {\nwrite i 7\nwait 31ms\n}\n");
    bench.run("synth a.synth -o a.csv").exits(0);
    bench.run("synth a.synth -o a.sr").exits(0);
    let frames_of = |file: &str| bench.run(&format!("decode {file} --bus i2c:scl=SCL:sda=SDA --samplerate 10MHz"));
    assert_eq!(frames_of("a.csv").exits(0).prints("0x50 W 08 07").stdout, frames_of("a.sr").stdout);

    let table = std::fs::read_to_string(bench.path("a.csv")).unwrap();
    let mut rows = Vec::from_iter(table.lines());
    rows[2_000_000] = "1,?";
    bench.write("b.csv", rows.join("\n"));
    frames_of("b.csv").says("line 2000001").prints("0x50 W 06 07");
}
