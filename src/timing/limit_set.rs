//! The limits on one bus from all their sources, and which of them hold when.

use super::limit::{Limit, UserLimit};
use super::modes::{I2cMode, high_speed_limits};
use crate::bus::{BusKind, Interval, Regime};

/// An I2C bus whose median clock is up to this is taken to mean that mode.
pub const MODE_BY_CLOCK: [(f64, I2cMode); 3] =
    [(110e3, I2cMode::Standard), (440e3, I2cMode::Fast), (1.1e6, I2cMode::FastPlus)];

/// A limit replaces those of lower precedence, even if it is more lenient.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Declared,
    /// Standard-mode allows later data than a faster chip's table does, and that holds for the whole bus.
    StandardMode,
    User,
}

#[derive(Clone, Copy)]
pub struct Origin {
    pub precedence: Precedence,
    pub is_users: bool,
    /// It holds only if the median clock picks this mode.
    pub median_clock: Option<I2cMode>,
}

impl Origin {
    pub const DECLARED: Origin = Origin { precedence: Precedence::Declared, is_users: false, median_clock: None };
}

#[derive(Default)]
pub struct LimitSet {
    pub chips: Vec<Limit>,
    /// From `--timing`.
    pub modes: Vec<I2cMode>,
    /// The user's limits for this bus alone.
    pub user: Vec<Limit>,
    /// The user's limits that also bind another bus. One that was meant for the other must not loosen this one's.
    pub shared: Vec<Limit>,
}

impl LimitSet {
    pub(super) fn of(&self, bus: BusKind, regime: Regime) -> Vec<(Limit, Origin)> {
        let modes = self.modes.iter().filter(|_| bus == BusKind::I2C).flat_map(|mode| mode.limits(mode.name()));
        let declared: Vec<Limit> = match regime {
            Regime::Normal => standard_limits(bus).chain(self.chips.iter().cloned()).chain(modes).collect(),
            Regime::HighSpeed if bus == BusKind::I2C => high_speed_limits(),
            Regime::HighSpeed => Vec::new(),
            Regime::Deselected => modes.collect(),
        };
        let is_i2c = bus == BusKind::I2C && regime != Regime::HighSpeed;
        let guessed =
            if is_i2c && declared.is_empty() && self.chips.is_empty() { by_median_clock() } else { Vec::new() };
        let late_data = self.standard_mode_data().filter(|_| is_i2c);
        let users = |limits: &[Limit], precedence| {
            let origin = Origin { precedence, is_users: true, median_clock: None };
            limits.iter().map(|limit| (limit.clone(), origin)).collect::<Vec<_>>()
        };
        let declared = declared.into_iter().map(|limit| (limit, Origin::DECLARED));
        let user = users(&self.shared, Precedence::Declared).into_iter().chain(users(&self.user, Precedence::User));
        guessed.into_iter().chain(declared).chain(late_data).chain(user).collect()
    }

    /// The maximum of tHD;DAT under `--timing i2c-standard`, or with no `--timing` at a Standard-mode clock.
    fn standard_mode_data(&self) -> Option<(Limit, Origin)> {
        let standard = I2cMode::Standard;
        let median_clock = self.modes.is_empty().then_some(standard);
        let source = if self.modes.is_empty() { source_by_clock(standard) } else { standard.name().to_owned() };
        let origin = Origin { precedence: Precedence::StandardMode, is_users: false, median_clock };
        let applies = self.modes.is_empty() || self.modes.contains(&standard);
        standard.latest_data(&source).filter(|_| applies).map(|limit| (limit, origin))
    }
}

/// The limits of the bus's own standard.
fn standard_limits(bus: BusKind) -> impl Iterator<Item = Limit> {
    let source = format!("the {} standard", bus.name().to_uppercase());
    let limits = bus.descriptor().limits.iter().filter_map(move |text| UserLimit::parse(text).ok()?.on(bus).ok());
    limits.map(move |limit| Limit { source: source.clone(), ..limit })
}

fn source_by_clock(mode: I2cMode) -> String {
    format!("{} (chosen by the median clock rate)", mode.name())
}

/// The limits of every mode, each for the median clock that picks it.
fn by_median_clock() -> Vec<(Limit, Origin)> {
    let mut all = Vec::new();
    for mode in I2cMode::ALL {
        // A slow bus is held to Fast-mode, except in its rise time, where Standard-mode is the lenient one.
        let lenient = if mode == I2cMode::Standard { I2cMode::Fast } else { mode };
        for (table, rise) in [(lenient, false), (mode, true)] {
            let limits = table.limits(&source_by_clock(table)).into_iter();
            let wanted = limits.filter(|limit| (limit.parameter.intervals == [Interval::RISE]) == rise);
            all.extend(wanted.map(|limit| (limit, Origin { median_clock: Some(mode), ..Origin::DECLARED })));
        }
    }
    all
}
