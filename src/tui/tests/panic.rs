//! No input makes the binary panic, so the test program runs itself in a terminal and panics there.

use std::io::Read;

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use crate::tui::terminal::Screen;

const CHILD: &str = "BUSGLOW_TEST_PANIC";

#[test]
fn a_panic_restores_the_terminal_and_stays_readable() {
    if std::env::var_os(CHILD).is_some() {
        let _screen = Screen::take::<()>(&std::sync::mpsc::channel().0).unwrap();
        panic!("on purpose");
    }
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
    command.args(["--nocapture", "a_panic_restores_the_terminal"]);
    command.env(CHILD, "1");
    command.env("RUST_BACKTRACE", "0");
    let modes = pty.master.get_termios();
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    let mut output = Vec::new();
    pty.master.try_clone_reader().unwrap().read_to_end(&mut output).unwrap();
    assert!(!child.wait().unwrap().success());

    let mut terminal = vt100::Parser::new(50.try_into().unwrap(), 120.try_into().unwrap(), 0);
    terminal.process(&output);
    assert!(String::from_utf8_lossy(&output).contains("\x1b[?1049h") && !terminal.screen().alternate_screen());
    assert!(terminal.screen().contents().contains("on purpose"));
    assert_eq!(pty.master.get_termios(), modes);
}
