//! `check --format html` and `--format markdown`: what they hold, and that a user's text stays text in them.

mod common;

use common::Bench;
use rstest::rstest;

const FAST: &str = "samplerate 20MHz; bus i2c low=1us high=1us; address 0x74; write 1 8; write 0x11 0xFF";

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let rest = &text[text.find(start).unwrap_or_else(|| panic!("no {start:?} in:\n{text}"))..];
    &rest[..rest.find(end).unwrap()]
}

#[rstest]
fn says_what_was_judged(#[values("html", "markdown")] format: &str) {
    let bench = Bench::with(FAST);
    let command = format!("check a.vcd --device bu16501ks2 --allow tLOW --expect OSCEN=0 --format {format}");
    let mut report = bench.run(&command).exits(1);
    let version = format!("busglow {}", env!("CARGO_PKG_VERSION"));
    let facts =
        [&*version, &command, "sampled at 20 MHz", "i2c:scl=SCL:sda=SDA (2 frames, detected)", "bu16501ks2 at 0x74"];
    // A period of 2 µs is 500 kHz, and one sample of 50 ns is 2.5 % of it.
    let clock = ["≤ 400 kHz", "500 kHz", "± 12 kHz", "-100 kHz"];
    let sections = ["Expectations", "OSCEN=0", "Waivers", "fail (waived)", "cannot prove", "not tested: tSU;STA"];
    for text in facts.iter().chain(&clock).chain(&sections) {
        report = report.prints(text);
    }
}

/// The value is what `sha256sum` gives for these bytes.
#[test]
fn gives_the_checksum_of_the_file_and_of_stdin() {
    let capture = "Time [s],SCL,SDA\n0,1,1\n1,1,1\n";
    let checksum = "53008af0fb779d691f9b81376078e8557528c5f3034a71a9938261ec76522452";
    let bench = Bench::new();
    bench.write("a.csv", capture);
    bench.run("check a.csv --bus i2c:scl=0:sda=1 -f markdown").exits(1).prints(checksum);
    bench.feed("check - --bus i2c:scl=0:sda=1 -f html", capture.into()).exits(1).prints(checksum).prints("no-traffic");
}

#[test]
fn draws_each_parameter_and_the_worst_instance_of_each_failure() {
    let page = Bench::with(FAST).run("check a.vcd --device bu16501ks2 -f html").exits(1).stdout;
    assert_eq!(page.matches("class=\"histogram\"").count(), 8);
    assert_eq!(page.matches("class=\"interval\"").count(), 2);
    // The window is four times the interval, from x = 100 to 620, and SCL falls and rises at the interval's ends.
    let low = between(&page, "aria-label=\"tLOW = 1 µs ± 50 ns\"", "</svg>");
    assert!(low.contains("d=\"M295.0 24H425.0V") && low.contains("H295.0V60H425.0V34"), "{low}");
    assert!(page.contains("<img alt=\"The LEDs\" src=\"data:image/png;base64,iVBORw0KGgo"));
    assert!(!page.contains("<script") && !page.contains("http://") && !page.contains("https://"));
}

/// I2C at 3.3 V whose wires rise with a time constant of 500 ns, which gives a rise time of 424 ns.
fn scope_capture() -> String {
    let bits = "101000000".chars().flat_map(|bit| [(0, bit), (0, bit), (1, bit), (1, bit)]);
    let quarters: Vec<(u8, char)> = [(1, '1'), (1, '1'), (1, '0')]
        .into_iter()
        .chain(bits)
        .chain([(0, '0'), (1, '0'), (1, '1'), (1, '1')])
        .collect();
    let mut text = "Time (s),SCL (V),SDA (V)\n".to_owned();
    let mut volts = [3.3f64; 2];
    for sample in 0..quarters.len() * 250 {
        let late = quarters[sample.saturating_sub(60) / 250];
        for (volts, is_high) in volts.iter_mut().zip([quarters[sample / 250].0 == 1, late.1 == '1']) {
            *volts += if is_high { (3.3 - *volts) * 0.0198 } else { -*volts * 0.2 };
        }
        text += &format!("{:.8},{:.3},{:.3}\n", sample as f64 * 1e-8, volts[0], volts[1]);
    }
    text
}

#[test]
fn a_scope_capture_shows_its_trace_and_both_levels() {
    let bench = Bench::new();
    bench.write("a.csv", scope_capture());
    let page = bench.run("check a.csv --bus i2c:scl=0:sda=1 --timing i2c-fast -f html").exits(1).stdout;
    let rise = between(&page, "aria-label=\"tr = 4", "</svg>");
    assert!(rise.contains("30 %: 98") || rise.contains("30 %: 99"), "{rise}");
    assert!(rise.contains("70 %: 2.3"), "{rise}");
    assert!(between(rise, "M100.0", "fill=").split(' ').count() > 100, "{rise}");
}

#[rstest]
fn a_folder_has_an_index_with_the_failures_first(#[values("html", "markdown")] format: &str) {
    let bench = Bench::new();
    bench.synth("all/a-good.vcd", "bus i2c; address 8; write 1");
    bench.synth("all/b-fast.vcd", FAST.replace("low=1us high=1us", "low=1us high=2us").as_str());
    bench.write("all/c-empty.vcd", "");
    let report = bench.run(&format!("check all -f {format}")).exits(2).prints("3 captures: 1 passed, 1 failed").stdout;
    let places = ["c-empty", "b-fast", "a-good"].map(|name| report.find(name).unwrap());
    assert!(places.is_sorted() && places[2] < report.find("What was judged").unwrap(), "{report}");
    assert!(format != "html" || report.contains("href=\"#capture-2\"") && report.contains("id=\"capture-2\""));
}

/// A capture whose clock channel, chip name and expectation all hold `text`.
fn report_with(text: &str, format: &str) -> String {
    let bench = Bench::with(FAST);
    bench.run("synth a.vcd.synth -o plain.csv").exits(0);
    let table = std::fs::read_to_string(bench.path("plain.csv")).unwrap();
    bench.write("a.csv", table.replace("SCL", text));
    let mut command = bench.command(&format!("check a.csv --bus i2c:scl=0:sda=1 -f {format} --device"));
    let output = command.arg(format!("bu16501ks2:name={text}")).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn markup_in_a_name_stays_text_in_html() {
    let page = report_with("</text><script>x('&')</script>\u{1b}<b>", "html");
    assert!(page.contains("&lt;/text&gt;&lt;script&gt;x(&#39;&amp;&#39;)&lt;/script&gt;\\u{1b}&lt;b&gt;"));
    assert!(!page.contains("<script") && !page.contains("<b>") && !page.contains('\u{1b}'));
}

#[test]
fn markup_in_a_name_stays_text_in_markdown() {
    let page = report_with("<img> ![a](b) `c` *d* | @e http://f", "markdown");
    assert!(page.contains(r"&lt;img&gt; \!\[a\](b) \`c\` \*d\* \| @&#8288;e http:&#8288;//f"), "{page}");
    assert!(!page.contains("<img") && !page.contains("![") && !page.contains("://"));
}

#[test]
fn a_capture_full_of_faults_stays_under_2_mb() {
    let noisy = "repeat 3000 as i {; write (i % 256) (i * 7 % 256) (i % 5); }";
    let bench = Bench::with(&format!("samplerate 100MHz; bus i2c clock=900kHz; address 0x74; {noisy}"));
    let page = bench.run("check a.vcd --device bu16501ks2 --limit tBUF>=1s -f html").exits(1).stdout;
    assert!(page.len() < 2_000_000 && page.contains("unassigned-address"), "{}", page.len());
}
