//! Chips: their descriptions, and frames turned into register accesses, state changes and findings.

mod access;
mod addressing;
mod chip;
mod clock;
mod delivery;
mod description;
mod expr;
mod generic;
mod hardware;
mod ids;
mod instance;
mod library;
mod multiplexer;
mod nack;
mod pins;
mod port;
mod registers;
mod request;
mod running;
mod silence;
mod state;

pub use access::{Access, Effects, FieldValue, Outcome};
pub use chip::Chip;
#[cfg(feature = "embedded-hal")]
pub use chip::answer::{I2cAnswer, I2cCall};
pub use delivery::{Delivery, deliver};
#[cfg(feature = "embedded-hal")]
pub use description::Attachment;
pub use description::{
    Action, ChipOption, Colour, DataMark, Description, Field, Leds, MOST_LEDS, OptionKind, PinRole, Register, Side,
};
pub use expr::{Formula, Scope, Source, Value, Variables};
pub use generic::generic_chip;
pub use ids::{Place, RegisterId, SlotId};
pub use instance::{Device, PinSource};
pub use library::{built_in, built_in_on, parse_ahead};
pub use request::DeviceRequest;
pub use state::{Cause, Change, ChangeKind, Loss, Slot, State};
