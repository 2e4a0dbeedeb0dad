//! The protocol analyzers that were set up in a Logic 2 capture, in `--bus` terms.

use serde_json::Value;

use crate::capture::{AnalyzerSetting, ChannelId, Header};

/// A `--bus` key with its value, if the analyzer has that setting.
type BusOption = Option<(&'static str, String)>;

const BIT_ORDERS: [&str; 2] = ["msb-first", "lsb-first"];

/// `None` for a protocol that busglow does not decode, or if a wire that it needs is not in the capture.
pub fn setting(analyzer: &Value, header: &Header) -> Option<AnalyzerSetting> {
    let settings = Settings { entries: analyzer["settings"].as_array()?, header };
    let (bus, wires, options) = match analyzer["type"].as_str()? {
        "I2C" => ("i2c", settings.wires(&[("SCL", "scl"), ("SDA", "sda")]), Vec::new()),
        "SPI" => {
            let wires = settings.wires(&[("Clock", "clk"), ("MOSI", "mosi"), ("MISO", "miso"), ("Enable", "cs")]);
            ("spi", wires, settings.spi_options())
        }
        "Async Serial" => ("uart", settings.wires(&[("Input Channel", "rx")]), settings.uart_options()),
        _ => return None,
    };
    AnalyzerSetting::usable(bus, wires, options.into_iter().flatten().collect())
}

struct Settings<'a> {
    entries: &'a [Value],
    header: &'a Header,
}

impl Settings<'_> {
    fn spi_options(&self) -> Vec<BusOption> {
        vec![
            self.choice("Clock State", "cpol", &["0", "1"]),
            self.choice("Clock Phase", "cpha", &["0", "1"]),
            self.choice("Significant Bit", "bitorder", &BIT_ORDERS),
            self.number("Bits per Transfer", "wordsize"),
            self.choice("Enable Line", "cs_polarity", &["active-low", "active-high"]),
        ]
    }

    fn uart_options(&self) -> Vec<BusOption> {
        vec![
            self.number("Bit Rate (Bits/s)", "baudrate"),
            self.number("Bits per Frame", "data_bits"),
            self.choice("Parity Bit", "parity", &["none", "even", "odd"]),
            self.number("Stop Bits", "stop_bits"),
            self.choice("Significant Bit", "bit_order", &BIT_ORDERS),
            (self.value("Signal inversion") == Some(1.0)).then(|| ("invert_rx", "yes".to_owned())),
        ]
    }

    fn value(&self, title: &str) -> Option<f64> {
        let has_title = |entry: &&Value| entry["title"].as_str().is_some_and(|own| own.eq_ignore_ascii_case(title));
        self.entries.iter().find(has_title)?["setting"]["value"].as_f64().filter(|value| *value >= 0.0)
    }

    fn number(&self, title: &str, key: &'static str) -> BusOption {
        Some((key, self.value(title)?.to_string()))
    }

    fn choice(&self, title: &str, key: &'static str, names: &[&str]) -> BusOption {
        Some((key, names.get(self.value(title)? as usize)?.to_string()))
    }

    /// From each setting's title and the wire's key.
    fn wires(&self, titles: &[(&str, &'static str)]) -> Vec<(&'static str, ChannelId)> {
        titles
            .iter()
            .filter_map(|(title, key)| Some((*key, self.header.numbered(self.value(title)? as u64)?)))
            .collect()
    }
}
