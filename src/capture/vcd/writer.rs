//! What kind of program wrote a VCD file, which decides what its times are worth.

const SIMULATORS: [&str; 21] = [
    "icarus", "verilat", "modelsim", "questa", "ghdl", "aldec", "vcs", "xcelium", "xmsim", "ncsim", "vivado", "nvc",
    "myhdl", "systemc", "simulat", "wokwi", "simavr", "amaranth", "nmigen", "treadle", "cxxrtl",
];
const ANALYZERS: [&str; 6] = ["sigrok", "dsview", "chronovu", "saleae", "analyzer", "analyser"];
/// Vivado's integrated logic analyzer adds these signals to the probes. Vivado's simulator does not.
const ILA_MARKERS: [&str; 3] = ["_TRIGGER", "_WINDOW", "_GAP"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Writer {
    Analyzer,
    Simulator,
    /// Its times are sample numbers, whatever the time scale says.
    VivadoIla,
    Unknown,
}

impl Writer {
    /// `remarks` are the version and the comments, in lower case. A design has registers or nested scopes, which no
    /// analyzer writes.
    pub fn recognise(remarks: &str, has_design: bool, has_signal: impl Fn(&str) -> bool) -> Writer {
        let names = |writers: &[&str]| writers.iter().any(|writer| remarks.contains(writer));
        if ILA_MARKERS.into_iter().all(has_signal) {
            Writer::VivadoIla
        } else if names(&ANALYZERS) {
            Writer::Analyzer
        } else if names(&SIMULATORS) || has_design {
            Writer::Simulator
        } else {
            Writer::Unknown
        }
    }
}
