//! Notices a TM1637 bus on which nothing ever acknowledges.

use crate::bus::descriptor::{FrameRules, Taker};
use crate::bus::frame::Frame;
use crate::bus::spec::BusSpec;
use crate::common_rules;
use crate::finding::Finding;
use crate::units::Span;

#[derive(Default)]
struct Rules {
    /// From the first byte that shows no acknowledge to the latest.
    unanswered: Option<Span>,
    was_answered: bool,
}

pub fn new(_: &BusSpec) -> Box<dyn FrameRules> {
    Box::new(Rules::default())
}

impl FrameRules for Rules {
    fn frame(&mut self, frame: &Frame, _: Option<Taker>, _: &mut Vec<Finding>) {
        self.was_answered |= frame.words.iter().any(|word| word.ack == Some(true));
        for word in frame.words.iter().filter(|word| word.ack == Some(false)) {
            self.unanswered.get_or_insert(word.span).end = word.span.end;
        }
    }

    fn report_pending(&self, out: &mut Vec<Finding>) {
        let message = "No byte is acknowledged. Either the driver holds DIO high during the ninth clock, or no chip \
                       is connected. The bytes are taken to reach the chip.";
        let unanswered = self.unanswered.filter(|_| !self.was_answered);
        out.extend(unanswered.map(|span| Finding::warning(common_rules::NACK, span, message.to_owned())));
    }
}
