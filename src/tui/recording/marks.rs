//! Every instance of every finding and timing failure, by kind and by time.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::sorted::merge_into;
use super::verdicts::Verdicts;
use crate::finding::{Audience, Finding, Severity};
use crate::timing::{Row, Verdict};
use crate::units::{Span, Tick};

/// Kinds are never dropped, so beyond this many the findings of one rule share a kind.
const MOST_KINDS: usize = 10_000;
const SHARED_MESSAGE: &str = "There are more findings of this rule. `busglow decode` prints the message of each one.";

/// Findings that read alike.
pub struct Kind {
    /// The first, with the count of all. The count includes the instances that were dropped.
    pub finding: Finding,
    /// The instances that are held, in order of time.
    pub spans: VecDeque<Span>,
}

#[derive(Clone, Copy)]
pub struct Mark {
    pub span: Span,
    /// A position in [`Marks::kinds`].
    pub kind: usize,
}

/// A kind that comes from [`Verdicts`], so later ones can change it or take it back.
#[derive(Clone)]
struct Revisable {
    /// Tells it from the others.
    name: String,
    kind: usize,
    /// The start of the last instance that has a mark.
    marked_until: Option<Tick>,
    still_holds: bool,
}

#[derive(Default)]
pub struct Marks {
    /// In the order in which they came.
    pub kinds: Vec<Kind>,
    /// By start.
    pub all: VecDeque<Mark>,
    /// The starts of the errors among them.
    errors: VecDeque<Tick>,
    /// The kinds that `check` would report: errors first, then by time.
    listed: Vec<usize>,
    by_message: FxHashMap<String, Vec<usize>>,
    revisable: Vec<Revisable>,
    /// The marks that came after the last call of [`Marks::index`].
    unindexed: Vec<Mark>,
    is_list_outdated: bool,
}

impl Marks {
    /// The same kinds and counts, with no instance.
    pub(super) fn counts_only(&self) -> Marks {
        let emptied = |kind: &Kind| Kind { finding: kind.finding.clone(), spans: VecDeque::new() };
        Marks {
            kinds: self.kinds.iter().map(emptied).collect(),
            by_message: self.by_message.clone(),
            revisable: self.revisable.clone(),
            is_list_outdated: true,
            ..Marks::default()
        }
    }

    fn find_kind(&self, finding: &Finding, message: &str) -> Option<usize> {
        let identity = |finding: &Finding| (finding.severity, finding.device, finding.bus, finding.audience);
        let is_same = |kind: &usize| {
            let first = &self.kinds[*kind].finding;
            first.rule == finding.rule && identity(first) == identity(finding)
        };
        self.by_message.get(message)?.iter().copied().find(is_same)
    }

    fn add_kind(&mut self, finding: Finding) -> usize {
        self.is_list_outdated = true;
        self.kinds.push(Kind { finding, spans: VecDeque::new() });
        self.kinds.len() - 1
    }

    fn kind_of(&mut self, finding: &Finding) -> usize {
        if let Some(kind) = self.find_kind(finding, &finding.message) {
            return kind;
        }
        let message = if self.kinds.len() < MOST_KINDS { &finding.message } else { SHARED_MESSAGE };
        self.find_kind(finding, message).unwrap_or_else(|| {
            let kind = self.add_kind(Finding { count: 0, message: message.to_owned().into(), ..finding.clone() });
            self.by_message.entry(message.to_owned()).or_default().push(kind);
            kind
        })
    }

    pub(super) fn push(&mut self, finding: &Finding) {
        let kind = self.kind_of(finding);
        self.kinds[kind].finding.count += finding.count;
        self.unindexed.push(Mark { span: finding.span, kind });
    }

    /// Of the instances, with what [`Marks::index`] will add.
    pub(super) fn bytes(&self) -> usize {
        (self.all.len() + self.unindexed.len()) * (size_of::<Span>() + size_of::<Mark>() + size_of::<Tick>())
    }

    /// Replaces what an earlier call gave.
    pub(super) fn set_verdicts(&mut self, verdicts: &Verdicts) {
        self.revisable.iter_mut().for_each(|entry| entry.still_holds = false);
        for (bus, report) in verdicts.timing.iter().enumerate() {
            for (row, finding) in report.rows.iter().filter_map(|row| Some((row, broken_limit(row)?))) {
                let name = format!("{bus} {} {} {:?}", finding.rule, row.limit, row.limit.condition);
                self.revise(name, finding, &row.marks);
            }
        }
        for finding in &verdicts.pending {
            self.revise(format!("{:?} {} {:?}", finding.bus, finding.rule, finding.device), finding.clone(), &[]);
        }
        self.withdrawn_kinds().into_iter().for_each(|kind| self.remove_instances(kind));
        self.is_list_outdated = true;
    }

    /// With no `instances`, the finding is its own only one.
    fn revise(&mut self, name: String, finding: Finding, instances: &[Span]) {
        let position = self.revisable.iter().position(|entry| entry.name == name).unwrap_or_else(|| {
            let kind = self.add_kind(finding.clone());
            self.revisable.push(Revisable { name, kind, marked_until: None, still_holds: true });
            self.revisable.len() - 1
        });
        let entry = &mut self.revisable[position];
        let has_no_mark = self.kinds[entry.kind].spans.is_empty();
        let instances = if instances.is_empty() && has_no_mark { &[finding.span][..] } else { instances };
        let new = &instances[instances.partition_point(|span| Some(span.start) <= entry.marked_until)..];
        self.unindexed.extend(new.iter().map(|&span| Mark { span, kind: entry.kind }));
        entry.marked_until = new.last().map(|span| span.start).or(entry.marked_until);
        entry.still_holds = true;
        self.kinds[entry.kind].finding = finding;
    }

    fn remove_instances(&mut self, kind: usize) {
        self.unindexed.retain(|mark| mark.kind != kind);
        if !std::mem::take(&mut self.kinds[kind].spans).is_empty() {
            self.all.retain(|mark| mark.kind != kind);
            let errors = self.all.iter().filter(|mark| self.kinds[mark.kind].finding.severity == Severity::Error);
            self.errors = errors.map(|mark| mark.span.start).collect();
        }
    }

    fn withdrawn_kinds(&self) -> Vec<usize> {
        self.revisable.iter().filter(|entry| !entry.still_holds).map(|entry| entry.kind).collect()
    }

    /// Puts the kinds and their instances in order.
    pub(super) fn index(&mut self) {
        let mut new = std::mem::take(&mut self.unindexed);
        new.sort_by_key(|mark| (mark.span.start, mark.kind));
        for mark in &new {
            let spans = &mut self.kinds[mark.kind].spans;
            match spans.back() {
                Some(last) if last.start > mark.span.start => {
                    spans.insert(spans.partition_point(|span| span.start <= mark.span.start), mark.span)
                }
                _ => spans.push_back(mark.span),
            }
        }
        let errors = new.iter().filter(|mark| self.kinds[mark.kind].finding.severity == Severity::Error);
        merge_into(&mut self.errors, errors.map(|mark| mark.span.start).collect(), |start| *start);
        merge_into(&mut self.all, new, |mark| (mark.span.start, mark.kind));
        if std::mem::take(&mut self.is_list_outdated) {
            self.list_kinds();
        }
    }

    fn list_kinds(&mut self) {
        let withdrawn = self.withdrawn_kinds();
        let is_listed = |kind: &usize| self.kinds[*kind].finding.audience != Audience::Frames;
        self.listed = (0..self.kinds.len()).filter(|kind| is_listed(kind) && !withdrawn.contains(kind)).collect();
        self.listed.sort_by_cached_key(|kind| {
            let Kind { finding, spans } = &self.kinds[*kind];
            (Reverse(finding.severity), spans.front().unwrap_or(&finding.span).start.min(finding.span.start))
        });
    }

    /// Drops the indexed instances that start before `tick`. Their kinds and counts stay.
    pub(super) fn drop_before(&mut self, tick: Tick) {
        self.all.drain(..self.all.partition_point(|mark| mark.span.start < tick));
        self.errors.drain(..self.errors.partition_point(|start| *start < tick));
        for Kind { spans, .. } in &mut self.kinds {
            spans.drain(..spans.partition_point(|span| span.start < tick));
            if spans.capacity() > 4 * spans.len() {
                spans.shrink_to(2 * spans.len());
            }
        }
    }

    /// The kinds that `check` would report, which are the rows of the Findings panel.
    pub fn listed(&self) -> impl ExactSizeIterator<Item = &Kind> {
        self.listed.iter().map(|kind| &self.kinds[*kind])
    }

    pub fn kind_in_row(&self, row: usize) -> Option<usize> {
        self.listed.get(row).copied()
    }

    pub fn row_of(&self, kind: usize) -> Option<usize> {
        self.listed.iter().position(|listed| *listed == kind)
    }

    /// Those that start in `span`, its end included.
    pub fn within(&self, span: Span) -> impl Iterator<Item = &Mark> {
        let rest = self.all.range(self.all.partition_point(|mark| mark.span.start < span.start)..);
        rest.take_while(move |mark| mark.span.start <= span.end)
    }

    /// Of the last mark to start before `tick`, if it lasts until then.
    pub fn lasting_until(&self, tick: Tick) -> Option<Severity> {
        let mark = self.all[self.all.partition_point(|mark| mark.span.start < tick).checked_sub(1)?];
        (mark.span.end >= tick).then(|| self.kinds[mark.kind].finding.severity)
    }

    pub fn worst_within(&self, span: Span) -> Option<Severity> {
        match self.errors.get(self.errors.partition_point(|start| *start < span.start)) {
            Some(start) if *start <= span.end => Some(Severity::Error),
            _ => self.within(span).next().map(|_| Severity::Warning),
        }
    }
}

fn broken_limit(row: &Row) -> Option<Finding> {
    let limit = &row.limit;
    let worst = row.worst.filter(|_| row.verdict == Verdict::Fail)?;
    let meaning = limit.parameter.meaning;
    let value = limit.parameter.show(worst.value);
    let message = format!("The worst value is {value} ({meaning}), but {} asks for {limit}.", limit.source);
    let finding = Finding::new(limit.parameter.name, Severity::Error, worst.span, message);
    Some(Finding { count: row.failures.max(1), ..finding })
}
