//! Lines up two sequences of keys. Swapping the two only swaps the sides of the result.

use rustc_hash::FxHashMap;
use similar::{Algorithm, DiffOp, DiffTag, capture_diff_slices};

/// The search for the fewest edits takes time with their square. Past this many, a good alignment has to do.
const MOST_EXACT_EDITS: usize = 30_000;

/// What becomes of the next key of each side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    Keep,
    Change,
    Remove,
    Add,
}

impl Edit {
    /// Whether it takes a key of the old side, and of the new side.
    pub fn takes(self) -> [bool; 2] {
        [self != Edit::Add, self != Edit::Remove]
    }

    fn mirrored(self) -> Edit {
        match self {
            Edit::Remove => Edit::Add,
            Edit::Add => Edit::Remove,
            other => other,
        }
    }
}

pub fn align(old: &[u64], new: &[u64]) -> Vec<Edit> {
    // Ties between equally good alignments depend on the order of the arguments, so that order is fixed.
    if old > new {
        return align(new, old).into_iter().map(Edit::mirrored).collect();
    }
    let mut operations = capture_diff_slices(Algorithm::Myers, old, new);
    let edits = edit_count(&operations);
    if edits <= MOST_EXACT_EDITS && edits > unmatched_keys(old, new) {
        operations = capture_diff_slices(Algorithm::RawMyers, old, new);
    }
    operations.iter().flat_map(edits_of).collect()
}

fn edit_count(operations: &[DiffOp]) -> usize {
    let edits = operations.iter().filter(|operation| operation.tag() != DiffTag::Equal);
    edits.map(|operation| operation.old_range().len() + operation.new_range().len()).sum()
}

/// No alignment can have fewer edits than this.
fn unmatched_keys(old: &[u64], new: &[u64]) -> usize {
    let mut surplus: FxHashMap<u64, isize> = FxHashMap::default();
    old.iter().for_each(|key| *surplus.entry(*key).or_default() += 1);
    new.iter().for_each(|key| *surplus.entry(*key).or_default() -= 1);
    surplus.values().map(|count| count.unsigned_abs()).sum()
}

fn edits_of(operation: &DiffOp) -> impl Iterator<Item = Edit> + use<> {
    let (tag, old, new) = operation.as_tag_tuple();
    (0..old.len().max(new.len())).map(move |position| match (position < old.len(), position < new.len()) {
        _ if tag == DiffTag::Equal => Edit::Keep,
        (true, true) => Edit::Change,
        (true, false) => Edit::Remove,
        (false, _) => Edit::Add,
    })
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn count(edits: &[Edit], wanted: Edit) -> usize {
        edits.iter().filter(|edit| **edit == wanted).count()
    }

    /// The textbook table.
    fn longest_common_subsequence(old: &[u64], new: &[u64]) -> usize {
        let mut row = vec![0; new.len() + 1];
        for key in old {
            let above = row.clone();
            for (column, other) in new.iter().enumerate() {
                row[column + 1] = if key == other { above[column] + 1 } else { row[column].max(above[column + 1]) };
            }
        }
        row[new.len()]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 40, ..ProptestConfig::default() })]

        #[test]
        fn keeps_as_much_as_possible_and_mirrors(old in vec(0..4u64, 0..1200), new in vec(0..4u64, 0..1200)) {
            let edits = align(&old, &new);
            prop_assert_eq!(count(&edits, Edit::Keep), longest_common_subsequence(&old, &new));
            prop_assert_eq!(edits.len() - count(&edits, Edit::Add), old.len());
            prop_assert_eq!(edits.len() - count(&edits, Edit::Remove), new.len());
            prop_assert_eq!(align(&new, &old), edits.into_iter().map(Edit::mirrored).collect::<Vec<_>>());
        }
    }
}
