//! `check`: the verdicts of one or many captures, in each format.

mod checked;
mod github;
mod items;
mod json;
mod junit;
mod reporter;
mod text;
mod timing_table;

pub use checked::{Checked, Status};
pub use reporter::{Format, Reporter, Section};
