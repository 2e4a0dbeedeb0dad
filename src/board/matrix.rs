//! A `[[matrix]]`: rows and columns of LEDs, which may be made of chained blocks.

use super::expression::Variables;
use super::raw;
use super::scope::{Scope, TURNS};
use super::wiring::{LayoutBuilder, Site};
use crate::document::Text;
use crate::emulator::{Place, Turn};
use crate::error::Result;

#[derive(Clone, Copy)]
struct Corner {
    is_right: bool,
    is_bottom: bool,
}

const CORNERS: [(&str, Corner); 4] = [
    ("top-left", Corner { is_right: false, is_bottom: false }),
    ("top-right", Corner { is_right: true, is_bottom: false }),
    ("bottom-left", Corner { is_right: false, is_bottom: true }),
    ("bottom-right", Corner { is_right: true, is_bottom: true }),
];

/// The way that a wire visits every cell of a rectangle.
struct Route {
    start: Corner,
    along_columns: bool,
    is_serpentine: bool,
}

impl Route {
    fn read(scope: &Scope, [start, along, serpentine]: [&Option<Text>; 3]) -> Result<Route> {
        Ok(Route {
            start: scope.word(start, &CORNERS)?,
            along_columns: scope.word(along, &[("rows", false), ("columns", true)])?,
            is_serpentine: scope.truth(serpentine, false)?,
        })
    }

    /// How many cells the wire visits before this one.
    fn rank(&self, (x, y): (usize, usize), (width, height): (usize, usize)) -> usize {
        let x = if self.start.is_right { width - 1 - x } else { x };
        let y = if self.start.is_bottom { height - 1 - y } else { y };
        let (line, step, length) = if self.along_columns { (x, y, height) } else { (y, x, width) };
        line * length + if self.is_serpentine && line % 2 == 1 { length - 1 - step } else { step }
    }
}

struct Blocks {
    /// As a person sees one on the board.
    width: usize,
    height: usize,
    turn: Turn,
    route: Route,
}

impl Blocks {
    /// A matrix without `blocks` is one block.
    fn read(scope: &Scope, blocks: Option<&raw::Blocks>, (width, height): (usize, usize)) -> Result<Blocks> {
        let Some(blocks) = blocks else {
            return Ok(Blocks { width, height, turn: Turn::None, route: Route::read(scope, [&None; 3])? });
        };
        let part_of = |text: &Text, whole: usize| match scope.length(text)? {
            part if whole.is_multiple_of(part) => Ok(part),
            part => Err(scope
                .document
                .fault(text, format!("{whole} pixels cannot be divided into blocks of {part} pixels"))),
        };
        Ok(Blocks {
            width: part_of(&blocks.width, width)?,
            height: part_of(&blocks.height, height)?,
            turn: scope.word(&blocks.turn, &TURNS)?,
            route: Route::read(scope, [&blocks.start, &blocks.along, &blocks.serpentine])?,
        })
    }
}

pub fn add_matrix(builder: &mut LayoutBuilder, matrix: &raw::Matrix) -> Result<()> {
    let scope = builder.scope;
    let (left, top) = scope.corner(&matrix.at)?;
    let width = scope.length(&matrix.width)?;
    let height = matrix.height.as_ref().map_or(Ok(1), |height| scope.length(height))?;
    let route = Route::read(scope, [&matrix.start, &matrix.along, &matrix.serpentine])?;
    let blocks = Blocks::read(scope, matrix.blocks.as_ref(), (width, height))?;
    let wiring = builder.wiring(&matrix.output, &matrix.colours)?;
    let seen_size = (blocks.width, blocks.height);
    let block_counts = (width / blocks.width, height / blocks.height);
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let block_number = blocks.route.rank((x / blocks.width, y / blocks.height), block_counts);
        let last = (blocks.width - 1, blocks.height - 1);
        let own = blocks.turn.reversed().apply((x % blocks.width, y % blocks.height), last);
        let n = block_number * blocks.width * blocks.height + route.rank(own, blocks.turn.size(seen_size));
        let site = Site {
            place: Place::dot((left + x) as f32, (top + y) as f32),
            variables: Variables { x: own.0, y: own.1, n, block_number, ..Variables::default() },
            rank: n,
            span: matrix.width.span(),
        };
        builder.add(&wiring, &site)?;
    }
    Ok(())
}
