//! A saved bench gives the same results as the bench itself.

use busglow::{Analyzer, Bench};
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal::spi::SpiDevice;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

const PARTS: [&str; 6] = ["pca9685", "bd6085gul", "w2rg012rn", "bu26507gul:bus=spi", "max7219", "ws2812"];

#[derive(Clone, Debug)]
enum Action {
    Write(u8, Vec<u8>),
    Read(u8, u8, usize),
    Spi(&'static str, Vec<u8>),
    Pin(&'static str, bool),
    Delay(u32),
    Nack(usize),
}

fn action() -> impl Strategy<Value = Action> {
    let address = || select(&[0x40, 0x40, 0x76, 0x76, 0x20, 0x70, 0x00, 0x55][..]);
    let byte = || prop_oneof![0..10_u8, any::<u8>()];
    let pin = select(&["oe", "bd6085gul:resetb", "bu26507gul:resetb", "rst", "w2rg012rn:ce", "max7219:cs"][..]);
    prop_oneof![
        4 => (address(), vec(byte(), 0..6)).prop_map(|(address, bytes)| Action::Write(address, bytes)),
        2 => (address(), byte(), 0..5_usize).prop_map(|(address, register, count)| Action::Read(address, register, count)),
        4 => (select(&["3", "4", "5"][..]), vec(byte(), 1..4)).prop_map(|(chip, bytes)| Action::Spi(chip, bytes)),
        1 => (pin, any::<bool>()).prop_map(|(pin, high)| Action::Pin(pin, high)),
        1 => prop_oneof![0..10_000_u32, any::<u32>()].prop_map(Action::Delay),
        1 => (0..6_usize).prop_map(Action::Nack),
    ]
}

fn perform(bench: &Bench, action: &Action) {
    // A refusal is part of the traffic.
    match action {
        Action::Write(address, bytes) => drop(bench.i2c().write(*address, bytes)),
        Action::Read(address, register, count) => {
            drop(bench.i2c().write_read(*address, &[*register], &mut vec![0; *count]))
        }
        Action::Spi(chip, bytes) => bench.spi_for(chip).unwrap().write(bytes).unwrap(),
        Action::Pin(name, high) => bench.pin(name).unwrap().set_state((*high).into()).unwrap(),
        Action::Delay(nanoseconds) => bench.delay().delay_ns(*nanoseconds),
        Action::Nack(after) => bench.inject_nack(*after),
    }
}

#[track_caller]
fn assert_saved_alike(bench: &Bench, name: &str) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    bench.save(&path).unwrap();
    let saved = Analyzer::new(path);
    assert_eq!(format!("{:#?}", saved.check().unwrap()), format!("{:#?}", bench.check().unwrap()));
    assert_eq!(format!("{:?}", saved.leds(None).unwrap()), format!("{:?}", bench.leds().unwrap()));
}

proptest! {
    #![proptest_config(Config { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_traffic_checks_alike_from_a_file(actions in vec(action(), 0..40)) {
        let bench = Bench::new(PARTS).unwrap();
        actions.iter().for_each(|action| perform(&bench, action));
        assert_saved_alike(&bench, "bench.vcd");
        // The answers to reads came from the same registers that the check compares them with.
        let report = bench.check().unwrap();
        prop_assert!(report.findings.iter().all(|finding| finding.rule != "readback-mismatch"), "{report:#?}");
    }
}

#[rstest::rstest]
fn every_format_is_written(#[values("a.sr", "a.csv")] name: &str) {
    let bench = Bench::new(["max7219"]).unwrap();
    bench.spi().write(&[0x0F, 0x01]).unwrap();
    assert_saved_alike(&bench, name);
}

#[test]
fn only_a_benchs_own_settings_are_replaced() {
    let bench = Bench::new(["pca9685"]).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let (capture, settings) = (folder.path().join("a.vcd"), folder.path().join("a.vcd.toml"));
    bench.save(&capture).unwrap();
    bench.save(&capture).unwrap();
    std::fs::write(&settings, "version = 1").unwrap();
    assert!(bench.save(&capture).unwrap_err().to_string().contains("no bench wrote it"));
    assert_eq!(std::fs::read_to_string(settings).unwrap(), "version = 1");
}
