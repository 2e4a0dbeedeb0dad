use super::spec::{INVERT, KIND, LIMITS, PARAMETERS};
use super::{decoder, detect, entries};
use crate::bus::descriptor::{Bus, Content};
use crate::bus::frame::Frame;
use crate::bus::json;
use crate::bus::kind::Wire;

pub static BUS: Bus = Bus {
    kind: KIND,
    usage: "dmx512:dmx=D0[:invert=no]",
    wires: &[(Wire::Data, "dmx")],
    needed_wires: &[&[Wire::Data]],
    options: &[&INVERT],
    ignored_keys: &["format"],
    parameters: PARAMETERS,
    limits: LIMITS,
    rules: entries::RULES,
    content: Content::Levels,
    implies_chip: false,
    decoder: decoder::new,
    frame_rules: None,
    detect: detect::candidates,
    measure_options: None,
    silence: |_| "No break is followed by a start code. If the probe is on DMX-, add invert=yes to --bus.".to_owned(),
    text,
    json: json::plain_words,
    address: |_| None,
};

/// Such as ` start code 00, 3 slots: FF 80 00`.
fn text(frame: &Frame, out: &mut String, _: bool) {
    let Some((start_code, slots)) = frame.data.split_at_checked(1) else { return };
    out.push_str(" start code");
    frame.push_words(out, start_code);
    out.extend([", ", &crate::text::counted(slots.len() as u64, "slot"), if slots.is_empty() { "" } else { ":" }]);
    frame.push_words(out, slots);
}
