//! Expectations about the writes of a whole capture.

use super::target::Matcher;
use super::verdict::{Conclusion, Verdict, ensure_known};
use crate::analysis::Plan;
use crate::device::{Access, Outcome, State};
use crate::text::counted;
use crate::units::{Tick, Ticks};

/// Looks for writes that follow each other.
pub struct Order {
    writes: Vec<Matcher>,
    within: Option<Ticks>,
    /// For each write, the latest time at which it followed all those before it.
    reached: Vec<Option<Tick>>,
    /// For each write, the shortest wait that was too long, and when it ended.
    too_late: Vec<Option<(Ticks, Tick)>>,
    saw_assumed: bool,
}

impl Order {
    pub fn new(writes: Vec<Matcher>, within: Option<Ticks>) -> Order {
        Order {
            reached: vec![None; writes.len()],
            too_late: vec![None; writes.len()],
            writes,
            within,
            saw_assumed: false,
        }
    }

    pub fn access(&mut self, plan: &Plan, access: &Access) {
        for step in (0..self.writes.len()).rev().filter(|&step| self.writes[step].matches(plan, access)) {
            self.saw_assumed |= access.outcome == Outcome::Assumed;
            let previous = step.checked_sub(1).map_or(Some(access.tick), |previous| self.reached[previous]);
            let Some(wait) =
                previous.filter(|_| access.outcome == Outcome::Done).map(|previous| access.tick - previous)
            else {
                continue;
            };
            if self.within.is_none_or(|within| wait <= within) {
                self.reached[step] = Some(access.tick);
            } else if self.too_late[step].is_none_or(|(shortest, _)| wait < shortest) {
                self.too_late[step] = Some((wait, access.tick));
            }
        }
    }

    pub fn conclude(&self, plan: &Plan) -> Verdict {
        let Some(step) = self.reached.iter().position(Option::is_none) else {
            return Ok(Conclusion {
                met: true,
                actual: "the writes have come in this order".to_owned(),
                tick: self.reached[self.reached.len() - 1],
            });
        };
        ensure_known("the register that a write reached", self.saw_assumed)?;
        let missing = &self.writes[step].text;
        let (actual, tick) = match (step.checked_sub(1), self.too_late[step]) {
            (None, _) => (format!("no write of `{missing}` took effect"), None),
            (Some(before), None) => (
                format!("`{}` is written, but no write of `{missing}` takes effect after it", self.writes[before].text),
                self.reached[before],
            ),
            (Some(before), Some((wait, tick))) => (
                format!("`{missing}` comes {} after `{}`", plan.scale.show(wait), self.writes[before].text),
                Some(tick),
            ),
        };
        Ok(Conclusion { met: false, actual, tick })
    }
}

/// Looks for a write that must not happen.
pub struct Never {
    write: Matcher,
    during: Option<Matcher>,
    first: Option<(Tick, String)>,
    count: u64,
    /// Why some write may or may not have been such a one.
    unknown: Option<String>,
}

impl Never {
    pub fn new(write: Matcher, during: Option<Matcher>) -> Never {
        Never { write, during, first: None, count: 0, unknown: None }
    }

    /// `states` are from just before the access.
    pub fn access(&mut self, plan: &Plan, states: &[State], access: &Access) {
        if self.write.may_match(plan, access) {
            self.unknown = ensure_known("the register that a write reached", true).err();
        }
        if !self.write.matches(plan, access) {
            return;
        }
        let condition = self.during.as_ref().map_or(Ok(true), |during| {
            let (value, known) = during.target.value(&plan.devices[during.device], &states[during.device])?;
            ensure_known(&format!("`{}`", during.text), !known).map(|()| during.accepts(value))
        });
        match condition {
            Ok(false) => {}
            Ok(true) => {
                self.count += 1;
                self.first.get_or_insert_with(|| {
                    (access.tick, access.meaning(&plan.devices[access.device], &states[access.device]))
                });
            }
            Err(unknown) => self.unknown = Some(unknown),
        }
    }

    pub fn conclude(&self) -> Verdict {
        match (&self.first, &self.unknown) {
            (Some((tick, write)), _) => Ok(Conclusion {
                met: false,
                actual: format!("the controller writes {write}. The capture has {}", counted(self.count, "such write")),
                tick: Some(*tick),
            }),
            (None, Some(unknown)) => Err(unknown.clone()),
            (None, None) => {
                Ok(Conclusion { met: true, actual: "the capture has no such write".to_owned(), tick: None })
            }
        }
    }
}
