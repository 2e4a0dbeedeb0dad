//! The wires and the mode of a chip's bus, where that is not I2C.

use std::collections::BTreeSet;

use super::clock::{SPI_PERIOD, STRIP_PERIOD, least_length, period_for, with_margin};
use super::recording::{Net, Recording};
use crate::bus::spi::{CPHA, CPOL, CS_POLARITY, FRAME_END, FrameEnd, samples_rising};
use crate::bus::{BusKind, Interval, Polarity, Wire};
use crate::device::{Attachment, Description, PinRole};
use crate::units::{Tick, Ticks};

/// Gives each wire a name of its own.
#[derive(Default)]
pub struct NetNames(BTreeSet<String>);

impl NetNames {
    pub fn reserve(&mut self, name: &str) {
        self.0.insert(name.to_uppercase());
    }

    /// `key` in upper case, with a number if that is taken.
    pub fn new_net(&mut self, key: &str, starts_high: bool) -> Net {
        let key = key.to_uppercase();
        let mut name = key.clone();
        let mut number = 1;
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{key}{number}");
        }
        Net { name, starts_high }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub kind: BusKind,
    pub clock: Option<Net>,
    pub data: Net,
    pub miso: Option<Net>,
    /// It starts inactive.
    pub select: Option<Net>,
    /// A shift register takes over its bits when this wire rises.
    pub latch: Option<Net>,
    /// Otherwise the chip also works with its select tied active.
    pub needs_select: bool,
    pub samples_rising: bool,
    pub period: Ticks,
    /// The shortest time between two frames, whatever they hold.
    pub gap: Ticks,
    /// Some frames need a longer time after them.
    pub has_conditional_gaps: bool,
    /// Frames carry an address, so several chips can share the select.
    has_addresses: bool,
    /// What ends a frame, if it is not the select.
    frame_end: Option<FrameEnd>,
}

fn has_wire(kind: BusKind, wire: Wire) -> bool {
    kind.wires().iter().any(|(own, _)| *own == wire)
}

/// Whether an SPI controller can make this bus's signals.
pub fn suits_spi(kind: BusKind) -> bool {
    [BusKind::SPI, BusKind::CE_D8, BusKind::SP_D8, BusKind::SP_D7, BusKind::WS2812].contains(&kind)
}

impl Link {
    /// Chips that can tell their frames apart share the clock and the data with those on the `earlier` links.
    /// `own_wire` is the name that the options give to the select or the latch.
    pub fn new(
        description: &Description,
        chip: &Attachment,
        own_wire: Option<&str>,
        earlier: &[&Link],
        names: &mut NetNames,
    ) -> Link {
        let kind = chip.kind;
        let has_addresses = chip.address.is_some();
        let has_select = has_wire(kind, Wire::Select) && description.shift.is_none();
        let latch = description.pins.iter().find(|pin| pin.role == PinRole::Latch).map(|pin| match own_wire {
            Some(name) => Net { name: name.to_owned(), starts_high: false },
            None => names.new_net(&pin.name, false),
        });
        let can_share = |other: &&&Link| other.kind == kind && other.frame_wire().is_some();
        let shared = earlier.iter().find(can_share).filter(|_| has_select || latch.is_some());
        // The TM1637 has pull-ups, and an SPI clock rests at its polarity.
        let is_pulled_up = !suits_spi(kind);
        let cpol = chip.defaults.get(&CPOL).unwrap_or(false);
        let mut net = |wire, shared: Option<&Net>, starts_high| {
            shared.cloned().unwrap_or_else(|| names.new_net(kind.key(wire), starts_high))
        };
        let shared_clock = shared.and_then(|link| link.clock.as_ref());
        let shared_miso = earlier.iter().find_map(|link| link.miso.as_ref());
        let shared_select = shared.filter(|link| link.has_addresses).and_then(|link| link.select.as_ref());
        let is_active_low = chip.defaults.get(&CS_POLARITY) != Some(Polarity::ActiveHigh);
        let own_select = own_wire.map(|name| Net { name: name.to_owned(), starts_high: is_active_low });
        Link {
            kind,
            clock: has_wire(kind, Wire::Clock).then(|| net(Wire::Clock, shared_clock, is_pulled_up || cpol)),
            data: net(Wire::Data, shared.map(|link| &link.data), is_pulled_up),
            miso: (chip.readable && has_wire(kind, Wire::Miso)).then(|| net(Wire::Miso, shared_miso, false)),
            select: has_select.then(|| net(Wire::Select, own_select.as_ref().or(shared_select), is_active_low)),
            latch,
            needs_select: ![BusKind::SP_D8, BusKind::SP_D7].contains(&kind),
            samples_rising: chip.samples_rising.unwrap_or_else(|| samples_rising(&chip.defaults)),
            period: if kind == BusKind::WS2812 { STRIP_PERIOD } else { period_for(chip, SPI_PERIOD) },
            gap: least_length(chip, |interval| interval == Interval::SELECT_GAP),
            has_conditional_gaps: !chip.gaps.is_empty(),
            has_addresses,
            frame_end: chip.defaults.get(&FRAME_END),
        }
    }

    /// The pause after which the chip shows the frame that it was last sent, if it waits for one.
    pub fn latching_rest(&self, recording: &Recording) -> Option<Ticks> {
        match self.frame_end? {
            FrameEnd::Rest(length) => Some(with_margin(length)),
            FrameEnd::Clocks(count) => {
                let period = recording.latest_period(self.clock.as_ref()?)?;
                // Twice as long, because the periods of a clock that is made with a pin may differ.
                Some(Ticks(period.0.saturating_mul(2 * i64::from(count)).min(Tick::LIMIT / 16)))
            }
            FrameEnd::Latch => None,
        }
    }

    /// The wire that tells the chip's frames from those of its neighbours.
    pub fn frame_wire(&self) -> Option<&Net> {
        self.select.as_ref().or(self.latch.as_ref())
    }

    pub fn nets(&self, with_select: bool) -> impl Iterator<Item = (Wire, &Net)> {
        let select = self.frame_wire().filter(|_| with_select);
        let wires = [Wire::Clock, Wire::Data, Wire::Miso, Wire::Select];
        let nets = [self.clock.as_ref(), Some(&self.data), self.miso.as_ref(), select];
        wires.into_iter().zip(nets).filter_map(|(wire, net)| Some((wire, net?)))
    }

    /// The value of `--bus` that decodes it.
    pub fn bus_option(&self, with_select: bool) -> String {
        let mut option = self.kind.name().to_owned();
        option.extend(self.nets(with_select).map(|(wire, net)| format!(":{}={}", self.kind.key(wire), net.name)));
        if let Some(clock) = self.clock.as_ref().filter(|_| self.kind == BusKind::SPI) {
            let cpha = clock.starts_high == self.samples_rising;
            option += &format!(":{}={}:{}={}", CPOL.0, u8::from(clock.starts_high), CPHA.0, u8::from(cpha));
        }
        option
    }
}
