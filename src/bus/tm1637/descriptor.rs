use super::{decoder, detect, rules};
use crate::bus::descriptor::{Bus, Content};
use crate::bus::interval::Interval;
use crate::bus::kind::{BusKind, Wire};
use crate::bus::parameter::Parameter;
use crate::bus::parameter_advice;
use crate::bus::{frame_text, json};

pub static BUS: Bus = Bus {
    kind: BusKind::TM1637,
    usage: "tm1637:clk=CLK:dio=DIO",
    wires: &[(Wire::Clock, "clk"), (Wire::Data, "dio")],
    needed_wires: &[&[Wire::Clock], &[Wire::Data]],
    options: &[],
    ignored_keys: &[],
    parameters: &[
        Parameter::CLOCK_RATE,
        Parameter::time("tLOW", &[Interval::LOW], "CLK low", parameter_advice::CLOCK_PULSE),
        Parameter::time("tHIGH", &[Interval::HIGH], "CLK high", parameter_advice::CLOCK_PULSE),
        Parameter::time("tSU;DAT", &[Interval::DATA_SETUP], "a DIO change to rising CLK", parameter_advice::DATA_SETUP),
        Parameter::time("tHD;DAT", &[Interval::DATA_HOLD], "rising CLK to a DIO change", parameter_advice::DATA_HOLD),
    ],
    limits: &[],
    rules: &[],
    content: Content::Words,
    implies_chip: true,
    decoder: decoder::new,
    frame_rules: Some(rules::new),
    detect: detect::candidates,
    measure_options: None,
    silence: |_| "No START is followed by a whole byte. Check the probe and the pull-up of DIO.".to_owned(),
    text: frame_text::plain_words,
    json: json::plain_words,
    address: |_| None,
};
