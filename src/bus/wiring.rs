//! Where a bus's wires lie in the stream.

use super::kind::Wire;
use super::sink::Output;
use super::spec::BusSpec;
use crate::capture::{Levels, Probe, Step};
use crate::units::{Span, Tick};

const WIRES: usize = 5;

/// One mask per wire, 0 for a wire that was not captured.
#[derive(Clone, Copy)]
pub struct Wiring {
    level: [u64; WIRES],
    between: [u64; WIRES],
    any_between: u64,
    lanes: Levels,
    /// When each analog wire last left its level.
    left_level: [Tick; WIRES],
}

impl Wiring {
    pub fn new(spec: &BusSpec, probes: &[Probe]) -> Wiring {
        let mask = |probe: Probe| probes.iter().position(|found| *found == probe).map_or(0, |lane| 1 << lane);
        let mut level = [0; WIRES];
        let mut between = [0; WIRES];
        for &(wire, channel) in &spec.wires {
            level[wire as usize] = mask(Probe::Level(channel));
            between[wire as usize] = mask(Probe::Between(channel));
        }
        let any_between = between.iter().fold(0, |all, mask| all | mask);
        let lanes = Levels(level.iter().fold(any_between, |all, mask| all | mask));
        Wiring { level, between, any_between, lanes, left_level: [Tick(-Tick::LIMIT); WIRES] }
    }

    pub fn has_slopes(&self) -> bool {
        self.any_between != 0
    }

    #[inline(always)]
    pub fn lanes(&self) -> Levels {
        self.lanes
    }

    #[inline(always)]
    pub fn mask(&self, wire: Wire) -> u64 {
        self.level[wire as usize]
    }

    #[inline(always)]
    pub fn has(&self, wire: Wire) -> bool {
        self.mask(wire) != 0
    }

    #[inline(always)]
    pub fn is_analog(&self, wire: Wire) -> bool {
        self.between[wire as usize] != 0
    }

    #[inline(always)]
    pub fn is_high(&self, wire: Wire, levels: Levels) -> bool {
        levels.0 & self.mask(wire) != 0
    }

    #[inline(always)]
    pub fn moves(&self, wire: Wire, before: Levels, step: Step) -> bool {
        (before.0 ^ step.levels.0) & self.mask(wire) != 0
    }

    /// The level, if the wire was captured.
    #[inline(always)]
    pub fn level(&self, wire: Wire, levels: Levels) -> Option<bool> {
        self.has(wire).then(|| self.is_high(wire, levels))
    }

    /// Notes when analog wires set out from their level. Call on every step.
    #[inline(always)]
    pub fn follow_slopes<S: Output>(&mut self, before: Levels, step: Step) {
        let entered = step.levels.0 & !before.0 & self.any_between;
        if S::SLOPED && entered != 0 {
            for wire in (0..WIRES).filter(|&wire| entered & self.between[wire] != 0) {
                self.left_level[wire] = step.tick;
            }
        }
    }

    /// The wire's edge in this step, from leaving one level to reaching the other. A logic edge has no length.
    #[inline(always)]
    pub fn edge<S: Output>(&self, wire: Wire, before: Levels, step: Step) -> Option<Span> {
        if !self.moves(wire, before, step) {
            return None;
        }
        let left = self.left_level[wire as usize];
        let sloped = S::SLOPED && before.0 & self.between[wire as usize] != 0 && left.0 > -Tick::LIMIT;
        Some(Span::new(if sloped { left } else { step.tick }, step.tick))
    }
}
