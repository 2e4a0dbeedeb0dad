//! A waiver that covers only some findings of a rule, such as `nack to 0x50` or `glitch before 5ms`.

use super::pattern::i2c_address;
use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::text::printable;
use crate::units::{Seconds, Timebase};

const FORMS: &str = "narrow a waiver like `nack to 0x50`, `glitch before 5ms` or `nack to 0x50 after 2s`";
const KEYWORDS: [&str; 3] = ["to", "before", "after"];

/// One finding of these speaks for the whole capture, so its time does not tell when else the fault happened.
const REPORTED_ONCE: [&str; 11] = [
    "baud-mismatch",
    "clock-idle-level",
    "data-stuck",
    "device-silent",
    "early-data",
    "late-data",
    "no-traffic",
    "outside-datasheet",
    "short-gap",
    "undersampled",
    "unknown-level",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NarrowWaiver {
    /// As written, safe to print.
    pub text: String,
    pub rule: String,
    address: Option<u16>,
    before: Option<Seconds>,
    after: Option<Seconds>,
}

fn is_keyword(word: &str) -> bool {
    KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

fn time(text: &str) -> Result<Seconds> {
    text.parse().map_err(|cause| Error::new(cause).help(FORMS))
}

impl NarrowWaiver {
    /// `None` if the text is only a name.
    pub fn parse(text: &str) -> Result<Option<NarrowWaiver>> {
        let is_valid = |text: &str| NarrowWaiver::from_words(text).is_ok();
        NarrowWaiver::from_words(text).map_err(|error| error.suggest_phrase(text, &KEYWORDS, is_valid))
    }

    fn from_words(text: &str) -> Result<Option<NarrowWaiver>> {
        let words: Vec<&str> = text.split_whitespace().collect();
        let [rule, conditions @ ..] = &words[..] else { return Ok(None) };
        let text = printable(&words.join(" ")).into_owned();
        let mut waiver = NarrowWaiver { text, rule: (*rule).to_owned(), ..NarrowWaiver::default() };
        for condition in conditions.chunk_by(|_, next| !is_keyword(next)) {
            waiver.narrow(condition[0], &condition[1..].join(" "))?;
        }
        waiver.ensure_times_apply()?;
        Ok((!conditions.is_empty()).then_some(waiver))
    }

    fn narrow(&mut self, keyword: &str, value: &str) -> Result<()> {
        let is_repeated = match &*keyword.to_ascii_lowercase() {
            _ if !is_keyword(keyword) => {
                return Err(Error::new(format!("`{keyword}` cannot follow `{}`", self.rule)).help(FORMS));
            }
            _ if value.is_empty() => return Err(Error::new(format!("a value must follow `{keyword}`")).help(FORMS)),
            "to" => self.address.replace(i2c_address(value)?.value()).is_some(),
            "before" => self.before.replace(time(value)?).is_some(),
            _ => self.after.replace(time(value)?).is_some(),
        };
        match is_repeated {
            true => Err(Error::new(format!("`{}` has `{keyword}` twice", self.text)).help("write two waivers")),
            false => Ok(()),
        }
    }

    fn ensure_times_apply(&self) -> Result<()> {
        let is_reported_once = REPORTED_ONCE.iter().any(|rule| rule.eq_ignore_ascii_case(&self.rule));
        match (self.after, self.before) {
            (Some(after), Some(before)) if after >= before => {
                Err(Error::new(format!("no time is both after {after} and before {before}")).help("write two waivers"))
            }
            (Some(_), _) | (_, Some(_)) if is_reported_once => {
                let cause = format!("`{}` is reported once for the whole capture, so it has no time", self.rule);
                Err(Error::new(cause).help("leave out `before` and `after`"))
            }
            _ => Ok(()),
        }
    }

    pub fn is_for(&self, finding: &Finding) -> bool {
        self.rule.eq_ignore_ascii_case(&finding.rule)
    }

    /// It must cover every instance that the finding stands for, from start to end.
    pub fn covers(&self, finding: &Finding, timebase: Timebase) -> bool {
        let extent = finding.extent.unwrap_or(finding.span);
        self.is_for(finding)
            && self.address.is_none_or(|address| finding.address == Some(address))
            && self.before.is_none_or(|before| extent.end <= timebase.tick_at(before))
            && self.after.is_none_or(|after| extent.start >= timebase.tick_at(after))
    }
}
