//! What the user can ask for, and the keys and mouse gestures that ask for it.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Size};

use crate::tui::state::{Direction, Mode, Panel, Question};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    A,
    B,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Quit,
    /// Leaves a prompt or the help, or else drops the search, the filter and the markers.
    Dismiss,
    Help,
    Resize(Size),
    Focus(Panel),
    NextPanel(Direction),
    Maximise,
    NextChip(Direction),
    /// Up and down, left and right, and the like, mean what the focused panel makes of them.
    Vertical(Direction),
    Horizontal(Direction),
    Page(Direction),
    Extreme(Direction),
    Enter,
    Pan(Direction),
    /// Forward is closer.
    Zoom(Direction),
    ZoomToCapture,
    NextEdge(Direction),
    NextFinding(Direction),
    NextHit(Direction),
    Mark(Marker),
    Play,
    /// Pauses or follows a running stream; otherwise the same as `Play`.
    Pause,
    Follow,
    StopStream,
    Reload,
    Setup,
    Export,
    ToggleVoltages,
    Speed(Direction),
    Step(Direction),
    Ask(Question),
    Type(char),
    Erase(Direction),
    Complete(Direction),
    EraseAll,
    Press(MouseButton, Position),
    Drag(Position),
    Release,
    Wheel(Direction, Position),
}

impl Action {
    pub fn of(event: &Event, mode: &Mode) -> Option<Action> {
        match *event {
            Event::Key(key) if key.kind != KeyEventKind::Release => of_key(key, mode),
            Event::Mouse(mouse) => of_mouse(mouse),
            Event::Resize(width, height) => Some(Action::Resize(Size { width, height })),
            _ => None,
        }
    }
}

fn of_key(key: KeyEvent, mode: &Mode) -> Option<Action> {
    use Action::*;
    use Direction::{Back, Forward};
    use KeyCode::Char;
    // AltGr arrives as Ctrl and Alt together, and types a character.
    let control = key.modifiers.contains(KeyModifiers::CONTROL) && !key.modifiers.contains(KeyModifiers::ALT);
    let shift = key.modifiers.contains(KeyModifiers::SHIFT);
    let typing = matches!(mode, Mode::Prompt { .. } | Mode::Setup(_));
    Some(match key.code {
        Char('c') if control => Quit,
        KeyCode::Esc => Dismiss,
        KeyCode::Enter => Enter,
        code if typing => return while_typing(code, control),
        Char('u' | 'b') if control => Page(Back),
        Char('d' | 'f') if control => Page(Forward),
        Char(_) if control => return None,
        Char('q') => Quit,
        Char('?') | KeyCode::F(1) => Help,
        Char(digit @ '1'..='9') => Focus(*Panel::ALL.get(digit as usize - '1' as usize)?),
        KeyCode::Tab => NextPanel(Forward),
        KeyCode::BackTab => NextPanel(Back),
        Char('z') => Maximise,
        Char('c') => NextChip(Forward),
        Char('C') => NextChip(Back),
        KeyCode::Left if shift => Pan(Back),
        KeyCode::Right if shift => Pan(Forward),
        Char('H') => Pan(Back),
        Char('L') => Pan(Forward),
        KeyCode::Up | Char('k') => Vertical(Back),
        KeyCode::Down | Char('j') => Vertical(Forward),
        KeyCode::Left | Char('h') => Horizontal(Back),
        KeyCode::Right | Char('l') => Horizontal(Forward),
        KeyCode::PageUp => Page(Back),
        KeyCode::PageDown => Page(Forward),
        KeyCode::Home | Char('g') => Extreme(Back),
        KeyCode::End | Char('G') => Extreme(Forward),
        Char('+' | '=') => Zoom(Forward),
        Char('-' | '_') => Zoom(Back),
        Char('0') => ZoomToCapture,
        Char('e') => NextEdge(Forward),
        Char('E') => NextEdge(Back),
        Char(']') => NextFinding(Forward),
        Char('[') => NextFinding(Back),
        Char('n') => NextHit(Forward),
        Char('N') => NextHit(Back),
        Char('a') => Mark(Marker::A),
        Char('b') => Mark(Marker::B),
        Char(' ') => Pause,
        Char('p') => Play,
        Char('F') => Follow,
        Char('x') => StopStream,
        Char('r') => Reload,
        Char('s') => Setup,
        Char('S') => Ask(Question::SettingsName),
        Char('w') => Export,
        Char('v') => ToggleVoltages,
        Char('>') => Speed(Forward),
        Char('<') => Speed(Back),
        Char('.') => Step(Forward),
        Char(',') => Step(Back),
        Char('/') => Ask(Question::Search),
        Char('f') => Ask(Question::Filter),
        Char('t' | ':') => Ask(Question::Time),
        _ => return None,
    })
}

fn while_typing(code: KeyCode, control: bool) -> Option<Action> {
    use Action::*;
    use Direction::{Back, Forward};
    use KeyCode::Char;
    Some(match (code, control) {
        (Char('u'), true) => EraseAll,
        (Char('h'), true) | (KeyCode::Backspace, _) => Erase(Back),
        (KeyCode::Delete, _) => Erase(Forward),
        (Char('a'), true) | (KeyCode::Home, _) => Extreme(Back),
        (Char('e'), true) | (KeyCode::End, _) => Extreme(Forward),
        (KeyCode::Left, _) => Horizontal(Back),
        (KeyCode::Right, _) => Horizontal(Forward),
        (KeyCode::Up, _) => Vertical(Back),
        (KeyCode::Down, _) => Vertical(Forward),
        (KeyCode::Tab, _) => Complete(Forward),
        (KeyCode::BackTab, _) => Complete(Back),
        (Char(letter), false) => Type(letter),
        _ => return None,
    })
}

fn of_mouse(mouse: MouseEvent) -> Option<Action> {
    let at = Position::new(mouse.column, mouse.row);
    Some(match mouse.kind {
        MouseEventKind::Down(button) => Action::Press(button, at),
        MouseEventKind::Drag(_) => Action::Drag(at),
        MouseEventKind::Up(_) => Action::Release,
        MouseEventKind::ScrollUp => Action::Wheel(Direction::Back, at),
        MouseEventKind::ScrollDown => Action::Wheel(Direction::Forward, at),
        MouseEventKind::ScrollLeft => Action::Pan(Direction::Back),
        MouseEventKind::ScrollRight => Action::Pan(Direction::Forward),
        MouseEventKind::Moved => return None,
    })
}
