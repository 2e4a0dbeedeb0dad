//! Shell completions and the man page, made from the argument definitions.

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::console;
use super::exit::Exit;
use crate::error::Result;

pub fn completions(shell: Shell, mut command: Command) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "busglow", &mut script);
    console::print(script).map(|()| Exit::Done)
}

/// One page, with a section for each command.
pub fn man_page(command: Command) -> Result<Exit> {
    let mut page = Vec::new();
    let man = Man::new(command.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_options_section(&mut page)?;
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    page.extend(verbatim("EXAMPLES", examples.trim_start_matches("Examples:\n")));
    for subcommand in command.get_subcommands() {
        let mut with_flags = subcommand.clone().disable_help_flag(true);
        with_flags.build();
        // The flags that every command shares stand once, above. So does --help.
        let own = with_flags.mut_args(|argument| {
            let shared = argument.get_help_heading().is_some();
            argument.hide(shared)
        });
        let help = own.bin_name(format!("busglow {}", subcommand.get_name())).term_width(72).render_help().to_string();
        page.extend(verbatim(&format!("BUSGLOW {}", subcommand.get_name().to_uppercase()), &help));
    }
    console::print(page).map(|()| Exit::Done)
}

fn verbatim(title: &str, text: &str) -> Vec<u8> {
    let lines: String =
        text.lines().map(|line| format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-"))).collect();
    format!(".SH \"{title}\"\n.nf\n{lines}.fi\n").into_bytes()
}
