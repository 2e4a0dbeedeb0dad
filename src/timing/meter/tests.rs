use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use super::*;
use crate::timing::{Bound, LimitSet, UserLimit};
use crate::units::{Hertz, Tick};

/// A meter with the counter that a decoder keeps for it.
struct Counted(Meter, IntervalCounter);

impl Counted {
    fn new(rate: f64, chips: Vec<Limit>, user: &[&str], detailed: bool) -> Counted {
        let user = user.iter().map(|text| UserLimit::parse(text).unwrap().on(BusKind::I2C).unwrap()).collect();
        let limits = LimitSet { chips, user, ..LimitSet::default() }.of(BusKind::I2C, crate::bus::Regime::Normal);
        let meter = Meter::new(BusKind::I2C, Timebase::from_rate(Hertz(rate)).unwrap(), 1.0, limits, detailed);
        let counter = meter.counter();
        Counted(meter, counter)
    }

    fn interval(&mut self, interval: Interval, span: Span) {
        if !self.1.count_if_usual(interval, span.length()) {
            self.1.set_usual(interval, self.0.interval(interval, span));
        }
    }

    fn word_clock(&mut self, span: Span, periods: u32) {
        self.1.word_clock(span, periods);
    }

    fn finish(&self, uncertainty: f64) -> TimingReport {
        self.0.finish(&Uncertainty::of_sampling(uncertainty), &self.1)
    }
}

fn meter(rate: f64, declared: Vec<Limit>, user: &[&str]) -> Counted {
    Counted::new(rate, declared, user, false)
}

fn row<'a>(report: &'a TimingReport, name: &str) -> &'a Row {
    report.rows.iter().find(|row| row.limit.parameter.name == name).unwrap()
}

fn span(start: i64, end: i64) -> Span {
    Span::new(Tick(start), Tick(end))
}

#[rstest]
#[case(1000, Some(400e3))]
#[case(228, Some(400e3))]
#[case(227, Some(1e6))]
#[case(91, Some(1e6))]
#[case(90, None)]
fn the_median_clock_picks_the_mode(#[case] period: i64, #[case] limit: Option<f64>) {
    let mut meter = meter(100e6, Vec::new(), &[]);
    [period, period, 100_000].into_iter().for_each(|length| meter.interval(Interval::PERIOD, span(0, length)));
    assert_eq!(meter.finish(1.0).rows.first().map(|row| row.limit.value), limit);
}

#[test]
fn the_tighter_declared_limit_holds_and_the_users_replaces_it() {
    let declared = [I2cMode::Fast.limits("chip"), I2cMode::Standard.limits("mode")].concat();
    let report = meter(1e6, declared, &["tHIGH >= 100ns"]).finish(1.0);
    assert_eq!((row(&report, "tLOW").limit.value, row(&report, "tHIGH").limit.value), (4.7e-6, 100e-9));
    assert_eq!(row(&report, "tLOW").verdict, Verdict::NotSeen);
}

#[test]
fn a_whole_word_shows_a_fast_clock_that_single_periods_hide() {
    let mut meter = meter(4e6, I2cMode::Fast.limits("mode"), &[]);
    (0..8).for_each(|period| meter.interval(Interval::PERIOD, span(period * 9, period * 9 + 9)));
    assert_eq!(row(&meter.finish(1.0), "fSCL").verdict, Verdict::Unresolved);
    meter.word_clock(span(0, 72), 8);
    assert_eq!(row(&meter.finish(1.0), "fSCL").verdict, Verdict::Fail);
}

#[test]
fn late_data_warns_once_with_a_count() {
    let mut meter = meter(10e6, I2cMode::Fast.limits("mode"), &[]);
    meter.interval(Interval::PERIOD, span(0, 30));
    (0..10_000).for_each(|_| meter.interval(Interval::DATA_HOLD, span(0, 20)));
    let report = meter.finish(1.0);
    assert_eq!(row(&report, "tHD;DAT").verdict, Verdict::Pass);
    assert_eq!((report.findings.len(), &*report.findings[0].rule, report.findings[0].count), (1, "late-data", 10_000));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    /// A detailed meter looks at every instance; the other skips those that it takes for unremarkable.
    #[test]
    fn skipping_quiet_instances_changes_no_row(lengths in prop::collection::vec((0..3usize, 0..30i64), 0..40)) {
        let rows = |detailed| {
            let mut meter = Counted::new(10e6, I2cMode::Fast.limits("mode"), &[], detailed);
            for (start, &(kind, length)) in (0..).step_by(100).zip(&lengths) {
                meter.interval([Interval::PERIOD, Interval::LOW, Interval::DATA_HOLD][kind], span(start, start + length + 1));
            }
            let report = meter.finish(1.0);
            let facts = |row: &Row| (row.verdict, row.count, row.failures, row.worst.map(|worst| worst.span));
            (report.rows.iter().map(facts).collect::<Vec<_>>(), report.findings)
        };
        prop_assert_eq!(rows(false), rows(true));
    }

    /// Samples a jittery clock, and compares each verdict with the true periods.
    #[test]
    fn pass_and_fail_are_never_wrong(
        rate in (5.7..9.0f64).prop_map(|exponent| 10f64.powf(exponent).round()),
        phase in 0.0..1.0f64,
        typical in 2.2e-6..2.8e-6f64,
        jitter in prop::collection::vec(-0.02..0.02f64, 8),
        (limit, bound) in prop::sample::select(vec![("fSCL <= 400kHz", Bound::Max), ("fSCL >= 400kHz", Bound::Min)]),
    ) {
        let periods: Vec<f64> = jitter.iter().map(|share| typical * (1.0 + share)).collect();
        let times = periods.iter().scan(0.0, |time, period| { *time += period; Some(*time) });
        let edges: Vec<i64> = std::iter::once(0.0).chain(times).map(|time| (time * rate + phase).ceil() as i64).collect();
        let mut meter = meter(rate, I2cMode::FastPlus.limits("mode"), &[limit]);
        edges.windows(2).for_each(|pair| meter.interval(Interval::PERIOD, span(pair[0], pair[1])));
        meter.word_clock(span(edges[0], edges[8]), 8);
        let report = meter.finish(1.0);
        let verdict = report.rows.iter().find(|row| row.limit.value == 400e3).unwrap().verdict;
        let margins = periods.iter().map(|period| if bound == Bound::Max { period - 2.5e-6 } else { 2.5e-6 - period });
        let margin = margins.fold(f64::INFINITY, f64::min);
        match verdict {
            Verdict::Pass => prop_assert!(margin >= 0.0),
            Verdict::Fail => prop_assert!(margin < 0.0),
            _ => prop_assert!(margin.abs() <= 2.0 / rate + 2.5e-9, "undecided with a margin of {margin}"),
        }
    }
}

#[test]
fn failures_within_the_final_uncertainty_are_not_counted() {
    // tLOW is at least 130 samples.
    let mut meter = Counted::new(100e6, I2cMode::Fast.limits("mode"), &[], true);
    [100, 110, 122, 125, 140].into_iter().for_each(|length| meter.interval(Interval::LOW, span(0, length)));
    assert_eq!(row(&meter.finish(1.0), "tLOW").failures, 4);
    let report = meter.finish(10.0);
    assert_eq!((row(&report, "tLOW").failures, &row(&report, "tLOW").marks), (2, &vec![span(0, 100), span(0, 110)]));
}
