//! The view's search, for fuzzing.

use std::time::Instant;

use super::recording::{MEMORY_BUDGET, Recording};
use super::state::Search;
use crate::analysis::Pipeline;

/// Searches for each text. A search must end, and list each frame at most once and in order.
pub fn withstand_searches<'a>(pipeline: Pipeline, texts: impl Iterator<Item = &'a str>) {
    let Ok(recording) = Recording::read(pipeline, MEMORY_BUDGET, &mut |_| true) else { return };
    for mut search in texts.filter_map(|text| Search::new(text).ok()) {
        while !search.is_done(&recording) {
            search.scan(&recording, Instant::now());
        }
        assert!(search.hits.is_sorted_by(|a, b| a.frame < b.frame));
    }
}
