use super::spec::{GLITCH, PARAMETERS, SKEW};
use super::{decoder, detect, entries, rules, text};
use crate::bus::descriptor::{Bus, Content};
use crate::bus::kind::{BusKind, Wire};

pub static BUS: Bus = Bus {
    kind: BusKind::I2C,
    usage: "i2c:scl=D0:sda=D1[:glitch=50ns][:skew=0ns][:ce=CE][:sdo=SDO]",
    wires: &[(Wire::Clock, "scl"), (Wire::Data, "sda"), (Wire::Select, "ce"), (Wire::Answer, "sdo")],
    needed_wires: &[&[Wire::Clock], &[Wire::Data]],
    options: &[&GLITCH, &SKEW],
    ignored_keys: &["address_format"],
    parameters: PARAMETERS,
    limits: &[],
    rules: entries::RULES,
    content: Content::Words,
    implies_chip: false,
    decoder: decoder::new,
    frame_rules: Some(rules::new),
    detect: detect::candidates,
    measure_options: Some(detect::measure_options),
    silence: |_| {
        "No START is followed by a whole byte. Check the probe and the pull-up of SDA, or leave --bus out.".to_owned()
    },
    text: text::push,
    json: text::json,
    address: |_| None,
};
