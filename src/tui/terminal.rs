//! Taking the terminal over, hearing from it, and giving it back whatever happens.

use std::io::{self, BufWriter, Stdout};
use std::sync::mpsc::Sender;
use std::{panic, thread};

use crossterm::event::{self, DisableMouseCapture, EnableMouseCapture};
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;
use ratatui::layout::Size;
use ratatui::{Frame, Terminal};

/// What wakes the event loop.
pub enum Message<W> {
    Input(event::Event),
    /// From a thread that works in the background.
    Work(W),
    Panicked,
    Quit,
}

pub struct Screen(Option<Terminal<CrosstermBackend<BufWriter<Stdout>>>>);

/// A terminal that has gone cannot be restored, and there is nobody to tell.
fn restore() {
    let _ = execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, cursor::Show);
    let _ = disable_raw_mode();
}

impl Screen {
    /// Keys, the mouse and requests to quit go to `messages`.
    pub fn take<W: Send + 'static>(messages: &Sender<Message<W>>) -> io::Result<Screen> {
        #[cfg(unix)]
        quit_on_signal_or_hang_up(messages)?;
        let report = panic::take_hook();
        let quit = messages.clone();
        // The panic's message must land on the ordinary screen, and a panic in any thread ends the view.
        panic::set_hook(Box::new(move |panic| {
            restore();
            report(panic);
            let _ = quit.send(Message::Panicked);
        }));
        enable_raw_mode()?;
        let mut screen = Screen(None);
        execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture)?;
        screen.0 = Some(Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(1 << 16, io::stdout())))?);
        let messages = messages.clone();
        thread::spawn(move || {
            while event::read().is_ok_and(|event| messages.send(Message::Input(event)).is_ok()) {}
            let _ = messages.send(Message::Quit);
        });
        Ok(screen)
    }

    pub fn size(&self) -> Size {
        self.0.as_ref().and_then(|terminal| terminal.size().ok()).unwrap_or_default()
    }

    /// Returns false once the terminal is gone.
    pub fn draw(&mut self, render: impl FnOnce(&mut Frame)) -> bool {
        self.0.as_mut().is_some_and(|terminal| terminal.draw(render).is_ok())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // Its own drop prints to stderr if the terminal is gone, and panics when that fails too.
        std::mem::forget(self.0.take());
        // Leaving the alternate screen twice would move the cursor back over the panic's message.
        if crossterm::terminal::is_raw_mode_enabled().unwrap_or(true) {
            restore();
        }
    }
}

#[cfg(unix)]
fn quit_on_signal_or_hang_up<W: Send + 'static>(messages: &Sender<Message<W>>) -> io::Result<()> {
    use rustix::event::{PollFd, PollFlags, poll};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    let on_signal = messages.clone();
    thread::spawn(move || signals.forever().try_for_each(|_| on_signal.send(Message::Quit)).is_ok());
    // SIGHUP reaches only some processes, and the key reader spins on a terminal that has hung up.
    let on_hang_up = messages.clone();
    thread::spawn(move || {
        let stdout = io::stdout();
        let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
        while poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
        if watched[0].revents().intersects(PollFlags::HUP | PollFlags::ERR) {
            let _ = on_hang_up.send(Message::Quit);
        }
    });
    Ok(())
}
