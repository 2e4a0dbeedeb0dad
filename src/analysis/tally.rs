//! Findings counted in bounded memory: a repeated fault is one entry.

use crate::finding::{Audience, Finding};
use crate::units::Tick;

/// Different messages kept for one rule and chip; the rest share one entry.
const MOST_MESSAGES: usize = 8;

#[derive(Clone, Debug)]
pub struct Entry {
    /// The first instance, with the count of all.
    pub finding: Finding,
    pub last: Tick,
}

#[derive(Default)]
pub struct Tally {
    /// One for each rule, severity, bus and chip. The latest comes first, as it is the likeliest to come again.
    groups: Vec<Vec<Entry>>,
}

impl Tally {
    pub fn add(&mut self, finding: &Finding) {
        if finding.audience == Audience::Frames {
            return;
        }
        let is_alike = |other: &Finding| {
            let has_its_rule = || std::ptr::eq(&*other.rule, &*finding.rule) || other.rule == finding.rule;
            other.severity == finding.severity
                && other.device == finding.device
                && other.bus == finding.bus
                && has_its_rule()
        };
        let found = self.groups.iter().position(|group| is_alike(&group[0].finding)).unwrap_or_else(|| {
            self.groups.push(Vec::new());
            self.groups.len() - 1
        });
        if found > 0 {
            self.groups.swap(0, found);
        }
        let group = &mut self.groups[0];
        let position = group
            .iter()
            .position(|entry| entry.finding.message == finding.message)
            .unwrap_or(group.len().min(MOST_MESSAGES));
        match group.get_mut(position) {
            Some(entry) => {
                entry.finding.count += finding.count;
                entry.last = entry.last.max(finding.span.start);
            }
            None => group.push(Entry { finding: finding.clone(), last: finding.span.start }),
        }
    }

    /// Errors first, and each kind in order of time.
    pub fn entries(self) -> Vec<Entry> {
        let mut entries = Vec::new();
        for mut group in self.groups {
            if let Some(rest) = group.get_mut(MOST_MESSAGES).filter(|rest| rest.finding.count > 1) {
                rest.finding.message.push_str(" The count includes others of this kind.");
            }
            entries.extend(group);
        }
        let order = |Entry { finding, .. }: &Entry| {
            (
                std::cmp::Reverse(finding.severity),
                finding.span.start,
                finding.rule.clone(),
                finding.device,
                finding.message.clone(),
            )
        };
        entries.sort_by_cached_key(order);
        entries
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::Span;

    #[test]
    fn many_findings_make_few_entries_and_none_is_lost() {
        let mut tally = Tally::default();
        for instance in 0..10_000 {
            tally.add(&Finding::warning(
                crate::common_rules::GLITCH,
                Span::at(Tick(instance)),
                format!("width {}", instance % 100),
            ));
            tally.add(&Finding::error(crate::common_rules::NACK, Span::at(Tick(instance)), "refused".to_owned()));
        }
        let entries = tally.entries();
        assert_eq!(
            (&*entries[0].finding.rule, entries[0].finding.count, entries[0].last),
            ("nack", 10_000, Tick(9999))
        );
        assert_eq!((entries.len(), entries.iter().map(|entry| entry.finding.count).sum::<u64>()), (10, 20_000));
    }
}
