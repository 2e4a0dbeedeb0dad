//! One chip or board on a bench, with the wires that lead to it.

use std::path::Path;

use super::link::{Link, NetNames, suits_spi};
use super::recording::Net;
use crate::board::{Board, BoardDescription, built_in_boards};
use crate::bus::{BusKind, Wire};
use crate::device::{Attachment, DataMark, Description, DeviceRequest, PinRole, built_in};
use crate::error::{Error, Result};
use crate::options::OptionString;
use crate::text::list;
use crate::units::Hertz;

/// Datasheets call the select by either name.
const SELECT_KEYS: [&str; 2] = ["cs", "ce"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    I2c,
    Serial,
}

/// A chip or a board as the user spelled it.
pub struct PartRequest {
    /// Without `bus=`, which names a kind of bus here and a position in `--device`.
    spelled: OptionString,
    label: String,
    chips: Vec<DeviceRequest>,
    is_board: bool,
    /// The buses that it may use.
    kinds: Vec<BusKind>,
}

pub struct ChipPin {
    pub key: String,
    pub net: Net,
    /// Otherwise the chip is emulated as if the pin had not been captured.
    pub is_connected: bool,
    /// The chip cannot follow its serial bus without it.
    serves_link: bool,
}

pub struct Part {
    request: PartRequest,
    pub link: Option<Link>,
    pub pins: Vec<ChipPin>,
    /// `None` while a part that has both has had no traffic.
    pub interface: Option<Interface>,
    /// The test has taken the select or the latch as a pin.
    pub select_is_taken: bool,
}

impl PartRequest {
    pub fn parse(text: &str) -> Result<PartRequest> {
        let mut spelled = OptionString::parse(text)?;
        let wanted = spelled.take("bus");
        let (label, chips, is_board) = parse_chips(&spelled)?;
        let is_common = |kind: &BusKind| chips.iter().all(|chip| chip.description.on(*kind).is_some());
        let mut kinds: Vec<BusKind> = BusKind::all().filter(is_common).collect();
        if let Some(wanted) = wanted {
            let choices = list(kinds.iter().map(|kind| kind.name()));
            kinds.retain(|kind| kind.name().eq_ignore_ascii_case(&wanted));
            if kinds.is_empty() {
                let error = Error::new(format!("{label} has no bus `{wanted}`"));
                return Err(error.help(format!("on a bench, bus= takes one of {choices}")));
            }
        }
        kinds.retain(|kind| [BusKind::I2C, BusKind::TM1637].contains(kind) || suits_spi(*kind));
        if kinds.is_empty() {
            return Err(Error::new(format!("{label} has no bus that a bench can drive")));
        }
        let request = PartRequest { spelled, label, chips, is_board, kinds };
        request.check_given_wires()?;
        Ok(request)
    }

    /// The chips' pins, each with the wire that the options give it. A pin that is given a clock rate is left out.
    fn pins(&self) -> impl Iterator<Item = (&str, PinRole, Option<&str>)> {
        let pins = self.chips.iter().flat_map(|chip| chip.description.pins.iter().zip(&chip.pins));
        let pins = pins.map(|(spec, given)| (spec.name.as_str(), spec.role, given.as_deref()));
        let is_rate = |given: &str| given.parse::<Hertz>().is_ok() && given.parse::<u8>().is_err();
        pins.filter(move |(_, role, given)| !(*role == PinRole::Clock && given.is_some_and(is_rate)))
    }

    pub fn given_wires(&self) -> impl Iterator<Item = &str> {
        self.pins().filter_map(|(.., given)| given)
    }

    fn check_given_wires(&self) -> Result<()> {
        for (key, role, name) in self.pins().filter_map(|(key, role, given)| Some((key, role, given?))) {
            if role == PinRole::Answer {
                let error = Error::new(format!("a bench does not drive the output `{key}` of {}", self.label));
                return Err(error.help(format!("leave {key}= out")));
            }
            let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            if !is_word || !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
                let error = Error::new(format!("{key}={name}: this cannot be the name of a wire"));
                return Err(error.help("begin with a letter, and use letters, digits and `_`"));
            }
        }
        Ok(())
    }

    /// Of several, the one whose frames are plain bytes inside a select comes first.
    fn serial_attachment(&self) -> Option<&Attachment> {
        let kinds = self.kinds.iter().filter(|kind| **kind != BusKind::I2C);
        let kind = kinds.min_by_key(|kind| ![BusKind::SPI, BusKind::CE_D8].contains(kind))?;
        self.chips[0].description.on(*kind)
    }
}

/// The label, the chips, and whether they are on a board.
fn parse_chips(spelled: &OptionString) -> Result<(String, Vec<DeviceRequest>, bool)> {
    let text = spelled.to_string();
    if BoardDescription::is_meant_by(&text) {
        let board = Board::parse(&text, Path::new(""))?;
        return Ok((board.label, board.chips, true));
    }
    let path = Path::new(&spelled.name);
    if path.extension().is_none() && !path.is_file() && Description::find(&spelled.name, Path::new("")).is_err() {
        return Err(unknown_part(&spelled.name)?);
    }
    let chip = DeviceRequest::parse(&text, Path::new(""))?;
    Ok((chip.name.clone().unwrap_or_else(|| chip.description.name.clone()), vec![chip], false))
}

fn unknown_part(name: &str) -> Result<Error> {
    let chips: Vec<String> = built_in()?.iter().map(|chip| chip.name.clone()).collect();
    let boards: Vec<String> = built_in_boards()?.iter().map(|board| board.name.clone()).collect();
    let error = Error::new(format!("there is no chip or board `{name}`")).suggest(name, chips.iter().chain(&boards));
    Ok(error.help(format!("give a file, a chip ({}) or a board ({})", list(chips), list(boards))))
}

fn is_select(key: &str, role: PinRole) -> bool {
    role.wire() == Some(Wire::Select) || SELECT_KEYS.contains(&key)
}

impl Part {
    pub fn new(request: PartRequest, earlier: &[Part], names: &mut NetNames) -> Part {
        let links: Vec<&Link> = earlier.iter().filter_map(|part| part.link.as_ref()).collect();
        let own_select = request.pins().find(|(key, role, _)| is_select(key, *role)).and_then(|(.., given)| given);
        let description = &request.chips[0].description;
        let attachment = request.serial_attachment();
        let link = attachment.map(|chip| Link::new(description, chip, own_select, &links, names));
        let data_pin = attachment.and_then(|chip| match chip.data_mark {
            DataMark::Pin(pin) => Some(description.pins[pin].name.as_str()),
            DataMark::ControlByte | DataMark::None => None,
        });
        let select = link.as_ref().and_then(Link::frame_wire);
        let mut pins: Vec<ChipPin> = Vec::new();
        for (key, role, given) in request.pins().filter(|(_, role, _)| *role != PinRole::Answer) {
            let starts_high = matches!(role, PinRole::Reset | PinRole::Select);
            let net = match (given, select.filter(|_| is_select(key, role))) {
                (Some(name), _) => Net { name: name.to_owned(), starts_high },
                (None, _) if pins.iter().any(|pin| pin.key == key) => continue,
                (None, Some(select)) => select.clone(),
                (None, None) => names.new_net(key, starts_high),
            };
            let serves_link = role == PinRole::Latch || data_pin == Some(key);
            pins.push(ChipPin { key: key.to_owned(), net, is_connected: given.is_some(), serves_link });
        }
        let interface = match (request.kinds.contains(&BusKind::I2C), link.is_some()) {
            (true, true) => None,
            (true, false) => Some(Interface::I2c),
            (false, _) => Some(Interface::Serial),
        };
        Part { select_is_taken: false, request, link, pins, interface }
    }

    pub fn label(&self) -> &str {
        &self.request.label
    }

    pub fn is_board(&self) -> bool {
        self.request.is_board
    }

    pub fn chips(&self) -> &[DeviceRequest] {
        &self.request.chips
    }

    pub fn has_chip(&self, name: &str) -> bool {
        self.chips().iter().any(|chip| chip.description.name.eq_ignore_ascii_case(name))
    }

    /// Its link, if it has had traffic there or has no other bus.
    pub fn link_in_use(&self) -> Option<&Link> {
        self.link.as_ref().filter(|_| self.interface == Some(Interface::Serial))
    }

    pub fn select_is_connected(&self) -> bool {
        self.select_is_taken || self.link.as_ref().is_some_and(|link| link.needs_select)
    }

    pub fn connected_pins(&self) -> impl Iterator<Item = &ChipPin> {
        self.pins.iter().filter(|pin| pin.is_connected || (pin.serves_link && self.link_in_use().is_some()))
    }

    /// Each pin that a test can take, by its key.
    pub fn nets(&self) -> Vec<(&str, &Net)> {
        let mut nets: Vec<(&str, &Net)> = self.pins.iter().map(|pin| (pin.key.as_str(), &pin.net)).collect();
        for (link, (wire, net)) in self.link.iter().flat_map(|link| link.nets(true).map(move |net| (link, net))) {
            match wire {
                Wire::Select => nets.extend(SELECT_KEYS.map(|key| (key, net))),
                Wire::Clock | Wire::Data => nets.push((link.kind.key(wire), net)),
                Wire::Miso | Wire::Answer => {}
            }
        }
        nets
    }

    /// The value of `--device` or `--board` that puts it on the bus at this position.
    pub fn option(&self, bus: usize) -> String {
        let mut spelled = self.request.spelled.clone();
        let is_given = |key: &str| self.request.pins().any(|(own, _, given)| own == key && given.is_some());
        let taken = self.connected_pins().filter(|pin| !is_given(&pin.key));
        spelled.pairs.extend(taken.map(|pin| (pin.key.clone(), pin.net.name.clone())));
        spelled.pairs.push(("bus".to_owned(), bus.to_string()));
        spelled.to_string()
    }
}
