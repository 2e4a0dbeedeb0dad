//! The findings that `decode` prints.

use crate::analysis::Event;
use crate::finding::{Audience, Finding};

/// A finding that only sums up earlier frames is left out, since those frames showed it.
pub fn findings<'a>(event: &Event<'a>) -> impl Iterator<Item = &'a Finding> {
    event.effects.findings.iter().filter(|finding| finding.audience != Audience::Summary)
}
