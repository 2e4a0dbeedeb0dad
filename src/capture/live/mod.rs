//! Input that arrives while it is read: pipes, and sigrok-cli as a child process.

mod child;
mod pipe;
pub(super) mod sigrok_cli;
mod stop;

pub use child::stop_children;
pub(super) use pipe::{Blocking, Lull, Pipe};
pub use sigrok_cli::names_an_analyzer;
pub use stop::StopFlag;
