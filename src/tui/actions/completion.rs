//! What Tab offers in the setup form: names, then the keys of that name, then channels.

use std::ops::Range;
use std::sync::LazyLock;

use crate::board::{BoardDescription, built_in_boards};
use crate::bus::BusKind;
use crate::capture::{ChannelId, Header};
use crate::device::{Description, built_in};
use crate::tui::state::{Direction, Field, TextLine, cycled};

/// A name, and the keys that may follow it.
struct Subject {
    name: String,
    /// Those whose value is a channel.
    wires: Vec<String>,
    options: Vec<String>,
}

fn of_bus(kind: BusKind) -> Subject {
    Subject {
        name: kind.name().to_owned(),
        wires: kind.wires().iter().map(|(_, key)| (*key).to_owned()).collect(),
        options: kind.descriptor().options.iter().map(|option| option.name().to_owned()).collect(),
    }
}

fn of_chip(chip: &Description) -> Subject {
    Subject {
        name: chip.name.clone(),
        wires: chip.pins.iter().map(|pin| pin.name.clone()).collect(),
        options: chip.options.iter().map(|option| option.name.clone()).collect(),
    }
}

fn of_board(board: &BoardDescription) -> Subject {
    let options = board.options.iter().map(|option| option.name.clone()).collect();
    Subject { name: board.name.clone(), wires: Vec::new(), options }
}

fn subjects(field: Field) -> &'static [Subject] {
    static BUSES: LazyLock<Vec<Subject>> = LazyLock::new(|| BusKind::all().map(of_bus).collect());
    static CHIPS: LazyLock<Vec<Subject>> =
        LazyLock::new(|| built_in().iter().flatten().map(|chip| of_chip(chip)).collect());
    static BOARDS: LazyLock<Vec<Subject>> =
        LazyLock::new(|| built_in_boards().iter().flatten().map(of_board).collect());
    match field {
        Field::Bus => &BUSES,
        Field::Chip => &CHIPS,
        Field::Board => &BOARDS,
        Field::Threshold => &[],
    }
}

/// The word at the caret, and what can stand in its place.
pub struct Completion {
    word: Range<usize>,
    pub candidates: Vec<String>,
}

impl Completion {
    pub fn of(field: Field, line: &TextLine, header: &Header) -> Completion {
        let text = line.text();
        let start = line.before_caret().rfind([':', '=']).map_or(0, |at| at + 1);
        let name = text.split(':').next().unwrap_or_default();
        let subject = subjects(field).iter().find(|subject| subject.name.eq_ignore_ascii_case(name.trim()));
        let key = text[..start].strip_suffix('=').and_then(|before| before.rsplit(':').next());
        let end = text[start..].find([':', '=']).map_or(text.len(), |length| start + length);
        let mut candidates: Vec<String> = match (subject, key) {
            _ if start == 0 => subjects(field).iter().map(|subject| subject.name.clone()).collect(),
            (Some(subject), None) => {
                let keys = subject.wires.iter().chain(&subject.options);
                keys.filter(|key| !text.contains(&format!(":{key}="))).cloned().collect()
            }
            (Some(subject), Some(key)) if subject.wires.iter().any(|wire| wire == key) => channels(header),
            _ => Vec::new(),
        };
        // After a whole word, Tab goes on through all the others.
        let word = text[start..end].to_lowercase();
        if !candidates.iter().any(|candidate| candidate.to_lowercase() == word) {
            candidates.retain(|candidate| candidate.to_lowercase().contains(&word));
            candidates.sort_by_key(|candidate| !candidate.to_lowercase().starts_with(&word));
        }
        Completion { word: start..end, candidates }
    }

    pub fn apply(&self, line: &mut TextLine, direction: Direction) {
        let word = &line.text()[self.word.clone()];
        let present = self.candidates.iter().position(|candidate| candidate == word);
        let next = present.map_or(0, |present| cycled(present, direction, self.candidates.len()));
        if let Some(candidate) = self.candidates.get(next) {
            line.replace(self.word.clone(), candidate);
        }
    }
}

fn channels(header: &Header) -> Vec<String> {
    /// A simulation can have many thousands.
    const MOST: usize = 256;
    (0..header.channels.len().min(MOST)).map(|channel| header.spelling(ChannelId(channel))).collect()
}
