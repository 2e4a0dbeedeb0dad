//! Times busglow beside sigrok-cli, and checks that both decode the same bytes. See `docs/performance.md`.
//!
//! `cargo bench --bench speed -- [CAPTURE or FOLDER]… [--as-csv CAPTURE.sr]…`, or `-- --live` for the streams alone.

mod live;
mod measure;
mod peer;
mod workload;

use std::path::Path;

use measure::{busglow, fastest, peak_megabytes};
use workload::Workload;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if !arguments.iter().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let scratch = tempfile::tempdir()?;
    if arguments.iter().any(|argument| argument == "--live") {
        return live::run(scratch.path());
    }
    let given = workload::from_arguments(&arguments, scratch.path())?;
    let is_own_set = given.is_empty();
    let workloads = if is_own_set { workload::synthetic(scratch.path())? } else { given };

    println!(
        "| Workload | sigrok-cli | `decode` | Times faster | With detection | `check` | Peak memory |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    let mut ratios = Vec::new();
    for workload in &workloads {
        ratios.extend(row(workload)?);
    }
    if !ratios.is_empty() {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!("\nGeometric mean: {mean:.0} times sigrok-cli, with the same bytes from both.");
    }
    if is_own_set {
        scaling(scratch.path())?;
        live::run(scratch.path())?;
    }
    Ok(())
}

/// Prints one workload's figures, and returns how many times faster than sigrok-cli it was.
fn row(workload: &Workload) -> Result<Option<f64>> {
    let Workload { name, path, bus, .. } = workload;
    let decode = || busglow(&["decode", "--no-settings", path, "--bus", bus]);
    let [plain, detected, checked] =
        fastest([decode(), busglow(&["decode", "--no-settings", path]), workload.with_chip("check")])?;
    let memory = [decode(), workload.with_chip("check"), workload.with_chip("replay")]
        .map(peak_megabytes)
        .into_iter()
        .flatten()
        .reduce(f64::max);
    let peer = peer::time_and_compare(workload)?;
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".to_owned());
    println!(
        "| {name} | {} | {:.0} ms | {} | {:+.0} % | {:.2} × | {} |",
        or_dash(peer.map(|seconds| format!("{seconds:.1} s"))),
        plain * 1e3,
        or_dash(peer.map(|seconds| format!("{:.0}", seconds / plain))),
        (detected / plain - 1.0) * 100.0,
        checked / plain,
        or_dash(memory.map(|megabytes| format!("{megabytes:.0} MB"))),
    );
    Ok(peer.map(|seconds| seconds / plain))
}

/// The same traffic at two lengths.
fn scaling(folder: &Path) -> Result<()> {
    let (short, long) =
        (workload::matrix_on_i2c(folder, "short.sr", 1500)?, workload::matrix_on_i2c(folder, "long.sr", 15_000)?);
    println!("\n| With the chip | 1,500 pictures | 15,000 pictures | Time | Peak memory |\n|---|--:|--:|--:|--:|");
    for command in ["decode", "check", "replay"] {
        let run = |workload: &Workload| workload.with_chip(command);
        let [few, many] = fastest([run(&short), run(&long)])?;
        let memory = [&short, &long].map(|workload| {
            peak_megabytes(run(workload)).map_or("-".to_owned(), |megabytes| format!("{megabytes:.0} MB"))
        });
        println!(
            "| `{command}` | {:.0} ms | {:.0} ms | {:.1} × | {} |",
            few * 1e3,
            many * 1e3,
            many / few,
            memory.join(", ")
        );
    }
    Ok(())
}
