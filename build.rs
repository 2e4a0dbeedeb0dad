//! Embeds every chip in `decoders/` and every board in `decoders/boards/`, so that adding one takes no Rust.

use std::path::PathBuf;
use std::{env, fs, io};

/// Writes a list of each TOML file's name and text to `list` in the build's output folder.
fn embed(folder: &str, list: &str) -> io::Result<()> {
    let mut files: Vec<PathBuf> = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
    files.sort();
    let entry = |file: &PathBuf| {
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{folder}/{name}.toml\"))),")
    };
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default()).join(list);
    fs::write(out, format!("&[{}]", files.iter().map(entry).collect::<String>()))
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=decoders");
    embed("decoders", "decoders.rs")?;
    embed("decoders/boards", "boards.rs")
}
