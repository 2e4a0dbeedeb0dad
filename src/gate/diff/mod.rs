//! Two captures compared by what they did to the chips, whatever their speed and however their writes were grouped.

mod align;
mod collect;
mod compare;
mod final_state;
mod item;
mod result;
mod subject;

pub use compare::{Comparison, diff};
pub use result::{Diff, Difference, Side};
