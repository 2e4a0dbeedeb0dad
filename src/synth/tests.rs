use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use super::{Script, Waveform};
use crate::capture::{Capture, Lane, OpenOptions, Sampling, Step};
use crate::units::Hertz;

fn render(script: &str) -> Waveform {
    Script::parse(&script.replace("; ", "\n")).and_then(|script| script.render()).unwrap_or_else(|e| panic!("{e}"))
}

fn lane(waveform: &Waveform, wire: &str) -> Lane {
    Lane(waveform.wires.iter().position(|name| name == wire).unwrap() as u8)
}

fn edges(waveform: &Waveform, wire: &str) -> Vec<Step> {
    let lane = lane(waveform, wire);
    let changed = |pair: &&[Step]| pair[0].levels.is_high(lane) != pair[1].levels.is_high(lane);
    waveform.steps.windows(2).filter(changed).map(|pair| pair[1]).collect()
}

fn edge_ticks(waveform: &Waveform, wire: &str) -> Vec<i64> {
    edges(waveform, wire).iter().map(|step| step.tick.0).collect()
}

/// What `wire` carries at each rising edge of the first wire.
fn clocked(waveform: &Waveform, wire: &str) -> String {
    let rises = edges(waveform, &waveform.wires[0]).into_iter().filter(|step| step.levels.is_high(Lane(0)));
    rises.map(|step| if step.levels.is_high(lane(waveform, wire)) { '1' } else { '0' }).collect()
}

/// The W2RG012RN datasheet's frames of 96 values. On I2C one more rising edge sets up the STOP.
#[rstest]
#[case("sp-d8", 96, 896)]
#[case("sp-d8", 48, 464)]
#[case("sp-d7", 96, 800)]
#[case("ce-d8", 96, 784)]
#[case("ce-d8", 48, 400)]
#[case("i2c", 96, 882 + 1)]
#[case("i2c", 48, 450 + 1)]
fn frames_have_the_datasheets_lengths(#[case] bus: &str, #[case] words: usize, #[case] clocks: usize) {
    assert_eq!(clocked(&render(&format!("bus {bus}; address 1; write 0 0x55 * {words}")), "SDA").len(), clocks);
}

#[rstest]
#[case("bus i2c; address 0x74; write 0x20", "SDA", "11101000 0 00100000 0 0")]
#[case("bus i2c; address 0x74; write 0x20 nack=1", "SDA", "11101000 0 00100000 1 0")]
#[case("bus i2c; address 0x74; write 0xFF bits=12", "SDA", "11101000 0 111 0")]
#[case("bus i2c; address 0x76; read 2 -> 15", "SDA", "11101100 0 00000010 0 1 11101101 0 00001111 1 0")]
#[case("bus i2c; address 0x76; read -> 15 last=ack", "SDA", "11101101 0 00001111 0 0")]
#[case("bus i2c; address 0x2A5; read -> 1", "SDA", "11110100 0 10100101 0 1 11110101 0 00000001 1 0")]
#[case("bus i2c sdo=SDO; address 0x21; write 0 nack=1", "SDA", "01000010 1 00000000 1 0")]
#[case("bus i2c sdo=SDO; address 0x21; write 0 nack=1", "SDO", "00000000 1 00000000 0 0")]
#[case("bus sp-d8 sdo=SDO; address 13; write 1", "SDA", "111111111 0 01011010 0 00000001 11111")]
#[case("bus sp-d8 sdo=SDO; address 13; write 1", "SDO", "000000000 0 00000000 1 00000000 10000")]
#[case("bus sp-d7; address 13; write 1", "SDA", "11111111 0 0101101 0 0000001 11111111")]
#[case("bus ce-d8 sdo=SDO; address 13; write 0x80", "SDO", "00000001 00000001")]
#[case("bus ce-d8; address 13; write select=no", "CE", "11111111")]
#[case("bus spi wordsize=4 bitorder=lsb-first; write 1 3", "MOSI", "1000 1100")]
#[case("bus spi:cpol=1:cpha=1:wordsize=4; read 9 -> 5", "MISO", "0000 0101")]
#[case(
    "BUS SPI WORDSIZE=4; Let N = 2 + 3 * 2; WRITE n, { 1 2 } * 2 (-1 % 16)",
    "MOSI",
    "1000 0001 0010 0001 0010 1111"
)]
#[case("bus spi wordsize=4; picture p { .F; 3. }; write repeat 3 as y { p(1 - y, y) }", "MOSI", "1111 0011 0000")]
#[case(r##"bus spi; write "#\r\x80\"""##, "MOSI", "00100011 00001101 10000000 00100010")]
#[case("bus spi wordsize=4; repeat 2 as i {; write (0xF >> i + 1); }", "MOSI", "0111 0011")]
fn bits_are_as_specified(#[case] script: &str, #[case] wire: &str, #[case] bits: &str) {
    assert_eq!(clocked(&render(script), wire), bits.replace(' ', ""));
}

/// The first cases are what version 1 gives.
#[rstest]
#[case("7 / 2", 3)]
#[case("-7 / 2", -4)]
#[case("7 / -2 + 7 % -2", -2)]
#[case("-2 * 3 + 1 << 2 | 1 == -19", 1)]
#[case("0x7FFF_FFFF_FFFF_FFFF - 1", i64::MAX - 1)]
#[case("MAX(1, 9, 4) - # a comment\n sqrt(17)", 5)]
#[case(&("1 + ".repeat(50_000) + "0"), 50_000)]
#[case("0 && 1 / 0 || !0 ? 7 // 2 : 9", 3)]
fn arithmetic_is_in_whole_numbers(#[case] text: &str, #[case] value: i64) {
    let (rest, expression) = super::expression::formula(text).unwrap();
    assert_eq!((rest, super::scope::Scope::default().evaluate(&expression).unwrap()), ("", value));
}

/// At the default 10 MHz a tick is 100 ns.
#[rstest]
#[case("bus i2c clock=400kHz; address 0; write bits=1", "SCL", &[65, 80, 90, 105])]
#[case("bus i2c clock=400kHz; address 0x40; write bits=1 data_setup=100ns", "SDA", &[50, 79, 104, 120])]
#[case("bus i2c clock=400kHz; address 0; timing low=1us; write bits=1", "SCL", &[65, 75, 85, 95])]
#[case("bus i2c clock=400kHz; address 0; timing low=1us; timing default; write bits=0", "SCL", &[65, 80])]
#[case("bus spi; write 0 select_setup=200ns select_hold=300ns; write gap=1us bits=0", "CS", &[40, 115, 125, 145])]
#[case("bus ws2812; write 0x80 bits=2 latch=50us; write 0 bits=1", "DIN", &[3000, 3007, 3013, 3016, 3516, 3520])]
#[case(r#"bus uart baudrate=1MHz; write "K" gap=1us"#, "TX", &[10, 20, 40, 50, 60, 80, 90, 100])]
#[case("bus uart baudrate=1MHz data_bits=5 parity=odd stop_bits=1.5 gap=1us; read -> 3 0", "RX", &[10, 20, 40, 70, 95, 155])]
#[case("bus uart baudrate=1MHz data_bits=9 bit_order=msb-first gap=1us; write 0x100", "TX", &[10, 20, 30, 110])]
#[case("bus uart baudrate=1MHz parity=even gap=1us; write 0 parity_error=0", "TX", &[10, 100])]
#[case("bus uart baudrate=1MHz gap=1us; write 0xFF framing_error=0 break=30us", "TX", &[10, 310, 330, 340, 420, 430])]
#[case("bus uart baudrate=1MHz gap=1us; read 0 -> 0; write 0 -> 0", "RX", &[120, 210, 230, 320])]
#[case("bus dmx512; write 0 0xFF", "DMX", &[400, 2160, 2360, 2720, 2840, 2880])]
#[case("bus dmx512 invert=yes break=88us mark=8us; write 0 0 word_gap=1us", "DMX", &[400, 1280, 1360, 1720, 1810, 2170])]
#[case("pin RESETB 0; wait 5us; pin RESETB 1; wait 1us * 2; pin RESETB 0", "RESETB", &[50, 70])]
#[case("pin CLKIO clock=1MHz; wait 2us; pin CLKIO 0; wait 5us", "CLKIO", &[5, 10, 15, 20])]
#[case("pin A 1; glitch A 200ns after=1us", "A", &[10, 12])]
fn edges_lie_where_asked(#[case] script: &str, #[case] wire: &str, #[case] ticks: &[i64]) {
    assert_eq!(edge_ticks(&render(script), wire), ticks);
}

/// The minimum low and high times of each I2C mode, in ticks of 10 ns.
#[rstest]
#[case("100kHz", 470, 400)]
#[case("400kHz", 130, 60)]
#[case("1MHz", 50, 26)]
fn a_modes_top_clock_leaves_a_margin(#[case] clock: &str, #[case] low: i64, #[case] high: i64) {
    let ticks = edge_ticks(&render(&format!("samplerate 100MHz; bus i2c clock={clock}; address 0; write")), "SCL");
    assert!(ticks[1] - ticks[0] > low * 11 / 10 && ticks[2] - ticks[1] > high * 11 / 10, "{ticks:?}");
}

#[test]
fn each_bus_says_how_to_decode_it() {
    let waveform = render("bus i2c; bus spi miso=none cs=CE cs_polarity=active-high; use i2c; address 1; write");
    let spi = "spi:clk=SCK:mosi=MOSI:cs=CE:cpol=0:cpha=0:cs_polarity=active-high";
    assert_eq!(waveform.bus_options(), ["i2c:scl=SCL:sda=SDA", spi]);
    assert_eq!(waveform.edge_count(), 24);
}

#[rstest]
#[case("", "no bus and no pin")]
#[case("version 2\nnew syntax", "line 1: the script is version 2")]
#[case("bus i2c\nwirte 1", "line 2: unknown statement `wirte`")]
#[case("bus i2c\nwrite 1", "line 2: this bus has no address yet")]
#[case("bus i2c clcok=1MHz", "unknown option `clcok`")]
#[case("bus i2c\nbus sp-d8", "`SCL` is already a wire of `i2c`")]
#[case("bus spi\nwrite 1 256", "256 does not fit in a word of 8 bits\n    2 | write 1 256\n      |         ^^^")]
#[case("bus spi\nwrite FF", "a hex number is written 0xFF")]
#[case("bus spi\nwrite (1 / 0)", "divides by zero")]
#[case("bus spi\nwrite (1 +)", "expected a number")]
#[case("bus spi clock=20MHz\nwrite 1", "low is 25 ns, which is shorter than one sample at 10 MHz")]
#[case("bus spi\nrepeat 2 {\nwrite 1", "line 2: this `{` is never closed")]
#[case("bus uart\nwrite \"OK\nwait 1ms", "line 2: this text has no closing")]
#[case("bus uart\nwrite \"\\q\"", "unknown escape")]
#[case("bus uart data_bits=7\nwrite \"µ\"", "194 does not fit in a word of 7 bits")]
#[case("bus uart tx=none\nwrite 1", "no `tx` wire")]
#[case("bus spi\nwait 5", "`5` is not a time")]
#[case("bus spi\nwrite 0 * 100001", "more than 100000 words")]
#[case("repeat 1000000000000 {\n}", "100 million steps")]
#[case("repeat 25 {\nwait 3600s\n}", "24 hours")]
#[case("pin A clock=1MHz\nwait 100s", "24 million edges")]
#[case(&format!("let a = {}", "(".repeat(9999)), "nested more than 48 levels deep")]
fn mistakes_name_their_cause(#[case] script: &str, #[case] message: &str) {
    let error = Script::parse(script).and_then(|script| script.render()).err().unwrap().to_string();
    assert!(error.contains(message), "{error}");
}

#[test]
fn files_hold_the_samples() {
    let folder = tempfile::tempdir().unwrap();
    let waveform = render("samplerate 24MHz; pin A 0; pin B 1; wait 80ns; pin A 1");
    let saved = |name: &str| waveform.save(&folder.path().join(name), &[]).map(|()| folder.path().join(name));
    let text = |name| std::fs::read_to_string(saved(name).unwrap()).unwrap();
    assert!(text("a.csv").ends_with("; Samplerate: 24 MHz\nA,B\n0,1\n0,1\n1,1\n1,1\n"));
    assert!(text("a.VCD").contains("channels at 24 MHz\n$end\n$timescale 100 ps $end"));
    assert!(text("a.VCD").ends_with("#0 0% 1&\n#833 1%\n#1250\n"));
    let mut archive = zip::ZipArchive::new(std::fs::File::open(saved("a.sr").unwrap()).unwrap()).unwrap();
    assert_eq!(std::io::read_to_string(archive.by_name("logic-1-1").unwrap()).unwrap(), "\x02\x02\x03\x03");
    assert!(saved("a.txt").unwrap_err().to_string().contains(".sr, .vcd or .csv"));
    let huge = render("pin A 0; wait 1000s").save(&folder.path().join("huge.sr"), &[]);
    assert!(huge.unwrap_err().to_string().contains("write a .vcd"));
}

#[rstest]
fn every_format_reads_back(#[values("a.csv", "a.vcd", "a.sr")] name: &str) {
    let folder = tempfile::tempdir().unwrap();
    let waveform = render("samplerate 24MHz; bus i2c; bus spi; bus ce-d8 scl=C sda=D; address 1; write 2; pin É 1");
    waveform.save(&folder.path().join(name), &[]).unwrap();
    let capture = Capture::open(&folder.path().join(name), &OpenOptions::default()).unwrap();
    let header = capture.header().clone();
    assert_eq!(header.sampling, Sampling::Stated(Hertz(24e6)));
    assert!(header.channels.iter().map(|channel| &channel.name).eq(&waveform.wires));
    let survey = capture.survey(&mut |_| {}).unwrap();
    assert_eq!(survey.edges.iter().sum::<u64>(), waveform.edge_count());
    let duration = header.timebase.unwrap().length(survey.ending.span.length());
    assert!((duration.0 - waveform.duration().0).abs() < 1e-9 && survey.ending.damage.is_empty());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_script_gives_an_error_or_rising_ticks(
        bus in "i2c|i2c ce=C sdo=O|spi cpha=1|sp-d8 sdo=O|sp-d7 ce=C|ce-d8|ws2812|uart parity=odd|dmx512",
        lines in "((write|read|write 1 2|timing|pin C 1|pin C|glitch C 1us|wait 1us)( (bits=[0-9]|nack=1|stop=no|clock=2MHz\
                  |(low|data_hold|select_setup|select_hold|gap|latch)=(0|200ns|9us|80000s)|-> 3|[(){}*µ]))?\n){1,4}",
    ) {
        let address = if ["spi", "ws", "uart", "dmx"].iter().any(|kind| bus.starts_with(kind)) { "" } else { "address 1" };
        match Script::parse(&format!("bus {bus}\n{address}\n{lines}")).and_then(|script| script.render()) {
            Ok(waveform) => prop_assert!(waveform.steps.windows(2).all(|pair| pair[0].tick < pair[1].tick)),
            Err(error) => prop_assert!(error.to_string().starts_with("line ") || error.to_string().starts_with("script: ")),
        }
    }
}
