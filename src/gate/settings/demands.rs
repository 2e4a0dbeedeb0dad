//! Notices where a settings file asks for less than the files before it.

use crate::analysis::Setup;
use crate::bus::BusKind;
use crate::gate::policy::Policy;
use crate::text::list;
use crate::timing::{Bound, I2cMode, Limit, UserLimit};

fn on_any_bus(limit: &UserLimit) -> Option<Limit> {
    BusKind::all().find_map(|bus| limit.on(bus).ok())
}

pub struct Demands {
    limits: Vec<UserLimit>,
    modes: Vec<I2cMode>,
    policy: Policy,
}

impl Demands {
    pub fn of(setup: &Setup, policy: &Policy) -> Demands {
        Demands { limits: setup.limits.clone(), modes: setup.modes.clone(), policy: policy.clone() }
    }

    /// Each text continues a sentence whose subject is the later file.
    pub fn weakened_by(&self, later: &Demands) -> Vec<String> {
        let mut texts: Vec<String> = self.limits.iter().filter_map(|limit| later.loosening_of(limit)).collect();
        let slowest = |demands: &Demands| demands.modes.iter().map(|mode| *mode as usize).min();
        if !self.modes.is_empty() && slowest(later) > slowest(self) {
            let [from, to] = [self, later].map(|demands| list(demands.modes.iter().map(|mode| mode.name())));
            texts.push(format!("loosens the folder's timing from {from} to {to}"));
        }
        if self.policy.strict && !later.policy.strict {
            texts.push("turns off the folder's `strict`".to_owned());
        }
        let limited = self.limits.iter().map(|limit| limit.name.as_str());
        for name in limited.chain(self.policy.denied()) {
            let text = format!("waives {name}, although the folder's settings limit or deny it");
            if later.policy.allows(name) && !self.policy.allows(name) && !texts.contains(&text) {
                texts.push(text);
            }
        }
        for waiver in later.policy.narrow_waivers().iter().skip(self.policy.narrow_waivers().len()) {
            if self.policy.denied().any(|rule| rule.eq_ignore_ascii_case(&waiver.rule)) {
                texts.push(format!("waives `{}`, although the folder's settings deny {}", waiver.text, waiver.rule));
            }
        }
        texts
    }

    fn loosening_of(&self, earlier: &UserLimit) -> Option<String> {
        let from = on_any_bus(earlier)?;
        let to = on_any_bus(self.limits.iter().find(|limit| limit.competes_with(earlier))?)?;
        let is_looser = if from.bound == Bound::Min { to.value < from.value } else { to.value > from.value };
        is_looser.then(|| format!("loosens the folder's limit on {} from {from} to {to}", earlier.name))
    }
}
