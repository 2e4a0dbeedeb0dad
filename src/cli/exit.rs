//! How the program ends.

use crate::capture::{StopFlag, stop_children};
use crate::interrupt::install_when_needed;
use crate::output::remove_temporary_files_and;

/// The exit status of a command.
#[derive(Clone, Copy)]
pub enum Exit {
    Done = 0,
    /// `check` failed, or `diff` found a difference.
    Negative = 1,
    Trouble = 2,
}

/// Ends the child processes when it is dropped, which a panic does too.
pub struct ChildGuard;

impl Drop for ChildGuard {
    fn drop(&mut self) {
        stop_children();
    }
}

/// From now on Ctrl-C ends the child processes and removes the temporary files, and then ends the program as it would
/// have anyway.
pub fn clean_up_on_interrupt() {
    install_when_needed(|| on_interrupt(|| Interrupt::EndsTheProgram));
}

/// From now on the first Ctrl-C only ends the stream, so that the command can finish. The second ends the program.
pub fn stop_on_interrupt(stream: StopFlag) {
    on_interrupt(move || {
        let was_raised = stream.is_raised();
        stream.raise();
        if was_raised { Interrupt::EndsTheProgram } else { Interrupt::IsHandled }
    });
}

enum Interrupt {
    EndsTheProgram,
    IsHandled,
}

/// Asks `decide` at each Ctrl-C, and at each other signal that would end the program.
#[cfg(unix)]
fn on_interrupt(mut decide: impl FnMut() -> Interrupt + Send + 'static) {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

    let hang_up = (!may_be_ignored(SIGHUP)).then_some(SIGHUP);
    // Without the handler the command still does its job.
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGQUIT].into_iter().chain(hang_up))
    else {
        return;
    };
    std::thread::spawn(move || {
        for signal in signals.forever().filter(|_| matches!(decide(), Interrupt::EndsTheProgram)) {
            stop_children();
            remove_temporary_files_and(|| drop(signal_hook::low_level::emulate_default_handler(signal)));
        }
    });
}

/// A handler would undo `nohup`. Only Linux tells which signals are ignored.
#[cfg(unix)]
fn may_be_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_none_or(|ignored| ignored >> (signal - 1) & 1 == 1)
}

/// Asks `decide` at each Ctrl-C.
#[cfg(windows)]
fn on_interrupt(mut decide: impl FnMut() -> Interrupt + Send + 'static) {
    const STATUS_CONTROL_C_EXIT: i32 = 0xC000_013A_u32.cast_signed();

    // Without the handler the command still does its job.
    let _ = ctrlc::set_handler(move || {
        if matches!(decide(), Interrupt::EndsTheProgram) {
            stop_children();
            remove_temporary_files_and(|| std::process::exit(STATUS_CONTROL_C_EXIT));
        }
    });
}
