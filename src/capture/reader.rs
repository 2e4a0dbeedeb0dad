//! What each format's reader provides.

use super::refusal::no_channels;
use super::track::{Merge, Tracks};
use super::{ChannelId, Ending, Header, Lane, OnProgress, Probe, Step, StepSource};
use crate::error::Result;

/// The samples of an open file.
pub trait Reader: Send {
    /// Starts a pass in which lane n carries `probes[n]`. A file with more than
    /// [`Lane::COUNT`] channels must allow several passes.
    fn tracks(&mut self, header: &Header, probes: &[Probe]) -> Result<Tracks>;

    /// Counts the edges of every channel.
    fn survey(&mut self, header: &Header, report: OnProgress) -> Result<Survey> {
        let probes: Vec<Probe> = (0..header.channels.len()).map(|index| Probe::Level(ChannelId(index))).collect();
        let mut edges = vec![0; probes.len()];
        let mut ending: Option<Ending> = None;
        let mut batch = Vec::new();
        for (probes, edges) in probes.chunks(Lane::COUNT).zip(edges.chunks_mut(Lane::COUNT)) {
            let mut source = Merge::new(header, self.tracks(header, probes)?);
            let mut last = None;
            while source.read(&mut batch)? {
                report(source.progress());
                for Step { levels, .. } in &batch {
                    let mut flips = last.replace(levels.0).map_or(0, |last| last ^ levels.0);
                    while flips != 0 {
                        edges[flips.trailing_zeros() as usize] += 1;
                        flips &= flips - 1;
                    }
                }
            }
            ending = ending.filter(|ending| !ending.damage.is_empty()).or(Some(source.ending()));
        }
        Ok(Survey { edges, ending: ending.ok_or_else(no_channels)? })
    }
}

pub type Opened = (Header, Box<dyn Reader>);

/// What one pass over every channel found.
pub struct Survey {
    /// Per channel of the header.
    pub edges: Vec<u64>,
    pub ending: Ending,
}
