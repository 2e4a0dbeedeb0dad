//! Tells from a pin's rising edges when a clock runs, and how fast.

use crate::units::{Tick, Ticks};

/// A clock has stopped this many periods after its last rise.
const PERIODS_TO_STOP: f64 = 2.0;
/// The rate agrees with this many of the latest periods.
const WINDOW: usize = 16;
/// One period may differ from the others by this share, and a whole window by the smaller one, with no new rate.
const PERIOD_JITTER: f64 = 0.125;
const WINDOW_JITTER: f64 = 0.002;

/// The clock has this period from a moment on, which may lie a few edges back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NewPeriod {
    pub since: Tick,
    pub ticks: f64,
}

pub struct ClockMeter {
    /// Ticks by which a measured interval may be off.
    uncertainty: f64,
    /// The latest rises; rise n is at n modulo the length.
    rises: [Tick; 2 * WINDOW],
    count: usize,
    /// In ticks, while the clock runs.
    period: Option<f64>,
    /// The rise from which the rate has been steady, and the periods since. A longer run gives a finer rate.
    /// After a spike there is none until the next rise.
    run_start: Option<Tick>,
    run_periods: usize,
}

impl ClockMeter {
    pub fn new(uncertainty: f64) -> ClockMeter {
        ClockMeter {
            uncertainty,
            rises: [Tick(0); 2 * WINDOW],
            count: 0,
            period: None,
            run_start: None,
            run_periods: 0,
        }
    }

    /// The rise that came `back` rises before the latest.
    fn rise_at(&self, back: usize) -> Tick {
        self.rises[(self.count - 1 - back) % self.rises.len()]
    }

    fn ticks_between(&self, earlier: usize, later: usize) -> f64 {
        (self.rise_at(later) - self.rise_at(earlier)).0 as f64
    }

    /// When the clock stopped, if it has by `now`.
    pub fn stop(&mut self, now: Tick) -> Option<Tick> {
        let wait = Ticks((self.period? * PERIODS_TO_STOP + self.uncertainty) as i64);
        let last = self.rise_at(0);
        (now - last > wait).then(|| {
            self.period = None;
            last + wait
        })
    }

    pub fn rise(&mut self, tick: Tick) -> Option<NewPeriod> {
        self.rises[self.count % self.rises.len()] = tick;
        self.count += 1;
        self.run_periods += 1;
        let Some(period) = self.period else { return self.last_gaps_agree().then(|| self.restart(2)) };
        if (self.ticks_between(1, 0) - period).abs() > 2.0 * self.uncertainty + period * PERIOD_JITTER {
            return self.follow_odd_gap();
        }
        let Some(run_start) = self.run_start else {
            self.run_start = Some(tick);
            self.run_periods = 0;
            return None;
        };
        let expected = WINDOW as f64 * period;
        let tolerance = 2.0 * self.uncertainty + expected * WINDOW_JITTER;
        if self.run_periods >= WINDOW && (self.ticks_between(WINDOW, 0) - expected).abs() > tolerance {
            return Some(NewPeriod { since: tick, ..self.restart(WINDOW / 2) });
        }
        self.run_periods.is_power_of_two().then(|| self.refine(period, run_start))?
    }

    fn last_gaps_agree(&self) -> bool {
        self.count >= 3 && (0.5..=2.0).contains(&(self.ticks_between(2, 1) / self.ticks_between(1, 0)))
    }

    /// A gap that is far from the one before may be a spike, and gives no rate until the next one agrees with it.
    fn follow_odd_gap(&mut self) -> Option<NewPeriod> {
        if self.last_gaps_agree() {
            return Some(self.restart(1));
        }
        self.run_start = None;
        None
    }

    /// Takes the period from the latest `periods` alone.
    fn restart(&mut self, periods: usize) -> NewPeriod {
        let ticks = self.ticks_between(periods, 0) / periods as f64;
        self.run_start = Some(self.rise_at(periods));
        self.run_periods = periods;
        self.period = Some(ticks);
        NewPeriod { since: self.rise_at(periods), ticks }
    }

    /// Takes the period from the whole run, if that surely differs.
    fn refine(&mut self, period: f64, run_start: Tick) -> Option<NewPeriod> {
        let since = self.rise_at(0);
        let length = (since - run_start).0 as f64;
        let periods = self.run_periods as f64;
        ((length - period * periods).abs() > self.uncertainty).then(|| {
            self.period = Some(length / periods);
            NewPeriod { since, ticks: length / periods }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each start, stop (period 0) and change of rate, as a tick and a period.
    fn events(rises: impl IntoIterator<Item = i64>, end: i64) -> Vec<(i64, f64)> {
        let mut meter = ClockMeter::new(1.0);
        let mut events = Vec::new();
        for tick in rises.into_iter().map(Tick) {
            events.extend(meter.stop(tick).map(|stop| (stop.0, 0.0)));
            events.extend(meter.rise(tick).map(|new| (new.since.0, new.ticks)));
        }
        events.extend(meter.stop(Tick(end)).map(|stop| (stop.0, 0.0)));
        events
    }

    #[test]
    fn it_runs_from_the_first_of_three_even_rises_until_two_periods_after_the_last() {
        assert_eq!(events([0, 5000, 5100, 5200, 5300], 9000), [(5000, 100.0), (5501, 0.0)]);
        assert_eq!(events([0, 100, 5000], 9000), []);
    }

    #[test]
    fn a_spike_does_not_stop_it() {
        assert_eq!(events([0, 100, 200, 210, 300, 400, 500], 600), [(0, 100.0)]);
    }

    #[test]
    fn any_change_of_rate_is_followed_within_sixteen_periods() {
        for period in [20, 60, 95, 99, 102, 110, 150, 400] {
            let rises = (0..1000).map(|n| n * 100).chain((0..=16).map(|n| 100_000 + n * period));
            let (_, measured) = *events(rises, 0).last().unwrap();
            assert!((measured - period as f64).abs() < 0.4, "{measured} for {period}");
        }
    }

    #[test]
    fn a_steady_clock_gives_few_events_and_a_fine_rate() {
        let found = events((0..1_000_000).map(|n| (f64::from(n) * 8.3337) as i64), 0);
        assert!(found.len() < 20 && (found.last().unwrap().1 - 8.3337).abs() < 1e-4, "{found:?}");
    }
}
