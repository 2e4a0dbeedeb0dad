//! Detection finds each bus with no names to help it, and finds none in the signals of other protocols.

mod common;

use common::Bench;
use rstest::rstest;

fn buses(bench: &Bench) -> Vec<String> {
    let info = bench.run("info a.vcd -f json").exits(0).json();
    info["buses"].as_array().unwrap().iter().map(|bus| bus["option"].as_str().unwrap().to_owned()).collect()
}

const DATA: &str = "repeat 12 as i { ((i * 73 + 19) % 256) }";
const LOG: &str = "\"The quick brown fox jumps over the lazy dog\\r\\n\"";

#[rstest]
#[case("bus i2c scl=D0 sda=D1; address 0x50; write {DATA}", "i2c:scl=D0:sda=D1")]
#[case("bus i2c scl=D0 sda=D1; address 0x50; write {DATA} bits=40; write {DATA}; write 1 2", "i2c:scl=D0:sda=D1")]
#[case(
    "bus spi clk=D0 mosi=D1 miso=none cs=D2 cpol=1; write {DATA}",
    "spi:clk=D0:mosi=D1:cs=D2:cpol=1:cpha=0:cs_polarity=active-low"
)]
#[case("bus spi clk=D0 mosi=D1 miso=none cs=none; write {DATA}; write {DATA}", "spi:clk=D0:mosi=D1:cpol=0:cpha=0")]
#[case("bus sp-d7 scl=D0 sda=D1; address 3; write 0 1 2 3 85 42 7 99", "sp-d7:scl=D0:sda=D1")]
#[case("bus ws2812 din=D0; write 0*24; write 0*24", "ws2812:din=D0")]
#[case("bus uart tx=D0 rx=none baudrate=9600; write {LOG}", "uart:rx=D0:baudrate=9600")]
#[case("bus uart tx=D0 rx=none invert_tx=yes; write {LOG}", "uart:rx=D0:baudrate=115200:invert_rx=yes")]
#[case(
    "bus uart tx=D0 rx=none data_bits=7 parity=even; write {LOG}",
    "uart:rx=D0:baudrate=115200:data_bits=7:parity=even"
)]
#[case("bus uart tx=D0 rx=none parity=odd; write {LOG}", "uart:rx=D0:baudrate=115200:data_bits=8:parity=odd")]
#[case(
    "bus uart data_bits=5 word_gap=50us; write repeat 32 as i { i }",
    "uart:tx=TX:baudrate=115200:data_bits=5:parity=none"
)]
#[case("bus uart baudrate=70000; write {LOG}; read -> \"OK\"", "uart:rx=RX:tx=TX:baudrate=70000")]
#[case("bus dmx512 dmx=D0 invert=yes; repeat 2 {; write 0 {DATA}; }", "dmx512:dmx=D0:invert=yes")]
fn finds(#[case] script: &str, #[case] bus: &str) {
    let (declaration, traffic) = script.split_once(';').unwrap();
    let script = format!("{declaration}; wait 2ms; {traffic}; wait 2ms").replace("{DATA}", DATA).replace("{LOG}", LOG);
    assert_eq!(buses(&Bench::with(&script)), [bus]);
}

/// Most pulses of these words last two bits, and a few last one.
#[test]
fn the_baud_rate_comes_from_the_shortest_pulses_not_the_commonest() {
    let bench = Bench::with("bus uart; wait 1ms; repeat 9 {; write 0xE6 0x98 0x86 0xE6 0x98 0x9E 0x55; }");
    assert_eq!(buses(&bench), ["uart:tx=TX:baudrate=115200"]);
}

#[test]
fn a_log_and_an_i2c_bus_share_one_time_line() {
    let script = format!("bus uart; bus i2c; address 0x50; write 1 2; use uart; write {LOG}; use i2c; write 3 4");
    let frames = Bench::with(&script).run("decode a.vcd -f jsonl").exits(0).lines();
    assert_eq!(frames.iter().map(|frame| frame["bus"].as_str().unwrap()).collect::<Vec<_>>(), ["i2c", "uart", "i2c"]);
    assert_eq!(frames[1]["text"], "The quick brown fox jumps over the lazy dog\r\n");
}

#[test]
fn a_long_log_does_not_hide_a_bus_that_wakes_later() {
    let script =
        format!("bus i2c scl=D0 sda=D1; bus uart; repeat 60 {{; write {LOG}; }}; use i2c; address 8; write {DATA}");
    assert_eq!(buses(&Bench::with(&script)), ["i2c:scl=D0:sda=D1", "uart:tx=TX:baudrate=115200"]);
}

#[test]
fn two_selects_on_one_clock_are_two_buses_each_in_its_own_mode() {
    let wires = "clk=D0 mosi=D1 miso=none";
    let traffic = format!("repeat 3 {{; use a; write {DATA}; use b; write {DATA}; }}");
    let found =
        buses(&Bench::with(&format!("bus spi name=a {wires} cs=D2; bus spi name=b {wires} cs=D3 cpha=1; {traffic}")));
    assert!(found[0].contains("cs=D2:cpol=0:cpha=0") && found[1].contains("cs=D3:cpol=0:cpha=1"), "{found:?}");
}

#[rstest]
fn a_select_is_active_low_although_more_clocks_come_while_it_is_high(#[values("nCS", "CS")] name: &str) {
    let traffic = format!("repeat 3 {{; write 1 2; wait 20us; write {DATA} select=no; wait 20us; }}");
    assert!(buses(&Bench::with(&format!("bus spi cs={name}; {traffic}")))[0].ends_with("active-low"));
}

/// A VCD in which each wire has a level at each step of 1 µs.
fn drawn(steps: usize, wires: usize, mut levels_at: impl FnMut(usize) -> u32) -> Bench {
    let identifier = |wire: usize| char::from(b'a' + wire as u8);
    let mut text = "$timescale 1us $end\n".to_owned();
    text.extend((0..wires).map(|wire| format!("$var wire 1 {} D{wire} $end\n", identifier(wire))));
    text += "$enddefinitions $end\n";
    for step in 0..steps {
        let levels = levels_at(step);
        text += &format!("#{step}");
        text.extend((0..wires).map(|wire| format!(" {}{}", levels >> wire & 1, identifier(wire))));
        text.push('\n');
    }
    let bench = Bench::new();
    bench.write("a.vcd", text);
    bench
}

/// Fixed noise: the same bits for the same number.
fn noise(number: usize) -> u32 {
    let mixed = (number as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32) as u32
}

/// Frames of 100 stuffed bits, as on CAN: after five equal bits comes the other level.
fn can_bits() -> Vec<u32> {
    let mut bits: Vec<u32> = Vec::new();
    for number in 0..2000 {
        let is_run = bits.len() >= 5 && bits[bits.len() - 5..].iter().all(|bit| *bit == bits[bits.len() - 1]);
        bits.push(match number % 140 {
            ..40 => 1,
            40 => 0,
            _ if is_run => bits[bits.len() - 1] ^ 1,
            _ => noise(number) & 1,
        });
    }
    bits
}

#[rstest]
#[case::counter(6, |step| step as u32 / 2)]
#[case::gray_code(6, |step| (step as u32 / 4) ^ (step as u32 / 8))]
#[case::system_clock_and_a_register(3, |step| (step as u32 / 2 % 2) | noise(step / 4) & 6)]
#[case::parallel_bus(9, |step| u32::from(step % 200 >= 72 && step % 8 >= 4) | noise(step / 8) & 0x1FE)]
#[case::manchester(1, |step| noise(step / 16) & 1 ^ (step as u32 / 8 % 2))]
#[case::pulse_width_code(1, |step| u32::from(step % 32 >= if noise(step / 32) & 1 == 1 { 24 } else { 8 }))]
#[case::infrared_carrier_and_envelope(2, |step| if step % 800 < 416 { step as u32 / 13 % 2 } else { 3 })]
#[case::noise(4, |step| noise(step / 5))]
fn finds_no_bus_in(#[case] wires: usize, #[case] levels_at: fn(usize) -> u32) {
    let bench = drawn(6000, wires, levels_at);
    assert_eq!(buses(&bench), [""; 0]);
    bench.run("check a.vcd").exits(2).says("no bus was recognised");
}

#[test]
fn can_is_no_uart() {
    let bits = can_bits();
    assert_eq!(buses(&drawn(bits.len() * 8, 1, |step| bits[step / 8])), [""; 0]);
}

#[test]
fn a_weak_reading_is_offered_and_not_decoded() {
    let bench = drawn(6000, 2, |step| (step as u32 / 2 % 2) | noise(step / 4) & 2);
    bench.run("decode a.vcd").exits(2).says("You can also try --bus spi:clk=D0:mosi=D1");
    assert!(bench.run("info a.vcd -f json").json()["candidates"][0].as_str().unwrap().starts_with("spi:"));
}

/// The levels of CLK (bit 0) and DIO (bit 1) for frames of bytes, sent low bit first as the TM1637's datasheet has it.
fn tm1637_levels(frames: &[&[u8]]) -> Vec<u32> {
    let mut levels = vec![3; 8];
    for frame in frames {
        levels.extend([3, 1]);
        for bit in frame.iter().flat_map(|byte| (0..9).map(move |bit| u32::from(*byte) >> bit & 1)) {
            levels.extend([levels[levels.len() - 1] & 2, bit << 1, bit << 1 | 1, bit << 1 | 1]);
        }
        levels.extend([0, 0, 1, 3, 3]);
    }
    levels
}

#[test]
fn a_tm1637_is_not_i2c() {
    let levels = tm1637_levels(&[&[0x40], &[0xC0, 0x06, 0xDB, 0x4F, 0x66], &[0x8F]]);
    let bench = drawn(levels.len() * 4, 2, |step| levels[step / 4]);
    assert_eq!(buses(&bench), ["tm1637:clk=D0:dio=D1"]);
    bench.run("decode a.vcd").prints("tm1637 C0 06 DB 4F 66\n");
}

#[test]
fn a_fast_simulation_keeps_its_clock() {
    let bench = Bench::with(&format!("samplerate 1GHz; bus i2c clock=25MHz; address 0x50; write {DATA}"));
    for bus in ["", "--bus i2c:scl=SCL:sda=SDA"] {
        bench.run(&format!("decode a.vcd {bus}")).says("glitch=0s").prints("0x50 W 13 5C A5");
    }
}

#[test]
fn a_lone_frame_is_found_although_its_select_ends_before_the_last_clock_edge() {
    let clock =
        |bit: usize| ["0", "0", "1", "1"].map(|level| format!("{level},{},0\n", 0x0500 >> (15 - bit) & 1)).concat();
    let frame: String = (0..16).map(clock).collect();
    let rows = format!("CLK,MOSI,CS#\n{}{frame}1,0,1\n{}", "0,0,1\n".repeat(4), "0,0,1\n".repeat(4));
    let bench = Bench::new();
    bench.write("a.csv", rows);
    bench
        .run("decode a.csv --samplerate 40MHz")
        .exits(0)
        .says("--bus spi:clk=CLK:mosi=MOSI:cs=CS#:cpol=0:cpha=0:cs_polarity=active-low")
        .prints(" spi mosi 05 00\n");
}
