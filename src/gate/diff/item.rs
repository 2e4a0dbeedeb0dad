//! The units of traffic that are compared, and the queue in which they wait to be lined up.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use super::result::Side;
use crate::bus::{Frame, Scale};
use crate::device::{Access, Change, Device, Outcome, State};
use crate::units::Tick;

const LONGEST_FRAME_TEXT: usize = 120;

/// No access has this bit in its key.
const NO_ACCESS: u64 = 1 << 63;

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish() | NO_ACCESS
}

/// All that is compared of an access. It fits the key, which spares the time of a hash.
fn access_key(access: &Access, value: u16, after_repeated_start: bool) -> u64 {
    // A description has at most 65,536 instances, and a file of 4 MiB under a million registers.
    let location = match access.place {
        Some(place) => (u64::from(place.register.0) + 1) << 20 | u64::from(place.index),
        None => access.address.map_or(0, |address| u64::from(address) + 1),
    };
    let flags = [access.read, matches!(access.outcome, Outcome::Lost(_)), after_repeated_start];
    flags.into_iter().fold(location << 16 | u64::from(value), |key, flag| key << 1 | u64::from(flag))
}

enum Content {
    Access(Access),
    Reset,
    Frame(Arc<str>),
}

/// The frame that an item came in.
#[derive(Clone, Copy, Default)]
pub struct Origin {
    pub frame: Option<u64>,
    pub after_repeated_start: bool,
}

pub struct Item {
    /// Items with one key are equal.
    key: u64,
    pub tick: Tick,
    content: Content,
    origin: Origin,
}

impl Item {
    pub fn access(access: &Access, ignored_bits: u16, origin: Origin) -> Item {
        let key = access_key(access, access.value & !ignored_bits, origin.after_repeated_start);
        Item { key, tick: access.tick, content: Content::Access(*access), origin }
    }

    pub fn reset(tick: Tick) -> Item {
        Item { key: digest("reset"), tick, content: Content::Reset, origin: Origin::default() }
    }

    /// `remark` follows its words.
    pub fn frame(frame: &Frame, remark: &str, origin: Origin) -> Item {
        let acks: Vec<Option<bool>> = frame.words.iter().map(|word| word.ack).collect();
        let key = digest((&frame.data, &frame.miso, &frame.stray, acks, origin.after_repeated_start));
        Item { key, tick: frame.span.start, content: Content::Frame(frame_text(frame, remark)), origin }
    }

    /// Where pauses end the frames, the frames are a matter of time, so each word is an item. It is still shown as
    /// its whole frame.
    pub fn words(frame: &Frame, origin: Origin) -> impl Iterator<Item = Item> {
        let text = frame_text(frame, "");
        let words = frame.data.chunks(frame.word_bytes()).chain(frame.miso.chunks(frame.word_bytes()));
        let keys = words.map(digest).chain(frame.marks.is_break.then(|| digest("break")));
        keys.map(move |key| Item { key, tick: frame.span.start, content: Content::Frame(text.clone()), origin })
    }
}

fn frame_text(frame: &Frame, remark: &str) -> Arc<str> {
    let mut text = frame.summary();
    if text.len() > LONGEST_FRAME_TEXT {
        text.truncate(text.floor_char_boundary(LONGEST_FRAME_TEXT));
        text += " …";
    }
    (text + remark).into()
}

/// One capture's items for one subject. Wording an access is slow and rarely needed, so the queue keeps what it takes
/// to do that later: the chip's state, which follows the items as they leave.
pub struct Queue {
    scale: Scale,
    /// Each with the number of changes up to the end of its frame.
    items: VecDeque<(Item, u64)>,
    chip: Option<(Arc<Device>, State)>,
    waiting_changes: VecDeque<Change>,
    applied_changes: u64,
    most_waiting_changes: usize,
}

impl Queue {
    pub fn new(scale: Scale, chip: Option<(Arc<Device>, State)>, most_waiting_changes: usize) -> Queue {
        Queue {
            scale,
            items: VecDeque::new(),
            chip,
            waiting_changes: VecDeque::new(),
            applied_changes: 0,
            most_waiting_changes,
        }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    pub fn keys(&self) -> impl Iterator<Item = u64> {
        self.items.iter().map(|(item, _)| item.key)
    }

    /// Call it for all of a frame's changes before pushing the frame's items.
    pub fn push_change(&mut self, change: &Change) {
        self.waiting_changes.push_back(*change);
        if self.items.is_empty() || self.waiting_changes.len() > self.most_waiting_changes {
            self.apply_changes(self.applied_changes + 1);
        }
    }

    pub fn push(&mut self, item: Item) {
        self.items.push_back((item, self.applied_changes + self.waiting_changes.len() as u64));
    }

    pub fn pop(&mut self) -> Option<Item> {
        let (item, changes) = self.items.pop_front()?;
        self.apply_changes(changes);
        Some(item)
    }

    fn apply_changes(&mut self, total: u64) {
        let Some((_, state)) = &mut self.chip else { return };
        while self.applied_changes < total
            && let Some(change) = self.waiting_changes.pop_front()
        {
            state.apply(&change);
            self.applied_changes += 1;
        }
    }

    /// The item that was popped last, in the words of `decode`.
    pub fn describe(&self, item: &Item) -> Side {
        let mut text = match (&item.content, &self.chip) {
            (Content::Access(access), Some((device, state))) => access.meaning(device, state),
            (Content::Frame(text), _) => text.to_string(),
            (Content::Reset | Content::Access(_), _) => "the chip is reset".to_owned(),
        };
        if item.origin.after_repeated_start {
            text += ", after a repeated START";
        }
        Side { time: self.scale.time(item.tick), frame: item.origin.frame, text }
    }
}
