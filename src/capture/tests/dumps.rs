use rstest::rstest;

use super::*;
use crate::capture::{ChannelId, Probe};

const WIRES: &str =
    "$scope module top $end\n$var wire 1 ! SCL $end\n$var wire 1 # SDA $end\n$upscope $end\n$enddefinitions $end\n";

pub const SIMULATION: &str = "$version Icarus Verilog $end $timescale\n\t1ns\n$end
$scope module tb $end $var reg 1 ! scl $end $var wire 1 $ sda $end $var wire 3 0 bus [2:0] $end
$var real 64 % volts $end $var parameter 32 & N $end
$scope module dut $end $var wire 1 ! clock $end $var wire 1 ab sda $end $var wire 1 abc split [7] $end $upscope $end
$upscope $end $enddefinitions $end
#0 $dumpvars x! z$ bx 0 r0.5 % b101 & 0ab Uabc $end
#10 1! b1 0 Habc
#20 0$ b110 0 $comment 1$ #5 $end
#30 x! 1$ 0$ bz 0 Labc
#40 1! 00 r-1e3 %
#50
";

#[rstest]
#[case::sigrok(format!("$version libsigrok 0.5.2 $end\n$comment\n Acquisition with 2/8 channels at 1 MHz\n$end\n$timescale 100 ps $end\n{WIRES}#0 1! 1#\n#20000 0#\n#30000 0!\n#50000 1!\n#80000\n"))]
#[case::values_before_the_first_time(format!("$timescale 10 ns $end\n{WIRES}$dumpvars\n1!\n1#\n$end\n#200\n1!\n0#\n#300\n0!\n#500\n1!\n#777\n").replace('\n', "\r\n"))]
fn reads_an_analyzers_dump(#[case] text: String) {
    read(&text).assert_is_the_wave("vcd", "SCL,SDA");
    read(gzip(text.as_bytes())).assert_is_the_wave("vcd", "SCL,SDA");
}

#[test]
fn reads_a_simulation() {
    let reading = read(SIMULATION);
    assert_eq!(reading.names(), "scl,sda,bus[0],bus[1],bus[2],tb.dut.sda,split[7]");
    assert_eq!(
        (reading.header.sampling, reading.damage(), reading.ending.span.end.0),
        (Sampling::Exact, String::new(), 50)
    );
    assert_eq!(reading.ticks(), [(0, 0b1000111), (20, 0b1011001), (30, 0b0011101), (40, 0b0000001)]);
    assert_eq!(open(SIMULATION).survey(&mut |_| {}).unwrap().edges, [0, 1, 3, 2, 2, 0, 1]);
}

#[rstest]
#[case("tb.scl", 0)]
#[case("clock", 0)]
#[case("tb.dut.clock", 0)]
#[case("sda", 1)]
#[case("tb.bus[2]", 4)]
#[case("dut.sda", 5)]
fn a_signal_goes_by_all_its_names(#[case] name: &str, #[case] index: usize) {
    assert_eq!(open(SIMULATION).header().find(name).unwrap(), ChannelId(index));
}

#[test]
fn thousands_of_signals_and_a_late_first_value() {
    let wires: String = (0..10_000).map(|n| format!("$var reg 1 id{n} signal{n} $end\n")).collect();
    let ticks: String = (1..50_000).map(|n| format!("#{n}\n{}id0\n", n % 2)).collect();
    let text =
        format!("$timescale 1ns $end\n{wires}$enddefinitions $end\n#0 xid9999\n{ticks}1id9999\n#50000 0id9999\n");
    let edges = open(&text).survey(&mut |_| {}).unwrap().edges;
    assert_eq!((edges.len(), edges[0], edges[9999]), (10_000, 49_998, 1));
    assert_eq!(
        exercise::read_probes(open(&text), &[Probe::Level(ChannelId(9999))]).unwrap().ticks(),
        [(0, 1), (50_000, 0)]
    );
}

#[rstest]
#[case("#9 0!\n#8 1!\n", "line 9: `#8` is earlier than the time before it: time runs backwards")]
#[case("#9 0!\n1?\n", "line 9: `1?` refers to a variable that is not declared")]
#[case("#9 0!\nb10", "cut off")]
#[case("#9 0!\n#9223372036854775807\n", "not a time in range")]
#[case("#9 0! $dumpoff x! $end #20 $dumpon 0! $end\n", "`$dumpoff` pauses the recording at #9")]
fn damage_keeps_what_came_before(#[case] rest: &str, #[case] message: &str) {
    let reading = read(format!("$timescale 1ns $end\n{WIRES}#0 1! 0#\n{rest}"));
    assert_eq!(reading.ticks(), [(0, 1), (9, 0)]);
    assert!(reading.damage().contains(message), "{}", reading.damage());
}
