//! A chip as data: the checked form of a file in `decoders/`.

mod attachment;
mod commands;
mod load;
mod model;
mod option;
mod register_map;
mod shift;

pub use attachment::{Attachment, Requirement, SpiLayout};
pub use commands::{Commands, DataMark};
pub use model::{Colour, Description, Leds, MOST_LEDS, PinRole, PinSpec, Rule, Side, Stream, StreamKind};
pub use option::{ChipOption, OptionKind};
pub use register_map::{Action, Assignment, Field, Register, RegisterMap};
pub use shift::{Arrival, Latch, Shift, WordPart};
