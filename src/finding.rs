//! Something worth telling the user about the traffic, from any stage.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::entry::RuleEntry;
use crate::units::Span;

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// Worth a look; `check` still passes.
    Warning,
    /// `check` fails.
    Error,
}

impl Severity {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Severity::Warning => "warning",
            Severity::Error => "error",
        }
    }
}

/// Where a finding is shown. Some faults are seen in one frame, and only later frames settle what they mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    Everyone,
    /// Beside its frame only. A later finding settles how much it mattered, and that one is counted.
    Frames,
    /// In counts and lists only, since the frames already show it.
    Summary,
}

/// The text of a finding. Clones share it, so a fault that comes in every frame is neither copied nor compared.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Message(Arc<String>);

impl Message {
    pub fn push_str(&mut self, more: &str) {
        Arc::make_mut(&mut self.0).push_str(more);
    }
}

impl From<String> for Message {
    fn from(text: String) -> Message {
        Message(Arc::new(text))
    }
}

impl std::ops::Deref for Message {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl std::fmt::Display for Message {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub rule: Cow<'static, str>,
    pub severity: Severity,
    pub span: Span,
    /// Free of times, so that repeats of one fault read alike.
    pub message: Message,
    /// A position among the analysis's devices.
    pub device: Option<usize>,
    /// How many instances this stands for.
    pub count: u64,
    /// From the start of the first instance to the end of the last, where `span` covers only one of them.
    pub extent: Option<Span>,
    /// The bus address that it is about, where neither its frame nor its chip tells.
    pub address: Option<u16>,
    pub audience: Audience,
    /// A position among the analysis's buses.
    pub bus: Option<usize>,
    /// The number of the frame on that bus.
    pub frame: Option<u64>,
}

impl Finding {
    /// For a rule that a description names. A built-in rule uses [`Finding::error`] or [`Finding::warning`].
    pub fn new(
        rule: impl Into<Cow<'static, str>>,
        severity: Severity,
        span: Span,
        message: impl Into<Message>,
    ) -> Finding {
        Finding {
            rule: rule.into(),
            severity,
            span,
            message: message.into(),
            device: None,
            count: 1,
            extent: None,
            address: None,
            audience: Audience::Everyone,
            bus: None,
            frame: None,
        }
    }

    pub fn error(rule: &RuleEntry, span: Span, message: String) -> Finding {
        Finding::new(rule.name, Severity::Error, span, message)
    }

    pub fn warning(rule: &RuleEntry, span: Span, message: String) -> Finding {
        Finding::new(rule.name, Severity::Warning, span, message)
    }
}
