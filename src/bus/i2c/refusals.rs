//! Refused I2C addresses: a scan, polling, or a device that is not there. Only later frames tell which.

use std::collections::BTreeMap;

use super::entries;
use crate::bus::frame::{Frame, I2cAddress, I2cHead};
use crate::common_rules;
use crate::finding::{Audience, Finding};
use crate::text::list;
use crate::units::{Span, Tick};

/// A run of probes is a scan once this many addresses have refused.
const FEWEST_SCANNED: usize = 8;

/// What became of the frames to one address.
struct Probed {
    address: I2cAddress,
    first_refusal: Option<Span>,
    /// The end of the latest refusal.
    refused_until: Tick,
    refusals: u64,
    /// The latest frame was acknowledged.
    answered: bool,
}

/// Frames in a row that each probe a new address or go on with the latest one.
#[derive(Default)]
pub struct Refusals {
    run: BTreeMap<u16, Probed>,
    latest: Option<u16>,
    /// The addresses of the run that have refused.
    refusers: usize,
    span: Span,
}

fn refusal(address: I2cAddress) -> String {
    format!("No device acknowledged the address {address} on SDA. Check the address, and the device's power and reset.")
}

impl Refusals {
    /// `is_refused` is false for a frame that a declared chip answers for.
    #[inline]
    pub fn frame(&mut self, frame: &Frame, head: I2cHead, is_refused: bool, out: &mut Vec<Finding>) {
        let value = head.address.value();
        let is_probe = is_refused || frame.words.len() <= head.words + 1;
        if self.latest == Some(value) && self.refusers == 0 && !is_refused {
            return;
        }
        if self.latest != Some(value) && (!is_probe || self.run.contains_key(&value)) {
            self.finish(out);
        }
        if self.run.is_empty() {
            self.span = frame.span;
        }
        self.span.end = frame.span.end;
        self.latest = Some(value);
        let new =
            Probed { address: head.address, first_refusal: None, refused_until: Tick(0), refusals: 0, answered: false };
        let probed = self.run.entry(value).or_insert(new);
        probed.answered = !is_refused;
        if is_refused {
            let span = frame.words[0].span;
            self.refusers += usize::from(probed.refusals == 0);
            probed.first_refusal.get_or_insert(span);
            probed.refused_until = span.end;
            probed.refusals += 1;
            if self.refusers < FEWEST_SCANNED {
                let finding = Finding::warning(common_rules::NACK, span, refusal(head.address));
                out.push(Finding { audience: Audience::Frames, ..finding });
            }
        }
    }

    /// Says what the run is so far.
    pub fn report(&self, out: &mut Vec<Finding>) {
        if self.refusers >= FEWEST_SCANNED {
            out.push(self.scan());
        } else {
            out.extend(self.run.values().filter_map(Probed::finding));
        }
    }

    fn finish(&mut self, out: &mut Vec<Finding>) {
        self.report(out);
        self.run.clear();
        self.refusers = 0;
        self.latest = None;
    }

    fn scan(&self) -> Finding {
        let answered = self.run.values().filter(|probed| probed.answered || probed.refusals == 0);
        let who = match list(answered.map(|probed| probed.address.to_string())) {
            nobody if nobody.is_empty() => {
                "No device answered on SDA. Check the pull-ups, and the devices' power and reset.".to_owned()
            }
            some => format!("These answered: {some}. The other refusals are normal in a scan."),
        };
        Finding::warning(
            entries::ADDRESS_SCAN,
            self.span,
            format!("The controller scans {} addresses. {who}", self.run.len()),
        )
    }
}

impl Probed {
    fn finding(&self) -> Option<Finding> {
        let message = match self.answered {
            true => format!(
                "{} refused its address at first, and answered later. This is normal while a busy device is polled.",
                self.address
            ),
            false => refusal(self.address),
        };
        let finding = Finding::warning(common_rules::NACK, self.first_refusal?, message);
        let extent = Some(Span::new(finding.span.start, self.refused_until));
        let address = Some(self.address.value());
        Some(Finding { count: self.refusals, extent, address, audience: Audience::Summary, ..finding })
    }
}
