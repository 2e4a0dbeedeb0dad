//! Every instance of every finding and timing failure, by kind and by time.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::finding::{Audience, Finding, Severity};
use crate::timing::{Row, TimingReport, Verdict};
use crate::units::{Span, Tick};

/// Findings that read alike.
pub struct Kind {
    /// The first, with the count of all.
    pub finding: Finding,
    /// In order of time.
    pub spans: Vec<Span>,
}

#[derive(Clone, Copy)]
pub struct Mark {
    pub span: Span,
    /// A position in [`Marks::kinds`].
    pub kind: usize,
}

#[derive(Default)]
pub struct Marks {
    /// Errors first, then by time; those that only mark a frame come last.
    pub kinds: Vec<Kind>,
    /// By start.
    pub all: Vec<Mark>,
    /// The starts of the errors among them.
    errors: Vec<Tick>,
    by_message: FxHashMap<String, Vec<usize>>,
    bytes: usize,
    /// Nothing has been added since the last call of [`Marks::index`].
    is_indexed: bool,
}

impl Marks {
    pub(super) fn push(&mut self, finding: &Finding) {
        let identity = |finding: &Finding| (finding.severity, finding.device, finding.bus, finding.audience);
        let same = |kind: &&usize| {
            let first = &self.kinds[**kind].finding;
            first.rule == finding.rule && identity(first) == identity(finding)
        };
        let known = self.by_message.get(&finding.message).and_then(|kinds| kinds.iter().find(same)).copied();
        let kind = known.unwrap_or_else(|| {
            self.bytes += 2 * (size_of::<Kind>() + finding.message.len());
            self.by_message.entry(finding.message.clone()).or_default().push(self.kinds.len());
            self.kinds.push(Kind { finding: Finding { count: 0, ..finding.clone() }, spans: Vec::new() });
            self.kinds.len() - 1
        });
        self.is_indexed = false;
        self.kinds[kind].finding.count += finding.count;
        self.kinds[kind].spans.push(finding.span);
        self.bytes += size_of::<Span>() + size_of::<Mark>() + size_of::<Tick>();
    }

    /// With what [`Marks::index`] will add.
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn add_broken_limits(&mut self, timing: &[TimingReport]) {
        self.is_indexed = false;
        self.kinds.extend(timing.iter().flat_map(|report| &report.rows).filter_map(broken_limit));
    }

    /// Puts the kinds and their instances in order.
    pub(super) fn index(&mut self) {
        if std::mem::replace(&mut self.is_indexed, true) {
            return;
        }
        self.all.clear();
        self.errors.clear();
        self.by_message.values_mut().for_each(Vec::clear);
        self.kinds.iter_mut().for_each(|kind| kind.spans.sort_unstable_by_key(|span| span.start));
        self.kinds.sort_by_key(|kind| {
            (kind.finding.audience == Audience::Frames, Reverse(kind.finding.severity), kind.spans[0].start)
        });
        for (kind, Kind { finding, spans }) in self.kinds.iter().enumerate() {
            self.by_message.get_mut(&finding.message).into_iter().for_each(|kinds| kinds.push(kind));
            self.all.extend(spans.iter().map(|&span| Mark { span, kind }));
            self.errors.extend(spans.iter().map(|span| span.start).filter(|_| finding.severity == Severity::Error));
        }
        self.all.sort_unstable_by_key(|mark| (mark.span.start, mark.kind));
        self.errors.sort_unstable();
    }

    /// The kinds that `check` would report.
    pub fn listed(&self) -> &[Kind] {
        &self.kinds[..self.kinds.partition_point(|kind| kind.finding.audience != Audience::Frames)]
    }

    /// Those that start in `span`, its end included.
    pub fn within(&self, span: Span) -> &[Mark] {
        let rest = &self.all[self.all.partition_point(|mark| mark.span.start < span.start)..];
        &rest[..rest.partition_point(|mark| mark.span.start <= span.end)]
    }

    /// Of the last mark to start before `tick`, if it lasts until then.
    pub fn lasting_until(&self, tick: Tick) -> Option<Severity> {
        let mark = self.all[..self.all.partition_point(|mark| mark.span.start < tick)].last()?;
        (mark.span.end >= tick).then(|| self.kinds[mark.kind].finding.severity)
    }

    pub fn worst_within(&self, span: Span) -> Option<Severity> {
        match self.errors.get(self.errors.partition_point(|start| *start < span.start)) {
            Some(start) if *start <= span.end => Some(Severity::Error),
            _ => (!self.within(span).is_empty()).then_some(Severity::Warning),
        }
    }
}

fn broken_limit(row: &Row) -> Option<Kind> {
    let limit = &row.limit;
    let worst = row.worst.filter(|_| row.verdict == Verdict::Fail)?;
    let meaning = limit.parameter.meaning;
    let value = limit.parameter.show(worst.value);
    let message = format!("{meaning} is {value} at worst; {} asks for {limit}", limit.source);
    let finding = Finding { count: row.failures.max(1), ..Finding::error(limit.parameter.name, worst.span, message) };
    Some(Kind { finding, spans: if row.marks.is_empty() { vec![worst.span] } else { row.marks.clone() } })
}
