//! The rules of I2C frames that hold with or without a declared chip.

use super::entries;
use super::refusals::Refusals;
use crate::bus::descriptor::{FrameRules, Taker};
use crate::bus::frame::{Frame, I2cHead};
use crate::bus::spec::BusSpec;
use crate::common_rules;
use crate::finding::Finding;

#[derive(Default)]
struct Rules {
    refusals: Refusals,
}

pub fn new(_: &BusSpec) -> Box<dyn FrameRules> {
    Box::new(Rules::default())
}

impl FrameRules for Rules {
    fn frame(&mut self, frame: &Frame, taker: Option<Taker>, out: &mut Vec<Finding>) {
        let Some(head) = frame.head else { return out.extend(empty_frame(frame)) };
        // A chip that takes the frame judges its own refusals, and the end of its reads.
        let refusal = frame.first_refusal().filter(|_| taker.is_none());
        if head.ack.is_some() && !frame.continued && !head.address.is_controller_code() {
            self.refusals.frame(frame, head, refusal.is_some_and(|word| word < head.words), out);
        }
        if let Some(word) = refusal.filter(|word| *word >= head.words) {
            let message = format!(
                "{} did not acknowledge a data byte on SDA. It may be busy or write-protected, or lack that register.",
                head.address
            );
            out.push(Finding::warning(common_rules::NACK, frame.words[word].span, message));
        }
        if head.read && head.ack == Some(true) {
            out.extend(read_after_nack(frame, head));
            out.extend(if taker.is_none() { read_ends_with_ack(frame, head) } else { None });
        }
    }

    fn report_pending(&self, out: &mut Vec<Finding>) {
        self.refusals.report(out);
    }
}

fn empty_frame(frame: &Frame) -> Option<Finding> {
    let message = "SDA makes a START, and the frame ends with no address. \
                   A driver may reset the bus this way. Otherwise look for noise on SDA.";
    let is_empty = frame.bit_count() == 0 && !frame.unfinished;
    is_empty.then(|| Finding::warning(entries::EMPTY_FRAME, frame.span, message.to_owned()))
}

fn read_after_nack(frame: &Frame, head: I2cHead) -> Option<Finding> {
    let data = &frame.words[head.words..];
    let next = data.get(data.iter().position(|word| word.ack == Some(false))? + 1)?;
    let message = format!(
        "The controller reads on after its own NACK. {} has let go of SDA, so the later bytes are not data. \
         Acknowledge every byte but the last.",
        head.address
    );
    Some(Finding::warning(entries::READ_AFTER_NACK, next.span, message))
}

fn read_ends_with_ack(frame: &Frame, head: I2cHead) -> Option<Finding> {
    let last = frame.words[head.words..].last().filter(|word| word.ack == Some(true))?;
    let message = || {
        format!(
            "The controller acknowledged the last byte of a read, so {} may go on holding SDA low. \
             End a read with a NACK.",
            head.address
        )
    };
    (!frame.unfinished && !frame.continues)
        .then(|| Finding::warning(common_rules::READ_ENDS_WITH_ACK, last.span, message()))
}
