//! Each fast path against a plain model of what it should give.

use std::fmt::Write;
use std::io::Read;

use proptest::prelude::*;

use super::binaries::metadata;
use super::*;
use crate::capture::number::{Decimal, leading_number};
use crate::capture::{ChannelId, Levels, Probe};

/// Levels, and for how many samples each holds.
type Runs = Vec<(u64, usize)>;

fn runs(longest: usize) -> impl Strategy<Value = Runs> {
    let levels = prop_oneof![0..4u64, any::<u64>(), Just(u64::MAX)];
    prop::collection::vec((levels, prop_oneof![10 => 1..4usize, 5 => 1..300usize, 1 => 1..longest]), 1..60)
}

fn samples(runs: &Runs) -> impl Iterator<Item = u64> {
    runs.iter().flat_map(|(levels, count)| std::iter::repeat_n(*levels, *count))
}

fn changes(runs: &Runs, mask: u64) -> Vec<(i64, u64)> {
    let starts = runs
        .iter()
        .scan(0, |next, (levels, count)| Some((std::mem::replace(next, *next + *count as i64), levels & mask)));
    let mut steps: Vec<(i64, u64)> = starts.collect();
    steps.dedup_by_key(|step| step.1);
    steps
}

fn words(runs: &Runs, unit: usize) -> Vec<u8> {
    runs.iter().flat_map(|(levels, count)| levels.to_le_bytes()[..unit].repeat(*count)).collect()
}

fn session(runs: &Runs, unit: usize) -> Vec<u8> {
    let data = words(runs, unit);
    let settings = metadata(unit, "");
    let (first, second) = data.split_at(data.len() / 3);
    zip(&[("version", b"2"), ("metadata", &settings), ("logic-1-1", first), ("logic-1-2", second)])
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn inflating_equals_flate2(runs in runs(100_000), unit in 1..=5usize, level in 0..=9u32) {
        let mut data = words(&runs, unit);
        let mut packed = Vec::new();
        data.truncate(1_000_000);
        flate2::read::DeflateEncoder::new(&data[..], flate2::Compression::new(level)).read_to_end(&mut packed)?;
        exercise::inflate_like_flate2(&packed, unit);
    }

    #[test]
    fn scanning_words(runs in runs(80_000), unit in 1..=8usize, channels in 1..=64usize) {
        let channels = channels.min(8 * unit);
        let probes: Vec<Probe> = (0..channels).map(|index| Probe::Level(ChannelId(index))).collect();
        let reading = exercise::read_probes(open(session(&runs, unit)), &probes).unwrap();
        prop_assert_eq!(reading.ticks(), changes(&runs, u64::MAX >> (64 - channels)));
        prop_assert_eq!((reading.ending.span.end.0 + 1, reading.damage()), (samples(&runs).count() as i64, String::new()));
    }

    #[test]
    fn narrowing_keeps_the_wanted_lanes(runs in runs(80_000), wanted in 1..0xFFFFu64) {
        let probes: Vec<Probe> = (0..16).map(|index| Probe::Level(ChannelId(index))).collect();
        let mut source = open(session(&runs, 2)).stream(&probes).unwrap();
        let mut steps = Vec::new();
        let mut batch = Vec::new();
        source.narrow(Levels(wanted));
        while source.read(&mut batch).unwrap() {
            steps.extend(batch.iter().map(|step| (step.tick.0, step.levels.0 & wanted)));
        }
        steps.dedup_by_key(|step| step.1);
        prop_assert_eq!(steps, changes(&runs, wanted));
    }

    #[test]
    fn scanning_bits_and_merging(runs in runs(300_000)) {
        let all: Vec<u64> = samples(&runs).collect();
        let byte = |eight: &[u64], bit: usize| eight.iter().rev().fold(0, |byte, levels| byte << 1 | (levels >> bit & 1) as u8);
        let [a, b, c] = [0, 1, 2].map(|bit| all.chunks(8).map(|eight| byte(eight, bit)).collect::<Vec<u8>>());
        let header = format!("[header]\ntotal samples = {}\n", all.len());
        let reading = read(zip(&[("header", header.as_bytes()), ("L-0/0", &a), ("L-1/0", &b), ("L-2/0", &c)]));
        prop_assert_eq!(reading.ticks(), changes(&runs, 0b111));
    }

    #[test]
    fn skipping_rows_equals_parsing_them(
        runs in runs(8000),
        channels in 1..12usize,
        timed: bool,
        ending in prop::sample::select(vec!["\n", "\r\n", ",\n", "\n\n"]),
    ) {
        // A quote in a row sends it through the CSV parser.
        for quote in ["", "\""] {
            let mut text = format!("{}{}\n", if timed { "time_ns," } else { "" }, vec!["logic"; channels].join(",").replace("logic", if timed { "a" } else { "logic" }));
            let total = samples(&runs).count();
            let mut index = 0;
            for (levels, count) in &runs {
                let cells: Vec<String> = (0..channels).map(|bit| format!("{quote}{}{quote}", levels >> bit & 1)).collect();
                let row = cells.join(",") + ending;
                text += &if timed { format!("{index},{row}") } else { row.repeat(*count) };
                index += count;
            }
            let reading = read(text);
            prop_assert_eq!(reading.ticks(), changes(&runs, (1 << channels) - 1));
            prop_assert!(timed || reading.ending.span.end.0 + 1 == total as i64);
        }
    }

    #[test]
    fn skimming_a_dump_equals_parsing_it(runs in runs(1 << 40), separator in prop::sample::select(vec![" ", "\n", "\r\n"])) {
        // Vectors and times with a fraction are never skimmed.
        for (fraction, prefix, gap) in [("", "", ""), (".0", "b", " ")] {
            let identifiers = ["!", "#", "0", "$%", "b1", "abc"];
            let mut text: String = identifiers.iter().map(|id| format!("$var reg 1 {id} {id} $end\n")).collect();
            text += "$enddefinitions $end\n";
            for (tick, levels) in changes(&runs, u64::MAX) {
                write!(text, "#{tick}{fraction}{separator}")?;
                for (bit, id) in identifiers.iter().enumerate() {
                    write!(text, "{prefix}{}{gap}{id}{separator}", levels >> bit & 1)?;
                }
            }
            prop_assert_eq!(read(text).ticks(), changes(&runs, 0b11_1111));
        }
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn reading_digits_at_once(number in "-?[0-9]{1,17}(\\.[0-9]{1,17})?", after in "[;/:a\u{ff}]") {
        let padded = format!("{number}{after}{:16}", "");
        match Decimal::plain(padded.as_bytes(), b'.') {
            Some(quick) => prop_assert_eq!(quick, (leading_number(&number, false).unwrap().0, number.len())),
            None => prop_assert!(number.len() > 15),
        }
    }
}

/// Long quiet stretches are read on two threads, which must stop at a row of another shape.
#[test]
fn a_quiet_table_reads_as_its_rows_say() {
    let runs: Runs = (0..24).map(|run| (run % 3, if run % 4 == 0 { 900_001 } else { 7 })).collect();
    let row = |levels: u64| format!("{},{}\n", levels & 1, levels >> 1);
    let mut text = "logic,logic\n".to_owned();
    for (position, (levels, count)) in runs.iter().enumerate() {
        text += if position == 18 { "; a remark\n" } else { "" };
        text += &row(*levels).repeat(*count);
    }
    let rows = samples(&runs).count();
    let reading = read(text + "1,oops\n");
    assert_eq!(reading.ticks(), changes(&runs, 0b11));
    assert!(reading.damage().contains(&format!("line {}", rows + 3)), "{}", reading.damage());
}
