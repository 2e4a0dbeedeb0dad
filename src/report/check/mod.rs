//! `check`: the verdicts of one or many captures, in each format.

mod blocks;
mod caveats;
mod checked;
mod compliance;
mod explain_hint;
mod figures;
mod github;
mod html;
mod items;
mod json;
mod junit;
mod markdown;
mod reporter;
mod text;
mod timing_table;

pub use checked::{Checked, Status};
pub use reporter::{Format, Reporter, Section};
