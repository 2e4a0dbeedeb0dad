//! One bound on one parameter, and which of several bounds holds.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till1};
use nom::combinator::{rest, value};
use nom::{IResult, Parser};

use crate::bus::{BusKind, Parameter};
use crate::error::{Error, Result};
use crate::units::{Unit, parse_quantity};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
    Min,
    Max,
}

impl Bound {
    pub fn name(self) -> &'static str {
        if self == Bound::Min { "min" } else { "max" }
    }

    pub fn sign(self) -> &'static str {
        if self == Bound::Min { "≥" } else { "≤" }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    pub parameter: &'static Parameter,
    pub bound: Bound,
    /// In the parameter's unit.
    pub value: f64,
    /// Who asks for it: a chip, a mode or the user.
    pub source: String,
    /// When it applies, in words, if not always.
    pub condition: Option<String>,
    /// Breaking it gives the warning of this name and no verdict.
    pub warning: Option<String>,
}

impl Limit {
    pub fn new(parameter: &'static Parameter, bound: Bound, value: f64, source: &str) -> Limit {
        Limit { parameter, bound, value, source: source.to_owned(), condition: None, warning: None }
    }

    /// Whether it asks for intervals that are long enough, as a minimum time or a maximum rate does.
    pub fn wants_long(&self) -> bool {
        (self.bound == Bound::Min) == (self.parameter.unit == Unit::Second)
    }

    /// Whether both bound the same side of the same parameter.
    pub fn competes_with(&self, other: &Limit) -> bool {
        // This runs for each gap between frames, and comparing two parameters in full is slow.
        let has_its_parameter = || std::ptr::eq(self.parameter, other.parameter) || self.parameter == other.parameter;
        self.condition == other.condition && self.bound == other.bound && has_its_parameter()
    }

    pub(super) fn is_tighter_than(&self, other: &Limit) -> bool {
        if self.bound == Bound::Min { self.value > other.value } else { self.value < other.value }
    }
}

impl std::fmt::Display for Limit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.bound.sign(), self.parameter.show(self.value))
    }
}

/// The buses that a user's limit is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BusChoice {
    Every,
    Kind(BusKind),
    /// Counted from 0.
    Position(usize),
}

impl BusChoice {
    /// Takes `spi:` or `1:` off the front of a limit.
    fn split_off(text: &str) -> Result<(BusChoice, &str)> {
        let Some((bus, limit)) = text.split_once(':') else { return Ok((BusChoice::Every, text)) };
        let choice = match bus.trim().parse() {
            Ok(position) => BusChoice::Position(position),
            Err(_) => BusChoice::Kind(BusKind::from_name(bus.trim())?),
        };
        Ok((choice, limit))
    }
}

/// `--limit`, such as `tLOW >= 1.5us` or `spi: fSCL <= 4MHz`.
#[derive(Clone, Debug, PartialEq)]
pub struct UserLimit {
    pub name: String,
    pub bus: BusChoice,
    bound: Bound,
    value: f64,
}

fn comparison(input: &str) -> IResult<&str, (&str, Bound, &str)> {
    let bound = alt((value(Bound::Min, alt((tag(">="), tag("≥")))), value(Bound::Max, alt((tag("<="), tag("≤"))))));
    (take_till1(|c| "<>≤≥".contains(c)), bound, rest).parse(input)
}

fn parameter_named(name: &str, bus: BusChoice) -> Result<&'static Parameter> {
    let names_on = |bus| Parameter::of(bus).iter().map(|parameter| parameter.name);
    if let BusChoice::Kind(kind) = bus {
        return Parameter::find(kind, name).map_err(|cause| Error::new(cause).suggest(name, names_on(kind)));
    }
    BusKind::all().find_map(|bus| Parameter::find(bus, name).ok()).ok_or_else(|| {
        let error = Error::new(format!("there is no timing parameter `{name}`"));
        error
            .suggest(name, BusKind::all().flat_map(names_on))
            .help("`busglow explain` lists the parameters of each bus")
    })
}

impl UserLimit {
    pub fn parse(text: &str) -> Result<UserLimit> {
        let malformed = |_| {
            Error::new(format!("`{text}` is not a limit"))
                .help("write a limit like 'tLOW >= 1.5us' or 'fSCL <= 380kHz'")
        };
        let (bus, limit) = BusChoice::split_off(text)?;
        let (_, (name, bound, value)) = comparison(limit).map_err(malformed)?;
        let parameter = parameter_named(name.trim(), bus)?;
        let value = parse_quantity(value.trim(), parameter.unit).map_err(Error::new)?;
        if value < 0.0 || (value == 0.0 && parameter.unit == Unit::Hertz) {
            return Err(Error::new(format!("the limit in `{text}` must be above 0")));
        }
        Ok(UserLimit { name: parameter.name.to_owned(), bus, bound, value })
    }

    pub fn competes_with(&self, other: &UserLimit) -> bool {
        self.name == other.name && self.bound == other.bound && self.bus == other.bus
    }

    /// The limit, if it is for the bus of this `kind` at this `position`.
    pub fn for_bus(&self, position: usize, kind: BusKind) -> Option<Limit> {
        let is_chosen = [BusChoice::Every, BusChoice::Kind(kind), BusChoice::Position(position)].contains(&self.bus);
        self.on(kind).ok().filter(|_| is_chosen)
    }

    /// Fails if that bus lacks the parameter.
    pub fn on(&self, bus: BusKind) -> Result<Limit> {
        Ok(Limit::new(Parameter::find(bus, &self.name).map_err(Error::new)?, self.bound, self.value, "your limits"))
    }
}
