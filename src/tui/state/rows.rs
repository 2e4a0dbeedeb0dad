//! Which rows the waveform has: each bus's wires and labels, then the other channels that matter.

use unicode_width::UnicodeWidthStr;

use crate::bus::{BusKind, Wire};
use crate::capture::{ChannelId, Probe};
use crate::tui::recording::Recording;

pub struct Channel {
    pub id: ChannelId,
    pub lane: usize,
    pub name: String,
    pub is_tall: bool,
}

/// What a row of labels shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layer {
    Data,
    Miso,
    Meaning,
}

impl Layer {
    pub fn name(self, bus: BusKind) -> &'static str {
        match self {
            Layer::Data if bus.key(Wire::Miso).is_empty() => bus.name(),
            Layer::Data => bus.key(Wire::Data),
            Layer::Miso => bus.key(Wire::Miso),
            Layer::Meaning => "chip",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Row {
    /// A position in [`Rows::channels`].
    Channel(usize),
    /// Of a bus.
    Labels(usize, Layer),
}

#[derive(Default)]
pub struct Rows {
    pub channels: Vec<Channel>,
    pub all: Vec<Row>,
}

impl Rows {
    pub fn of(recording: &Recording) -> Rows {
        let plan = &recording.plan;
        let mut rows = Rows::default();
        let add = |rows: &mut Rows, channel: ChannelId, is_tall: bool| {
            let lane = recording.edges.lane_of(Probe::Level(channel));
            if let Some(lane) = lane.filter(|lane| rows.channels.iter().all(|shown| shown.lane != *lane)) {
                rows.all.push(Row::Channel(rows.channels.len()));
                rows.channels.push(Channel {
                    id: channel,
                    lane,
                    name: plan.header.channel(channel).name.clone(),
                    is_tall,
                });
            }
        };
        for (position, bus) in plan.buses.iter().enumerate() {
            for wire in [Wire::Select, Wire::Clock, Wire::Data, Wire::Miso, Wire::Answer] {
                bus.channel(wire).into_iter().for_each(|channel| add(&mut rows, channel, true));
            }
            let layers = [
                (Layer::Data, bus.channel(Wire::Data).is_some()),
                (Layer::Miso, bus.channel(Wire::Miso).is_some()),
                (Layer::Meaning, plan.devices.iter().any(|device| device.bus == position)),
            ];
            rows.all.extend(
                layers.into_iter().filter(|(_, exists)| *exists).map(|(layer, _)| Row::Labels(position, layer)),
            );
        }
        plan.devices.iter().flat_map(|device| device.channels()).for_each(|pin| add(&mut rows, pin, false));
        let nothing_moves = rows.all.is_empty() && recording.edges.traces.iter().all(|trace| trace.edge_count() == 0);
        for (probe, trace) in recording.edges.probes.iter().zip(&recording.edges.traces) {
            // With no bus, the waveforms are all that there is to see, so they get a bus wire's height.
            if let Probe::Level(channel) = probe
                && (trace.edge_count() > 0 || nothing_moves || recording.voltages.of(*channel).is_some())
            {
                add(&mut rows, *channel, plan.buses.is_empty());
            }
        }
        rows
    }

    /// What the names leave of a screen's width.
    pub fn plot_width(&self, screen: u16) -> u16 {
        let longest = self.channels.iter().map(|channel| channel.name.width()).max().unwrap_or(0);
        screen - (longest.clamp(4, 12) as u16 + 4).min(screen / 4)
    }
}
