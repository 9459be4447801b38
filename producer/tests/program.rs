//! Cargo builds a package's program only for a package with an integration test.
//! The tests in the workspace's `tests/` folder rely on this one for that.

use std::process::Command;

#[test]
fn the_program_tells_its_version() {
    let mut program = Command::new(env!("CARGO_BIN_EXE_flatcert"));
    let output = program.arg("--version").output().unwrap();
    let expected = format!("flatcert {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(String::from_utf8_lossy(&output.stdout), expected);
}
