use rstest::rstest;

use super::*;
use crate::capture::{ChannelId, Probe, looks_like_capture};

/// The little-endian bytes of the numbers, one after the other.
macro_rules! fields {
    ($($field:expr),*) => { [$(&$field.to_le_bytes()[..]),*].concat() };
}

pub fn metadata(unit: usize, probes: &str) -> Vec<u8> {
    format!("[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile = logic-1\nsamplerate=1 mHz\nunitsize={unit}\n{probes}").into()
}

fn floats(bit: u8) -> Vec<u8> {
    SAMPLES.iter().flat_map(|sample| (f32::from(sample >> bit & 1) * 3.3).to_le_bytes()).collect()
}

pub fn sr_members() -> Vec<(&'static str, Vec<u8>)> {
    let settings = metadata(1, "probe1=SCL\nanalog3=SDA");
    vec![("version", b"2".into()), ("metadata", settings), ("logic-1-1", SAMPLES.into()), ("analog-1-3-1", floats(1))]
}

pub fn zip_owned(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    zip(&members.iter().map(|(name, content)| (*name, &content[..])).collect::<Vec<_>>())
}

#[test]
fn reads_sigrok_sessions() {
    let settings = metadata(1, "probe1 = SCL\nprobe2 = SDA");
    read(zip(&[("version", b"1"), ("metadata", &settings), ("logic-1", &SAMPLES)]))
        .assert_is_the_wave("sigrok-sr", "SCL,SDA");
    read(zip_owned(&sr_members())).assert_is_the_wave("sigrok-sr", "SCL,SDA");
}

#[test]
fn sigrok_chunks_join_in_numeric_order_and_may_cut_a_sample() {
    let wide: Vec<u8> = SAMPLES
        .iter()
        .flat_map(|sample| (u128::from(sample & 1) << 3 | u128::from(sample >> 1) << 69).to_le_bytes()[..9].to_vec())
        .collect();
    let (names, settings): (Vec<String>, _) =
        ((1..=18).map(|n| format!("logic-1-{n}")).collect(), metadata(9, "probe4=SCL\nprobe70=SDA"));
    let mut members: Vec<(&str, &[u8])> = names.iter().map(String::as_str).zip(wide.chunks(4)).rev().collect();
    members.extend([("version", &b"2"[..]), ("metadata", &settings)]);
    let reading = read(zip(&members));
    reading.assert_is_the_wave("sigrok-sr", "SCL,SDA");
    assert_eq!(reading.header.find("69").unwrap(), ChannelId(1));

    members.retain(|(name, _)| *name != "logic-1-10");
    let reading = read(zip(&members));
    assert_eq!(
        (reading.ticks(), reading.damage()),
        (vec![(0, 3), (2, 1), (3, 0)], "file: the archive lacks `logic-1-10`".into())
    );
}

/// Blocks of a first sample, an end, a level and runs.
fn sal_member(version: u32, trim: &[u8], blocks: &[(u64, u64, u16, &[u8])]) -> Vec<u8> {
    let mut bytes =
        [b"<SALEAE>", &fields!(version, 100u32, 1u8, 1e6f64, 0u64, 0f64)[..], trim, &fields!(blocks.len() as u64)]
            .concat();
    for (first, end, level, runs) in blocks {
        let length = runs.len() as u64;
        bytes.extend(match version {
            1 => [
                &fields!(first, end, end - first, 1_000_000u64, 1u64, length)[..],
                runs,
                &fields!(1u64, 0u64, 0u64, u32::from(*level)),
            ]
            .concat(),
            _ => [&fields!(first, end, level, length)[..], runs].concat(),
        });
    }
    bytes
}

pub fn sal_members(version: u32) -> Vec<(&'static str, Vec<u8>)> {
    let meta = r#"{"binData": [{"type": "Digital", "index": 4, "file": "./digital-0.bin"},
        {"type": "Digital", "deviceChannel": 6, "file": "./digital-1.bin"}], "data": {"digitalTriggerTime": -1,
        "rowsSettings": [{"name": "SCL", "channel": {"type": "Digital", "deviceChannel": 4}}],
        "analyzers": [{"type": "Async Serial"}, {"type": "SPI", "settings": [{"title": "MOSI", "setting": {"value": 6}},
        {"title": "MISO", "setting": {}}, {"title": "Clock", "setting": {"value": 4}},
        {"title": "Clock State", "setting": {"value": 1}}, {"title": "Significant Bit", "setting": {"value": 1}}]}]}}"#;
    let scl = sal_member(version, &[0, 0], &[(0, 4, 1, &[2, 0]), (4, 8, 0, &[0, 2])]);
    vec![
        ("meta.json", meta.into()),
        ("digital-0.bin", scl),
        ("digital-1.bin", sal_member(version, &[0, 0], &[(0, 8, 1, &[1, 5])])),
    ]
}

#[rstest]
fn reads_logic2_captures(#[values(1, 2, 4)] version: u32) {
    let reading = read(zip_owned(&sal_members(version)));
    reading.assert_is_the_wave("saleae-sal", "SCL,Channel 6");
    let [spi] = &reading.header.analyzers[..] else { panic!("one analyzer is for a known bus") };
    assert_eq!(spi.wires, [("clk", ChannelId(0)), ("mosi", ChannelId(1))]);
    assert_eq!(spi.options, [("cpol", "1".into()), ("bitorder", "lsb-first".into())]);
}

#[test]
fn logic2_runs_are_long_trimmed_and_checked() {
    let channel = |member: Vec<u8>| {
        let mut members = sal_members(2);
        members[1].1 = member;
        exercise::read_probes(open(zip_owned(&members)), &[Probe::Level(ChannelId(0))]).unwrap()
    };
    // 0x4F 0xBF 0x7F is 0x3DFFF, so the run lasts 0x3E000 samples.
    let runs: &[u8] = &[4, 0x4F, 0xBF, 0x7F, 9, 0];
    let trimmed = channel(sal_member(2, &fields!(1u8, 7u64, 1u8, 0x3E007u64), &[(0, 0x3E010, 0, runs)]));
    assert_eq!((trimmed.ticks(), trimmed.ending.span.end.0), (vec![(7, 1), (0x3E005, 0)], 0x3E007));
    assert!(channel(sal_member(2, &[0, 0], &[(0, 0x3E011, 0, runs)])).damage().contains("do not add up"));
}

pub fn dsl_members() -> Vec<(&'static str, Vec<u8>)> {
    let header =
        "[version]\nversion = 3\n[header]\ntotal samples = 14\nsamplerate = 1 MHz\nprobe0 = SCL\nprobe1 = SDA\n";
    let decoders = r#"[{"channel": [{"sda": 1}, {"scl": 0}], "id": "1:i2c", "options": {}}]"#;
    let blocks = [("L-0/0", 0b1110_0111), ("L-1/0", 0b11), ("L-0/1", 0b0011_1111), ("L-1/1", 0)];
    [("header", header.into()), ("decoders", decoders.into())]
        .into_iter()
        .chain(blocks.map(|(name, byte)| (name, vec![byte])))
        .collect()
}

#[test]
fn reads_dsview_captures() {
    let reading = read(zip_owned(&dsl_members()));
    reading.assert_is_the_wave("dsview-dsl", "SCL,SDA");
    assert_eq!(reading.header.analyzers[0].wires, [("scl", ChannelId(0)), ("sda", ChannelId(1))]);
    let short = read(zip_owned(&dsl_members()[..5]));
    assert!(short.damage().contains("lacks the later blocks") && short.ending.span.end.0 == 7);
    let uneven = [("L-0/0", vec![0; 4]), ("L-0/1", vec![0; 1]), ("L-0/2", vec![0; 4])];
    assert!(read(zip_owned(&[&dsl_members()[..1], &uneven].concat())).damage().contains("cut short"));
}

pub fn logic2_exports() -> [[Vec<u8>; 2]; 4] {
    let file = |parts: &[Vec<u8>]| [b"<SALEAE>".to_vec(), parts.concat()].concat();
    let edges = [fields!(2u64, 3e-6f64, 5e-6f64), fields!(1u64, 2e-6f64)];
    [
        edges.clone().map(|edges| file(&[fields!(0u32, 0u32, 1u32, 0f64, 7e-6f64), edges])),
        edges.map(|edges| file(&[fields!(1u32, 0u32, 1u64, 1u32, 1e6f64, 0f64, 7e-6f64), edges])),
        [0, 1].map(|bit| file(&[fields!(0u32, 1u32, 0f64, 4_000_000u64, 4u64, 8u64), floats(bit)])),
        [0, 1].map(|bit| file(&[fields!(1u32, 1u32, 1u64, 0f64, 0f64, 2e6f64, 2u64, 8u64), floats(bit)])),
    ]
}

#[rstest]
fn reads_a_folder_of_logic2_exports(#[values(0, 1, 2, 3)] kind: usize) {
    let folder = tempfile::tempdir().unwrap();
    assert!(!looks_like_capture(folder.path()));
    for (number, bytes) in [2, 10].iter().zip(&logic2_exports()[kind]) {
        let stem = if kind < 2 { "digital" } else { "analog" };
        std::fs::write(folder.path().join(format!("{stem}_{number}.bin")), bytes).unwrap();
    }
    assert!(looks_like_capture(folder.path()));
    let capture = Capture::open(folder.path(), &OpenOptions::default()).unwrap();
    exercise::read(capture).unwrap().assert_is_the_wave("logic2-binary", "Channel 2,Channel 10");
}

#[test]
fn space_between_logic2_chunks_is_missing_data() {
    let chunk = |level: u32, begin: f64| fields!(level, 1e6f64, begin, begin + 1e-3, 0u64);
    let reading = read([b"<SALEAE>".to_vec(), fields!(1u32, 0u32, 2u64), chunk(1, 0.0), chunk(0, 5e-3)].concat());
    assert_eq!(reading.damage(), "file: data is missing from 1 ms to 5 ms in `file`");
}

pub fn kvdat() -> Vec<u8> {
    let block = |number: u8, count: u64| fields!(0x0044_2323u32, number, 1u8, 0u16, count);
    [
        b"<settings><chnShowName1>R&amp;W</chnShowName1></settings>\nkvdat\0\0\0".to_vec(),
        fields!(8u64, 1_000_000u64, 0u64, 16u64),
        block(1, 3),
        fields!(3u32, 0u8, 5u32, 0u8, 8u32, 0u8),
        block(3, 2),
        fields!(2u32, 0u8, 8u32, 0u8),
    ]
    .concat()
}

#[test]
fn reads_kingst_captures() {
    read(kvdat()).assert_is_the_wave("kingst-kvdat", "R&W,Channel 3");
}

#[rstest]
#[case("boot.sr", true)]
#[case("BOOT.VCD.gz", true)]
#[case("boot.toml", false)]
#[case("README.md", false)]
#[case("._boot.sr", false)]
fn captures_are_picked_by_name(#[case] name: &str, #[case] picked: bool) {
    assert_eq!(looks_like_capture(name.as_ref()), picked);
}
