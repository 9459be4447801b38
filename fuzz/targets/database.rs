#![no_main]
#![allow(dead_code, reason = "`init` uses the rest of its modules")]

// The reader belongs to the command, so its modules are compiled in here.
#[path = "../../producer/src/cli/init/database.rs"]
mod database;
#[path = "../../producer/src/cli/init/flags.rs"]
mod flags;
#[path = "../../producer/src/cli/init/processor.rs"]
mod processor;

use std::cell::RefCell;
use std::path::Path;

thread_local!(static INPUT: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });

/// Stands in for the command. Every file holds the input, response files too.
mod cli {
    use std::path::Path;

    pub struct Failure;

    impl Failure {
        pub fn about(_: &Path, _: impl ToString) -> Self {
            Self
        }
    }

    pub mod files {
        use super::{Failure, Path};

        pub fn read_model_file(_: &Path) -> Result<Vec<u8>, Failure> {
            Ok(crate::INPUT.with_borrow(Vec::clone))
        }

        pub fn refusal(_: &Path, _: &flatcert_formats::ReadError) -> Failure {
            Failure
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    INPUT.set(bytes.to_vec());
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    for entry in database::read(&root.join("Cargo.toml")).unwrap_or_default() {
        assert!(entry.words.iter().all(|word| !word.starts_with('@')));
        flags::Flags::of(&entry, root);
    }
});
