//! Follows a run and checks one expectation about traffic.

use std::ops::RangeInclusive;

use super::claim::TrafficClaim;
use super::count;
use super::order::Order;
use super::period::Periods;
use super::search::Search;
use crate::analysis::{Event, Plan};
use crate::bus::Scale;
use crate::error::Result;
use crate::gate::expect::verdict::Explained;
use crate::units::{Seconds, Span, Tick, Ticks};

const MOST_WAITING: usize = 10_000;

enum Test {
    Count(RangeInclusive<u64>),
    Period(Periods),
    Order(Order),
}

pub struct TrafficCheck {
    /// One for each pattern.
    searches: Vec<Search>,
    test: Test,
    scale: Scale,
    /// Matches with the position of their pattern. A UART frame is reported only after the pause that follows it, so
    /// a match waits until no bus can still bring an earlier one.
    waiting: Vec<(usize, Span)>,
}

impl TrafficCheck {
    pub fn new(claim: &TrafficClaim, plan: &Plan) -> Result<TrafficCheck> {
        let timebase = plan.scale.timebase_for("an expectation")?;
        // A time fails only if it is outside its limit by more than the sampling can explain.
        let longest = |limit: Seconds| Ticks((timebase.ticks_in(limit) + plan.scale.doubt).floor() as i64);
        let shortest = |limit: Seconds| Ticks((timebase.ticks_in(limit) - plan.scale.doubt).ceil() as i64);
        let (searches, test) = match claim {
            TrafficClaim::Count(pattern, allowed) => {
                (vec![Search::new(pattern, *allowed.start(), plan)?], Test::Count(allowed.clone()))
            }
            TrafficClaim::Period(pattern, allowed) => {
                let periods = Periods::new(shortest(*allowed.start())..=longest(*allowed.end()));
                (vec![Search::new(pattern, 2, plan)?], Test::Period(periods))
            }
            TrafficClaim::Order(steps) => {
                let searches = steps.iter().map(|step| Search::new(&step.pattern, 1, plan)).collect::<Result<_>>()?;
                (searches, Test::Order(Order::new(steps.iter().map(|step| step.within.map(longest)))))
            }
        };
        Ok(TrafficCheck { searches, test, scale: plan.scale, waiting: Vec::new() })
    }

    pub fn event(&mut self, event: &Event) {
        for (position, search) in self.searches.iter_mut().enumerate() {
            self.waiting.extend(search.event(event).map(|found| (position, found.span)));
        }
    }

    pub fn settled(&mut self, until: Tick) {
        self.waiting.sort_by_key(|(_, frame)| frame.end);
        let settled = self.waiting.partition_point(|(_, frame)| frame.end < until);
        // A frame that stays open for so long ends after all of these anyway.
        let surplus = self.waiting.len().saturating_sub(MOST_WAITING);
        for (position, frame) in self.waiting.drain(..settled.max(surplus)) {
            match &mut self.test {
                Test::Count(_) => {}
                Test::Period(periods) => periods.add(frame.start),
                Test::Order(order) => order.add(position, frame),
            }
        }
    }

    pub fn conclude(mut self, capture: Span) -> Explained {
        self.settled(Tick(i64::MAX));
        match &self.test {
            Test::Count(allowed) => count::conclude(&self.searches[0], allowed, self.scale),
            Test::Period(periods) => periods.conclude(&self.searches[0], capture, self.scale),
            Test::Order(order) => order.conclude(&self.searches, self.scale),
        }
    }
}
