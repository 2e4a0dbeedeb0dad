//! What the view shows: the cursor, the selections and the zoom. Nothing here reads a key or draws.

mod app;
mod byte_sequence;
mod direction;
mod displays;
mod drawn;
mod notes;
mod origin;
mod panel;
mod playback;
mod query;
mod rows;
mod setup_form;
mod text_line;
mod viewport;

pub use app::{App, Chip, Mode, Question, TimingLine, Zoom};
pub use direction::{Direction, cycled, moved};
pub use drawn::{Drawn, Gesture, GestureKind, Target};
pub use origin::{Origin, Request, StreamStatus};
pub use panel::Panel;
pub use query::{Hit, Part, Search};
pub use rows::{Layer, Row};
pub use setup_form::{Choices, Field, SetupForm};
pub use text_line::TextLine;
pub use viewport::Viewport;
