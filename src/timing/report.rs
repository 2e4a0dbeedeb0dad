//! What the timing stage found on one bus.

use super::{Bound, Histogram, Limit, Parameter, Remedy, Verdict};
use crate::finding::Finding;
use crate::units::Span;

#[derive(Clone, Debug, Default)]
pub struct TimingReport {
    pub rows: Vec<Row>,
    /// What was seen of parameters that have no limit.
    pub unlimited: Vec<Measured>,
    /// Whose limits were used.
    pub sources: Vec<String>,
    /// From limits that only warn.
    pub findings: Vec<Finding>,
}

impl TimingReport {
    /// One report from two views of the same bus. Of two rows for one limit, the worse stands.
    pub fn merged(mut self, other: TimingReport) -> TimingReport {
        for row in other.rows {
            let is_same = |own: &&mut Row| own.limit.competes_with(&row.limit) && own.limit.value == row.limit.value;
            match self.rows.iter_mut().find(is_same) {
                Some(own) if row.badness() > own.badness() => *own = row,
                Some(_) => {}
                None => self.rows.push(row),
            }
        }
        for measured in other.unlimited {
            match self.unlimited.iter_mut().find(|own| own.parameter == measured.parameter) {
                Some(own) => {
                    own.count = own.count.max(measured.count);
                    own.least = own.least.min(measured.least);
                    own.most = own.most.max(measured.most);
                }
                None => self.unlimited.push(measured),
            }
        }
        self.unlimited.retain(|measured| self.rows.iter().all(|row| row.limit.parameter != measured.parameter));
        add_new(&mut self.sources, other.sources);
        add_new(&mut self.findings, other.findings);
        self
    }
}

fn add_new<T: PartialEq>(items: &mut Vec<T>, mut others: Vec<T>) {
    others.retain(|other| !items.contains(other));
    items.append(&mut others);
}

/// One limit and how the capture stands against it.
#[derive(Clone, Debug)]
pub struct Row {
    pub limit: Limit,
    pub verdict: Verdict,
    pub count: u64,
    /// Instances that surely break the limit.
    pub failures: u64,
    pub worst: Option<Worst>,
    pub remedy: Option<Remedy>,
    /// Where the failures lie, and all lengths; kept only by a detailed meter.
    pub marks: Vec<Span>,
    pub histogram: Option<Histogram>,
}

/// The instance nearest the limit or furthest past it. Values are in the parameter's unit.
#[derive(Clone, Copy, Debug)]
pub struct Worst {
    pub value: f64,
    pub doubt: f64,
    pub span: Span,
}

impl Row {
    fn badness(&self) -> (bool, bool, Option<f64>) {
        (self.verdict == Verdict::Fail, self.verdict == Verdict::Unresolved, self.margin().map(|margin| -margin))
    }

    /// How far the worst value lies on the good side of the limit.
    pub fn margin(&self) -> Option<f64> {
        let excess = self.worst?.value - self.limit.value;
        let margin = if self.limit.bound == Bound::Min { excess } else { -excess };
        Some(if margin.abs() <= self.limit.value * 1e-12 { 0.0 } else { margin })
    }
}

#[derive(Clone, Debug)]
pub struct Measured {
    pub parameter: &'static Parameter,
    pub count: u64,
    pub least: f64,
    pub most: f64,
}
