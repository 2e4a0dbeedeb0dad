//! Editing the setup form.

use super::completion::Completion;
use super::keys::Action;
use super::prompt::edit_line;
use crate::tui::state::{App, Choices, Field, Mode, Request, SetupForm, cycled};

impl App {
    /// With the buses that are in use, also where they were detected.
    pub(super) fn open_setup(&mut self) {
        let plan = &self.recording.plan;
        let mut choices = self.origin.choices.clone();
        choices.add(Field::Bus, plan.buses.iter().map(|bus| bus.spelling(&plan.header)));
        self.show_setup(&choices, None);
    }

    pub fn show_setup(&mut self, choices: &Choices, error: Option<String>) {
        let mut fields = vec![Field::Bus, Field::Chip, Field::Board];
        if self.origin.is_stored && !self.recording.voltages.is_empty() {
            fields.push(Field::Threshold);
        }
        self.mode = Mode::Setup(SetupForm { error, ..SetupForm::new(choices, &fields) });
        self.list_completions();
    }

    fn list_completions(&mut self) {
        if let Mode::Setup(form) = &mut self.mode {
            let (field, line) = &form.lines[form.selected];
            form.completions = Completion::of(*field, line, &self.recording.plan.header).candidates;
        }
    }

    pub(super) fn edit_setup(&mut self, action: Action) {
        let Mode::Setup(form) = &mut self.mode else { return };
        let count = form.lines.len();
        let (field, line) = &mut form.lines[form.selected];
        match action {
            Action::Dismiss => self.mode = Mode::Browse,
            Action::Enter => {
                self.requests.push(Request::Decode(form.choices()));
                self.mode = Mode::Browse;
            }
            Action::Vertical(direction) => form.selected = cycled(form.selected, direction, count),
            Action::Complete(direction) => {
                Completion::of(*field, line, &self.recording.plan.header).apply(line, direction);
                form.keep_an_empty_line();
            }
            _ => {
                edit_line(line, action);
                form.keep_an_empty_line();
            }
        }
        self.list_completions();
    }
}
