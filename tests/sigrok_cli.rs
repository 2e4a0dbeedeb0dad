//! `sigrok:DRIVER`, with a script that stands in for sigrok-cli.
#![cfg(unix)]

mod common;

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use common::Bench;
use common::live::{Live, wait_for};
use rstest::rstest;

const SCRIPT: &str = "samplerate 1MHz; bus i2c; address 0x48; wait 100us; write 1 0x60; wait 10ms";
const FOR_EVER: &str = "while cat samples; do sleep 0.01; done";

/// The trial gets a session with SCL and SDA at 1 MHz. The recording then runs the shell commands `record`.
fn with_stand_in(record: &str) -> Bench {
    let bench = Bench::new();
    bench.synth("trial.sr", SCRIPT);
    bench.write("samples", bench.samples_of(SCRIPT));
    let trial = r#"case "$*" in *srzip*) for last; do :; done; exec cp trial.sr "$last";; esac"#;
    install(&bench, &format!("{trial}\necho \"$*\" > arguments\necho $$ > pid\n{record}"));
    bench
}

fn install(bench: &Bench, script: &str) {
    bench.write("bin/sigrok-cli", format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(bench.path("bin/sigrok-cli"), std::fs::Permissions::from_mode(0o755)).unwrap();
}

fn command(bench: &Bench, line: &str) -> Command {
    let mut command = bench.command(line);
    command.env("PATH", format!("{}:{}", bench.path("bin").display(), std::env::var("PATH").unwrap()));
    command
}

#[track_caller]
fn assert_child_is_gone(bench: &Bench) {
    let pid = std::fs::read_to_string(bench.path("pid")).unwrap();
    let probe = Command::new("sh").args(["-c", &format!("kill -0 {pid}")]).stderr(Stdio::null()).status();
    assert!(!probe.unwrap().success(), "sigrok-cli still runs");
}

#[test]
fn options_are_passed_on_and_the_device_names_its_channels() {
    let bench = with_stand_in(FOR_EVER);
    let line = "decode sigrok:fx2lafw:conn=1.5:channels=D0=SCL,D1=SDA:config=a=b --samplerate 1.1MHz --for 15ms";
    let run = Live::start(command(&bench, line)).ended().exits(0);
    assert_eq!(run.says("scl=SCL:sda=SDA").says("samples at 1 MHz").stdout.matches("0x48 W 01 60").count(), 2);
    let arguments = std::fs::read_to_string(bench.path("arguments")).unwrap();
    assert_eq!(arguments, "-d fx2lafw:conn=1.5 -c samplerate=1100000:a=b -C D0=SCL,D1=SDA --continuous -O binary\n");
    assert_child_is_gone(&bench);
}

#[test]
fn a_missing_program_or_device_is_trouble() {
    let bench = Bench::new();
    let mut without = bench.command("decode sigrok:fx2lafw");
    without.env("PATH", bench.path("bin"));
    Live::start(without).ended().exits(2).says("sigrok-cli is not installed");
    install(&bench, "echo 'No devices found.' >&2; exit 1");
    Live::start(command(&bench, "watch sigrok:fx2lafw --until error")).ended().exits(2).says("No devices found.");
    bench.run("check sigrok:fx2lafw").exits(2).says("--for");
}

#[rstest]
#[case::dies("cat samples; kill -9 $$", "stopped by itself")]
#[case::gives_up("cat samples; echo 'Device stopped after 10400 samples.' >&2", "stopped after 10400")]
#[case::ends_early("cat samples", "stopped by itself")]
#[case::drops("cat samples; echo 'sr: FIFO overflow' >&2; sleep 1; while cat samples; do :; done", "dropped")]
fn lost_samples_are_never_a_pass(
    #[case] record: &str,
    #[case] cause: &str,
    #[values("decode", "check", "watch --until nack")] job: &str,
) {
    let bench = with_stand_in(record);
    let run = Live::start(command(&bench, &format!("{job} sigrok:fx2lafw --for 1s"))).ended().exits(2).says(cause);
    // Samples that arrive together with the news of a loss may hold the gap, so they are not decoded.
    if job == "decode" && cause == "stopped by itself" {
        assert!(run.stdout.contains("0x48 W 01 60"), "the frames before the end are kept");
    }
    assert_child_is_gone(&bench);
}

#[rstest]
fn a_signal_ends_the_child(#[values("INT", "TERM")] signal: &str, #[values("decode", "watch --until nack")] job: &str) {
    let bench = with_stand_in("cat samples; exec sleep 600");
    let live = Live::start(command(&bench, &format!("{job} sigrok:fx2lafw")));
    live.wait_for_message("detected");
    live.signal(signal);
    live.ended().exits(if job == "decode" { -1 } else { 0 });
    assert_child_is_gone(&bench);
}

#[test]
fn a_closed_pipe_ends_the_child() {
    let bench = with_stand_in(&format!("trap '' PIPE; {FOR_EVER}; exec sleep 600"));
    let mut decode =
        command(&bench, "decode sigrok:fx2lafw").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    drop(decode.stdout.take());
    wait_for("the end of decode", || decode.try_wait().unwrap().is_some());
    assert!(decode.wait().unwrap().success());
    assert_child_is_gone(&bench);
}

#[test]
fn a_wrapper_that_only_gives_samples_has_eight_channels() {
    let bench = with_stand_in("");
    install(&bench, FOR_EVER);
    let run = Live::start(command(&bench, "decode sigrok:mine --samplerate 1MHz --for 5ms")).ended();
    run.exits(0).says("8 channels are assumed").prints("0x48 W 01 60");
}
