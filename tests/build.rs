//! Makes a module of each release's frozen client, so that a new release edits no file.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

const RELEASES: &str = "frozen/releases";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={RELEASES}");
    let mut modules = String::new();
    for release in fs::read_dir(env::current_dir()?.join(RELEASES))? {
        let release = release?;
        let name = release.file_name().to_string_lossy().replace('.', "_");
        let root = release.path().join("client/mod.rs");
        modules += &format!("#[path = {root:?}]\nmod release_{name};\n");
    }
    let output = Path::new(&env::var("OUT_DIR")?).join("clients.rs");
    Ok(fs::write(output, modules)?)
}
