//! Collects one bus's intervals in fixed memory, and judges them at the end.

use super::limit::Limit;
use super::limit_set::{MODE_BY_CLOCK, Origin, Precedence};
use super::modes::I2cMode;
use super::report::{Measured, Row, TimingReport, Worst};
use super::tally::{Extremes, Failures};
use super::uncertainty::Uncertainty;
use super::verdict::{Measurement, Threshold, Verdict};
use crate::bus::{BusKind, Interval, IntervalCounter, Parameter, UsualLengths};
use crate::finding::{Finding, Severity};
use crate::units::{Seconds, Span, Ticks, Timebase, Unit};

struct Watch {
    limit: Limit,
    origin: Origin,
    tolerated: (i64, i64),
    failures: Failures,
    /// A conditional limit sees only some instances, and keeps them itself.
    own: Option<Extremes>,
    /// The one of them that stands worst against its own value of the limit, which `limit` then holds.
    worst: Option<Span>,
}

impl Watch {
    /// If two sources limit the same parameter, the stricter limit applies, unless one takes precedence.
    fn outweighs(&self, other: &Watch) -> bool {
        match self.origin.precedence.cmp(&other.origin.precedence) {
            std::cmp::Ordering::Equal => self.limit.is_tighter_than(&other.limit),
            order => order.is_gt(),
        }
    }

    #[inline]
    fn check(&mut self, span: Span, detailed: bool) {
        if !(self.tolerated.0..=self.tolerated.1).contains(&span.length().0) {
            self.failures.add(span, detailed);
        }
    }
}

struct Tracked {
    extremes: Extremes,
    /// Lengths that no watch objects to.
    tolerated: (i64, i64),
    watches: Vec<usize>,
}

pub struct Meter {
    bus: BusKind,
    timebase: Timebase,
    /// In ticks, as known before the first edge.
    uncertainty: f64,
    detailed: bool,
    tracked: [Tracked; Interval::COUNT],
    watches: Vec<Watch>,
}

impl Meter {
    /// A `detailed` meter also keeps histograms and the places of failures.
    pub fn new(
        bus: BusKind,
        timebase: Timebase,
        uncertainty: f64,
        limits: Vec<(Limit, Origin)>,
        detailed: bool,
    ) -> Meter {
        let tracked =
            |_| Tracked { extremes: Extremes::new(detailed), tolerated: (i64::MIN, i64::MAX), watches: Vec::new() };
        let tracked = std::array::from_fn(tracked);
        let mut meter = Meter { bus, timebase, uncertainty, detailed, tracked, watches: Vec::new() };
        limits.into_iter().for_each(|(limit, origin)| meter.watch(limit, origin));
        meter
    }

    /// The counter that the decoder keeps for this meter.
    pub fn counter(&self) -> IntervalCounter {
        let class = |(rate, _): (f64, I2cMode)| (Ticks(self.timebase.ticks_in(Seconds(1.0 / rate)).ceil() as i64), 0);
        let needs_median = self.watches.iter().any(|watch| watch.origin.median_clock.is_some());
        let mut counter = IntervalCounter::default();
        counter.long_periods = needs_median.then(|| MODE_BY_CLOCK.map(class));
        counter
    }

    fn threshold(&self, limit: &Limit) -> Threshold {
        let length = self.timebase.ticks_in(limit.parameter.length_of(limit.value));
        Threshold { length, wants_long: limit.wants_long() }
    }

    fn watch(&mut self, limit: Limit, origin: Origin) {
        let tolerated = self.threshold(&limit).tolerated(self.uncertainty);
        let own = limit.condition.is_some().then(|| Extremes::new(self.detailed));
        for interval in limit.parameter.intervals.iter().filter(|_| own.is_none()) {
            let tracked = &mut self.tracked[interval.index()];
            tracked.tolerated = (tracked.tolerated.0.max(tolerated.0), tracked.tolerated.1.min(tolerated.1));
            tracked.watches.push(self.watches.len());
        }
        self.watches.push(Watch { limit, origin, tolerated, failures: Failures::default(), own, worst: None });
    }

    /// Takes an instance that the counter does not know as usual, and gives the lengths that are usual from now on.
    pub fn interval(&mut self, interval: Interval, span: Span) -> UsualLengths {
        let tracked = &mut self.tracked[interval.index()];
        tracked.extremes.add(span);
        tracked.watches.iter().for_each(|&watch| self.watches[watch].check(span, self.detailed));
        if self.detailed {
            return UsualLengths::default();
        }
        let (shortest, longest) = tracked.extremes.range();
        UsualLengths::between(shortest.max(Ticks(tracked.tolerated.0)), longest.min(Ticks(tracked.tolerated.1)))
    }

    /// An interval that outlasts the capture counts only if it is too long already.
    pub fn open_interval(&mut self, interval: Interval, span: Span) {
        if span.length().0 > self.tracked[interval.index()].tolerated.1 {
            self.interval(interval, span);
        }
    }

    /// Holds one instance to a conditional minimum, whose value is now `value`.
    pub fn conditional(&mut self, limit: &Limit, value: f64, span: Span) {
        let position = self.watches.iter().position(|watch| watch.limit.competes_with(limit)).unwrap_or_else(|| {
            self.watch(Limit { value, ..limit.clone() }, Origin::DECLARED);
            self.watches.len() - 1
        });
        let Meter { timebase, uncertainty, .. } = *self;
        let watch = &mut self.watches[position];
        watch.own.iter_mut().for_each(|own| _ = own.add(span));
        let has_passed = |worst: Span| watch.failures.count == 0 && worst.length() <= span.length();
        if value == watch.limit.value && watch.worst.is_some_and(has_passed) {
            return;
        }
        let standing = |value: f64, span: Span| {
            let threshold = Threshold { length: timebase.ticks_in(Seconds(value)), wants_long: true };
            let length = span.length().0 as f64;
            (threshold.judge(length, uncertainty) == Verdict::Fail, threshold.length - length)
        };
        let (fails, shortfall) = standing(value, span);
        if watch.worst.is_none_or(|worst| (fails, shortfall) > standing(watch.limit.value, worst)) {
            watch.worst = Some(span);
            watch.limit.value = value;
        }
        if fails {
            watch.failures.add(span, self.detailed);
        }
    }

    fn extremes_of(&self, parameter: &Parameter, counter: &IntervalCounter) -> Extremes {
        let mut all = Extremes::new(self.detailed);
        for &interval in parameter.intervals {
            all.merge(&self.tracked[interval.index()].extremes);
            all.count += counter.count(interval);
        }
        all
    }

    fn mode_by_median_clock(&self, counter: &IntervalCounter) -> Option<I2cMode> {
        let periods = self.tracked[Interval::PERIOD.index()].extremes.count + counter.count(Interval::PERIOD);
        let class = counter.long_periods?.iter().position(|(_, long)| long * 2 >= periods)?;
        Some(MODE_BY_CLOCK[class].1)
    }

    /// The watches whose limits hold, in the order of the bus's parameters.
    fn in_force(&self, counter: &IntervalCounter) -> Vec<&Watch> {
        let mode = self.mode_by_median_clock(counter);
        let applies = |watch: &&Watch| watch.origin.median_clock.is_none_or(|needed| Some(needed) == mode);
        let mut chosen: Vec<&Watch> = Vec::new();
        for watch in self.watches.iter().filter(applies) {
            match chosen.iter_mut().find(|other| other.limit.competes_with(&watch.limit)) {
                Some(other) if watch.own.is_none() && watch.outweighs(other) => *other = watch,
                Some(_) => {}
                None => chosen.push(watch),
            }
        }
        let replaces = |user: &Watch, other: &Limit| {
            user.origin.precedence == Precedence::User
                && user.limit.parameter == other.parameter
                && user.limit.bound == other.bound
        };
        chosen.retain(|watch| watch.own.is_none() || !self.watches.iter().any(|user| replaces(user, &watch.limit)));
        let order = |watch: &&Watch| Parameter::of(self.bus).iter().position(|known| known == watch.limit.parameter);
        chosen.sort_by_key(|watch| (order(watch), watch.limit.bound));
        chosen
    }

    fn row(&self, watch: &Watch, uncertainty: &Uncertainty, counter: &IntervalCounter) -> Row {
        let parameter = watch.limit.parameter;
        let threshold = self.threshold(&watch.limit);
        let extremes = watch.own.clone().unwrap_or_else(|| self.extremes_of(parameter, counter));
        let mut row = Row {
            limit: watch.limit.clone(),
            verdict: Verdict::NotSeen,
            count: extremes.count,
            failures: 0,
            worst: None,
            remedy: None,
            marks: Vec::new(),
            histogram: None,
        };
        let Some(span) = watch.worst.or(extremes.extreme(threshold.wants_long)) else { return row };
        let single = Measurement { span, periods: 1, total_uncertainty: uncertainty.total(parameter.intervals) };
        // A whole word's average proves that some period was too short. It cannot prove that none was.
        let limits_rate = parameter.intervals == [Interval::PERIOD] && threshold.wants_long;
        let word = counter.fastest_word.filter(|_| limits_rate && single.judge(threshold) == Verdict::Unresolved);
        let word = word.map(|(span, periods)| Measurement { span, periods, ..single });
        let worst = word.filter(|word| word.judge(threshold) == Verdict::Fail).unwrap_or(single);
        row.verdict = match worst.judge(threshold) {
            // By convention a minimum of 0 always passes.
            Verdict::Pass if !uncertainty.allows_a_pass() && threshold.length > 0.0 => Verdict::Unresolved,
            verdict => verdict,
        };
        row.worst = Some(self.in_unit_of(parameter, worst));
        if row.verdict == Verdict::Unresolved {
            let tick = self.timebase.length(Ticks(1));
            row.remedy = Some(uncertainty.remedy(threshold, worst.length(), parameter.intervals, tick));
        }
        if row.verdict == Verdict::Fail {
            let (count, marks) = self.failures(watch, single.total_uncertainty);
            row.failures = count.max(1);
            row.marks = if count == 0 { vec![worst.span] } else { marks };
        }
        row.histogram = extremes.histogram;
        row
    }

    /// They were collected with the uncertainty at the start, so those within the final one are taken out.
    fn failures(&self, watch: &Watch, final_uncertainty: f64) -> (u64, Vec<Span>) {
        if final_uncertainty > self.uncertainty && watch.own.is_none() {
            watch.failures.outside(self.threshold(&watch.limit).tolerated(final_uncertainty))
        } else {
            (watch.failures.count, watch.failures.marks.clone())
        }
    }

    fn in_unit_of(&self, parameter: &Parameter, measurement: Measurement) -> Worst {
        let value = parameter.value_of(self.seconds(measurement.length()));
        let doubt = if parameter.unit == Unit::Hertz {
            value * measurement.uncertainty() / measurement.length()
        } else {
            parameter.value_of(self.seconds(measurement.uncertainty()))
        };
        Worst { value, doubt, span: measurement.span }
    }

    fn seconds(&self, ticks: f64) -> Seconds {
        if ticks.fract() == 0.0 {
            self.timebase.length(Ticks(ticks as i64))
        } else {
            Seconds(ticks * self.timebase.length(Ticks(1)).0)
        }
    }

    /// `uncertainty` is the final one, which noise or an inferred sample grid may have changed since the start.
    pub fn finish(&self, uncertainty: &Uncertainty, counter: &IntervalCounter) -> TimingReport {
        let mut report = TimingReport::default();
        for watch in self.in_force(counter) {
            let row = self.row(watch, uncertainty, counter);
            let needs_analog = matches!(row.limit.parameter.intervals, [Interval::RISE | Interval::FALL]);
            if needs_analog && row.count == 0 && !watch.origin.is_users {
                continue;
            }
            if row.limit.warning.is_none() && !report.sources.contains(&row.limit.source) {
                report.sources.push(row.limit.source.clone());
            }
            match row.limit.warning {
                Some(_) => report.findings.extend(warning(&row)),
                None => report.rows.push(row),
            }
        }
        for parameter in Parameter::of(self.bus) {
            let extremes = self.extremes_of(parameter, counter);
            let limited = report.rows.iter().any(|row| row.limit.parameter.intervals == parameter.intervals);
            if let (false, Some(shortest), Some(longest)) = (limited, extremes.extreme(true), extremes.extreme(false)) {
                let [a, b] = [shortest, longest].map(|span| parameter.value_of(self.timebase.length(span.length())));
                report.unlimited.push(Measured { parameter, count: extremes.count, least: a.min(b), most: a.max(b) });
            }
        }
        report
    }
}

fn warning(row: &Row) -> Option<Finding> {
    let limit = &row.limit;
    let worst = row.worst.filter(|_| row.verdict == Verdict::Fail)?;
    let Parameter { name, meaning, .. } = limit.parameter;
    let when = match &limit.condition {
        Some(condition) => format!(" {condition}"),
        None if limit.parameter.intervals == [Interval::DATA_HOLD] => " unless the clock is being stretched".to_owned(),
        None => String::new(),
    };
    let message = format!(
        "{name} ({meaning}) reaches {}. The limit from {} is {limit}{when}.",
        limit.parameter.show(worst.value),
        limit.source
    );
    Some(Finding {
        count: row.failures,
        ..Finding::new(limit.warning.clone()?, Severity::Warning, worst.span, message)
    })
}

#[cfg(test)]
mod tests;
