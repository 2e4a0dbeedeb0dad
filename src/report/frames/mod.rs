//! `decode`: each frame with its meaning and findings, written as it comes.

mod csv;
mod jsonl;
mod line_head;
mod meanings;
mod shown;
mod text;

use std::io::{self, Write};
use std::sync::Arc;

use self::line_head::LineHead;
use self::meanings::Meanings;
use super::Palette;
use crate::analysis::{Event, Observer, Plan, Tally};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Jsonl,
    Csv,
}

/// Output is handed on in pieces of about this size.
const PIECE: usize = 1 << 16;

pub struct FrameWriter<W> {
    out: W,
    plan: Arc<Plan>,
    format: Format,
    palette: Palette,
    memory: text::Memory,
    buffer: String,
    failure: Option<io::Error>,
    /// Findings that belong to no frame, and so to no line.
    pub loose: Tally,
}

impl<W: Write> FrameWriter<W> {
    pub fn new(out: W, plan: Arc<Plan>, format: Format, palette: Palette) -> Self {
        let buffer = if format == Format::Csv { csv::HEADING.to_owned() } else { String::new() };
        let memory = text::Memory { head: LineHead::new(plan.scale.timebase), meanings: Meanings::default() };
        FrameWriter { out, plan, format, palette, memory, buffer, failure: None, loose: Tally::default() }
    }

    /// With the buses that have joined a stream so far.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    fn hand_on(&mut self) {
        if self.failure.is_none() {
            self.failure = self.out.write_all(self.buffer.as_bytes()).and_then(|()| self.out.flush()).err();
        }
        self.buffer.clear();
    }

    /// Writes what waits, and gives the first failure to write.
    pub fn flush(&mut self) -> io::Result<()> {
        self.hand_on();
        self.failure.take().map_or(Ok(()), Err)
    }
}

impl<W: Write> Observer for FrameWriter<W> {
    fn event(&mut self, event: &Event) {
        let Some((bus, frame)) = event.frame else {
            return shown::findings(event).for_each(|finding| self.loose.add(finding));
        };
        match self.format {
            Format::Text => text::push(&mut self.buffer, &self.plan, bus, frame, event, &mut self.memory, self.palette),
            Format::Jsonl => jsonl::push(&mut self.buffer, &self.plan, bus, frame, event),
            Format::Csv => csv::push(&mut self.buffer, &self.plan, frame, event, &mut self.memory.meanings),
        }
        if self.buffer.len() >= PIECE {
            self.hand_on();
        }
    }

    fn plan_grew(&mut self, plan: &Arc<Plan>) {
        self.plan = plan.clone();
    }
}
