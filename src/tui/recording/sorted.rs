//! Keeping a long list in order while items come nearly in order.

use std::collections::VecDeque;

/// Adds `new` to `list`, which is sorted by `key`. Returns the first position whose item is new or has moved.
pub fn merge_into<T, K: Ord>(list: &mut VecDeque<T>, new: Vec<T>, key: impl Fn(&T) -> K) -> usize {
    let Some(earliest) = new.iter().map(&key).min() else { return list.len() };
    let changed = list.partition_point(|item| key(item) <= earliest);
    let mut tail: Vec<T> = list.drain(changed..).chain(new).collect();
    tail.sort_by_key(key);
    list.extend(tail);
    changed
}
