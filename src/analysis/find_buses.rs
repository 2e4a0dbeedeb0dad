//! Studies the beginning of a capture for the buses and the options that the user did not give.

use std::time::Instant;

use super::lookahead::{LIVE_PATIENCE, Lookahead, STAGES};
use super::setup::Setup;
use crate::bus::detect::{Detection, Evidence, Wanted, detect};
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
    Settled,
}

impl Answer {
    fn of(detection: &Detection, evidence: &Evidence) -> Answer {
        if detection.is_settled(evidence) {
            Answer::Settled
        } else if detection.explains_all_so_far(evidence) {
            Answer::Plain
        } else if detection.has_support_of_signals() {
            Answer::Likely
        } else {
            Answer::None
        }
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
        while latest.1 != Answer::Settled && !stream.has_reached(steps) {
            let has_waited =
                latest.1 >= Answer::Likely && likely_since.get_or_insert_with(Instant::now).elapsed() >= LIVE_PATIENCE;
            if header.is_live && (has_waited || latest.1 == Answer::Plain && stream.is_resting()) {
                return Ok(latest.0);
            }
            let was_resting = stream.is_resting();
            let has_more = if header.is_live { stream.follow(steps)? || !was_resting } else { stream.fill(steps)? };
            if has_more {
                latest = conclude_from(stream);
            }
        }
    }
    Ok(latest.0)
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
            let answer = Answer::of(&detection, evidence);
            (detection, answer)
        })
    };
    if buses.is_empty() {
        let suits_a_chip = |kind: &BusKind| setup.devices.iter().any(|device| device.description.on(*kind).is_some());
        let kinds: Vec<BusKind> = BusKind::all().filter(suits_a_chip).collect();
        let detection = look(if kinds.is_empty() { Wanted::Any } else { Wanted::OneOf(&kinds) })?;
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
