//! CE-D8, the W2RG012RN's three-wire bus: SPI bytes with a device word in front and an answer wire.

use super::descriptor::{Bus, Content};
use super::detect::{Candidate, Dialect, Evidence};
use super::kind::{BusKind, Polarity, Wire};
use super::spec::BusSpec;
use super::{frame_text, json, sp, spi};

impl BusKind {
    pub const CE_D8: BusKind = BusKind::named("ce-d8");
}

pub static BUS: Bus = Bus {
    kind: BusKind::CE_D8,
    usage: "ce-d8:scl=SCL:sda=SDA:ce=CE[:sdo=SDO]",
    wires: sp::WIRES,
    needed_wires: &[&[Wire::Clock], &[Wire::Data], &[Wire::Select]],
    options: &[],
    ignored_keys: &[],
    parameters: sp::PARAMETERS,
    limits: &[],
    rules: &[],
    content: Content::Words,
    implies_chip: true,
    decoder: spi::new_decoder,
    frame_rules: None,
    detect: |evidence| spi::candidates(evidence).iter().filter_map(|spi| from_spi(evidence, spi)).collect(),
    measure_options: None,
    silence: |_| "SCL never rises while CE is low. Check the probe of CE.".to_owned(),
    text: frame_text::plain_words,
    json: json::plain_words,
    address: |frame| frame.data.first().map(|word| u16::from(word >> 1)),
};

/// SPI is CE-D8 if every frame is a write that begins with a device word.
fn from_spi(evidence: &Evidence, spi: &Candidate) -> Option<Candidate> {
    const LONGEST_USUAL_SPI_FRAME: usize = 8;
    let names = || spi.spec.wires.iter().filter_map(|(_, channel)| evidence.activity(*channel)).map(|wire| &wire.name);
    let options = &spi.spec.options;
    let has_its_mode = options.get(&spi::CS_POLARITY) == Some(Polarity::ActiveLow) && spi::samples_rising(options);
    spi.spec.channel(Wire::Data).filter(|_| has_its_mode)?;
    let as_answer = |&(wire, channel): &(Wire, _)| (if wire == Wire::Miso { Wire::Answer } else { wire }, channel);
    let spec = BusSpec::new(BusKind::CE_D8, spi.spec.wires.iter().map(as_answer));
    let mut fits = Vec::new();
    let mut longest = 0;
    let trial = evidence.decode(&spec, spi::new_decoder, |frame| {
        if !frame.unfinished && !frame.alignment_unknown {
            let is_write =
                matches!(frame.data[..], [first, _, _, ..] if sp::is_device_word(first, 8) && first & 1 == 0);
            fits.push(is_write && frame.stray.is_empty());
            longest = longest.max(frame.words.len());
        }
    });
    let has_own_names = names().filter(|name| name.is_from(Dialect::I2c)).count() == 2;
    let advantage = match () {
        _ if names().any(|name| name.is_from(Dialect::Spi)) => -1.0,
        _ if has_own_names => 1.0,
        _ if longest > LONGEST_USUAL_SPI_FRAME => 0.1,
        _ => -0.005,
    };
    let candidate = Candidate { support: spi.support, ..Candidate::new(spec, trial, spi.rank.plus(advantage)) };
    (!fits.is_empty() && fits.iter().all(|fits| *fits)).then_some(candidate)
}
