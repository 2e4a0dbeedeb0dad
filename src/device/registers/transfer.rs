//! One value on its way to or from a register, and what the capture leaves open about it.

use crate::device::ids::{Place, RegisterId};
use crate::device::state::Loss;
use crate::finding::{Finding, Severity};
use crate::units::{Span, Tick};

/// Something that an access depends on, and that the capture has not shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Assumed {
    Map,
    Alignment,
    Broadcast,
    Multiplexer,
    Pointer,
    ShiftedIn,
    Latch,
    Increment,
}

impl Assumed {
    pub fn subject(self) -> &'static str {
        match self {
            Assumed::Map => "the selected map",
            Assumed::Alignment => "the frame's alignment",
            Assumed::Broadcast => "the bit that switches this broadcast address on",
            Assumed::Multiplexer => "the multiplexer's setting",
            Assumed::Pointer => "the position in the display memory",
            Assumed::ShiftedIn => "what the shift register held before",
            Assumed::Latch => "the pause that latches the frame",
            Assumed::Increment => "the register pointer",
        }
    }

    /// The frame may not have reached the chip at all.
    pub fn concerns_arrival(self) -> bool {
        matches!(self, Assumed::Broadcast | Assumed::Multiplexer)
    }
}

/// A finding that rests on an assumed `subject` is only a warning, and says so.
pub fn softened(mut finding: Finding, subject: Option<&str>) -> Finding {
    if let Some(subject) = subject {
        finding.severity = Severity::Warning;
        finding.message.push_str(&format!(" This may be wrong, because the capture has not shown {subject}."));
    }
    finding
}

/// A value on its way to or from a register.
#[derive(Clone, Copy)]
pub struct Transfer {
    pub span: Span,
    pub tick: Tick,
    pub value: u16,
    pub assumed: Option<Assumed>,
    pub lost: Option<Loss>,
}

impl Transfer {
    /// What an access to `target` rests on.
    pub(super) fn rests_on(self, target: Target) -> Option<Assumed> {
        target.assumed.then_some(Assumed::Map).or(self.assumed)
    }

    /// Why it may not have reached the chip.
    pub(super) fn arrival(self) -> Option<Assumed> {
        self.assumed.filter(|assumed| assumed.concerns_arrival())
    }
}

/// Where an address leads.
#[derive(Clone, Copy)]
pub struct Target {
    pub address: Option<u16>,
    pub place: Option<Place>,
    pub(super) page: Option<usize>,
    pub(super) paged: bool,
    /// On another page it would lead elsewhere, and the page is only assumed.
    pub assumed: bool,
}

impl Target {
    /// The selected page, if the register depends on it.
    pub fn own_page(self) -> Option<usize> {
        self.page.filter(|_| self.paged)
    }

    /// An entry of a stream, which no address leads to.
    pub fn in_stream(register: RegisterId, index: u32) -> Target {
        Target { address: None, place: Some(Place { register, index }), page: None, paged: false, assumed: false }
    }
}
