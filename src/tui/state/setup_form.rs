//! The form in which the user changes the buses, chips, boards and thresholds.

use super::text_line::TextLine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Bus,
    Chip,
    Board,
    Threshold,
}

/// Values spelled as for `--bus`, `--device`, `--board` and `--threshold`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Choices(pub Vec<(Field, String)>);

impl Choices {
    pub fn of(&self, field: Field) -> Vec<String> {
        self.0.iter().filter(|(own, _)| *own == field).map(|(_, value)| value.clone()).collect()
    }

    pub fn add(&mut self, field: Field, values: impl IntoIterator<Item = String>) {
        self.0.extend(values.into_iter().map(|value| (field, value)));
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct SetupForm {
    /// Each field has an empty line after its values, for one more.
    pub lines: Vec<(Field, TextLine)>,
    pub selected: usize,
    /// What Tab can put at the caret.
    pub completions: Vec<String>,
    /// Why the choices could not be used.
    pub error: Option<String>,
}

impl SetupForm {
    pub fn new(choices: &Choices, fields: &[Field]) -> SetupForm {
        let lines_of = |field: &Field| {
            let field = *field;
            choices.of(field).into_iter().chain([String::new()]).map(move |value| (field, TextLine::new(value)))
        };
        SetupForm {
            lines: fields.iter().flat_map(lines_of).collect(),
            selected: 0,
            completions: Vec::new(),
            error: None,
        }
    }

    pub fn choices(&self) -> Choices {
        let values = self.lines.iter().map(|(field, line)| (*field, line.text().trim().to_owned()));
        Choices(values.filter(|(_, value)| !value.is_empty()).collect())
    }

    /// Adds an empty line after the selected one, if that was the last of its field and has been filled.
    pub fn keep_an_empty_line(&mut self) {
        let (field, line) = &self.lines[self.selected];
        if !line.text().is_empty() && self.lines.get(self.selected + 1).is_none_or(|(next, _)| next != field) {
            self.lines.insert(self.selected + 1, (*field, TextLine::default()));
        }
    }
}
