//! The settings of one capture: each folder's `busglow.toml`, then the file beside it, then the flags.

mod demands;
mod file;
mod layers;
mod locate;
mod update;
mod write;

pub use file::{TomlKind, expected_failures};
pub use layers::{Overrides, Settings};
pub use locate::{FOLDER_FILE, dangling_link, own_files, real_location};
pub use write::{first_settings, new_settings_path};
