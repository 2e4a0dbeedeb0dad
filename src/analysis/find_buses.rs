//! Studies the beginning of a capture for the buses and the options that the user did not give.

use std::time::Instant;

use super::lookahead::{LIVE_PATIENCE, Lookahead, STAGES};
use super::setup::Setup;
use crate::bus::detect::{Candidate, Detection, Evidence, Support, Wanted, detect};
use crate::bus::{BusKind, BusOptions, BusSpec, Content};
use crate::capture::{ChannelId, Header, Probe};
use crate::error::{Error, Result};
use crate::shell::shell_option;
use crate::text::list;

/// How good an answer is. A file is studied until it is settled, but a live stream may take hours to get there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Answer {
    None,
    Likely,
    /// It explains all that has happened so far, but that may be only part of a frame.
    Plain,
    /// It is enough for the first stage of a file. A live stream may have shown much less than that.
    SettledInDoubt,
    Settled,
}

impl Answer {
    fn of(detection: &Detection, evidence: &Evidence) -> Answer {
        if detection.is_settled(evidence) {
            if detection.chosen.iter().all(Candidate::is_sure) { Answer::Settled } else { Answer::SettledInDoubt }
        } else if detection.explains_all_so_far(evidence) {
            Answer::Plain
        } else if detection.has_support_of_signals() {
            Answer::Likely
        } else {
            Answer::None
        }
    }

    fn is_final(self, stream: &Lookahead) -> bool {
        self == Answer::Settled || self == Answer::SettledInDoubt && stream.has_reached(STAGES[0])
    }
}

/// Asks `conclude` about ever more of the capture, until it says that it has seen enough.
fn study<T>(header: &Header, stream: &mut Lookahead, mut conclude: impl FnMut(&Evidence) -> (T, Answer)) -> Result<T> {
    let mut conclude_from =
        |stream: &Lookahead| conclude(&Evidence::new(header, &stream.probes, stream.held()).ending_at(stream.end()));
    stream.fill(STAGES[0])?;
    let mut latest = conclude_from(stream);
    let mut likely_since = None;
    for steps in STAGES {
        while !latest.1.is_final(stream) && !stream.has_reached(steps) {
            let has_waited =
                latest.1 >= Answer::Likely && likely_since.get_or_insert_with(Instant::now).elapsed() >= LIVE_PATIENCE;
            if stream.is_followed && (has_waited || latest.1 == Answer::Plain && stream.is_resting()) {
                return Ok(latest.0);
            }
            let was_resting = stream.is_resting();
            let has_more =
                if stream.is_followed { stream.follow(steps)? || !was_resting } else { stream.fill(steps)? };
            if has_more {
                latest = conclude_from(stream);
            }
        }
    }
    Ok(latest.0)
}

/// The kinds of bus that some declared chip can be on.
pub fn kinds_of_chips(setup: &Setup) -> Vec<BusKind> {
    BusKind::all().filter(|kind| setup.devices.iter().any(|device| device.description.on(*kind).is_some())).collect()
}

pub fn wanted_for(kinds_of_chips: &[BusKind]) -> Wanted<'_> {
    if kinds_of_chips.is_empty() { Wanted::Any } else { Wanted::OneOf(kinds_of_chips) }
}

/// A log often runs long before the bus of a declared chip wakes.
fn has_a_bus_for_each_chip(detection: &Detection, setup: &Setup) -> bool {
    let supported = || detection.chosen.iter().filter(|chosen| chosen.support > Support::Weak);
    setup.devices.iter().all(|device| supported().any(|chosen| device.description.on(chosen.spec.kind).is_some()))
}

/// Completes `buses` where wires are missing, or finds them all if there are none. It may find none.
pub fn find_buses(
    header: &Header,
    setup: &Setup,
    buses: &mut Vec<BusSpec>,
    stream: &mut Lookahead,
) -> Result<Detection> {
    let mut look = |wanted: Wanted| {
        study(header, stream, |evidence| {
            let detection = detect(evidence, wanted);
            let is_whole = !matches!(wanted, Wanted::OneOf(_)) || has_a_bus_for_each_chip(&detection, setup);
            let answer = if is_whole { Answer::of(&detection, evidence) } else { Answer::None };
            (detection, answer)
        })
    };
    if buses.is_empty() {
        let detection = look(wanted_for(&kinds_of_chips(setup)))?;
        buses.extend(detection.chosen.iter().map(|chosen| chosen.spec.clone()));
        return Ok(detection);
    }
    let mut detection = Detection::default();
    let mut missing = None;
    for bus in buses.iter_mut().filter(|bus| !bus.is_complete()) {
        let found = look(Wanted::Completion(bus))?;
        match found.chosen.first() {
            Some(chosen) => *bus = chosen.spec.clone(),
            None => missing = missing.or(Some(bus.kind)),
        }
        detection.chosen.extend(found.chosen);
        detection.alternatives.extend(found.alternatives);
    }
    missing.map_or(Ok(detection), |kind| Err(no_bus_found(header, stream, Some(kind), &[])))
}

/// The options of `bus` that its signals settle.
pub fn measure_options(header: &Header, bus: &BusSpec, stream: &mut Lookahead) -> Result<BusOptions> {
    let Some(measure) = bus.kind.descriptor().measure_options else { return Ok(BusOptions::default()) };
    // Most buses need no signal at all, and then nothing is read ahead.
    if let Some(options) = measure(&Evidence::new(header, &stream.probes, &[]), bus) {
        return Ok(options);
    }
    study(header, stream, |evidence| {
        let options = measure(evidence, bus);
        // No baud rate is a safe guess, but the defaults of the other buses are.
        let of_defaults = if bus.kind.descriptor().content == Content::Text { Answer::None } else { Answer::Likely };
        let answer = if options.is_some() { Answer::Settled } else { of_defaults };
        (options.unwrap_or_default(), answer)
    })
}

/// `wanted` is the kind that the user gave, and `candidates` are weak readings to try.
pub fn no_bus_found(header: &Header, stream: &Lookahead, wanted: Option<BusKind>, candidates: &[BusSpec]) -> Error {
    if let Some(damage) = stream.damage() {
        return damage
            .in_file(&header.source)
            .help("no bus was recognised in the part that could be read. Name the bus with --bus");
    }
    let moved = stream.held().windows(2).fold(0, |moved, pair| moved | (pair[0].levels.0 ^ pair[1].levels.0));
    let lane_of = |position| stream.probes.iter().position(|probe| *probe == Probe::Level(ChannelId(position)));
    let channels = header.channels.iter().enumerate().map(|(position, channel)| {
        let is_still = lane_of(position).is_some_and(|lane| moved >> lane & 1 == 0);
        format!("{}{}", channel.name, if is_still { " (never changes)" } else { "" })
    });
    let what = wanted.map_or("no bus".to_owned(), |kind| format!("no {} traffic", kind.name()));
    let error = Error::new(format!("{what} was recognised. The channels are {}", list(channels)));
    let kind = wanted.unwrap_or(BusKind::I2C);
    let needed = kind.descriptor().needed_wires.iter().map(|wires| format!(":{}=CHANNEL", kind.key(wires[0])));
    let mut help =
        format!("if the capture has a bus, name its wires, as in --bus {}{}", kind.name(), needed.collect::<String>());
    if !candidates.is_empty() {
        let options: Vec<String> =
            candidates.iter().map(|spec| shell_option("--bus", &spec.spelling(header))).collect();
        help += &format!(". You can also try {}, although the signals fit poorly", options.join(" or "));
    }
    error.in_file(&header.source).help(help)
}

#[cfg(test)]
mod tests {
    use crate::analysis::{Depth, Pipeline, Setup};
    use crate::capture::{Capture, Channel, Ending, Header, Progress, Step, StepSource};
    use crate::error::Result;
    use crate::synth::Script;
    use crate::units::Tick;

    /// A live stream whose wires rest after each burst.
    struct Bursts {
        batches: std::vec::IntoIter<Vec<Step>>,
        now: Option<Tick>,
        ending: Ending,
    }

    impl StepSource for Bursts {
        fn read(&mut self, batch: &mut Vec<Step>) -> Result<bool> {
            let next = self.batches.next();
            let has_more = next.is_some();
            *batch = next.unwrap_or_default();
            self.now = batch.last().map(|step| step.tick).or(self.now);
            Ok(has_more)
        }

        fn now(&self) -> Option<Tick> {
            self.now
        }

        fn progress(&self) -> Progress {
            Progress::default()
        }

        fn ending(&self) -> Ending {
            self.ending.clone()
        }
    }

    /// The script's signals on channels with no telling names, with a rest at `rest`.
    fn live_capture(script: &str, rest: Tick) -> Capture {
        let mut file = Script::parse(&script.replace(';', "\n")).unwrap().render().unwrap().into_capture();
        let channels = (0..file.header().channels.len()).map(|bit| Channel::new(&format!("D{bit}"), bit)).collect();
        let header = Header { channels, is_live: true, ..file.header().clone() };
        Capture::from_source(header, move |probes| {
            let mut source = file.stream(probes)?;
            let mut steps = Vec::new();
            let mut batch = Vec::new();
            while source.read(&mut batch)? {
                steps.append(&mut batch);
            }
            let (first, second) = steps.into_iter().partition(|step| step.tick < rest);
            let batches = vec![first, Vec::new(), second].into_iter();
            Ok(Box::new(Bursts { batches, now: None, ending: source.ending() }))
        })
    }

    #[test]
    fn an_unsure_reading_of_a_live_stream_waits_for_more_traffic() {
        let script = "samplerate 1MHz; bus spi clock=100kHz; wait 1ms; repeat 9 as i {; write 0x9F (i * 23); }; \
                      wait 100ms; repeat 9 as i {; write 0x9F (i * 23) -> 0 0xEA; }; wait 1ms";
        let mut setup = Setup::default();
        setup.open.follow = true;
        let pipeline = Pipeline::start(live_capture(script, Tick(50_000)), &setup, Depth::Frames).unwrap();
        assert_eq!(pipeline.plan().buses[0].wires.len(), 4, "MISO moves only after the rest");
    }
}
