//! The command line: arguments, one file per command, and the exit status.

mod arguments;
mod check;
mod console;
mod decode;
mod devices;
mod diff;
mod exit;
mod explain;
mod info;
mod manual;
mod replay;
mod spool;
mod status_line;
mod stream_flags;
mod synth;
mod view;
mod watch;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use arguments::CaptureFlags;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use exit::Exit;

use crate::error::Result;

/// Decodes logic-analyzer captures, checks timing and datasheet rules, and shows the LEDs that result
#[derive(Parser)]
#[command(
    name = "busglow",
    bin_name = "busglow",
    version,
    args_conflicts_with_subcommands = true,
    arg_required_else_help = true,
    max_term_width = 100
)]
#[command(after_help = "\
Examples:
  busglow demo                                  open a sample
  busglow boot.sr                               view a capture, or decode it if the output is a pipe
  busglow replay boot.sr --device bu16501ks2    show the LEDs, and say why they are dark
  busglow check captures/                       check every capture in a folder, as a CI gate
  busglow explain nack                          say what a finding means, and what to try

The exit status is 0 if the job was done or the check passed. It is 1 if `check` failed, `diff`
found a difference or `watch` fired. It is 2 if the job could not be done.")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// A capture to view on a terminal, or to decode if the output is a pipe. Give - to read stdin
    capture: Option<PathBuf>,
    #[command(flatten)]
    flags: CaptureFlags,
}

// Only the flags of the chosen command are built, which shortens every start.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Show a capture's format, rate, duration and channels, and the buses in it
    Info(info::Args),
    /// List the frames, each with its register meaning and findings
    Decode(decode::Args),
    /// Check timing limits, datasheet rules and expectations, as a gate for CI
    Check(check::Args),
    /// Show the LEDs at the end of a capture or at a given time, and say why one is dark or lit
    Replay(replay::Args),
    /// Open the terminal UI, which shows the waveforms, their meaning and the LEDs together
    View(view::Args),
    /// Wait on a stream for a fault or a frame, and save that moment
    Watch(watch::Args),
    /// Compare two captures register by register. Their speed and burst lengths may differ
    Diff(diff::Args),
    /// Make a capture from a short script of writes
    Synth(synth::Args),
    /// List the chips and boards, or show one with its options
    Devices(devices::Args),
    /// Say what a rule or a timing parameter means, what usually causes it, and what to try
    Explain(explain::Args),
    /// Open the built-in sample, an animation on an 8 × 16 matrix
    #[command(after_help = "Examples:\n  busglow demo")]
    Demo,
    /// Print a shell's completion script
    #[command(
        after_help = "Examples:\n  busglow completions bash > ~/.local/share/bash-completion/completions/busglow"
    )]
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    #[command(after_help = "Examples:\n  busglow man > ~/.local/share/man/man1/busglow.1")]
    Man,
}

fn dispatch(cli: Cli) -> Result<Exit> {
    let _children = exit::ChildGuard;
    let opens_the_view = matches!(cli.command, Some(Command::View(_) | Command::Demo) | None) && console::is_terminal();
    if !opens_the_view && !matches!(cli.command, Some(Command::Watch(_))) {
        exit::clean_up_on_interrupt();
    }
    match (cli.command, cli.capture) {
        (Some(Command::Info(args)), _) => info::run(&args),
        (Some(Command::Decode(args)), _) => decode::run(&args),
        (Some(Command::Check(args)), _) => check::run(&args),
        (Some(Command::Replay(args)), _) => replay::run(&args),
        (Some(Command::View(args)), _) => view::run(&args),
        (Some(Command::Watch(args)), _) => watch::run(&args),
        (Some(Command::Diff(args)), _) => diff::run(&args),
        (Some(Command::Synth(args)), _) => synth::run(&args),
        (Some(Command::Devices(args)), _) => devices::run(&args),
        (Some(Command::Explain(args)), _) => explain::run(&args),
        (Some(Command::Demo), _) => view::demo(),
        (Some(Command::Completions { shell }), _) => manual::completions(shell, Cli::command()),
        (Some(Command::Man), _) => manual::man_page(Cli::command()),
        (None, Some(capture)) if console::is_terminal() => {
            view::run(&view::Args { capture, flags: cli.flags, at: None, history: None })
        }
        (None, Some(capture)) => {
            decode::run(&decode::Args { capture, flags: cli.flags, format: crate::report::frames::Format::Text })
        }
        (None, None) => {
            Err(crate::error::Error::new("no capture was given").help("`busglow --help` shows the commands"))
        }
    }
}

/// A mistyped command is taken for a capture, which would make the complaint about a file or the next argument.
fn mistyped_command(arguments: &[OsString]) -> Option<crate::error::Error> {
    let first = arguments.get(1)?.to_str()?;
    let is_word = !first.is_empty() && first.chars().all(char::is_alphabetic) && first != "help";
    if !is_word || Command::has_subcommand(first) || std::path::Path::new(first).exists() {
        return None;
    }
    let command = Cli::command();
    let known = || command.get_subcommands().map(clap::Command::get_name);
    let error = crate::error::Error::new(format!("there is no command or file `{first}`")).suggest(first, known());
    Some(error.help(format!("the commands are {}", crate::text::list(known()))))
}

/// Runs the program on the process's arguments.
pub fn main() -> ExitCode {
    // The shells of Windows leave wildcards to the program.
    let arguments: Vec<OsString> = wild::args_os().collect();
    if let Some(error) = mistyped_command(&arguments) {
        console::complain(&error);
        return ExitCode::from(Exit::Trouble as u8);
    }
    let matches = Cli::command().get_matches_from(&arguments);
    let mut cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let flags = match &mut cli.command {
        Some(Command::Info(info::Args { flags, .. }) | Command::Decode(decode::Args { flags, .. })) => flags,
        Some(Command::Check(check::Args { flags, .. }) | Command::Replay(replay::Args { flags, .. })) => flags,
        Some(Command::View(view::Args { flags, .. }) | Command::Diff(diff::Args { flags, .. })) => flags,
        Some(Command::Watch(watch::Args { flags, .. })) => flags,
        _ => &mut cli.flags,
    };
    flags.note_order(matches.subcommand().map_or(&matches, |(_, matches)| matches));
    let exit = dispatch(cli).unwrap_or_else(|error| {
        console::complain(&error);
        Exit::Trouble
    });
    ExitCode::from(exit as u8)
}
