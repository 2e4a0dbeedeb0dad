//! `check` on folders: nothing in them is passed over in silence.

mod common;

use common::Bench;
use rstest::rstest;

const SCRIPT: &str = "bus i2c clock=350kHz; address 0x74; write 0 1; write 1 8; write 0x11 0xFF 0xFF; write 0x30 1";
const CHIP: &str = "version = 1\nname = 'my'\n[bus.i2c]\naddress = 0x74\n[[register]]\nname = 'r'\naddress = 0\n\
                    count = 64\nfields.F.bits = '7:0'";

/// With `all/boot.sr`, which passes.
fn folder() -> Bench {
    let bench = Bench::new();
    bench.synth("all/boot.sr", SCRIPT);
    bench
}

#[test]
fn a_folder_is_checked_in_order_and_one_bad_file_hides_nothing() {
    let bench = Bench::new();
    bench.synth("all/c.sr", SCRIPT);
    bench.synth("all/deep/a.sr", &SCRIPT.replace("350kHz", "430kHz"));
    bench.write("all/b.sr", "not a capture");
    let report = bench.run("check all -f json").exits(2).json();
    let verdicts: Vec<String> = report["captures"]
        .as_array()
        .unwrap()
        .iter()
        .map(|each| format!("{} {}", each["path"], each["verdict"]).replace('"', "").replace(r"\\", "/"))
        .collect();
    assert_eq!(verdicts, ["all/b.sr error", "all/c.sr pass", "all/deep/a.sr fail"]);
    std::fs::remove_file(bench.path("all/b.sr")).unwrap();
    bench.write("all/busglow.toml", "version = 1\nexpected_to_fail = 'deep/a.sr'");
    bench.run("check all").exits(0).prints("fails, as expected");
    bench.run("check all/deep/a.sr").exits(1).prints("a.sr: 1 failure");
    bench.write("all/busglow.toml", "version = 1\nexpected_to_fail = ['deep/a.sr', 'c.sr']");
    bench.run("check all").exits(1).prints("but it passes");
    bench.write("none/notes.md", "");
    bench.run("check none").exits(2).says("holds no capture");
}

#[test]
fn a_folders_settings_reach_its_subfolders() {
    let bench = Bench::new();
    bench.synth("all/deep/a.sr", SCRIPT);
    bench.write("all/busglow.toml", "version = 1\ndevice = 'bu16501ks2'\nexpect = 'START = 0'");
    bench.run("check all").exits(1).prints("START is 1");
}

#[rstest]
#[case("gone.toml", "version = 1\nexpect = 'START = 1'")]
#[case("gone.toml", "version = 1\nlimits = 'tLOW >= 2us'")]
#[case("gone.toml", "version = 1\nexpcet = 'START = 1'")]
#[case("gone.toml", "version = 1\nexpect = ['START = 1'")]
#[case("boot.TOML", "version = 1\nstrict = true")]
#[case("Boot.toml", "version = 1\nstrict = true")]
#[case("Busglow.toml", "version = 1\nstrict = true")]
#[case("busglow.toml", "version = 1\nstrict = true")]
fn settings_that_reach_no_capture_stop_the_gate(#[case] name: &str, #[case] text: &str) {
    let bench = folder();
    bench.write(&format!("all/{}{name}", if name == "busglow.toml" { "empty/" } else { "" }), text);
    bench.run("check all").exits(2).prints(&format!("{name}: these settings have no capture")).prints("1 passed");
    bench.run("check all --no-settings").exits(0).prints(" i2c frame");
}

#[test]
fn other_toml_files_do_not_stop_the_gate() {
    let bench = folder();
    bench.write("all/Cargo.toml", "[package]\nname = 'firmware'\nversion = '0.1.0'");
    bench.write("all/my.toml", CHIP);
    bench.write("all/common.toml", "version = 1\nstrict = true");
    assert!(!bench.run("check all --settings all/common.toml").exits(0).stderr.contains("toml"));
    std::fs::remove_file(bench.path("all/common.toml")).unwrap();
    bench.run("check all").exits(0);
}

#[test]
fn a_description_beside_a_capture_of_its_name_is_not_its_settings() {
    let bench = Bench::new();
    bench.synth("my.vcd", SCRIPT);
    bench.write("my.toml", CHIP);
    bench.run("decode my.vcd -d my.toml").exits(0).prints("F[48]=1");
    bench.write("my.vcd.toml", "version = 1\ndevice = 'my.toml'\nexpect = '30h = 1'");
    bench.run("check .").exits(0).prints("1 expectation met");
}

#[test]
fn a_capture_with_no_traffic_is_no_expected_failure() {
    let bench = folder();
    bench.synth("all/bug.sr", "pin SCL 1; pin SDA 1; wait 1ms");
    bench.write("all/busglow.toml", "version = 1\nbus = 'i2c:scl=SCL:sda=SDA'\nexpected_to_fail = 'bug.sr'");
    bench.run("check all").exits(1).prints("expected_to_fail is set for this capture, but a bus has no traffic");
    assert_eq!(bench.run("check all -f json").exits(1).json()["verdict"], "fail");
}

#[cfg(unix)]
mod links {
    use super::*;

    fn link(bench: &Bench, name: &str, target: &str) {
        std::os::unix::fs::symlink(target, bench.path(name)).unwrap();
    }

    #[test]
    fn a_linked_folder_is_checked_with_the_settings_above_the_link() {
        let bench = folder();
        bench.synth("elsewhere/quick.sr", &SCRIPT.replace("350kHz", "380kHz"));
        link(&bench, "all/more", "../elsewhere");
        bench.run("check all").exits(0).prints("PASS  all/more/quick.sr");
        bench.write("all/busglow.toml", "version = 1\nlimits = 'fSCL <= 365kHz'");
        bench.run("check all").exits(1).prints("FAIL  all/more/quick.sr");
        bench.write("elsewhere/busglow.toml", "version = 1\nexpected_to_fail = 'quick.sr'");
        bench.run("check all").exits(0).prints("quick.sr: it fails, as expected");
    }

    #[test]
    fn a_cycle_of_links_ends() {
        let bench = folder();
        bench.synth("all/deep/a.sr", SCRIPT);
        link(&bench, "all/deep/up", "..");
        bench.run("check all").exits(0).prints("2 captures").says("all/deep/up leads back");
        link(&bench, "all/out", "..");
        bench.run("check all").exits(2).prints("all/out: this link leads to a folder above");
    }

    #[test]
    fn links_that_multiply_the_paths_are_refused() {
        let bench = folder();
        bench.synth("level30/a.sr", SCRIPT);
        link(&bench, "all/in", "../level0");
        for level in 0..30 {
            std::fs::create_dir(bench.path(&format!("level{level}"))).unwrap();
            for name in ["left", "right"] {
                link(&bench, &format!("level{level}/{name}"), &format!("../level{}", level + 1));
            }
        }
        bench.run("check all").exits(2).prints("more than 8 paths lead to this folder");
    }

    #[rstest]
    fn a_dangling_link_is_named(#[values("gone.sr", "gone", "boot.toml", "gone.toml", "busglow.toml")] name: &str) {
        let bench = folder();
        link(&bench, &format!("all/{name}"), "nowhere");
        bench.run("check all").exits(2).says(&format!("all/{name}: this link points to nowhere"));
    }

    #[rstest]
    fn dangling_settings_stop_a_single_capture(
        #[values("all/boot.toml", "all/busglow.toml", "busglow.toml")] name: &str,
    ) {
        let bench = folder();
        link(&bench, name, "nowhere");
        bench.run("check all/boot.sr").exits(2).says(&format!("{name}: this link points to nowhere"));
    }
}
