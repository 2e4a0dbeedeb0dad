//! A table's time axis: how a row gets its tick, and what a tick is worth.

use super::clock::{Clock, LONGEST_CAPTURE, NANOSECOND, PICOSECOND, whole};
use super::digits::Digits;
use super::layout::{Layout, counts_samples};
use super::preamble::{Preamble, Writer};
use super::sample::Sample;
use super::spacing::Spacing;
use crate::capture::grid::{Grid, roundest};
use crate::capture::header::sample_timebase;
use crate::capture::number::{self, Decimal, time_unit};
use crate::capture::{OpenOptions, Sampling};
use crate::error::{Error, Result};
use crate::units::{Hertz, Seconds, Tick, Ticks, Timebase};

/// In hertz. A slower file more likely has its times in another unit than seconds.
const SLOWEST_LIKELY_RATE: f64 = 100e3;
/// Where times grow coarser, the grid is worked out from at least this many of the finest.
const GRID_ROWS: usize = 64;

/// The unit in a name such as `us`, `t/us` or `TimeUs`.
fn unit_in_name(name: &str) -> Option<i32> {
    let name = name.to_lowercase();
    let last_word = name.rsplit(['/', '_', '-', ' ']).next()?;
    // `Times` is a plural.
    let joined =
        ["timestamp", "time", "t"].iter().filter_map(|word| name.strip_prefix(word)).filter(|unit| unit.len() > 1);
    std::iter::once(last_word).chain(joined).find_map(time_unit)
}

pub struct Axis {
    pub clock: Clock,
    pub timebase: Option<Timebase>,
    pub sampling: Sampling,
    /// As [`Header::digit`](crate::capture::Header::digit).
    pub digit: Ticks,
    /// What the first rows show of their rounding, where the times are used.
    pub digits: Option<Digits>,
    /// Whether the first rows differ in their decimals or have exponents, as times do that grow coarser.
    pub may_grow_coarser: bool,
    /// Present while the sampling is inferred from timestamps.
    pub grid: Option<Grid>,
    /// Why the file's times, or the samples of some of them, cannot be had.
    pub lost: Option<Error>,
}

impl Axis {
    pub fn find(
        sample: &Sample,
        preamble: &Preamble,
        layout: &Layout,
        options: &OpenOptions,
        notes: &mut Vec<String>,
    ) -> Result<Axis> {
        let stated = preamble.rate(sample.delimiter);
        let rate = options.samplerate.or(stated);
        let Some(cell) = layout.time_cell else { return Axis::sampled(Clock::Rows, rate, preamble.start()) };
        let heading = &preamble.headings[cell];
        let unit = time_unit(&heading.unit).or_else(|| unit_in_name(&heading.name));
        let is_bracketed = heading.full.ends_with([')', ']', '）']) || preamble.writer == Writer::PicoScope;
        let is_date = |cell| number::time(cell, 0).is_some_and(|time| time.value().abs() > LONGEST_CAPTURE);
        if unit.is_none() && is_bracketed && !counts_samples(heading) && !sample.column(cell).take(1).any(is_date) {
            let error = Error::new(format!("the time column `{:.40}` has no known unit", heading.full));
            return Err(error.help("write it as (s), (ms), (us) or (ns)"));
        }
        let is_sigrok = preamble.writer == Writer::Sigrok;
        // Where nothing says that the times are whole, `1.250` is not 1250.
        let is_count = is_sigrok || counts_samples(heading);
        let count = |cell| {
            let number = if is_count { whole(cell)? } else { Decimal { mantissa: cell.parse().ok()?, exponent: 0 } };
            number.in_units(0).filter(|_| number.value().fract() == 0.0)
        };
        let counts: Vec<i64> = sample.column(cell).map_while(count).collect();
        let all_whole = counts.len() * 10 >= sample.rows.len() * 9 || counts.len() > 100;

        if all_whole && (is_sigrok || unit.is_none()) && !counts_samples(heading) {
            let known = stated.or(rate).and_then(|rate| sigrok_clock(&counts, unit, rate, is_sigrok));
            match known {
                Some(clock) if is_sigrok && idle_time_is_lost(sample, cell, clock) => {
                    let error = Error::new(
                        "the idle time is lost, because the export dropped unchanged rows and its time column does not \
                         count them",
                    );
                    let lost = Some(error.help("export again without `dedup`, or save the .sr file"));
                    return Ok(Axis { lost, ..Axis::sampled(clock, None, None)? });
                }
                Some(clock) => return Axis::sampled(clock, rate, None),
                None if unit.is_some() => notes.push(
                    "sigrok cuts each sample's time to a whole number, so the times may be too short. Give \
                     --samplerate to correct them"
                        .into(),
                ),
                None => notes.push("the time column has no unit, and was read as sample numbers".into()),
            }
        }
        if all_whole && unit.is_none() {
            return Axis::sampled(Clock::Counted { step: 1, first: 0 }, rate, preamble.start());
        }
        let axis = Axis::stamped(sample, cell, unit.unwrap_or(0), rate)?;
        if unit.is_none() && axis.sampling.rate().is_some_and(|rate| rate.0 < SLOWEST_LIKELY_RATE) {
            notes.push(
                "the time column names no unit and was read as seconds. If that is wrong, put the unit in its heading, \
                 as in `Time (us)`"
                    .into(),
            );
        }
        Ok(axis)
    }

    /// One tick for each sample.
    pub fn sampled(clock: Clock, rate: Option<Hertz>, start: Option<f64>) -> Result<Axis> {
        let start = Seconds(start.filter(|start| start.abs() < LONGEST_CAPTURE).unwrap_or(0.0));
        let timebase = rate.map(sample_timebase).transpose()?.map(|timebase| timebase.starting_at(start));
        let sampling = rate.map_or(Sampling::Unknown, Sampling::Stated);
        Ok(Axis {
            clock,
            timebase,
            sampling,
            digit: Ticks(1),
            digits: None,
            may_grow_coarser: false,
            grid: None,
            lost: None,
        })
    }

    fn stamped(sample: &Sample, cell: usize, unit: i32, rate: Option<Hertz>) -> Result<Axis> {
        let times: Vec<Decimal> = sample.column(cell).map_while(|cell| number::time(cell, unit)).collect();
        let tick = resolution(&times, sample.is_whole);
        let first = times.first().filter(|first| first.value().abs() > LONGEST_CAPTURE);
        let origin = first.and_then(|first| first.in_units(tick)).unwrap_or(0);
        let clock = Clock::Stamped { unit, tick, origin };
        let timebase = Timebase::new(1, 10u64.pow(tick.unsigned_abs()));
        let mut digits = Digits::new(tick - unit, origin);
        times.iter().for_each(|time| digits.add(time.shifted(-unit)));
        let mut ticks: Vec<Tick> = times.iter().map_while(|time| clock.tick(time.shifted(-unit))).collect();
        ticks.dedup();
        // The first and the last row mark where an export was cut, often at a round number.
        let mut rounding: Vec<Ticks> = ticks.iter().skip(1).rev().skip(1).map(|tick| digits.at(*tick)).collect();
        rounding.sort_unstable();
        let digit = rounding.last().copied().unwrap_or(Ticks(1));
        let may_grow_coarser = times.windows(2).skip(1).any(|pair| pair[0].exponent != pair[1].exponent)
            || sample.column(cell).any(|time| time.contains(['e', 'E']));
        let sampling = Sampling::Unknown;
        let mut axis =
            Axis { clock, timebase, sampling, digit, digits: Some(digits), may_grow_coarser, grid: None, lost: None };
        if let Some(rate) = rate {
            sample_timebase(rate)?;
            axis.sampling = Sampling::Stated(rate);
        } else if let Some(timebase) = timebase {
            let finest = rounding.get(GRID_ROWS).copied().unwrap_or(digit);
            ticks.retain(|tick| digits.at(*tick) <= finest);
            let grid = Grid::infer(&ticks, finest.0);
            axis.sampling = grid.sampling(timebase);
            axis.grid = Some(grid);
        }
        Ok(axis)
    }

    /// The axis of an oscilloscope's rows, if they are evenly spaced: their printed times are often too coarse to use.
    pub fn even(spacing: &Spacing, stated: Option<Hertz>, options: &OpenOptions) -> Option<Axis> {
        let first = spacing.first?;
        let last = spacing.last?;
        let span = last.value() - first.value();
        let steps = spacing.rows.saturating_sub(1) as f64;
        if !(span > 0.0 && spacing.longest_step <= 1.5 * span / steps && spacing.shortest_step >= 0.5 * span / steps) {
            return None;
        }
        // Times are often printed from single-precision floats.
        let float_error = (first.value().abs().max(last.value().abs()) * 2e-7).min(0.5 * span / steps);
        let measured = Hertz(roundest(steps / (span + float_error), steps / (span - float_error)));
        let agrees = |rate: &Hertz| (rate.0 / measured.0 - 1.0).abs() < 0.01;
        let stated = options.samplerate.or(stated.filter(agrees));
        let axis = Axis::sampled(Clock::Rows, stated.filter(agrees).or(Some(measured)), Some(first.value())).ok()?;
        let sampling = stated.map_or(Sampling::Inferred(measured), Sampling::Stated);
        Some(Axis { sampling, digit: Ticks(0), ..axis })
    }
}

/// The power of ten of a tick: the last digit that the times are printed to.
fn resolution(times: &[Decimal], is_whole: bool) -> i32 {
    let printed = times.iter().map(|time| time.exponent).min().unwrap_or(0).clamp(PICOSECOND, 0);
    let zeros_dropped = times.iter().any(|time| time.exponent > printed && time.mantissa != 0);
    let in_nanoseconds = |time: &Decimal| time.in_units(PICOSECOND).is_none_or(|picoseconds| picoseconds % 1000 == 0);
    if printed < NANOSECOND && times.iter().all(in_nanoseconds) || zeros_dropped && !is_whole && printed > NANOSECOND {
        NANOSECOND
    } else {
        printed
    }
}

/// How sigrok's time column counts at `rate`. Unless the file `is_sigrok`'s, only its unmistakable habit is accepted.
fn sigrok_clock(counts: &[i64], unit: Option<i32>, rate: Hertz, is_sigrok: bool) -> Option<Clock> {
    // The unit is the coarsest that is no longer than a sample.
    let natural =
        (0..=4).map(|thousands| -3 * thousands).find(|unit| 10f64.powi(-unit) >= rate.0).unwrap_or(PICOSECOND);
    let period = 10f64.powi(-unit.unwrap_or(natural)) / rate.0;
    let step = (period + 1e-9) as i64;
    let first = *counts.first()?;
    // libsigrok 0.5 adds up a period cut to a whole number, and begins with one period.
    let adds_up = step > 0 && counts.iter().filter(|count| *count % step != 0).count() <= counts.len() / 100;
    match first {
        1.. if adds_up && (is_sigrok || first == step) => Some(Clock::Counted { step, first: step }),
        _ => (is_sigrok && step > 0).then_some(Clock::Truncated { period }),
    }
}

/// libsigrok 0.6 times a row by the number of rows written, even while it drops those that do not change.
fn idle_time_is_lost(sample: &Sample, cell: usize, clock: Clock) -> bool {
    let consecutive = sample.column(cell).zip(0..).all(|(time, index)| clock.read(time) == Some(Tick(index)));
    let repeats =
        sample.rows.windows(2).filter(|pair| pair[0].cells.get(cell + 1..) == pair[1].cells.get(cell + 1..)).count();
    matches!(clock, Clock::Truncated { .. })
        && consecutive
        && sample.rows.len() >= 16
        && repeats <= 2 + sample.rows.len() / 10
}
