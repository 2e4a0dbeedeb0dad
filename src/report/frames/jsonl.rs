//! Frames as JSON, one a line.

use serde::Serialize;

use super::shown;
use crate::analysis::{Event, Plan};
use crate::bus::{Frame, JsonFields};
use crate::device::{Access, FieldValue, Outcome};
use crate::report::finding_json;
use crate::units::Seconds;

#[derive(Serialize)]
struct AccessLine<'a> {
    device: &'a str,
    time: Option<Seconds>,
    read: bool,
    page: Option<&'a str>,
    address: Option<u16>,
    register: Option<&'a str>,
    value: u16,
    effect: &'static str,
    fields: Vec<FieldValue>,
    meaning: String,
}

fn access_line<'a>(access: &Access, plan: &Plan, event: &'a Event) -> AccessLine<'a> {
    let (device, state) = (event.chips[access.device].device(), event.chips[access.device].state());
    let map = &device.description.map;
    AccessLine {
        device: &device.label,
        time: plan.scale.time(access.tick),
        read: access.read,
        page: access
            .place
            .and_then(|place| Some(map.pages[map.register(place.register).page_of(place.index)?].as_str())),
        address: access.address,
        register: access.place.map(|place| map.register(place.register).name.as_str()),
        value: access.value,
        effect: match access.outcome {
            Outcome::Done => "done",
            Outcome::Assumed => "assumed",
            Outcome::Lost(_) | Outcome::Nowhere => "none",
        },
        fields: access.fields(device, state),
        meaning: access.meaning(device, state),
    }
}

pub fn push(out: &mut String, plan: &Plan, bus: usize, frame: &Frame, event: &Event) {
    let mut fields = JsonFields::default();
    fields.add("bus", frame.kind.name());
    fields.add("bus_index", &bus);
    fields.add("frame", &event.number.frame);
    fields.add("transaction", &event.number.transaction);
    fields.add("start", &plan.scale.time(frame.span.start));
    fields.add("end", &plan.scale.time(frame.span.end));
    (frame.kind.descriptor().json)(frame, &plan.buses[bus], &mut fields);
    if !frame.stray.is_empty() {
        fields.add("stray_bits", &frame.stray_text());
    }
    fields.add_if_set("alignment_unknown", frame.alignment_unknown);
    fields.add_if_set("unfinished", frame.unfinished);
    fields.add_if_set("continued", frame.continued);
    let accesses = event.effects.accesses.iter().map(|access| access_line(access, plan, event));
    fields.add("accesses", &accesses.collect::<Vec<_>>());
    fields.add("findings", &shown::findings(event).map(|finding| finding_json(finding, plan)).collect::<Vec<_>>());
    fields.finish(out);
    out.push('\n');
}
