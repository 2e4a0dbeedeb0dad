//! Finding a description: built in, or in a user's file.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::description::Description;
use super::generic::{self, generic_chip};
use crate::bus::BusKind;
use crate::document::read_document;
use crate::error::{Error, Result};
use crate::text::{list, printable};

const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/decoders.rs"));

/// Each built-in description is parsed once, however many captures need it.
static PARSED: [OnceLock<Result<Arc<Description>>>; BUILT_IN.len()] = [const { OnceLock::new() }; BUILT_IN.len()];

fn parse_built_in(position: usize) -> Result<Arc<Description>> {
    let (name, text) = BUILT_IN[position];
    PARSED[position].get_or_init(|| Description::parse(&format!("decoders/{name}.toml"), text).map(Arc::new)).clone()
}

pub fn built_in() -> Result<Vec<Arc<Description>>> {
    (0..BUILT_IN.len()).map(parse_built_in).collect()
}

fn positions_on(bus: BusKind, is_wanted: impl Fn(&str) -> bool) -> Vec<usize> {
    let heading = format!("[bus.{}]", bus.name());
    let chosen = BUILT_IN.iter().enumerate().filter(|(_, (name, text))| is_wanted(name) && text.contains(&heading));
    chosen.map(|(position, _)| position).collect()
}

/// The chips that have this bus and whose name is wanted. The others are not even parsed.
pub fn built_in_on(bus: BusKind, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Arc<Description>>> {
    positions_on(bus, is_wanted).into_iter().map(parse_built_in).collect()
}

/// Starts the work of [`built_in_on`] on another thread, so that it need not follow the decoding.
pub fn parse_ahead(bus: BusKind, is_wanted: impl Fn(&str) -> bool) {
    let mut positions = positions_on(bus, is_wanted);
    positions.retain(|position| PARSED[*position].get().is_none());
    if !positions.is_empty() {
        // The order is reversed, so that an early call of `built_in_on` shares the work and does not wait for it.
        let parse = move || positions.into_iter().rev().for_each(|position| drop(parse_built_in(position)));
        // Without the thread, `built_in_on` does it all.
        let _ = std::thread::Builder::new().spawn(parse);
    }
}

impl Description {
    /// A built-in chip by its name, or else a file, which a relative path seeks in `folder`.
    pub fn find(name: &str, folder: &Path) -> Result<Arc<Description>> {
        if let Some(found) = BUILT_IN.iter().position(|(known, _)| known.eq_ignore_ascii_case(name)) {
            return parse_built_in(found);
        }
        let path = folder.join(name);
        if name.eq_ignore_ascii_case(generic::NAME) && !path.is_file() {
            return generic_chip();
        }
        if path.extension().is_none() && !path.is_file() {
            let known = || BUILT_IN.iter().map(|(known, _)| *known).chain([generic::NAME]);
            let error = Error::new(format!("there is no chip `{name}`")).suggest(name, known());
            return Err(error.help(format!("give a description file, or one of {}", list(known()))));
        }
        let file = path.display().to_string();
        let description = Description::parse(&file, &read_document(&path)?)?;
        Ok(Arc::new(Description { file: Some(printable(&file).into_owned()), ..description }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bus_finds_exactly_its_chips() {
        let all = built_in().unwrap();
        for bus in BusKind::all() {
            let expected: Vec<&str> =
                all.iter().filter(|chip| chip.on(bus).is_some()).map(|chip| &*chip.name).collect();
            assert_eq!(
                built_in_on(bus, |_| true).unwrap().iter().map(|chip| &*chip.name).collect::<Vec<_>>(),
                expected
            );
        }
    }

    #[test]
    fn every_built_in_description_loads_under_its_file_name() {
        let names: Vec<String> = built_in().unwrap().iter().map(|description| description.name.clone()).collect();
        assert_eq!(names, BUILT_IN.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    }
}
