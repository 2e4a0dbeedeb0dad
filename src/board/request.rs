//! The `--board` option: a board with its options, which gives its chips and the layout of their LEDs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::description::BoardDescription;
use super::groups::lay_out;
use super::scope::{Scope, TURNS, choose};
use crate::device::{Colour, Description, DeviceRequest};
use crate::document::Text;
use crate::emulator::{Grid, Layout};
use crate::error::{Error, Result};
use crate::options::OptionString;
use crate::text::{list, printable};

const MOST_CHIPS: usize = 512;
const COLOURS: [(&str, Colour); 5] = [
    ("red", Colour::Red),
    ("green", Colour::Green),
    ("blue", Colour::Blue),
    ("white", Colour::White),
    ("amber", Colour::Amber),
];

#[derive(Clone, Debug)]
pub struct Board {
    pub description: Arc<BoardDescription>,
    /// Its own file, and then the description files of its chips. It is empty for a built-in board.
    pub files: Vec<PathBuf>,
    /// Its `name=`, or else the name in its file.
    pub label: String,
    pub chips: Vec<DeviceRequest>,
    /// Its chips are counted as `chips` lists them, and a chain from the controller.
    pub layout: Arc<Layout>,
    /// The options that it takes beside those of its description.
    pub other_keys: Vec<String>,
    /// As the user gave them.
    options: Vec<(String, String)>,
}

/// One entry of `chips`, with its braces filled.
struct ChipEntry<'a> {
    text: &'a Text,
    spelled: OptionString,
    description: Arc<Description>,
    /// Options that the layout depends on.
    fixed: &'a [String],
}

impl ChipEntry<'_> {
    /// The options that a user may pass to it. Those that the board fixes or works out are not among them.
    fn open_keys(&self) -> impl Iterator<Item = &str> {
        let template = OptionString::parse(self.text.get_ref()).map_or(Vec::new(), |template| template.pairs);
        let is_computed = move |key: &str| template.iter().any(|(own, value)| own == key && value.contains('{'));
        DeviceRequest::keys(&self.description)
            .filter(move |key| !is_computed(key) && !self.fixed.iter().any(|fixed| fixed == key))
    }

    fn set(&mut self, key: &str, value: &str) {
        self.spelled.take(key);
        self.spelled.pairs.push((key.to_owned(), value.to_owned()));
    }
}

impl Board {
    /// A board file with a relative path is sought in `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Board> {
        let given = OptionString::parse(text)?;
        let (description, file) = BoardDescription::find(&given.name, folder)?;
        Board::new(description, file, given)
    }

    /// As [`Board::parse`], but an option that has no default and is not given takes a value of its own.
    pub fn example(text: &str, folder: &Path) -> Result<Board> {
        let mut given = OptionString::parse(text)?;
        let (description, file) = BoardDescription::find(&given.name, folder)?;
        for option in description.options.iter().filter(|option| option.default.is_none()) {
            if !given.pairs.iter().any(|(key, _)| *key == option.name) {
                given.pairs.push((option.name.clone(), option.show(option.example())));
            }
        }
        Board::new(description, file, given)
    }

    pub fn new(description: BoardDescription, file: Option<PathBuf>, mut given: OptionString) -> Result<Board> {
        let options = given.pairs.clone();
        let label = options.iter().find(|(key, _)| key == "name").map_or(&description.name, |(_, name)| name);
        let label = printable(label).into_owned();
        let scope = Scope::new(&description, &take_values(&description, &mut given)?)?;
        let turn = given.take("turn");
        let colour = given.take("colour");
        let folder = file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let mut entries = chip_entries(&description, &scope, folder, file.is_none())?;
        let other_keys = other_keys(&description, &entries);
        for (key, value) in &given.pairs {
            pass_option(&description, &mut entries, key, value)?;
        }
        let chips = entries.iter().map(|entry| DeviceRequest::parse(&entry.spelled.to_string(), folder));
        let chips: Vec<DeviceRequest> = chips.collect::<Result<_>>()?;
        let layout = lay_out(&scope, &description.file, &grids(&description, &chips)?)?;
        let layout = mounted(layout, turn, colour)
            .map_err(|error| Error::new(format!("{}: {}", description.name, error.one_line())))?;
        let chip_files = chips.iter().map(|chip| folder.join(&chip.source)).filter(|path| path.is_file());
        let files = file.iter().flat_map(|file| std::iter::once(file.clone()).chain(chip_files.clone())).collect();
        Ok(Board {
            description: Arc::new(description),
            files,
            label,
            chips,
            layout: Arc::new(layout),
            other_keys,
            options,
        })
    }

    /// The value of `--board` that gives this again. `name_file` spells the path of a board file.
    pub fn spelling(&self, bus_count: usize, name_file: impl Fn(&Path) -> String) -> String {
        let source = self.files.first().map_or_else(|| self.description.name.clone(), |file| name_file(file));
        let unbound = self.chips.first().filter(|chip| bus_count > 1 && chip.bus.is_none());
        let bus = unbound.and_then(|chip| chip.follows_bus).map(|bus| format!(":bus={bus}"));
        OptionString { name: source, pairs: self.options.clone() }.to_string() + &bus.unwrap_or_default()
    }

    /// Its `--board` value, safe to print.
    pub fn shown(&self) -> String {
        printable(&self.spelling(1, |file| file.display().to_string())).into_owned()
    }

    /// A chain counts chip by chip.
    pub fn chip_count(&self) -> usize {
        self.chips.iter().map(DeviceRequest::chain_length).sum()
    }
}

/// Takes the board's own options out of `given`, and returns a value for each.
fn take_values(description: &BoardDescription, given: &mut OptionString) -> Result<Vec<f64>> {
    let board = &description.name;
    let values = description.options.iter().map(|option| match given.take(&option.name) {
        Some(text) => option.parse(&text).map_err(|error| Error::new(format!("{board}:{}: {error}", option.name))),
        None => option.default.ok_or_else(|| {
            let error = Error::new(format!("{board} needs the option `{}`", option.name));
            error.help(format!("add :{}=VALUE, where VALUE is {}", option.name, option.allowed()))
        }),
    });
    values.collect()
}

fn chip_entries<'a>(
    description: &'a BoardDescription,
    scope: &Scope,
    folder: &Path,
    is_built_in: bool,
) -> Result<Vec<ChipEntry<'a>>> {
    let texts = &description.file.chips.0;
    if !(1..=MOST_CHIPS).contains(&texts.len()) {
        return Err(scope.document.fault(&description.file.name, format!("`chips` must name 1 to {MOST_CHIPS} chips")));
    }
    let mut entries = Vec::new();
    for text in texts {
        let filled = scope.document.read(text, |template| scope.fill(template))?;
        let request = DeviceRequest::parse(&filled, folder).map_err(|error| match is_built_in {
            true => {
                Error::new(format!("{}: these options do not suit its chip: {}", description.name, error.one_line()))
            }
            false => blame_chip(scope, text, error),
        })?;
        entries.push(ChipEntry {
            text,
            spelled: OptionString::parse(&filled)?,
            description: request.description,
            fixed: &description.file.fixed,
        });
    }
    Ok(entries)
}

fn other_keys(description: &BoardDescription, entries: &[ChipEntry]) -> Vec<String> {
    let mut keys: Vec<String> = Vec::new();
    for key in entries.iter().flat_map(ChipEntry::open_keys).chain(["turn", "colour"]) {
        if !keys.iter().chain(description.options.iter().map(|option| &option.name)).any(|known| known == key) {
            keys.push(key.to_owned());
        }
    }
    keys
}

/// A mistake inside a chip's description keeps its own place.
fn blame_chip(scope: &Scope, text: &Text, error: Error) -> Error {
    let message = error.to_string();
    let place = format!("{}: ", text.get_ref().split(':').next().unwrap_or_default());
    if message.contains(&(place.clone() + "line ")) {
        return error;
    }
    scope.document.fault(text, if message.contains(&place) { place + &error.one_line() } else { error.one_line() })
}

fn pass_option(description: &BoardDescription, entries: &mut [ChipEntry], key: &str, value: &str) -> Result<()> {
    let takes_it = |entry: &ChipEntry| entry.open_keys().any(|open| open == key);
    let takers = entries.iter().filter(|entry| takes_it(entry)).count();
    if takers == 0 {
        let keys = description.options.iter().map(|option| option.name.clone()).chain(other_keys(description, entries));
        let keys: Vec<String> = keys.collect();
        let error = Error::new(format!("{} has no option `{key}`", description.name)).suggest(key, &keys);
        return Err(error.help(format!("its options are {}", list(keys))));
    }
    if takers > 1 && key == "address" {
        let error = Error::new(format!("{} has {takers} chips, which cannot share one address", description.name));
        return Err(error.help("change the addresses in the board's file, or give it an option for them"));
    }
    entries.iter_mut().filter(|entry| takes_it(entry)).for_each(|entry| entry.set(key, value));
    Ok(())
}

/// The name and the LEDs of each chip, with a chain counted chip by chip.
fn grids<'a>(description: &BoardDescription, chips: &'a [DeviceRequest]) -> Result<Vec<(&'a str, Grid)>> {
    let mut grids = Vec::new();
    for (chip, text) in chips.iter().zip(&description.file.chips.0) {
        let name = chip.description.name.as_str();
        let fault = |cause: String| description.document().fault(text, cause);
        let grid = Grid::at_power_on(chip).ok_or_else(|| fault(format!("the description of {name} has no [leds]")))?;
        if grids.len() + chip.chain_length() > MOST_CHIPS {
            return Err(fault(format!("the board has over {MOST_CHIPS} chips")));
        }
        grids.extend(std::iter::repeat_n((name, grid), chip.chain_length()));
    }
    Ok(grids)
}

/// Applies the options `turn` and `colour`.
fn mounted(mut layout: Layout, turn: Option<String>, colour: Option<String>) -> Result<Layout> {
    if let Some(turn) = turn {
        if layout.has_digits {
            return Err(Error::new("`turn` is for boards without digits"));
        }
        layout = layout.turned(choose(&turn, &TURNS)?);
    }
    if let Some(colour) = colour {
        if layout.has_colours() {
            return Err(Error::new("`colour` is for boards whose LEDs have one colour"));
        }
        layout.set_colour(choose(&colour, &COLOURS)?);
    }
    Ok(layout)
}
