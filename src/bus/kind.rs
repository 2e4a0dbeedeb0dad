//! The names that all buses share: which bus it is, and what each wire does.

/// A bus, by its name in `--bus`. Each bus's folder defines its own constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BusKind {
    /// The name's bytes, of which there are 8 at most. Every frame looks its bus up, and numbers compare faster than text.
    pub(super) key: u64,
    name: &'static str,
}

impl BusKind {
    pub(super) const fn named(name: &'static str) -> BusKind {
        let mut key = [0; 8];
        key.split_at_mut(name.len()).0.copy_from_slice(name.as_bytes());
        BusKind { key: u64::from_le_bytes(key), name }
    }

    pub fn name(self) -> &'static str {
        self.name
    }
}

/// A wire's job, whatever its bus calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wire {
    Clock,
    /// SDA, MOSI, DIN or TX.
    Data,
    /// Data in the other direction: MISO or RX.
    Miso,
    /// CS or CE.
    Select,
    /// SDO, on which a chip whose SDA is an input answers.
    Answer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BitOrder {
    MsbFirst,
    LsbFirst,
}

impl BitOrder {
    pub const WORDS: &[(&str, BitOrder)] = &[("msb-first", BitOrder::MsbFirst), ("lsb-first", BitOrder::LsbFirst)];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    ActiveLow,
    ActiveHigh,
}

impl Polarity {
    pub fn level(self) -> &'static str {
        if self == Polarity::ActiveHigh { "high" } else { "low" }
    }

    pub fn opposite(self) -> Polarity {
        if self == Polarity::ActiveHigh { Polarity::ActiveLow } else { Polarity::ActiveHigh }
    }
}
