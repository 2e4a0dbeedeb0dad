//! `check` as a CI gate: settings, expectations, waivers and the report formats.

mod common;

use common::Bench;
use rstest::rstest;

const SCRIPT: &str = "bus i2c clock=350kHz; address 0x74; write 0 1; write 1 8; write 0x11 0xFF 0xFF; \
                      write 0x7F 1; write 1 0x0C 0xF0; write 0x7F 0; wait 2ms; write 0x30 1; wait 1ms";
const SETTINGS: &str = "version = 1\nbus = 'i2c:scl=SCL:sda=SDA'\ndevice = 'bu16501ks2'\n";

fn bench(more_settings: &str) -> Bench {
    let bench = Bench::with(SCRIPT);
    bench.write("a.toml", format!("{SETTINGS}{more_settings}"));
    bench
}

fn picture(first: &str, fourth: &str) -> String {
    let row = |start: &str| format!("{start:.<16}");
    format!("picture {}", [first, "", "", fourth, "", "", "", "?"].map(row).join("/"))
}

/// A `*` stands for a time, which the script does not fix to the digit.
#[rstest]
#[case("START = 1", true, "START is 1")]
#[case("Start == 1 at 1ms", false, "Start is 0")]
#[case::a_register_has_this_spelling("start == 1 at 1ms", false, "start is 00h")]
#[case("11h = 0xFF at end", true, "11h is FFh")]
#[case("pattern 02h != F0h", false, "pattern 02h is F0h")]
#[case("bu16501ks2: ILED00SET >= 12", true, "ILED00SET is 12")]
#[case("OSCEN = 1 then pattern then START = 1", true, "the writes have come in this order")]
#[case("START = 1 then OSCEN = 1", false, "`START = 1` is written, but no write of `OSCEN = 1` takes effect after it")]
#[case("pattern then START = 1 within 3ms", true, "the writes have come in this order")]
#[case("pattern then START = 1 within 1ms", false, "`START = 1` comes 2.1* ms after `pattern`")]
#[case("never PWMSET", true, "the capture has no such write")]
#[case(
    "never SFTRST = 1",
    false,
    "the controller writes 00h SFTRST=1 (reset every register). The capture has 1 such write"
)]
#[case("never pattern while OSCEN = 0", true, "the capture has no such write")]
#[case(
    "never START = 1 while PWMEN = 0",
    false,
    "the controller writes 30h START=1 (lit). The capture has 1 such write"
)]
#[case("led 0,0 = 2mA", true, "LED 0,0 (SW1 LED1) draws 2 mA")]
#[case("led 0,0 = 2.1mA", false, "LED 0,0 (SW1 LED1) draws 2 mA")]
#[case(
    "led 3,0 is lit at 1ms",
    false,
    "LED 3,0 (SW4 LED1) is dark. The LEDs have not been started. START has been 0 since the reset at * µs"
)]
#[case(
    "led 1,0 is dark",
    true,
    "LED 1,0 (SW2 LED1) is dark. Its brightness is 0. ILED01SET has been 0 since the reset at * µs"
)]
#[case("total < 5mA", true, "the total current peaks at 4.5 mA")]
#[case("total < 4.5mA", false, "the total current peaks at 4.5 mA")]
#[case("total < 1mA at 1ms", true, "the total current is 0 mA")]
#[case(&picture("C", "#"), true, "the picture matches")]
#[case(
    &picture("D", "#"),
    false,
    "the picture differs in 1 LED. LED 0,0 is `C`, not `D`. Its whole row is `C . . . . . . . . . . . . . . .`"
)]
fn expectations(#[case] expectation: &str, #[case] met: bool, #[case] actual: &str) {
    let run = bench(&format!("expect = ['{expectation}']")).run("check a.vcd -f json").exits(i32::from(!met));
    let result = run.json()["captures"][0]["expectations"][0].take();
    let said = result["actual"].as_str().unwrap();
    let between = |(start, end)| said.strip_prefix(start)?.strip_suffix(end);
    let has_a_number_between = |ends| between(ends).is_some_and(|number: &str| number.parse::<f64>().is_ok());
    assert!(actual.split_once('*').map_or(said == actual, has_a_number_between), "{said}");
    assert_eq!(result["met"], met);
}

#[rstest]
#[case("never START = 2", "`START` can only hold a whole number from 0 to 1.")]
#[case("NOPE = 1", "bu16501ks2 has no field or register `NOPE`. `busglow devices bu16501ks2` lists the names.")]
#[case("START = 1 at 1s", "the capture runs from 0 s to 3.")]
#[case("START = 0 at 1us", "START depends on a value that the capture has not shown.")]
#[case("led 8,0 is dark", "bu16501ks2 has no LED 8,0. Its LEDs are in 8 rows and 16 columns, counted from 0.")]
#[case("other: START = 1", "there is no chip `other`")]
fn an_expectation_that_cannot_be_judged_fails(#[case] expectation: &str, #[case] cause: &str) {
    let line = format!("  fail       expected `{expectation}`: It could not be evaluated: {cause}");
    bench(&format!("expect = ['{expectation}']")).run("check a.vcd").exits(1).prints(&line);
}

#[test]
fn one_changed_bit_of_a_sample_is_caught_by_an_expectation_and_by_diff() {
    let (bench, script) = (Bench::new(), std::fs::read_to_string("captures/heartbeat.synth").unwrap());
    let changed = script.replacen("write 0x01 0x08", "write 0x01 0x00", 1);
    assert_ne!(changed, script);
    bench.write("good.sr", std::fs::read("captures/heartbeat.sr").unwrap());
    bench.write("new.toml", std::fs::read("captures/heartbeat.toml").unwrap());
    bench.write("new.synth", changed);
    bench.run("synth new.synth -o new.sr").exits(0);
    bench
        .run("check new.sr")
        .exits(1)
        .prints("fail       expected `led 3,7 = 2.5mA`: At")
        .prints("LED 3,7 (SW4 LED8) is dark.");
    bench.run("diff good.sr new.sr").exits(1).prints("01h OSCEN=1").prints("01h OSCEN=0");
}

#[test]
fn diff_ignores_speed_and_bursts_but_not_a_value() {
    let bench = bench("golden = 'b.sr'");
    let regrouped = SCRIPT.replace("350kHz", "90kHz").replace("0xFF 0xFF", "0xFF; write 0x12 0xFF");
    bench.synth("b.sr", &regrouped);
    bench.run("diff b.sr a.vcd").exits(0).prints("SAME");
    bench.run("check a.vcd").exits(0);
    bench.run("diff b.sr a.vcd --no-settings").exits(1).prints("With --device");
    bench.synth("b.sr", &regrouped.replace("0x0C", "0x0D"));
    let diff = bench.run("diff b.sr a.vcd -f json").exits(1).json();
    assert_eq!(
        (&diff["differences"], &diff["state"][0]["old"]["text"]),
        (&1.into(), &"pattern 01h ILED00SET=13 (17.33 mA)".into())
    );
    bench.run("check a.vcd").exits(1).prints("golden b.sr: The traffic has 1 difference");
}

#[rstest]
#[case("colour = 1", "line 4: unknown key `colour`")]
#[case("allow = ['tLOW',\n'nak']", "line 5: there is no rule or timing parameter `nak`")]
#[case("allow = 'damaged-capture'", "cannot be waived")]
#[case("expect = ['START equals 1']", "line 4: `START equals 1` is not an expectation")]
#[case("limits = 'tLOW >= 5'", "line 4: `5` is not a time")]
fn a_mistake_in_the_settings_points_at_its_line(#[case] line: &str, #[case] message: &str) {
    bench(line).run("check a.vcd").exits(2).says("a.toml").says(message);
}

#[test]
fn settings_need_a_version_that_is_known() {
    let bench = Bench::with(SCRIPT);
    bench.write("a.toml", "version = 2\nfuture = true");
    bench.run("check a.vcd").exits(2).says("upgrade busglow");
    bench.write("a.toml", "strict = true");
    bench.run("check a.vcd").exits(2).says("version = 1");
}

#[test]
fn flags_win_over_the_captures_file_and_that_over_the_folders() {
    let bench = bench("limits = 'fSCL <= 390kHz'");
    bench.write("busglow.toml", "version = 1\ndevice = 'bd6085gul'\nlimits = 'fSCL <= 10kHz'\nexpect = 'START = 1'");
    bench.run("check a.vcd").exits(0).prints("≤ 390 kHz").prints("START is 1");
    bench.run("check a.vcd --limit fSCL<=20kHz").exits(1).prints("The limit is ≤ 20 kHz, from your limits.");
}

#[test]
fn info_writes_settings_that_work_and_never_replaces_them() {
    let bench = Bench::with(SCRIPT);
    bench.run("info a.vcd --device bu16501ks2:riset=50k --write-settings").exits(0);
    assert_eq!(bench.leds("")[0][0], 4.0);
    bench.run("info a.vcd --write-settings").exits(2).says("exists already");
}

#[test]
fn strict_allow_and_deny() {
    let bench = Bench::with("samplerate 4MHz; bus i2c low=1.3us high=2us; address 0x50; write 1 nack=1");
    bench
        .run("check a.vcd")
        .exits(0)
        .prints("unresolved tLOW")
        .prints("whether it is met. Sampling at about 50 MHz would settle it.");
    bench.run("check a.vcd --strict").exits(1).prints("fail       tLOW").prints("is met, so --strict fails it.");
    bench.run("check a.vcd --deny tLOW").exits(1).prints("fail       tLOW").prints("is met, so --deny fails it.");
    bench.run("check a.vcd --deny nack").exits(1).prints("error      nack");
    bench.run("check a.vcd --timing i2c-standard --allow fSCL,tLOW,tHIGH").exits(0).prints("waived     tLOW");
}

#[test]
fn a_fault_repeated_10_000_times_is_one_entry() {
    let report = Bench::with("samplerate 2MHz; bus i2c; address 0x74; write 0 1; repeat 10000 {; write 0x20 0x40; }")
        .report("-d bu16501ks2");
    assert_eq!((report["findings"].as_array().unwrap().len(), &report["findings"][0]["count"]), (1, &10_000.into()));
}

#[test]
fn a_closed_pipe_keeps_the_exit_status() {
    let bench = bench("expect = 'START = 0'");
    for (line, status) in [("check a.vcd", 1), ("decode a.vcd", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = bench.command(line).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(status), ""));
    }
}

#[test]
fn a_cut_off_capture_never_passes() {
    let bench = Bench::new();
    bench.synth("a.csv", SCRIPT);
    let whole = std::fs::read(bench.path("a.csv")).unwrap();
    bench.write("a.csv", &whole[..whole.len() - 2]);
    bench.run("check a.csv").exits(1).prints("damaged-capture");
    bench.write("busglow.toml", "version = 1\nexpected_to_fail = 'a.csv'");
    bench.run("check .").exits(1).prints("expected_to_fail is set for this capture, but the file is damaged");
    bench.run("decode a.csv").exits(0).prints("0x74 W 30 01").says("damaged-capture");
}

#[cfg(unix)]
#[test]
fn text_from_files_stays_text_in_every_report() {
    let bench = Bench::new();
    let name = "<x>\u{1b}[2J\n::error::%,.vcd";
    bench.synth("a.vcd", SCRIPT);
    std::fs::rename(bench.path("a.vcd"), bench.path(name)).unwrap();
    let report = |format: &str| bench.run(&format!("check '{name}' -d =bad.toml -f {format}"));
    bench.write("=bad.toml", "version = 1\nname = 'x'\n[bus.i2c]\naddress = 0x74\n[[register]]\nname = 'r'\naddress = 0\nfields.F = { bits = 0, values = ['', \"\\u001b]0;\"] }");
    for format in ["text", "junit", "github"] {
        let run = report(format).exits(1);
        assert!(!run.stdout.contains('\u{1b}') && !run.stdout.contains("\n::error::"), "{}", run.stdout);
    }
    assert!(!report("junit").prints("<failure message=").stdout.contains("<x>"));
    report("github")
        .prints("::error file=<x>\\u{1b}[2J\\n%3A%3Aerror%3A%3A%25%2C.vcd,title=busglow rule::unassigned-address");
    let two = format!("decode '{name}' -d =bad.toml:name==cmd -d =bad.toml:name=b -f csv");
    assert!(!bench.run(&two).prints("'=cmd: 00h").stdout.contains('\u{1b}'));
}

#[test]
fn never_cannot_be_judged_while_the_map_is_assumed() {
    let bench = Bench::with("bus i2c; address 0x74; write 5 0xFF");
    bench
        .run("check a.vcd -d bu16501ks2 --expect 'never pattern 05h = 0xFF'")
        .exits(1)
        .prints("could not be evaluated: the register that a write reached depends on");
    bench.run("check a.vcd -d bu16501ks2 --expect 'never pattern 06h'").exits(0).prints("1 expectation met");
}

#[test]
fn a_stuck_sda_is_no_traffic() {
    let bench = Bench::with("pin SDA 1; pin SCL 1; wait 10us; pin SDA 0; wait 10us; pin SCL clock=100kHz; wait 2ms");
    bench.run("check a.vcd --bus i2c:scl=SCL:sda=SDA").exits(1).prints("SDA changes only once");
}

#[test]
fn a_total_needs_the_leds_to_be_known_throughout() {
    let bench =
        Bench::with("bus i2c; address 0x74; write 0x7F 1; write 1 0xFF*64; wait 10ms; write 0x7F 0; write 0x30 0");
    let check = "check a.vcd --device bu16501ks2 --expect total<1mA --allow pattern-write-without-clock";
    bench
        .run(check)
        .exits(1)
        .prints("could not be evaluated: the total current depends on a value that the capture has not");
    bench.run(&format!("{check} --preload power-on")).exits(0).prints("the total current peaks at 0 mA");
}

#[test]
fn times_that_grow_coarser_do_not_fail_a_good_bus() {
    // At 24 MHz, a tLOW of 4.79 µs printed to seven significant digits: from 1 s on it can read as 4 µs.
    let (bench, mut rows) = (Bench::new(), "Time [s],SCL,SDA\n0,1,1\n".to_owned());
    for frame in 0..1500 {
        let bits = (0..10).flat_map(|bit| [(120 + bit * 250, "0,0"), (235 + bit * 250, "1,0")]);
        for (sample, levels) in [(0, "1,0")].into_iter().chain(bits).chain([(2620, "1,1")]) {
            rows += &format!("{:.6e},{levels}\n", f64::from(2400 + frame * 20_011 + sample) / 24e6);
        }
    }
    bench.write("a.csv", rows);
    let check = "check a.csv --bus i2c:scl=SCL:sda=SDA --timing i2c-standard --samplerate 24MHz";
    bench
        .run(check)
        .exits(0)
        .prints("4.7 µs, from i2c-standard. The capture cannot show whether it is met. Times exported with more digits")
        .says("rounded to as much as 1 µs");
    let report = bench.run(&format!("{check} -f json")).json();
    let rows = report["captures"][0]["timing"].as_array().unwrap();
    assert!(rows.iter().any(|row| row["count"] != 0) && rows.iter().all(|row| row["failures"] == 0), "{rows:?}");
}

#[test]
fn expectations_at_many_times_each_see_their_own_moment() {
    let bench = Bench::with("bus i2c; address 0x74; repeat 60 as i {; write 0x20 i; wait 10ms; }");
    // Out of order, and each in the middle of its pause. A write takes under 0.31 ms.
    let expect =
        (0..60).map(|step| step * 7 % 60).map(|step| format!("'PWMSET = {step} at {}us'", step * 10_286 + 5000));
    bench.write(
        "a.toml",
        format!("{SETTINGS}preload = 'power-on'\nexpect = [{}]", expect.collect::<Vec<_>>().join(",")),
    );
    let report = bench.run("check a.vcd -f json").exits(0).json();
    assert_eq!(report["captures"][0]["expectations"][1]["actual"], "PWMSET is 7");
    bench.run("check a.vcd --expect 'PWMSET = 0 at -1ms'").exits(1).prints("the capture runs from 0 s");
}

#[test]
fn a_pass_says_what_was_judged() {
    let bench = bench("expect = 'START = 1'");
    bench
        .run("check a.vcd")
        .exits(0)
        .prints("PASS  a.vcd: 7 i2c frames; 9 limits: 8 passed, 1 not seen; 1 expectation met");
    Bench::with("bus spi; write 1 2")
        .run("check a.vcd -b spi:clk=SCK:mosi=MOSI:cs=CS")
        .prints("1 spi frame; no timing limits");
}

#[rstest]
#[case("tr <= 300ns", "tr", "analog capture")]
#[case("tSU;CE >= 50ns", "tSU;CE", "no CE wire")]
#[case("tSDO <= 80ns", "tSDO", "no SDO wire")]
#[case("T0H >= 200ns", "T0H", "has that parameter")]
fn a_limit_that_cannot_be_measured_is_noted_and_fails_strict(
    #[case] limit: &str,
    #[case] name: &str,
    #[case] why: &str,
) {
    let bench = bench(&format!("limits = '{limit}'"));
    bench.run("check a.vcd").exits(0).prints(&format!("note       {name} cannot be measured")).prints(why);
    let report = bench.report("");
    assert_eq!(report["unmeasurable"][0]["parameter"], name);
    assert!(report["notes"].to_string().contains(why));
    bench.run("check a.vcd --strict").exits(1).prints(&format!("fail       {name} cannot be measured"));
    bench.run(&format!("check a.vcd --strict --allow {name}")).exits(0);
}

#[test]
fn a_limit_with_no_instance_passes_strict() {
    let report = bench("limits = 'tSU;STA >= 1us'").report("--strict");
    assert_eq!((&report["verdict"], &report["unmeasurable"]), (&"pass".into(), &serde_json::json!([])));
}

#[rstest]
#[case(
    "limits = 'fSCL <= 300kHz'",
    "limits = 'fSCL <= 390kHz'",
    "loosens the folder's limit on fSCL from ≤ 300 kHz to ≤ 390 kHz"
)]
#[case("limits = 'tLOW >= 2us'", "limits = 'tLOW >= 1us'", "loosens the folder's limit on tLOW from ≥ 2 µs to ≥ 1 µs")]
#[case("limits = 'tLOW >= 2us'", "allow = 'tLOW'", "waives tLOW")]
#[case("deny = 'nack'", "allow = 'nack'", "waives nack")]
#[case("timing = 'i2c-standard'", "timing = 'i2c-fast'", "loosens the folder's timing from i2c-standard to i2c-fast")]
#[case("strict = true", "strict = false", "turns off the folder's `strict`")]
fn settings_that_weaken_their_folders_are_noted(#[case] folder: &str, #[case] own: &str, #[case] note: &str) {
    let bench = bench(own);
    bench.write("busglow.toml", format!("version = 1\n{folder}"));
    bench.run("check a.vcd").exits(0).prints(&format!("a.toml {note}"));
    assert!(bench.report("")["notes"].to_string().contains(note));
}

#[test]
fn settings_that_tighten_their_folders_are_not_noted() {
    let bench = bench("limits = 'fSCL <= 380kHz'");
    bench.write("busglow.toml", "version = 1\nlimits = 'fSCL <= 390kHz'");
    assert_eq!(bench.report("")["notes"], serde_json::json!([]));
}

#[cfg(unix)]
#[test]
fn junit_says_what_failed_and_stays_well_formed() {
    let bench = Bench::new();
    bench.synth("a\u{fffe}\u{ffff}.vcd", SCRIPT);
    let run = bench.run("check . -f junit -d bu16501ks2:name=\u{ffff} --expect 'START = 0'").exits(1);
    assert!(!run.stdout.contains(['\u{fffe}', '\u{ffff}']));
    run.prints(r"a\u{fffe}\u{ffff}.vcd").prints("\">expected `START = 0`: At").prints("START is 1.</failure>");
}

#[test]
fn leds_that_are_not_emulated_are_never_left_out_of_a_total() {
    let strip = |pixels: usize| Bench::with(&format!("bus ws2812; write 0 * {} 255 255 255", 3 * (pixels - 1)));
    let check = "check a.vcd -d ws2812 --preload power-on --expect";
    strip(4096).run(&format!("{check} total<50mA")).exits(1).prints("peaks at 60 mA");
    let long = strip(4097);
    for expectation in ["total < 50mA", "total < 50mA at end"] {
        long.run(&format!("{check} '{expectation}'")).exits(1).prints("could not be evaluated: Only the first 4096");
    }

    let bench = Bench::with("bus i2c; address 0x30; write 0 1");
    let chip = "version = 1\nname = 'wall'\n[bus.i2c]\naddress = 0x30\n[[register]]\nname = 'r'\naddress = 0\n\
                fields.ON.bits = 0\n[leds]\nrows = 200\ncolumns = 200\nfull = '1mA'\n\
                factors = [{ name = 'last row', value = 'ON * (row == 199) * 1mA' }]";
    bench.write("wall.toml", chip);
    bench.run("replay a.vcd -d wall.toml").exits(2).says("200 rows of 200 LEDs");
    bench.run("replay a.vcd -d wall.toml -o a.gif").exits(2).says("200 rows of 200 LEDs");
    for expectation in ["total < 1mA", "total < 1mA at end"] {
        bench
            .run(&format!("check a.vcd -d wall.toml --preload power-on --expect '{expectation}'"))
            .exits(1)
            .prints("32768");
    }
}

#[rstest]
fn settings_that_override_the_files_sample_rate_are_noted(#[values("a.sr", "a.vcd", "a.csv")] name: &str) {
    let bench = bench("samplerate = '5MHz'");
    bench.synth(name, SCRIPT);
    let note = "a.toml sets the sample rate to 5 MHz, but the capture file states 10 MHz";
    bench.run(&format!("check {name}")).prints(note);
    bench.run(&format!("check {name} -f json")).prints(note);
    bench.write("a.toml", format!("{SETTINGS}samplerate = '10MHz'"));
    assert!(!bench.run(&format!("check {name}")).prints("sampled at 10 MHz").stdout.contains("sample rate"));
}

#[test]
fn the_traffic_of_each_address_is_summarised() {
    let bench =
        Bench::with("bus i2c clock=90kHz; address 0x48; write 1 2 3; read 1 -> 9; address 0x50; write 7 nack=1");
    let run = bench.run("check a.vcd").exits(0).prints("address  frames  bytes  refusals");
    run.prints("0x48     3       5      0").prints("0x50     1       1      1");
    let refused = serde_json::json!({"name": "0x50", "address": 0x50, "frames": 1, "bytes": 1, "refusals": 1});
    assert_eq!(bench.report("")["buses"][0]["traffic"][1], refused);
}

#[test]
fn parameters_with_no_limit_are_shown_beside_those_with_one() {
    let bench = Bench::with("bus spi; write 1 2");
    bench
        .run("check a.vcd -b spi:clk=SCK:mosi=MOSI:cs=CS --limit fSCL<=2MHz")
        .exits(0)
        .prints("fSCL       ≤ 2 MHz  1 MHz ± 100 kHz")
        .prints("twhc       500 ns  500 ns  16     clock high");
}

#[test]
fn a_bus_with_no_acknowledge_has_no_column_of_refusals() {
    let run = Bench::with("bus spi; write 1 2").run("check a.vcd -b spi:clk=SCK:mosi=MOSI:cs=CS").exits(0);
    run.prints("  wire  frames  bytes\n  CS    1       2\n");
}
