//! What needs the table of buses: from a name or a frame to its descriptor.

use super::descriptor::{Bus, Content};
use super::frame::Frame;
use super::kind::{BusKind, Wire};
use super::parameter::Parameter;
use super::protocol::Decoder;
use super::scale::Scale;
use super::spec::BusSpec;
use super::wiring::Wiring;
use super::{BUSES, spi, uart};
use crate::capture::Probe;
use crate::error::{Error, Result};
use crate::text::list;

impl BusKind {
    pub fn all() -> impl Iterator<Item = BusKind> + Clone {
        BUSES.iter().map(|bus| bus.kind)
    }

    pub fn from_name(name: &str) -> Result<BusKind> {
        let found = BusKind::all().find(|kind| kind.name().eq_ignore_ascii_case(name));
        let known = || BusKind::all().map(BusKind::name);
        found.ok_or_else(|| {
            let error = Error::new(format!("there is no bus `{name}`")).suggest(name, known());
            error.help(format!("the buses are {}. Write one with its wires, as in i2c:scl=D0:sda=D1", list(known())))
        })
    }

    #[inline]
    pub fn descriptor(self) -> &'static Bus {
        BUSES.iter().find(|bus| bus.kind.key == self.key).expect("every kind has its entry in the table")
    }

    /// Whether each wire carries a stream of words, which only pauses and line ends split into frames.
    pub fn carries_streams(self) -> bool {
        self.descriptor().content == Content::Text
    }

    /// The wires that this bus can have, with their keys in `--bus`.
    pub fn wires(self) -> &'static [(Wire, &'static str)] {
        self.descriptor().wires
    }

    /// The wire's key in `--bus`, or nothing if this bus has no such wire.
    pub fn key(self, wire: Wire) -> &'static str {
        self.wires().iter().find(|(known, _)| *known == wire).map_or("", |(_, key)| key)
    }
}

impl BusSpec {
    /// The length of a word, which only SPI and UART let the user choose.
    pub fn word_bits(&self) -> u32 {
        self.options.get(&spi::WORD_SIZE).or(self.options.get(&uart::DATA_BITS)).unwrap_or(8)
    }
}

impl Parameter {
    /// In the order of the reports.
    pub fn of(bus: BusKind) -> &'static [Parameter] {
        bus.descriptor().parameters
    }

    pub fn find(bus: BusKind, name: &str) -> Result<&'static Parameter, String> {
        let all = Parameter::of(bus);
        all.iter().find(|parameter| parameter.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            format!(
                "{} has no parameter `{name}`. Its parameters are {}",
                bus.name(),
                list(all.iter().map(|known| known.name))
            )
        })
    }
}

impl Decoder {
    /// Lane n of the steps to come carries `probes[n]`.
    pub fn new(spec: &BusSpec, probes: &[Probe], scale: Scale) -> Result<Decoder> {
        (spec.kind.descriptor().decoder)(spec, Wiring::new(spec, probes), scale)
    }
}

impl Frame {
    /// The address that it is sent to, on a bus that has addresses.
    #[inline]
    pub fn target(&self) -> Option<u16> {
        self.head.map(|head| head.address.value()).or_else(|| (self.kind.descriptor().address)(self))
    }

    /// Appends a space and the frame in words, such as `mosi 9F 00  miso 00 EF`. `acks` is false where an acknowledge
    /// bit means nothing.
    pub fn push_summary(&self, out: &mut String, acks: bool) {
        let start = out.len();
        (self.kind.descriptor().text)(self, out, acks);
        let is_empty = out.len() == start;
        let mut remark = |applies: bool, text: &str| {
            if applies {
                out.push_str(text);
            }
        };
        remark(is_empty, " (empty)");
        remark(self.alignment_unknown, " (alignment unknown)");
        remark(self.unfinished, " (the capture ends here)");
        remark(self.continued, " (continued)");
    }

    pub fn summary(&self) -> String {
        let mut summary = String::new();
        self.push_summary(&mut summary, true);
        summary.trim_start().to_owned()
    }
}
