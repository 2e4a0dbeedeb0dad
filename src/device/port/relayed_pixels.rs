//! A strip with a clock and no latch. After a start frame of zeros, each pixel shows the first word that reaches it.
//!
//! Each pixel delays the words for the next ones, so the last words need further clocks: the end frame.

use std::collections::VecDeque;
use std::sync::Arc;

use super::bits::{Bit, Latched, bits_of};
use super::pixels::{show, stated_length};
use crate::bus::Frame;
use crate::common_rules;
use crate::device::access::Effects;
use crate::device::description::{Arrival, Shift};
use crate::device::hardware::Hardware;
use crate::finding::Finding;
use crate::text::counted;
use crate::units::{Span, Tick, Ticks};

/// At the end of the capture, a picture is over if the clock has rested this many times its longest pause inside it.
const FINAL_PAUSES: i64 = 4;

/// A word that has been sent, and has not reached its pixel yet.
struct Travelling {
    pixel: u32,
    bits: Vec<Bit>,
    /// The count of clocks at which it arrives.
    due: u64,
    /// It may be a part of the end frame, because the strip's length is not known.
    is_doubtful: bool,
    /// It has been due, but the clocks were perhaps those of the next start frame.
    is_postponed: bool,
}

/// The words since one start frame.
#[derive(Default)]
struct Picture {
    words: u32,
    /// The bits so far of the next word.
    partial: Vec<Bit>,
    /// A 0 came where a word could have begun.
    has_ended: bool,
    /// The runs of ones since then. One of them is an end frame, and more are data.
    later_runs: u32,
    last_pixel: Option<LastPixel>,
    longest_pause: Ticks,
}

#[derive(Clone, Copy)]
struct LastPixel {
    pixel: u32,
    /// The count of clocks at the end of its word.
    sent: u64,
    span: Span,
}

pub struct RelayedPixelsPort {
    shift: Arc<Shift>,
    arrival: Arrival,
    length: Option<u32>,
    clocks: u64,
    /// Zeros since the latest 1.
    zeros: u64,
    /// From the first start frame on.
    picture: Option<Picture>,
    travelling: VecDeque<Travelling>,
    /// From the first bit to the latest.
    traffic: Option<Span>,
}

impl RelayedPixelsPort {
    pub fn new(shift: Arc<Shift>, arrival: Arrival) -> RelayedPixelsPort {
        let travelling = VecDeque::new();
        RelayedPixelsPort {
            shift,
            arrival,
            length: None,
            clocks: 0,
            zeros: 0,
            picture: None,
            travelling,
            traffic: None,
        }
    }

    pub fn receive(&mut self, frame: &Frame, chip: &mut Hardware, out: &mut Effects) {
        self.length = stated_length(&self.shift, chip);
        if let (Some(picture), Some(traffic)) = (&mut self.picture, self.traffic) {
            picture.longest_pause = picture.longest_pause.max(frame.span.start - traffic.end);
        }
        for bit in bits_of(frame) {
            if bit.is_high && self.zeros >= self.arrival.start_zeros.into() {
                self.end_picture(self.clocks - u64::from(self.arrival.start_zeros), bit.span.end, chip, out);
                self.picture = Some(Picture::default());
            }
            self.clocks += 1;
            self.take_bit(bit, chip, out);
            self.zeros = if bit.is_high { 0 } else { self.zeros + 1 };
            self.show_arrived(frame, bit, chip, out);
            self.traffic.get_or_insert(bit.span).end = bit.span.end;
        }
        // A frame that the capture cuts off may be followed by any number of clocks.
        if let Some(picture) = self.picture.as_mut().filter(|_| frame.unfinished) {
            picture.last_pixel = None;
        }
    }

    pub fn finish(&mut self, end: Tick, chip: &mut Hardware, out: &mut Effects) {
        let Some(traffic) = self.traffic else { return };
        let Some(picture) = &self.picture else {
            let message = format!(
                "No data follows a start frame of {} zero bits, so no pixel changes. \
                 Send the start frame before each picture, or check the chip in --device.",
                self.arrival.start_zeros
            );
            return chip.report(Finding::error(common_rules::NO_START_FRAME, traffic, message), out);
        };
        if (end - traffic.end).0 >= picture.longest_pause.0.saturating_mul(FINAL_PAUSES) {
            self.report_lag(self.clocks, chip, out);
        }
        while let Some(word) = self.travelling.pop_front_if(|word| word.is_postponed) {
            self.show(&word, end, chip, out);
        }
    }

    /// The clocks after its word that a pixel needs to get it.
    fn delay(&self, pixel: u32) -> u64 {
        (f64::from(pixel) * self.arrival.delay).ceil() as u64
    }

    fn take_bit(&mut self, bit: Bit, chip: &Hardware, out: &mut Effects) {
        let Some(picture) = &mut self.picture else { return };
        picture.has_ended |= picture.partial.is_empty() && !bit.is_high;
        if !picture.has_ended {
            picture.partial.push(bit);
            if picture.partial.len() == self.shift.width {
                self.end_word(chip);
            }
        } else if bit.is_high && self.zeros > 0 {
            picture.later_runs = picture.later_runs.saturating_add(1);
            if picture.later_runs == 2 {
                let message = format!(
                    "Data follows the last pixel's word with no start frame, so the strip ignores it. \
                     Begin each picture with {} zero bits, and each pixel's word with a 1.",
                    self.arrival.start_zeros
                );
                chip.report(Finding::warning(common_rules::NO_START_FRAME, bit.span, message), out);
            }
        }
    }

    fn end_word(&mut self, chip: &Hardware) {
        let Some(mut picture) = self.picture.take() else { return };
        let bits = std::mem::take(&mut picture.partial);
        let pixel = picture.words;
        picture.words = pixel.saturating_add(1);
        if pixel < self.length.unwrap_or(u32::MAX) && pixel <= self.shift.most_pixels {
            let is_ones_then_zeros = bits.is_sorted_by_key(|bit| !bit.is_high);
            let is_doubtful =
                is_ones_then_zeros && self.length.is_none() && pixel >= chip.registers.state.extent().max(1);
            if !is_doubtful {
                let span = Span::new(bits[0].span.start, bits[bits.len() - 1].span.end);
                picture.last_pixel = Some(LastPixel { pixel, sent: self.clocks, span });
            }
            let due = self.clocks + self.delay(pixel);
            self.travelling.push_back(Travelling { pixel, bits, due, is_doubtful, is_postponed: false });
        }
        self.picture = Some(picture);
    }

    fn show_arrived(&mut self, frame: &Frame, bit: Bit, chip: &mut Hardware, out: &mut Effects) {
        while let Some(word) = self.travelling.pop_front_if(|word| word.due <= self.clocks) {
            let has_waited = word.bits[0].span.start < frame.span.start;
            let has_ended = self.picture.as_ref().is_some_and(|picture| picture.has_ended);
            let is_followed_by_a_pixel = || self.travelling.iter().any(|later| !later.is_doubtful);
            if word.is_doubtful && !word.is_postponed && has_waited && has_ended && !is_followed_by_a_pixel() {
                let due = word.due + u64::from(self.arrival.start_zeros);
                self.travelling.push_front(Travelling { due, is_postponed: true, ..word });
            } else {
                self.show(&word, bit.span.end, chip, out);
            }
        }
    }

    fn show(&self, word: &Travelling, tick: Tick, chip: &mut Hardware, out: &mut Effects) {
        let lost = chip.lost_in_reset(Span::at(tick), out);
        let latched = Latched { bits: &word.bits, pixel: word.pixel, tick, assumed: None, unseen: 0, lost };
        show(&latched, &self.shift, chip, out);
    }

    /// `clocks` is their count at the beginning of the next start frame.
    fn end_picture(&mut self, clocks: u64, tick: Tick, chip: &mut Hardware, out: &mut Effects) {
        self.report_lag(clocks, chip, out);
        for word in std::mem::take(&mut self.travelling).iter().filter(|word| !word.is_doubtful) {
            self.show(word, tick, chip, out);
        }
    }

    /// `clocks` is their count at the end of the end frame.
    fn report_lag(&self, clocks: u64, chip: &Hardware, out: &mut Effects) {
        let Some(last) = self.picture.as_ref().and_then(|picture| picture.last_pixel) else { return };
        let end_frame = clocks.saturating_sub(last.sent);
        let lags =
            |pixel: &u32| self.delay(*pixel) > end_frame + u64::from(last.pixel - pixel) * self.shift.width as u64;
        let Some(first) = (0..=last.pixel).rev().take_while(lags).last() else { return };
        let pixels = if first == last.pixel {
            format!("Pixel {first} keeps its old colour")
        } else {
            format!("Pixels {first} to {} keep their old colours", last.pixel)
        };
        let message = format!(
            "The end frame has {}, but a strip of {} needs {}. {pixels} until the next start frame. \
             Send {} after the last pixel.",
            counted(end_frame, "clock"),
            counted(u64::from(last.pixel) + 1, "pixel"),
            self.delay(last.pixel),
            counted(self.delay(last.pixel).div_ceil(8), "byte")
        );
        chip.report(Finding::warning(common_rules::SHORT_END_FRAME, last.span, message), out);
    }
}
