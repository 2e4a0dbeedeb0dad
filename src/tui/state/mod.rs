//! What the view shows: the cursor, the selections and the zoom. Nothing here reads a key or draws.

mod app;
mod direction;
mod displays;
mod drawn;
mod notes;
mod panel;
mod playback;
mod query;
mod rows;
mod viewport;

pub use app::{App, Chip, Mode, Question, TimingLine, Zoom};
pub use direction::{Direction, cycled, moved};
pub use drawn::{Drawn, Gesture, GestureKind, Target};
pub use panel::Panel;
pub use query::{Hit, Search};
pub use rows::{Layer, Row};
pub use viewport::Viewport;
