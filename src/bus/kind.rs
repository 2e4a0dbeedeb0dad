//! The names that all buses share: which bus it is, and what each wire does.

/// A bus, by its name in `--bus`. Each bus's folder defines its own constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BusKind(pub(super) &'static str);

impl BusKind {
    pub fn name(self) -> &'static str {
        self.0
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
