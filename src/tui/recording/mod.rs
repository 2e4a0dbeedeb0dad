//! A capture held in memory, in forms that answer "what is at this time?" by binary search.
//!
//! The edges are kept apart from what was decoded from them. Both can grow, and both can drop their oldest part.

mod edge_source;
mod edges;
mod growth;
mod history;
mod marks;
mod recorder;
mod sorted;
mod trace;
mod traffic;
mod verdicts;
mod voltages;

pub use edge_source::EdgeSource;
pub use edges::Edges;
pub use growth::Growth;
pub use history::States;
pub use marks::{Kind, Mark};
pub use recorder::{Cut, Indexed, MEMORY_BUDGET, Recording};
pub use traffic::{Entry, Traffic};
pub use verdicts::Verdicts;
pub use voltages::{AnalogTrace, Extremes, Voltages};
