//! One chip on one bus of one capture.

use std::sync::Arc;

use super::description::{Attachment, Description};
use super::expr::{Formula, Scope};
use super::multiplexer::MultiplexerPort;
use super::state::State;
use crate::bus::Wire;
use crate::capture::ChannelId;
use crate::timing::Limit;
use crate::units::{Hertz, Tick};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PinSource {
    Absent,
    Channel(ChannelId),
    Rate(Hertz),
}

#[derive(Clone, Debug)]
pub struct Device {
    pub description: Arc<Description>,
    pub options: Vec<f64>,
    pub pins: Vec<PinSource>,
    /// Its `name=`, or the chip's name with a number where there are several.
    pub label: String,
    /// A position among the analysis's buses.
    pub bus: usize,
    pub(super) attachment: Arc<Attachment>,
    pub multiplexer: Option<MultiplexerPort>,
    /// Its position from the controller, and the number of chips.
    pub chain: (usize, usize),
    /// Nobody declared it; its bus implies it.
    pub implied: bool,
}

impl Device {
    /// The same chip, marked as taken for granted: what it finds is never an error.
    pub fn implied(self) -> Device {
        Device { implied: true, ..self }
    }

    pub fn attachment(&self) -> &Attachment {
        &self.attachment
    }

    pub fn scope<'a>(&'a self, state: &'a State, now: Tick) -> Scope<'a> {
        Scope::new(state, &self.options, now)
    }

    /// `formula` with all worked out that this chip's options and pins settle. `state` is any state of the chip.
    pub(super) fn simplified(&self, formula: &Formula, state: &State) -> Formula {
        formula.simplified(&self.scope(state, Tick(0)), |pin| matches!(self.pins[pin], PinSource::Channel(_)))
    }

    /// Reset values, all of them assumed.
    pub fn power_on(&self) -> State {
        let mut state = self.description.power_on();
        for (pin, source) in self.pins.iter().enumerate() {
            match source {
                PinSource::Absent => {}
                PinSource::Channel(_) => state.give_pin(pin, 0.0),
                PinSource::Rate(rate) => state.give_pin(pin, rate.0),
            }
        }
        state
    }

    /// Whether an SPI frame of this many bits is what the chip, or its chain, expects.
    pub fn takes_frame_of(&self, bits: u64) -> bool {
        // A chip with one long word counts bits, and any number of them is legal.
        self.description.shift.is_some()
            || self.attachment().spi.as_ref().is_some_and(|layout| {
                let wanted = (self.chain.1 * layout.width) as u64;
                bits == wanted
                    || (layout.burst && bits > wanted && (bits - wanted).is_multiple_of(layout.data_bits() as u64))
            })
    }

    pub fn channels(&self) -> impl Iterator<Item = ChannelId> + '_ {
        self.pins.iter().filter_map(|pin| if let PinSource::Channel(channel) = pin { Some(*channel) } else { None })
    }

    /// The select and answer wires that it does not share with the other chips of its bus.
    pub fn own_wires(&self) -> impl Iterator<Item = (Wire, ChannelId)> + '_ {
        self.description.pins.iter().zip(&self.pins).filter_map(|(spec, source)| match source {
            PinSource::Channel(channel) => Some((spec.role.wire()?, *channel)),
            PinSource::Absent | PinSource::Rate(_) => None,
        })
    }

    /// Whether a multiplexer or a select wire can let a frame reach only one of the two.
    pub fn is_selected_apart_from(&self, other: &Device) -> bool {
        let select = |device: &Device| device.own_wires().find(|(wire, _)| *wire == Wire::Select);
        let ports = Option::zip(self.multiplexer, other.multiplexer);
        ports.is_some_and(|(own, theirs)| own != theirs) || select(self) != select(other)
    }

    /// Its own address on the bus at power-on, if the bus has addresses.
    pub fn address(&self) -> Option<u16> {
        self.description.address(self.attachment(), &self.options)
    }

    /// Its timing limits, with those conditional ones that have a value at power-on.
    pub fn limits(&self) -> Vec<Limit> {
        let state = self.power_on();
        let gaps = self
            .attachment()
            .gaps
            .iter()
            .map(|gap| Limit { value: self.scope(&state, Tick(0)).eval(&gap.least).number, ..gap.limit.clone() });
        let fixed = self.attachment().limits_where(|when| self.scope(&state, Tick(0)).holds(when));
        fixed.into_iter().chain(gaps.filter(|gap| gap.value.is_finite())).collect()
    }

    /// One sentence for each option that lies outside the datasheet.
    pub fn undocumented(&self) -> impl Iterator<Item = String> + '_ {
        self.description.options.iter().zip(&self.options).filter_map(|(option, value)| {
            let (least, most) = option.documented.filter(|(least, most)| !(*least..=*most).contains(value))?;
            let (side, bound) = if *value < least { ("starts", least) } else { ("ends", most) };
            let value = option.kind.show(*value);
            Some(format!(
                "The option {}={value} is outside the range in the datasheet, which {side} at {}. Check its value and \
                 its unit.",
                option.name,
                option.kind.show(bound)
            ))
        })
    }
}
