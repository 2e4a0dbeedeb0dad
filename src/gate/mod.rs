//! Judging a capture: expectations, comparison with another capture, waivers and the verdict.

mod check;
mod details;
mod diff;
mod excerpt;
mod expect;
mod findings;
mod glossary;
mod pattern;
mod policy;
mod search;
mod settings;
mod unmeasurable;
mod waiver;
mod watch;

#[cfg(feature = "embedded-hal")]
pub use check::check_pipeline;
pub use check::{CaptureCheck, check};
pub use details::Details;
pub use diff::{Diff, Difference, Side, diff};
pub use excerpt::{Excerpt, Trace};
pub use expect::{Expectation, ExpectationResult};
pub use glossary::{Glossary, GlossaryEntry, Topic};
pub use policy::Standing;
pub use search::{Entry, SettingsUse, find_captures};
pub use settings::{Overrides, Settings, first_settings, new_settings_path};
pub use unmeasurable::UnmeasurableLimit;
pub use watch::{Cause, End, Recorded, Trigger, Until, Watch, Watched, Window};
