use super::frame_end::FRAME_END;
use super::spec::{ALWAYS_SHIFTS, BIT_ORDER, CPHA, CPOL, CS_POLARITY, PARAMETERS, WORD_SIZE};
use super::{decoder, detect, entries, rules};
use crate::bus::descriptor::{Bus, Content};
use crate::bus::frame::Frame;
use crate::bus::json::JsonFields;
use crate::bus::kind::{BusKind, Polarity, Wire};
use crate::bus::options::BusOption;
use crate::bus::spec::BusSpec;

pub static BUS: Bus = Bus {
    kind: BusKind::SPI,
    usage: "spi:clk=SCK:mosi=SDI[:miso=SDO][:cs=CE][:cpol=0][:cpha=0]\n  \
            [:bitorder=msb-first][:wordsize=8][:cs_polarity=active-low][:shift=selected]\n  \
            [:frame_end=latch|500us|8clocks]",
    wires: &[(Wire::Clock, "clk"), (Wire::Data, "mosi"), (Wire::Miso, "miso"), (Wire::Select, "cs")],
    needed_wires: &[&[Wire::Clock], &[Wire::Data, Wire::Miso]],
    options: &[&CPOL, &CPHA, &BIT_ORDER, &WORD_SIZE, &CS_POLARITY, &ALWAYS_SHIFTS, &FRAME_END],
    ignored_keys: &[],
    parameters: PARAMETERS,
    limits: &[],
    rules: entries::RULES,
    content: Content::Words,
    implies_chip: false,
    decoder: |spec, wiring, scale| match spec.options.get(&FRAME_END) {
        Some(end) => decoder::continuous::new(spec, end, wiring, scale),
        None => decoder::new(spec, wiring, scale),
    },
    frame_rules: Some(rules::new),
    detect: detect::candidates,
    measure_options: None,
    silence,
    text,
    json,
    address: |_| None,
};

fn silence(spec: &BusSpec) -> String {
    let other = CS_POLARITY.spell(spec.options.get(&CS_POLARITY).unwrap_or(Polarity::ActiveLow).opposite());
    format!("The clock never runs while CS is active. If the select is {other}, add cs_polarity={other} to --bus.")
}

/// Such as ` mosi 9F 00  miso 00 EF`.
fn text(frame: &Frame, out: &mut String, _: bool) {
    if !frame.data.is_empty() {
        out.push_str(" mosi");
        frame.push_words(out, &frame.data);
    }
    if !frame.miso.is_empty() {
        out.push_str(if frame.data.is_empty() { " miso" } else { "  miso" });
        frame.push_words(out, &frame.miso);
    }
    frame.push_stray(out);
}

fn json(frame: &Frame, spec: &BusSpec, fields: &mut JsonFields) {
    for (key, wire, words) in [("mosi", Wire::Data, &frame.data), ("miso", Wire::Miso, &frame.miso)] {
        match spec.channel(wire) {
            Some(_) => fields.add_words(key, frame, words),
            None => fields.add(key, &()),
        }
    }
}
