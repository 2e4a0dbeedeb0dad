//! A chip as data: the checked form of a file in `decoders/`.

mod attachment;
mod load;
mod model;
mod option;
mod register_map;

pub use attachment::{Attachment, SpiLayout};
pub use model::{Colour, Description, Leds, MOST_LEDS, PinRole, PinSpec, Rule, Stream, StreamKind};
pub use option::{ChipOption, OptionKind};
pub use register_map::{Action, Field, Register, RegisterMap};
