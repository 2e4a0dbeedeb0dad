//! The `busglow explain` command that a text report ends with.

use super::checked::Checked;
use crate::analysis::Plan;
use crate::finding::Finding;
use crate::gate::Standing;
use crate::shell::shell_option;

fn command_for(name: &str) -> String {
    shell_option("busglow explain", name)
}

/// `explain` finds a rule of a user's description only if it is given the file.
fn command_for_finding(finding: &Finding, plan: &Plan) -> String {
    let file = finding.device.and_then(|device| plan.devices[device].description.file.as_ref());
    command_for(&finding.rule) + &file.map(|file| shell_option(" --device", file)).unwrap_or_default()
}

/// For the worst finding or timing row that fails or warns.
pub fn worst_of(checked: &Checked) -> Option<(Standing, String)> {
    let check = checked.result.as_ref().ok().filter(|_| !checked.must_fail)?;
    let findings = check.findings.iter().map(|entry| &entry.finding);
    let findings = findings.map(|finding| (check.policy.finding(finding), command_for_finding(finding, &check.plan)));
    let rows = check.outcome.timing.iter().flat_map(|report| &report.rows);
    let rows = rows.map(|row| (check.policy.row(row), command_for(row.limit.parameter.name)));
    findings.chain(rows).filter(|(standing, _)| *standing <= Standing::Warns).min_by_key(|(standing, _)| *standing)
}

/// Empty if no capture has anything to explain.
pub fn line<'a>(hints: impl Iterator<Item = &'a (Standing, String)>) -> String {
    let worst = hints.min_by_key(|(standing, _)| *standing);
    worst.map(|(_, command)| format!("\nFor the usual causes and what to try, run `{command}`.\n")).unwrap_or_default()
}
