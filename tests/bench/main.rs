//! `Bench` as a driver's author uses it.

mod chips;
mod drivers;
mod i2c;
mod pins;
mod saved;
mod spi;

use busglow::{Analyzer, Bench, Frame};

/// Such as `error nack`, and `fail tLOW` for a timing limit.
fn faults(bench: &Bench) -> Vec<String> {
    let report = bench.check().unwrap();
    let findings = report.findings.iter().map(|finding| format!("{:?} {}", finding.severity, finding.rule));
    let rows = report.timing.iter().filter(|(_, verdict)| ["fail", "unresolved"].contains(verdict));
    findings.map(|text| text.to_lowercase()).chain(rows.map(|(name, verdict)| format!("{verdict} {name}"))).collect()
}

#[track_caller]
fn assert_clean(bench: &Bench) {
    let report = bench.check().unwrap();
    assert!(report.passed && faults(bench).is_empty(), "{report:#?}");
}

/// The frames as a logic analyzer would decode them.
fn frames(bench: &Bench) -> Vec<Frame> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bench.vcd");
    bench.save(&path).unwrap();
    let mut frames = Vec::new();
    Analyzer::new(path).frames(|frame| frames.push(frame)).unwrap();
    frames
}

/// A bench with one chip that is described here.
fn described(description: &str) -> (Bench, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chip.toml");
    std::fs::write(&path, format!("version = 1\nname = \"chip\"\ntitle = \"A test chip\"\n{description}")).unwrap();
    (Bench::new([path.to_str().unwrap()]).unwrap(), folder)
}

#[test]
fn handles_outlive_the_bench_and_cross_threads() {
    fn owned(_: impl Send + Sync + Clone + std::fmt::Debug + 'static) {}
    let bench = Bench::new(["pca9685"]).unwrap();
    owned((bench.i2c(), bench.spi(), bench.spi_bus(), bench.delay(), bench.pin("oe").unwrap(), bench.clone()));

    let writers = (0..4).map(|channel| {
        let mut i2c = bench.i2c();
        std::thread::spawn(move || (1..=50).try_for_each(|value| i2c.write(0x40, &[0x08 + 4 * channel, value])))
    });
    writers.collect::<Vec<_>>().into_iter().for_each(|writer| writer.join().unwrap().unwrap());
    ["08h = 50", "0Ch = 50", "10h = 50", "14h = 50"].into_iter().for_each(|text| bench.expect(text).unwrap());
    assert_clean(&bench);
}

#[test]
fn a_bench_with_no_traffic_does_not_pass() {
    let bench = Bench::new(["pca9685"]).unwrap();
    assert!(!bench.check().unwrap().passed);
    assert!(!bench.leds().unwrap()[0].assumed);
    bench.expect("SLEEP = 1").unwrap();
}

#[test]
fn a_delay_moves_virtual_time() {
    use embedded_hal::delay::DelayNs;
    let bench = Bench::new(["pca9685"]).unwrap();
    bench.delay().delay_ms(3_600_000);
    bench.delay().delay_us(20);
    bench.delay().delay_ns(3);
    assert_eq!(bench.now().0, 3_600.001_020_003);
}

#[rstest::rstest]
#[case(&[], "needs a chip or a board")]
#[case(&["pca9999"], "no chip or board `pca9999`")]
#[case(&["tm1637-4digits"], "did you mean `tm1637-4digit`?")]
#[case(&["pca9685:adress=1"], "no option `adress`")]
#[case(&["pca9685:bus=spi"], "bus= takes one of i2c")]
#[case(&["pca9685:oe=a b"], "cannot be the name of a wire")]
#[case(&["w2rg012rn:sdo=SDO"], "does not drive the output `sdo`")]
#[case(&["pca9685:mux=0x40.1"], "the multiplexer has the address")]
fn a_wrong_part_is_explained(#[case] parts: &[&str], #[case] message: &str) {
    let error = Bench::new(parts).unwrap_err().to_string();
    assert!(error.contains(message), "{error}");
}

#[rstest::rstest]
#[case("led 0,3 is lit", "oscillator is asleep")]
#[case("SLEEP = 0", "SLEEP is 1")]
#[case("led 5,0 is lit", "has no LED 5,0")]
#[case("SLEEP = 1 at 5s", "runs from")]
#[case("led is", "led is")]
fn a_failed_expectation_is_explained(#[case] expectation: &str, #[case] message: &str) {
    let error = Bench::new(["pca9685"]).unwrap().expect(expectation).unwrap_err();
    assert!(error.to_string().contains(message), "{error}");
}
