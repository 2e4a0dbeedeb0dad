//! Finds what the expressions of one LED read, and puts it in words.

use std::cell::RefCell;

use crate::bus::Scale;
use crate::device::{Cause, Device, Formula, Loss, PinRole, Scope, SlotId, Source};
use crate::text::{list, sentence};
use crate::units::{Hertz, Tick, significant};

pub struct ReadTrace<'a> {
    pub device: &'a Device,
    pub scope: Scope<'a>,
    pub scale: Scale,
}

impl ReadTrace<'_> {
    /// What `formula` reads, once each.
    pub fn sources(&self, formula: &Formula) -> Vec<Source> {
        let trace = RefCell::new(Vec::new());
        let mut sources = Vec::new();
        Scope { trace: Some(&trace), ..self.scope }.eval(formula);
        for source in trace.take() {
            if !sources.contains(&source) {
                sources.push(source);
            }
        }
        sources
    }

    /// With the field that changed, unless it was a pin.
    pub fn last_change(&self, sources: &[Source]) -> Option<(Tick, Option<SlotId>)> {
        let since = |source: &Source| match *source {
            Source::Slot(id) => {
                let slot = self.scope.state.slot(id);
                slot.lost.map(|(tick, _)| tick).or(slot.since.map(|(tick, _)| tick)).map(|tick| (tick, Some(id)))
            }
            Source::Pin(pin) => Some((self.scope.state.pin(pin)?.since?, None)),
            Source::Timer(_) | Source::Extent => None,
        };
        sources.iter().filter_map(since).max()
    }

    /// Its name, and its value in words.
    fn name_and_value(&self, source: Source) -> Option<(String, String)> {
        let state = self.scope.state;
        let description = &self.device.description;
        match source {
            Source::Slot(id) => Some((self.device.slot_name(id, state), state.slot(id).value.to_string())),
            Source::Pin(position) => {
                let spec = &description.pins[position];
                let pin = state.pin(position)?;
                let level = match (spec.role, pin.value != 0.0) {
                    (PinRole::Clock, true) => format!("running at {}", Hertz(pin.value)),
                    (PinRole::Clock, false) => "stopped".to_owned(),
                    (_, high) => if high { "high" } else { "low" }.to_owned(),
                };
                Some((spec.name.to_uppercase(), level))
            }
            Source::Timer(timer) => {
                let name = format!("the timer `{}`", description.timers[timer].name.replace('_', " "));
                Some((name, significant(state.timer(timer).at(self.scope.now), 4)))
            }
            Source::Extent => None,
        }
    }

    /// Such as `START is 1`.
    fn fact(&self, source: Source) -> Option<String> {
        let (name, value) = self.name_and_value(source)?;
        let doubt = match source {
            Source::Slot(id) if self.scope.state.slot(id).is_from_running => " (assumed by --preload running)",
            Source::Slot(id) if !self.scope.state.slot(id).known => " (assumed)",
            _ => "",
        };
        Some(format!("{name} is {value}{doubt}"))
    }

    /// A sentence that says since when a source has had its value.
    fn history(&self, source: Source) -> Option<String> {
        let state = self.scope.state;
        let (name, value) = self.name_and_value(source)?;
        let since = match source {
            Source::Slot(id) if state.slot(id).known && !state.slot(id).is_from_running => state.slot(id).since,
            Source::Slot(_) => return Some(self.fact(source)? + "."),
            Source::Pin(pin) => {
                let since = state.pin(pin)?.since.map(|tick| self.scale.show_time(tick));
                return Some(format!(
                    "{name} has been {value} since {}.",
                    since.as_deref().unwrap_or("the capture began")
                ));
            }
            Source::Timer(_) | Source::Extent => return Some(sentence(&self.fact(source)?)),
        };
        Some(match since.map(|(tick, cause)| (self.scale.show_time(tick), cause)) {
            None => format!("{name} has been {value} since before the capture."),
            Some((time, Cause::Write)) => format!("{name} was set to {value} at {time}."),
            Some((time, Cause::Read)) => format!("{name} was read as {value} at {time}."),
            Some((time, Cause::Reset)) => format!("{name} has been {value} since the reset at {time}."),
            Some((time, Cause::Clear)) => format!("{name} has been {value} since it was cleared at {time}."),
        })
    }

    /// What to do about a lost write. A rule's message gives the cause first and the remedy last.
    fn remedy(&self, loss: Loss) -> Option<&str> {
        match loss {
            Loss::Rule(rule) => {
                let message = &self.device.description.rules[usize::from(rule)].message;
                let remedy = ["; ", ". "].into_iter().filter_map(|end| Some(message.rsplit_once(end)?.1));
                remedy.min_by_key(|remedy| remedy.len()).filter(|remedy| !remedy.contains(['{', '}']))
            }
            Loss::OtherMap => Some("select the register's map first"),
            Loss::InReset => Some("write it after the reset has ended"),
            Loss::NoLatch => Some("pause for longer between two frames"),
            Loss::NotAcknowledged => None,
        }
    }

    /// Sentences about the last write to a source, if that was lost.
    fn lost_write(&self, source: Source) -> Option<String> {
        let Source::Slot(id) = source else { return None };
        let (tick, loss) = self.scope.state.slot(id).lost?;
        let map = &self.device.description.map;
        let (field, index) = map.field_at(id);
        let register = map.register(field.register);
        let address = register.address_of(index).filter(|_| loss == Loss::OtherMap);
        let register = address.map_or_else(|| register.name.clone(), |address| format!("{address:02X}h"));
        let time = self.scale.show_time(tick);
        let cause = format!(
            "The write to {register} at {time} was ignored, because it came {}.",
            self.device.loss_reason(loss)
        );
        Some(self.remedy(loss).map_or(cause.clone(), |remedy| format!("{cause} {}", sentence(remedy))))
    }

    fn lost_writes(&self, sources: &[Source]) -> Vec<String> {
        let mut lost: Vec<String> = sources.iter().filter_map(|source| self.lost_write(*source)).collect();
        lost.dedup();
        lost
    }

    /// The values as a list, and then any write that was lost.
    pub fn values(&self, sources: &[Source]) -> String {
        let values = list(sources.iter().filter_map(|source| self.fact(*source)));
        let lost = self.lost_writes(sources).join(" ");
        if lost.is_empty() { values } else { format!("{values}. {lost}") }
    }

    /// A sentence for each value, and then any write that was lost.
    pub fn sentences(&self, sources: &[Source]) -> Vec<String> {
        sources.iter().filter_map(|source| self.history(*source)).chain(self.lost_writes(sources)).collect()
    }
}
