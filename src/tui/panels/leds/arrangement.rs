//! Choosing how large the LEDs are drawn, and where each display goes.

use ratatui::layout::Size;

use super::tile::{Dots, Tile};
use crate::emulator::{Block, Scene, side_by_side};
use crate::report::leds::Density;
use crate::tui::state::App;

/// A panel is reduced at most so many times; beyond that nothing can be made out, and it scrolls instead.
const MOST_REDUCTION: usize = 8;

/// The displays' tiles in rows, each with its place.
pub struct Arrangement<'a> {
    pub tiles: Vec<(Tile<'a>, usize, usize)>,
    pub width: usize,
    pub height: usize,
}

impl<'a> Arrangement<'a> {
    /// Panels are packed with `density`, if there is one. Everything else is drawn with `dots`.
    fn with(dots: Dots, density: Option<Density>, app: &App, scenes: &'a [Scene<'a>], room: Size) -> Arrangement<'a> {
        let displays = &app.recording.plan.displays;
        let caption = usize::from(scenes.len() > 1);
        let tile = |(scene, first_chip): (&'a Scene, usize)| {
            let packed = density.filter(|_| may_pack(scene)).map(Dots::Packed);
            Tile::new(scene, first_chip, packed.unwrap_or(dots), room.width.into())
        };
        let tiles: Vec<Tile> =
            scenes.iter().zip(displays.iter().map(|display| display.chips.start)).map(tile).collect();
        let blocks = tiles.iter().zip(displays).map(|(tile, display)| Block {
            width: tile.width,
            height: caption + tile.height,
            is_chained: display.is_chained,
        });
        let (corners, (width, height)) = side_by_side(blocks, room.width.into(), 0);
        let tiles = tiles.into_iter().zip(corners).map(|(tile, (x, y))| (tile, x, y + caption)).collect();
        Arrangement { tiles, width, height }
    }

    /// With the largest dots that fit. If none do, the LEDs are folded and scroll.
    pub fn best(app: &App, scenes: &'a [Scene<'a>], room: Size) -> Arrangement<'a> {
        let has_colour = app.theme.has_colour();
        let sizes: &[Dots] = if has_colour { &[Dots::Large, Dots::Round, Dots::Dense] } else { &[Dots::Symbols] };
        let smallest = sizes[sizes.len() - 1];
        let braille = (1..=MOST_REDUCTION).map(|scale| Density::Braille { scale });
        let densities = [Density::HalfBlocks].into_iter().chain(braille);
        let choices = sizes.iter().map(|dots| (*dots, None)).chain(densities.map(|density| (smallest, Some(density))));
        let mut tried = choices.map(|(dots, density)| Arrangement::with(dots, density, app, scenes, room));
        tried.find(|all| all.fits(room)).unwrap_or_else(|| Arrangement::with(smallest, None, app, scenes, room))
    }

    fn fits(&self, room: Size) -> bool {
        self.height <= room.height.into() && self.tiles.iter().all(|(tile, ..)| tile.is_whole(room.width.into()))
    }

    /// That of its coarsest tile.
    pub fn coarseness(&self) -> usize {
        self.tiles.iter().map(|(tile, ..)| tile.coarseness()).max().unwrap_or(0)
    }

    /// The most pixels along each side that share one dot.
    pub fn reduction(&self) -> usize {
        self.tiles.iter().map(|(tile, ..)| tile.reduction()).max().unwrap_or(1)
    }
}

/// A small chip on no board says more with a character for each LED, even if it has to scroll.
fn may_pack(scene: &Scene) -> bool {
    const MOST_UNPACKED: usize = 16;
    let layout = &scene.layout;
    layout.is_panel() && (layout.is_board || layout.columns.max(layout.rows) > MOST_UNPACKED)
}
