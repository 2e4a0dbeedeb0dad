//! `explain`, and the way from a report to it.

mod common;

use common::Bench;
use rstest::rstest;
use serde_json::{Value, json};

fn entries(bench: &Bench, arguments: &str) -> Vec<Value> {
    bench.run(&format!("explain -f json {arguments}")).exits(0).json()["entries"].as_array().unwrap().clone()
}

#[test]
fn every_entry_is_listed_and_is_made_of_sentences() {
    let bench = Bench::new();
    let listing = bench.run("explain").exits(0).stdout;
    let is_sentence = |text: &Value| text.as_str().is_some_and(|text| text.ends_with('.') && !text.contains("; "));
    let all = entries(&bench, "");
    assert!(all.len() > 100, "{}", all.len());
    for entry in &all {
        assert!(listing.split([' ', ',', '\n']).any(|name| entry["name"] == name), "{entry}");
        let causes = entry["causes"].as_array().unwrap();
        assert!(!causes.is_empty() && causes.iter().all(is_sentence), "{entry}");
        assert!(is_sentence(&entry["meaning"]) && is_sentence(&entry["remedy"]), "{entry}");
    }
}

#[test]
fn every_rule_of_a_built_in_chip_has_an_entry() {
    let bench = Bench::new();
    let all = entries(&bench, "");
    for chip in bench.run("devices -f json").json()["devices"].as_array().unwrap() {
        let reference = bench.run(&format!("devices {} -f json", chip["name"].as_str().unwrap())).json();
        for rule in reference["rules"].as_array().unwrap() {
            let is_of_chip = |entry: &&Value| entry["chips"].as_array().unwrap().contains(&chip["name"]);
            assert_eq!(
                all.iter().filter(is_of_chip).filter(|entry| entry["name"] == rule["rule"]).count(),
                1,
                "{rule}"
            );
        }
    }
}

#[test]
fn the_manual_names_exactly_the_built_in_rules() {
    let page = std::fs::read_to_string("docs/findings.md").unwrap();
    let rows = page.lines().filter(|line| line.starts_with('|'));
    let mut named: Vec<&str> = rows.flat_map(|row| row.split('`').skip(1).step_by(2)).collect();
    let all = entries(&Bench::new(), "");
    let built_in = all.iter().filter(|entry| entry["kind"] == "rule" && entry["chips"] == json!([]));
    let mut rules: Vec<&str> = built_in.map(|entry| entry["name"].as_str().unwrap()).collect();
    for names in [&mut named, &mut rules] {
        names.sort_unstable();
        names.dedup();
    }
    assert_eq!(named, rules);
}

/// The limits are those of table 11 in NXP's UM10204.
#[test]
fn a_timing_parameter_has_its_standard_limits() {
    let bench = Bench::new();
    let [entry] = &entries(&bench, "tlow")[..] else { panic!("the buses do not share the entry") };
    assert_eq!((&entry["name"], &entry["buses"]), (&json!("tLOW"), &json!(["i2c", "tm1637"])));
    let limits: Vec<&Value> = entry["limits"].as_array().unwrap().iter().map(|limit| &limit["limit"]).collect();
    assert_eq!(json!(limits), json!([4.7e-6, 1.3e-6, 0.5e-6]));
    bench.run("explain tMAB").exits(0).prints("tMAB is a timing parameter of dmx512.").prints("dmx512  ≥ 12 µs");
}

#[test]
fn a_name_with_two_meanings_has_two_entries() {
    let buses: Vec<Value> = entries(&Bench::new(), "framing-error").iter().map(|it| it["buses"].clone()).collect();
    assert_eq!(buses, [json!(["uart"]), json!(["dmx512"])]);
}

const CHIP: &str = "version = 1\nname = 'mine'\nbus.i2c.address = 0x30\nregister = [{ name = 'level', address = 0, \
                    fields.LEVEL.bits = '7:0' }]\n[[rule]]\nname = 'too-bright'\non = 'LEVEL'\nwhen = 'LEVEL > \
                    9'\nmessage = 'LEVEL is over 9'\n";

#[test]
fn a_rule_with_no_entry_keys_is_explained_by_its_message() {
    let bench = Bench::new();
    bench.write("mine.toml", CHIP);
    let expected = "too-bright is a rule of mine.\n\nMeaning\n  LEVEL is over 9.\n\nSeverity\n  It is an error.\n";
    assert_eq!(bench.run("explain too-bright -d mine.toml").exits(0).stdout, expected);
    bench.run("explain too-bright").exits(2).says("add --device FILE");
}

#[test]
fn an_entry_from_a_file_stays_text() {
    let bench = Bench::new();
    bench
        .write("mine.toml", format!("{CHIP}meaning = \"A\\u001b[2J.\"\ncauses = ['B.', 'C.']\nremedy = '::error::D.'"));
    let run = bench.run("explain too-bright -d mine.toml").exits(0);
    run.prints("  A\\u{1b}[2J.\n").prints("Usual causes\n  - B.\n  - C.\n").prints("What to try\n  \\::error::D.\n");
}

#[test]
fn a_stored_description_keeps_its_entry() {
    let bench = Bench::new();
    bench.write("lamp.toml", std::fs::read("tests/stored/v1-entries/lamp.toml").unwrap());
    let [entry] = &entries(&bench, "too-bright -d lamp.toml")[..] else { panic!("the two tables share one entry") };
    assert_eq!(entry["meaning"], "The lamp overheats above level 200.");
    assert_eq!(entry["causes"], json!(["The firmware scales the level to 255.", "The boost is still on."]));
    assert_eq!(entry["remedy"], "Limit the level to 200.");
    assert_eq!(
        entries(&bench, "hasty -d lamp.toml")[0]["meaning"],
        "The time between two SPI frames is too short after a write."
    );
}

#[rstest]
#[case("address 0x50; write 1 nack=0", "", "explain nack")]
#[case("address 0x50; write 1 nack=0; write 1 clock=150kHz", "--limit 'tHD;STA >= 1ms'", "explain 'tHD;STA'")]
#[case("address 0x30; write 0 10", "-d mine.toml", "explain too-bright --device mine.toml")]
#[cfg(unix)]
fn a_report_ends_with_a_command_for_its_worst_fault(
    #[case] script: &str,
    #[case] options: &str,
    #[case] command: &str,
) {
    let bench = Bench::with(&format!("bus i2c; {script}"));
    bench.write("mine.toml", CHIP);
    let report = bench.run(&format!("check a.vcd -b i2c:scl=SCL:sda=SDA {options}")).stdout;
    assert!(
        report.ends_with(&format!("\nFor the usual causes and what to try, run `busglow {command}`.\n")),
        "{report}"
    );
    bench.run(command).exits(0).prints("\nMeaning\n");
}

#[test]
fn a_clean_report_points_nowhere() {
    let run = Bench::with("bus i2c; address 0x50; write 1 2").run("check a.vcd").exits(0).prints("PASS");
    assert!(!run.stdout.contains("explain"), "{}", run.stdout);
}
