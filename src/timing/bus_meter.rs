//! The timing of one bus: a meter for each regime, and one report from them all.

use super::limit_set::LimitSet;
use super::meter::Meter;
use super::report::TimingReport;
use super::uncertainty::Uncertainty;
use crate::bus::{BusKind, IntervalCounters, Regime};
use crate::units::Timebase;

pub struct BusMeter {
    /// The decoder counts the usual intervals here, and hands the others to `meters`.
    pub counters: IntervalCounters,
    pub meters: Meters,
}

pub struct Meters([Meter; Regime::ALL.len()]);

impl Meters {
    pub fn of(&mut self, regime: Regime) -> &mut Meter {
        &mut self.0[regime as usize]
    }
}

impl BusMeter {
    /// A `detailed` meter also keeps histograms and the places of failures.
    pub fn new(bus: BusKind, timebase: Timebase, uncertainty: f64, limits: &LimitSet, detailed: bool) -> BusMeter {
        let meters = Regime::ALL.map(|regime| Meter::new(bus, timebase, uncertainty, limits.of(bus, regime), detailed));
        BusMeter { counters: IntervalCounters::new(|regime| meters[regime as usize].counter()), meters: Meters(meters) }
    }

    /// `uncertainty` is the final one, which noise or an inferred sample grid may have changed since the start.
    pub fn finish(&self, uncertainty: &Uncertainty) -> TimingReport {
        let report_of = |regime: Regime| self.meters.0[regime as usize].finish(uncertainty, self.counters.of(regime));
        let mut report = report_of(Regime::Normal);
        for (regime, condition) in [(Regime::HighSpeed, "in Hs-mode"), (Regime::Deselected, "while CE is high")] {
            let TimingReport { rows, findings, .. } = report_of(regime);
            report.findings.extend(findings);
            for mut row in rows.into_iter().filter(|row| row.count > 0) {
                row.limit.condition = Some(condition.to_owned());
                if !report.sources.contains(&row.limit.source) {
                    report.sources.push(row.limit.source.clone());
                }
                report.rows.push(row);
            }
        }
        report
    }
}
