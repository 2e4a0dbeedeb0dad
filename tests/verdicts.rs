//! A seeded sweep of timing verdicts against known truth. I2C traffic with known edges is sampled as logic, as logic
//! with rounded times, and as voltages. `BUSGLOW_SWEEP=N` makes N captures of each kind.

use std::fmt::Write as _;

use serde_json::Value;

const SCL: usize = 0;
const SDA: usize = 1;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }

    fn range(&mut self, least: f64, most: f64) -> f64 {
        least + self.unit() * (most - least)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.unit() * choices.len() as f64) as usize]
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.unit()).ln()).sqrt() * (std::f64::consts::TAU * self.unit()).cos()
    }
}

/// A driver switching, with the times at which its wire then leaves one threshold and reaches the other.
#[derive(Clone, Copy)]
struct Edge {
    wire: usize,
    rises: bool,
    time: f64,
    start: f64,
    end: f64,
}

#[derive(Default)]
struct Traffic {
    edges: Vec<Edge>,
    /// A parameter of UM10204, and the two edges that bound one instance.
    intervals: Vec<(&'static str, usize, usize)>,
    now: f64,
}

impl Traffic {
    /// Frames of two bytes whose intervals lie around the limits of Fast-mode, each lengthened by `slack` seconds.
    fn new(random: &mut Random, frames: usize, slack: f64) -> Traffic {
        let mut near = |limit: f64| limit * random.range(0.8, 1.35) + slack;
        let [low, high, start_hold, stop_setup, free] = [1.3e-6, 0.95e-6, 0.6e-6, 0.6e-6, 1.3e-6].map(&mut near);
        let mut traffic = Traffic { now: random.range(3e-6, 9e-6), ..Traffic::default() };
        let mut stop = None;
        for _ in 0..frames {
            let start = traffic.edge(SDA, false, free * random.range(1.0, 1.5), stop.map(|stop| ("tBUF", stop)));
            let mut fall = traffic.edge(SCL, false, start_hold, Some(("tHD;STA", start)));
            let mut last_rise = None;
            let mut sda = false;
            for bit in 0..19 {
                // The direction, the two acknowledges and the bit before the STOP are low.
                let level = ![7, 8, 17, 18].contains(&bit) && (bit == 1 || bit != 0 && random.unit() < 0.5);
                let hold = low * random.range(0.3, 0.4);
                let data = (level != sda).then(|| traffic.edge(SDA, level, hold, None));
                sda = level;
                let rise = traffic.edge(SCL, true, if data.is_some() { low - hold } else { low }, Some(("tLOW", fall)));
                traffic.intervals.extend(data.map(|data| ("tSU;DAT", data, rise)));
                traffic.intervals.extend(last_rise.replace(rise).map(|last| ("fSCL", last, rise)));
                if bit < 18 {
                    fall = traffic.edge(SCL, false, high, Some(("tHIGH", rise)));
                } else {
                    stop = Some(traffic.edge(SDA, true, stop_setup, Some(("tSU;STO", rise))));
                }
            }
        }
        traffic.now += 4e-6;
        traffic
    }

    fn edge(&mut self, wire: usize, rises: bool, delay: f64, ends: Option<(&'static str, usize)>) -> usize {
        self.now += delay;
        self.edges.push(Edge { wire, rises, time: self.now, start: self.now, end: self.now });
        let edge = self.edges.len() - 1;
        self.intervals.extend(ends.map(|(parameter, from)| (parameter, from, edge)));
        edge
    }

    /// The true value of a parameter's worst instance.
    fn worst(&self, parameter: &str) -> Option<f64> {
        let slowest = |rises| {
            let edges = self.edges.iter().filter(|edge| edge.rises == rises);
            edges.map(|edge| edge.end - edge.start).reduce(f64::max)
        };
        let instances = self.intervals.iter().filter(|(name, ..)| *name == parameter);
        let bounds = instances.map(|(_, from, to)| (self.edges[*from], self.edges[*to]));
        match parameter {
            "tr" => slowest(true),
            "tf" => slowest(false),
            "fSCL" => bounds.map(|(from, to)| 1.0 / (to.end - from.end)).reduce(f64::max),
            _ => bounds.map(|(from, to)| to.start - from.end).reduce(f64::min),
        }
    }

    /// A row for each change, at the first sample after it.
    fn changes(&self, rate: f64, print: impl Fn(f64) -> String) -> String {
        let mut text = format!("Time [s],SCL,SDA\n{},1,1\n", print(0.0));
        let mut levels = [1, 1];
        for edge in &self.edges {
            levels[edge.wire] = u8::from(edge.rises);
            writeln!(text, "{},{},{}", print((edge.time * rate).ceil() / rate), levels[SCL], levels[SDA]).unwrap();
        }
        text + &format!("{},1,1\n", print(self.now))
    }
}

/// A wire that approaches each level exponentially, and may ring after it has risen.
struct Wire {
    vdd: f64,
    low: f64,
    /// Time constants.
    rise: f64,
    fall: f64,
    overshoot: f64,
}

impl Wire {
    fn target(&self, rises: bool) -> (f64, f64) {
        if rises { (self.vdd, self.rise) } else { (self.low, self.fall) }
    }

    fn volts(&self, edge: &Edge, from: f64, time: f64) -> f64 {
        let (target, constant) = self.target(edge.rises);
        target + (from - target) * ((edge.time - time) / constant).exp()
    }

    /// It begins after the edge has passed 70 %, so that the true crossings stay as they are.
    fn ringing(&self, edge: &Edge, time: f64) -> f64 {
        let phase = (time - edge.end) / 60e-9;
        if edge.rises && phase > 0.0 { self.overshoot * self.vdd * (-phase).exp() * (2.0 * phase).sin() } else { 0.0 }
    }

    /// Sets the crossings of the wire's edges, and gives each edge with the voltage at which it sets out.
    fn drive<'a>(&self, edges: impl Iterator<Item = &'a mut Edge>) -> Vec<(Edge, f64)> {
        let mut driven: Vec<(Edge, f64)> = Vec::new();
        for edge in edges {
            let from = driven.last().map_or(self.vdd, |(last, from)| self.volts(last, *from, edge.time));
            let (target, constant) = self.target(edge.rises);
            let shares = if edge.rises { [0.3, 0.7] } else { [0.7, 0.3] };
            let [start, end] = shares.map(|share| constant * ((from - target) / (share * self.vdd - target)).ln());
            assert!(start > 0.0, "each pulse must pass both thresholds");
            edge.start = edge.time + start;
            edge.end = edge.time + end;
            driven.push((*edge, from));
        }
        driven
    }

    fn at(&self, driven: &[(Edge, f64)], time: f64) -> f64 {
        let last = driven[..driven.partition_point(|(edge, _)| edge.time <= time)].last();
        last.map_or(self.vdd, |(edge, from)| self.volts(edge, *from, time) + self.ringing(edge, time))
    }
}

struct Case {
    traffic: Traffic,
    text: String,
    options: Vec<String>,
    /// Seconds of error that nothing in the file reveals.
    hidden_error: f64,
}

fn digital(random: &mut Random) -> Case {
    let traffic = Traffic::new(random, 4, 0.0);
    let rate = random.pick(&[8e6, 10e6, 12e6, 16e6, 24e6, 25e6, 50e6, 100e6, 500e6]);
    Case { text: traffic.changes(rate, |time| format!("{time:.9}")), traffic, options: Vec::new(), hidden_error: 0.0 }
}

fn rounded(random: &mut Random) -> Case {
    let frames = random.pick(&[1, 2, 6, 20]);
    let traffic = Traffic::new(random, frames, 0.0);
    let rate = random.pick(&[3.125e6, 4e6, 5e6, 6e6, 6.25e6, 8e6, 10e6, 12e6, 16e6, 24e6, 48e6, 50e6, 64e6, 100e6]);
    let decimals = random.pick(&[7, 7, 7, 8, 0]);
    let text = match decimals {
        0 => traffic.changes(rate, |time| format!("{time:.4e}")),
        _ => traffic.changes(rate, |time| format!("{time:.decimals$}")),
    };
    let options = if random.unit() < 0.2 { vec![format!("--samplerate={rate}")] } else { Vec::new() };
    // Times rounded to 100 ns do not show samples 125 ns apart. docs/timing.md names this limit.
    let hidden_error = if rate == 8e6 && decimals == 7 && options.is_empty() { 25e-9 } else { 0.0 };
    Case { traffic, text, options, hidden_error }
}

fn analog(random: &mut Random) -> Case {
    let mut traffic = Traffic::new(random, 2, 0.1e-6);
    let vdd = random.pick(&[1.8, 3.3, 5.0]);
    let wires = [SCL, SDA].map(|index| {
        let rise = random.range(20e-9, if index == SCL { 520e-9 } else { 330e-9 });
        let overshoot = if rise < 80e-9 { random.range(0.0, 0.7) } else { 0.0 };
        let low = vdd * random.pick(&[0.0, 0.03, 0.12]);
        let wire = Wire { vdd, low, rise, fall: random.range(5e-9, 90e-9), overshoot };
        let driven = wire.drive(traffic.edges.iter_mut().filter(|edge| edge.wire == index));
        (wire, driven)
    });
    let step = random.pick(&[10e-9, 20e-9, 40e-9]);
    let noise = vdd * random.pick(&[0.0, 0.003, 0.01, 0.02]);
    let converter_step = random.pick(&[0.001, 0.02]);
    let mut text = "Time (us),SCL,SDA,RAIL\n".to_owned();
    for sample in 0..(traffic.now / step) as u32 {
        let time = f64::from(sample) * step;
        let [scl, sda] = wires.each_ref().map(|(wire, driven)| {
            ((wire.at(driven, time) + noise * random.normal()) / converter_step).round() * converter_step
        });
        let rail = if sample % 2000 < 1500 { 12.0 } else { 0.0 };
        writeln!(text, "{:.2},{scl:.3},{sda:.3},{rail:.1}", time * 1e6).unwrap();
    }
    Case { traffic, text, options: Vec::new(), hidden_error: 0.0 }
}

fn check(text: &str, options: &[String]) -> Value {
    check_with(text, &[&["--bus=i2c:scl=SCL:sda=SDA".to_owned()], options].concat())
}

fn check_with(text: &str, options: &[impl AsRef<std::ffi::OsStr>]) -> Value {
    let mut busglow = assert_cmd::Command::new(env!("CARGO_BIN_EXE_busglow"));
    busglow.args(["check", "-", "--timing=i2c-fast", "--format=json"]);
    let output = busglow.args(options).write_stdin(text).output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    report["captures"][0].clone()
}

/// No verdict may be wrong. Most must also be definite, since `unresolved` is never wrong.
fn sweep(make: fn(&mut Random) -> Case, usual_count: u64, least_definite_share: f64) {
    let count = std::env::var("BUSGLOW_SWEEP").map_or(usual_count, |count| count.parse().unwrap());
    let mut verdicts = Vec::new();
    let mut wrong = Vec::new();
    for seed in 0..count {
        let case = make(&mut Random(seed << 32));
        for row in check(&case.text, &case.options)["timing"].as_array().unwrap() {
            let Some(truth) = case.traffic.worst(row["parameter"].as_str().unwrap()) else { continue };
            let limit = row["limit"].as_f64().unwrap();
            let is_met = if row["bound"] == "min" { truth >= limit } else { truth <= limit };
            if row["verdict"] == if is_met { "fail" } else { "pass" } {
                wrong.push(format!("seed {seed}: the truth is {truth:e}, but {row}"));
            }
            // This finds a fault long before a limit happens to lie between the measured value and the true one.
            let error = row["worst"].as_f64().map_or(0.0, |worst| (worst - truth).abs());
            if row["parameter"] != "fSCL" && error > row["doubt"].as_f64().unwrap_or(0.0) + case.hidden_error {
                wrong.push(format!("seed {seed}: the truth, {truth:e}, lies beyond the uncertainty of {row}"));
            }
            verdicts.push(row["verdict"].clone());
        }
    }
    let [passes, fails] = ["pass", "fail"].map(|name| verdicts.iter().filter(|verdict| *verdict == name).count());
    println!("{} verdicts: {passes} pass, {fails} fail, {} wrong", verdicts.len(), wrong.len());
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(fails > 0 && (passes + fails) as f64 >= least_definite_share * verdicts.len() as f64);
}

#[test]
fn digital_verdicts_agree_with_the_truth() {
    sweep(digital, 30, 0.8);
}

#[test]
fn verdicts_on_rounded_times_agree_with_the_truth() {
    sweep(rounded, 60, 0.45);
}

#[test]
fn analog_verdicts_agree_with_the_truth() {
    sweep(analog, 16, 0.7);
}

fn row<'a>(report: &'a Value, parameter: &str) -> &'a Value {
    report["timing"].as_array().unwrap().iter().find(|row| row["parameter"] == parameter).unwrap()
}

/// Legal traffic with square edges, in which each wire has the given low and high level.
fn square_volts(levels: [[f64; 2]; 2]) -> String {
    let traffic = Traffic::new(&mut Random(1), 2, 1e-6);
    let row = |sample: u32| {
        let time = f64::from(sample) * 50e-9;
        let [scl, sda] = [SCL, SDA].map(|wire| {
            let last = traffic.edges.iter().rfind(|edge| edge.wire == wire && edge.time <= time);
            levels[wire][usize::from(last.is_none_or(|edge| edge.rises))]
        });
        format!("{time:.8},{scl:.2},{sda:.2}\n")
    };
    "Time (s),SCL,SDA\n".to_owned() + &(0..(traffic.now / 50e-9) as u32).map(row).collect::<String>()
}

#[rstest::rstest]
#[case::sound([[0.1, 3.3], [0.4, 3.3]], "pass")]
#[case::clock_from_a_lower_supply([[0.1, 1.8], [0.1, 3.3]], "unresolved")]
#[case::data_never_low_enough([[0.1, 3.3], [1.2, 3.3]], "unresolved")]
#[case::ac_coupled([[-1.6, 1.7], [-1.6, 1.7]], "pass")]
fn a_wire_that_misses_a_threshold_is_decoded_but_proves_no_pass(#[case] levels: [[f64; 2]; 2], #[case] verdict: &str) {
    let report = check(&square_volts(levels), &[]);
    assert_eq!((&row(&report, "tLOW")["verdict"], &row(&report, "tLOW")["count"]), (&verdict.into(), &38.into()));
}

/// Late in the file a digit is 100 ns, so a pulse that reads 100 ns is not surely shorter than `glitch=150ns`, and a
/// low time that reads 1.2 µs is not surely too short. Only that pulse and the first 100 low times surely are.
#[test]
fn the_coarsest_times_set_the_uncertainty_from_the_first_row_on() {
    let mut text = "Time [s],SCL,SDA\n0,1,1\n1.000000e-6,1,0\n".to_owned();
    let mut pulse = |fall: f64, low: f64| writeln!(text, "{fall:.6e},0,0\n{:.6e},1,0", fall + low).unwrap();
    (1..=9000).for_each(|n| pulse(f64::from(n) * 4e-6, if n <= 100 { 0.5e-6 } else { 2e-6 }));
    (1..=100).for_each(|n| pulse(0.5 + f64::from(n) * 4e-6, if n == 50 { 0.1e-6 } else { 1.2e-6 }));
    let options = ["--bus=i2c:scl=SCL:sda=SDA:glitch=150ns", "--samplerate=100MHz"];
    let report = check_with(&(text + "6e-1,1,1\n"), &options);
    assert_eq!(row(&report, "tLOW")["failures"], 101);
    assert!(!report["findings"].to_string().contains("was filtered out"));
}
