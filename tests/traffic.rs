//! Expectations on traffic, narrowed waivers, and the chip `registers`.

mod common;

use common::Bench;
use rstest::rstest;
use serde_json::Value;

const I2C: &str = "--bus i2c:scl=SCL:sda=SDA";
const SPI: &str = "--bus spi:clk=SCK:mosi=MOSI:miso=MISO:cs=CS";
const UART: &str = "--bus uart:rx=RX:tx=TX:baudrate=115200";

/// A refused probe, a configuration write, and four reads that are about 10 ms apart.
const SENSOR: &str = "bus i2c clock=80kHz; address 0x50; write nack=0; address 0x48; write 0x01 0x60 0xA0; wait 3ms; \
                      repeat 4 {; read 0x00 -> 0x12 0x34; wait 9.4ms; }";

/// Each case is an expectation, whether it is met, and a part of what the report says about it.
#[track_caller]
fn assert_cases(bench: &Bench, options: &str, cases: &[(&str, bool, &str)]) {
    let flags: String = cases.iter().map(|(text, ..)| format!(" --expect '{text}'")).collect();
    let report = bench.report(&format!("{options}{flags}"));
    let results = report["expectations"].as_array().unwrap_or_else(|| panic!("{report}"));
    assert_eq!(results.len(), cases.len());
    let is_wrong = |(result, (_, met, actual)): &(&Value, &(&str, bool, &str))| {
        result["met"] != *met || !result["actual"].as_str().unwrap().contains(actual)
    };
    let wrong: Vec<String> = results.iter().zip(cases).filter(is_wrong).map(|(result, _)| result.to_string()).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Keeps the changes of `a.vcd` whose positions lie in `kept`, which are shares of the whole.
fn cut(bench: &Bench, kept: std::ops::Range<f64>) {
    let text = std::fs::read_to_string(bench.path("a.vcd")).unwrap();
    let (header, changes) = text.split_at(text.find("\n#").unwrap());
    let changes: Vec<&str> = changes.split("\n#").skip(1).collect();
    let [first, end] = [kept.start, kept.end].map(|share| (changes.len() as f64 * share) as usize);
    let levels = changes[..first].iter().flat_map(|change| change.split_whitespace().skip(1));
    let start = format!("{} {}", changes[first].split_whitespace().next().unwrap(), Vec::from_iter(levels).join(" "));
    bench.write("a.vcd", format!("{header}\n#{start}\n#{}\n", changes[first..end].join("\n#")));
}

#[test]
fn an_i2c_pattern_matches_a_whole_acknowledged_frame() {
    let cases = [
        ("write 0x48 [01 60 ??]", true, "1 frame matches"),
        ("read 0x48 [12 ..]", true, "4 frames match"),
        ("write ?? [.. A0]", true, "1 frame matches"),
        ("write 0x48 [01 61 A0]", false, "`write 0x48 [01 60 A0]` at"),
        ("write 0x48 [01 61 A0]", false, "Its 2nd data byte is 60, not 61."),
        ("write 0x48 [01]", false, "It has 3 data bytes, but the pattern has only 1."),
        ("read 0x48 [12 34 56]", false, "It ends after 2 data bytes, but the pattern goes on with 56."),
        ("write 0x49 [01 60 A0]", false, "Its address is 0x48, not 0x49."),
        ("write 0x48 [12 34]", false, "It is a read, not a write."),
        ("write 0x50", false, "no device acknowledged its address"),
        ("never write 0x50", false, "1 frame matches"),
        ("write 0x50 0 times", false, "1 frame matches"),
        ("never read 0x50", true, "out of 10 frames"),
    ];
    assert_cases(&Bench::with(SENSOR), I2C, &cases);
}

#[test]
fn order_count_and_period_are_judged() {
    let cases = [
        ("write 0x48 [01 ..] then read 0x48", true, ""),
        ("write 0x48 [01 ..] then read 0x48 within 4ms", true, ""),
        ("write 0x48 [01 ..] then read 0x48 within 3ms", false, "`read 0x48` comes 3.2"),
        ("write 0x48 [01 ..] then read 0x48 then read 0x48 within 4ms", false, "comes 9."),
        ("write 0x48 [01 ..] then read 0x48 within 4ms then read 0x48 within 10ms", true, ""),
        ("read 0x48 then write 0x48 [01 ..]", false, "no `write 0x48 [01 ..]` follows"),
        ("write 0x48 [01 ..] then write 0x48 [01 ..]", false, "follows"),
        ("read 0x48 4 times", true, "4 frames match"),
        ("read 0x48 3 times", false, "4 frames match"),
        ("read 0x48 at least 5 times", false, "4 frames match"),
        ("read 0x48 at most 3 times", false, "4 frames match"),
        ("read 0x48 2 to 4 times", true, "4 frames match"),
        ("read 0x48 every 9ms to 11ms", true, "come every 10 ms"),
        ("read 0x48 every 11ms to 12ms", false, "3 of 3 periods"),
        ("write 0x48 [01 ..] every 1ms to 1s", false, "a period needs two"),
    ];
    assert_cases(&Bench::with(SENSOR), I2C, &cases);
}

#[test]
fn polling_that_stops_early_breaks_its_period() {
    let cases = [("read 0x48 every 9ms to 11ms", false, "without another")];
    assert_cases(&Bench::with(&format!("{SENSOR}; wait 5ms")), I2C, &cases);
}

#[test]
fn three_digits_make_an_address_one_of_ten_bits() {
    let bench = Bench::with("bus i2c; address 0x48 bits=10; read 0x07 -> 0x55");
    let cases = [("write 0x048 [07] then read 0x048 [55]", true, ""), ("write 0x48 [07]", false, "0x048, not 0x48")];
    assert_cases(&bench, I2C, &cases);
}

#[test]
fn a_chip_that_never_acknowledges_still_meets_a_pattern() {
    let bench = Bench::with("bus i2c ack=no; address 0x20; write 0x00 0x00");
    assert_cases(&bench, &format!("{I2C} --device w2rg012rn"), &[("write 0x20", true, "")]);
}

#[test]
fn spi_patterns_look_at_one_wire_and_at_whole_words() {
    let bench = Bench::with("bus spi; write 0x06; read 0x9F -> 0xEF 0x40; write 0x04 0x00 bits=11");
    let cases = [
        ("mosi [06] then miso [?? EF ..]", true, ""),
        ("miso [9F ..]", false, "no frame matches"),
        ("mosi [9F ..] then miso [?? EF ..]", false, "follows"),
        ("mosi [04]", false, "ends with a part of another word"),
        ("never mosi [04]", false, "1 frame matches"),
        ("never mosi [9F00]", false, "does not fit in a word of 8 bits"),
    ];
    assert_cases(&bench, SPI, &cases);
}

#[test]
fn wide_words_are_written_as_decode_prints_them() {
    let cases = [
        ("mosi [0C01 ??]", true, ""),
        ("mosi [0C01 0A0E]", false, "Its 2nd word is 0A0F, not 0A0E."),
        ("never mosi [0C 01 ..]", false, "could not be evaluated: `0C` is one byte"),
    ];
    assert_cases(&Bench::with("bus spi wordsize=16; write 0x0C01 0x0A0F"), &format!("{SPI}:wordsize=16"), &cases);
}

#[test]
fn a_frame_that_comes_in_parts_is_matched_as_one() {
    let bench = Bench::with("samplerate 4MHz; bus spi miso=none; write 0x02 0x00 * 70000 0x7E");
    let cases = [("mosi [02 .. 7E] once", true, ""), ("never mosi [00 ..]", true, "out of 1 frame")];
    assert_cases(&bench, "--bus spi:clk=SCK:mosi=MOSI:cs=CS", &cases);
}

#[test]
fn uart_text_is_a_line_even_if_it_comes_in_pieces() {
    let script = r#"bus uart; write "he"; wait 5ms; write "lp\r\n"; read -> "NOT OK\r\n"; write 0x01 0x0A 0x02"#;
    let cases = [
        (r#"tx "help" once"#, true, ""),
        (r#"tx "help" then rx [.. "OK"] within 1ms"#, true, ""),
        (r#"tx "halp""#, false, r#"`tx "help"` at"#),
        (r#"tx "halp""#, false, r#"Its 2nd character is "e", not "a"."#),
        (r#"rx "help""#, false, "no frame matches"),
        (r#"rx "OK""#, false, "contains this text"),
        (r#"never rx "OK""#, true, "contains this text"),
        ("tx [01 0A 02] once", true, ""),
    ];
    assert_cases(&Bench::with(script), UART, &cases);
}

#[test]
fn an_order_can_cross_buses_whose_frames_are_reported_late() {
    let bench = Bench::with(r#"bus uart gap=10us; write "go"; bus spi; write 0x06; wait 1ms"#);
    let cases = [(r#"tx "go" then mosi [06]"#, true, ""), (r#"mosi [06] then tx "go""#, false, "follows")];
    assert_cases(&bench, &format!("{UART} {SPI}"), &cases);
}

#[test]
fn a_frame_that_the_capture_cuts_proves_only_what_it_shows() {
    let script = "bus spi; write 0x9F 0x55 * 8";
    let bench = Bench::with(script);
    cut(&bench, 0.0..0.15);
    let cases = [
        ("mosi [9F ..]", true, ""),
        ("mosi [9F]", false, "the capture does not show all of it"),
        ("never mosi [9F]", false, "could not be evaluated"),
        ("never mosi [C7]", true, ""),
    ];
    assert_cases(&bench, SPI, &cases);
    let bench = Bench::with(script);
    cut(&bench, 0.5..1.0);
    assert_cases(&bench, SPI, &[("mosi [?? ..]", false, "the capture does not show all of it")]);
}

#[test]
fn a_bus_or_wire_that_is_missing_never_passes() {
    let cases = [
        ("never write 0x50", false, "could not be evaluated: the capture has no i2c bus"),
        ("never miso [00]", false, "the spi bus has no miso wire"),
        ("never 1: mosi [00]", false, "no spi bus at position 1"),
    ];
    assert_cases(&Bench::with("bus spi; write 0x06"), "--bus spi:clk=SCK:mosi=MOSI:cs=CS", &cases);
}

#[test]
fn a_field_named_like_a_pattern_keeps_its_meaning() {
    let bench = Bench::with("bus i2c; address 0x30; write 0x00 0x01");
    let chip = "version = 1\nname = 'radio'\n[bus.i2c]\naddress = 0x30\n[[register]]\nname = 'mode'\naddress = 0\n\
                fields.TX = { bits = 0 }\nfields.RX = { bits = 1 }";
    bench.write("radio.toml", chip);
    let cases = [("TX = 1", true, ""), ("never RX = 1", true, ""), ("never TX", false, "TX=1")];
    assert_cases(&bench, &format!("{I2C} --device radio.toml"), &cases);
}

#[rstest]
#[case("--expect 'read 0x48 every 10ms'", "as in `every 9ms to 11ms`")]
#[case("--expect 'read 0x48 then read 0x48 within 6'", "`within` needs a length of time")]
#[case("--expect 'write 0x48 01 60'", "Data goes in brackets")]
#[case("--expect 'write 0x90'", "write 0x48")]
#[case("--allow 'nak to 0x50'", "`nak`")]
#[case("--allow 'nack at 5ms'", "`at` cannot follow `nack`")]
#[case("--allow 'nack before 5'", "`5` is not")]
#[case("--allow 'nack after 2s before 1s'", "no time is both")]
#[case("--allow 'tLOW before 5ms'", "is a timing parameter")]
#[case("--allow 'undersampled before 5ms'", "reported once")]
#[case("--device registers", "needs the I2C address")]
#[case("--device registers:address=0x90", "Give address=0x48")]
#[case("--device registers:address=0x48:width=12", "one of 8, 16")]
fn a_mistake_is_refused_with_its_remedy(#[case] option: &str, #[case] message: &str) {
    Bench::with(SENSOR).run(&format!("check a.vcd {option}")).exits(2).says(message);
}

#[rstest]
fn every_format_shows_the_nearest_frame_and_the_waiver(
    #[values("text", "json", "junit", "github", "html", "markdown")] format: &str,
) {
    let options = format!("-f {format} --expect 'write 0x48 [01 61 A0]' --allow 'nack to 0x50'");
    let run = Bench::with(SENSOR).run(&format!("check a.vcd {options}")).exits(1);
    run.prints("Its 2nd data byte is 60, not 61.").prints("nack to 0x50");
}

#[rstest]
#[case("nack to 0x50", 0)]
#[case("nack to 0x48", 1)]
#[case("nack before 30ms", 0)]
#[case("nack before 5ms", 1)]
#[case("nack after 5ms", 1)]
#[case("nack to 0x50 after 0s before 30ms", 0)]
fn a_narrowed_waiver_must_cover_every_instance(
    #[case] waiver: &str,
    #[case] status: i32,
    #[values("", "--device registers:address=0x50")] device: &str,
) {
    let bench = Bench::with("bus i2c; address 0x50; write nack=0; wait 20ms; write nack=0");
    bench.run(&format!("check a.vcd {I2C} {device} --deny nack --allow '{waiver}'")).exits(status);
}

#[test]
fn findings_on_both_sides_of_a_waiver_are_reported_apart() {
    let frame = "glitch SCL 30ns after=27us; write 0x00; wait 10ms";
    let bench = Bench::with(&format!("samplerate 100MHz; bus i2c; address 0x48; repeat 3 {{; {frame}; }}"));
    let report = bench.report(&format!("{I2C} --deny glitch --allow 'glitch before 5ms'"));
    let facts = |finding: &Value| (finding["count"].as_u64(), finding["waiver"].as_str().map(str::to_owned));
    let findings: Vec<_> = report["findings"].as_array().unwrap().iter().map(facts).collect();
    assert_eq!(findings, [(Some(1), Some("glitch before 5ms".to_owned())), (Some(2), None)]);
    assert_eq!(report["verdict"], "fail");
}

#[rstest]
#[case("", &["01h VALUE=2 (2h)", "02h VALUE=18 (12h)", "03h VALUE=52 (34h)"])]
#[case(":pointer=16", &["102h VALUE=18 (12h)", "103h VALUE=52 (34h)"])]
#[case(":width=16", &["01h VALUE=530 (212h)"])]
#[case(":pointer=16:width=16", &["102h VALUE=4660 (1234h)"])]
#[case(":increment=no", &["01h VALUE=2 (2h)", "01h VALUE=18 (12h)", "01h VALUE=52 (34h)"])]
fn the_generic_chip_splits_a_frame_as_its_options_say(#[case] options: &str, #[case] expected: &[&str]) {
    let bench = Bench::with("bus i2c; address 0x48; write 0x01 0x02 0x12 0x34");
    let device = format!("registers:address=0x48{options}");
    let mut meanings = Vec::new();
    busglow::Analyzer::new(bench.path("a.vcd"))
        .device(&device)
        .frames(|frame| meanings.extend(frame.meanings))
        .unwrap();
    assert_eq!(meanings, expected);
}

#[test]
fn a_read_that_does_not_set_the_pointer_is_assumed_unless_the_user_knows() {
    let bench = Bench::with("bus i2c; address 0x48; write 0x05; read -> 0x11; read -> 0x22");
    let decode = format!("decode a.vcd {I2C} --device registers:address=0x48");
    bench.run(&decode).prints("read 05h VALUE=17 (11h)\n").prints("read 06h VALUE=34 (22h) [assumed]");
    bench.run(&format!("{decode}:increment=yes")).prints("read 06h VALUE=34 (22h)\n");
    bench.run(&format!("{decode}:increment=no")).prints("read 05h VALUE=34 (22h)\n");
}

#[test]
fn the_generic_chip_knows_only_the_values_that_the_capture_shows() {
    let cases =
        [("01h = 0x60A0", true, ""), ("00h = 0x1234", true, ""), ("02h = 0", false, "has not shown the value of 02h")];
    let options = format!("{I2C} --device registers:address=0x48:width=16 --preload power-on");
    assert_cases(&Bench::with(SENSOR), &options, &cases);
}

#[test]
fn diff_compares_the_writes_of_the_generic_chip_but_not_its_readings() {
    let bench = Bench::with(SENSOR);
    let diff = format!("diff a.vcd b.vcd {I2C} --device registers:address=0x48:width=16");
    bench.synth("b.vcd", &SENSOR.replace("0x34", "0x35"));
    bench.run(&diff).exits(0).prints("leaves out the values that are read");
    bench.synth("b.vcd", &SENSOR.replace("0xA0", "0x20"));
    bench.run(&diff).exits(1).prints("01h VALUE=24736 (60A0h)").prints("01h VALUE=24608 (6020h)");
    bench.synth("b.vcd", &SENSOR.replace("write 0x01 0x60 0xA0;", ""));
    bench.run(&diff).exits(1).prints("01h is not written");
}

#[test]
fn the_api_takes_expectations_and_waivers() {
    let bench = Bench::with(SENSOR);
    let analyzer = busglow::Analyzer::new(bench.path("a.vcd")).device("registers:address=0x50");
    let analyzer = analyzer.expect("read 0x48 4 times");
    assert!(!analyzer.check().unwrap().passed);
    let analyzer = analyzer.allow("nack to 0x50");
    assert!(analyzer.check().unwrap().passed);
    let report = analyzer.expect("write 0x48 [01 61 A0]").check().unwrap();
    assert_eq!(Vec::from_iter(report.expectations.iter().map(|result| result.met)), [true, false]);
    assert!(!report.passed && report.expectations[1].actual.contains("60, not 61"));
}
