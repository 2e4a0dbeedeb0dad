//! What the user can ask for, and how each request changes the state.

mod completion;
mod cursor;
mod dispatch;
mod follow;
mod keys;
mod lists;
mod mouse;
mod opening;
mod playback;
mod prompt;
mod selection;
mod setup;

pub use keys::Action;
