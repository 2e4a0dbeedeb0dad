//! `info`: what a file holds.

use serde_json::{Value, json};

use super::summary;
use super::table::{indented, table};
use super::{JSON_VERSION, json_text, sampling_name, sampling_text};
use crate::analysis::{Outcome, Plan, Summary};
use crate::bus::{BusSpec, Scale};
use crate::capture::{Header, Survey};
use crate::shell::shell_option;
use crate::text::{counted, printable};

pub struct Info<'a> {
    pub header: &'a Header,
    pub survey: &'a Survey,
    /// `None` if the buses could not be looked for.
    pub decoded: Option<(&'a Plan, &'a Outcome)>,
    /// The declared chips, as `--device` options.
    pub devices: Vec<String>,
    /// The declared boards, as `--board` options.
    pub boards: Vec<String>,
}

impl Info<'_> {
    /// Each bus with its frame count, and what is in doubt about it.
    fn buses(&self) -> impl Iterator<Item = (&BusSpec, u64, &[String])> {
        self.decoded.into_iter().flat_map(|(plan, outcome)| {
            let doubts = |bus| plan.detected(bus).map_or(&[][..], |chosen| &chosen.doubts);
            (0..plan.buses.len()).map(move |bus| (&plan.buses[bus], outcome.frames[bus], doubts(bus)))
        })
    }

    fn summaries(&self) -> impl Iterator<Item = &Summary> {
        self.decoded.into_iter().flat_map(|(_, outcome)| &outcome.summaries)
    }

    fn candidates(&self) -> Vec<String> {
        self.decoded
            .iter()
            .flat_map(|(plan, _)| &plan.detection.alternatives)
            .map(|spec| spec.spelling(self.header))
            .collect()
    }

    fn suggestions(&self) -> Vec<&String> {
        self.decoded.iter().flat_map(|(plan, outcome)| plan.implied.iter().chain(&outcome.suggestions)).collect()
    }

    pub fn text(&self) -> String {
        let Info { header, survey, .. } = self;
        let length = Scale::of(header).show(survey.ending.span.length());
        let mut text = format!(
            "{}: {}, {length}, {}\n\n",
            printable(&header.source),
            header.format,
            sampling_text(survey.ending.sampling)
        );
        let channels = header.channels.iter().zip(&survey.edges).map(|(channel, edges)| {
            let levels = channel
                .analog
                .map(|levels| format!("analog; low under {:.3}, high over {:.3}", levels.low, levels.high));
            vec![channel.number.to_string(), channel.name.clone(), edges.to_string(), levels.unwrap_or_default()]
        });
        let heading = ["#", "channel", "edges"].map(str::to_owned).to_vec();
        text += &indented(table(&std::iter::once(heading).chain(channels).collect::<Vec<_>>()));
        let buses = self.buses().zip(self.summaries()).flat_map(|((bus, frames, doubts), traffic)| {
            let doubt = if doubts.is_empty() { String::new() } else { format!("; unsure: {}", doubts.join("; ")) };
            let option = shell_option("--bus", &bus.spelling(header));
            let rows = summary::lines(traffic, bus, header).into_iter().map(|line| format!("  {line}"));
            std::iter::once(format!("{option}  ({}{doubt})", counted(frames, "frame"))).chain(rows)
        });
        let mut lines: Vec<String> = buses
            .chain(
                self.buses()
                    .next()
                    .is_none()
                    .then(|| "No bus was recognised. If there is one, name its wires with --bus.".to_owned()),
            )
            .collect();
        lines.extend(
            self.candidates().iter().map(|bus| {
                format!("{}  (another reading of the signals, which you can try)", shell_option("--bus", bus))
            }),
        );
        lines.extend(self.devices.iter().map(|device| shell_option("--device", &printable(device))));
        lines.extend(self.boards.iter().map(|board| shell_option("--board", &printable(board))));
        lines.extend(
            self.suggestions()
                .iter()
                .map(|device| format!("{}  (this chip would fit the traffic)", shell_option("--device", device))),
        );
        text + "\n" + &indented(lines)
    }

    pub fn json(&self) -> String {
        let Info { header, survey, .. } = self;
        let channels = header.channels.iter().zip(&survey.edges).map(|(channel, edges)| {
            let thresholds = channel.analog.map(|levels| [levels.low, levels.high]);
            json!({"name": channel.name, "number": channel.number, "edges": edges, "thresholds": thresholds})
        });
        let buses = self.buses().zip(self.summaries()).map(|((bus, frames, doubts), traffic)| {
            json!({
                "bus": bus.kind.name(),
                "option": bus.spelling(header),
                "frames": frames,
                "sure": doubts.is_empty(),
                "doubts": doubts,
                "traffic": summary::json(traffic, bus, header),
            })
        });
        json_text(&json!({
            "version": JSON_VERSION,
            "format": header.format,
            "samplerate": survey.ending.sampling.rate(),
            "sampling": sampling_name(survey.ending.sampling),
            "start": header.timebase.map(|timebase| timebase.time(survey.ending.span.start)),
            "duration": header.timebase.map(|timebase| timebase.length(survey.ending.span.length())),
            "channels": channels.collect::<Vec<Value>>(),
            "buses": buses.collect::<Vec<Value>>(),
            "candidates": self.candidates(),
            "suggested_devices": self.suggestions(),
            "damage": survey.ending.damage.iter().map(|damage| damage.one_line()).collect::<Vec<_>>(),
        }))
    }
}
