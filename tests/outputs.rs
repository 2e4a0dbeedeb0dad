//! The files that busglow writes.

mod common;

use std::fs;

use common::Bench;
use rstest::rstest;

const SCRIPT: &str = "bus i2c; address 0x74; write 0 1; write 1 8";

#[rstest]
#[case("a.vcd", "replay in.png -d bu16501ks2")]
#[case("a.vcd", "replay a.vcd -d bu16501ks2 --preload in.png")]
#[case("chip.toml", "replay a.vcd -d in.png:riset=50k")]
#[case("settings.toml", "replay a.vcd --settings in.png")]
#[case("chip.toml", "replay a.vcd --settings sub/names-it.toml")]
fn an_input_is_never_overwritten(#[case] original: &str, #[case] command: &str) {
    let bench = Bench::with(SCRIPT);
    bench.write("chip.toml", fs::read("decoders/bu16501ks2.toml").unwrap());
    bench.write("settings.toml", "version = 1\ndevice = 'bu16501ks2'");
    bench.write("sub/names-it.toml", "version = 1\ndevice = '../in.png'");
    fs::copy(bench.path(original), bench.path("in.png")).unwrap();
    bench.run(&format!("{command} -o out.png")).exits(0);
    bench.run(&format!("{command} -o ./in.png")).exits(2).says("this file is an input");
    assert_eq!(fs::read(bench.path("in.png")).unwrap(), fs::read(bench.path(original)).unwrap());
}

#[cfg(unix)]
#[rstest]
fn an_interrupt_leaves_the_old_output_and_no_temporary_file(#[values(("INT", 2), ("TERM", 15))] signal: (&str, i32)) {
    use std::os::unix::process::ExitStatusExt;

    let bench = Bench::new();
    // Compressing four thousand million samples takes many seconds.
    bench.write("long.synth", "pin A 1\nwait 400s");
    bench.write("out/long.sr", "old");
    let files = || fs::read_dir(bench.path("out")).unwrap().count();
    let mut child = bench.command("synth long.synth -o out/long.sr").spawn().unwrap();
    while files() == 1 {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it wrote");
        std::thread::yield_now();
    }
    let kill = format!("kill -s {} {}", signal.0, child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().signal(), Some(signal.1));
    assert_eq!((files(), fs::read(bench.path("out/long.sr")).unwrap()), (1, b"old".to_vec()));
}

#[rstest]
fn written_settings_survive_a_move_of_the_tree(#[values(false, true)] absolute: bool) {
    let bench = Bench::new();
    bench.synth("tree/captures/a.vcd", "bus i2c; address 0x74; write 0x30 1");
    bench.write("tree/chips/my.toml", fs::read("decoders/bu16501ks2.toml").unwrap());
    bench.write("tree/init.synth", "bus i2c\naddress 0x74\nwrite 0x20 17");
    let tree = if absolute { bench.path("tree").display().to_string() } else { "tree".to_owned() };
    let flags = format!("-d '{tree}/chips/my.toml:riset=50k' --preload '{tree}/init.synth'");
    bench.run(&format!("info tree/captures/a.vcd {flags} --write-settings")).exits(0);
    fs::rename(bench.path("tree"), bench.path("moved")).unwrap();
    bench.run("check moved/captures --expect 'PWMSET = 17'").exits(0);
    let written = fs::read_to_string(bench.path("moved/captures/a.toml")).unwrap();
    assert!(written.contains(r#"device = "../chips/my.toml:riset=50k""#), "{written}");
}

#[test]
fn settings_are_written_beside_a_description_of_the_same_name() {
    let bench = Bench::with(SCRIPT);
    bench.write("a.toml", fs::read("decoders/bu16501ks2.toml").unwrap());
    bench.run("info a.vcd -d a.toml --preload power-on --write-settings").exits(0).says("wrote a.vcd.toml");
    bench.run("check a.vcd --expect 'OSCEN = 1'").exits(0);
    assert!(fs::read_to_string(bench.path("a.vcd.toml")).unwrap().contains(r#"preload = "power-on""#));
}
