//! Puts off the handler of Ctrl-C until there is something to clean up. Its thread would slow every short command.

use std::sync::{Once, OnceLock};

static INSTALL: OnceLock<fn()> = OnceLock::new();
static INSTALLED: Once = Once::new();

/// Only the command calls this. The library leaves signals to the program that uses it.
pub fn install_when_needed(install: fn()) {
    INSTALL.get_or_init(|| install);
}

/// Call it before you make a temporary file or a child process.
pub fn prepare_to_clean_up() {
    if let Some(install) = INSTALL.get() {
        INSTALLED.call_once(install);
    }
}
