//! What all handles of one bench share.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::circuit::Circuit;
use super::clock::with_margin;
use super::link::Link;
use super::part::Interface;
use super::recording::Recording;
use super::responder::Responder;
use super::tm1637::Acknowledger;
use crate::capture::Lane;
use crate::device::Chip;
use crate::error::Result;
use crate::gate::Settings;
use crate::units::Ticks;

#[derive(Clone)]
pub struct Shared(Arc<Mutex<BenchState>>);

impl Shared {
    pub fn new(circuit: Circuit) -> Shared {
        Shared(Arc::new(Mutex::new(BenchState {
            circuit,
            recording: Recording::new(),
            nacks: InjectedNacks::default(),
            acknowledgers: Vec::new(),
            miso_frame: Vec::new(),
            settings: None,
            responder: None,
        })))
    }

    /// Held for a whole transaction, so that handles on other threads cannot cut into it.
    pub fn lock(&self) -> MutexGuard<'_, BenchState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl std::fmt::Debug for Shared {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

/// The bytes that are to be refused, by their number among all bytes that expect an acknowledge.
#[derive(Default)]
pub struct InjectedNacks {
    sent: u64,
    due: BTreeSet<u64>,
}

impl InjectedNacks {
    pub fn add(&mut self, after: usize) {
        self.due.insert(self.sent.saturating_add(after as u64));
    }

    /// Counts one byte.
    pub fn refuses_next(&mut self) -> bool {
        let refuses = self.due.remove(&self.sent);
        self.sent += 1;
        refuses
    }
}

pub struct BenchState {
    /// Change it through [`BenchState::rewire`].
    pub circuit: Circuit,
    pub recording: Recording,
    pub nacks: InjectedNacks,
    /// One for each TM1637 whose pins have been taken.
    pub acknowledgers: Vec<Acknowledger>,
    /// The bits that a readable SPI chip has been sent since it was selected.
    pub miso_frame: Vec<bool>,
    settings: Option<Settings>,
    responder: Option<Responder>,
}

impl BenchState {
    /// The chips then go through the recording again, with the new wiring.
    pub fn rewire(&mut self) -> &mut Circuit {
        self.settings = None;
        self.responder = None;
        &mut self.circuit
    }

    pub fn settings(&mut self) -> Result<&Settings> {
        let settings = match self.settings.take() {
            Some(settings) => settings,
            None => self.circuit.settings(&mut self.recording)?,
        };
        Ok(self.settings.insert(settings))
    }

    /// The chips on the bus that has `wire`, as they are now.
    pub fn chips_on(&mut self, wire: Lane) -> Result<Vec<&Chip>> {
        let responder = match self.responder.take() {
            Some(responder) => responder,
            None => Responder::start(&self.settings()?.setup.clone(), &self.recording)?,
        };
        let responder = self.responder.insert(responder);
        responder.catch_up(&self.recording);
        Ok(responder.chips_on(wire).collect())
    }

    pub fn is_selected(&self, link: &Link) -> bool {
        let is_active = |net| Some(self.recording.is_high(self.recording.find(net)?) != net.starts_high);
        link.select.as_ref().and_then(is_active) == Some(true)
    }

    /// A part that has both interfaces keeps the one on which it first has traffic.
    pub fn use_serial_interface(&mut self, part: usize) {
        if self.circuit.parts[part].interface.is_none() {
            self.rewire().parts[part].interface = Some(Interface::Serial);
        }
    }

    /// Waits for as long as the chips on `link` need after their last frame.
    pub fn prepare_to_select(&mut self, link: &Link, select: Lane) -> Result<()> {
        self.miso_frame.clear();
        let mut gap = link.gap;
        if link.has_conditional_gaps {
            let chips = self.chips_on(select)?;
            let limits = chips.into_iter().flat_map(Chip::gap_limits);
            gap = limits.map(|(limit, value)| with_margin(limit.parameter.length_of(value))).fold(gap, Ticks::max);
        }
        self.recording.wait_after_edge(select, gap);
        Ok(())
    }
}
