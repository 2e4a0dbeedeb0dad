//! The `[shift]` table of a description.

use std::collections::BTreeSet;

use super::loader::Loader;
use super::raw;
use crate::bus::spi::FrameEnd;
use crate::device::description::model::PinRole;
use crate::device::description::register_map::RegisterMap;
use crate::device::description::shift::{Arrival, Latch, Shift, WordPart};
use crate::device::ids::RegisterId;
use crate::document::Text;
use crate::error::Result;

const LONGEST_WORD: usize = 4096;

/// The register's name in an entry of `word`, such as `level[11:0]`.
pub fn register_name(entry: &str) -> &str {
    entry.split('[').next().unwrap_or_default().trim()
}

pub fn load(loader: &Loader, description: &raw::Description, raw: &raw::Shift, map: &RegisterMap) -> Result<Shift> {
    let parts = word_parts(loader, raw, map)?;
    let room = |part: &WordPart| map.register(part.register).instances() / part.per_pixel;
    let Some(most_pixels) = parts.iter().map(room).min() else {
        return Err(loader.document.fault(&raw.latch, "`word` must list at least one register"));
    };
    Ok(Shift {
        width: parts.iter().map(|part| part.width).sum(),
        parts,
        latch: latch(loader, description, raw)?,
        pixels: loader.optional(&raw.pixels)?,
        most_pixels,
    })
}

fn word_parts(loader: &Loader, raw: &raw::Shift, map: &RegisterMap) -> Result<Vec<WordPart>> {
    let mut parts: Vec<WordPart> = Vec::new();
    let mut listed = BTreeSet::new();
    let mut offset = 0;
    for entry in &raw.word.0 {
        let register = loader.register(entry, register_name(entry.get_ref()))?;
        let width = map.register(register).width as usize;
        for index in instances(loader, entry, register, map, raw.pixels.is_some())? {
            if !listed.insert((register, index)) {
                return Err(loader.document.fault(entry, "the word already holds this register"));
            }
            parts.push(WordPart { register, index, per_pixel: 1, offset, width });
            offset += width;
        }
        if offset > LONGEST_WORD {
            return Err(loader.document.fault(entry, format!("the word has more than {LONGEST_WORD} bits")));
        }
    }
    for part in &mut parts {
        let highest = listed.range((part.register, 0)..=(part.register, u32::MAX)).next_back();
        part.per_pixel = highest.map_or(1, |(_, index)| index + 1);
    }
    Ok(parts)
}

/// The instances that an entry lists, in its order.
fn instances(loader: &Loader, entry: &Text, id: RegisterId, map: &RegisterMap, is_strip: bool) -> Result<Vec<u32>> {
    let register = map.register(id);
    let last = register.instances() - 1;
    let range = match entry.get_ref().split_once('[') {
        Some((_, range)) => parse_range(range).filter(|(from, to)| *from.max(to) <= last),
        None => (last == 0 || is_strip).then_some((0, 0)),
    };
    let Some((from, to)) = range else {
        let error = loader.document.fault(entry, format!("`{}` has the instances 0 to {last}", register.name));
        return Err(
            error.help(format!("give them in the order in which they are sent, as in {}[{last}:0]", register.name))
        );
    };
    Ok(if from <= to { (from..=to).collect() } else { (to..=from).rev().collect() })
}

/// Reads `3]` or `11:0]`.
fn parse_range(text: &str) -> Option<(u32, u32)> {
    let text = text.trim_end().strip_suffix(']')?;
    let (from, to) = text.split_once(':').unwrap_or((text, text));
    Option::zip(from.trim().parse().ok(), to.trim().parse().ok())
}

fn latch(loader: &Loader, description: &raw::Description, raw: &raw::Shift) -> Result<Latch> {
    let fault = |cause| Err(loader.document.fault(&raw.latch, cause));
    let has_latch_pin = description.pins.0.iter().any(|(_, pin)| pin.role == PinRole::Latch);
    let delay = raw.delay.unwrap_or(0.0);
    match (&**raw.latch.get_ref(), raw.start_zeros) {
        ("arrival", Some(start_zeros @ 1..)) if raw.pixels.is_some() && (0.0..=64.0).contains(&delay) => {
            Ok(Latch::OnArrival(Arrival { start_zeros, delay }))
        }
        ("arrival", _) => fault("this latch needs `pixels` and `start_zeros`, and its `delay` must be from 0 to 64"),
        _ if raw.start_zeros.is_some() || raw.delay.is_some() => {
            fault("`start_zeros` and `delay` apply only to latch = \"arrival\"")
        }
        ("pin", _) if has_latch_pin => Ok(Latch::At(FrameEnd::Latch)),
        ("pin", _) => fault("this latch needs an entry in [pins] with role = \"latch\""),
        (pause, _) => match FrameEnd::parse_pause(pause) {
            Some(end) => Ok(Latch::At(end)),
            None => fault("`latch` must be \"pin\", \"arrival\", or a pause such as \"500us\" or \"8 clocks\""),
        },
    }
}
