//! How the program ends.

use crate::output::remove_temporary_files_and;

/// The exit status of a command.
#[derive(Clone, Copy)]
pub enum Exit {
    Done = 0,
    /// `check` failed, or `diff` found a difference.
    Negative = 1,
    Trouble = 2,
}

/// From now on Ctrl-C removes the temporary files, and then ends the program as it would have anyway.
#[cfg(unix)]
pub fn clean_up_on_interrupt() {
    use signal_hook::consts::{SIGINT, SIGTERM};

    // Without the handler the command still does its job.
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            remove_temporary_files_and(|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    });
}

/// From now on Ctrl-C removes the temporary files, and then ends the program as it would have anyway.
#[cfg(windows)]
pub fn clean_up_on_interrupt() {
    const STATUS_CONTROL_C_EXIT: i32 = 0xC000_013A_u32.cast_signed();

    // Without the handler the command still does its job.
    let _ = ctrlc::set_handler(|| remove_temporary_files_and(|| std::process::exit(STATUS_CONTROL_C_EXIT)));
}
