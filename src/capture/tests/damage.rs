use proptest::prelude::*;
use proptest::sample::Index;
use rstest::rstest;

use super::binaries::{dsl_members, kvdat, logic2_exports, metadata, sal_members, sr_members, zip_owned};
use super::tables::LOGIC2;
use super::*;

#[rstest]
#[case::empty(Vec::new(), "file: the file is empty")]
#[case::blank(b"\xEF\xBB\xBF \r\n".into(), "the file is empty")]
#[case::prose(b"Dear reader,\nthis is 1 letter.\n".into(), "not in a capture format")]
#[case::picture(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR".into(), "not in a capture format")]
#[case::heading_only(b"Time [s],SCL,SDA\n".into(), "no samples")]
#[case::bad_first_row(LOGIC2.replace("0.000000000", "n/a").into(), "line 2: `n/a` in column 1 is not a time")]
#[case::error_value(b"logic,logic\n#DIV/0!,1\n0,1\n1,1\n".into(), "line 2: `#DIV/0!`")]
#[case::odd_unit("Time,A\n(ticks),(V)\n0.0,0.1\n0.5,3.3\n".into(), "has no known unit")]
#[case::odd_unit_in_the_name("Zeit (Takte),A\n0.0,0\n0.5,1\n0.7,0\n".into(), "`Zeit (Takte)` has no known unit")]
#[case::other_zip(zip(&[("notes.txt", b"")]), "It holds notes.txt")]
#[case::spreadsheet(zip(&[("xl/workbook.xml", b"")]), "save it as CSV")]
#[case::half_a_zip(zip_owned(&sr_members())[..200].into(), "cut off or damaged")]
#[case::half_a_dump(b"$var wire 1 ! a $end\n$var wi".into(), "line 2: the file is cut off")]
#[case::part_of_a_sal(sal_members(1).remove(1).1, "Open the .sal file itself")]
#[case::commas_twice(b"Time,a\n0,1,1\n0,2,0\n0,3,1\n".into(), "decimal marks")]
#[case::wide_sample(zip(&[("version", b"2"), ("metadata", &metadata(513, "")), ("logic-1", b"")]), "channels than the limit")]
#[case::wide_table(("0,".repeat(5000) + "\n").into(), "than the limit")]
#[case::wide_vector(b"$var wire 4000000000 ! a $end $enddefinitions $end\n".into(), "no channels")]
#[case::deep_scopes("$scope module a $end\n".repeat(300).into(), "line 257: the capture has more nested scopes than the limit")]
fn refusals_name_the_cause(#[case] bytes: Vec<u8>, #[case] cause: &str) {
    assert!(refusal(&bytes).contains(cause), "{}", refusal(&bytes));
}

#[test]
fn a_missing_file_is_named() {
    let error = Capture::open("no/such.sr".as_ref(), &OpenOptions::default()).err().unwrap();
    assert!(error.to_string().starts_with("no/such.sr: "));
}

#[rstest]
#[case("0.000006000,1,1\n", "line 7: time runs backwards")]
#[case("0.000008000,1,7\n0.000009000,0,0\n", "line 7: `7` in column 3 is not a level")]
#[case("0.000008000,1,1,1\n", "line 7: the row has more cells")]
#[case("0.000008000,1", "line 7: the file is cut off")]
#[case("0.000008000,X,0\n0.000009000,1,0\n", "line 7: data is missing")]
#[case("0.000008000,0,0\n0.000008000,1,0\n", "line 8: a pulse is lost")]
#[case(&"0".repeat(2 << 20), "line 7: the capture has more bytes in one line than the limit")]
fn a_damaged_table_gives_what_came_before(#[case] rest: &str, #[case] message: &str) {
    let reading = read(LOGIC2.to_owned() + rest);
    assert_eq!(reading.wave(), WAVE);
    assert!(reading.damage().contains(message), "{}", reading.damage());
}

/// 1000 rows of an oscilloscope, of which `odd` may replace some.
fn scope(odd: impl Fn(usize) -> Option<String>) -> String {
    let row = |row| odd(row).unwrap_or_else(|| format!("{row}.0e-6,{},3.3\n", ["0.0", "3.3"][row / 10 % 2]));
    "Time (s),CH1 (V),CH2 (V)\n".to_owned() + &(0..1000).map(row).collect::<String>()
}

#[rstest]
#[case::bad_time(scope(|row| (row == 500).then(|| "banana,0,0\n".into())), "line 502: `banana` in column 1 is not a time")]
#[case::empty_cells(scope(|row| (500..600).contains(&row).then(|| format!("{row}.0e-6,,\n"))), "line 502: voltages are missing")]
#[case::lost_rows(scope(|row| (500..600).contains(&row).then(String::new)), "line 502: the time jumps")]
#[case::cut_row(scope(|row| (row == 999).then(|| "999.0e-6,3.3,".into())), "line 1001: the file is cut off")]
#[case::slower_channel(scope(|row| (row % 8 > 0).then(|| format!("{row}.0e-6,0.0,\n"))), "")]
fn an_oscilloscopes_missing_samples_are_damage(#[case] table: String, #[case] message: &str) {
    let damage = read(table).damage();
    assert!(damage.contains(message) && damage.is_empty() == message.is_empty(), "{damage}");
}

#[test]
fn a_stated_rate_does_not_stretch_an_oscilloscopes_times() {
    assert_eq!(read_with(scope(|_| None), &at_rate(250e3)).wave()[1].0, 10.0);
}

#[test]
fn fewer_rows_than_promised_are_damage() {
    let reading = read("Model,MDO\nRecord Length,1000\nTIME,CH1\n0,0.1\n1e-6,3.3\n");
    assert!(reading.damage().contains("2 of its 1000 samples"));
}

#[test]
fn cut_off_gzip_is_damage() {
    let packed = gzip(LOGIC2.as_bytes());
    let reading = read(&packed[..packed.len() - 4]);
    assert!(reading.wave() == WAVE && reading.damage().contains("gzip data is cut off"));
}

#[test]
fn a_wrong_checksum_is_damage() {
    let members = [("version", &b"2"[..]), ("metadata", &metadata(1, "")), ("logic-1", &SAMPLES)];
    let mut bytes = exercise::zip(&members, zip::CompressionMethod::STORE);
    let data = memchr::memmem::find(&bytes, &SAMPLES).unwrap();
    bytes[data] = 0;
    assert!(read(bytes).damage().contains("`logic-1` in the archive is damaged"));
}

fn files() -> Vec<Vec<u8>> {
    let scope = "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0,1e-06\n".to_owned()
        + &analog::volts(|n, a, b| format!("{n},{a},{b},"));
    let sigrok = "; Channels (2/8): A, B\n; Samplerate: 24 MHz\nnanoseconds,logic,logic\n41,1,1\n82,1,0\n164,0,0\n";
    let texts = [LOGIC2, dumps::SIMULATION, &scope, sigrok].map(Vec::from);
    let others = [gzip(LOGIC2.as_bytes()), kvdat(), zip_owned(&sr_members())];
    texts.into_iter().chain(others).chain(logic2_exports().map(|[first, _]| first)).collect()
}

/// Overwrites, inserts, deletes or cuts off.
type Mutation = (Index, u8, u8);

fn mutations() -> impl Strategy<Value = Vec<Mutation>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(b"019,.-e\"\n #$\0\xff".to_vec())];
    prop::collection::vec((any::<Index>(), 0..8u8, byte), 1..5)
}

fn mutate(bytes: &mut Vec<u8>, mutations: &[Mutation]) {
    for (place, kind, byte) in mutations {
        let at = place.index(bytes.len() + 1);
        match kind {
            0..4 if at < bytes.len() => bytes[at] = *byte,
            4 if at < bytes.len() => drop(bytes.remove(at)),
            5 => bytes.truncate(at),
            _ => bytes.insert(at, *byte),
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn mutated_files_are_withstood(mut bytes in prop::sample::select(files()), mutations in mutations()) {
        mutate(&mut bytes, &mutations);
        exercise::withstand(&bytes, &OpenOptions::default());
    }

    #[test]
    fn mutated_members_are_withstood(
        mut members in prop::sample::select(vec![sr_members(), sal_members(1), sal_members(2), dsl_members()]),
        which: Index,
        mutations in mutations(),
    ) {
        mutate(&mut which.get_mut(&mut members).1, &mutations);
        exercise::withstand(&zip_owned(&members), &OpenOptions::default());
    }
}

#[test]
fn bare_samples_of_any_length_are_withstood() {
    for length in 0..20 {
        crate::capture::exercise::withstand_stream(
            &[&b"binary:numchannels=64\n"[..], &vec![length; length.into()]].concat(),
        );
    }
}
