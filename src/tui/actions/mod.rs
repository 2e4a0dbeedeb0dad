//! What the user can ask for, and how each request changes the state.

mod cursor;
mod dispatch;
mod keys;
mod lists;
mod mouse;
mod opening;
mod playback;
mod prompt;
mod selection;

pub use keys::Action;
