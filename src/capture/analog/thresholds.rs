//! Chooses the two thresholds of each analog channel.

use super::profile::Profile;
use crate::capture::header::{Basis, Swing};
use crate::capture::{AnalogLevels, ChannelId, Header};
use crate::error::{Error, Result};
use crate::text::list;
use crate::units::Volts;

/// The shares of VDD at which timing limits are defined.
const LOW_SHARE: f64 = 0.3;
const HIGH_SHARE: f64 = 0.7;
/// A low level further below 0 V than this share of the swing is no logic level: the input is AC-coupled, or RS-232.
const DEEPEST_LOW: f64 = 0.2;

#[derive(Clone, Copy)]
struct Thresholds {
    low: Volts,
    high: Volts,
    at_30_and_70: bool,
    basis: Basis,
}

impl Thresholds {
    fn between(bottom: Volts, top: Volts, basis: Basis) -> Thresholds {
        let at = |share: f64| Volts(bottom.0 + share * (top.0 - bottom.0));
        Thresholds { low: at(LOW_SHARE), high: at(HIGH_SHARE), at_30_and_70: true, basis }
    }

    /// Shares of `vdd` if the channel passes them, and else of its own swing, so that it can still be decoded.
    fn automatic(swing: Swing, vdd: Volts) -> Thresholds {
        let of_supply = Thresholds::between(Volts(0.0), vdd, Basis::Supply);
        let margin = (2.0 * swing.noise.0).min(0.1 * vdd.0).max(0.02 * vdd.0);
        if is_bipolar(swing) {
            Thresholds::between(swing.low, swing.high, Basis::Bipolar)
        } else if swing.low.0 + margin > of_supply.low.0 || swing.settled.0 - margin < of_supply.high.0 {
            Thresholds::between(swing.low, swing.high, Basis::ShortOfSupply)
        } else {
            of_supply
        }
    }

    fn applied_to(self, levels: AnalogLevels) -> AnalogLevels {
        let Thresholds { low, high, at_30_and_70, basis } = self;
        AnalogLevels { low, high, at_30_and_70, basis, ..levels }
    }
}

fn is_bipolar(swing: Swing) -> bool {
    swing.low.0 < -DEEPEST_LOW * (swing.high.0 - swing.low.0)
}

/// One `--threshold`, for a channel or for all.
fn parse_threshold(text: &str, header: &Header) -> Result<(Option<ChannelId>, Thresholds)> {
    let wrong = |cause: String| {
        Error::new(format!("--threshold {text}: {cause}"))
            .help("write 1.65V, 0.8V..2V or vdd:3.3V. To set only one channel, put CHANNEL= in front")
    };
    let (channel, value) = match text.rsplit_once('=') {
        Some((name, value)) => (Some(header.find(name.trim())?), value.trim()),
        None => (None, text.trim()),
    };
    if channel.is_some_and(|channel| header.channel(channel).analog.is_none()) {
        return Err(wrong("that channel is not analog".into()));
    }
    let volts = |text: &str| text.parse::<Volts>().map_err(wrong);
    let levels = match value.split_once(':') {
        Some((key, supply)) if key.trim().eq_ignore_ascii_case("vdd") => {
            Thresholds::between(Volts(0.0), volts(supply)?, Basis::Given)
        }
        _ => {
            let (low, high) = value.split_once("..").unwrap_or((value, value));
            Thresholds { low: volts(low)?, high: volts(high)?, at_30_and_70: false, basis: Basis::Given }
        }
    };
    if levels.low > levels.high {
        return Err(wrong("the lower threshold lies above the upper one".into()));
    }
    Ok((channel, levels))
}

/// Each channel's own settled level stands for VDD, until [`share_supply`] knows better.
fn own_levels(profile: &Profile) -> AnalogLevels {
    let resting = profile.median();
    let swing = profile.swing();
    let flat = AnalogLevels {
        low: resting,
        high: resting,
        at_30_and_70: false,
        basis: Basis::Flat,
        first: profile.first(),
        swing,
    };
    swing.map_or(flat, |swing| Thresholds::automatic(swing, swing.settled).applied_to(flat))
}

/// Sets the thresholds of the header's analog channels. `given` are the values of `--threshold`.
pub fn choose_thresholds(header: &mut Header, profiles: Vec<(ChannelId, Profile)>, given: &[String]) -> Result<()> {
    if profiles.is_empty() {
        return Ok(());
    }
    for (id, mut profile) in profiles {
        profile.count_batch();
        header.channels[id.0].analog = Some(own_levels(&profile));
    }
    let given = given.iter().map(|text| parse_threshold(text, header)).collect::<Result<Vec<_>>>()?;
    let given_for = |target| given.iter().rfind(|(channel, _)| *channel == target).map(|(_, thresholds)| *thresholds);
    let mut flat = Vec::new();
    for (index, channel) in header.channels.iter_mut().enumerate() {
        let Some(levels) = &mut channel.analog else { continue };
        if let Some(thresholds) = given_for(Some(ChannelId(index))).or(given_for(None)) {
            *levels = thresholds.applied_to(*levels);
        } else if levels.basis == Basis::Flat {
            flat.push(channel.name.clone());
        }
    }
    if !flat.is_empty() {
        header.notes.push(format!(
            "the voltages on {} do not show two logic levels. Set the levels with --threshold",
            list(flat)
        ));
    }
    Ok(())
}

/// Gives the `wires` of one bus the same VDD: the highest level at which one of them settles. Returns whether any
/// threshold has moved.
pub fn share_supply(header: &mut Header, wires: &[ChannelId]) -> bool {
    let swings = wires.iter().filter_map(|wire| header.channel(*wire).analog?.swing);
    let settled = swings.filter(|swing| !is_bipolar(*swing)).map(|swing| swing.settled.0);
    let vdd = Volts(settled.fold(0.0, f64::max));
    let mut has_moved = false;
    for wire in wires {
        let channel = &mut header.channels[wire.0];
        let Some(levels) = channel.analog.as_mut().filter(|levels| levels.basis != Basis::Given) else { continue };
        let Some(swing) = levels.swing else { continue };
        let shared = Thresholds::automatic(swing, vdd).applied_to(*levels);
        has_moved |= shared != *levels;
        *levels = shared;
        let cause = match shared.basis {
            Basis::Bipolar => "which are not logic levels".to_owned(),
            Basis::ShortOfSupply => format!("so it does not pass both 30 % and 70 % of VDD ({vdd:.3})"),
            _ => continue,
        };
        let note = format!(
            "{} swings from {:.3} to {:.3}, {cause}. busglow reads it at 30 % and 70 % of that swing. To choose other \
             levels, give --threshold",
            channel.name, swing.low, swing.settled
        );
        if !header.notes.contains(&note) {
            header.notes.push(note);
        }
    }
    has_moved
}
