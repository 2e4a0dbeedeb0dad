//! Boards: which chips they carry, and where each of the chips' LEDs is. A board is data in `decoders/boards/`.

mod description;
mod display;
mod expression;
mod groups;
mod library;
mod matrix;
mod option;
mod picture_file;
mod raw;
mod request;
mod scope;
mod wiring;

pub use description::BoardDescription;
pub use display::LedDisplay;
pub use library::built_in_boards;
pub use picture_file::PictureFile;
pub use request::Board;
