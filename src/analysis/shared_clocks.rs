//! Notices two SPI selects on one clock that are active for the same transfer.

use crate::bus::spi::FRAME_END;
use crate::bus::spi::SELECT_OVERLAP;
use crate::bus::{BusKind, BusSpec, Frame, Wire};
use crate::capture::Header;
use crate::finding::Finding;
use crate::units::Span;

pub struct SharedClocks {
    /// Two buses on one clock, and what to say if their frames overlap.
    pairs: Vec<([usize; 2], String)>,
    /// For each bus, the words of its latest frame.
    latest: Vec<Option<Span>>,
}

impl SharedClocks {
    pub fn new(buses: &[BusSpec], header: &Header) -> SharedClocks {
        let select = |bus: usize| buses[bus].channel(Wire::Select).map_or("", |channel| &header.channel(channel).name);
        let message = |first, second| {
            format!(
                "{} and {} are both active during one transfer. Both devices take the data, and both may drive MISO. \
                 Release one select before you assert the other.",
                select(first),
                select(second)
            )
        };
        let all = (0..buses.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        // A shift register takes every clock, and its latch selects nothing.
        let has_select = |bus: usize| buses[bus].kind == BusKind::SPI && buses[bus].options.get(&FRAME_END).is_none();
        let sharing = all.filter(|&(a, b)| has_select(a) && has_select(b) && buses[a].shares_a_clock_with(&buses[b]));
        let pairs = sharing.map(|(first, second)| ([first, second], message(first, second))).collect();
        SharedClocks { pairs, latest: vec![None; buses.len()] }
    }

    /// Frames must come in the order of their ends.
    #[inline]
    pub fn frame(&mut self, bus: usize, frame: &Frame, out: &mut Vec<Finding>) {
        let (Some(first), Some(last), false) = (frame.words.first(), frame.words.last(), self.pairs.is_empty()) else {
            return;
        };
        let own = Span::new(first.span.start, last.span.end);
        for (pair, message) in self.pairs.iter().filter(|(pair, _)| pair.contains(&bus)) {
            let theirs = self.latest[pair[usize::from(pair[0] == bus)]];
            if let Some(theirs) = theirs.filter(|theirs| theirs.end > own.start && theirs.start < own.end) {
                let both = Span::new(own.start.max(theirs.start), own.end.min(theirs.end));
                out.push(Finding::warning(SELECT_OVERLAP, both, message.clone()));
            }
        }
        self.latest[bus] = Some(own);
    }
}
