//! Frames as a table for spreadsheets, one a row.

use super::meanings::Meanings;
use super::shown;
use crate::analysis::{Event, Plan};
use crate::bus::Frame;

pub const HEADING: &str =
    "start,end,bus,address,direction,acks,data,miso,stray_bits,meaning,findings,frame,transaction,begins,ends\n";

/// A spreadsheet would run a cell that begins like a formula.
fn inert(text: String) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

pub fn push(out: &mut String, plan: &Plan, frame: &Frame, event: &Event, meanings: &mut Meanings) {
    let time = |tick| plan.scale.time(tick).map(|time| time.0.to_string()).unwrap_or_default();
    // With 0x in front, a spreadsheet keeps 1E and 05 as they are.
    let words = |bytes: &[u8]| {
        let mut words = String::new();
        frame.push_words(&mut words, bytes);
        words.replace(' ', " 0x").trim_start().to_owned()
    };
    let acks = frame
        .words
        .iter()
        .filter(|_| frame.marks.has_ack_clocks)
        .map(|word| word.ack.map_or('?', |ack| if ack { 'A' } else { 'N' }));
    let meanings = event.effects.accesses.iter().map(|access| {
        let chip = &event.chips[access.device];
        let mut text = if plan.devices.len() > 1 { format!("{}: ", chip.device().label) } else { String::new() };
        meanings.push(&mut text, event, access);
        text
    });
    let findings = shown::findings(event)
        .map(|finding| format!("{} {}: {}", finding.severity.name(), finding.rule, finding.message));
    let begins = match (frame.marks.has_ack_clocks && !frame.continued, frame.repeated) {
        (true, true) => "repeated START",
        (true, false) => "START",
        (false, _) => "",
    };
    let row = [
        time(frame.span.start),
        time(frame.span.end),
        frame.kind.name().to_owned(),
        frame.head.map(|head| head.address.to_string()).unwrap_or_default(),
        frame.head.map_or("", |head| if head.read { "read" } else { "write" }).to_owned(),
        acks.collect(),
        words(&frame.data[frame.payload_start()..]),
        words(&frame.miso),
        if frame.stray.is_empty() { String::new() } else { format!("0b{}", frame.stray_text()) },
        inert(meanings.collect::<Vec<_>>().join("; ")),
        findings.collect::<Vec<_>>().join("; "),
        event.number.frame.to_string(),
        event.number.transaction.to_string(),
        begins.to_owned(),
        if frame.marks.stopped { "STOP" } else { "" }.to_owned(),
    ];
    let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
    if let (Ok(()), Ok(bytes)) = (writer.write_record(&row), writer.into_inner()) {
        out.push_str(&String::from_utf8_lossy(&bytes));
    }
}
