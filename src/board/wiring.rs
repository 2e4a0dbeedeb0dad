//! Ties each light of a board to the chip outputs that drive it, and collects the lights in a layout.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use toml::Spanned;

use super::expression::{Formula, Variables};
use super::raw;
use super::scope::{LONGEST_SIDE, Scope};
use crate::device::Colour;
use crate::document::Text;
use crate::emulator::{Grid, Layout, LedId, Output, Pixel, Place};
use crate::error::{Error, Result};
use crate::text::counted;

const MOST_LIGHTS: usize = 1 << 15;
const MOST_PIXELS: usize = 1 << 18;
const MOST_COLOURS: usize = 4;

/// An expression, with its place in the file.
struct Term<'a> {
    text: &'a Text,
    formula: Formula,
}

enum Address<'a> {
    /// The lights take the outputs one after another.
    InOrder,
    Number(Term<'a>),
    RowAndColumn(Term<'a>, Term<'a>),
}

/// How the lights of one group find their outputs.
pub struct Wiring<'a> {
    chip: Option<Term<'a>>,
    address: Address<'a>,
    colours: Vec<Colour>,
}

/// One light of a group.
pub struct Site {
    pub place: Place,
    pub variables: Variables,
    /// How many lights of the group come before it along the wiring.
    pub rank: usize,
    /// The part of the file that put it there.
    pub span: Range<usize>,
}

pub struct LayoutBuilder<'a> {
    pub scope: &'a Scope<'a>,
    /// The name and the LEDs of each chip. A chain counts chip by chip.
    chips: &'a [(&'a str, Grid)],
    board_colours: &'a raw::Colours,
    layout: Layout,
    /// Whole and half steps across, so that no light hides another in a picture or in the terminal.
    taken: [HashSet<(usize, usize)>; 2],
    /// The pixel on each chip, row and column.
    users: HashMap<[usize; 3], Pixel>,
}

impl<'a> LayoutBuilder<'a> {
    /// There is at least one chip.
    pub fn new(scope: &'a Scope<'a>, chips: &'a [(&'a str, Grid)], file: &'a raw::File) -> LayoutBuilder<'a> {
        let layout = Layout::of_board(file.shape);
        LayoutBuilder {
            scope,
            chips,
            board_colours: &file.colours,
            layout,
            taken: Default::default(),
            users: HashMap::new(),
        }
    }

    pub fn finish(self) -> Layout {
        self.layout
    }

    pub fn wiring<'g>(&self, output: &'g raw::Output, colours: &raw::Colours) -> Result<Wiring<'g>> {
        let document = self.scope.document;
        let term = |text: &'g Text| self.scope.formula(text).map(|formula| Term { text, formula });
        let address = match (&output.number, &output.row, &output.column) {
            (None, None, None) => Address::InOrder,
            (Some(number), None, None) => Address::Number(term(number)?),
            (None, Some(row), Some(column)) => Address::RowAndColumn(term(row)?, term(column)?),
            (Some(text), ..) | (_, Some(text), _) | (.., Some(text)) => {
                return Err(
                    document.fault(text, "an `output` must have either a `number`, or both a `row` and a `column`")
                );
            }
        };
        let colours = match colours.as_ref().or(self.board_colours.as_ref()) {
            Some(colours) if (1..=MOST_COLOURS).contains(&colours.get_ref().len()) => colours.get_ref().clone(),
            Some(colours) => {
                return Err(document.fault(colours, format!("an LED must have 1 to {MOST_COLOURS} colours")));
            }
            None => self.chips[0].1.colours.clone(),
        };
        Ok(Wiring { chip: output.chip.as_ref().map(term).transpose()?, address, colours })
    }

    pub fn add(&mut self, wiring: &Wiring, site: &Site) -> Result<()> {
        self.make_room(site.place).map_err(|error| self.blame(site, error))?;
        let outputs = (0..wiring.colours.len()).map(|colour| self.output(wiring, site, colour));
        let outputs: Vec<Output> = outputs.collect::<Result<_>>()?;
        for output in &outputs {
            let user = self.users.insert([output.chip, output.led.row, output.led.column], site.place.pixel);
            // One output may well drive several LEDs, but not because a group forgot to say where it starts.
            if let (Some(user), Address::InOrder) = (user, &wiring.address) {
                let error = Error::new(format!("pixel {} uses the same output as pixel {user}", site.place.pixel));
                return Err(self.blame(site, error.help("say with `output` which outputs this group uses")));
            }
        }
        self.layout.add(site.place, outputs);
        Ok(())
    }

    fn blame(&self, site: &Site, error: Error) -> Error {
        self.scope.document.blame(&Spanned::new(site.span.clone(), ()), error)
    }

    fn make_room(&mut self, place: Place) -> Result<()> {
        let Place { x, y, pixel, segment } = place;
        if x < 0.0 || y < 0.0 {
            let error = Error::new(format!("an LED at {x:.1},{y:.1} lies left of the board or above it"));
            return Err(error.help("positions count from 0,0 at the top left"));
        }
        let columns = self.layout.columns.max(pixel.x.saturating_add(1));
        let rows = self.layout.rows.max(pixel.y.saturating_add(1));
        if columns.max(rows) > LONGEST_SIDE || columns * rows > MOST_PIXELS {
            let limit = format!("a board can have at most {MOST_PIXELS} pixels, and {LONGEST_SIDE} along one side");
            return Err(Error::new(format!("the board grows to {columns} × {rows} pixels")).help(limit));
        }
        if self.layout.lights.len() == MOST_LIGHTS {
            return Err(Error::new(format!("the board has over {MOST_LIGHTS} LEDs")));
        }
        let continues_digit = segment.is_some() && self.layout.lights.last().is_some_and(|last| last.has_digit(place));
        let half_steps = (2.0 * x).round() as usize;
        if continues_digit || (self.taken[0].insert((pixel.x, pixel.y)) && self.taken[1].insert((half_steps, pixel.y)))
        {
            return Ok(());
        }
        let error = Error::new(format!("two LEDs fall on pixel {pixel}"));
        Err(error.help("move them apart with `at`, a larger `radius` or a smaller `pitch`"))
    }

    fn output(&self, wiring: &Wiring, site: &Site, colour: usize) -> Result<Output> {
        let variables = Variables { colour, ..site.variables };
        let below = |term: &Term, end: usize, what: &str| {
            let fault = |cause: String| {
                self.scope.document.fault(term.text, format!("for pixel {}, {cause}", site.place.pixel))
            };
            match term.formula.value(&variables).map_err(|error| fault(error.one_line()))? {
                value if value.fract() != 0.0 => Err(fault(format!(
                    "this gives {value}, which is not a whole number. Use `//` to divide and round down"
                ))),
                value if (0.0..end as f64).contains(&value) => Ok(value as usize),
                value => Err(fault(format!("this gives {value}, but {what} are counted from 0 to {}", end - 1))),
            }
        };
        let chip = wiring.chip.as_ref().map_or(Ok(0), |chip| below(chip, self.chips.len(), "the board's chips"))?;
        let outputs: usize = self.chips[chip..].iter().map(|(_, grid)| grid.count()).sum();
        let (chip, led) = match &wiring.address {
            Address::RowAndColumn(row, column) => {
                let grid = &self.chips[chip].1;
                let row = below(row, grid.rows, "the chip's rows")?;
                (chip, LedId { row, column: below(column, grid.columns, "the chip's columns")? })
            }
            Address::Number(number) => self.numbered(chip, below(number, outputs, "the outputs")?),
            Address::InOrder => match site.rank * wiring.colours.len() + colour {
                number if number < outputs => self.numbered(chip, number),
                _ => return Err(self.blame(site, self.too_few_outputs(chip, outputs, site))),
            },
        };
        Ok(Output { chip, led, colour: wiring.colours[colour] })
    }

    /// Outputs are counted row by row from the first one of `chip`, and on through the later chips.
    fn numbered(&self, mut chip: usize, mut number: usize) -> (usize, LedId) {
        while number >= self.chips[chip].1.count() {
            number -= self.chips[chip].1.count();
            chip += 1;
        }
        let columns = self.chips[chip].1.columns;
        (chip, LedId { row: number / columns, column: number % columns })
    }

    fn too_few_outputs(&self, chip: usize, outputs: usize, site: &Site) -> Error {
        let outputs = counted(outputs as u64, "output");
        Error::new(format!(
            "no output is left for pixel {}, because {} has only {outputs}",
            site.place.pixel, self.chips[chip].0
        ))
        .help("add chips, or say with `output` how the LEDs are wired")
    }
}
