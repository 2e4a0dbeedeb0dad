//! The tables that the benchmark prints, in Markdown.

use std::path::Path;
use std::process::Command;

use crate::measure::{busglow, fastest, peak_megabytes};
use crate::workload::Workload;
use crate::{Result, peer};

fn milliseconds(seconds: f64) -> String {
    format!("{:.1} ms", seconds * 1e3)
}

fn or_dash(text: Option<String>) -> String {
    text.unwrap_or_else(|| "-".to_owned())
}

fn peak_memory(commands: impl IntoIterator<Item = Command>) -> String {
    let highest = commands.into_iter().filter_map(peak_megabytes).reduce(f64::max);
    or_dash(highest.map(|megabytes| format!("{megabytes:.0} MB")))
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn print_heading(columns: &[&str]) {
    println!("\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

fn print_row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

pub fn beside_sigrok(workloads: &[Workload]) -> Result<()> {
    print_heading(&["Workload", "sigrok-cli", "`decode`", "Times faster", "With detection", "`check`", "Peak memory"]);
    let mut ratios = Vec::new();
    for workload in workloads {
        let detecting = busglow(&["decode", "--no-settings", &workload.path]);
        let [plain, detected, checked] = fastest([workload.decode(), detecting, workload.with_chip("check")])?;
        let peer = peer::time_and_compare(workload)?;
        ratios.extend(peer.map(|seconds| seconds / plain));
        print_row(&[
            workload.name.clone(),
            or_dash(peer.map(|seconds| format!("{seconds:.1} s"))),
            milliseconds(plain),
            or_dash(peer.map(|seconds| format!("{:.0}", seconds / plain))),
            milliseconds(detected),
            milliseconds(checked),
            peak_memory([workload.decode(), workload.with_chip("check"), workload.with_chip("replay")]),
        ]);
    }
    if !ratios.is_empty() {
        println!("\nGeometric mean: {:.0} times sigrok-cli, with the same bytes from both.", geometric_mean(&ratios));
    }
    Ok(())
}

pub fn beside_another_build(workloads: &[Workload], other: &Path) -> Result<()> {
    let on_other = |command: &Command| {
        let mut same = Command::new(other);
        same.args(command.get_args());
        same
    };
    print_heading(&[
        "Workload",
        "Other `decode`",
        "`decode`",
        "Times faster",
        "Other `check`",
        "`check`",
        "Times faster",
    ]);
    let mut ratios = [Vec::new(), Vec::new()];
    for workload in workloads {
        let mut cells = vec![workload.name.clone()];
        for (command, ratios) in [workload.decode(), workload.with_chip("check")].into_iter().zip(&mut ratios) {
            // An older build may lack the bus.
            let Ok([theirs, ours]) = fastest([on_other(&command), command]) else { continue };
            cells.extend([milliseconds(theirs), milliseconds(ours), format!("{:.2}", theirs / ours)]);
            ratios.push(theirs / ours);
        }
        print_row(&cells);
    }
    let [decode, check] = ratios.map(|ratios| geometric_mean(&ratios));
    println!(
        "\nGeometric mean: `decode` is {decode:.2} times as fast as the other build, and `check` {check:.2} times."
    );
    Ok(())
}

pub fn with_chips(workloads: &[Workload]) -> Result<()> {
    print_heading(&["With a chip or a board", "`decode`", "`check`", "`replay`", "Peak memory"]);
    for workload in workloads {
        let commands = || ["decode", "check", "replay"].map(|command| workload.with_chip(command));
        let mut cells = vec![format!("{}, `{}`", workload.name, workload.chip.join(" "))];
        cells.extend(fastest(commands())?.map(milliseconds));
        cells.push(peak_memory(commands()));
        print_row(&cells);
    }
    Ok(())
}
