//! Times busglow beside sigrok-cli, and checks that both decode the same bytes. See `docs/performance.md`.
//!
//! `cargo bench --bench speed -- --help` lists the arguments.

mod arguments;
mod live;
mod measure;
mod peer;
mod synthetic;
mod tables;
mod workload;

use arguments::Arguments;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<()> {
    // `cargo test --all-targets` runs this program too.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let arguments = <Arguments as clap::Parser>::parse();
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    if arguments.live {
        return live::run(folder);
    }
    let mut buses = arguments.bus_workloads(folder)?;
    let mut chips = arguments.chip_workloads()?;
    if buses.is_empty() && chips.is_empty() {
        buses = synthetic::bus_workloads(folder)?;
        chips = synthetic::chip_workloads(folder)?;
    }
    if let Some(other) = &arguments.against {
        return tables::beside_another_build(&buses, other);
    }
    tables::beside_sigrok(&buses)?;
    tables::with_chips(&chips)
}
