use super::spec::{BAUD_RATE, BIT_ORDER, DATA_BITS, INVERT_RX, INVERT_TX, KIND, PARAMETERS, PARITY, RX, STOP_BITS, TX};
use super::{decoder, detect, entries, text};
use crate::bus::descriptor::{Bus, Content};

pub static BUS: Bus = Bus {
    kind: KIND,
    usage: "uart:rx=RX:tx=TX[:baudrate=115200][:data_bits=8][:parity=none][:stop_bits=1]\n  \
            [:bit_order=lsb-first][:invert_rx=no][:invert_tx=no]",
    wires: &[(RX.wire, RX.key), (TX.wire, TX.key)],
    needed_wires: &[&[RX.wire, TX.wire]],
    options: &[&BAUD_RATE, &DATA_BITS, &PARITY, &STOP_BITS, &BIT_ORDER, &INVERT_RX, &INVERT_TX],
    ignored_keys: &["format"],
    parameters: PARAMETERS,
    limits: &[],
    rules: entries::RULES,
    content: Content::Text,
    implies_chip: false,
    decoder: decoder::new,
    frame_rules: None,
    detect: detect::candidates,
    measure_options: Some(detect::measure_options),
    silence: |_| "No start bit is followed by a whole word. Check baudrate= and the inversion in --bus.".to_owned(),
    text: text::push,
    json: text::json,
    address: |_| None,
};
