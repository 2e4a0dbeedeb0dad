//! The start of a frame's line: its time and its numbers. A busy bus gives millions, so little is formatted anew.

use crate::analysis::FrameNumber;
use crate::bus::Frame;
use crate::units::{Tick, Timebase};

const TIME_WIDTH: usize = 15;
const NANOSECONDS_IN_A_MILLISECOND: u64 = 1_000_000;

/// `000001002…999`
const DIGIT_GROUPS: &str = {
    const TEXT: [u8; 3000] = {
        let mut text = [b'0'; 3000];
        let mut number = 0;
        while number < 1000 {
            text[3 * number] += (number / 100) as u8;
            text[3 * number + 1] += (number / 10 % 10) as u8;
            text[3 * number + 2] += (number % 10) as u8;
            number += 1;
        }
        text
    };
    let Ok(text) = std::str::from_utf8(&TEXT) else { panic!("digits are ASCII") };
    text
};

/// The last three digits of `number`. Text of a fixed length is copied with no call.
#[inline(always)]
fn push_digit_group(out: &mut String, number: u64) {
    out.push_str(&DIGIT_GROUPS[3 * (number % 1000) as usize..][..3]);
}

/// The text of a number's leading digits, which the next line mostly shares.
#[derive(Default)]
struct LeadingDigits {
    value: Option<i64>,
    text: String,
}

impl LeadingDigits {
    #[inline(always)]
    fn push(&mut self, out: &mut String, value: i64, write: impl FnOnce(&mut String)) {
        if self.value.replace(value) != Some(value) {
            self.text.clear();
            write(&mut self.text);
        }
        out.push_str(&self.text);
    }

    #[inline(always)]
    fn push_count(&mut self, out: &mut String, label: &str, count: u64) {
        let thousands = count / 1000;
        if thousands == 0 {
            return out.extend([label, itoa::Buffer::new().format(count)]);
        }
        self.push(out, thousands as i64, |text| text.extend([label, itoa::Buffer::new().format(thousands)]));
        push_digit_group(out, count);
    }
}

pub struct LineHead {
    timebase: Option<Timebase>,
    milliseconds: LeadingDigits,
    frame: LeadingDigits,
    transaction: LeadingDigits,
}

impl LineHead {
    pub fn new(timebase: Option<Timebase>) -> LineHead {
        let none = LeadingDigits::default;
        LineHead { timebase, milliseconds: none(), frame: none(), transaction: none() }
    }

    /// Such as `   12.000250 ms  #7 T4`.
    #[inline]
    pub fn push(&mut self, out: &mut String, frame: &Frame, number: FrameNumber) {
        self.push_time(out, frame.span.start);
        self.frame.push_count(out, "  #", number.frame);
        if frame.marks.has_ack_clocks {
            self.transaction.push_count(out, " T", number.transaction);
        }
    }

    /// Milliseconds to the nanosecond, or the sample's number.
    #[inline]
    fn push_time(&mut self, out: &mut String, tick: Tick) {
        let Some(time) = self.timebase.map(|timebase| timebase.time(tick)) else {
            return out.push_str(&format!("{:>TIME_WIDTH$}", format!("#{}", tick.0)));
        };
        let nanoseconds = ((time.0.abs() * 1e9 + 0.5) as i64).unsigned_abs();
        let whole = (nanoseconds / NANOSECONDS_IN_A_MILLISECOND) as i64;
        let (sign, signed_whole) = if time.0 < 0.0 { ("-", -1 - whole) } else { ("", whole) };
        self.milliseconds.push(out, signed_whole, |text| {
            let mut digits = itoa::Buffer::new();
            let digits = digits.format(whole);
            text.extend((sign.len() + digits.len()..TIME_WIDTH - ".000000 ms".len()).map(|_| ' '));
            text.extend([sign, digits, "."]);
        });
        push_digit_group(out, nanoseconds / 1000);
        push_digit_group(out, nanoseconds);
        out.push_str(" ms");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units::Hertz;

    #[test]
    fn kept_digits_never_leak_into_another_number() {
        let mut head = LineHead::new(Timebase::from_rate(Hertz(1e6)));
        for microseconds in [-1500, -500, 500, 999, 1000, 123_456_789, 2] {
            let mut text = String::new();
            head.push_time(&mut text, Tick(microseconds));
            assert_eq!(text, format!("{:12.6} ms", microseconds as f64 / 1e3));
        }
        for count in [1, 999, 1000, 1007, 2000, 1_000_000, 5] {
            let mut text = String::new();
            head.frame.push_count(&mut text, "#", count);
            assert_eq!(text, format!("#{count}"));
        }
    }
}
