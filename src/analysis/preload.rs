//! Gives the chips the state that they had before the capture began.

use std::path::Path;

use super::plan::Plan;
use super::setup::{Preload, Setup};
use crate::bus::{BusRequest, Wire};
use crate::capture::{Capture, OpenOptions};
use crate::device::{DeviceRequest, State};
use crate::error::{Error, Result};
use crate::synth::Script;

/// What a run over a whole capture left in its chips.
pub struct ChipsAtEnd {
    pub states: Vec<State>,
    pub any_addressed: bool,
}

/// The pipeline, which runs over the earlier file.
type Run = fn(Capture, &Setup) -> Result<ChipsAtEnd>;

pub fn apply(plan: &mut Plan, setup: &Setup, run: Run) -> Result<()> {
    match &setup.preload {
        None => {}
        Some(Preload::PowerOn) => {
            for (device, state) in plan.devices.iter().zip(&mut plan.initial) {
                // The reset values of a chip with no description are not known.
                if device.description.is_generic { state.trust_multiplexer() } else { state.trust() }
            }
        }
        Some(Preload::Running) => {
            plan.initial = plan.devices.iter().map(|device| device.as_running(&device.power_on())).collect();
        }
        Some(Preload::File(path)) => {
            let earlier = states_after(path, plan, setup, run).map_err(|error| about_file(error, path))?;
            plan.initial.iter_mut().zip(earlier).for_each(|(state, earlier)| state.inherit(&earlier));
        }
    }
    Ok(())
}

/// A name with no file may be one of the words of `--preload`, mistyped.
fn about_file(error: Error, path: &Path) -> Error {
    let name = path.file_name().filter(|_| !path.exists()).unwrap_or_default();
    error.in_file(path.display()).suggest(&name.to_string_lossy(), ["power-on", "running"])
}

/// Which of a script's buses stands for one of the capture's: the only one that can, or the one with its wires' names.
fn counterpart(plan: &Plan, bus: usize, scripted: &[BusRequest]) -> Result<usize> {
    let spec = &plan.buses[bus];
    let alike: Vec<usize> = (0..scripted.len()).filter(|other| scripted[*other].kind == spec.kind).collect();
    let has_same_wires = |other: &usize| {
        let is_same = |(wire, name): &(Wire, String)| plan.header.find(name).ok() == spec.channel(*wire);
        scripted[*other].wires.iter().filter(|(wire, _)| spec.channel(*wire).is_some()).all(is_same)
    };
    match alike[..] {
        _ if plan.buses.len() == 1 && scripted.len() == 1 => Ok(0),
        [only] if plan.buses.iter().filter(|other| other.kind == spec.kind).count() == 1 => Ok(only),
        _ => alike.into_iter().find(has_same_wires).ok_or_else(|| {
            Error::new(format!("the script has no bus that matches {}", spec.spelling(&plan.header)))
                .help("give each `bus` line the capture's channel names")
        }),
    }
}

fn states_after(path: &Path, plan: &Plan, setup: &Setup, run: Run) -> Result<Vec<State>> {
    if setup.devices.is_empty() {
        return Err(Error::new("there is no declared chip to preload").help("give one with --device"));
    }
    let mut earlier = Setup { preload: None, ..setup.clone() };
    let capture = if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("synth")) {
        let waveform = Script::load(path)?.render()?;
        earlier.buses = waveform.bus_options().iter().map(|option| BusRequest::parse(option)).collect::<Result<_>>()?;
        for device in &mut earlier.devices {
            device.bus = Some(counterpart(plan, plan.bus_for(device)?, &earlier.buses)?);
        }
        // An init script is what the firmware does from power-on.
        earlier.preload = Some(Preload::PowerOn);
        waveform.into_capture()
    } else {
        Capture::open(path, &OpenOptions { duration: None, ..setup.open.clone() })?
    };
    // A pin that only the later capture has is simply not known in the earlier one.
    let forget_missing = |pin: &mut Option<String>| drop(pin.take_if(|name| capture.header().find(name).is_err()));
    earlier.devices.iter_mut().flat_map(|device: &mut DeviceRequest| &mut device.pins).for_each(forget_missing);
    let chips = run(capture, &earlier)?;
    if !chips.any_addressed {
        return Err(Error::new("this file addresses none of the declared chips, so there is nothing to preload"));
    }
    // Implied chips come last, and may differ between the two files.
    Ok(chips.states.into_iter().take(plan.devices.iter().filter(|device| !device.implied).count()).collect())
}
