//! Which findings and timing rows fail a check.

use crate::bus::{BUSES, BusKind};
use crate::device::{Description, DeviceRequest, built_in};
use crate::error::{Error, Result};
use crate::finding::{BUILT_IN_RULES, Finding, Severity};
use crate::timing::{Parameter, Row, Verdict};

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
}

fn has(names: &[String], name: &str) -> bool {
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
}

fn has_rule(description: &Description, name: &str) -> bool {
    let warnings = description.buses.iter().flat_map(|bus| &bus.gaps).filter_map(|gap| gap.limit.warning.as_ref());
    description.rules.iter().map(|rule| &rule.name).chain(warnings).any(|rule| rule.eq_ignore_ascii_case(name))
}

/// A misspelt name must not quietly weaken a gate.
fn check_name(name: &str, devices: &[DeviceRequest]) -> Result<()> {
    let known =
        BUILT_IN_RULES.iter().chain(BUSES.iter().flat_map(|bus| bus.rules)).any(|rule| rule.eq_ignore_ascii_case(name))
            || BusKind::all().any(|bus| Parameter::find(bus, name).is_ok())
            || devices.iter().any(|device| has_rule(&device.description, name))
            || built_in()?.iter().any(|description| has_rule(description, name));
    let help = "use the name as `check` reports it; `busglow devices CHIP` lists a chip's";
    if known { Ok(()) } else { Err(Error::new(format!("no rule or timing parameter `{name}`")).help(help)) }
}

impl Policy {
    /// Outweighs an earlier [`Policy::deny`] of the same name.
    pub fn allow(&mut self, name: &str, devices: &[DeviceRequest]) -> Result<()> {
        check_name(name, devices)?;
        if name.eq_ignore_ascii_case(NEVER_WAIVED) {
            return Err(
                Error::new(format!("`{NEVER_WAIVED}` cannot be waived")).help("record or export the capture again")
            );
        }
        self.denied.retain(|denied| !denied.eq_ignore_ascii_case(name));
        self.allowed.push(name.to_owned());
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

    pub fn denied(&self) -> impl Iterator<Item = &str> {
        self.denied.iter().map(String::as_str)
    }

    pub fn severity(&self, finding: &Finding) -> Severity {
        let raised = has(&self.denied, &finding.rule) || (self.strict && FAIL_WHEN_STRICT.contains(&&*finding.rule));
        if raised { Severity::Error } else { finding.severity }
    }

    pub fn finding(&self, finding: &Finding) -> Standing {
        match self.severity(finding) {
            _ if self.allows(&finding.rule) => Standing::Waived,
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
