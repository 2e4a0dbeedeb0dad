//! Refused bytes, held until a retry settles them or the capture ends.

use std::collections::BTreeMap;

use crate::common_rules;
use crate::finding::{Audience, Finding};
use crate::units::Span;

const MOST_PENDING: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refused {
    /// Nothing followed that would tell a retry from any other frame.
    Address,
    /// The frame ended after the register's address.
    Pointer(u16),
    Write {
        page: Option<usize>,
        address: u16,
        value: u16,
    },
    /// Stands for all writes beyond the most that are kept, and no retry settles it.
    Others,
}

impl std::fmt::Display for Refused {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Refused::Address => f.write_str("a frame for its address"),
            Refused::Pointer(address) => write!(f, "a frame for register {address:02X}h"),
            Refused::Write { address, value, .. } => write!(f, "the write of {value:02X}h to {address:02X}h"),
            Refused::Others => f.write_str("a write"),
        }
    }
}

impl Refused {
    pub fn warning(self, span: Span) -> Finding {
        Finding::warning(common_rules::NACK, span, format!("The chip did not acknowledge {self}."))
    }
}

#[derive(Clone, Copy)]
struct Pending {
    first: Span,
    /// From the first refusal to the latest.
    extent: Span,
    count: u64,
    /// An earlier value of its burst, whose finding speaks for both as long as neither is retried.
    lead: Option<Refused>,
}

#[derive(Default)]
pub struct Nacks {
    pending: BTreeMap<Refused, Pending>,
}

impl Nacks {
    pub fn refuse(&mut self, refused: Refused, lead: Option<Refused>, span: Span) -> Option<Finding> {
        let room = self.pending.len() < MOST_PENDING || self.pending.contains_key(&refused);
        let (key, lead) = if room { (refused, lead.filter(|lead| *lead != refused)) } else { (Refused::Others, None) };
        let pending = self.pending.entry(key).or_insert(Pending { first: span, extent: span, count: 0, lead });
        pending.extent.end = span.end;
        pending.count += 1;
        pending.lead = lead.and(pending.lead);
        lead.is_none().then(|| Finding { audience: Audience::Frames, ..refused.warning(span) })
    }

    pub fn accept(&mut self, accepted: Refused) -> Option<Finding> {
        let Pending { first, extent, count, .. } =
            self.pending.remove(&accepted).filter(|pending| pending.lead.is_none())?;
        let message = match accepted {
            Refused::Address => {
                "The chip refused one frame and acknowledged a later one. The capture cannot show whether the later \
                 one was a retry."
                    .to_owned()
            }
            _ => format!("The chip refused {accepted} at first, and acknowledged it on a retry."),
        };
        Some(Finding { count, extent: Some(extent), ..Finding::warning(common_rules::NACK, first, message) })
    }

    pub fn never_retried(&self) -> impl Iterator<Item = Finding> {
        let is_told = |pending: &Pending| pending.lead.is_some_and(|lead| self.pending.contains_key(&lead));
        self.pending.iter().filter(move |(_, pending)| !is_told(pending)).map(|(refused, pending)| {
            let message = format!(
                "The chip did not acknowledge {refused}, and no retry succeeded. Check the chip's address, power and \
                 reset, or send the frame again."
            );
            Finding {
                count: pending.count,
                extent: Some(pending.extent),
                ..Finding::error(common_rules::NACK, pending.first, message)
            }
        })
    }
}
