use super::spec::{PARAMETERS, WIRES};
use super::{decoder, detect, entries};
use crate::bus::descriptor::{Bus, Content};
use crate::bus::kind::{BusKind, Wire};
use crate::bus::{frame_text, json};

pub static D8: Bus = Bus {
    kind: BusKind::SP_D8,
    usage: "sp-d8:scl=SCL:sda=SDA[:ce=CE][:sdo=SDO]",
    wires: WIRES,
    needed_wires: &[&[Wire::Clock], &[Wire::Data]],
    options: &[],
    ignored_keys: &[],
    parameters: PARAMETERS,
    limits: &[],
    rules: entries::RULES,
    content: Content::Words,
    implies_chip: true,
    decoder: decoder::new,
    frame_rules: None,
    detect: |evidence| detect::candidates(evidence, BusKind::SP_D8),
    measure_options: None,
    silence: |_| "SDA holds no start signal. Check its probe, or leave --bus out to have the bus detected.".to_owned(),
    text: frame_text::plain_words,
    json: json::plain_words,
    address: |frame| frame.data.first().map(|word| u16::from(word >> 1)),
};

pub static D7: Bus = Bus {
    kind: BusKind::SP_D7,
    usage: "sp-d7:scl=SCL:sda=SDA[:ce=CE][:sdo=SDO]",
    detect: |evidence| detect::candidates(evidence, BusKind::SP_D7),
    address: |frame| frame.data.first().map(|word| u16::from(*word)),
    ..D8
};
