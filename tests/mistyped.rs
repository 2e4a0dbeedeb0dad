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
#[case("check a.vcd --expect 'wirte 0x74'", "write 0x74")]
#[case("check a.vcd --expect 'pixel 0,0 is gren'", "pixel 0,0 is green")]
#[case("check a.vcd --expect 'led 0,0 is lti at 1ms'", "led 0,0 is lit at 1ms")]
#[case("check a.vcd --expect 'OSCEN = 1 tehn START = 1'", "OSCEN = 1 then START = 1")]
#[case("check a.vcd --expect 'write 0x74 [01] evry 1ms to 2ms'", "write 0x74 [01] every 1ms to 2ms")]
#[case("check a.vcd --expect 'write 0x74 at lest 2 times'", "write 0x74 at least 2 times")]
#[case("check a.vcd --allow 'nack to 0x50 befor 1ms'", "nack to 0x50 before 1ms")]
#[case("check a.vcd -d bu16501ks2 --preload poweron", "power-on")]
#[case("decode a.vcd -b uart:tx=SCL:parity=evn", "even")]
#[case("replay a.vcd -d bu16501ks2:name=left --why lefy:0,0", "left")]
#[case("watch a.vcd --until bus-stuk", "bus-stuck")]
#[case("explain glich", "glitch")]
fn in_an_argument(#[case] command: &str, #[case] meant: &str) {
    let said = Bench::with(SCRIPT).run(command).exits(2).stderr;
    assert!(said.replace(". Did you", " help: did you").contains(&format!(" help: did you mean `{meant}`?")), "{said}");
}

#[rstest]
#[case("OSCNE = 1", "OSCEN")]
#[case("totl < 1mA", "total")]
#[case("never oscilator = 0", "oscillator")]
fn in_an_expectation(#[case] expectation: &str, #[case] meant: &str) {
    let run = Bench::with(SCRIPT).run(&format!("check a.vcd -d bu16501ks2 --expect '{expectation}'"));
    run.exits(1).prints(&format!(". Did you mean `{meant}`?\n"));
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
#[case("check a.vcd", "a.toml", "verison = 1\ndevice = 'ws2812'", "version")]
#[case("devices x.toml", "x.toml", &format!("{CHIP}[let]\na = 'etxent'"), "extent")]
#[case("devices x.toml", "x.toml", &include_str!("../decoders/bu26507gul.toml").replacen("page = \"control", "page = \"contorl", 1), "control")]
#[case("devices x.toml", "x.toml", &include_str!("../decoders/74hc595.toml").replace("= \"chain\"", "= \"chian\""), "chain")]
#[case("devices x.toml", "x.toml", &include_str!("../decoders/boards/pimoroni-led-shim.toml").replace("pick(", "pcik("), "pick")]
#[case("synth x.synth -o x.vcd", "x.synth", "bus uart parity=evn", "even")]
#[case("synth x.synth -o x.vcd", "x.synth", "bus spi\npicture heart {\n1\n}\nwrite haert(0, 0)", "heart")]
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

#[rstest]
#[case("decode a.vcd --board ws2812", "`ws2812` is a chip, not a board\n  help: give it with --device")]
#[case("decode a.vcd -d ring:pixels=3", "`ring:pixels=3` is a board, not a chip\n  help: give it with --board")]
#[case("explain pca9685", "`pca9685` is a chip, and `busglow devices pca9685` lists its rules")]
fn a_name_in_the_wrong_place_is_sent_to_the_right_one(#[case] command: &str, #[case] hint: &str) {
    Bench::with(SCRIPT).run(command).exits(2).says(hint);
}

#[test]
fn a_missing_picture_file_is_named() {
    let run = Bench::with(SCRIPT).run("check a.vcd -d bu16501ks2 --expect 'picture = \"boot.picture\"'");
    run.exits(1).prints("It could not be evaluated: boot.picture: ").prints(". Write the file with `busglow replay");
}
