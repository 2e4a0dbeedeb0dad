use proptest::prelude::*;
use rstest::rstest;

use super::*;
use crate::units::Ticks;

/// A change at each of the samples, timed to `decimals`.
fn changes(samples: impl Iterator<Item = u64>, rate: f64, decimals: usize) -> String {
    let row = |(row, sample): (usize, u64)| format!("{:.decimals$},{}\n", sample as f64 / rate, row % 2);
    "Time [s],a\n".to_owned() + &samples.enumerate().map(row).collect::<String>()
}

fn after_gaps(gaps: &[u64]) -> impl Iterator<Item = u64> {
    gaps.iter().scan(0, |sample, gap| {
        *sample += gap;
        Some(*sample)
    })
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn finds_the_rate_behind_rounded_times(
        rate in prop::sample::select(vec![1e6, 3e6, 6.25e6, 12e6, 16e6, 24e6, 48e6 / 7.0, 50e6, 125e6, 500e6]),
        decimals in prop::sample::select(vec![9, 15]),
        gaps in prop::collection::vec(prop_oneof![9 => 20..200u64, 1 => 1000..50_000_000u64], 60..200),
    ) {
        let reading = read(changes(after_gaps(&gaps), rate, decimals));
        let found = reading.ending.sampling.rate().unwrap().0;
        prop_assert!((found / rate - 1.0).abs() < if rate.fract() == 0.0 { 1e-12 } else { 1e-4 }, "{found}");
    }
}

#[test]
fn the_uncertainty_grows_by_the_rounding() {
    let reading = read(changes(after_gaps(&[9, 25, 31, 7, 12, 44, 10, 29, 17, 1000]), 24e6, 9));
    assert!((uncertainty_in_ns(&reading) - (1e3 / 24.0 + 1.0)).abs() < 1e-9);
}

#[rstest]
#[case(24e6, 6e6)]
#[case(100e6, 25e6)]
fn later_times_refine_the_grid(#[case] rate: f64, #[case] early_rate: f64) {
    let gaps: Vec<u64> = (0..5000).map(|row| 4 * (5 + row % 7)).chain([21, 22, 23, 24]).collect();
    let reading = read(changes(after_gaps(&gaps), rate, 9));
    assert_eq!(reading.header.sampling, Sampling::Inferred(Hertz(early_rate)));
    assert_eq!(reading.ending.sampling, Sampling::Inferred(Hertz(rate)));
}

#[test]
fn without_a_grid_the_last_digit_counts() {
    let gaps: Vec<u64> = (0..200).map(|row| 50 + row * row % 97).collect();
    let text = changes(after_gaps(&gaps), 1e6, 6);
    assert_eq!(read(&text).ending.sampling, Sampling::Inferred(Hertz(1e6)));
    assert_eq!(uncertainty_in_ns(&read(&text)).round(), 2000.0);
    assert_eq!(uncertainty_in_ns(&read_with(&text, &at_rate(1e6))).round(), 1000.0);
}

#[test]
fn a_grid_that_only_nearly_fits_a_steady_clock_is_not_taken() {
    let gaps = [25, 131, 250].repeat(40);
    assert_eq!(read(changes(after_gaps(&gaps), 100e6, 9)).ending.sampling, Sampling::Inferred(Hertz(100e6)));
}

/// Enough irregular gaps to outlast the rows from which a table's layout is worked out.
fn many_gaps() -> Vec<u64> {
    (0..30_000u64).map(|row| 5 + (row.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) % 23).collect()
}

fn uncertainty_in_ns(reading: &Reading) -> f64 {
    let timebase = reading.header.timebase;
    reading.ending.sampling.uncertainty(timebase, reading.ending.digit) * timebase.unwrap().length(Ticks(1)).0 * 1e9
}

#[rstest]
#[case(12e6, 8, 93.3)]
#[case(24e6, 8, 51.7)]
#[case(32e6, 8, 41.25)]
#[case(48e6, 8, 30.8)]
#[case(64e6, 8, 25.6)]
#[case(4e6, 7, 350.0)]
#[case(5e6, 7, 200.0)]
#[case(3.125e6, 7, 420.0)]
fn coarsely_printed_times_keep_their_rate_and_uncertainty(
    #[case] rate: f64,
    #[case] decimals: usize,
    #[case] uncertainty: f64,
    #[values(false, true)] zeros_dropped: bool,
) {
    let mut text = changes(after_gaps(&many_gaps()), rate, decimals);
    while zeros_dropped && text.contains("0,") {
        text = text.replace("0,", ",");
    }
    let inferred = read(&text);
    let stated = read_with(&text, &at_rate(rate));
    assert_eq!(inferred.ending.sampling, Sampling::Inferred(Hertz(rate)));
    for reading in [inferred, stated] {
        assert!((uncertainty_in_ns(&reading) - uncertainty).abs() < 0.1, "{}", uncertainty_in_ns(&reading));
    }
}

#[rstest]
#[case::exponent(0.0, |time| format!("{time:.6e}"), 1000.0)]
#[case::before_a_trigger(-3.6, |time| format!("{time:.6e}"), 1000.0)]
#[case::spreadsheet(0.0, |time: f64| format!("{time:.7e}").parse::<f64>().unwrap().to_string(), 100.0)]
#[case::decimals(0.0, |time| format!("{time:.9}"), 1.0)]
fn times_that_grow_coarser_widen_the_uncertainty(
    #[case] start: f64,
    #[case] print: fn(f64) -> String,
    #[case] digit: f64,
) {
    // 3.6 s at 24 MHz.
    let gaps: Vec<u64> = many_gaps().iter().enumerate().map(|(row, gap)| gap * 180 + row as u64 % 7).collect();
    let row = |(row, sample): (usize, u64)| format!("{},{}\n", print(start + sample as f64 / 24e6), row % 2);
    let text = "Time [s],a\n".to_owned() + &after_gaps(&gaps).enumerate().map(row).collect::<String>();
    let uncertainty = uncertainty_in_ns(&read_with(&text, &at_rate(24e6)));
    assert_known_at_opening(&text, digit);
    assert!((uncertainty - (1e3 / 24.0 + digit)).abs() < 0.01, "{uncertainty}");
    assert!(uncertainty_in_ns(&read(&text)) >= if start < 0.0 { digit } else { uncertainty - 0.01 });
}

/// The glitch filter and the pin rules need the coarsest digit before the first edge.
fn assert_known_at_opening(text: &str, digit_in_ns: f64) {
    for bytes in [text.as_bytes(), &gzip(text.as_bytes())] {
        let header = open(bytes).header().clone();
        assert!((header.timebase.unwrap().length(header.digit).0 * 1e9 / digit_in_ns - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_round_last_row_does_not_widen_the_uncertainty() {
    let text = changes(after_gaps(&many_gaps()[..301]), 24e6, 9) + "10,0\n";
    assert!((uncertainty_in_ns(&read(text)) - (1e3 / 24.0 + 1.0)).abs() < 0.01);
}

#[test]
fn of_two_rates_that_leave_the_same_times_the_lower_is_taken() {
    assert_eq!(read(changes(after_gaps(&many_gaps()), 6e6, 7)).ending.sampling, Sampling::Inferred(Hertz(4e6)));
}

#[test]
fn a_regular_signal_is_not_taken_for_a_rounded_grid() {
    let gaps = [1, 3, 4].repeat(400);
    assert_eq!(read(changes(after_gaps(&gaps), 1e6, 6)).ending.sampling, Sampling::Inferred(Hertz(1e6)));
}
