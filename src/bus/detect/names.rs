//! What a channel's name says about its job.

use crate::bus::kind::Wire;

/// The bus whose vocabulary a name is from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    I2c,
    Spi,
    /// Such as `CLK` or `DATA`.
    General,
}

/// The telling words come first, so that `SPI_SCK_CLK` and `MISO_DATA` are read by them.
const VOCABULARY: [(Wire, Dialect, &[&str]); 10] = [
    (Wire::Clock, Dialect::I2c, &["scl"]),
    (Wire::Data, Dialect::I2c, &["sda"]),
    (Wire::Clock, Dialect::Spi, &["sck", "sclk", "spiclk"]),
    (Wire::Data, Dialect::Spi, &["mosi", "copi", "pico", "simo"]),
    (Wire::Miso, Dialect::Spi, &["miso", "cipo", "poci", "somi"]),
    (Wire::Select, Dialect::Spi, &["cs", "csn", "ncs", "csb", "ss", "nss", "ssn", "ssel", "scs"]),
    (Wire::Clock, Dialect::General, &["clk", "clock"]),
    (Wire::Miso, Dialect::General, &["sdo", "so", "dout"]),
    (Wire::Data, Dialect::General, &["sdi", "si", "sdin", "din", "di", "sdio", "dio", "data", "dat", "ser"]),
    (Wire::Select, Dialect::General, &["ce", "nce", "cen", "en", "enable", "load", "latch", "le", "sel"]),
];

/// The wires of JTAG, SWD, MDIO, I2S, CAN and USB, which can look like a bus that busglow knows.
const OTHER_PROTOCOLS: [&str; 16] = [
    "tck", "tms", "tdi", "tdo", "swclk", "swdclk", "swdio", "mdc", "mdio", "bclk", "lrck", "lrclk", "can", "canh",
    "canl", "usb",
];

#[derive(Clone, Debug)]
pub struct Name {
    /// Its runs of letters, in lower case.
    words: Vec<String>,
    /// The job that it names on a clocked bus.
    pub role: Option<(Wire, Dialect)>,
    /// It has a mark such as `#` or `/`.
    is_negated: bool,
}

impl Name {
    pub fn of(name: &str) -> Name {
        let lower = name.to_lowercase();
        let words = lower.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty());
        let is_negated = lower.contains(['#', '!', '~']) || lower.starts_with('/');
        let mut name = Name { words: words.map(str::to_owned).collect(), role: None, is_negated };
        let found = VOCABULARY.iter().find(|(_, _, known)| name.has_any(known));
        let says_spi = name.has_any(&["spi"]);
        name.role = found.map(|&(wire, dialect, _)| match dialect {
            Dialect::General if says_spi && wire == Wire::Clock => (wire, Dialect::Spi),
            _ => (wire, dialect),
        });
        name
    }

    pub fn has_any(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    pub fn is(&self, wire: Wire) -> bool {
        self.role.is_some_and(|(own, _)| own == wire)
    }

    /// Whether it names one of `wires`, or no job at all.
    pub fn allows(&self, wires: &[Wire]) -> bool {
        self.role.is_none_or(|(own, _)| wires.contains(&own))
    }

    pub fn is_from(&self, dialect: Dialect) -> bool {
        self.role.is_some_and(|(_, own)| own == dialect)
    }

    /// Whether it belongs to the vocabulary of one bus.
    pub fn is_telling(&self) -> bool {
        self.is_from(Dialect::I2c) || self.is_from(Dialect::Spi)
    }

    /// `SCK` is likelier to be the wire itself than `SCK_falling_edge` is.
    pub fn extra_words(&self) -> usize {
        self.words.len().saturating_sub(1)
    }

    pub fn says_active_low(&self) -> bool {
        self.is_negated || self.has_any(&["n", "b", "csn", "ncs", "csb", "nss", "ssn", "nce", "cen"])
    }

    pub fn is_of_another_protocol(&self) -> bool {
        self.has_any(&OTHER_PROTOCOLS)
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("PB2/SCL", Some(Wire::Clock))]
    #[case("i2c1_sda", Some(Wire::Data))]
    #[case("CS#", Some(Wire::Select))]
    #[case("MISO data", Some(Wire::Miso))]
    #[case("Channel 3", None)]
    #[case("CLKIO", None)]
    fn reads_names(#[case] name: &str, #[case] wire: Option<Wire>) {
        assert_eq!(Name::of(name).role.map(|(wire, _)| wire), wire);
    }

    #[rstest]
    fn a_name_can_say_active_low(#[values("CS#", "nCS", "cs_n", "/SS", "CSB", "~CE")] name: &str) {
        assert!(Name::of(name).says_active_low());
        assert!(!Name::of("PB2/CS").says_active_low());
    }
}
