//! Boards: their wiring, their files, and everything that shows them.

mod common;

use std::collections::HashSet;

use common::Bench;
use rstest::rstest;
use serde_json::{Value, json};

const HT16K33: &str = "bus i2c;address 0x70;write 0x21;write 0x81;write 0xEF";
/// The bytes that adafruit-circuitpython-ht16k33 sends for "12:3.4".
const CLOCK: &str = "bus i2c;address 0x70;write 0x21;write 0x81;write 0xEF;\
                     write 0 0x06 0 0x5B 0 0x02 0 0xCF 0 0x66 0 0 0 0 0 0 0";
/// Red, green, blue, orange, dark and white; then the first turns dark.
const STRIP: &str = "samplerate 20MHz;bus ws2812;write 0 255 0 255 0 0 0 0 255 128 255 0 0 0 0 9 9 9;wait 5ms;\
                     write 0 0 0;wait 1ms";
const PANEL: &str = "--board matrix:width=3:height=2:serpentine=yes --preload power-on";

fn board(bench: &Bench, options: &str) -> Value {
    bench.run(&format!("replay a.vcd -f json {options}")).exits(0).json()["boards"][0].take()
}

fn lit_pixels(board: &Value) -> Vec<(usize, usize)> {
    let rows: Vec<Vec<[u8; 3]>> = serde_json::from_value(board["pixels"].clone()).unwrap();
    let pixels =
        rows.iter().enumerate().flat_map(|(y, row)| row.iter().enumerate().map(move |(x, pixel)| (x, y, pixel)));
    pixels.filter(|(.., pixel)| **pixel != [0; 3]).map(|(x, y, _)| (x, y)).collect()
}

/// The chip, row and column behind each colour of a pixel.
fn outputs_at(name: &str, (x, y): (usize, usize)) -> Vec<[u64; 3]> {
    let board = Bench::new().run(&format!("devices {name} -f json")).exits(0).json();
    let led = board["leds"].as_array().unwrap().iter().find(|led| led["x"] == x && led["y"] == y).unwrap();
    let output = |output: &Value| ["chip", "row", "column"].map(|key| output[key].as_u64().unwrap());
    led["outputs"].as_array().unwrap().iter().map(output).collect()
}

#[test]
fn every_built_in_board_loads_and_uses_each_output_once() {
    let bench = Bench::new();
    let boards = bench.run("devices -f json").exits(0).json()["boards"].take();
    assert_eq!(boards.as_array().unwrap().len(), std::fs::read_dir("decoders/boards").unwrap().count());
    let manual = std::fs::read_to_string("docs/boards.md").unwrap();
    for name in boards.as_array().unwrap().iter().map(|board| board["name"].as_str().unwrap()) {
        assert!(manual.contains(&format!("`{name}`")), "{name} is not in the manual");
        let leds = bench.run(&format!("devices {name} -f json")).exits(0).json()["leds"].take();
        let mut used = HashSet::new();
        for output in leds.as_array().unwrap().iter().flat_map(|led| led["outputs"].as_array().unwrap()) {
            assert!(used.insert(["chip", "row", "column"].map(|key| output[key].as_u64())), "{name}: {output}");
        }
    }
}

/// The numbers are what each board's driver library works out for the pixel.
#[rstest]
#[case("adafruit-8x8-backpack", (0, 3), &[55])]
#[case("adafruit-16x8-backpack", (9, 3), &[57])]
#[case("adafruit-bicolor-8x8", (2, 1), &[18, 26])]
#[case("adafruit-bargraph-24", (17, 0), &[21, 29])]
#[case("adafruit-charlieplex-16x9", (15, 8), &[143])]
#[case("adafruit-charlieplex-featherwing", (9, 2), &[106])]
#[case("adafruit-charlieplex-bonnet", (9, 2), &[45])]
#[case("pimoroni-scroll-phat-hd", (0, 0), &[134])]
#[case("pimoroni-11x7", (6, 0), &[14])]
#[case("pimoroni-led-shim", (21, 0), &[15, 95, 111])]
fn wiring_is_that_of_the_driver(#[case] name: &str, #[case] pixel: (usize, usize), #[case] numbers: &[u64]) {
    assert_eq!(outputs_at(name, pixel), numbers.iter().map(|number| [0, number / 16, number % 16]).collect::<Vec<_>>());
}

/// Bit 1 of digit 2 is lit, on the third of four chips.
#[rstest]
#[case("block=0", (2, 9))]
#[case("block=90", (6, 10))]
#[case("block=-90", (1, 13))]
#[case("block=180", (5, 14))]
#[case("turn=90", (6, 2))]
fn blocks_are_chained_and_turned(#[case] option: &str, #[case] pixel: (usize, usize)) {
    let bench = Bench::with("bus spi miso=none;write { 0x0C 1 } * 4;write { 0x0B 7 } * 4;write 0 0 3 0x02 0 0 0 0");
    assert_eq!(lit_pixels(&board(&bench, &format!("--board max7219-matrix:width=16:height=16:{option}"))), [pixel]);
}

/// The fifth pixel of the strip is lit.
#[rstest]
#[case("strip:pixels=12", (4, 0))]
#[case("matrix:width=3:height=4", (1, 1))]
#[case("matrix:width=4:height=3:serpentine=yes", (3, 1))]
#[case("matrix:width=3:height=4:along=columns", (1, 0))]
#[case("matrix:width=3:height=4:along=columns:serpentine=yes", (1, 3))]
#[case("matrix:width=4:height=3:start=bottom-right", (3, 1))]
#[case("ring:pixels=16", (8, 4))]
#[case("ring:pixels=16:clockwise=no", (0, 4))]
#[case("ring:pixels=16:angle=90", (4, 8))]
fn pixels_follow_the_wire(#[case] name: &str, #[case] pixel: (usize, usize)) {
    let bench = Bench::with("samplerate 20MHz;bus ws2812;write { 0 } * 12 1 2 3;wait 1ms");
    assert_eq!(lit_pixels(&board(&bench, &format!("--board {name}"))), [pixel]);
}

#[rstest]
#[case("grb", [2, 1, 3])]
#[case("brg", [2, 3, 1])]
#[case("gbr", [3, 1, 2])]
#[case("rgbw", [5, 6, 7])]
fn colours_are_the_bytes_as_sent(#[case] order: &str, #[case] colour: [u8; 3]) {
    let bench = Bench::with("samplerate 20MHz;bus ws2812;write 1 2 3 4;wait 1ms");
    let pixels = board(&bench, &format!("--board strip:chip=sk6812:pixels=1:order={order}"))["pixels"].take();
    assert_eq!(pixels, json!([[colour]]));
}

#[test]
fn digits_are_read_and_drawn() {
    let bench = Bench::with(CLOCK);
    assert_eq!(board(&bench, "--board adafruit-7seg-4")["text"], "12:3.4");
    bench.run("replay a.vcd --board adafruit-7seg-4").prints(
        "      ╻  ╺━━━┓    ╺━━━┓  ╻   ╻
      ┃      ┃ •      ┃  ┃   ┃
      ┃  ┏━━━┛    ╺━━━┫  ┗━━━┫
      ┃  ┃     •      ┃      ┃
      ╹  ┗━━━╸    ╺━━━┛•     ╹
",
    );
    let module = Bench::with("bus tm1637;write 0x40;write 0xC0 0 0xBF 0x40 0xF7;write 0x8F");
    assert_eq!(board(&module, "--board tm1637-4digit")["text"], " 0:-A");
}

#[test]
fn an_oled_fits_a_small_terminal() {
    let bench = Bench::with("bus i2c;address 0x3C;write 0 0x8D 0x14 0xA1 0xC8 0xAF;write 0x40 0x0F 0x08");
    let shown = bench.run("replay a.vcd --board ssd1306-128x64 --preload power-on").prints("│⣇ ").stdout;
    let picture: Vec<&str> = shown.lines().filter(|line| line.contains('│')).collect();
    assert_eq!((picture.len(), picture[0].chars().count()), (16, 68));
}

#[test]
fn why_follows_a_pixel_to_its_register() {
    let bench = Bench::with(CLOCK);
    bench
        .run("replay a.vcd --board adafruit-7seg-4 --why 2,0,F --why ht16k33:2,1")
        .prints("Segment F of digit 2,0 is dark.\n    It is ht16k33 LED 3,5")
        .prints("\n  LED 2,1 ");
    bench.run("replay a.vcd --board adafruit-7seg-4 --why 4,0").exits(2).says("It is 4 wide and 1 high");
    bench.run("replay a.vcd --board adafruit-7seg-4 --why 0,0,colon").exits(2).says("That digit has A, B");
    let strip = Bench::with(STRIP);
    strip
        .run("replay a.vcd --board ring:pixels=6 --why 3")
        .prints("Pixel 2,4 is #FF8000 (yellow)")
        .prints("Its blue is");
    strip.run("replay a.vcd --board ring:pixels=6 --why 2,1").exits(2).says("The nearest one is at 2,0");
}

#[test]
fn traffic_for_another_board_is_pointed_out() {
    let bench = Bench::with(&format!("{HT16K33};write 1 0xFF"));
    bench.run("replay a.vcd --board adafruit-8x8-backpack").prints("lights 8 outputs with no LED on this board");
}

#[rstest]
#[case("pixel 0,0 is red at 3ms", true, "#FF0000")]
#[case("pixel 0,0 is lit", false, "pixel 0,0 is dark. ")]
#[case("pixel 2,1 = #ff8000", true, "yellow")]
#[case("pixel 2,1 = #FF8001", false, "#FF8000")]
#[case("pixel 0, 1 is white", true, "#090909")]
#[case("pixel 4 is dark", true, "pixel 1,1")]
#[case("pixel 3,0 is dark", false, "3 wide and 2 high")]
#[case("pixel 0,0 is dark at 1s", false, "the capture runs from")]
#[case("picture at 3ms RGB/W.Y", true, "matches")]
#[case("matrix: picture ?#B/W.R", false, "Pixel 2,1 is `#FF8000`, not `R`")]
#[case("picture .GB", false, "has 2 rows of 3 pixels, but the picture has 1 row of 3 pixels")]
#[case("text = \"1\"", false, "has no digits")]
#[case("picture = \"none.picture\"", false, "-o FILE.picture")]
fn expectations_on_pixels(#[case] expectation: &str, #[case] met: bool, #[case] actual: &str) {
    let result = Bench::with(STRIP).report(&format!("{PANEL} --expect '{expectation}'"))["expectations"][0].take();
    assert!(result["met"] == met && result["actual"].as_str().unwrap().contains(actual), "{result}");
}

#[rstest]
#[case("text = \"12:3.4\"", true)]
#[case("adafruit-7seg-4: text is \"IZ:3.4\" at end", true)]
#[case("text = \"12:34\"", false)]
#[case("text = \"123.4\"", false)]
#[case("text = \"\" at 0.3ms", true)]
#[case("pixel 1,0,colon is lit", true)]
fn expectations_on_digits(#[case] expectation: &str, #[case] met: bool) {
    let report =
        Bench::with(CLOCK).report(&format!("--board adafruit-7seg-4 --preload power-on --expect '{expectation}'"));
    assert_eq!(
        (&report["expectations"][0]["met"], &report["expectations"][0]["evaluated"]),
        (&json!(met), &json!(true))
    );
}

#[rstest]
fn what_the_capture_has_not_shown_meets_no_expectation(
    #[values("text = \"\"", "pixel 0,0 is dark", "picture ....")] expectation: &str,
) {
    let report = Bench::with(HT16K33).report(&format!("--board adafruit-7seg-4 --expect '{expectation}'"));
    assert!(report["expectations"][0]["actual"].as_str().unwrap().contains("has not shown"), "{report}");
}

#[test]
fn a_picture_file_holds_every_display_and_lies_beside_the_settings() {
    let bench = Bench::new();
    bench.synth("sub/a.vcd", &format!("{CLOCK};address 0x71;write 0x21;write 0x81;write 0 0x81"));
    let boards = "['adafruit-7seg-4', 'adafruit-8x8-backpack:address=0x71:name=dots']";
    bench.write(
        "sub/a.toml",
        format!("version = 1\nboard = {boards}\npreload = 'power-on'\nexpect = 'picture = \"a.picture\"'"),
    );
    bench.run("check sub/a.vcd").exits(1).prints("Write the file with");
    bench.run("replay sub/a.vcd -o sub/a.picture").exits(0);
    bench.run("check sub --expect 'dots: picture = \"sub/a.picture\"'").exits(0);
    let kept = std::fs::read_to_string(bench.path("sub/a.picture")).unwrap();
    assert!(kept.contains(" A+B+D+E+G+COLON ") && kept.contains("[dots]\nFF......\n"), "{kept}");
    bench.write("sub/a.picture", kept.replace("FF.", "F.."));
    bench.run("check sub/a.vcd").exits(1).prints("dots: the picture differs in 1 pixel. Pixel 1,0 is `F`, not `.`");
    bench.write("sub/a.picture", kept.split("[dots]").next().unwrap());
    bench.run("check sub/a.vcd").exits(1).prints("has 1 picture, but the settings declare 2 displays");
    bench.write("sub/a.picture", kept.replace("picture 1", "picture 2"));
    bench.run("check sub/a.vcd").exits(1).prints("reads version 1");
}

#[test]
fn a_board_file_is_an_input_and_no_settings_file() {
    let bench = Bench::with(CLOCK);
    let text = "version = 1\nname = 'mine'\nchips = 'ht16k33'\n[[matrix]]\nwidth = 4";
    bench.write("a.toml", text);
    bench.write("spare.toml", text);
    bench.write("board.png", text);
    bench.run("replay a.vcd --board board.png -o board.png").exits(2).says("this file is an input");
    assert_eq!(std::fs::read_to_string(bench.path("board.png")).unwrap(), text);
    bench.run("info a.vcd --board a.toml:colour=blue --write-settings").exits(0).prints("--board a.toml:colour=blue");
    assert_eq!(board(&bench, "")["pixels"], json!([[[0, 0, 0], [0, 0, 255], [0, 0, 255], [0, 0, 0]]]));
    bench.run("check .").exits(0);
    let replaced = bench.run("replay a.vcd -f json --device ht16k33").json();
    assert_eq!((replaced["devices"].as_array().unwrap().len(), &replaced["boards"]), (1, &Value::Null));
}

#[rstest]
#[case("[[matrix]]\nwidth = 17\nheight = 8", "line 5: no output is left for pixel 9,7")]
#[case("[[matrix]]\nwidth = 8\noutput = { row = 'x + 1', column = 0 }", "line 6: for pixel 7,0, this gives 8")]
#[case("[[matrix]]\nwidth = 8\noutput = { number = 'x / 2' }", "Use `//` to divide and round down")]
#[case("[[matrix]]\nwidth = 8\noutput = { number = 'z' }", "line 6: there is no name `z`")]
#[case("[[matrix]]\nwidth = 8\nhieght = 2", "line 6: unknown key `hieght`")]
#[case(
    "[[matrix]]\nwidth = 8\nblocks = { width = 3, height = 1 }",
    "line 6: 8 pixels cannot be divided into blocks of 3 pixels"
)]
#[case("[[matrix]]\nwidth = 2\n[[matrix]]\nwidth = 2", "line 7: two LEDs fall on pixel 0,0")]
#[case(
    "[[matrix]]\nwidth = 2\n[[matrix]]\nat = [0, 1]\nwidth = 2",
    "line 8: pixel 0,1 uses the same output as pixel 0,0"
)]
#[case("[[free]]\npositions = [\n[0, 0],\n[1, 2, 3]]", "line 7: a position must be two numbers")]
#[case("[[digits]]\ncount = 1\nsegments = 'A B X'", "line 6: `X` is not one of A, B")]
#[case(
    "[[ring]]\ncount = 4\nradius = 3\ncentre = [1, 1]",
    "line 5: an LED at 1.0,-2.0 lies left of the board or above it"
)]
#[case("", "line 2: the board has no LEDs")]
fn a_mistake_in_a_board_file_is_shown_at_its_line(#[case] rest: &str, #[case] message: &str) {
    let bench = Bench::new();
    bench.write("b.toml", format!("version = 1\nname = 'b'\nchips = 'ht16k33'\n{rest}"));
    bench.run("devices b.toml").exits(2).says("b.toml: line").says(message);
}

#[rstest]
#[case("nothing", "no board `nothing`")]
#[case("strip", "needs the option `pixels`")]
#[case("strip:pixels=8:wiring=zigzag", "has no option `wiring`")]
#[case("max7219-matrix:width=12", "a multiple of 8")]
#[case("max7219-matrix:chain=2", "has no option `chain`")]
#[case("adafruit-7seg-4:turn=90", "without digits")]
#[case("matrix:width=100:height=100", "matrix: these options do not suit its chip")]
fn a_mistake_in_the_option_is_named(#[case] option: &str, #[case] message: &str) {
    Bench::with(CLOCK).run(&format!("replay a.vcd --board {option}")).exits(2).says(message);
}

#[test]
fn a_board_belongs_to_the_bus_before_it() {
    let bench = Bench::with(&format!("{HT16K33};bus i2c scl=C sda=D;{}", CLOCK.trim_start_matches("bus i2c;")));
    assert_eq!(board(&bench, "-b i2c:scl=SCL:sda=SDA -b i2c:scl=C:sda=D --board adafruit-7seg-4")["text"], "12:3.4");
    assert_eq!(board(&bench, "-b i2c:scl=SCL:sda=SDA --board adafruit-7seg-4 -b i2c:scl=C:sda=D")["text"], "    ");
}

#[test]
fn images_and_reports_show_the_board() {
    let bench = Bench::with(STRIP);
    bench.run(&format!("replay a.vcd {PANEL} -o a.png")).exits(0);
    let file = std::io::BufReader::new(std::fs::File::open(bench.path("a.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut bytes).unwrap();
    assert_eq!((info.width, info.height), (128, 96));
    // The centre of pixel 2,0 is blue.
    let centre = &bytes[3 * (32 * 128 + 96)..][..3];
    assert!(centre[2] > 240 && centre[0] < 128, "{centre:?}");
    bench.run(&format!("replay a.vcd {PANEL} -o a.gif --speed 0.01")).exits(0);
    let gif = gif::Decoder::new(std::fs::File::open(bench.path("a.gif")).unwrap()).unwrap();
    assert_eq!((gif.width(), gif.height(), gif.into_iter().count()), (128, 96, 3));
    bench.run(&format!("check a.vcd {PANEL} -f html")).prints("matrix has 4 of 6 pixels lit");
}

#[test]
fn the_library_gives_pixels_and_text() {
    let bench = Bench::with(CLOCK);
    let boards = busglow::Analyzer::new(bench.path("a.vcd")).board("adafruit-7seg-4").boards(None).unwrap();
    assert_eq!((boards[0].text.as_deref(), boards[0].assumed), (Some("12:3.4"), false));
    assert_eq!(boards[0].pixels, [[[255, 0, 0]; 4]]);
}

#[test]
fn a_long_row_of_digits_with_colons_is_folded() {
    let bench = Bench::with(CLOCK);
    let colons: String = (1..=30).map(|after| format!("{{ after = {after}, output = {{ number = 1 }} }},")).collect();
    let row = "[[digits]]\nsegments = 'B'\noutput = { number = 1 }";
    let rows = format!("{row}\ncount = 30\ncolons = [{colons}]\n{row}\ncount = 50\nat = [0, 1]");
    bench.write("b.toml", format!("version = 1\nname = 'b'\nchips = 'ht16k33'\n{rows}"));
    let shown = bench.run("replay a.vcd --board b.toml").exits(0).stdout;
    assert_eq!((shown.matches('┃').count(), shown.matches('•').count()), (80, 60));
}
