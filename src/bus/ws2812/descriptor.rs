use super::spec::{INVERT, PARAMETERS, SHORTEST_LATCH, THRESHOLD};
use super::{decoder, detect, entries};
use crate::bus::descriptor::{Bus, Content};
use crate::bus::kind::{BusKind, Wire};
use crate::bus::{frame_text, json};

pub static BUS: Bus = Bus {
    kind: BusKind::WS2812,
    usage: "ws2812:din=D0[:threshold=560ns][:latch=50us][:invert=no]",
    wires: &[(Wire::Data, "din")],
    needed_wires: &[&[Wire::Data]],
    options: &[&THRESHOLD, &SHORTEST_LATCH, &INVERT],
    ignored_keys: &[],
    parameters: PARAMETERS,
    limits: &[],
    rules: entries::RULES,
    content: Content::Words,
    implies_chip: true,
    decoder: decoder::new,
    frame_rules: None,
    detect: detect::candidates,
    measure_options: Some(detect::measure_options),
    silence: |_| "DIN holds no whole pulse. Check its probe, and record at 8 MHz or more.".to_owned(),
    text: frame_text::plain_words,
    json: json::plain_words,
    address: |_| None,
};
