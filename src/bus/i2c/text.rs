//! An I2C frame as text and as JSON.

use crate::bus::frame::{Frame, I2cAddress, I2cHead};
use crate::bus::frame_text::{push_bytes, push_word};
use crate::bus::json::JsonFields;
use crate::bus::spec::BusSpec;

/// Such as ` START 0x50 R C0 D0 NACK STOP`.
pub fn push(frame: &Frame, out: &mut String, acks: bool) {
    if !frame.continued {
        out.push_str(if frame.repeated { " repeated START" } else { " START" });
    }
    if let Some(head) = frame.head {
        push_address_and_data(frame, head, out, acks);
    }
    frame.push_stray(out);
    if frame.marks.stopped {
        out.push_str(" STOP");
    }
    if let Some(purpose) = frame.head.and_then(|head| head.address.reserved_for(head.read)) {
        out.extend([" (", purpose, ")"]);
    }
    if frame.marks.skew_decided {
        out.push_str(" (an SDA change was read as data because of skew=)");
    }
}

fn push_address_and_data(frame: &Frame, head: I2cHead, out: &mut String, acks: bool) {
    let digits = if matches!(head.address, I2cAddress::Ten(_)) { 3 } else { 2 };
    out.push_str(" 0x");
    push_word(out, &head.address.value().to_be_bytes()[3 - digits..], digits);
    out.push_str(if head.read { " R" } else { " W" });
    let push_ack = |out: &mut String, ack| {
        if acks && ack == Some(false) {
            out.push_str(" NACK");
        }
    };
    push_ack(out, head.ack);
    let mut data = &frame.data[head.words..];
    for words in frame.words[head.words..].split_inclusive(|word| word.ack == Some(false)) {
        push_bytes(out, data.split_off(..words.len()).unwrap_or_default());
        push_ack(out, words.last().and_then(|word| word.ack));
    }
}

pub fn json(frame: &Frame, _: &BusSpec, fields: &mut JsonFields) {
    let head = frame.head;
    fields.add("address", &head.map(|head| head.address.value()));
    fields.add("ten_bit", &head.is_some_and(|head| matches!(head.address, I2cAddress::Ten(_))));
    if let Some(purpose) = head.and_then(|head| head.address.reserved_for(head.read)) {
        fields.add("reserved", purpose);
    }
    fields.add("read", &head.map(|head| head.read));
    fields.add("repeated_start", &frame.repeated);
    fields.add("stop", &frame.marks.stopped);
    fields.add("address_ack", &head.and_then(|head| head.ack));
    fields.add("data", &frame.data[frame.payload_start()..]);
    fields.add("acks", &frame.words[frame.payload_start()..].iter().map(|word| word.ack).collect::<Vec<_>>());
    fields.add_if_set("skew_decided", frame.marks.skew_decided);
}
