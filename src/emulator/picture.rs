//! Every LED's current at one moment.

use std::cell::RefCell;

use super::colour::perceived;
use crate::device::{Colour, Device, DeviceRequest, Leds, MOST_LEDS, Scope, Side, Source, State, Variables};
use crate::units::{Milliamps, Tick, Volts};

const STARTED_EARLIER: &str = "The capture does not show the chip being switched on, so busglow assumes that it is \
                               off. If firmware started it before the capture began, give --preload running.";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LedId {
    pub row: usize,
    pub column: usize,
}

impl std::str::FromStr for LedId {
    type Err = String;

    fn from_str(text: &str) -> Result<LedId, String> {
        let numbers =
            text.split_once(',').and_then(|(row, column)| row.trim().parse().ok().zip(column.trim().parse().ok()));
        numbers
            .map(|(row, column)| LedId { row, column })
            .ok_or_else(|| "write an LED as ROW,COLUMN, counted from 0".to_owned())
    }
}

impl std::fmt::Display for LedId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{},{}", self.row, self.column)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Led {
    /// Averaged over scanning and PWM.
    pub current: Milliamps,
    /// It rests on a register that the capture has not shown.
    pub assumed: bool,
}

impl Led {
    pub fn is_lit(self) -> bool {
        self.current.0 > 0.0
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rail {
    pub name: String,
    pub voltage: Volts,
    pub assumed: bool,
}

/// What an output does besides its current, such as the width of a servo's pulse.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    pub id: LedId,
    pub label: String,
    pub text: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Picture {
    /// 0 for a chip whose description has no LEDs.
    pub rows: usize,
    pub columns: usize,
    /// Row by row.
    pub leds: Vec<Led>,
    /// The current that is shown as full brightness.
    pub full: Milliamps,
    /// The colours of one pixel's neighbouring columns.
    pub colours: Vec<Colour>,
    /// Each row is a seven-segment digit, whose columns are the point and then segments A to G.
    pub digits: bool,
    /// Where the digit of row 0 stands.
    pub first_digit: Side,
    pub rails: Vec<Rail>,
    pub readings: Vec<Reading>,
    /// Some LED changes with time alone.
    pub animated: bool,
    /// The unconfirmed readings of the datasheet that this picture rests on.
    pub assumptions: Vec<String>,
}

pub(super) fn shape(leds: &Leds, scope: &Scope) -> (usize, usize) {
    let columns = (scope.eval(&leds.columns).number as usize).clamp(1, MOST_LEDS);
    ((scope.eval(&leds.rows).number as usize).clamp(1, MOST_LEDS / columns), columns)
}

/// The colours of one pixel's neighbouring columns.
fn pixel_colours(leds: &Leds, scope: &Scope) -> Vec<Colour> {
    leds.colours[..(scope.eval(&leds.pixel).number as usize).clamp(1, leds.colours.len())].to_vec()
}

/// The LEDs that a chip has.
#[derive(Clone, Debug)]
pub struct Grid {
    pub rows: usize,
    pub columns: usize,
    /// The colours of one pixel's neighbouring columns.
    pub colours: Vec<Colour>,
}

impl Grid {
    /// `None` if its description has no LEDs.
    pub fn at_power_on(chip: &DeviceRequest) -> Option<Grid> {
        let leds = chip.description.leds.as_ref()?;
        let state = chip.description.power_on();
        let scope = Scope::new(&state, &chip.options, Tick(0));
        let (rows, columns) = shape(leds, &scope);
        Some(Grid { rows, columns, colours: pixel_colours(leds, &scope) })
    }

    pub fn count(&self) -> usize {
        self.rows * self.columns
    }
}

pub(super) fn aimed_at<'a>(scope: &Scope<'a>, LedId { row, column }: LedId) -> Scope<'a> {
    scope.with(Variables { row, column, ..Variables::default() })
}

/// The LED that `scope` is aimed at. One known reason to be dark settles it, whatever else is assumed.
pub(super) fn led(leds: &Leds, scope: &Scope) -> Led {
    let needs = leds.needs.iter().map(|need| scope.eval(&need.when)).map(|met| (f64::from(met.is_true()), met.assumed));
    let factors =
        leds.factors.iter().map(|factor| scope.eval(&factor.value)).map(|value| (value.number, value.assumed));
    let mut amperes = 1.0;
    let mut assumed = false;
    for (factor, factor_assumed) in needs.chain(factors) {
        if factor == 0.0 && !factor_assumed {
            return Led { current: Milliamps(0.0), assumed: false };
        }
        amperes *= factor;
        assumed |= factor_assumed;
    }
    // An impossible current is a mistake in the description, and nothing may be concluded from it.
    let possible = (0.0..1e12).contains(&amperes);
    Led { current: Milliamps(if possible { amperes.abs() * 1e3 } else { 0.0 }), assumed: assumed || !possible }
}

/// The reading of the LED that `scope` is aimed at.
pub(super) fn reading(leds: &Leds, scope: &Scope) -> Option<String> {
    leds.reading.as_ref().filter(|reading| scope.holds(&reading.when)).map(|reading| reading.text.fill(scope))
}

pub(super) fn reads_running_timer(sources: &[Source], state: &State) -> bool {
    sources.iter().any(|source| matches!(source, Source::Timer(timer) if state.timer(*timer).moves()))
}

impl Picture {
    pub fn of(device: &Device, state: &State, now: Tick) -> Picture {
        let description = &device.description;
        let scope = device.scope(state, now);
        let rail = |(name, volts): &(String, _)| {
            let value = scope.eval(volts);
            Rail { name: name.clone(), voltage: Volts(value.number), assumed: value.assumed }
        };
        let in_play = description
            .assumptions
            .iter()
            .filter(|assumption| assumption.when.as_ref().is_some_and(|when| scope.holds(when)));
        let mut picture = Picture {
            rails: description.rails.iter().map(rail).collect(),
            assumptions: in_play.map(|assumption| assumption.text.clone()).chain(device.undocumented()).collect(),
            ..Picture::default()
        };
        let Some(leds) = &description.leds else { return picture };
        (picture.rows, picture.columns) = shape(leds, &scope);
        let trace = RefCell::new(Vec::new());
        let traced = Scope { trace: (!description.timers.is_empty()).then_some(&trace), ..scope };
        picture.leds = picture.ids().map(|id| led(leds, &aimed_at(&traced, id))).collect();
        picture.animated = reads_running_timer(&trace.borrow(), state);
        picture.full = Milliamps(scope.eval(&leds.full).number * 1e3);
        picture.colours = pixel_colours(leds, &scope);
        picture.digits = picture.columns == 8 && leds.digits.as_ref().is_some_and(|digits| scope.holds(digits));
        picture.first_digit = leds.first_digit;
        picture.readings = picture.readings_of(leds, &scope);
        picture.assumptions.extend(device.running_assumption(state));
        if picture.is_dark_for_lack_of_start_up(device, leds, &scope) {
            picture.assumptions.push(STARTED_EARLIER.to_owned());
        }
        picture
    }

    fn readings_of(&self, leds: &Leds, scope: &Scope) -> Vec<Reading> {
        let reading_of = |id: LedId| {
            let scope = aimed_at(scope, id);
            let text = reading(leds, &scope)?;
            let label = leds.label.as_ref().map_or_else(|| format!("LED {id}"), |label| label.fill(&scope));
            Some(Reading { id, label, text })
        };
        leds.reading.as_ref().map_or_else(Vec::new, |_| self.ids().filter_map(reading_of).collect())
    }

    /// Whether the chip gets writes and is dark, and the usual values of a running chip would let it shine.
    fn is_dark_for_lack_of_start_up(&self, device: &Device, leds: &Leds, scope: &Scope) -> bool {
        if device.description.running.is_empty() || self.lit() > 0 || !scope.state.was_written() {
            return false;
        }
        let state = device.as_running(scope.state);
        let running = Scope { state: &state, ..*scope };
        let is_enabled = |scope: &Scope| leds.needs.iter().all(|need| scope.holds(&need.when));
        let would_shine = || self.ids().any(|id| led(leds, &aimed_at(&running, id)).is_lit());
        state != *scope.state && (is_enabled(&running) && !is_enabled(scope) || would_shine())
    }

    /// Row by row.
    pub fn ids(&self) -> impl Iterator<Item = LedId> + use<> {
        let columns = self.columns;
        (0..self.rows).flat_map(move |row| (0..columns).map(move |column| LedId { row, column }))
    }

    pub fn led(&self, id: LedId) -> Option<Led> {
        (id.row < self.rows && id.column < self.columns).then(|| self.leds[id.row * self.columns + id.column])
    }

    /// By row and then column.
    pub fn currents(&self) -> Vec<Vec<Milliamps>> {
        self.leds.chunks(self.columns.max(1)).map(|row| row.iter().map(|led| led.current).collect()).collect()
    }

    /// How bright one LED looks, from 0 to 1.
    pub fn brightness(&self, id: LedId) -> f64 {
        perceived(self.share(id))
    }

    /// One character for an LED: `.` when dark, else its current in fifteenths of full, as a hex digit from 1.
    pub fn symbol(&self, id: LedId) -> char {
        match self.share(id) {
            0.0 => '.',
            share => char::from(b"0123456789ABCDEF"[((share * 15.0).round() as usize).clamp(1, 15)]),
        }
    }

    /// One row of symbols, with a space between pixels.
    pub fn symbols(&self, row: usize) -> String {
        let symbols: Vec<char> = (0..self.columns).map(|column| self.symbol(LedId { row, column })).collect();
        symbols.chunks(self.colours.len().max(1)).map(String::from_iter).collect::<Vec<_>>().join(" ")
    }

    /// Its current as a share of the full one.
    pub(super) fn share(&self, id: LedId) -> f64 {
        self.led(id)
            .filter(|led| led.is_lit())
            .map_or(0.0, |led| (led.current.0 / self.full.0.max(led.current.0)).max(f64::MIN_POSITIVE))
    }

    pub fn lit(&self) -> usize {
        self.leds.iter().filter(|led| led.is_lit()).count()
    }

    /// How many LEDs rest on a register that the capture has not shown.
    pub fn assumed(&self) -> usize {
        self.leds.iter().filter(|led| led.assumed).count()
    }

    pub fn total(&self) -> Milliamps {
        Milliamps(self.leds.iter().fold(0.0, |total, led| total + led.current.0))
    }

    pub fn brightest(&self) -> Milliamps {
        Milliamps(self.leds.iter().fold(0.0, |most, led| led.current.0.max(most)))
    }
}
