//! A mistyped name gets a "did you mean", wherever it stands.

mod common;

use common::Bench;
use rstest::rstest;

const SCRIPT: &str = "bus i2c; address 0x74; write 0 1; write 1 8";
const CHIP: &str = "version = 1\nname = 'mine'\n[bus.i2c]\naddress = 0x30\n[[register]]\nname = 'first'\naddress = \
                    0\nfields.LEVEL.bits = 0\n";

#[rstest]
#[case("chek a.vcd", "check")]
#[case("devcies", "devices")]
#[case("decode a.vcd -d bu16501", "bu16501ks2")]
#[case("decode a.vcd -d bu16501ks2:adress=0x74", "address")]
#[case("decode a.vcd -d ws2812:wiring=zigzga", "zigzag")]
#[case("decode a.vcd --board adafruit-7seg", "adafruit-7seg-4")]
#[case("decode a.vcd --board max7219-matrix:widht=32", "width")]
#[case("devices pimoroni-blinky", "pimoroni-blinkt")]
#[case("decode a.vcd -b ic2:scl=SCL:sda=SDA", "i2c")]
#[case("decode a.vcd -b uart:tx=SCL:baud=9600", "baudrate")]
#[case("decode a.vcd -b i2c:scl=SCLK:sda=SDA", "SCL")]
#[case("check a.vcd --allow nakc", "nack")]
#[case("check a.vcd --deny osc-of-while-lit", "osc-off-while-lit")]
#[case("check a.vcd --timing i2c-fats", "i2c-fast")]
#[case("check a.vcd --limit 'tHIHG >= 1us'", "tHIGH")]
#[case("check a.vcd --limit 'i2c: tSU_DAT >= 1us'", "tSU;DAT")]
#[case("check a.vcd --expect 'wirte 0x74'", "write")]
#[case("replay a.vcd -d bu16501ks2:name=left --why lefy:0,0", "left")]
#[case("watch a.vcd --until bus-stuk", "bus-stuck")]
#[case("explain glich", "glitch")]
fn in_an_argument(#[case] command: &str, #[case] meant: &str) {
    Bench::with(SCRIPT).run(command).exits(2).says(&format!("did you mean `{meant}`?"));
}

#[rstest]
#[case("OSCNE = 1", "OSCEN")]
#[case("never oscilator = 0", "oscillator")]
fn in_an_expectation(#[case] expectation: &str, #[case] meant: &str) {
    let run = Bench::with(SCRIPT).run(&format!("check a.vcd -d bu16501ks2 --expect '{expectation}'"));
    run.exits(1).prints(&format!("did you mean `{meant}`?\n"));
}

#[rstest]
#[case("check a.vcd", "a.toml", "version = 1\ndevcie = 'ws2812'", "device")]
#[case("devices x.toml", "x.toml", &format!("{CHIP}rest = 1"), "reset")]
#[case("devices x.toml", "x.toml", &format!("{CHIP}[let]\na = 'LEVLE'"), "LEVEL")]
#[case("devices x.toml", "x.toml", &format!("{CHIP}[let]\na = 'valeu'"), "value")]
#[case("devices x.toml", "x.toml", &format!("{CHIP}[running]\nLEVL = 1"), "LEVEL")]
#[case("devices x.toml", "x.toml", &format!("{CHIP}[[rule]]\nname = 'r'\non = 'frist'\nwhen = 1\nmessage = \
                                             ''"), "first")]
#[case("devices x.toml", "x.toml", &format!("{CHIP}[pins]\nr.role = 'rest'"), "reset")]
#[case("devices x.toml", "x.toml", "version = 1\nname = 'b'\nchips = 'ht16k33'\n[[matrix]]\nwidht = 4", "width")]
#[case("synth x.synth -o x.vcd", "x.synth", "bus i2c\nadress 3", "address")]
#[case("synth x.synth -o x.vcd", "x.synth", "bus i2c clok=1kHz", "clock")]
#[case("synth x.synth -o x.vcd", "x.synth", "bus uarts", "uart")]
#[case("synth x.synth -o x.vcd", "x.synth", "bus spi\nlet level = 1\nwrite levle", "level")]
fn in_a_file(#[case] command: &str, #[case] name: &str, #[case] text: &str, #[case] meant: &str) {
    let bench = Bench::with(SCRIPT);
    bench.write(name, text);
    bench.run(command).exits(2).says(&format!("{name}: line ")).says(&format!("\n  help: did you mean `{meant}`?"));
}

#[test]
fn a_name_that_is_near_to_none_gets_the_list_only() {
    let run = Bench::with(SCRIPT).run("decode a.vcd -b ethernet").exits(2).says("the buses are i2c, spi");
    assert!(!run.stderr.contains("did you mean"), "{}", run.stderr);
}
