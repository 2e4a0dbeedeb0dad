//! Which findings and timing rows fail a check.

use super::glossary::{Glossary, is_common_rule, is_rule_of};
use super::waiver::NarrowWaiver;
use crate::bus::{BUSES, BusKind};
use crate::device::{Description, DeviceRequest, built_in};
use crate::error::{Error, Result};
use crate::finding::{Finding, Severity};
use crate::timing::{Parameter, Row, Verdict};
use crate::units::Timebase;

/// These warnings say that the capture may not show the real traffic.
const FAIL_WHEN_STRICT: [&str; 2] = ["undersampled", "data-stuck"];
const NEVER_WAIVED: &str = "damaged-capture";

/// What one finding, timing row or expectation means for the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Fails,
    Warns,
    Waived,
    Holds,
}

#[derive(Clone, Debug, Default)]
pub struct Policy {
    /// What the capture cannot settle fails too.
    pub strict: bool,
    allowed: Vec<String>,
    denied: Vec<String>,
    narrow_waivers: Vec<NarrowWaiver>,
    /// That of the capture, which the times of narrowed waivers need.
    timebase: Option<Timebase>,
}

fn has(names: &[String], name: &str) -> bool {
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
}

pub(super) fn has_rule(description: &Description, name: &str) -> bool {
    let warnings = description.buses.iter().flat_map(|bus| &bus.gaps).filter_map(|gap| gap.limit.warning.as_ref());
    description.rules.iter().map(|rule| &rule.name).chain(warnings).any(|rule| rule.eq_ignore_ascii_case(name))
}

fn is_parameter(name: &str) -> bool {
    BusKind::all().any(|bus| Parameter::find(bus, name).is_ok())
}

/// With the rules of the built-in chips and of the declared ones.
pub(super) fn glossary_for(devices: &[DeviceRequest]) -> Result<Glossary> {
    let mut chips = built_in()?;
    chips.extend(devices.iter().map(|device| device.description.clone()));
    Ok(Glossary::new(&chips))
}

/// A misspelt name must not quietly weaken a gate.
fn check_name(name: &str, devices: &[DeviceRequest]) -> Result<()> {
    // The usual names are found without parsing every built-in description.
    let is_at_hand = is_common_rule(name)
        || BUSES.iter().any(|bus| is_rule_of(bus, name))
        || is_parameter(name)
        || devices.iter().any(|device| has_rule(&device.description, name));
    if is_at_hand { Ok(()) } else { glossary_for(devices)?.find(name).map(drop) }
}

impl Policy {
    pub fn for_capture(&self, timebase: Timebase) -> Policy {
        Policy { timebase: Some(timebase), ..self.clone() }
    }

    /// A plain name outweighs an earlier [`Policy::deny`] of it. A narrowed waiver stands beside every `deny`.
    pub fn allow(&mut self, text: &str, devices: &[DeviceRequest]) -> Result<()> {
        let narrow = NarrowWaiver::parse(text)?;
        let name = narrow.as_ref().map_or(text, |waiver| &waiver.rule);
        check_name(name, devices)?;
        if name.eq_ignore_ascii_case(NEVER_WAIVED) {
            return Err(
                Error::new(format!("`{NEVER_WAIVED}` cannot be waived")).help("record or export the capture again")
            );
        }
        if narrow.is_some() && is_parameter(name) {
            let cause = format!("`{name}` is a timing parameter, and only the waiver of a rule can be narrowed");
            return Err(
                Error::new(cause).help(format!("waive `{name}` everywhere, or give it another limit with --limit"))
            );
        }
        match narrow {
            Some(waiver) => self.narrow_waivers.push(waiver),
            None => {
                self.denied.retain(|denied| !denied.eq_ignore_ascii_case(text));
                self.allowed.push(text.to_owned());
            }
        }
        Ok(())
    }

    /// Outweighs an earlier [`Policy::allow`] of the same name.
    pub fn deny(&mut self, name: &str, devices: &[DeviceRequest]) -> Result<()> {
        check_name(name, devices)?;
        self.allowed.retain(|allowed| !allowed.eq_ignore_ascii_case(name));
        self.denied.push(name.to_owned());
        Ok(())
    }

    pub fn allows(&self, name: &str) -> bool {
        has(&self.allowed, name)
    }

    pub fn narrow_waivers(&self) -> &[NarrowWaiver] {
        &self.narrow_waivers
    }

    /// A position among the narrowed waivers.
    pub fn covering_waiver(&self, finding: &Finding) -> Option<usize> {
        let timebase = self.timebase?;
        self.narrow_waivers.iter().position(|waiver| waiver.covers(finding, timebase))
    }

    /// The waiver that covers the finding, as it was written.
    pub fn waiver_of(&self, finding: &Finding) -> Option<&str> {
        let plain = self.allowed.iter().find(|name| name.eq_ignore_ascii_case(&finding.rule));
        plain.or_else(|| Some(&self.narrow_waivers[self.covering_waiver(finding)?].text)).map(String::as_str)
    }

    pub fn denied(&self) -> impl Iterator<Item = &str> {
        self.denied.iter().map(String::as_str)
    }

    pub fn severity(&self, finding: &Finding) -> Severity {
        let raised = has(&self.denied, &finding.rule) || (self.strict && FAIL_WHEN_STRICT.contains(&&*finding.rule));
        if raised { Severity::Error } else { finding.severity }
    }

    pub fn finding(&self, finding: &Finding) -> Standing {
        match self.severity(finding) {
            _ if self.waiver_of(finding).is_some() => Standing::Waived,
            Severity::Error => Standing::Fails,
            Severity::Warning => Standing::Warns,
        }
    }

    pub fn row(&self, row: &Row) -> Standing {
        let name = row.limit.parameter.name;
        match row.verdict {
            Verdict::Pass | Verdict::NotSeen => Standing::Holds,
            Verdict::Unresolved => self.unsettled(name),
            Verdict::Fail if self.allows(name) => Standing::Waived,
            Verdict::Fail => Standing::Fails,
        }
    }

    /// For a limit on `parameter` that the capture can neither confirm nor refute.
    pub fn unsettled(&self, parameter: &str) -> Standing {
        match self.strict || has(&self.denied, parameter) {
            _ if self.allows(parameter) => Standing::Waived,
            true => Standing::Fails,
            false => Standing::Warns,
        }
    }
}
