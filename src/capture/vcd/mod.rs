//! Value change dumps, from analyzers and from simulators.

mod declarations;
mod listeners;
mod values;
mod words;
mod writer;

use std::sync::Arc;

use self::declarations::{Declarations, Variables};
use self::listeners::{EdgeCounter, Pass};
use self::values::Values;
use self::words::{Words, is_space};
use self::writer::Writer;
use super::grid::Grid;
use super::refusal::no_samples;
use super::textfile::TextFile;
use super::track::{Tracks, lanes_by_channel};
use super::window::Window;
use super::{Ending, Header, Levels, OnProgress, OpenOptions, Opened, Probe, Reader, Sampling, Survey};
use crate::error::Result;
use crate::units::{Ticks, Timebase};

/// Times that are read before a sample rate is inferred.
const FIRST_TIMES: usize = 256;

struct Dump {
    text: TextFile,
    variables: Arc<Variables>,
    grid: Option<(Grid, Timebase)>,
}

/// Whether a text begins as a VCD file does, perhaps after a line or two that a program printed before it.
pub fn is_vcd(head: &[u8]) -> bool {
    const OPENINGS: [&str; 7] = ["$date", "$version", "$timescale", "$comment", "$scope", "$var", "$enddefinitions"];
    let first_words = head
        .split(|byte| b"\r\n".contains(byte))
        .filter_map(|line| line.split(|byte| is_space(*byte)).find(|word| !word.is_empty()));
    let opens = |word: &[u8]| OPENINGS.iter().any(|keyword| word.eq_ignore_ascii_case(keyword.as_bytes()));
    first_words.take(4).any(opens)
}

/// The whole words of the look-ahead.
fn head_words(text: &TextFile) -> Words {
    let head = text.head();
    let length = if text.is_whole() { head.len() } else { head.iter().rposition(|byte| is_space(*byte)).unwrap_or(0) };
    Words::new(Window::over(&head[..length]))
}

fn read_declarations(text: &mut TextFile) -> Result<Declarations> {
    let mut declarations = Declarations::read(&mut head_words(text));
    while declarations.is_err() && text.is_live() && text.extend_head()? {
        declarations = Declarations::read(&mut head_words(text));
    }
    if declarations.is_ok() || text.is_whole() || text.is_live() {
        return declarations;
    }
    text.keep()?;
    Declarations::read(&mut Words::new(text.pass()?))
}

pub fn open(mut text: TextFile, options: &OpenOptions) -> Result<Opened> {
    let declarations = read_declarations(&mut text)?;
    let writer = declarations.writer();
    let Declarations { variables, channels, timebase, rate, .. } = declarations;
    let timebase = timebase.filter(|_| writer != Writer::VivadoIla);
    let mut header = Header::sampled("vcd", channels, options.samplerate.or(rate))?;
    header.timebase = timebase.or(header.timebase);
    header.notes = std::mem::take(&mut text.notes);
    header.is_live = text.is_live();
    let mut dump = Dump { text, variables: Arc::new(variables), grid: None };
    if let (Sampling::Unknown, Some(timebase)) = (header.sampling, timebase) {
        header.sampling = dump.find_sampling(writer, timebase)?;
    }
    let is_simulated = writer == Writer::Simulator || header.sampling == Sampling::Exact;
    if is_simulated && timebase.is_some_and(|timebase| timebase.length(Ticks(1)).0 >= 1.0) {
        header.notes.push(
            "the time scale is a second or more. If the simulation did not set a time scale, its times are not real"
                .into(),
        );
    }
    Ok((header, Box::new(dump)))
}

impl Dump {
    /// Where it cannot be told, the file counts as sampled: that widens the uncertainty, and so claims less.
    fn find_sampling(&mut self, writer: Writer, timebase: Timebase) -> Result<Sampling> {
        if writer == Writer::Simulator {
            return Ok(Sampling::Exact);
        }
        let counter = self.count_edges_until(|counter| counter.first_times.len() >= FIRST_TIMES)?;
        // An analyzer always sees a level.
        if writer == Writer::Unknown && counter.opens_with_x {
            return Ok(Sampling::Exact);
        }
        let grid = Grid::infer(&counter.first_times, 1);
        let sampling = grid.sampling(timebase);
        self.grid = Some((grid, timebase));
        Ok(sampling)
    }

    fn values(&self, mut words: Words) -> Result<Values> {
        while words.declaration()?.is_some() {}
        Ok(Values::new(words, Arc::clone(&self.variables), self.grid.clone()))
    }

    fn pass(&mut self) -> Result<Values> {
        let words = Words::new(self.text.pass()?);
        self.values(words)
    }

    /// Counts edges as far as `suffices` needs: through the look-ahead, or else through the file itself. Damage
    /// ends it, and is for the stream to report.
    fn count_edges_until(&mut self, suffices: impl Fn(&EdgeCounter) -> bool) -> Result<EdgeCounter> {
        let variables = Arc::clone(&self.variables);
        let take = |mut values: Values| {
            let mut counter = EdgeCounter::new(&variables);
            while !suffices(&counter) && matches!(values.read(&mut counter), Ok(true)) {}
            counter
        };
        match self.values(head_words(&self.text)).map(take) {
            Ok(counter) if suffices(&counter) || self.text.is_whole() || self.text.is_live() => Ok(counter),
            _ => self.text.keep().and_then(|()| self.pass()).map(take),
        }
    }
}

impl Reader for Dump {
    fn tracks(&mut self, _header: &Header, probes: &[Probe]) -> Result<Tracks> {
        let channels = lanes_by_channel(probes);
        // A signal that begins unknown must start at its first real level, or that would look like an edge.
        let first = self
            .count_edges_until(|counter| channels.iter().all(|(id, _)| counter.first_levels[id.0].is_some()))?
            .first_levels;
        let starts = channels.iter().map(|(id, lanes)| (id.0, *lanes, first[id.0] == Some(true)));
        Ok(vec![(Levels(u64::MAX), Box::new(Pass::new(self.pass()?, &self.variables.signals, starts)))])
    }

    fn survey(&mut self, header: &Header, report: OnProgress) -> Result<Survey> {
        let mut values = self.pass()?;
        let mut counter = EdgeCounter::new(&self.variables);
        let damage = loop {
            match values.read(&mut counter) {
                Ok(true) => report(values.progress()),
                outcome => break outcome.err(),
            }
        };
        let span = values.span().ok_or_else(|| damage.clone().unwrap_or_else(no_samples))?;
        let mut ending = Ending::new(span, header.sampling, damage.into_iter().collect());
        values.conclude(&mut ending);
        Ok(Survey { edges: counter.edges, ending: ending.of_file(&header.source) })
    }
}
