//! One capture's result, and what it means for the gate.

use crate::error::Result;
use crate::gate::{CaptureCheck, Details};

pub struct Checked {
    /// As the user gave it.
    pub path: String,
    /// Its folder's settings say that it must fail.
    pub must_fail: bool,
    pub result: Result<CaptureCheck>,
    /// For the formats that show more than the verdicts.
    pub details: Option<Details>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Pass,
    Fail,
    /// It could not be checked.
    Error,
}

impl Status {
    /// With no capture at all, nothing has passed.
    pub fn worst(all: &[Status]) -> Status {
        all.iter().copied().max().unwrap_or(Status::Error)
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Status::Pass => "pass",
            Status::Fail => "fail",
            Status::Error => "error",
        }
    }
}

impl Checked {
    pub fn status(&self) -> Status {
        match &self.result {
            Err(_) => Status::Error,
            Ok(_) if self.unmet_expected_failure().is_some() => Status::Fail,
            Ok(check) if self.must_fail || check.passed() => Status::Pass,
            Ok(_) => Status::Fail,
        }
    }

    /// Why a capture that must fail does not count as having done so.
    pub(super) fn unmet_expected_failure(&self) -> Option<&'static str> {
        let check = self.result.as_ref().ok().filter(|_| self.must_fail)?;
        check.unfit_as_evidence().or(check.passed().then_some("it passes"))
    }
}
