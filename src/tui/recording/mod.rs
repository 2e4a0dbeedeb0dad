//! A capture held in memory, in forms that answer "what is at this time?" by binary search.
//!
//! The edges are kept apart from what was decoded from them, and both can grow.

mod edges;
mod history;
mod marks;
mod recorder;
mod trace;
mod traffic;

pub use history::States;
pub use marks::Mark;
pub use recorder::{Cut, MEMORY_BUDGET, Recording};
pub use traffic::{Entry, Traffic};
