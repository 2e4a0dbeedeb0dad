//! What a person looks at as one display: a board, or a chip that is on no board.

use std::ops::Range;
use std::sync::Arc;

use super::request::Board;
use crate::device::{Device, State};
use crate::emulator::{Layout, Picture, Scene};
use crate::error::{Error, Result};
use crate::units::Tick;

#[derive(Clone, Debug)]
pub struct LedDisplay {
    pub label: String,
    /// Positions among the devices of the analysis.
    pub chips: Range<usize>,
    pub board: Option<Board>,
    /// It is a chip that follows another in a chain, so the two are drawn touching, as their modules do.
    pub is_chained: bool,
}

impl LedDisplay {
    /// The declared `devices` end with the chips of `boards`, in their order. Implied devices follow them.
    pub fn all(devices: &[Arc<Device>], boards: &[Board]) -> Result<Vec<LedDisplay>> {
        let declared = devices.iter().filter(|device| !device.implied).count();
        let on_boards = boards.iter().map(Board::chip_count).sum();
        let loose = declared
            .checked_sub(on_boards)
            .ok_or_else(|| Error::new("a board with a chain of chips must be on an SPI bus"))?;
        let of_chip = |position: usize| LedDisplay {
            label: devices[position].label.clone(),
            chips: position..position + 1,
            board: None,
            is_chained: devices[position].chain.0 > 0,
        };
        let mut displays: Vec<LedDisplay> = (0..loose).map(of_chip).collect();
        for (position, board) in boards.iter().enumerate() {
            let has_twin = boards.iter().filter(|other| other.label == board.label).count() > 1;
            let label = if has_twin { format!("{}#{position}", board.label) } else { board.label.clone() };
            let first = displays.last().map_or(0, |last| last.chips.end);
            let chips = first..first + board.chip_count();
            displays.push(LedDisplay { label, chips, board: Some(board.clone()), is_chained: false });
        }
        displays.extend((declared..devices.len()).map(of_chip));
        Ok(displays)
    }

    /// `devices` are those of the whole analysis.
    pub fn has_leds(&self, devices: &[Arc<Device>]) -> bool {
        devices[self.chips.start].description.leds.is_some()
    }

    /// Any board has the name `None`.
    pub fn is_board_named(&self, name: Option<&str>) -> bool {
        self.board.as_ref().is_some_and(|board| {
            name.is_none_or(|name| {
                [&self.label, &board.description.name].iter().any(|own| own.eq_ignore_ascii_case(name))
            })
        })
    }

    /// Of its own chips. `devices` and `states` are those of the whole analysis.
    pub fn pictures(&self, devices: &[Arc<Device>], states: &[State], now: Tick) -> Vec<Picture> {
        self.chips.clone().map(|chip| Picture::of(&devices[chip], &states[chip], now)).collect()
    }

    /// With the pictures of its own chips. A chip that is on no board may change its shape as it runs.
    pub fn scene<'a>(&self, pictures: impl IntoIterator<Item = &'a Picture>) -> Scene<'a> {
        let pictures: Vec<&Picture> = pictures.into_iter().collect();
        let of_chip = || Arc::new(Layout::of_chip(pictures[0]));
        Scene { layout: self.board.as_ref().map_or_else(of_chip, |board| board.layout.clone()), pictures }
    }
}
