//! Whole C programs against what is true of them, and the targets against the real compilers.

mod defaults;
mod kinds;
mod targets;

use std::process::Command;

/// A test that needs a compiler is passed over where that is not installed.
fn is_installed(compiler: &str) -> bool {
    let is_found = Command::new(compiler).arg("--version").output().is_ok();
    if !is_found {
        eprintln!("passed over: {compiler} is not installed");
    }
    is_found
}
